//! Replaces calls of small known functions by their bodies, one level in each run.

use super::copy::copy_blocks;
use super::sink::{self, Waiting};
use crate::optimiser::analysis::Loops;
use crate::optimiser::context::Context;
use crate::optimiser::graph::{Block, Body, Exit, Graph, InlinedCall, Inlining, Site, Statement};
use crate::optimiser::operation::{Call, Operand, Operation};
use castvm_assembler::bytecode::FunctionId;
use cranelift_entity::EntityRef;

/// In statements and exits. Around this size, a call stops being a noticeable part of a function's cost.
const MAX_INLINED_SIZE: usize = 40;
/// In a loop, a larger callee also gains from what its caller knows.
const MAX_INLINED_SIZE_IN_LOOP: usize = 100;
/// Each level takes another run of several passes over the caller.
const MAX_DEPTH: usize = 4;
/// With twice a function's own size, this bounds what is inlined into it, and so keeps the whole program linear.
const ALLOWANCE: usize = 300;

pub fn is_small(graph: &Graph) -> bool {
    graph.function != FunctionId::MAIN && graph.size() <= MAX_INLINED_SIZE_IN_LOOP
}

/// Gives the graph that may stand for a call of a function, if there is one.
pub type Callees<'f, 'a> = &'f dyn Fn(FunctionId) -> Option<&'a Graph>;

pub struct Inliner<'f, 'a> {
    inlinable: Callees<'f, 'a>,
    context: &'a Context<'a>,
    /// Those graphs go on to call their own functions, so one is inlined wherever its function is called, but only once.
    has_early_exits: bool,
    max_size: usize,
    size_left: usize,
    runs_left: usize,
}

impl<'f, 'a> Inliner<'f, 'a> {
    pub fn new(graph: &Graph, inlinable: Callees<'f, 'a>, context: &'a Context) -> Self {
        let size_left = ALLOWANCE + 2 * graph.size();
        Inliner { inlinable, context, has_early_exits: false, max_size: 0, size_left, runs_left: MAX_DEPTH }
    }

    pub fn of_early_exits(graph: &Graph, early_exits: Callees<'f, 'a>, context: &'a Context) -> Self {
        Inliner { has_early_exits: true, runs_left: 1, ..Inliner::new(graph, early_exits, context) }
    }

    pub fn run(&mut self, graph: &mut Graph) -> bool {
        let Some(runs_left) = self.runs_left.checked_sub(1) else { return false };
        self.runs_left = runs_left;
        let inlined_before = graph.inlinings.len();
        let loops = Loops::of(graph);
        for block in graph.blocks.keys() {
            self.max_size = if loops.innermost(block).is_some() { MAX_INLINED_SIZE_IN_LOOP } else { MAX_INLINED_SIZE };
            self.block(graph, block);
        }
        let has_changed = graph.inlinings.len() > inlined_before;
        if has_changed {
            graph.reorder();
        }
        has_changed
    }

    fn block(&mut self, graph: &mut Graph, mut block: Block) {
        let body = &mut graph.blocks[block];
        let (statements, exit, exit_site) =
            (std::mem::take(&mut body.statements), std::mem::take(&mut body.exit), body.exit_site);
        for statement in statements {
            if let Operation::Call(call) = &statement.operation
                && let Some(callee) = self.admit(graph, call, statement.site, false)
            {
                let after =
                    graph.blocks.push(Body { parameters: statement.result.into_iter().collect(), ..Body::default() });
                for copy in splice(graph, block, call, statement.site, callee) {
                    if self.has_early_exits && matches!(graph.blocks[copy].exit, Exit::TailCall(_)) {
                        // It is still the same call.
                        graph.blocks[copy].exit_site = statement.site;
                    }
                    self.go_on_after(graph, copy, after);
                }
                block = after;
            } else {
                graph.blocks[block].statements.push(statement);
            }
        }
        if let Exit::TailCall(call) = &exit
            && let Some(callee) = self.admit(graph, call, exit_site, true)
        {
            splice(graph, block, call, exit_site, callee);
        } else {
            (graph.blocks[block].exit, graph.blocks[block].exit_site) = (exit, exit_site);
        }
    }

