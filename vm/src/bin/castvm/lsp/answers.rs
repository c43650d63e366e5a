//! What the server offers, and its answers about a document, in the protocol's types.

use super::document::{Document, Encoding};
use super::transport::{INVALID_PARAMS, METHOD_NOT_FOUND, Refusal};
use castvm::internal::{self, Analysis, Symbol};
use castvm::report::editor::{self, Problem, Severity};
use castvm::report::verdict::Verdict;
use lsp_types::{
    Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, Location, Position, PublishDiagnosticsParams, Range,
    SymbolKind, TextDocumentIdentifier, TextDocumentSyncKind, Uri,
};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use std::iter::Peekable;

/// The type of semantic token for each verdict. A token names its type by its place here.
const TOKEN_TYPES: [(Verdict, &str); 5] = [
    (Verdict::Safe, "safeCast"),
    (Verdict::Proved, "provedCast"),
    (Verdict::SafeUnderD, "safeUnderDCast"),
    (Verdict::Unsafe, "unsafeCast"),
    (Verdict::Inadmissible, "inadmissibleCast"),
];

/// Deeper symbols are listed beside their parents, since clients limit the depth of JSON.
const MAX_SYMBOL_DEPTH: usize = 16;

/// What the client has said of itself.
#[derive(Clone, Copy)]
pub struct Client {
    pub encoding: Encoding,
    takes_nested_symbols: bool,
}

impl Client {
    /// Only two capabilities matter, so no mistake in the others keeps a client out.
    pub fn of(params: &Value) -> Client {
        let capabilities = &params["capabilities"];
        let encodings = capabilities["general"]["positionEncodings"].as_array();
        let offers_utf8 = encodings.is_some_and(|encodings| encodings.contains(&json!("utf-8")));
        let nesting = &capabilities["textDocument"]["documentSymbol"]["hierarchicalDocumentSymbolSupport"];
        Client {
            encoding: if offers_utf8 { Encoding::Utf8 } else { Encoding::Utf16 },
            takes_nested_symbols: *nesting == true,
        }
    }

    /// The result of `initialize`.
    pub fn greeting(self) -> Value {
        let legend = json!({"tokenTypes": TOKEN_TYPES.map(|(_, name)| name), "tokenModifiers": []});
        json!({
            "serverInfo": {"name": "castvm", "version": env!("CARGO_PKG_VERSION")},
            "capabilities": {
                "positionEncoding": if self.encoding == Encoding::Utf8 { "utf-8" } else { "utf-16" },
                "textDocumentSync": {"openClose": true, "change": TextDocumentSyncKind::INCREMENTAL},
                "semanticTokensProvider": {"legend": legend, "full": true},
                "inlayHintProvider": true,
                "hoverProvider": true,
                "definitionProvider": true,
                "documentSymbolProvider": true,
            },
        })
    }
}

/// A request about one document.
#[derive(Clone, Copy)]
pub enum Question {
    Colours,
    InlayHints(Range),
    Hover(Position),
    Definition(Position),
    Symbols,
}

pub fn parse<T: DeserializeOwned>(params: Value) -> Result<T, Refusal> {
    serde_json::from_value(params).map_err(|cause| Refusal::new(INVALID_PARAMS, cause))
}

impl Question {
    /// The question, and the document that it is about.
    pub fn parse(method: &str, params: &Value) -> Result<(Question, Uri), Refusal> {
        let question = match method {
            "textDocument/semanticTokens/full" => Question::Colours,
            "textDocument/inlayHint" => Question::InlayHints(parse(params["range"].clone())?),
            "textDocument/hover" => Question::Hover(parse(params["position"].clone())?),
            "textDocument/definition" => Question::Definition(parse(params["position"].clone())?),
            "textDocument/documentSymbol" => Question::Symbols,
            _ => return Err(Refusal::new(METHOD_NOT_FOUND, format!("there is no method `{method}`"))),
        };
        let document: TextDocumentIdentifier = parse(params["textDocument"].clone())?;
        Ok((question, document.uri))
    }

    pub fn needs_casts(self) -> bool {
        !matches!(self, Question::Definition(_) | Question::Symbols)
    }

    pub fn answer(self, document: &Document, analysis: &Analysis, client: Client) -> Value {
        match self {
            Question::Colours => colours(document, analysis),
            Question::InlayHints(range) => inlay_hints(document, analysis, range),
            Question::Hover(position) => hover(document, analysis, position),
            Question::Definition(position) => {
                json!(analysis.definition_at(document.offset(position)).map(|bytes| location(document, bytes)))
            }
            Question::Symbols if client.takes_nested_symbols => {
                nested_symbols(document, analysis, &mut listed_symbols(analysis).peekable(), u32::MAX, 0)
            }
            Question::Symbols => flat_symbols(document, analysis),
        }
    }
}

