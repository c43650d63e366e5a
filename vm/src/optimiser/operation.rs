//! What the statements of a graph do, and what they do it to.

use castvm_assembler::bytecode::{CastId, FunctionId, GlobalId};
use castvm_assembler::primitive::Primitive;
use castvm_assembler::types::Type;
use cranelift_entity::entity_impl;
use smallvec::SmallVec;

/// Set once, by a statement or as a block's parameter.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Variable(u32);
entity_impl!(Variable, "v");

/// Only a number changes when it is injected, so an operand of any other type may stand where a `Dyn` is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Variable(Variable),
    Int(i64),
    /// By its bits, so that every operand equals itself.
    Float(u64),
    InjectedInt(i64),
    InjectedFloat(u64),
    Bool(bool),
    Char(char),
    Unit,
    /// The closure of a function that captures nothing.
    Function(FunctionId),
}

impl Operand {
    pub fn variable(self) -> Option<Variable> {
        if let Operand::Variable(variable) = self { Some(variable) } else { None }
    }
}

impl From<Variable> for Operand {
    fn from(variable: Variable) -> Operand {
        Operand::Variable(variable)
    }
}

/// Whether the type's values must be injected to become `Dyn`s.
pub fn is_number(ty: Type) -> bool {
    ty == Type::INT || ty == Type::FLOAT
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    /// Where the call goes, if that is known. If not, the closure says, and it may be a wrapper.
    pub function: Option<FunctionId>,
    /// A known function needs it only for its captures, so it may be a sibling's, or absent if there are none.
    pub closure: Option<Operand>,
    pub arguments: Vec<Operand>,
}

impl Call {
    pub fn operands(&self) -> impl Iterator<Item = Operand> {
        self.closure.iter().chain(&self.arguments).copied()
    }
}

#[rustfmt::skip]
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Primitive { primitive: Primitive, arguments: SmallVec<[Operand; 2]> },
    /// A sum that is known not to overflow.
    Offset { number: Operand, by: i64 },
    /// Counts a call or a turn of a loop. It is only there if steps are counted.
    Step,

    Inject { number: Operand },
    /// A cast from `Dyn` to a base type.
    Project { value: Operand, cast: CastId },
    Cast { value: Operand, cast: CastId },
    /// Merges casts, as one, into what is pending for the function's result. The first of them runs first.
    Defer { casts: SmallVec<[CastId; 2]> },
    Call(Call),

    Global { global: GlobalId },
    SetGlobal { global: GlobalId, value: Operand },
    Tuple { ty: Type, parts: Vec<Operand> },
    Part { tuple: Operand, index: u32 },
    Closure { function: FunctionId, captures: Vec<Operand> },
    /// The closure has the captures of `function`.
    Capture { closure: Operand, function: FunctionId, index: u32 },
    /// A closure of `function` with the captures of another.
    Sibling { closure: Operand, function: FunctionId },

    /// A box is a vector of one element.
    Box { ty: Type, content: Operand },
    Vector { ty: Type, length: Operand, element: Operand },
    Read { container: Operand, index: Operand, is_in_range: bool },
    /// The empty vector, which stands for a `letrec` variable that has no value yet.
    Unset { ty: Type },
    /// Reads the vector that holds a `letrec` variable.
    Force { container: Operand },
    Write { container: Operand, index: Operand, value: Operand, is_in_range: bool },
    Length { container: Operand },

    // Accesses to a `Dyn`, which must first pass the cast, or to a monotonic cell that may have been sharpened.
    // What is read may go on through the projection `then`.
    DynPart { holder: Operand, cast: CastId, then: Option<CastId> },
    DynRead { holder: Operand, index: Operand, cast: CastId, then: Option<CastId> },
    /// The value may be a number that is still to be injected.
    DynWrite { holder: Operand, index: Operand, value: Operand, cast: CastId },
    DynLength { holder: Operand, cast: CastId },

    Show { ty: Type, value: Operand },
}

/// Calls `$visit` on each operand, in order. It serves for shared and for mutable references.
macro_rules! visit_operands {
    ($operation:expr, $visit:ident, $iter:ident) => {{
        use Operation::*;
        match $operation {
            Step | Defer { .. } | Global { .. } | Unset { .. } => {}
            Primitive { arguments, .. } => arguments.$iter().for_each($visit),
            Tuple { parts: list, .. } | Closure { captures: list, .. } => list.$iter().for_each($visit),
            Call(self::Call { closure, arguments, .. }) => closure.$iter().chain(arguments).for_each($visit),
            Offset { number: only, .. }
            | Inject { number: only }
            | Project { value: only, .. }
            | Cast { value: only, .. }
            | SetGlobal { value: only, .. }
            | Part { tuple: only, .. }
            | Capture { closure: only, .. }
            | Sibling { closure: only, .. }
            | Box { content: only, .. }
            | Force { container: only }
            | Length { container: only }
            | DynPart { holder: only, .. }
            | DynLength { holder: only, .. }
            | Show { value: only, .. } => [only].into_iter().for_each($visit),
            Vector { length: first, element: second, .. }
            | Read { container: first, index: second, .. }
            | DynRead { holder: first, index: second, .. } => [first, second].into_iter().for_each($visit),
            Write { container: first, index, value, .. } | DynWrite { holder: first, index, value, .. } => {
                [first, index, value].into_iter().for_each($visit)
            }
        }
    }};
}

pub type Operands = SmallVec<[Operand; 4]>;

impl Operation {
    pub fn operands(&self) -> Operands {
        let mut operands = Operands::new();
        self.visit_operands(|&operand| operands.push(operand));
        operands
    }

    #[inline]
    pub fn visit_operands(&self, visit: impl FnMut(&Operand)) {
        visit_operands!(self, visit, iter);
    }

    pub fn update_operands(&mut self, mut update: impl FnMut(Operand) -> Operand) {
        let visit = |operand: &mut Operand| *operand = update(*operand);
        visit_operands!(self, visit, iter_mut);
    }
}

pub fn is_comparison(primitive: Primitive) -> bool {
    primitive.result() == Type::BOOL && primitive.parameters().len() == 2
}
