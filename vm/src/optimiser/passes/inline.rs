//! Inlining: replaces direct calls of small functions by copies of their graphs, one level in each run.
//!
//! The heuristic is size alone, with a higher limit inside loops and a budget for each caller. The same code does the
//! second half of partial inlining, with the cut-down graphs of `early_exits.rs` in place of whole functions.

use super::copy::import_blocks;
use super::sink::DeferredCasts;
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
/// A recursive callee leaves calls of itself behind, so inlining it saves only some of its calls. That pays for the
/// time to compile the copies only if a call is most of what it does.
const MAX_UNROLLED_SIZE: usize = 20;
/// The most levels of calls that are inlined. Each level takes another run of several passes over the caller.
const MAX_DEPTH: usize = 4;
/// A caller's budget is this plus twice its own size. That bounds its growth, and so keeps the whole program linear.
const BASE_BUDGET: usize = 300;

/// Whether the function could be inlined anywhere. The first function is never called.
pub fn is_small(graph: &Graph) -> bool {
    graph.function != FunctionId::MAIN && graph.size() <= MAX_INLINED_SIZE_IN_LOOP
}

/// Gives the graph that may stand for a call of a function, if there is one.
pub type Callees<'f, 'a> = &'f dyn Fn(FunctionId) -> Option<&'a Graph>;

/// Inlines into one caller, and keeps that caller's budget from one run to the next.
pub struct Inliner<'f, 'a> {
    callees: Callees<'f, 'a>,
    kind: CalleeKind,
    context: &'a Context<'a>,
    /// How many more statements and exits may be copied into the caller.
    budget: usize,
    runs_left: usize,
}

/// What the graphs are that [`Callees`] gives.
#[derive(Clone, Copy, PartialEq, Eq)]
enum CalleeKind {
    WholeFunctions,
    /// Each of these goes on to call its own function, so it is inlined wherever that is called, but in only one run.
    EarlyExits,
}

impl<'f, 'a> Inliner<'f, 'a> {
    pub fn new(caller: &Graph, callees: Callees<'f, 'a>, context: &'a Context) -> Self {
        let budget = BASE_BUDGET + 2 * caller.size();
        Inliner { callees, kind: CalleeKind::WholeFunctions, context, budget, runs_left: MAX_DEPTH }
    }

    pub fn of_early_exits(caller: &Graph, early_exits: Callees<'f, 'a>, context: &'a Context) -> Self {
        Inliner { kind: CalleeKind::EarlyExits, runs_left: 1, ..Inliner::new(caller, early_exits, context) }
    }

    /// Inlines the calls that the graph has now. Those that come in with the callees wait for the next run.
    pub fn run(&mut self, graph: &mut Graph) -> bool {
        if self.runs_left == 0 {
            return false;
        }
        self.runs_left -= 1;

        let inlinings_before = graph.inlinings.len();
        let loops = Loops::of(graph);
        for block in graph.blocks.keys() {
            let max_size = if loops.innermost(block).is_some() { MAX_INLINED_SIZE_IN_LOOP } else { MAX_INLINED_SIZE };
            self.inline_in_block(graph, block, max_size);
        }

        let has_changed = graph.inlinings.len() > inlinings_before;
        if has_changed {
            graph.reorder();
        }
        has_changed
    }

    /// Empties the block and fills it again. Each inlined call splits it, and the rest goes into a new block.
    fn inline_in_block(&mut self, graph: &mut Graph, block: Block, max_size: usize) {
        let body = &mut graph.blocks[block];
        let statements = std::mem::take(&mut body.statements);
        let exit = std::mem::take(&mut body.exit);
        let exit_site = body.exit_site;

        let mut current = block;
        for statement in statements {
            if let Operation::Call(call) = &statement.operation
                && let Some(callee) = self.candidate_for_call(graph, call, statement.site)
                && self.try_to_pay_for(callee, max_size)
            {
                current = self.inline_call(graph, current, &statement, call, callee);
            } else {
                graph.blocks[current].statements.push(statement);
            }
        }

        // In place of a tail call, the callee's returns and tail calls can stay as they are.
        if let Exit::TailCall(call) = &exit
            && let Some(callee) = self.candidate_for_tail_call(graph, call, exit_site)
            && self.try_to_pay_for(callee, max_size)
        {
            splice(graph, current, call, exit_site, callee);
        } else {
            graph.set_exit(current, exit, exit_site);
        }
    }