fn location(document: &Document, bytes: std::ops::Range<usize>) -> Location {
    Location::new(document.uri.clone(), document.range(bytes))
}

pub fn diagnostics(document: &Document, problems: Vec<Problem>) -> PublishDiagnosticsParams {
    let mut diagnostics = Vec::new();
    for Problem { range, severity, message, links } in problems {
        let severity = match severity {
            Severity::Error => DiagnosticSeverity::ERROR,
            Severity::Warning => DiagnosticSeverity::WARNING,
            Severity::Doubt => DiagnosticSeverity::HINT,
        };
        let mut related = Vec::new();
        for link in links {
            related.push(DiagnosticRelatedInformation { location: location(document, link.range), message: link.text });
        }

        diagnostics.push(Diagnostic {
            range: document.range(range),
            severity: Some(severity),
            source: Some("castvm".into()),
            message,
            related_information: (!related.is_empty()).then_some(related),
            ..Diagnostic::default()
        });
    }
    PublishDiagnosticsParams::new(document.uri.clone(), diagnostics, Some(document.version))
}

/// Five numbers for each token, which starts at a distance from the one before.
fn colours(document: &Document, analysis: &Analysis) -> Value {
    let mut data = Vec::new();
    let mut previous = Position::default();
    for (bytes, verdict) in editor::colours(analysis) {
        let Range { start, end } = document.range(bytes);
        let lines = start.line - previous.line;
        let columns = if lines == 0 { start.character - previous.character } else { start.character };
        let token_type =
            TOKEN_TYPES.iter().position(|&(listed, _)| listed == verdict).expect("every verdict is listed");

        data.extend([lines, columns, end.character - start.character, token_type as u32, 0]);
        previous = start;
    }
    json!({"data": data})
}

fn inlay_hints(document: &Document, analysis: &Analysis, range: Range) -> Value {
    let bytes = document.bytes(range);
    let hints = editor::inlay_hints(analysis).into_iter().filter(|hint| bytes.contains(&hint.offset));
    Value::from_iter(hints.map(|hint| {
        let tooltip = hint.reason.unwrap_or_default();
        json!({"position": document.position(hint.offset), "label": hint.label, "tooltip": tooltip, "paddingRight": true})
    }))
}

/// The contents are plain text, so that no label or name is taken for markup.
fn hover(document: &Document, analysis: &Analysis, position: Position) -> Value {
    let Some(remark) = editor::hover(analysis, document.offset(position)) else { return Value::Null };
    json!({"contents": {"kind": "plaintext", "value": remark.text}, "range": document.range(remark.range)})
}

/// The symbols that an outline shows, each with its kind.
fn listed_symbols(analysis: &Analysis) -> impl Iterator<Item = (&Symbol, SymbolKind)> {
    analysis.symbols().iter().filter_map(|symbol| {
        let kind = match symbol.kind {
            internal::SymbolKind::Function => SymbolKind::FUNCTION,
            internal::SymbolKind::Variable => SymbolKind::VARIABLE,
            internal::SymbolKind::Type => SymbolKind::ENUM,
            internal::SymbolKind::Constructor => SymbolKind::CONSTRUCTOR,
            internal::SymbolKind::Parameter | internal::SymbolKind::Derived => return None,
        };
        Some((symbol, kind))
    })
}

fn flat_symbols(document: &Document, analysis: &Analysis) -> Value {
    Value::from_iter(listed_symbols(analysis).map(|(symbol, kind)| {
        json!({"name": symbol.name, "kind": kind, "location": location(document, symbol.whole.range())})
    }))
}

/// Takes the next symbols, for as long as they reach no further than the offset `end`.
fn nested_symbols<'a>(
    document: &Document,
    analysis: &Analysis,
    symbols: &mut Peekable<impl Iterator<Item = (&'a Symbol, SymbolKind)>>,
    end: u32,
    depth: usize,
) -> Value {
    let mut list = Vec::new();
    while let Some((symbol, kind)) = symbols.next_if(|(symbol, _)| symbol.whole.end <= end) {
        let mut entry = json!({
            "name": symbol.name,
            "kind": kind,
            "range": document.range(symbol.whole.range()),
            "selectionRange": document.range(symbol.span.range()),
        });
        if let Some(ty) = symbol.ty {
            entry["detail"] = analysis.type_in_words(ty).into();
        }
        if depth < MAX_SYMBOL_DEPTH {
            entry["children"] = nested_symbols(document, analysis, symbols, symbol.whole.end, depth + 1);
        }
        list.push(entry);
    }
    list.into()
}
