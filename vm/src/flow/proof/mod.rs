//! Proves that casts are never blamed, by 0-CFA: it follows every value to the casts that it may meet.
//!
//! A cast at which no value clashes with the target type is proved. What a cast lets through depends on the mode, so
//! the constraints are solved once for each mode's rules. A cast is proved only if it is in every copy of its function.
//!
//! | file | holds |
//! |---|---|
//! | [`domain`] | the abstract values, and the uses that they meet |
//! | [`solver`] | the worklist that brings values and uses together |
//! | [`casts`] | what a cast does to a value |
//! | [`cells`] | monotonic cells |
//! | [`outside`] | the user's calls of the program's value |
//! | [`verdict`] | the answers |

mod casts;
mod cells;
mod domain;
mod outside;
mod solver;
mod verdict;

pub use verdict::{Doubt, Origin, Verdict, Verdicts};

use super::budget::GaveUp;
use super::constraints::Position;
use super::copies::Copies;
use super::generate::constraints_of;
use super::inference::Problem;
use super::specialise::specialise;
use crate::coercion::{Detection, Rules};
use crate::verify::Verified;
use castvm_assembler::bytecode::Module;
use castvm_assembler::source::Span;
use cranelift_entity::PrimaryMap;

/// The copies are chosen once for all modes, by these rules.
const RULES_FOR_COPIES: Rules = Rules { detection: Detection::Lazy, blames_upcasts: false, is_shallow: false };

/// Analyses the program once for each mode's rules, and gives the verdicts in the same order.
pub fn prove(program: &Verified, modes: impl Iterator<Item = Rules>) -> Vec<Verdicts> {
    let module = program.module();
    let (copies, constraints) = match specialise(Problem { program, rules: RULES_FOR_COPIES, then: None }) {
        Ok(inference) => (inference.copies, inference.constraints),
        Err(GaveUp) => {
            let as_written = Copies::as_written(module);
            let constraints = constraints_of(program, &as_written);
            (as_written, constraints)
        }
    };

    let places = places(module, &copies);
    modes.map(|rules| Verdicts::new(solver::solve(module, &constraints, &places, rules))).collect()
}

/// The place in the source to name for a value that each instruction makes. A constant has no place of its own, so it
/// gets that of the next instruction in its function that has one, or whose cast has one.
fn places(module: &Module, copies: &Copies) -> PrimaryMap<Position, Span> {
    let mut backwards = Vec::new();
    for function in copies.ids().rev().map(|copy| copies.function(module, copy)) {
        let mut place = Span::NONE;
        for &(instruction, span) in function.code.iter().rev() {
            let cast_span = instruction.cast().map_or(Span::NONE, |cast| module.casts[cast.index()].span);
            if span != Span::NONE {
                place = span;
            } else if cast_span != Span::NONE {
                place = cast_span;
            }
            backwards.push(place);
        }
    }
    backwards.into_iter().rev().collect()
}
