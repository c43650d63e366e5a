//! Monomorphisation: gives a function a copy for each combination of types that it is used at.
//!
//! The types are not known until inference has run on the copies. So this copies too much first, as inlining all
//! `let`s would for Hindley–Milner inference, and then merges the copies that turn out alike.
//!
//! | step | file | what it does |
//! |---|---|---|
//! | 1 | [`candidates`] | finds the functions whose one copy leaves something imprecise |
//! | 2 | [`expand`] | gives those a copy for each mention, within a budget |
//! | 3 | [`fold`] | merges the copies that have the same types and call the same functions |
//!
//! No step can change what the program does: see [`super::copies`].

mod candidates;
mod expand;
mod fold;

use super::budget::Result;
use super::copies::Copies;
use super::inference::{Inference, Problem, infer};
use castvm_assembler::bytecode::Module;

/// The program's copies, and what is known about them.
pub fn specialise(problem: Problem) -> Result<Inference> {
    let as_written = infer(problem, Copies::as_written(problem.program.module()))?;
    Ok(with_copies(problem, &as_written).unwrap_or(as_written))
}

/// The copies before any are merged, or `None` if copies would gain nothing or inference gives up. An analysis that does
/// not unify can tell apart copies that [`fold`] finds alike, such as those whose lists all end in one global.
pub fn unfolded(problem: Problem) -> Option<Copies> {
    let module = problem.program.module();
    expanded(module, &infer(problem, Copies::as_written(module)).ok()?)
}

/// `None` if copies would gain nothing, or inference gives up on them.
fn with_copies(problem: Problem, as_written: &Inference) -> Option<Inference> {
    let module = problem.program.module();
    let folded = fold::fold(&infer(problem, expanded(module, as_written)?).ok()?, module.functions.len());
    infer(problem, if_any_copied(module, folded)?).ok()
}

fn expanded(module: &Module, as_written: &Inference) -> Option<Copies> {
    let is_candidate = candidates::find(as_written, &module.types)?;
    if_any_copied(module, expand::expand(module, &as_written.copies, &is_candidate))
}

fn if_any_copied(module: &Module, copies: Copies) -> Option<Copies> {
    (copies.list.len() > module.functions.len()).then_some(copies)
}
