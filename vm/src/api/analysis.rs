//! All that an editor shows of a source text, as data. The text need not be a program, and is never run.

use super::algebra::{Coercion, coercion_of};
use super::diagnostic::Diagnostic;
use super::mode::Mode;
use super::notation::{Notation, by_likeness};
use super::place::SourceFile;
use super::safety::{self, CastReport};
use crate::verify::verify;
use castvm_assembler::index::{Index, Symbol, index};
use castvm_assembler::source::{self, Error, Source};
use castvm_assembler::types::Type;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// One version of a text, parsed and checked. Its casts are judged when they are first asked for, on any thread.
#[doc(hidden)]
pub struct Analysis {
    file: Arc<SourceFile>,
    index: Index,
    casts: OnceLock<Vec<CastReport>>,
}

impl Analysis {
    /// The text's lines must end in `\n` alone. With no notation, it is in the one that it looks more like.
    pub fn new(text: &str, notation: Option<Notation>) -> Analysis {
        let notation = match notation {
            Some(Notation::Lambda) => source::Notation::Lambda,
            Some(Notation::Grift) => source::Notation::Grift,
            Some(Notation::Assembly) | None => by_likeness(text)[0],
        };
        let source = Source { name: String::new(), notation, text: text.into() };
        Analysis { file: SourceFile::new("", text), index: index(&source), casts: OnceLock::new() }
    }

    pub fn text(&self) -> &str {
        self.file.text()
    }

    /// Syntax errors, type errors and inadmissible casts, with their hints.
    pub fn errors(&self) -> Vec<Diagnostic> {
        self.diagnostics(&self.index.errors)
    }

    pub fn warnings(&self) -> Vec<Diagnostic> {
        self.diagnostics(&self.index.warnings)
    }

    fn diagnostics(&self, errors: &[Error]) -> Vec<Diagnostic> {
        errors.iter().map(|error| Diagnostic::new(self.file.place(error.span), &error.message)).collect()
    }

    /// The flow analysis needs a program, so in a text with errors only subtyping counts.
    pub fn is_program(&self) -> bool {
        self.index.errors.is_empty()
    }

    /// The casts, in the order of the source. The first call analyses the program in each mode.
    pub fn casts(&self) -> &[CastReport] {
        self.casts.get_or_init(|| {
            let Index { module, demands, .. } = &self.index;
            let reports = safety::by_subtyping(module, demands, &self.file);
            match self.is_program().then(|| verify(module.clone())) {
                Some(Ok(program)) => safety::with_proofs(reports, &program, &self.file),
                Some(Err(_)) | None => safety::without_proofs(reports),
            }
        })
    }

    /// Whether [`Analysis::casts`] would answer at once.
    pub fn has_judged_casts(&self) -> bool {
        self.casts.get().is_some()
    }

    /// The coercion of one of the casts, unless it is too large or a pattern's.
    pub fn coercion(&self, cast: &CastReport, mode: Mode) -> Option<Coercion> {
        let module = &self.index.module;
        coercion_of(&module.types, cast.types?, &cast.label, module.source.notation, mode).ok()
    }

    /// The bytes of the innermost expression or binding at the offset, and its type.
    pub fn type_at(&self, offset: usize) -> Option<(Range<usize>, String)> {
        let (span, ty) = self.index.places.type_at(&self.index.module.source, offset)?;
        Some((span.range(), self.type_in_words(ty)))
    }

    pub fn type_in_words(&self, ty: Type) -> String {
        let module = &self.index.module;
        module.types.brief(ty, module.source.notation)
    }

    /// The bytes at which the name at the offset is defined.
    pub fn definition_at(&self, offset: usize) -> Option<Range<usize>> {
        Some(self.index.places.definition_at(&self.index.module.source, offset)?.range())
    }

    /// In the order of the text, with a definition before those inside it.
    pub fn symbols(&self) -> &[Symbol] {
        &self.index.places.symbols
    }
}
