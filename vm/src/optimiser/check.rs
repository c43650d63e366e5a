//! The IR verifier. It checks the order of the blocks, that loops are reducible, the SSA property, arities and types.
//!
//! A fault here is a bug in a pass and never in the program. So only the tests and the fuzzers run the checker, which
//! they do after every pass.

use super::analysis::Dominators;
use super::context::Context;
use super::graph::{Block, Exit, Graph, Statement, Test};
use super::operation::{Call, Operand, Operation, Variable, is_number};
use castvm_assembler::bytecode::CastId;
use castvm_assembler::types::Type;
use cranelift_entity::SecondaryMap;

/// The error says in words what is wrong.
type Checked<T = ()> = Result<T, String>;

pub fn check(graph: &Graph, context: &Context) -> Checked {
    // Finding the dominators relies on the order.
    check_order(graph)?;

    let mut checker = Checker {
        graph,
        context,
        dominators: Dominators::of(graph),
        headers: graph.headers(),
        has_deferrals: graph.has_deferrals(),
        defining_blocks: SecondaryMap::new(),
    };
    for block in graph.blocks.keys() {
        checker.block(block).map_err(|fault| format!("in {block}: {fault}"))?;
    }
    Ok(())
}

/// The entry has no predecessor, and every other block has one that comes before it.
fn check_order(graph: &Graph) -> Checked {
    let predecessors = graph.predecessors();
    for block in graph.blocks.keys() {
        let is_in_order = match predecessors[block].first() {
            Some(&earliest) => earliest < block,
            None => block == Block::ENTRY,
        };
        if !is_in_order {
            return Err(format!("in {block}: it is unreachable or out of order"));
        }
    }
    Ok(())
}

struct Checker<'a> {
    graph: &'a Graph,
    context: &'a Context<'a>,
    dominators: Dominators,
    headers: SecondaryMap<Block, bool>,
    has_deferrals: bool,
    /// The block of each definition that the walk has passed.
    defining_blocks: SecondaryMap<Variable, Option<Block>>,
}

/// Definitions, uses and edges.
impl Checker<'_> {
    fn block(&mut self, block: Block) -> Checked {
        let body = &self.graph.blocks[block];
        for &parameter in &body.parameters {
            self.define(parameter, block)?;
        }

        for (index, statement) in body.statements.iter().enumerate() {
            self.uses(block, index)?;
            self.statement(statement)?;
            if let Some(result) = statement.result {
                self.define(result, block)?;
            }
        }

        self.uses(block, body.statements.len())?;
        self.edges(block, &body.exit)?;
        self.exit(&body.exit)
    }

    fn define(&mut self, variable: Variable, block: Block) -> Checked {
        let earlier = self.defining_blocks[variable].replace(block);
        require(earlier.is_none(), "a variable is set twice")
    }

    /// The walk is in order, so a definition later in the same block has not been recorded yet, and is rejected too.
    fn uses(&self, block: Block, index: usize) -> Checked {
        for used in self.graph.blocks[block].uses_at(index) {
            let is_dominated = self.defining_blocks[used].is_some_and(|home| self.dominators.dominates(home, block));
            require(is_dominated, "a use is not dominated")?;
        }
        Ok(())
    }

    fn edges(&self, block: Block, exit: &Exit) -> Checked {
        for destination in exit.destinations() {
            if destination <= block {
                require(self.dominators.dominates(destination, block), "a loop has two entries")?;
            }
            if self.headers[destination] {
                require(matches!(exit, Exit::Jump { .. }), "a branch starts a loop")?;
            }
        }
        Ok(())
    }
}

