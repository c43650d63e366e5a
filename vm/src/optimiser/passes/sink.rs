//! Code sinking for deferred casts: moves them down to the function's exits.
//!
//! The bytecode defers a cast as soon as it enters the cast's operand in tail position, and that means a merge at run
//! time. Only a tail call needs one. Before a return, the deferred casts become plain casts, which other passes can cancel.

use crate::optimiser::context::Context;
use crate::optimiser::graph::{Block, Body, Exit, Graph, Site, Statement};
use crate::optimiser::operation::{Operand, Operation};
use castvm_assembler::bytecode::CastId;
use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;

/// Each exit repeats the casts that sink to it. To bound that growth, a longer list is deferred where it stands.
const MAX_SINKING_CASTS: usize = 4;

pub fn run(graph: &mut Graph, context: &Context) -> bool {
    if !graph.has_deferrals() {
        return false;
    }

    // Casts are deferred only in tail position, so the same ones arrive on every path into a block.
    let mut arriving: SecondaryMap<Block, DeferredCasts> = SecondaryMap::new();
    for block in graph.blocks.keys() {
        let mut sinking = std::mem::take(&mut arriving[block]);
        let body = &mut graph.blocks[block];
        lift_out_deferrals(body, &mut sinking, context);

        match body.exit {
            Exit::TailCall(_) => sinking.defer_in(body, context),
            Exit::Return { value } => {
                let value = sinking.apply_in(graph, block, value, context);
                graph.blocks[block].exit = Exit::Return { value };
            }
            Exit::Jump { .. } | Exit::Branch { .. } | Exit::Switch { .. } | Exit::Unreachable => {
                for next in body.exit.destinations() {
                    arriving[next] = sinking.clone();
                }
            }
        }
    }
    true
}

/// Moves the block's deferrals out of its statements, and into the casts that are sinking.
fn lift_out_deferrals(body: &mut Body, sinking: &mut DeferredCasts, context: &Context) {
    for statement in std::mem::take(&mut body.statements) {
        let Operation::Defer { casts } = &statement.operation else {
            body.statements.push(statement);
            continue;
        };

        for &cast in casts.iter().rev() {
            sinking.push_or_cancel(cast, statement.site, context);
        }
        if sinking.casts.len() > MAX_SINKING_CASTS {
            std::mem::take(sinking).defer_in(body, context);
        }
    }
}

/// Casts that wait for a function's result, and are for the moment in no statement.
#[derive(Clone, Default)]
pub struct DeferredCasts {
    /// Outermost first, so the last runs first. A `Defer` statement lists its casts the other way round.
    casts: SmallVec<[DeferredCast; MAX_SINKING_CASTS]>,
}

#[derive(Clone, Copy)]
struct DeferredCast {
    cast: CastId,
    site: Site,
}

impl DeferredCasts {
    /// Adds a cast that runs before all the others.
    pub fn push(&mut self, cast: CastId, site: Site) {
        self.casts.push(DeferredCast { cast, site });
    }

    /// Like [`DeferredCasts::push`], except that an injection from a base type cancels the projection back to that type.
    fn push_or_cancel(&mut self, cast: CastId, site: Site, context: &Context) {
        let inner = context.cast(cast);
        let cancels = inner.source.is_base()
            && self.casts.last().is_some_and(|outer| {
                let outer = context.cast(outer.cast);
                outer.source == inner.target && outer.target == inner.source
            });

        if cancels {
            self.casts.pop();
        } else {
            self.push(cast, site);
        }
    }

    /// Adds statements to the block that defer the casts again.
    ///
    /// First-order casts make no checkpoint, so neighbours of that kind can be deferred as one.
    fn defer_in(&self, body: &mut Body, context: &Context) {
        let are_first_order =
            |outer: &DeferredCast, inner: &DeferredCast| outer.is_first_order(context) && inner.is_first_order(context);
        for group in self.casts.chunk_by(are_first_order) {
            let casts = group.iter().rev().map(|deferred| deferred.cast).collect();
            body.statements.push(Statement {
                result: None,
                operation: Operation::Defer { casts },
                site: group[0].site,
            });
        }
    }

    /// Adds statements to the block that pass the value through the casts at once, and gives what comes out.
    pub fn apply_in(&self, graph: &mut Graph, block: Block, mut value: Operand, context: &Context) -> Operand {
        for &DeferredCast { cast, site } in self.casts.iter().rev() {
            value = graph.append(block, Operation::Cast { value, cast }, context.cast(cast).target, site);
        }
        value
    }
}

impl DeferredCast {
    /// Whether the cast is between `Dyn` and a base type.
    fn is_first_order(self, context: &Context) -> bool {
        let cast = context.cast(self.cast);
        cast.source.is_base() || cast.target.is_base()
    }
}
