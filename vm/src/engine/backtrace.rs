//! Builds a backtrace: the frames of the program as it is written, from the places at which the engines have stopped.
//!
//! Inlined calls get their frames back, and tail calls lose theirs, so neither the optimiser nor the engine shows.
//! Nothing is recorded for this while a program runs, except the last call of an unknown function.

use crate::optimiser::{Graph, Location, Site};
use crate::runtime::{Fault, Halt};
use crate::verify::Verified;
use castvm_assembler::bytecode::{CastId, FunctionId, Instruction};
use castvm_assembler::source::Span;
use std::collections::VecDeque;

/// A deep stack is shown by its two ends.
const INNERMOST_FRAMES: usize = 12;
const OUTERMOST_FRAMES: usize = 6;

#[derive(Default)]
pub struct Backtrace {
    /// Innermost first. The first is where the fault showed.
    pub inner: Vec<(FunctionId, Span)>,
    /// How many frames lie between `inner` and `outer`.
    pub omitted: usize,
    pub outer: VecDeque<(FunctionId, Span)>,
    /// The fault is in the result of the first frame's call.
    pub is_in_result: bool,
}

impl Backtrace {
    /// `calls` are the calls that wait, innermost first.
    pub(super) fn new<'g>(
        program: &Verified,
        fault: &Fault,
        halt: Halt<'g>,
        mut calls: impl Iterator<Item = Location<'g>>,
    ) -> Backtrace {
        let mut backtrace = Backtrace::default();
        backtrace.push_running(program, fault, halt);

        // A call that is entering a wrapper is still under way, so it is shown even if it is written as a tail call.
        if let Halt::EnteringWrapper { tail_call } = halt
            && let Some(call) = tail_call.or_else(|| calls.next())
        {
            backtrace.push_site(call.graph, Site { is_tail: false, ..call.site() });
        }

        for call in calls {
            backtrace.push_site(call.graph, call.site());
        }
        backtrace
    }

    /// Adds the frames of the operation that met the fault.
    fn push_running(&mut self, program: &Verified, fault: &Fault, halt: Halt) {
        let label = match fault {
            Fault::Blame(blamed) => Some(blamed.failure.label),
            Fault::Error(_) | Fault::Limit(_) | Fault::Output(_) | Fault::NeedsSlowPath => None,
        };
        let running = match halt {
            Halt::At(Location { graph, point }) => match label {
                Some(label) => Some((graph, graph.site_of_blame(point, label.cast))),
                None => Some((graph, graph.site(point))),
            },
            Halt::EnteringWrapper { .. } | Halt::Returning => None,
        };
        let is_returning = matches!(halt, Halt::Returning) || running.is_some_and(|(_, site)| site.is_tail);

        // A label that is in no wrapper fails at its own cast, even if that has been merged with others.
        let own_cast = label.filter(|label| !label.is_latent).map(|label| label.cast);
        self.is_in_result = is_returning && own_cast.is_none();

        // The function that deferred the cast may have left by a tail call, so it is found in the bytecode.
        if is_returning
            && let Some(cast) = own_cast
            && let Some(function) = function_that_defers(program, cast)
        {
            self.push(function, program.cast(cast).span);
        }

        if let Some((graph, site)) = running {
            let span = own_cast.map_or(site.span, |cast| program.cast(cast).span);
            self.push_site(graph, Site { span, ..site });
        }
    }

    /// Adds a frame for the site, and one for each inlined call that it is inside. Tail calls have none.
    fn push_site(&mut self, graph: &Graph, innermost: Site) {
        let enclosing = graph.inlined_calls(innermost).map(|call| call.site);
        for site in std::iter::once(innermost).chain(enclosing) {
            if !site.is_tail {
                let function = site.inside.map_or(graph.function, |inlining| graph.inlinings[inlining].callee);
                self.push(function, site.span);
            }
        }
    }

    fn push(&mut self, function: FunctionId, span: Span) {
        if span == Span::NONE {
            return;
        }
        if self.inner.len() < INNERMOST_FRAMES {
            self.inner.push((function, span));
            return;
        }

        self.outer.push_back((function, span));
        if self.outer.len() > OUTERMOST_FRAMES {
            self.outer.pop_front();
            self.omitted += 1;
        }
    }
}

fn function_that_defers(program: &Verified, cast: CastId) -> Option<FunctionId> {
    program.functions().find(|function| {
        let code = &program.module().functions[function.index()].code;
        code.iter().any(|&(instruction, _)| instruction == Instruction::Defer(cast))
    })
}
