//! Drops the pure statements and the block parameters that no effect depends on.

use super::parameters::retain_parameters;
use crate::optimiser::context::Context;
use crate::optimiser::graph::{Block, Exit, Graph};
use crate::optimiser::operation::{Operand, Variable};
use cranelift_entity::{EntitySet, SecondaryMap};

#[derive(Clone, Copy)]
enum Definition {
    Parameter(Block, usize),
    Statement(Block, usize),
}

pub fn run(graph: &mut Graph, context: &Context) -> bool {
    let mut definitions: SecondaryMap<Variable, Option<Definition>> =
        SecondaryMap::with_capacity(graph.variables.len());
    let mut waiting: Vec<Variable> = Vec::new();
    for (block, body) in &graph.blocks {
        for (index, &parameter) in body.parameters.iter().enumerate() {
            definitions[parameter] = Some(Definition::Parameter(block, index));
        }
        for (index, statement) in body.statements.iter().enumerate() {
            match statement.result.filter(|_| context.is_pure(&statement.operation)) {
                Some(result) => definitions[result] = Some(Definition::Statement(block, index)),
                None => waiting.extend(statement.operation.operands().into_iter().filter_map(Operand::variable)),
            }
        }
        let operands = body.exit.operands().into_iter().filter_map(Operand::variable);
        match body.exit {
            Exit::Jump { destination, .. } if destination > block => {}
            // A loop that builds an ever larger value must come to the heap's limit, even if nothing looks at it.
            Exit::Jump { .. } => waiting.extend(operands.filter(|&carried| !graph.variables[carried].is_base())),
            _ => waiting.extend(operands),
        }
    }
    let (predecessors, mut needed) = (graph.predecessors(), EntitySet::new());
    while let Some(variable) = waiting.pop() {
        match definitions[variable].filter(|_| needed.insert(variable)) {
            Some(Definition::Parameter(block, index)) => {
                waiting.extend(predecessors[block].iter().filter_map(|&from| graph.argument(from, index).variable()));
            }
            Some(Definition::Statement(block, index)) => {
                waiting.extend(graph.blocks[block].operands_at(index).into_iter().filter_map(Operand::variable));
            }
            None => {}
        }
    }
    let is_kept = |variable| definitions[variable].is_none() || needed.contains(variable);
    let size = graph.size();
    graph.blocks.values_mut().for_each(|body| body.statements.retain(|statement| statement.result.is_none_or(is_kept)));
    retain_parameters(graph, is_kept) || graph.size() < size
}
