//! Copies blocks into a graph, with variables of their own.

use crate::optimiser::graph::{Block, Body, Graph};
use crate::optimiser::operation::{Operand, Variable};
use castvm_assembler::types::Type;
use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

/// Gives the copies, in the same order. Each definition must come before its uses. Variables that the blocks do not
/// define, and destinations that are not among them, stay as they are.
pub fn copy_blocks(
    graph: &mut Graph,
    originals: Vec<(Block, Body)>,
    type_of: impl Fn(&Graph, Variable) -> Type,
) -> Vec<Block> {
    let copies: Vec<Block> = (0..originals.len()).map(|index| Block::new(graph.blocks.len() + index)).collect();
    let blocks: FxHashMap<Block, Block> = originals.iter().map(|&(block, _)| block).zip(copies.clone()).collect();
    let mut variables: FxHashMap<Variable, Operand> = FxHashMap::default();
    for (_, mut body) in originals {
        let results = body.statements.iter_mut().filter_map(|statement| statement.result.as_mut());
        for variable in body.parameters.iter_mut().chain(results) {
            let copy = graph.variables.push(type_of(graph, *variable));
            variables.insert(std::mem::replace(variable, copy), copy.into());
        }
        body.update_operands(|operand| {
            operand.variable().and_then(|old| variables.get(&old).copied()).unwrap_or(operand)
        });
        body.exit.update_destinations(|old| blocks.get(&old).copied().unwrap_or(old));
        graph.blocks.push(body);
    }
    copies
}
