//! Unboxing of φ-functions: gives a `Dyn` block parameter the one type that flows through it. A join or a loop then
//! carries a plain number, or an object whose type is known.
//!
//! The types are found by optimistic propagation, as in sparse constant propagation. A number is injected again wherever
//! its parameter is used, and `rewrite/casts.rs` then cancels those injections against the projections.
//! A number stays in its `Dyn` if injecting it again could make more boxes: see `shared_boxes.rs`.

use super::shared_boxes;
use crate::optimiser::context::Context;
use crate::optimiser::graph::{Block, Exit, Graph, Site};
use crate::optimiser::operation::{Operand, Operation, Variable, is_number};
use castvm_assembler::types::Type;
use rustc_hash::FxHashMap;

pub fn run(graph: &mut Graph, context: &Context) -> bool {
    if dyn_parameters(graph).next().is_none() {
        return false;
    }

    let injections = Injections::of(graph);
    let mut new_types = infer_types(graph, &injections, context);
    let numbers = new_types.iter().filter(|&(_, &ty)| is_number(ty)).map(|(&parameter, _)| parameter).collect();
    for parameter in shared_boxes::must_stay_boxed(graph, &numbers) {
        new_types.remove(&parameter);
    }
    if new_types.is_empty() {
        return false;
    }

    for (&parameter, &ty) in &new_types {
        graph.variables[parameter] = ty;
    }
    let unboxer = Unboxer { injections, new_types };
    for block in graph.blocks.keys() {
        unboxer.repair_statements(graph, block);
        unboxer.repair_exit(graph, block);
    }
    true
}

/// The block parameters of type `Dyn`. The entry's are left out, since the function's callers choose those.
fn dyn_parameters(graph: &Graph) -> impl Iterator<Item = Variable> {
    let parameters = graph.blocks.values().skip(1).flat_map(|body| &body.parameters);
    parameters.copied().filter(|&parameter| graph.variables[parameter] == Type::DYN)
}

/// The number inside the result of each of a graph's injections.
struct Injections(FxHashMap<Operand, Operand>);

impl Injections {
    fn of(graph: &Graph) -> Injections {
        let mut numbers = FxHashMap::default();
        for statement in graph.statements() {
            if let Operation::Inject { number } = statement.operation
                && let Some(result) = statement.result
            {
                numbers.insert(result.into(), number);
            }
        }
        Injections(numbers)
    }

    /// The plain number if the operand is an injected one, and otherwise the operand itself.
    fn strip(&self, operand: Operand) -> Operand {
        operand.injected_constant().or_else(|| self.0.get(&operand).copied()).unwrap_or(operand)
    }
}

/// A value of some type that reaches a parameter.
struct Arrival {
    parameter: Variable,
    ty: Type,
}

/// Finds the `Dyn` parameters that get values of just one other type.
///
/// The lattice has three levels: no value has arrived yet, all are of one type, and `Dyn`. A parameter only ever moves
/// up, so it is visited at most twice for each edge into it. Starting at the bottom lets a cycle of parameters agree.
fn infer_types(graph: &Graph, injections: &Injections, context: &Context) -> FxHashMap<Variable, Type> {
    // For each `Dyn` parameter, the others that it is passed to.
    let mut passed_to: FxHashMap<Variable, Vec<Variable>> =
        dyn_parameters(graph).map(|parameter| (parameter, Vec::new())).collect();
    let mut worklist = Vec::new();
    for body in graph.blocks.values() {
        let Exit::Jump { destination, ref arguments } = body.exit else { continue };
        for (&parameter, &argument) in graph.blocks[destination].parameters.iter().zip(arguments) {
            if graph.variables[parameter] != Type::DYN {
                continue;
            }
            match argument.variable().and_then(|argument| passed_to.get_mut(&argument)) {
                Some(receivers) => receivers.push(parameter),
                None => worklist.push(Arrival { parameter, ty: context.type_of(graph, injections.strip(argument)) }),
            }
        }
    }

    let mut types = FxHashMap::default();
    while let Some(Arrival { parameter, ty }) = worklist.pop() {
        let so_far = types.get(&parameter).copied();
        let joined = if so_far.is_none_or(|so_far| so_far == ty) { ty } else { Type::DYN };
        if so_far == Some(joined) {
            continue;
        }
        types.insert(parameter, joined);
        for &receiver in &passed_to[&parameter] {
            worklist.push(Arrival { parameter: receiver, ty: joined });
        }
    }

    types.retain(|_, &mut ty| ty != Type::DYN);
    types
}

/// Makes the graph well typed again once the parameters have their new types. Only those that have become numbers need
/// anything, since any other value may stand for a `Dyn` as it is.
struct Unboxer {
    injections: Injections,
    new_types: FxHashMap<Variable, Type>,
}

impl Unboxer {
    fn has_become_number(&self, variable: Variable) -> bool {
        self.new_types.get(&variable).is_some_and(|&ty| is_number(ty))
    }

    fn repair_statements(&self, graph: &mut Graph, block: Block) {
        for mut statement in std::mem::take(&mut graph.blocks[block].statements) {
            statement.operation.update_operands(|operand| self.reinject(graph, block, operand, statement.site));
            graph.blocks[block].statements.push(statement);
        }
    }

    /// An argument for a parameter that has become a number loses its injection. Any other operand is a use.
    fn repair_exit(&self, graph: &mut Graph, block: Block) {
        let mut exit = std::mem::take(&mut graph.blocks[block].exit);
        let site = graph.blocks[block].exit_site;
        if let Exit::Jump { destination, ref mut arguments } = exit {
            for (index, argument) in arguments.iter_mut().enumerate() {
                let parameter = graph.blocks[destination].parameters[index];
                *argument = if self.has_become_number(parameter) {
                    self.injections.strip(*argument)
                } else {
                    self.reinject(graph, block, *argument, site)
                };
            }
        } else {
            exit.update_operands(|operand| self.reinject(graph, block, operand, site));
        }
        graph.blocks[block].exit = exit;
    }

    /// If the operand was a `Dyn` and has become a number, adds its injection to the block and gives that instead.
    fn reinject(&self, graph: &mut Graph, block: Block, operand: Operand, site: Site) -> Operand {
        if !operand.variable().is_some_and(|variable| self.has_become_number(variable)) {
            return operand;
        }
        graph.append(block, Operation::Inject { number: operand }, Type::DYN, site)
    }
}
