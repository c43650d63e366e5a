//! An order of the functions by their references to each other.

use crate::optimiser::graph::{Exit, Graph};
use crate::optimiser::operation::{Operand, Operation};
use castvm_assembler::bytecode::FunctionId;

/// Every function, after those that it calls or makes, except around a cycle.
pub fn callees_first(graphs: &[Graph]) -> Vec<FunctionId> {
    let (mut order, mut is_seen) = (Vec::with_capacity(graphs.len()), vec![false; graphs.len()]);
    let mut path = vec![(None, graphs.iter().map(|graph| graph.function).rev().collect::<Vec<_>>())];
    while let Some((function, waiting)) = path.last_mut() {
        match waiting.pop() {
            Some(next) if std::mem::replace(&mut is_seen[next.index()], true) => {}
            Some(next) => path.push((Some(next), mentioned(&graphs[next.index()]))),
            None => {
                order.extend(*function);
                path.pop();
            }
        }
    }
    order
}

fn mentioned(graph: &Graph) -> Vec<FunctionId> {
    let mut functions = Vec::new();
    for body in graph.blocks.values() {
        functions.extend(body.statements.iter().filter_map(|statement| match statement.operation {
            Operation::Call(ref call) => call.function,
            Operation::Closure { function, .. } | Operation::Sibling { function, .. } => Some(function),
            _ => None,
        }));
        if let Exit::TailCall(call) = &body.exit {
            functions.extend(call.function);
        }
        for index in 0..=body.statements.len() {
            body.visit_operands_at(index, |operand| {
                if let Operand::Function(function) = *operand {
                    functions.push(function);
                }
            });
        }
    }
    functions
}
