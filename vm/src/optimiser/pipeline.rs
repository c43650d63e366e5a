//! The order in which the passes run.

use super::analysis::{Liveness, Region, callees_first};
use super::build::build;
use super::check::check;
use super::context::Context;
use super::graph::{Block, Graph, Predecessors};
use super::passes::inline::{self, Inliner};
use super::passes::{
    Pass, Passes, dead_code, early_exits, fuse, jumps, parameters, peel, ranges, rewrite, sink, tail_calls, unbox,
};
use super::print::print;
use crate::coercion::Rules;
use crate::verify::Verified;
use castvm_assembler::bytecode::FunctionId;
use std::cell::OnceCell;

#[derive(Clone, Copy)]
pub struct Settings {
    pub rules: Rules,
    pub passes: Passes,
    pub counts_steps: bool,
    /// Panic if a pass leaves a graph that is not well formed.
    pub checks: bool,
}

/// A graph for each function. Only [`optimise`] makes one, so the engines can trust it.
pub struct Optimised<'v> {
    verified: &'v Verified,
    graphs: Vec<Graph>,
    /// Each is worked out when an engine first asks.
    analyses: Vec<(OnceCell<Liveness>, OnceCell<Predecessors>)>,
}

impl<'v> Optimised<'v> {
    pub fn verified(&self) -> &'v Verified {
        self.verified
    }

    pub fn graphs(&self) -> &[Graph] {
        &self.graphs
    }

    pub fn graph(&self, function: FunctionId) -> &Graph {
        &self.graphs[function.index()]
    }

    pub fn liveness(&self, function: FunctionId) -> &Liveness {
        self.analyses[function.index()].0.get_or_init(|| Liveness::of(self.graph(function)))
    }

    pub fn predecessors(&self, function: FunctionId) -> &Predecessors {
        self.analyses[function.index()].1.get_or_init(|| self.graph(function).predecessors())
    }

    /// The loop with this header or, for the entry, the whole function.
    pub fn region(&self, function: FunctionId, start: Block) -> Region {
        Region::new(self.graph(function), self.predecessors(function), self.liveness(function), start)
    }
}

pub fn optimise(program: &Verified, settings: Settings) -> Optimised<'_> {
    let mut pipeline = Pipeline { context: Context::new(program, settings.rules), settings };
    let mut graphs: Vec<Graph> = program.functions().map(|function| pipeline.prepare(function)).collect();
    let inlinable =
        |graph: &Graph| (settings.passes.contains(Pass::Inline) && inline::is_small(graph)).then(|| graph.clone());
    let mut inlinables: Vec<Option<Graph>> = graphs.iter().map(inlinable).collect();
    // A callee's own inlining often shrinks it, and shows whether it is worth inlining in turn.
    for function in callees_first(&graphs) {
        let graph = &mut graphs[function.index()];
        if pipeline.inline(graph, &inlinables) && !graph.calls(function) {
            inlinables[function.index()] = inlinable(graph);
        }
    }
    if settings.passes.contains(Pass::TypeGlobals) {
        pipeline.context.learn_global_types(&graphs[FunctionId::MAIN.index()]);
    }
    let early_exits: Vec<Option<Graph>> =
        graphs.iter().map(|graph| early_exits::of(graph, &pipeline.context)).collect();
    graphs.iter_mut().for_each(|graph| pipeline.finish(graph, &early_exits));
    Optimised { verified: program, analyses: graphs.iter().map(|_| Default::default()).collect(), graphs }
}

struct Pipeline<'v> {
    context: Context<'v>,
    settings: Settings,
}

impl Pipeline<'_> {
    /// Brings a function to the form in which it is inlined.
    fn prepare(&self, function: FunctionId) -> Graph {
        let mut graph = build(&self.context, function, self.settings.counts_steps);
        self.check(&graph, "building");
        self.run(Pass::SinkCasts, &mut graph, |graph| sink::run(graph, &self.context));
        self.simplify(&mut graph);
        // A cast that is deferred in a loop could not be turned into one that follows an inlined call.
        if !sink::has_deferrals(&graph) && self.run(Pass::LoopTailCalls, &mut graph, tail_calls::run) {
            self.simplify(&mut graph);
        }
        graph
    }

    fn inline(&self, graph: &mut Graph, inlinables: &[Option<Graph>]) -> bool {
        let (mut inliner, mut has_changed) = (Inliner::new(graph, inlinables, &self.context), false);
        while self.run(Pass::Inline, graph, |graph| inliner.run(graph)) {
            self.run(Pass::SinkCasts, graph, |graph| sink::run(graph, &self.context));
            self.simplify(graph);
            has_changed = true;
        }
        if !sink::has_deferrals(graph) && self.run(Pass::LoopTailCalls, graph, tail_calls::run) {
            self.simplify(graph);
        }
        has_changed
    }

    fn finish(&self, graph: &mut Graph, early_exits: &[Option<Graph>]) {
        let mut inliner = Inliner::of_early_exits(graph, early_exits, &self.context);
        let changes = [
            self.run(Pass::InlineEarlyExits, graph, |graph| inliner.run(graph)),
            self.run(Pass::LoopTailCalls, graph, tail_calls::run),
            self.context.has_learnt_about_globals(),
        ];
        if changes.contains(&true) {
            self.simplify(graph);
        }
        if self.run(Pass::Peel, graph, peel::run) {
            self.simplify(graph);
        }
        self.run(Pass::Ranges, graph, |graph| ranges::run(graph, &self.context));
        if self.run(Pass::FuseAccesses, graph, fuse::run) {
            self.run(Pass::DeadCode, graph, |graph| dead_code::run(graph, &self.context));
        }
    }

    /// Each of these passes makes work for the others. A few rounds find nearly all of it, and keep the time linear.
    fn simplify(&self, graph: &mut Graph) {
        const ROUNDS: usize = 3;
        self.run(Pass::ThreadJumps, graph, jumps::run);
        self.run(Pass::Parameters, graph, parameters::run);
        for _ in 0..ROUNDS {
            rewrite::run(graph, &self.context, self.settings.passes);
            self.check(graph, "rewriting");
            let changes = [
                self.run(Pass::Parameters, graph, parameters::run),
                self.run(Pass::Unbox, graph, |graph| unbox::run(graph, &self.context)),
            ];
            self.run(Pass::DeadCode, graph, |graph| dead_code::run(graph, &self.context));
            if !self.run(Pass::ThreadJumps, graph, jumps::run) && !changes.contains(&true) {
                break;
            }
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
            && let Err(fault) = check(graph, &self.context)
        {
            panic!("after {stage:?}: {fault}\n{}", print(graph, self.context.program));
        }
    }
}
