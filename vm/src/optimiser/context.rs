//! What a pass may know besides the graph that it works on.

use super::graph::Graph;
use super::operation::{Call, Operand, Operation, is_comparison};
use crate::coercion::Rules;
use crate::verify::Verified;
use castvm_assembler::bytecode::{CastId, FunctionId, GlobalId, Instruction, Module};
use castvm_assembler::primitive::Primitive;
use castvm_assembler::types::{Type, Types};

#[derive(Clone)]
pub struct Context<'v> {
    pub program: &'v Verified,
    pub rules: Rules,
    /// By function: whether it may run with the closure of another in its group.
    borrows_closure: Vec<bool>,
    /// For a `Dyn` global, the type of the object in it, once the first function has shown that.
    global_types: Vec<Type>,
}

impl<'v> Context<'v> {
    pub fn new(program: &'v Verified, rules: Rules) -> Context<'v> {
        let Module { functions, globals, .. } = program.module();
        let mut borrows_closure = vec![false; functions.len()];
        for (index, function) in functions.iter().enumerate() {
            for (instruction, _) in &function.code {
                if let Instruction::Sibling(sibling) = instruction {
                    borrows_closure[sibling.index()] |= sibling.index() != index;
                }
            }
        }
        Context { program, rules, borrows_closure, global_types: globals.clone() }
    }

    pub fn module(&self) -> &'v Module {
        self.program.module()
    }

    pub fn types(&self) -> &'v Types {
        &self.module().types
    }

    /// The cast's source and target.
    pub fn cast_types(&self, cast: CastId) -> (Type, Type) {
        let cast = self.program.cast(cast);
        (cast.source, cast.target)
    }

    pub fn has_own_closure(&self, function: FunctionId) -> bool {
        !self.borrows_closure[function.index()]
    }

    pub fn global_type(&self, global: GlobalId) -> Type {
        self.global_types[global.index()]
    }

    /// The same context, with each global at the type of what the first function stores. Each is set in one place.
    pub fn with_global_types(&self, main: &Graph) -> Context<'v> {
        let mut context = self.clone();
        for statement in main.statements() {
            if let Operation::SetGlobal { global, value } = statement.operation {
                context.global_types[global.index()] = self.type_of(main, value);
            }
        }
        context
    }

    pub fn reads_dyn_global(&self, graph: &Graph) -> bool {
        graph.statements().any(|statement| match statement.operation {
            Operation::Global { global } => self.global_type(global) == Type::DYN,
            _ => false,
        })
    }

    pub fn type_of(&self, graph: &Graph, operand: Operand) -> Type {
        graph.type_of(operand, self.module())
    }

    /// The types of the callee's parameters and result.
    pub fn signature_of(&self, graph: &Graph, call: &Call) -> (&'v [Type], Type) {
        let callee = call.function.map(Operand::Function).or(call.closure).expect("a call has a callee");
        self.types().signature(self.type_of(graph, callee)).expect("the callee was verified")
    }

    pub fn is_bare_injection(&self, source: Type) -> bool {
        self.rules.is_bare_injection(self.types(), source)
    }

    /// Whether the operation can be left out if its result is not used.
    pub fn is_pure(&self, operation: &Operation) -> bool {
        use Operation::*;
        match *operation {
            Primitive { primitive, .. } => {
                is_comparison(primitive) || matches!(primitive, self::Primitive::Not | self::Primitive::IntToFloat)
            }
            // An upcast may wrap or copy, but only a later use can fail.
            Cast { cast, .. } => self.cast_types(cast).1 == Type::DYN,
            Offset { .. } | Inject { .. } | Tuple { .. } | Part { .. } | Box { .. } | Length { .. } => true,
            Closure { .. } | Capture { .. } | Sibling { .. } | Unset { .. } => true,
            _ => false,
        }
    }
}
