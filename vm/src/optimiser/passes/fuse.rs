//! A peephole pass: joins an access to a `Dyn` with the projection that follows it, or the injection that precedes it.
//!
//! Where the container turns out to hold plain numbers, an engine can then move one without injecting it.

use crate::optimiser::graph::{FusedProjection, Graph, Statement};
use crate::optimiser::operation::{Operand, Operation, Variable};
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

pub fn run(graph: &mut Graph) -> bool {
    if !graph.statements().any(is_fusable_access) {
        return false;
    }
    let use_counts = graph.use_counts();
    let has_fused_reads = fuse_projections(graph, &use_counts);
    let has_fused_writes = fuse_injections(graph, &use_counts);
    has_fused_reads || has_fused_writes
}

fn is_fusable_access(statement: &Statement) -> bool {
    matches!(
        statement.operation,
        Operation::DynPart { .. } | Operation::DynField { .. } | Operation::DynRead { .. } | Operation::DynWrite { .. }
    )
}

fn fuse_projections(graph: &mut Graph, use_counts: &SecondaryMap<Variable, u32>) -> bool {
    let count_before = graph.fused_projections.len();
    for body in graph.blocks.values_mut() {
        // `dedup_by` offers each statement with the one before it, and drops the later one on `true`.
        body.statements.dedup_by(|next, previous| {
            let Some(fused) = absorb_projection(previous, next, use_counts) else { return false };
            graph.fused_projections.push(fused);
            true
        });
    }
    graph.fused_projections.len() > count_before
}

/// If `access` reads a `Dyn` that only the projection `next` uses, makes `access` do the work of both.
///
/// The two must be neighbours, since a projection can fail and so may not move.
fn absorb_projection(
    access: &mut Statement,
    next: &Statement,
    use_counts: &SecondaryMap<Variable, u32>,
) -> Option<FusedProjection> {
    let (Operation::DynPart { then, .. } | Operation::DynField { then, .. } | Operation::DynRead { then, .. }) =
        &mut access.operation
    else {
        return None;
    };
    let Operation::Project { value, cast } = next.operation else { return None };
    let read = access.result?;
    let projected = next.result?;
    if then.is_some() || value != read.into() || use_counts[read] != 1 {
        return None;
    }

    *then = Some(cast);
    access.result = Some(projected);
    Some(FusedProjection { result: projected, site: next.site })
}

/// Gives writes the plain number in place of its injection, which dead-code elimination then drops.
///
/// A fused write may box the number itself. So it must be the injection's only use, and in the same block, or many
/// writes would each make a box where they had shared one.
fn fuse_injections(graph: &mut Graph, use_counts: &SecondaryMap<Variable, u32>) -> bool {
    let mut has_changed = false;
    for body in graph.blocks.values_mut() {
        // The number inside each of the block's injections that has one use.
        let mut numbers: FxHashMap<Operand, Operand> = FxHashMap::default();
        for statement in &mut body.statements {
            if let Operation::Inject { number } = statement.operation
                && let Some(result) = statement.result
                && use_counts[result] == 1
            {
                numbers.insert(result.into(), number);
            }

            if let Operation::DynWrite { value, .. } = &mut statement.operation
                && !value.is_large_injected_constant()
                && let Some(number) = value.injected_constant().or_else(|| numbers.get(value).copied())
            {
                *value = number;
                has_changed = true;
            }
        }
    }
    has_changed
}
