//! Gives a `Dyn` block parameter the one type that flows through it, so that a join or a loop carries a plain number.
//!
//! The number is injected again wherever it is used. Rewriting then cancels that against the projections.

use crate::optimiser::context::Context;
use crate::optimiser::graph::{Exit, Graph, Statement};
use crate::optimiser::operation::{Operand, Operation, Variable, is_number};
use castvm_assembler::types::Type;
use rustc_hash::FxHashMap;

pub fn run(graph: &mut Graph, context: &Context) -> bool {
    let is_dyn = |parameter: &Variable| graph.variables[*parameter] == Type::DYN;
    if !graph.blocks.values().skip(1).any(|body| body.parameters.iter().any(is_dyn)) {
        return false;
    }
    let injected: FxHashMap<Operand, Operand> = graph
        .statements()
        .filter_map(|statement| match statement.operation {
            Operation::Inject { number } => Some((statement.result?.into(), number)),
            _ => None,
        })
        .collect();
    let content = |operand| match operand {
        Operand::InjectedInt(value) => Operand::Int(value),
        Operand::InjectedFloat(bits) => Operand::Float(bits),
        _ => injected.get(&operand).copied().unwrap_or(operand),
    };
    let types = flowing_types(graph, content, context);
    types.iter().for_each(|(&parameter, &ty)| graph.variables[parameter] = ty);
    let is_unboxed = |variable: &Variable| types.get(variable).is_some_and(|&ty| is_number(ty));
    for block in graph.blocks.keys() {
        let (old_statements, mut exit) =
            (std::mem::take(&mut graph.blocks[block].statements), graph.blocks[block].exit.clone());
        let parameters = match exit {
            Exit::Jump { destination, .. } => graph.blocks[destination].parameters.clone(),
            _ => Vec::new(),
        };
        let as_dyn = |graph: &mut Graph, number: Operand, site| {
            if number.variable().filter(is_unboxed).is_none() {
                return number;
            }
            let result = graph.variables.push(Type::DYN);
            graph.blocks[block].statements.push(Statement {
                result: Some(result),
                operation: Operation::Inject { number },
                site,
            });
            result.into()
        };
        for mut statement in old_statements {
            statement.operation.update_operands(|operand| as_dyn(graph, operand, statement.site));
            graph.blocks[block].statements.push(statement);
        }
        let (mut parameters, site) = (parameters.into_iter(), graph.blocks[block].exit_site);
        exit.update_operands(|operand| match parameters.next().filter(is_unboxed) {
            Some(_) => content(operand),
            None => as_dyn(graph, operand, site),
        });
        graph.blocks[block].exit = exit;
    }
    !types.is_empty()
}

/// The `Dyn` parameters that get values of just one other type. A parameter that feeds another is first assumed to agree.
fn flowing_types(graph: &Graph, content: impl Fn(Operand) -> Operand, context: &Context) -> FxHashMap<Variable, Type> {
    let dynamic =
        graph.blocks.values().skip(1).flat_map(|body| &body.parameters).filter(|&&it| graph.variables[it] == Type::DYN);
    let mut fed_by: FxHashMap<Variable, Vec<Variable>> = dynamic.map(|&parameter| (parameter, Vec::new())).collect();
    let mut arrivals = Vec::new();
    for body in graph.blocks.values() {
        let Exit::Jump { destination, ref arguments } = body.exit else { continue };
        for (&parameter, &argument) in graph.blocks[destination].parameters.iter().zip(arguments) {
            match argument.variable().and_then(|argument| fed_by.get_mut(&argument)) {
                _ if graph.variables[parameter] != Type::DYN => {}
                Some(fed) => fed.push(parameter),
                None => arrivals.push((parameter, context.type_of(graph, content(argument)))),
            }
        }
    }
    let mut types = FxHashMap::default();
    while let Some((parameter, arriving)) = arrivals.pop() {
        let joined = if types.get(&parameter).is_none_or(|&known| known == arriving) { arriving } else { Type::DYN };
        if types.insert(parameter, joined) != Some(joined) {
            arrivals.extend(fed_by[&parameter].iter().map(|&next| (next, joined)));
        }
    }
    types.retain(|_, &mut ty| ty != Type::DYN);
    types
}
