//! Replaces calls of small known functions by their bodies, one level in each run.

use super::copy::copy_blocks;
use super::sink::{self, Waiting};
use crate::optimiser::context::Context;
use crate::optimiser::graph::{Block, Body, Exit, Graph, InlinedCall, Site, Statement};
use crate::optimiser::operation::{Call, Operand, Operation};
use castvm_assembler::bytecode::FunctionId;

/// In statements and exits. Around this size, a call stops being a noticeable part of a function's cost.
const MAX_INLINED_SIZE: usize = 40;
/// Each level takes another run of several passes over the caller.
const MAX_DEPTH: usize = 4;
/// With twice a function's own size, this bounds what is inlined into it, and so keeps the whole program linear.
const ALLOWANCE: usize = 200;

pub fn is_small(graph: &Graph) -> bool {
    graph.function != FunctionId::MAIN && graph.size() <= MAX_INLINED_SIZE
}

pub struct Inliner<'a> {
    /// By function.
    inlinable: &'a [Option<Graph>],
    context: &'a Context<'a>,
    size_left: usize,
    runs_left: usize,
}

impl<'a> Inliner<'a> {
    pub fn new(graph: &Graph, inlinable: &'a [Option<Graph>], context: &'a Context) -> Inliner<'a> {
        Inliner { inlinable, context, size_left: ALLOWANCE + 2 * graph.size(), runs_left: MAX_DEPTH }
    }

    pub fn run(&mut self, graph: &mut Graph) -> bool {
        let Some(runs_left) = self.runs_left.checked_sub(1) else { return false };
        self.runs_left = runs_left;
        let inlined_before = graph.inlinings.len();
        graph.blocks.keys().for_each(|block| self.block(graph, block));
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
        let callee = self.inlinable[call.function?.index()].as_ref()?;
        let is_repeated = graph.inlined_calls(site).any(|inlined| inlined.callee == callee.function);
        if is_repeated || if is_tail { callee.function == graph.function } else { !defers_only_at_tail_calls(callee) } {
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
    let inside = Some(graph.inlinings.push(InlinedCall { callee: callee.function, site }));
    let originals = callee.blocks.iter().map(|(block, body)| (block, body.clone())).collect();
    let copies = copy_blocks(graph, originals, |_, variable| callee.variables[variable]);
    for &copy in &copies {
        let body = &mut graph.blocks[copy];
        body.exit_site.inside = inside;
        body.statements.iter_mut().for_each(|statement| statement.site.inside = inside);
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
