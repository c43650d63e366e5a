//! Clones blocks, for inlining and for loop peeling. Each definition gets a new variable, so the graph stays in SSA form.
//!
//! Both functions give the copies in the order of the originals, in which every definition must come before its uses.
//! A variable that the originals do not define, or a destination that is not among them, stays as it is.

use crate::optimiser::graph::{Block, Body, Graph};
use crate::optimiser::operation::{Operand, Variable};
use castvm_assembler::types::Type;
use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

/// Adds copies of some of the graph's own blocks.
pub fn duplicate_blocks(graph: &mut Graph, originals: &[Block]) -> Vec<Block> {
    let mut copier = Copier::new(graph, originals.iter().copied());
    let mut copies = Vec::with_capacity(originals.len());
    for &original in originals {
        let body = graph.blocks[original].clone();
        copies.push(copier.add(graph, body, |graph, variable| graph.variables[variable]));
    }
    copies
}

/// Adds copies of all the blocks of another graph. Their sites still refer to that graph's inlined calls.
pub fn import_blocks(graph: &mut Graph, source: &Graph) -> Vec<Block> {
    let mut copier = Copier::new(graph, source.blocks.keys());
    let mut copies = Vec::with_capacity(source.blocks.len());
    for body in source.blocks.values() {
        copies.push(copier.add(graph, body.clone(), |_, variable| source.variables[variable]));
    }
    copies
}

/// Maps from the originals to their copies.
struct Copier {
    blocks: FxHashMap<Block, Block>,
    variables: FxHashMap<Variable, Variable>,
}

impl Copier {
    /// The copies will go at the end of the graph, so their numbers are known before any is made.
    fn new(graph: &Graph, originals: impl Iterator<Item = Block>) -> Copier {
        let copies = (graph.blocks.len()..).map(Block::new);
        Copier { blocks: originals.zip(copies).collect(), variables: FxHashMap::default() }
    }

    /// Renames what is in the clone of the next original, and adds it to the graph.
    fn add(&mut self, graph: &mut Graph, mut body: Body, type_of: impl Fn(&Graph, Variable) -> Type) -> Block {
        let results = body.statements.iter_mut().filter_map(|statement| statement.result.as_mut());
        for defined in body.parameters.iter_mut().chain(results) {
            let ty = type_of(graph, *defined);
            let copy = graph.variables.push(ty);
            self.variables.insert(*defined, copy);
            *defined = copy;
        }

        body.update_operands(|operand| self.renamed(operand));
        body.exit.update_destinations(|original| self.blocks.get(&original).copied().unwrap_or(original));
        graph.blocks.push(body)
    }

    fn renamed(&self, operand: Operand) -> Operand {
        match operand.variable().and_then(|original| self.variables.get(&original)) {
            Some(&copy) => copy.into(),
            None => operand,
        }
    }
}
