//! Carries out one run: chooses how the program is to be run, and passes control between the engines.
//!
//! A function rises through three tiers, as it earns them: its baseline graph in the interpreter, its optimised graph
//! in the interpreter, and native code. The interpreter takes the first step by itself, and this layer the second.
//!
//! | file | its job |
//! |---|---|
//! | `strategy` | turns what the caller asked for into the settings of each stage |
//! | `run` | makes the heap and the runtime, runs the program, and gathers its ending |
//! | `executor` | the interface that `run` has to the interpreter, alone or with native code |
//! | `tiers` | hands functions and loops from the interpreter to native code, and back |
//! | `heat` | says when a function or a loop is worth compiling |
//! | `backtrace` | gives the frames of the source after a fault |
//! | `stress` | switches for the tests |
#![allow(unsafe_code)]

mod backtrace;
mod executor;
mod heat;
mod run;
mod strategy;
mod stress;
#[cfg(native)]
mod tiers;

use crate::flow::Fate;
use crate::optimiser;
use crate::verify::Verified;
use castvm_assembler::bytecode::{CastId, FunctionId};

pub use backtrace::Backtrace;
pub use heat::Tiering;
pub use run::{Ending, Run};
pub use strategy::{Strategy, Watch};
pub use stress::Stress;

pub fn has_native() -> bool {
    cfg_select! {
        native => crate::native::is_available(),
        _ => false,
    }
}

/// By cast: what erasure makes of it, in a run with this strategy.
pub fn fates(program: &Verified, then: Option<FunctionId>, strategy: Strategy) -> Vec<Fate> {
    let erased = strategy.erase(program, then);
    let casts = (0..program.module().casts.len() as u32).map(CastId);
    casts.map(|cast| erased.as_ref().map_or(Fate::Kept, |erased| erased.legend.fate(cast))).collect()
}

/// The optimised graph of each function, as a run with this strategy would use it.
pub fn print_optimised(program: &Verified, then: Option<FunctionId>, strategy: Strategy) -> String {
    let erased = strategy.erase(program, then);
    let optimised = strategy.optimise(program, erased.as_ref());
    let program = optimised.verified();

    let print = |function| optimiser::print(optimised.graph(function), program);
    program.functions().map(print).collect::<Vec<_>>().join("\n")
}
