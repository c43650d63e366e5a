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
    let has_fused_reads = fuse_projections(graph);
    let has_fused_writes = fuse_injections(graph);
    has_fused_reads || has_fused_writes
}

fn is_fusable_access(statement: &Statement) -> bool {
    matches!(statement.operation, Operation::DynPart { .. } | Operation::DynRead { .. } | Operation::DynWrite { .. })
}

fn fuse_projections(graph: &mut Graph) -> bool {
    let use_counts = graph.use_counts();
    let count_before = graph.fused_projections.len();
    for body in graph.blocks.values_mut() {
        // `dedup_by` offers each statement with the one before it, and drops the later one on `true`.
        body.statements.dedup_by(|next, previous| {
            let Some(fused) = absorb_projection(previous, next, &use_counts) else { return false };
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
    let (Operation::DynPart { then, .. } | Operation::DynRead { then, .. }) = &mut access.operation else {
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

/// Gives each write the plain number in place of its injection. Dead-code elimination drops an injection that this
/// leaves unused.
fn fuse_injections(graph: &mut Graph) -> bool {
    // The number inside each injection's result. The blocks are in order, so an injection is met before its uses.
    let mut numbers: FxHashMap<Operand, Operand> = FxHashMap::default();
    let mut has_changed = false;
    for statement in graph.blocks.values_mut().flat_map(|body| &mut body.statements) {
        if let Operation::Inject { number } = statement.operation
            && let Some(result) = statement.result
        {
            numbers.insert(result.into(), number);
        }

        if let Operation::DynWrite { value, .. } = &mut statement.operation
            && let Some(number) = value.injected_constant().or_else(|| numbers.get(value).copied())
        {
            *value = number;
            has_changed = true;
        }
    }
    has_changed
}
