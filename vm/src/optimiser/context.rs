//! What a pass may know of the whole program and of the mode, besides the one graph that it works on.

use super::graph::Graph;
use super::operation::{Call, Operand, Operation, is_comparison};
use crate::coercion::Rules;
use crate::flow::KnownCallees;
use crate::verify::Verified;
use castvm_assembler::bytecode::{Cast, CastId, FunctionId, GlobalId, Instruction, Module};
use castvm_assembler::primitive::Primitive;
use castvm_assembler::types::{DataId, Type, Types};

#[derive(Clone)]
pub struct Context<'v> {
    pub program: &'v Verified,
    callees: Option<&'v KnownCallees>,
    rules: Rules,
    /// For each function, whether it may run with the closure of another function of its recursive group.
    borrows_closure: Vec<bool>,
    /// The type of each global. It is the declared one until [`Context::with_global_types`] refines it.
    global_types: Vec<Type>,
    /// Whether some data type keeps one of its arguments in a monotonic cell.
    has_cells_in_data: bool,
}

impl<'v> Context<'v> {
    pub fn new(program: &'v Verified, callees: Option<&'v KnownCallees>, rules: Rules) -> Context<'v> {
        let module = program.module();

        // If one function makes another's closure as a sibling, a direct call may pass the maker's closure instead.
        let mut borrows_closure = vec![false; module.functions.len()];
        for (index, function) in module.functions.iter().enumerate() {
            for (instruction, _) in &function.code {
                if let Instruction::Sibling(sibling) = instruction
                    && sibling.index() != index
                {
                    borrows_closure[sibling.index()] = true;
                }
            }
        }

        let declarations = (0..module.types.declarations().len() as u32).map(DataId);
        let has_cells_in_data = declarations.flat_map(|data| module.types.variances(data)).any(|used| used.is_in_cell);
        Context { program, callees, rules, borrows_closure, global_types: module.globals.clone(), has_cells_in_data }
    }

    pub fn module(&self) -> &'v Module {
        self.program.module()
    }

    pub fn types(&self) -> &'v Types {
        &self.module().types
    }

    pub fn cast(&self, cast: CastId) -> &'v Cast {
        self.program.cast(cast)
    }

    /// What [`KnownCallees`] says of the instruction at this index of the caller's code.
    pub fn known_callee(&self, caller: FunctionId, index: usize) -> Option<FunctionId> {
        self.callees?.at(caller, index)
    }

    /// Whether the closure that the function is called with is always its own, and never a sibling's.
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

    /// Whether [`Context::with_global_types`] could tell the graph anything new.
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

    /// Whether, in this mode, a cast from `source` to `Dyn` neither wraps nor copies, and carries no label.
    pub fn is_bare_injection(&self, source: Type) -> bool {
        self.rules.is_bare_injection(self.types(), source)
    }

    /// Whether, in this mode, a cast from `Dyn` to `target` gives the very value that it was given.
    pub fn is_bare_projection(&self, target: Type) -> bool {
        self.rules.is_bare_projection(self.types(), target)
    }

    /// Whether a cast from this type might make a demand on a monotonic cell. A type does not show its fields' cells.
    pub fn may_reach_cell(&self, ty: Type) -> bool {
        self.has_cells_in_data || self.types().has_monotonic(ty)
    }

    /// Whether the operation has no effect and cannot fail, so that it can be left out if its result is not used.
    /// Allocating does not count as an effect.
    pub fn is_pure(&self, operation: &Operation) -> bool {
        use Operation::*;
        match *operation {
            Primitive { primitive, .. } => is_pure_primitive(primitive),
            // An upcast may wrap or copy, but only a later use can fail.
            Cast { cast, .. } => self.cast(cast).target == Type::DYN,
            Offset { .. } | Inject { .. } | Tuple { .. } | Part { .. } | Box { .. } | Length { .. } => true,
            Closure { .. } | Capture { .. } | Sibling { .. } | Callee { .. } | Unset { .. } => true,
            Construct { .. } | Variant { .. } | DynVariant { .. } | HasShape { .. } => true,
            Field { is_tested, .. } => is_tested,

            // These have effects.
            Step | Defer { .. } | Call(_) | SetGlobal { .. } | Write { .. } | DynWrite { .. } | Show { .. } => false,
            // These can fail. Even a read that is in range may go through a wrapper.
            Project { .. } | Global { .. } | Vector { .. } | Read { .. } | Force { .. } => false,
            DynPart { .. } | DynRead { .. } | DynLength { .. } | DynField { .. } => false,
            Error { .. } | NoMatch { .. } => false,
            // Like a vector, a string may be too large for the heap.
            Append { .. } => false,
        }
    }
}

/// The list need not be complete: a primitive that is missing from it is only kept when it could have been dropped.
fn is_pure_primitive(primitive: Primitive) -> bool {
    is_comparison(primitive)
        || matches!(primitive, Primitive::Not | Primitive::IntToFloat | Primitive::CharToInt | Primitive::StringLength)
}
