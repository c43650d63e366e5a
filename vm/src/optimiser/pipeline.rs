//! The order in which the passes run on one function.
//!
//! The stages are `prepare`, `inline`, `inline_early_exits` and `finish`. They are apart because a function's callers
//! use what its earlier stages give: see [`super::on_demand`].

use super::build::{self, build};
use super::check::check;
use super::context::Context;
use super::graph::Graph;
use super::passes::inline::{Callees, Inliner};
use super::passes::{
    Pass, Passes, dead_code, fuse, jumps, parameters, peel, ranges, rewrite, sink, split_joins, switches, tail_calls,
    unbox,
};
use super::print::print;
use crate::coercion::Rules;
use castvm_assembler::bytecode::FunctionId;

/// The passes of [`Pipeline::simplify`] make work for each other. This many rounds find nearly all of it, and a bound
/// keeps the time linear.
const SIMPLIFYING_ROUNDS: usize = 3;

#[derive(Clone, Copy)]
pub struct Settings {
    pub rules: Rules,
    pub passes: Passes,
    /// Whether even a baseline graph folds the casts of literals in a tuple, so that the tuple is seen to be a constant.
    pub folds_constants: bool,
    pub counts_steps: bool,
    /// Panic if a pass leaves a graph that is not well formed.
    pub checks: bool,
}

pub struct Pipeline<'p> {
    pub context: &'p Context<'p>,
    pub settings: Settings,
}

impl<'p> Pipeline<'p> {
    /// The function's graph before any pass.
    pub fn build(&self, function: FunctionId) -> Graph {
        let Settings { counts_steps, folds_constants, .. } = self.settings;
        let graph = build(self.context, function, build::Options { counts_steps, folds_constants });
        self.check(&graph, "building");
        graph
    }

    /// Does all that can be done without looking at other functions.
    pub fn prepare(&self, function: FunctionId) -> Graph {
        let mut graph = self.build(function);
        self.run(Pass::SinkCasts, &mut graph, |graph| sink::run(graph, self.context));
        self.simplify(&mut graph);
        self.loop_tail_calls_unless_deferring(&mut graph);
        graph
    }

    /// Inlines calls a level at a time, since simplifying one level can show the callees of the next.
    pub fn inline(&self, graph: &mut Graph, callees: Callees<'_, 'p>) {
        let mut inliner = Inliner::new(graph, callees, self.context);
        while self.run(Pass::Inline, graph, |graph| inliner.run(graph)) {
            self.run(Pass::SinkCasts, graph, |graph| sink::run(graph, self.context));
            self.simplify(graph);
        }
        self.loop_tail_calls_unless_deferring(graph);
    }

    /// From here on the graph is not inlined anywhere, so every tail call of itself may become a loop.
    pub fn inline_early_exits(&self, graph: &mut Graph, early_exits: Callees<'_, 'p>) {
        let mut inliner = Inliner::of_early_exits(graph, early_exits, self.context);
        let has_inlined = self.run(Pass::InlineEarlyExits, graph, |graph| inliner.run(graph));
        let has_looped = self.run(Pass::LoopTailCalls, graph, tail_calls::run);
        if has_inlined || has_looped {
            self.simplify(graph);
        }
    }

    /// Runs the passes that grow a graph or make it harder to analyse, and so come last.
    pub fn finish(&self, graph: &mut Graph) {
        if self.run(Pass::SplitJoins, graph, split_joins::run) {
            self.simplify(graph);
        }
        if self.run(Pass::Peel, graph, peel::run) {
            self.simplify(graph);
        }
        self.run(Pass::Ranges, graph, |graph| ranges::run(graph, self.context));
        if self.run(Pass::FuseAccesses, graph, fuse::run) {
            self.run(Pass::DeadCode, graph, |graph| dead_code::run(graph, self.context));
        }
    }

    pub fn simplify(&self, graph: &mut Graph) {
        self.run(Pass::ThreadJumps, graph, jumps::run);
        self.run(Pass::Parameters, graph, parameters::run);
        for _ in 0..SIMPLIFYING_ROUNDS {
            rewrite::run(graph, self.context, self.settings.passes);
            self.check(graph, "rewriting");

            let mut has_changed = self.run(Pass::Parameters, graph, parameters::run);
            has_changed |= self.run(Pass::Unbox, graph, |graph| unbox::run(graph, self.context));
            self.run(Pass::DeadCode, graph, |graph| dead_code::run(graph, self.context));
            has_changed |= self.run(Pass::Switches, graph, switches::run);
            has_changed |= self.run(Pass::ThreadJumps, graph, jumps::run);
            if !has_changed {
                break;
            }
        }
    }

    /// When a function is inlined, a cast that it defers becomes a cast after a call. That cannot be done for a cast
    /// that is deferred inside a loop, so such a function keeps its tail calls for now.
    fn loop_tail_calls_unless_deferring(&self, graph: &mut Graph) {
        if !graph.has_deferrals() && self.run(Pass::LoopTailCalls, graph, tail_calls::run) {
            self.simplify(graph);
        }
    }

    /// Runs a pass unless it is switched off, and says whether it changed the graph.
    fn run(&self, pass: Pass, graph: &mut Graph, run: impl FnOnce(&mut Graph) -> bool) -> bool {
        let has_changed = self.settings.passes.contains(pass) && run(graph);
        if has_changed {
            self.check(graph, pass);
        }
        has_changed
    }

    fn check(&self, graph: &Graph, stage: impl std::fmt::Debug) {
        if self.settings.checks
            && let Err(fault) = check(graph, self.context)
        {
            panic!("after {stage:?}: {fault}\n{}", print(graph, self.context.program));
        }
    }
}
