//! The variables that some path from a point can still use. The collector's roots are exactly these.

use super::Loops;
use super::variable_set::VariableSet;
use crate::optimiser::graph::{Block, Body, Graph, Point};
use crate::optimiser::operation::{Operand, Variable};
use cranelift_entity::SecondaryMap;

pub struct Liveness {
    /// What is live once a block has read its exit's operands.
    after: SecondaryMap<Block, VariableSet>,
}

impl Liveness {
    /// In SSA form two sweeps reach the fixed point: one backwards that ignores loops, and one that makes whatever is
    /// live into a loop live all through it.
    pub fn of(graph: &Graph) -> Liveness {
        let empty = VariableSet::new(graph.variables.len());
        let (mut before, mut after) = (SecondaryMap::with_default(empty.clone()), SecondaryMap::with_default(empty));
        for (block, body) in graph.blocks.iter().rev() {
            body.exit.destinations().filter(|&next| next > block).for_each(|next| after[block].add_all(&before[next]));
            before[block] = live_before(body, 0, after[block].clone());
            body.parameters.iter().for_each(|&parameter| before[block].set(parameter, false));
        }
        let loops = Loops::of(graph);
        for block in graph.blocks.keys() {
            let Some(header) = loops.innermost(block) else { continue };
            if let Some(outer) = loops.enclosing(block) {
                let carried = before[outer].clone();
                before[block].add_all(&carried);
            }
            after[block].add_all(&before[header]);
        }
        Liveness { after }
    }

    pub fn is_live_after(&self, block: Block, variable: Variable) -> bool {
        self.after[block].contains(variable)
    }

    /// What is live when what is at the point is about to run.
    pub fn before(&self, graph: &Graph, Point { block, index }: Point) -> Vec<Variable> {
        live_before(&graph.blocks[block], index as usize, self.after[block].clone()).members()
    }
}

fn live_before(body: &Body, first: usize, mut live: VariableSet) -> VariableSet {
    for index in (first..=body.statements.len()).rev() {
        if let Some(result) = body.statements.get(index).and_then(|statement| statement.result) {
            live.set(result, false);
        }
        body.operands_at(index).into_iter().filter_map(Operand::variable).for_each(|used| live.set(used, true));
    }
    live
}
