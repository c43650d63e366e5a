//! The assembler's steps in order: read, check and insert casts, emit.

use crate::bytecode::Module;
use crate::grift::LambdaDefinitions;
use crate::limits::MAX_FILE_BYTES;
use crate::source::{Error, Notation, Source, Span};
use crate::syntax::Expr;
use crate::types::{Type, Types};
use crate::{check, core, emit, grift, lambda};
use bumpalo::Bump;

pub use crate::check::Casts;
pub use crate::grift::References;
pub use crate::syntax::Outline;

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub casts: Casts,
    pub references: References,
}

#[derive(Debug)]
pub struct Rejected {
    pub errors: Vec<Error>,
    /// The program, if its only faults are inadmissible casts. It does not verify.
    pub module: Option<Box<Module>>,
}

impl From<Error> for Rejected {
    fn from(error: Error) -> Rejected {
        Rejected { errors: vec![error], module: None }
    }
}

pub fn compile(source: &Source, options: Options) -> Result<Module, Rejected> {
    let arena = Bump::new();
    let mut errors = Vec::new();
    let module = to_core(&arena, source, options, &mut errors).and_then(|program| emit::emit(program, source));
    match module {
        Ok(module) if errors.is_empty() => Ok(module),
        Ok(module) => Err(Rejected { errors, module: Some(Box::new(module)) }),
        Err(error) => {
            errors.push(error);
            Err(Rejected { errors, module: None })
        }
    }
}

/// Checking goes on after an inadmissible cast, which is added to `inadmissible`.
pub fn to_core<'a>(
    arena: &'a Bump,
    source: &'a Source,
    Options { casts, references }: Options,
    inadmissible: &mut Vec<Error>,
) -> Result<core::Program<'a>, Error> {
    if source.text.len() > MAX_FILE_BYTES {
        return Err(Error::new(
            Span::NONE,
            format!("the source is too large: the limit is {} MiB", MAX_FILE_BYTES >> 20),
        ));
    }
    let mut attempt = |definitions| {
        inadmissible.clear();
        let mut types = Types::default();
        let (tree, _) = parse(arena, source, &mut types, definitions, references).map_err(check::Failure::Other)?;
        check::check(arena, &tree, types, source.notation, casts, inadmissible)
    };
    // `(define f (lambda …))` is a plain binding, unless only a recursive one gives the program a meaning.
    match attempt(LambdaDefinitions::Plain) {
        Err(check::Failure::Unbound(_)) if source.notation == Notation::Grift => attempt(LambdaDefinitions::Recursive),
        outcome => outcome,
    }
    .map_err(|(check::Failure::Unbound(error) | check::Failure::Other(error))| error)
}

fn parse<'a>(
    arena: &'a Bump,
    source: &'a Source,
    types: &mut Types,
    definitions: LambdaDefinitions,
    references: References,
) -> Result<(Expr<'a>, Outline), Error> {
    match source.notation {
        Notation::Lambda => lambda::parse(arena, &source.text, types),
        Notation::Grift => grift::parse(arena, &source.text, types, definitions, references),
    }
}

pub fn outline(source: &Source) -> Result<Outline, Error> {
    parse(&Bump::new(), source, &mut Types::default(), LambdaDefinitions::Plain, References::Wrapped)
        .map(|(_, outline)| outline)
}

/// Reads a type on its own.
pub fn parse_type(text: &str, notation: Notation, types: &mut Types) -> Result<Type, Error> {
    let arena = Bump::new();
    match notation {
        Notation::Lambda => lambda::parse_type(&arena, text, types),
        Notation::Grift => grift::parse_type(&arena, text, types),
    }
}
