//! Dead-code elimination, by mark and sweep: drops the pure statements and block parameters that no effect depends on.
//!
//! Marking starts from the effects and follows operands back to their definitions. So a cycle of variables that only
//! feed each other, such as a loop's unused counter, goes too. Branches are always kept.

use crate::optimiser::context::Context;
use crate::optimiser::graph::{Block, Exit, Graph};
use crate::optimiser::operation::Variable;
use cranelift_entity::{EntitySet, SecondaryMap};

pub fn run(graph: &mut Graph, context: &Context) -> bool {
    let mut marker = Marker {
        removable: SecondaryMap::with_capacity(graph.variables.len()),
        worklist: Vec::new(),
        needed: EntitySet::new(),
    };
    for block in graph.blocks.keys() {
        marker.scan(graph, block, context);
    }
    marker.mark(graph);

    let size_before = graph.size();
    for body in graph.blocks.values_mut() {
        body.statements.retain(|statement| statement.result.is_none_or(|result| marker.is_kept(result)));
    }
    let has_dropped_parameters = graph.retain_parameters(|parameter| marker.is_kept(parameter));
    has_dropped_parameters || graph.size() < size_before
}

/// Where a variable is set: a block, and an index into its parameters or its statements.
#[derive(Clone, Copy)]
enum Definition {
    Parameter(Block, usize),
    Statement(Block, usize),
}

struct Marker {
    /// The definitions that may go if nothing needs them: block parameters and pure statements.
    removable: SecondaryMap<Variable, Option<Definition>>,
    /// Variables that are needed, and whose definitions may not have been looked at.
    worklist: Vec<Variable>,
    /// The marks.
    needed: EntitySet<Variable>,
}

impl Marker {
    /// Records the block's removable definitions, and puts the operands of all else in it on the worklist.
    fn scan(&mut self, graph: &Graph, block: Block, context: &Context) {
        let body = &graph.blocks[block];
        for (index, &parameter) in body.parameters.iter().enumerate() {
            self.removable[parameter] = Some(Definition::Parameter(block, index));
        }

        for (index, statement) in body.statements.iter().enumerate() {
            if let Some(result) = statement.result
                && context.is_pure(&statement.operation)
            {
                self.removable[result] = Some(Definition::Statement(block, index));
            } else {
                self.worklist.extend(body.uses_at(index));
            }
        }

        let used_by_exit = body.uses_at(body.statements.len());
        match body.exit {
            // A forward jump's argument is needed only if its parameter is.
            Exit::Jump { destination, .. } if destination > block => {}
            // A loop that builds an ever larger value must come to the heap's limit, even if nothing looks at the value.
            Exit::Jump { .. } => {
                self.worklist.extend(used_by_exit.filter(|&carried| graph.variables[carried].may_be_pointer()));
            }
            Exit::Branch { .. } | Exit::Switch { .. } | Exit::Return { .. } | Exit::TailCall(_) | Exit::Unreachable => {
                self.worklist.extend(used_by_exit);
            }
        }
    }

    /// Marks every removable definition that the worklist depends on.
    fn mark(&mut self, graph: &Graph) {
        let predecessors = graph.predecessors();
        while let Some(variable) = self.worklist.pop() {
            let Some(definition) = self.removable[variable] else { continue };
            let is_new = self.needed.insert(variable);
            if !is_new {
                continue;
            }

            match definition {
                Definition::Parameter(block, index) => {
                    for &from in &predecessors[block] {
                        self.worklist.extend(graph.argument(from, index).variable());
                    }
                }
                Definition::Statement(block, index) => self.worklist.extend(graph.blocks[block].uses_at(index)),
            }
        }
    }

    fn is_kept(&self, variable: Variable) -> bool {
        self.removable[variable].is_none() || self.needed.contains(variable)
    }
}
