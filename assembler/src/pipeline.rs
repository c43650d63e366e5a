//! The assembler's passes in order: parse, check and insert casts, emit. Each runs once.

use crate::bytecode::Module;
use crate::inserted::Notes;
use crate::limits::MAX_FILE_BYTES;
use crate::source::{Error, Notation, Source, Span};
use crate::syntax::Expr;
use crate::types::{Type, Types};
use crate::{check, core, emit, grift, lambda};
use bumpalo::Bump;

pub use crate::check::Casts;
pub use crate::grift::References;
pub use crate::syntax::Outline;

/// The choices that change what a source text means.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub casts: Casts,
    pub references: References,
}

/// Why a source text is not a program.
#[derive(Debug)]
pub struct Rejected {
    /// Each inadmissible cast, and then the error that stopped the assembler, if one did.
    pub errors: Vec<Error>,
    /// The bytecode, if the only faults are inadmissible casts. It does not verify, but its casts can be listed.
    pub module: Option<Box<Module>>,
}

/// Compiles source text to bytecode.
pub fn compile(source: &Source, options: Options) -> Result<Module, Rejected> {
    let arena = Bump::new();
    let mut errors = Vec::new();
    let program = to_core(&arena, source, options, &mut errors);

    match program.and_then(|program| emit::emit(program, source)) {
        Ok(module) if errors.is_empty() => Ok(module),
        Ok(module) => Err(Rejected { errors, module: Some(Box::new(module)) }),
        Err(fatal) => {
            errors.push(fatal);
            Err(Rejected { errors, module: None })
        }
    }
}

/// Parses and checks source text. Checking goes on after an inadmissible cast, whose error is added to `inadmissible`.
pub fn to_core<'a>(
    arena: &'a Bump,
    source: &'a Source,
    options: Options,
    inadmissible: &mut Vec<Error>,
) -> Result<core::Program<'a>, Error> {
    to_core_with_notes(arena, source, options, inadmissible, &mut Notes::default())
}

/// As [`to_core`], and fills in the checker's notes on the casts.
pub(crate) fn to_core_with_notes<'a>(
    arena: &'a Bump,
    source: &'a Source,
    options: Options,
    inadmissible: &mut Vec<Error>,
    notes: &mut Notes<'a>,
) -> Result<core::Program<'a>, Error> {
    if source.text.len() > MAX_FILE_BYTES {
        let message = format!("the source is too large: the limit is {} MiB", MAX_FILE_BYTES >> 20);
        return Err(Error::new(Span::NONE, message));
    }

    let mut types = Types::default();
    let (tree, _) = parse(arena, source, &mut types, options.references)?;
    check::check(arena, &tree, types, source.notation, options.casts, inadmissible, notes)
}

/// Finds the annotations and definitions of a source text. Bytecode does not record them.
pub fn outline(source: &Source) -> Result<Outline, Error> {
    // The kind of reference changes types, but no place.
    let arena = Bump::new();
    let (_, outline) = parse(&arena, source, &mut Types::default(), References::Wrapped)?;
    Ok(outline)
}

/// Parses a text that is one type, and adds the type to `types`.
pub fn parse_type(text: &str, notation: Notation, types: &mut Types) -> Result<Type, Error> {
    let arena = Bump::new();
    match notation {
        Notation::Lambda => lambda::parse_type(&arena, text, types),
        Notation::Grift => grift::parse_type(&arena, text, types),
    }
}

fn parse<'a>(
    arena: &'a Bump,
    source: &'a Source,
    types: &mut Types,
    references: References,
) -> Result<(Expr<'a>, Outline), Error> {
    match source.notation {
        Notation::Lambda => lambda::parse(arena, &source.text, types),
        Notation::Grift => grift::parse(arena, &source.text, types, references),
    }
}
