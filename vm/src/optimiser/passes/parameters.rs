//! Removal of trivial φ-functions: a block parameter that always gets the same operand is replaced by that operand.
//!
//! This is also the optimiser's copy propagation across blocks. It makes two sweeps, and does not look for a fixed point.

use super::substitution::Substitution;
use crate::optimiser::graph::{Block, Graph};
use crate::optimiser::operation::Operand;

pub fn run(graph: &mut Graph) -> bool {
    let predecessors = graph.predecessors();
    let mut substitution = Substitution::default();

    // Replacing one parameter can make another trivial. The backward sweep settles an inner loop before the one around
    // it, and the forward sweep settles a join before the next.
    let after_entry = || graph.blocks.iter().skip(1);
    for (block, body) in after_entry().rev().chain(after_entry()) {
        for (index, &parameter) in body.parameters.iter().enumerate() {
            if substitution.replaces(parameter) {
                continue;
            }
            if let Some(only) = only_argument(graph, block, index, &predecessors[block], &mut substitution) {
                substitution.insert(parameter, only);
            }
        }
    }

    if substitution.is_empty() {
        return false;
    }
    substitution.apply(graph);
    graph.retain_parameters(|parameter| !substitution.replaces(parameter))
}

/// The operand that every jump gives to the block's parameter at this index, if they agree. A back edge that passes the
/// parameter on to itself brings no new value, and so does not count.
fn only_argument(
    graph: &Graph,
    block: Block,
    index: usize,
    predecessors: &[Block],
    substitution: &mut Substitution,
) -> Option<Operand> {
    let parameter = Operand::from(graph.blocks[block].parameters[index]);
    let mut only = None;
    for &from in predecessors {
        let argument = substitution.resolve(graph.argument(from, index));
        if argument == parameter {
            continue;
        }
        if only.is_some_and(|earlier| earlier != argument) {
            return None;
        }
        only = Some(argument);
    }
    only
}
