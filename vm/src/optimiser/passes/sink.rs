//! Moves deferred casts down to the function's exits.
//!
//! Before a return they become plain casts, which other passes can cancel. Only a tail call still defers them.

use crate::optimiser::context::Context;
use crate::optimiser::graph::{Block, Exit, Graph, Site, Statement};
use crate::optimiser::operation::{Operand, Operation};
use castvm_assembler::bytecode::CastId;
use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;

/// Each exit repeats the casts that wait for it, so a longer list is deferred where it stands.
const MAX_WAITING_CASTS: usize = 4;

/// Outermost first, so the last runs first.
pub type Waiting = SmallVec<[(CastId, Site); MAX_WAITING_CASTS]>;

pub fn has_deferrals(graph: &Graph) -> bool {
    graph.statements().any(|statement| matches!(statement.operation, Operation::Defer { .. }))
}

/// Casts are deferred only in tail position, so the same ones wait on every path into a block.
pub fn run(graph: &mut Graph, context: &Context) -> bool {
    if !has_deferrals(graph) {
        return false;
    }
    let mut waiting_at: SecondaryMap<Block, Waiting> = SecondaryMap::new();
    for block in graph.blocks.keys() {
        let (mut waiting, body) = (std::mem::take(&mut waiting_at[block]), &mut graph.blocks[block]);
        for statement in std::mem::take(&mut body.statements) {
            let Operation::Defer { casts } = &statement.operation else {
                body.statements.push(statement);
                continue;
            };
            casts.iter().rev().for_each(|&cast| wait(&mut waiting, cast, statement.site, context));
            if waiting.len() > MAX_WAITING_CASTS {
                body.statements.extend(deferrals(&std::mem::take(&mut waiting), context));
            }
        }
        match body.exit {
            Exit::TailCall(_) => body.statements.extend(deferrals(&waiting, context)),
            Exit::Return { value } => {
                let value = apply(graph, block, value, &waiting, context);
                graph.blocks[block].exit = Exit::Return { value };
            }
            _ => body.exit.destinations().for_each(|next| waiting_at[next].clone_from(&waiting)),
        }
    }
    true
}

/// An injection from a base type and the projection back to it are ι.
fn wait(waiting: &mut Waiting, cast: CastId, site: Site, context: &Context) {
    let (source, target) = context.cast_types(cast);
    if source.is_base() && waiting.last().is_some_and(|&(outer, _)| context.cast_types(outer) == (target, source)) {
        waiting.pop();
    } else {
        waiting.push((cast, site));
    }
}

/// First-order casts make no checkpoint, so neighbours are deferred as one.
fn deferrals(waiting: &Waiting, context: &Context) -> Vec<Statement> {
    let is_first_order =
        |&(cast, _): &(CastId, Site)| <[_; 2]>::from(context.cast_types(cast)).iter().any(|ty| ty.is_base());
    let defer = |group: &[(CastId, Site)]| {
        let casts = group.iter().rev().map(|&(cast, _)| cast).collect();
        Statement { result: None, operation: Operation::Defer { casts }, site: group[0].1 }
    };
    waiting.chunk_by(|outer, inner| is_first_order(outer) && is_first_order(inner)).map(defer).collect()
}

/// Adds statements to the block that pass the value through the casts.
pub fn apply(graph: &mut Graph, block: Block, value: Operand, waiting: &Waiting, context: &Context) -> Operand {
    waiting.iter().rev().fold(value, |value, &(cast, site)| {
        let result = graph.variables.push(context.cast_types(cast).1);
        graph.blocks[block].statements.push(Statement {
            result: Some(result),
            operation: Operation::Cast { value, cast },
            site,
        });
        result.into()
    })
}
