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

/// The program's copies, and what is known about them.
pub fn specialise(problem: Problem) -> Result<Inference> {
    let as_written = infer(problem, Copies::as_written(problem.program.module()))?;
    Ok(with_copies(problem, &as_written).unwrap_or(as_written))
}

/// `None` if copies would gain nothing, or inference gives up on them.
fn with_copies(problem: Problem, as_written: &Inference) -> Option<Inference> {
    let module = problem.program.module();
    let has_more = |copies: &Copies| copies.list.len() > module.functions.len();

    let is_candidate = candidates::find(as_written, &module.types)?;
    let expanded = Some(expand::expand(module, &as_written.copies, &is_candidate)).filter(has_more)?;
    let folded = fold::fold(&infer(problem, expanded).ok()?, module.functions.len());
    infer(problem, Some(folded).filter(has_more)?).ok()
}
