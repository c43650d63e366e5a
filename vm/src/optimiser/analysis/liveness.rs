//! Liveness analysis: which variables can some path from a point still use? The collector's roots are exactly these.
//!
//! This is the two-pass algorithm for SSA form, which needs no iteration to a fixed point. A backward sweep ignores the
//! back edges. A forward sweep over the loop-nesting forest then makes whatever is live into a loop live all through it.

use super::loops::Loops;
use super::variable_set::VariableSet;
use crate::optimiser::graph::{Block, Body, Graph, Point};
use crate::optimiser::operation::Variable;
use cranelift_entity::SecondaryMap;

pub struct Liveness {
    /// What is live once a block has read its exit's operands. A destination's parameters are not included.
    live_out: SecondaryMap<Block, VariableSet>,
}

impl Liveness {
    pub fn of(graph: &Graph) -> Liveness {
        let empty = VariableSet::new(graph.variables.len());
        let mut live_in = SecondaryMap::with_default(empty.clone());
        let mut live_out = SecondaryMap::with_default(empty);

        for (block, body) in graph.blocks.iter().rev() {
            for next in body.exit.destinations().filter(|&next| next > block) {
                live_out[block].add_all(&live_in[next]);
            }
            let mut live = live_before(body, 0, live_out[block].clone());
            for &parameter in &body.parameters {
                live.remove(parameter);
            }
            live_in[block] = live;
        }

        // What is live into a header is defined outside the loop, and every block of the loop can get back to the
        // header. A header comes before its loop's other blocks, so its set is complete by the time that they need it.
        let loops = Loops::of(graph);
        for block in graph.blocks.keys() {
            let Some(header) = loops.innermost(block) else { continue };
            if let Some(outer_header) = loops.enclosing(block) {
                let live_in_outer_loop = live_in[outer_header].clone();
                live_in[block].add_all(&live_in_outer_loop);
            }
            live_out[block].add_all(&live_in[header]);
        }
        Liveness { live_out }
    }

    /// Whether the variable is still live once the block has read its exit's operands.
    pub fn is_live_after(&self, block: Block, variable: Variable) -> bool {
        self.live_out[block].contains(variable)
    }

    /// The variables that are live just before the point, in order. This walks back from the end of the point's block.
    pub fn before(&self, graph: &Graph, Point { block, index }: Point) -> Vec<Variable> {
        live_before(&graph.blocks[block], index as usize, self.live_out[block].clone()).members()
    }
}

/// The transfer function: from what is live out of a block, what is live before its statement or exit at `first`.
fn live_before(body: &Body, first: usize, live_out: VariableSet) -> VariableSet {
    let mut live = live_out;
    for index in (first..=body.statements.len()).rev() {
        if let Some(statement) = body.statements.get(index)
            && let Some(result) = statement.result
        {
            live.remove(result);
        }
        for used in body.uses_at(index) {
            live.insert(used);
        }
    }
    live
}