    /// A recursive function is unrolled once, unless the call can become a jump back to the start, which is as cheap.
    fn admit(&mut self, graph: &Graph, call: &Call, site: Site, is_tail: bool) -> Option<&'a Graph> {
        let callee = (self.inlinable)(call.function?)?;
        let is_repeated = graph.inlined_calls(site).any(|inlined| inlined.callee == callee.function);
        let is_wanted = match (self.has_early_exits, is_tail) {
            (true, _) => !is_tail,
            (false, true) => !is_repeated && callee.function != graph.function,
            (false, false) => !is_repeated && defers_only_at_tail_calls(callee),
        };
        if !is_wanted || callee.size() > self.max_size {
            return None;
        }
        self.size_left = self.size_left.checked_sub(callee.size())?;
        Some(callee)
    }

    /// If the copied block leaves the callee, makes it jump with the result instead.
    fn go_on_after(&self, graph: &mut Graph, copy: Block, after: Block) {
        let result = match graph.blocks[copy].exit.clone() {
            Exit::Return { value } => value,
            Exit::TailCall(call) => {
                let signature = self.context.signature_of(graph, &call);
                let (result, body) = (graph.variables.push(signature.1), &mut graph.blocks[copy]);
                let mut waiting = Waiting::new();
                for Statement { operation, site, .. } in body.statements.split_off(first_final_deferral(body)) {
                    let Operation::Defer { casts } = operation else { continue };
                    waiting.extend(casts.iter().rev().map(|&cast| (cast, site)));
                }
                body.statements.push(Statement {
                    result: Some(result),
                    operation: Operation::Call(call),
                    site: body.exit_site,
                });
                sink::apply(graph, copy, result.into(), &waiting, self.context)
            }
            _ => return,
        };
        graph.blocks[copy].exit = Exit::jump(after, [result]);
    }
}

/// Ends the block with a jump into a copy of the callee, and gives the copy's blocks.
fn splice(graph: &mut Graph, block: Block, call: &Call, site: Site, callee: &Graph) -> Vec<Block> {
    let outermost = graph.inlinings.push(InlinedCall { callee: callee.function, site });
    // The calls that were inlined into the callee follow it, in their order.
    let moved = |site: Site| Site {
        inside: Some(Inlining::new(outermost.index() + site.inside.map_or(0, |inner| 1 + inner.index()))),
        ..site
    };
    callee
        .inlinings
        .values()
        .for_each(|&inner| _ = graph.inlinings.push(InlinedCall { site: moved(inner.site), ..inner }));
    let originals = callee.blocks.iter().map(|(block, body)| (block, body.clone())).collect();
    let copies = copy_blocks(graph, originals, |_, variable| callee.variables[variable]);
    for &copy in &copies {
        let body = &mut graph.blocks[copy];
        body.exit_site = moved(body.exit_site);
        body.statements.iter_mut().for_each(|statement| statement.site = moved(statement.site));
    }
    let closure = call.closure.unwrap_or(Operand::Function(callee.function));
    graph.blocks[block].exit = Exit::jump(copies[0], [closure].into_iter().chain(call.arguments.iter().copied()));
    copies
}

/// Where the deferrals that end a block's statements start.
fn first_final_deferral(body: &Body) -> usize {
    body.statements.iter().rposition(|statement| !is_deferral(statement)).map_or(0, |last| last + 1)
}

fn is_deferral(statement: &Statement) -> bool {
    matches!(statement.operation, Operation::Defer { .. })
}

/// Only such a deferral is easily turned into a cast that follows a call.
fn defers_only_at_tail_calls(graph: &Graph) -> bool {
    graph.blocks.values().all(|body| {
        let end =
            if matches!(body.exit, Exit::TailCall(_)) { first_final_deferral(body) } else { body.statements.len() };
        !body.statements[..end].iter().any(is_deferral)
    })
}