    /// A recursive function is unrolled once: it is not inlined into a copy of itself.
    fn candidate_for_call(&self, graph: &Graph, call: &Call, site: Site) -> Option<&'a Graph> {
        let callee = (self.callees)(call.function?)?;
        let is_wanted = match self.kind {
            CalleeKind::WholeFunctions => !is_inside(graph, site, callee) && defers_only_at_tail_calls(callee),
            CalleeKind::EarlyExits => true,
        };
        is_wanted.then_some(callee)
    }

    /// A function's tail call of itself is left to become a jump back to the start, which is as cheap as unrolling.
    /// And a tail call makes no frame, so an early exit would save it nothing.
    fn candidate_for_tail_call(&self, graph: &Graph, call: &Call, site: Site) -> Option<&'a Graph> {
        if self.kind == CalleeKind::EarlyExits {
            return None;
        }
        let callee = (self.callees)(call.function?)?;
        let is_wanted = callee.function != graph.function && !is_inside(graph, site, callee);
        is_wanted.then_some(callee)
    }

    /// Takes the callee's size out of the budget, unless it is over that or too large to inline. Says whether it did.
    fn try_to_pay_for(&mut self, callee: &Graph, max_size: usize) -> bool {
        let size = callee.size();
        if size > max_size || size > self.budget {
            return false;
        }
        if self.kind == CalleeKind::WholeFunctions && size > MAX_UNROLLED_SIZE && callee.calls(callee.function) {
            return false;
        }
        self.budget -= size;
        true
    }

    /// Ends the block with the callee in place of the statement's call, and gives the block that follows the call. The
    /// call's result becomes that block's parameter.
    fn inline_call(
        &self,
        graph: &mut Graph,
        block: Block,
        statement: &Statement,
        call: &Call,
        callee: &Graph,
    ) -> Block {
        let parameters = statement.result.into_iter().collect();
        let after = graph.blocks.push(Body { parameters, ..Body::default() });

        for copy in splice(graph, block, call, statement.site, callee) {
            let result = match &graph.blocks[copy].exit {
                Exit::Jump { .. } | Exit::Branch { .. } | Exit::Switch { .. } | Exit::Unreachable => continue,
                Exit::Return { value } => *value,
                Exit::TailCall(tail_call) => {
                    let tail_call = tail_call.clone();
                    if self.kind == CalleeKind::EarlyExits {
                        // This is the call that was there before, so a backtrace must not show a second one.
                        graph.blocks[copy].exit_site = statement.site;
                    }
                    self.call_and_apply_casts(graph, copy, tail_call)
                }
            };
            graph.blocks[copy].exit = Exit::jump(after, [result]);
        }
        after
    }

    /// Adds a plain call to the block in place of its tail call, and gives the result. The inlined callee has no frame to
    /// keep casts pending in, so those that the block defers are applied after the call.
    fn call_and_apply_casts(&self, graph: &mut Graph, block: Block, call: Call) -> Operand {
        let body = &mut graph.blocks[block];
        let site = body.exit_site;
        let mut deferred = DeferredCasts::default();
        for statement in body.statements.split_off(start_of_final_deferrals(body)) {
            let Operation::Defer { casts } = statement.operation else { unreachable!("these are all deferrals") };
            for &cast in casts.iter().rev() {
                deferred.push(cast, statement.site);
            }
        }

        let (_, result_type) = self.context.signature_of(graph, &call);
        let result = graph.append(block, Operation::Call(call), result_type, site);
        deferred.apply_in(graph, block, result, self.context)
    }
}

/// Ends the block with a jump into a copy of the callee, and gives the copy's blocks.
fn splice(graph: &mut Graph, block: Block, call: &Call, site: Site, callee: &Graph) -> Vec<Block> {
    // The callee's own records of inlined calls follow the record of this call, in their order.
    let this_call = graph.inlinings.push(InlinedCall { callee: callee.function, site });
    for inner in callee.inlinings.values() {
        graph.inlinings.push(InlinedCall { callee: inner.callee, site: site_in_caller(inner.site, this_call) });
    }

    let copies = import_blocks(graph, callee);
    for &copy in &copies {
        let body = &mut graph.blocks[copy];
        for statement in &mut body.statements {
            statement.site = site_in_caller(statement.site, this_call);
        }
        body.exit_site = site_in_caller(body.exit_site, this_call);
    }

    let closure = call.closure.unwrap_or(Operand::Function(callee.function));
    let arguments = [closure].into_iter().chain(call.arguments.iter().copied());
    graph.blocks[block].exit = Exit::jump(copies[0], arguments);
    copies
}

/// What a site of the callee becomes, once [`splice`] has recorded the call as `this_call`.
fn site_in_caller(site: Site, this_call: Inlining) -> Site {
    let inside = match site.inside {
        None => this_call,
        Some(inner) => Inlining::new(this_call.index() + 1 + inner.index()),
    };
    Site { inside: Some(inside), ..site }
}

/// Whether the site is inside an inlined copy of the callee.
fn is_inside(graph: &Graph, site: Site, callee: &Graph) -> bool {
    graph.inlined_calls(site).any(|inlined| inlined.callee == callee.function)
}

/// The index from which all the block's statements are deferrals.
fn start_of_final_deferrals(body: &Body) -> usize {
    let deferrals = body.statements.iter().rev().take_while(|statement| statement.is_deferral()).count();
    body.statements.len() - deferrals
}

/// Whether every deferral comes just before a tail call. No other is easily turned into a cast that follows a call.
fn defers_only_at_tail_calls(graph: &Graph) -> bool {
    graph.blocks.values().all(|body| match body.exit {
        Exit::TailCall(_) => !body.statements[..start_of_final_deferrals(body)].iter().any(Statement::is_deferral),
        _ => !body.has_deferrals(),
    })
}
