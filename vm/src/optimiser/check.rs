//! Checks that a graph is well formed: the order of its blocks, dominance, arity and types.

use super::analysis::Dominators;
use super::context::Context;
use super::graph::{Block, Exit, Graph, Test};
use super::operation::{Call, Operand, Operation, Variable, is_number};
use super::passes::sink::has_deferrals;
use castvm_assembler::types::{Constructor, Type};
use cranelift_entity::SecondaryMap;

type Checked<T = ()> = Result<T, String>;

fn require(holds: bool, fault: &str) -> Checked {
    if holds { Ok(()) } else { Err(fault.into()) }
}

pub fn check(graph: &Graph, context: &Context) -> Checked {
    let predecessors = graph.predecessors();
    let is_in_order = |&block: &Block| predecessors[block].first().map_or(block == Block::ENTRY, |&from| from < block);
    if let Some(block) = graph.blocks.keys().find(|block| !is_in_order(block)) {
        return Err(format!("in {block}: it is unreachable or out of order"));
    }
    let (dominators, headers) = (Dominators::of(graph), graph.headers());
    let mut homes: SecondaryMap<Variable, Option<Block>> = SecondaryMap::new();
    let checker = Checker { graph, context, has_deferrals: has_deferrals(graph) };
    let mut check_block = |block: Block| {
        let body = &graph.blocks[block];
        let mut results = body.parameters.clone();
        for index in 0..=body.statements.len() {
            results
                .drain(..)
                .try_for_each(|result| require(homes[result].replace(block).is_none(), "a variable is set twice"))?;
            for used in body.operands_at(index).into_iter().filter_map(Operand::variable) {
                require(homes[used].is_some_and(|home| dominators.dominates(home, block)), "a use is not dominated")?;
            }
            let Some(statement) = body.statements.get(index) else { break };
            let (given, ty) =
                (checker.operation(&statement.operation)?, statement.result.map(|it| graph.variables[it]));
            let is_refined_global = matches!(statement.operation, Operation::Global { .. }) && given == Some(Type::DYN);
            require(given == ty || is_refined_global, "a result has the wrong type")?;
            results.extend(statement.result);
        }
        for next in body.exit.destinations() {
            require(next > block || dominators.dominates(next, block), "a loop has two entries")?;
            require(!headers[next] || matches!(body.exit, Exit::Jump { .. }), "a branch starts a loop")?;
        }
        checker.exit(&body.exit)
    };
    graph.blocks.keys().try_for_each(|block| check_block(block).map_err(|fault| format!("in {block}: {fault}")))
}

struct Checker<'a> {
    graph: &'a Graph,
    context: &'a Context<'a>,
    has_deferrals: bool,
}

