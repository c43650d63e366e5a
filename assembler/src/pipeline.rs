//! The assembler's passes in order: parse, check and insert casts, emit. Each runs once.
//!
//! Parsing and checking go on after an error, as `recovery` describes.

use crate::bytecode::Module;
use crate::check::Notes;
use crate::limits::MAX_FILE_BYTES;
use crate::recovery::{Parsed, unless_reported};
use crate::source::{Error, ErrorKind, Notation, Source, Span};
use crate::suggestions::add_hint;
use crate::types::{Type, Types};
use crate::{check, core, emit, grift, lambda, patterns};
use bumpalo::Bump;

pub use crate::check::Casts;
pub use crate::grift::{References, is_plainly_grift};
pub use crate::recovery::Errors;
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
    /// The first error that was found, and then the others in the order of the text.
    pub errors: Vec<Error>,
    /// The bytecode, if the only faults are inadmissible casts. It does not verify, but its casts can be listed.
    pub module: Option<Box<Module>>,
}

/// Compiles source text to bytecode.
pub fn compile(source: &Source, options: Options) -> Result<Module, Rejected> {
    let arena = Bump::new();
    let mut errors = Errors::default();
    let program = to_core(&arena, source, options, &mut errors);

    let module = match program.and_then(|program| emit::emit(program, source)) {
        Ok(module) if errors.list.is_empty() => return Ok(module),
        Ok(module) => Some(Box::new(module)),
        Err(last) => {
            errors.list.push(last);
            None
        }
    };

    Err(Rejected { errors: for_reader(source, errors), module })
}

/// The errors in the order of [`Rejected::errors`], with their hints.
pub(crate) fn for_reader(source: &Source, Errors { mut list, limit }: Errors) -> Vec<Error> {
    if let [_, later @ ..] = &mut list[..] {
        later.sort_by_key(|error| (error.span == Span::NONE, error.span.start));
    }
    add_hints(source, &mut list, limit);
    list
}

/// Adds our spelling to the errors that come from another language's habits.
fn add_hints(source: &Source, errors: &mut Vec<Error>, limit: usize) {
    // An error with no place is about the whole text, and a fatal one may be about its size.
    let has_plain_place = |error: &&Error| error.span != Span::NONE && error.kind != ErrorKind::Fatal;
    let count = errors.iter().take(limit).take_while(has_plain_place).count();
    if count == 0 {
        return;
    }

    match source.notation {
        Notation::Lambda if is_plainly_grift(&source.text) && !source.text.trim_start().starts_with(';') => {
            errors.truncate(1);
            add_hint(&mut errors[0], "this looks like Grift's notation, which belongs in a `.grift` file");
        }
        Notation::Lambda => lambda::add_hints(&source.text, &mut errors[..count]),
        Notation::Grift => grift::add_hints(&source.text, &mut errors[..count]),
    }
}

/// What is allowed in a source text, but is probably a mistake.
pub fn warnings(source: &Source) -> Vec<Error> {
    match source.notation {
        Notation::Lambda if source.text.len() <= MAX_FILE_BYTES => lambda::warnings(&source.text),
        Notation::Lambda | Notation::Grift => Vec::new(),
    }
}

/// The warnings about a source text's `match`es: missing cases, and clauses that cannot be reached.
///
/// Unlike [`warnings`], this checks the text again, and may take longer than compiling it did. A text that is not a
/// program has none.
pub fn match_warnings(source: &Source) -> Vec<Error> {
    // Bytecode does not say which kind of reference its source was compiled with. No warning depends on that.
    for references in [References::Wrapped, References::Monotonic] {
        let options = Options { casts: Casts::Inserted, references };
        if let Ok(program) = to_core(&Bump::new(), source, options, &mut Errors::default()) {
            return patterns::warnings(&program, source.notation);
        }
    }
    Vec::new()
}

/// Parses and checks source text. If it has no faults but inadmissible casts, their errors are added to `errors`.
///
/// Otherwise this fails with the last error, and the earlier ones are added to `errors`.
pub fn to_core<'a>(
    arena: &'a Bump,
    source: &'a Source,
    options: Options,
    errors: &mut Errors,
) -> Result<core::Program<'a>, Error> {
    to_core_with_notes(arena, source, options, errors, &mut Notes::default())
}

/// As [`to_core`], and fills in the checker's notes on the casts.
pub(crate) fn to_core_with_notes<'a>(
    arena: &'a Bump,
    source: &'a Source,
    options: Options,
    errors: &mut Errors,
    notes: &mut Notes<'a>,
) -> Result<core::Program<'a>, Error> {
    let mut types = Types::default();
    let parsed = parse(arena, source, &mut types, options.references, errors)?;
    let program = check::check(arena, parsed, types, source.notation, options.casts, errors, notes)?;

    let has_meaning = errors.are_only_inadmissible_casts();
    match errors.list.pop_if(|_| !has_meaning) {
        Some(last) => Err(last),
        None => Ok(program),
    }
}

/// Finds the annotations and definitions of a source text. Bytecode does not record them.
pub fn outline(source: &Source) -> Result<Outline, Error> {
    // The kind of reference changes types, but no place.
    let arena = Bump::new();
    let mut errors = Errors::default();
    let parsed = parse(&arena, source, &mut Types::default(), References::Wrapped, &mut errors);
    Ok(unless_reported(parsed, errors)?.outline)
}

/// Parses a text that is one type, and adds the type to `types`.
pub fn parse_type(text: &str, notation: Notation, types: &mut Types) -> Result<Type, Error> {
    let arena = Bump::new();
    match notation {
        Notation::Lambda => lambda::parse_type(&arena, text, types),
        Notation::Grift => grift::parse_type(&arena, text, types),
    }
}

pub(crate) fn parse<'a>(
    arena: &'a Bump,
    source: &'a Source,
    types: &mut Types,
    references: References,
    errors: &mut Errors,
) -> Result<Parsed<'a>, Error> {
    if source.text.len() > MAX_FILE_BYTES {
        let message = format!("the source is too large: the limit is {} MiB", MAX_FILE_BYTES >> 20);
        return Err(Error::new(Span::NONE, message));
    }
    match source.notation {
        Notation::Lambda => lambda::parse(arena, &source.text, types, references, errors),
        Notation::Grift => grift::parse(arena, &source.text, types, references, errors),
    }
}
