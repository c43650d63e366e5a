//! ML's nested comments, `(* … *)`, and how the lexer tells one from a type such as `(* -> *)`.
//!
//! A `(*` opens a comment, unless a type may start there and the text up to the matching `)` reads as one. The lexer
//! does not know the grammar, so "may start" errs towards yes: it holds after any `<`, for example.

use super::lexer::{Lexeme, Token, next_lexeme};
use super::type_scanner::TypeScanner;
use crate::source::{Error, Span};

/// Follows the tokens of a text, to know at each `(*` what it opens.
#[derive(Default)]
pub(super) struct CommentFinder {
    /// The type that the latest tokens may belong to.
    current_type: Option<TypeScanner>,
    is_before_label: bool,
    /// A type may follow `=`.
    is_in_declaration: bool,
    /// The latest look ahead. It answers for every `(*` that it has passed, so that no text is read a third time.
    verdict: Verdict,
}

#[derive(Default)]
struct Verdict {
    is_type: bool,
    end: u32,
}

impl CommentFinder {
    /// Takes note of the next token that is outside comments.
    pub fn follow(&mut self, token: Token, spelling: &str) {
        if std::mem::take(&mut self.is_before_label) {
            return;
        }
        match (token, spelling) {
            (Token::Caret, _) => self.is_before_label = true,
            (Token::BracedLabel, _) => {}
            (
                Token::Colon | Token::CastOpen | Token::CastFrom | Token::CastTo | Token::Less | Token::LessOrEqual,
                _,
            )
            | (Token::Name, "of") => self.current_type = Some(TypeScanner::default()),
            (Token::Equal, _) if self.is_in_declaration => self.current_type = Some(TypeScanner::default()),
            _ => _ = self.current_type.take_if(|scanner| !scanner.accept(token)),
        }
        match (token, spelling) {
            (Token::Name, "type") => self.is_in_declaration = true,
            (Token::Let | Token::In | Token::DoubleSemicolon, _) => self.is_in_declaration = false,
            _ => {}
        }
    }

    pub fn opens_comment(&mut self, text: &str, lexeme: Lexeme) -> bool {
        let rest = &text[lexeme.span.start as usize..];
        if !rest.starts_with("(*") {
            return false;
        }
        if rest.starts_with("(**") || !self.current_type.is_some_and(TypeScanner::wants_type) {
            return true;
        }
        if lexeme.span.start >= self.verdict.end {
            self.verdict = read_as_type(text, lexeme.span.start);
        }
        !self.verdict.is_type
    }
}

/// Whether the `(` at `start` and its `)` enclose types, and how far it took to find out.
fn read_as_type(text: &str, start: u32) -> Verdict {
    let mut scanner = TypeScanner::default();
    let mut end = start;
    while let Some(lexeme) = next_lexeme(text, end as usize) {
        end = lexeme.span.end;
        if !scanner.accept(lexeme.token) {
            break;
        }
        if scanner.is_complete() {
            return Verdict { is_type: true, end };
        }
    }
    Verdict { is_type: false, end }
}

/// The offset after the comment that opens at `start`. As in OCaml, a `*)` in a string does not close it. But a string
/// counts only if it ends on its line, so a stray `"` does no harm.
pub(super) fn end_of_comment(text: &str, start: usize) -> Result<usize, Error> {
    let mut depth = 0;
    let mut offset = start;
    loop {
        let rest = &text.as_bytes()[offset..];
        offset += match rest {
            [] => return Err(Error::new(Span::from(start..start + 2), "this comment has no `*)` to close it")),
            [b'(', b'*', ..] => {
                depth += 1;
                2
            }
            [b'*', b')', ..] if depth == 1 => return Ok(offset + 2),
            [b'*', b')', ..] => {
                depth -= 1;
                2
            }
            [b'\\' | b'\'', b'"', ..] => 2,
            [b'"', ..] => length_of_string_on_line(rest).unwrap_or(1),
            _ => 1,
        };
    }
}

fn length_of_string_on_line(bytes: &[u8]) -> Option<usize> {
    let mut length = 1;
    loop {
        match bytes.get(length)? {
            b'"' => return Some(length + 1),
            b'\n' => return None,
            b'\\' => length += 2,
            _ => length += 1,
        }
    }
}