impl Checker<'_> {
    fn exit(&self, exit: &Exit) -> Checked {
        let parameters = |block: Block| -> Vec<Type> {
            self.graph.blocks[block].parameters.iter().map(|&parameter| self.graph.variables[parameter]).collect()
        };
        match *exit {
            Exit::Jump { destination, ref arguments } => self.fit(arguments, &parameters(destination)),
            Exit::Branch { test, then, otherwise } => {
                [then, otherwise].into_iter().try_for_each(|destination| self.fit(&[], &parameters(destination)))?;
                match test {
                    Test::Holds(condition) => self.fit(&[condition], &[Type::BOOL]),
                    Test::Compare { comparison, left, right } => self.fit(&[left, right], comparison.parameters()),
                }
            }
            // What a function must give depends on the casts that it has deferred.
            Exit::Return { .. } | Exit::TailCall(_) if self.has_deferrals => Ok(()),
            Exit::Return { value } => self.fit(&[value], &[self.context.program.signature(self.graph.function).1]),
            Exit::TailCall(ref call) => {
                require(fits(self.call(call)?, self.context.program.signature(self.graph.function).1), "a wrong result")
            }
            Exit::Unreachable => Ok(()),
        }
    }

    /// Gives the type of the result, if there is one.
    fn operation(&self, operation: &Operation) -> Checked<Option<Type>> {
        use Operation::*;
        let (context, operands) = (self.context, operation.operands());
        let (types, functions) = (context.types(), &context.module().functions);
        let takes = |wanted: &[Type], result: Option<Type>| self.fit(&operands, wanted).map(|()| result);
        let first = operands.first().map_or(Type::UNIT, |&operand| context.type_of(self.graph, operand));
        let element = || match types.constructor(first) {
            constructor if constructor.is_container() && !types.may_be_sharpened(first) => Ok(types.parts(first)[0]),
            _ => Err("an access to what is no container".to_string()),
        };
        let projected = |cast, then: Option<_>| {
            then.map(|then| context.cast_types(then).1).or(types.parts(context.cast_types(cast).1).last().copied())
        };
        match *operation {
            Primitive { primitive, .. } => takes(primitive.parameters(), Some(primitive.result())),
            Offset { .. } => takes(&[Type::INT], Some(Type::INT)),
            Step | Defer { .. } => Ok(None),
            Inject { .. } => require(is_number(first), "an injection of what is no number").map(|()| Some(Type::DYN)),
            Project { cast, .. } | Cast { cast, .. } => {
                takes(&[context.cast_types(cast).0], Some(context.cast_types(cast).1))
            }
            Call(ref call) => self.call(call).map(Some),
            Global { global } => Ok(Some(context.module().globals[global.index()])),
            SetGlobal { global, .. } => takes(&[context.module().globals[global.index()]], None),
            Tuple { ty, .. } | Box { ty, .. } => takes(types.parts(ty), Some(ty)),
            Part { index, .. } => {
                let part = types.parts_if(Constructor::Tuple, first).and_then(|parts| parts.get(index as usize));
                Ok(Some(*part.ok_or("there is no such part")?))
            }
            Closure { function, .. } => {
                takes(context.program.captures(function), Some(functions[function.index()].signature))
            }
            Capture { function, index, .. } => Ok(context.program.captures(function).get(index as usize).copied()),
            Sibling { function, .. } => Ok(Some(functions[function.index()].signature)),
            Vector { ty, .. } => takes(&[Type::INT, types.parts(ty)[0]], Some(ty)),
            Unset { ty } => Ok(Some(ty)),
            Read { .. } => takes(&[first, Type::INT], Some(element()?)),
            Force { .. } => element().map(Some),
            Write { .. } => takes(&[first, Type::INT, element()?], None),
            Length { .. } => require(types.constructor(first).is_container(), "no container").map(|()| Some(Type::INT)),
            DynPart { cast, then, .. } => takes(&[Type::DYN], projected(cast, then)),
            DynRead { cast, then, .. } => takes(&[Type::DYN, Type::INT], projected(cast, then)),
            DynWrite { value, .. } => takes(&[Type::DYN, Type::INT, context.type_of(self.graph, value)], None),
            DynLength { .. } => takes(&[Type::DYN], Some(Type::INT)),
            Show { ty, .. } => takes(&[ty], None),
        }
    }

    fn call(&self, call: &Call) -> Checked<Type> {
        let needs_closure = call.function.is_none_or(|function| !self.context.program.captures(function).is_empty());
        require(call.closure.is_some() || !needs_closure, "a call lacks its closure")?;
        let (parameters, result) = self.context.signature_of(self.graph, call);
        self.fit(&call.arguments, parameters).map(|()| result)
    }

    fn fit(&self, operands: &[Operand], wanted: &[Type]) -> Checked {
        require(operands.len() == wanted.len(), "a wrong number of operands")?;
        let mut pairs = operands.iter().map(|&operand| self.context.type_of(self.graph, operand)).zip(wanted);
        require(pairs.all(|(found, &wanted)| fits(found, wanted)), "an operand has the wrong type")
    }
}

fn fits(found: Type, wanted: Type) -> bool {
    found == wanted || (wanted == Type::DYN && !is_number(found))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::coercion::{Detection, Rules};
    use crate::optimiser::build::build;
    use castvm_assembler::bytecode::FunctionId;
    use castvm_assembler::pipeline::{Options, compile};
    use castvm_assembler::source::{Notation, Source};
    use cranelift_entity::EntityRef;

    /// In the graph, `b1` and `b2` are the branches and `b3` is their join.
    fn fault_after(damage: impl FnOnce(&mut Graph, [Block; 4])) -> Checked {
        let text = "(+ 1 (if (read-bool) (read-int) 2))".into();
        let source = Source { text, notation: Notation::Grift, name: String::new() };
        let program = crate::verify::verify(compile(&source, Options::default()).unwrap()).unwrap();
        let context = Context::new(&program, Rules { detection: Detection::Lazy, blames_upcasts: false });
        let mut graph = build(&context, FunctionId::MAIN, false);
        damage(&mut graph, [0, 1, 2, 3].map(Block::new));
        check(&graph, &context)
    }

    #[test]
    fn each_kind_of_damage_is_found() {
        assert_eq!(fault_after(|_, _| {}), Ok(()));
        let jump_with = |arguments: &[Operand]| {
            fault_after(|graph, [_, _, otherwise, join]| {
                graph.blocks[otherwise].exit = Exit::jump(join, arguments.to_vec())
            })
        };
        assert_eq!(jump_with(&[]), Err("in b2: a wrong number of operands".into()));
        assert_eq!(jump_with(&[Operand::Unit]), Err("in b2: an operand has the wrong type".into()));
        let borrowed = fault_after(|graph, [_, then, otherwise, _]| {
            graph.blocks[otherwise].exit = graph.blocks[then].exit.clone()
        });
        assert_eq!(borrowed, Err("in b2: a use is not dominated".into()));
        let twice = fault_after(|graph, [_, then, otherwise, _]| graph.blocks[otherwise] = graph.blocks[then].clone());
        assert_eq!(twice, Err("in b2: a variable is set twice".into()));
        let cut = fault_after(|graph, [entry, then, ..]| graph.blocks[entry].exit = Exit::jump(then, []));
        assert_eq!(cut, Err("in b2: it is unreachable or out of order".into()));
    }
}
