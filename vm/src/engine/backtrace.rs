//! The frames of the program as it is written, from the places at which the engines have stopped.
//!
//! Inlined calls get their frames back, and tail calls lose them, so neither the optimiser nor the engine shows.

use crate::optimiser::{Optimised, Point, Site};
use crate::runtime::{Fault, Halt};
use castvm_assembler::bytecode::{FunctionId, Instruction};
use castvm_assembler::source::Span;
use std::collections::VecDeque;

const INNERMOST_FRAMES: usize = 12;
const OUTERMOST_FRAMES: usize = 6;

#[derive(Default)]
pub struct Backtrace {
    /// Innermost first. The first is where the fault showed.
    pub inner: Vec<(FunctionId, Span)>,
    pub omitted: usize,
    pub outer: VecDeque<(FunctionId, Span)>,
    /// The fault is in the result of the first frame's call.
    pub is_in_result: bool,
}

impl Backtrace {
    /// Starts with what was running.
    pub fn starting(program: &Optimised, halt: Halt, fault: &Fault) -> Backtrace {
        let blamed = if let Fault::Blame(blamed) = fault { Some(blamed.failure.label) } else { None };
        let (mut backtrace, verified) = (Backtrace::default(), program.verified());
        let site = match (halt, blamed) {
            (Halt::At(function, point), Some(label)) => {
                Some((function, program.graph(function).site_of_blame(point, label.cast)))
            }
            (Halt::At(function, point), None) => Some((function, program.graph(function).site(point))),
            _ => None,
        };
        let is_returning = matches!(halt, Halt::Returning) || site.is_some_and(|(_, site)| site.is_tail);
        // A label that is in no wrapper fails at its own cast, even if that has been merged with others.
        let own_cast = blamed.filter(|label| !label.is_latent).map(|label| label.cast);
        if let Some(cast) = own_cast.filter(|_| is_returning) {
            let defers = |function: &FunctionId| {
                verified.module().functions[function.index()].code.iter().any(|it| it.0 == Instruction::Defer(cast))
            };
            verified
                .functions()
                .filter(defers)
                .take(1)
                .for_each(|function| backtrace.push(function, verified.cast(cast).span));
        }
        if let Some((function, site)) = site {
            let span = own_cast.map_or(site.span, |cast| verified.cast(cast).span);
            backtrace.push_site(program, function, Site { span, ..site });
        }
        Backtrace { is_in_result: is_returning && own_cast.is_none(), ..backtrace }
    }

    /// With `is_entering_wrapper`, the call is still under way, even if it is a tail call.
    pub fn push_call(
        &mut self,
        program: &Optimised,
        (function, point): (FunctionId, Point),
        is_entering_wrapper: bool,
    ) {
        let site = program.graph(function).site(point);
        self.push_site(program, function, Site { is_tail: site.is_tail && !is_entering_wrapper, ..site });
    }

    fn push_site(&mut self, program: &Optimised, function: FunctionId, site: Site) {
        let graph = program.graph(function);
        for site in
            [site].into_iter().chain(graph.inlined_calls(site).map(|call| call.site)).filter(|site| !site.is_tail)
        {
            self.push(site.inside.map_or(function, |inlining| graph.inlinings[inlining].callee), site.span);
        }
    }

    fn push(&mut self, function: FunctionId, span: Span) {
        if span == Span::NONE {
            return;
        }
        if self.inner.len() < INNERMOST_FRAMES {
            return self.inner.push((function, span));
        }
        self.outer.push_back((function, span));
        if self.outer.len() > OUTERMOST_FRAMES {
            self.outer.pop_front();
            self.omitted += 1;
        }
    }
}