/// Arities and types.
impl Checker<'_> {
    fn statement(&self, statement: &Statement) -> Checked {
        let given = self.operation(&statement.operation)?;
        let declared = statement.result.map(|result| self.graph.variables[result]);
        // A read of a `Dyn` global may have the type of the object that is known to be in it.
        let is_refined_global = matches!(statement.operation, Operation::Global { .. }) && given == Some(Type::DYN);
        require(given == declared || is_refined_global, "a result has the wrong type")
    }

    fn exit(&self, exit: &Exit) -> Checked {
        let (_, result) = self.context.program.signature(self.graph.function);
        match exit {
            Exit::Jump { destination, arguments } => self.arguments(arguments, *destination),
            Exit::Branch { test, then, otherwise } => {
                self.arguments(&[], *then)?;
                self.arguments(&[], *otherwise)?;
                match *test {
                    Test::Holds(condition) => self.operands(&[condition], &[Type::BOOL]),
                    Test::Compare { comparison, left, right } => self.operands(&[left, right], comparison.parameters()),
                }
            }
            Exit::Switch { index, .. } => {
                for destination in exit.destinations() {
                    self.arguments(&[], destination)?;
                }
                self.operands(&[*index], &[Type::INT])
            }
            // What the function must give depends on the casts that it has deferred, which are not followed here.
            Exit::Return { .. } | Exit::TailCall(_) if self.has_deferrals => Ok(()),
            Exit::Return { value } => self.operands(&[*value], &[result]),
            Exit::TailCall(call) => require(fits(self.call(call)?, result), "a wrong result"),
            Exit::Unreachable => Ok(()),
        }
    }

    /// Checks the operands, and gives the type of the result if there is one.
    fn operation(&self, operation: &Operation) -> Checked<Option<Type>> {
        use Operation::*;
        let program = self.context.program;
        let module = program.module();
        let types = &module.types;
        let operands = operation.operands();
        let typed = |wanted: &[Type], result: Option<Type>| -> Checked<Option<Type>> {
            self.operands(&operands, wanted)?;
            Ok(result)
        };

        match *operation {
            Primitive { primitive, .. } => typed(primitive.parameters(), Some(primitive.result())),
            Offset { .. } => typed(&[Type::INT], Some(Type::INT)),
            Step | Defer { .. } => Ok(None),
            Show { value, .. } => typed(&[self.type_of(value)], None),

            Inject { number } => {
                require(is_number(self.type_of(number)), "an injection of what is no number")?;
                Ok(Some(Type::DYN))
            }
            Project { cast, .. } | Cast { cast, .. } => {
                let cast = program.cast(cast);
                typed(&[cast.source], Some(cast.target))
            }

            Global { global } => Ok(Some(module.globals[global.index()])),
            SetGlobal { global, .. } => typed(&[module.globals[global.index()]], None),
            Call(ref call) => Ok(Some(self.call(call)?)),
            Closure { function, .. } => {
                typed(program.captures(function), Some(module.functions[function.index()].signature))
            }
            Capture { function, index, .. } => Ok(program.captures(function).get(index as usize).copied()),
            Sibling { function, .. } | Callee { function, .. } => {
                Ok(Some(module.functions[function.index()].signature))
            }

            Tuple { ty, .. } | Box { ty, .. } => typed(types.parts(ty), Some(ty)),
            Part { tuple, index } => {
                let parts = types.tuple_parts(self.type_of(tuple)).unwrap_or_default();
                Ok(Some(*parts.get(index as usize).ok_or("there is no such part")?))
            }
            Vector { ty, .. } => typed(&[Type::INT, types.parts(ty)[0]], Some(ty)),
            Unset { ty } => Ok(Some(ty)),
            Force { container } => Ok(Some(self.element(container)?)),
            Read { container, .. } => typed(&[self.type_of(container), Type::INT], Some(self.element(container)?)),
            Write { container, .. } => typed(&[self.type_of(container), Type::INT, self.element(container)?], None),
            Length { container } => {
                require(types.constructor(self.type_of(container)).is_container(), "no container")?;
                Ok(Some(Type::INT))
            }

            DynPart { cast, then, .. } => typed(&[Type::DYN], self.result_of_access(cast, then)),
            DynRead { cast, then, .. } => typed(&[Type::DYN, Type::INT], self.result_of_access(cast, then)),
            DynWrite { value, .. } => typed(&[Type::DYN, Type::INT, self.type_of(value)], None),
            DynLength { .. } => typed(&[Type::DYN], Some(Type::INT)),

            Append { .. } => typed(&vec![Type::STRING; operands.len()], Some(Type::STRING)),
            Construct { variant, .. } => typed(program.fields(variant), Some(variant.instance)),
            Variant { value } => {
                require(types.declaration_of(self.type_of(value)).is_some(), "no data value")?;
                Ok(Some(Type::INT))
            }
            Field { field, .. } => {
                typed(&[field.variant.instance], program.fields(field.variant).get(field.index as usize).copied())
            }
            DynVariant { .. } => typed(&[Type::DYN], Some(Type::INT)),
            DynField { then, .. } => {
                typed(&[Type::DYN], Some(then.map_or(Type::DYN, |cast| program.cast(cast).target)))
            }
            HasShape { .. } => typed(&[Type::DYN], Some(Type::BOOL)),
            Error { .. } => typed(&[Type::STRING], None),
            NoMatch { .. } => Ok(None),
        }
    }

    /// Checks the operands, and gives the type of the result.
    fn call(&self, call: &Call) -> Checked<Type> {
        let needs_closure = call.function.is_none_or(|function| !self.context.program.captures(function).is_empty());
        require(call.closure.is_some() || !needs_closure, "a call lacks its closure")?;

        let (parameters, result) = self.context.signature_of(self.graph, call);
        self.operands(&call.arguments, parameters)?;
        Ok(result)
    }

    /// The type that an access with no cast reads or writes. A cell that may have been sharpened needs a cast.
    fn element(&self, container: Operand) -> Checked<Type> {
        let types = self.context.types();
        let ty = self.type_of(container);
        match types.element(ty) {
            Some(element) if !types.may_be_sharpened(ty) => Ok(element),
            _ => Err("an access to what is no container".into()),
        }
    }

    /// The type that a `DynPart` or a `DynRead` gives.
    fn result_of_access(&self, cast: CastId, then: Option<CastId>) -> Option<Type> {
        match then {
            Some(projection) => Some(self.context.cast(projection).target),
            None => self.context.types().parts(self.context.cast(cast).target).last().copied(),
        }
    }

    fn arguments(&self, arguments: &[Operand], destination: Block) -> Checked {
        let parameters = &self.graph.blocks[destination].parameters;
        let wanted: Vec<Type> = parameters.iter().map(|&parameter| self.graph.variables[parameter]).collect();
        self.operands(arguments, &wanted)
    }

    fn operands(&self, operands: &[Operand], wanted: &[Type]) -> Checked {
        require(operands.len() == wanted.len(), "a wrong number of operands")?;
        for (&operand, &wanted) in operands.iter().zip(wanted) {
            require(fits(self.type_of(operand), wanted), "an operand has the wrong type")?;
        }
        Ok(())
    }

    fn type_of(&self, operand: Operand) -> Type {
        self.context.type_of(self.graph, operand)
    }
}

