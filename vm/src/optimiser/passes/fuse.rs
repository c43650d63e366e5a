//! Joins an access to a `Dyn` with the projection that follows it or the injection that precedes it.
//!
//! Where the container turns out to hold numbers, an engine can then move one without injecting it.

use crate::optimiser::graph::{FusedProjection, Graph, Statement};
use crate::optimiser::operation::{Operand, Operation};
use rustc_hash::FxHashMap;

pub fn run(graph: &mut Graph) -> bool {
    use Operation::*;
    if !graph.statements().any(|it| matches!(it.operation, DynPart { .. } | DynRead { .. } | DynWrite { .. })) {
        return false;
    }
    let (uses, mut numbers, mut has_changed) = (graph.use_counts(), FxHashMap::default(), false);
    for body in graph.blocks.values_mut() {
        body.statements.dedup_by(|next, Statement { result, operation, .. }| {
            if let (DynPart { then: then @ None, .. } | DynRead { then: then @ None, .. }, &Project { value, cast }) =
                (operation, &next.operation)
                && result.is_some_and(|read| value == read.into() && uses[read] == 1)
            {
                (*then, *result, has_changed) = (Some(cast), next.result, true);
                graph.fused_projections.extend(next.result.map(|result| FusedProjection { result, site: next.site }));
                return true;
            }
            false
        });
        for statement in &mut body.statements {
            match &mut statement.operation {
                Inject { number } => numbers.extend(statement.result.map(|result| (Operand::from(result), *number))),
                DynWrite { value, .. } => {
                    let number = match *value {
                        Operand::InjectedInt(number) => Some(Operand::Int(number)),
                        Operand::InjectedFloat(bits) => Some(Operand::Float(bits)),
                        injected => numbers.get(&injected).copied(),
                    };
                    has_changed |= number.is_some();
                    *value = number.unwrap_or(*value);
                }
                _ => {}
            }
        }
    }
    has_changed
}
