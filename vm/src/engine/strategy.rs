//! How a program is to be run: from what the caller asked for, to the settings of each stage.
//!
//! ```text
//! verified bytecode → copy and erase → optimise → interpret or compile
//! ```
//!
//! No stage guesses, so nothing in a run is ever undone.

use super::heat::Tiering;
use super::stress::Stress;
use crate::coercion::Rules;
use crate::flow::Erased;
use crate::interpreter::{self, Threading};
use crate::optimiser::{self, Optimised, Passes};
use crate::runtime::Inquiry;
use crate::verify::Verified;
use crate::{flow, runtime};
use castvm_assembler::bytecode::FunctionId;

/// What a run records besides its outcome.
#[derive(Clone, Copy, PartialEq)]
pub enum Watch {
    Nothing,
    /// Casts and frames, for a profile or a trace.
    Casts,
    /// Casts and frames, live bytes, and what each cast costs.
    Costs,
    /// What a full collection keeps at each step, for the tests of space.
    Census,
    /// Where each value came from, to explain the blame of an earlier run.
    Origins(Inquiry),
}

impl Watch {
    /// Whether the records are about the bytecode as it is written, so that no cast or call may be optimised away.
    pub fn is_as_written(self) -> bool {
        match self {
            Watch::Casts | Watch::Costs | Watch::Origins(_) => true,
            Watch::Nothing | Watch::Census => false,
        }
    }

    /// Whether the run needs an observer, to count its casts and frames.
    pub(super) fn counts(self) -> bool {
        match self {
            Watch::Casts | Watch::Costs | Watch::Census => true,
            Watch::Nothing | Watch::Origins(_) => false,
        }
    }
}

/// Everything that decides how a program runs.
#[derive(Clone, Copy)]
pub struct Strategy {
    pub rules: Rules,
    /// When to compile to native code, or `None` for the interpreter alone.
    pub tiering: Option<Tiering>,
    pub merges: bool,
    pub erases: bool,
    pub shows_values: bool,
    pub buffers_output: bool,
    pub stack_bytes: usize,
    pub heap_bytes: usize,
    pub max_steps: Option<u64>,
    pub watch: Watch,
    pub stress: Stress,
}

impl Strategy {
    /// A run that counts, traces or stacks its casts must meet every cast that the bytecode has.
    fn optimises(&self) -> bool {
        self.stress.optimises && self.merges && !self.watch.is_as_written()
    }

    /// The program without the casts that can be erased, or `None` if it is to run as it is. `then` is the function
    /// that is called on the program's value, if there is one.
    pub(super) fn erase(&self, program: &Verified, then: Option<FunctionId>) -> Option<Erased> {
        if !self.erases || !self.optimises() {
            return None;
        }
        match flow::erase(flow::Problem { program, rules: self.rules, then }, self.shows_values)? {
            Ok(erased) => Some(erased),
            Err(invalid) => {
                // This is a bug in erasure, so tests and fuzzers stop here. A user's run is better served by the
                // unerased program, which has the same outcome.
                let is_under_test = self.stress.checks_graphs || cfg!(any(debug_assertions, feature = "checked"));
                assert!(!is_under_test, "erased bytecode fails verification: {invalid:?}");
                None
            }
        }
    }

    /// The graphs of the erased program if there is one, and otherwise of the program as it is.
    pub(super) fn optimise<'p>(&self, program: &'p Verified, erased: Option<&'p Erased>) -> Optimised<'p> {
        let settings = optimiser::Settings {
            rules: self.rules,
            passes: if self.optimises() { self.stress.passes } else { Passes::NONE },
            folds_constants: self.optimises(),
            counts_steps: self.max_steps.is_some() || self.watch == Watch::Census,
            checks: self.stress.checks_graphs,
        };
        match erased {
            Some(erased) => Optimised::new(&erased.program, Some(&erased.callees), settings),
            None => Optimised::new(program, None, settings),
        }
    }

    pub(super) fn runtime_settings(&self) -> runtime::Settings {
        runtime::Settings {
            rules: self.rules,
            merges: self.merges,
            shares_constants: self.optimises(),
            shows_values: self.shows_values,
            heap_bytes: self.heap_bytes,
            steps: self.max_steps.unwrap_or(u64::MAX),
            collects_always: self.stress.collects_always,
            compacts_always: self.stress.compacts_always,
            takes_census: self.watch == Watch::Census,
            measures: self.watch == Watch::Costs,
            inquiry: if let Watch::Origins(inquiry) = self.watch { Some(inquiry) } else { None },
        }
    }

    /// A traced run must report every operation, so it gets no fast handlers.
    pub(super) fn interpreter_settings(&self, is_traced: bool) -> interpreter::Settings {
        let threading = match self.watch {
            _ if is_traced || !self.stress.is_threaded => Threading::None,
            Watch::Nothing if self.merges => Threading::All,
            Watch::Nothing | Watch::Casts | Watch::Costs => Threading::Plain,
            Watch::Census | Watch::Origins(_) => Threading::None,
        };
        // Native code is made only of optimised graphs.
        let calls_before_optimising = match self.tiering {
            Some(Tiering::AtOnce) => 0,
            Some(Tiering::WhenHot | Tiering::Mixed(_)) | None => self.stress.calls_before_optimising,
        };
        interpreter::Settings {
            stack_bytes: self.stack_bytes,
            threading,
            checks_sibling_calls: self.stress.checks_sibling_calls,
            calls_before_optimising,
            first_passes: self.tiering.and_then(Tiering::first_passes),
        }
    }
}
