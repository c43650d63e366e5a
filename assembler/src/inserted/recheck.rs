//! Checks a module's source again, to recover what the checker knew about its casts.
//!
//! A module does not say which kind of reference it was compiled with, so both are tried. Its source may also have
//! nothing to do with its code, if it was assembled from edited text. The result counts only if it has the same casts.

use super::{Demand, Notes};
use crate::bytecode::{Cast, Module};
use crate::core::Program;
use crate::pipeline::{self, Casts, Errors, Options, References};
use crate::types::Types;
use bumpalo::Bump;

/// What asked for each of a module's casts, with `None` for a written one, if the module's source gives these casts.
pub fn demands(module: &Module) -> Option<Vec<Option<Demand>>> {
    let arena = Bump::new();
    Some(recheck(&arena, module)?.notes.demands(&module.casts))
}

/// A source text that has been checked again.
pub(super) struct Rechecked<'a> {
    pub program: Program<'a>,
    pub notes: Notes<'a>,
    pub references: References,
}

/// The checked program that has the module's casts, if its source gives one.
pub(super) fn recheck<'a>(arena: &'a Bump, module: &'a Module) -> Option<Rechecked<'a>> {
    [References::Wrapped, References::Monotonic].into_iter().find_map(|references| {
        let options = Options { casts: Casts::Inserted, references };
        let mut notes = Notes::default();
        let program =
            pipeline::to_core_with_notes(arena, &module.source, options, &mut Errors::default(), &mut notes).ok()?;
        has_same_casts(&program, module).then_some(Rechecked { program, notes, references })
    })
}

fn has_same_casts(program: &Program, module: &Module) -> bool {
    // Types are compared as text, since the two tables need not number them alike.
    let notation = module.source.notation;
    let is_same_type = |ours, theirs| program.types.brief(ours, notation) == module.types.brief(theirs, notation);
    let is_same_cast = |(ours, theirs): (&Cast, &Cast)| {
        (ours.span, &ours.label, ours.is_written) == (theirs.span, &theirs.label, theirs.is_written)
            && is_same_type(ours.source, theirs.source)
            && is_same_type(ours.target, theirs.target)
    };

    program.casts.len() == module.casts.len()
        && monotonic_type_count(&program.types) == monotonic_type_count(&module.types)
        && program.casts.iter().zip(&module.casts).all(is_same_cast)
}

/// The number of types of monotonic cells. It tells the kinds of reference apart even if no cast mentions one.
fn monotonic_type_count(types: &Types) -> usize {
    types.constructed().filter(|&ty| types.constructor(ty).is_monotonic()).count()
}
