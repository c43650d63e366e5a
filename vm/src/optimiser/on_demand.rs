//! The graphs of a whole program, each made when it is first asked for.
//!
//! Most of a large program runs once or never, and optimising a function costs as much as hundreds of calls of it. So
//! a function has two tiers. Its *baseline* graph is the bytecode as it is written. Its *optimised* graph has been
//! through the [pipeline](super::pipeline). Both take and give the same words, so either may call the other.
//!
//! A graph depends only on the program, never on which graphs were asked for before. So what `disasm --optimised`
//! prints is what a run uses.

use super::analysis::{CalleesFirst, Liveness, Region};
use super::context::Context;
use super::graph::{Block, Graph, Point, Predecessors};
use super::passes::{Pass, Passes, early_exits, inline};
use super::pipeline::{Pipeline, Settings};
use super::routine::{Location, Routine};
use crate::flow::KnownCallees;
use crate::verify::Verified;
use castvm_assembler::bytecode::{FunctionId, Instruction};
use castvm_assembler::limits::with_stack;
use std::cell::OnceCell;

pub struct Optimised<'v> {
    settings: Settings,
    context: Context<'v>,
    /// The same context, once it knows what the first function stores in each `Dyn` global.
    context_with_globals: OnceCell<Context<'v>>,
    order: OnceCell<CalleesFirst>,
    /// By function. The cells are boxed because most stay empty.
    stages: Vec<Stages>,
}

/// One function at each stage of the pipeline.
#[derive(Default)]
struct Stages {
    baseline: OnceCell<Box<Routine>>,
    prepared: OnceCell<Box<Unfinished>>,
    inlined: OnceCell<Box<Unfinished>>,
    early_exit: OnceCell<Option<Box<Graph>>>,
    optimised: OnceCell<Box<Routine>>,
}

/// A graph that may be inlined, with the facts that every call of it asks for.
struct Unfinished {
    graph: Graph,
    is_small: bool,
    is_recursive: bool,
}

impl Unfinished {
    fn new(graph: Graph) -> Box<Unfinished> {
        let is_small = inline::is_small(&graph);
        let is_recursive = graph.calls(graph.function);
        Box::new(Unfinished { graph, is_small, is_recursive })
    }
}

impl<'v> Optimised<'v> {
    pub fn new(program: &'v Verified, callees: Option<&'v KnownCallees>, settings: Settings) -> Optimised<'v> {
        Optimised {
            settings,
            context: Context::new(program, callees, settings.rules),
            context_with_globals: OnceCell::new(),
            order: OnceCell::new(),
            stages: program.functions().map(|_| Stages::default()).collect(),
        }
    }

    pub fn verified(&self) -> &'v Verified {
        self.context.program
    }

    /// Whether a function may start in its baseline graph. A frame never changes its graph, so a function with a loop
    /// could stay in the baseline for the whole run.
    pub fn has_baseline(&self, function: FunctionId) -> bool {
        let code = &self.context.module().functions[function.index()].code;
        let has_loop = code.iter().any(|&(instruction, _)| instruction == Instruction::Repeat);
        self.settings.passes != Passes::NONE && !has_loop
    }

    pub fn baseline(&self, function: FunctionId) -> &Routine {
        let build = || Box::new(Routine::new(self.pipeline().build(function)));
        self.stages[function.index()].baseline.get_or_init(build)
    }

    pub fn optimised(&self, function: FunctionId) -> &Routine {
        if self.settings.passes == Passes::NONE {
            return self.baseline(function);
        }
        self.stages[function.index()].optimised.get_or_init(|| Box::new(Routine::new(self.finish(function))))
    }

    /// How many functions have an optimised graph so far.
    pub fn optimised_count(&self) -> usize {
        self.stages.iter().filter(|stages| stages.optimised.get().is_some()).count()
    }

    /// The optimised graph. Native code is made of no other, so the methods below are about this one too.
    pub fn graph(&self, function: FunctionId) -> &Graph {
        self.optimised(function).graph()
    }

    pub fn location(&self, function: FunctionId, point: Point) -> Location<'_> {
        Location { graph: self.graph(function), point }
    }

    pub fn liveness(&self, function: FunctionId) -> &Liveness {
        self.optimised(function).liveness()
    }

    pub fn predecessors(&self, function: FunctionId) -> &Predecessors {
        self.optimised(function).predecessors()
    }

    pub fn region(&self, function: FunctionId, start: Block) -> Region {
        self.optimised(function).region(start)
    }

    fn pipeline(&self) -> Pipeline<'_> {
        Pipeline { context: &self.context, settings: self.settings }
    }

    fn prepared(&self, function: FunctionId) -> &Unfinished {
        self.stages[function.index()].prepared.get_or_init(|| Unfinished::new(self.pipeline().prepare(function)))
    }

    fn inlined(&self, function: FunctionId) -> &Unfinished {
        self.stages[function.index()].inlined.get_or_init(|| {
            let mut graph = self.prepared(function).graph.clone();
            // This recurses along the longest chain of calls.
            with_stack(|| self.pipeline().inline(&mut graph, &|callee| self.to_inline(callee, function)));
            Unfinished::new(graph)
        })
    }

    /// The graph that may replace a call of `callee` in `caller`.
    ///
    /// A callee's own inlining often shrinks it, so that comes first. Asking only about earlier functions keeps the
    /// requests from going round a cycle. A recursive function is taken as prepared, or it would be unrolled twice.
    fn to_inline(&self, callee: FunctionId, caller: FunctionId) -> Option<&Graph> {
        let order = self.order.get_or_init(|| CalleesFirst::of(&self.context));
        let form = if order.is_before(callee, caller) && !self.inlined(callee).is_recursive {
            self.inlined(callee)
        } else {
            self.prepared(callee)
        };
        form.is_small.then_some(&form.graph)
    }

    fn early_exit(&self, function: FunctionId) -> Option<&Graph> {
        let cut = || early_exits::of(&self.inlined(function).graph, &self.context).map(Box::new);
        self.stages[function.index()].early_exit.get_or_init(cut).as_deref()
    }

    fn finish(&self, function: FunctionId) -> Graph {
        let mut graph = self.inlined(function).graph.clone();
        let mut pipeline = self.pipeline();
        pipeline.inline_early_exits(&mut graph, &|callee| self.early_exit(callee));

        // Learning about globals takes the first function's graph, so only a function that can gain asks for it.
        if self.settings.passes.contains(Pass::TypeGlobals) && self.context.reads_dyn_global(&graph) {
            let learn = || self.context.with_global_types(&self.inlined(FunctionId::MAIN).graph);
            pipeline.context = self.context_with_globals.get_or_init(learn);
            pipeline.simplify(&mut graph);
        }

        pipeline.finish(&mut graph);
        graph
    }
}