/// The IR's one rule of subtyping: any value but a number is a `Dyn` as it stands.
fn fits(found: Type, wanted: Type) -> bool {
    found == wanted || (wanted == Type::DYN && !is_number(found))
}

fn require(holds: bool, fault: &str) -> Checked {
    if holds { Ok(()) } else { Err(fault.into()) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::coercion::{Detection, Rules};
    use crate::optimiser::build::{self, build};
    use crate::optimiser::graph::Body;
    use castvm_assembler::bytecode::FunctionId;
    use castvm_assembler::pipeline::{Options, compile};
    use castvm_assembler::source::{Notation, Source};
    use cranelift_entity::EntityRef;

    // The blocks of the graph that `check_after` builds.
    const THEN: usize = 1;
    const OTHERWISE: usize = 2;
    const JOIN: usize = 3;

    /// Builds the graph of one conditional, damages it, and checks it.
    fn check_after(damage: impl FnOnce(&mut Graph)) -> Checked {
        let text = "(+ 1 (if (read-bool) (read-int) 2))".into();
        let source = Source { text, notation: Notation::Grift, name: String::new() };
        let program = crate::verify::verify(compile(&source, Options::default()).unwrap()).unwrap();
        let context = Context::new(
            &program,
            None,
            Rules { detection: Detection::Lazy, blames_upcasts: false, is_shallow: false },
        );
        let mut graph =
            build(&context, FunctionId::MAIN, build::Options { counts_steps: false, folds_constants: false });
        damage(&mut graph);
        check(&graph, &context)
    }

    fn body(graph: &mut Graph, block: usize) -> &mut Body {
        &mut graph.blocks[Block::new(block)]
    }

    #[test]
    fn a_built_graph_passes() {
        assert_eq!(check_after(|_| {}), Ok(()));
    }

    #[test]
    fn a_missing_argument_is_found() {
        let checked = check_after(|graph| body(graph, OTHERWISE).exit = Exit::jump(Block::new(JOIN), []));
        assert_eq!(checked, Err("in b2: a wrong number of operands".into()));
    }

    #[test]
    fn an_argument_of_the_wrong_type_is_found() {
        let checked = check_after(|graph| body(graph, OTHERWISE).exit = Exit::jump(Block::new(JOIN), [Operand::Unit]));
        assert_eq!(checked, Err("in b2: an operand has the wrong type".into()));
    }

    #[test]
    fn a_use_of_the_other_branchs_variable_is_found() {
        let checked = check_after(|graph| body(graph, OTHERWISE).exit = body(graph, THEN).exit.clone());
        assert_eq!(checked, Err("in b2: a use is not dominated".into()));
    }

    #[test]
    fn a_second_definition_is_found() {
        let checked = check_after(|graph| *body(graph, OTHERWISE) = body(graph, THEN).clone());
        assert_eq!(checked, Err("in b2: a variable is set twice".into()));
    }

    #[test]
    fn an_unreachable_block_is_found() {
        let checked = check_after(|graph| graph.blocks[Block::ENTRY].exit = Exit::jump(Block::new(THEN), []));
        assert_eq!(checked, Err("in b2: it is unreachable or out of order".into()));
    }
}
