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
//! | [`expressions`], [`tested_reads`] | the reads that are under tests which the analysis does not follow |
//! | [`marks`], [`marking`] | the doubts that depend on those tests |
//! | [`verdict`] | the answers |

mod casts;
mod cells;
mod domain;
mod expressions;
mod marking;
mod marks;
mod outside;
mod solver;
mod tested_reads;
mod verdict;

pub use verdict::{Doubt, Origin, Verdict, Verdicts};

use super::constants;
use super::constraints::Position;
use super::copies::Copies;
use super::generate::constraints_of;
use super::inference::Problem;
use super::specialise::unfolded;
use crate::coercion::{Detection, Rules};
use crate::verify::Verified;
use castvm_assembler::bytecode::Module;
use castvm_assembler::source::Span;
use cranelift_entity::PrimaryMap;
use solver::Input;
use std::cell::LazyCell;
use tested_reads::TestedReads;

/// The copies are chosen once for all modes, by these rules.
const RULES_FOR_COPIES: Rules = Rules { detection: Detection::Lazy, blames_upcasts: false, is_shallow: false };

/// Analyses the program once for each mode's rules, and gives the verdicts in the same order.
pub fn prove(program: &Verified, modes: impl Iterator<Item = Rules>) -> Vec<Verdicts> {
    let propagated = constants::propagate(program, RULES_FOR_COPIES);
    let program = propagated.as_ref().unwrap_or(program);

    let modes: Vec<Rules> = modes.collect();
    if let Some(copies) = unfolded(Problem { program, rules: RULES_FOR_COPIES, then: None }) {
        let verdicts = prove_on(program, &copies, &modes);
        if !verdicts.iter().any(Verdicts::gave_up) {
            return verdicts;
        }
    }
    // Copies make more abstract values, so the program as it is written may be within the budget where they are not.
    prove_on(program, &Copies::as_written(program.module()), &modes)
}

fn prove_on(program: &Verified, copies: &Copies, modes: &[Rules]) -> Vec<Verdicts> {
    let module = program.module();
    let constraints = &constraints_of(program, copies);
    let input = Input { module, constraints, places: &places(module, copies), tested_reads: &TestedReads::default() };
    let tested_reads = LazyCell::new(|| tested_reads::find(module, copies, constraints));

    let mut is_doubted = vec![false; module.casts.len()];
    let mut verdicts = Vec::new();
    for &rules in modes {
        let mut doubts = solver::solve(input, rules).map(|solution| solution.doubts);
        if let Ok(doubts) = &mut doubts
            && note_new_doubts(doubts, &mut is_doubted)
        {
            name_tests(doubts, Input { tested_reads: &tested_reads, ..input }, rules);
        }
        verdicts.push(Verdicts::new(doubts));
    }
    verdicts
}

/// Whether some cast is in doubt for the first time. Both lists are by cast.
fn note_new_doubts(doubts: &[Option<Doubt>], is_doubted: &mut [bool]) -> bool {
    let mut is_any_new = false;
    for (doubt, is_doubted) in doubts.iter().zip(is_doubted) {
        if doubt.is_some() && !*is_doubted {
            *is_doubted = true;
            is_any_new = true;
        }
    }
    is_any_new
}

/// Solves the constraints again with marks, and gives a test to each doubt that depends on one. If that spends its
/// budget, the doubts stay as they are.
fn name_tests(doubts: &mut [Option<Doubt>], input: Input, rules: Rules) {
    if input.tested_reads.reads.is_empty() {
        return;
    }
    let Ok(solution) = solver::solve(input, rules) else { return };
    for (cast, place) in solution.marks.tests_by_cast(input.tested_reads) {
        if let Some(doubt) = &mut doubts[cast.index()] {
            doubt.test = Some(place);
        }
    }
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
