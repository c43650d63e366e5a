//! The IR's instruction set: what a statement does ([`Operation`]), and what it does that to ([`Operand`]).
//!
//! `Runtime::perform` gives each operation its meaning.

use castvm_assembler::bytecode::{CastId, DynFieldId, FunctionId, GlobalId, StringId};
use castvm_assembler::primitive::Primitive;
use castvm_assembler::types::{Atom, DataId, InstanceField, InstanceVariant, ShapeTest, Type};
use cranelift_entity::entity_impl;
use smallvec::SmallVec;

/// An SSA variable. It is set once, by a statement or as a block's parameter.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Variable(u32);
entity_impl!(Variable, "v");

/// A variable or a constant.
///
/// Only a number changes its bits when it is injected, so an operand of any other type may stand where a `Dyn` is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Variable(Variable),
    Int(i64),
    /// A float is kept as its bits, so that every operand equals itself.
    Float(u64),
    /// An `Int` inside `Dyn`.
    InjectedInt(i64),
    /// A `Float` inside `Dyn`.
    InjectedFloat(u64),
    Bool(bool),
    Char(char),
    Unit,
    /// The closure of a function that captures nothing.
    Function(FunctionId),
    String(StringId),
    /// A data value that has no fields.
    Nullary(InstanceVariant),
    /// An argument for a block parameter that nothing reads after this jump. The type is not that of a number.
    Unused(Type),
}

pub type Operands = SmallVec<[Operand; 4]>;

impl Operand {
    pub fn variable(self) -> Option<Variable> {
        if let Operand::Variable(variable) = self { Some(variable) } else { None }
    }

    /// The plain number, if the operand is a constant number inside `Dyn`.
    pub fn injected_constant(self) -> Option<Operand> {
        match self {
            Operand::InjectedInt(value) => Some(Operand::Int(value)),
            Operand::InjectedFloat(bits) => Some(Operand::Float(bits)),
            _ => None,
        }
    }

    /// What a cast makes of a literal, if it only puts the literal into `Dyn` or takes it out at its own type.
    pub fn after_cast(self, source: Type, target: Type) -> Option<Operand> {
        let (ty, plain, injected) = match self {
            Operand::Int(value) | Operand::InjectedInt(value) => {
                (Type::INT, Operand::Int(value), Operand::InjectedInt(value))
            }
            Operand::Float(bits) | Operand::InjectedFloat(bits) => {
                (Type::FLOAT, Operand::Float(bits), Operand::InjectedFloat(bits))
            }
            Operand::Bool(_) => (Type::BOOL, self, self),
            Operand::Char(_) => (Type::CHAR, self, self),
            Operand::Unit => (Type::UNIT, self, self),
            Operand::String(_) => (Type::STRING, self, self),
            _ => return None,
        };
        match (source, target) {
            (_, Type::DYN) => Some(injected),
            (Type::DYN, _) if target == ty => Some(plain),
            _ => None,
        }
    }

    /// Whether the operand is a constant inside `Dyn` that may need a box. The constant has one box for the whole run,
    /// whereas injecting its number makes a new one each time.
    ///
    /// The heap decides which numbers are boxed. These bounds are well inside its own, so as not to depend on them.
    pub fn is_large_injected_constant(self) -> bool {
        match self {
            Operand::InjectedInt(value) => value.unsigned_abs() > 1 << 60,
            Operand::InjectedFloat(bits) => {
                let size = f64::from_bits(bits).abs();
                size != 0.0 && size.is_finite() && !(1e-30..=1e30).contains(&size)
            }
            _ => false,
        }
    }
}

impl From<Variable> for Operand {
    fn from(variable: Variable) -> Operand {
        Operand::Variable(variable)
    }
}

/// Whether the type's values need [`Operation::Inject`] to become `Dyn`s.
pub fn is_number(ty: Type) -> bool {
    match ty.atom() {
        Some(Atom::Int | Atom::Float) => true,
        Some(Atom::Dyn | Atom::Bool | Atom::Char | Atom::Unit | Atom::String) | None => false,
    }
}

/// Whether the primitive can be a branch's [`Test::Compare`](super::graph::Test::Compare).
pub fn is_comparison(primitive: Primitive) -> bool {
    primitive.result() == Type::BOOL && matches!(*primitive.parameters(), [operand, _] if is_number(operand))
}

/// A call or a tail call. It has a function, a closure, or both.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    /// The callee of a direct call. An indirect call goes where the closure says, and that closure may be a wrapper.
    pub function: Option<FunctionId>,
    /// A direct call needs a closure only for the captures. So it may pass a sibling's, or none if there are none.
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
    /// Adds a constant to an `Int`, where that is known not to overflow.
    Offset { number: Operand, by: i64 },
    /// Counts a call or a turn of a loop. A graph has these only if the run counts steps.
    Step,

    /// Puts an `Int` or a `Float` into `Dyn`, which may allocate.
    Inject { number: Operand },
    /// A cast from `Dyn` to a base type.
    Project { value: Operand, cast: CastId },
    /// Any cast of the bytecode. Passes make the two forms above from it.
    Cast { value: Operand, cast: CastId },
    /// Merges casts, as one, into what is pending for the function's result. The first of them runs first.
    Defer { casts: SmallVec<[CastId; 2]> },
    Call(Call),

    /// Reads a global, and fails if it has not been set yet.
    Global { global: GlobalId },
    SetGlobal { global: GlobalId, value: Operand },
    Tuple { ty: Type, parts: Vec<Operand> },
    Part { tuple: Operand, index: u32 },
    Closure { function: FunctionId, captures: Vec<Operand> },
    /// Reads from a closure that has the captures of `function`.
    Capture { closure: Operand, function: FunctionId, index: u32 },
    /// Makes a closure of `function` that has the same captures as `closure`.
    Sibling { closure: Operand, function: FunctionId },
    /// Gives the closure without any wrapper. Erasure has found it to be one of `function`, but that is not verified, so
    /// this checks it.
    Callee { closure: Operand, function: FunctionId },

    /// Makes a box. The accesses below treat a box as a vector of one element.
    Box { ty: Type, content: Operand },
    Vector { ty: Type, length: Operand, element: Operand },
    /// Reads an element, through the container's wrapper if it has one. `is_in_range` says that the index is proved good.
    Read { container: Operand, index: Operand, is_in_range: bool },
    /// The empty vector, which stands for a `letrec` variable that has no value yet.
    Unset { ty: Type },
    /// Reads the vector that holds a `letrec` variable, and fails if it is the empty one.
    Force { container: Operand },
    /// Writes an element, as `Read` reads one.
    Write { container: Operand, index: Operand, value: Operand, is_in_range: bool },
    Length { container: Operand },

    /// Joins strings into a new one.
    Append { strings: Vec<Operand> },
    /// Makes a data value that has at least one field.
    Construct { variant: InstanceVariant, fields: Vec<Operand> },
    /// The number of the variant that made a data value.
    Variant { value: Operand },
    /// Takes a field, and fails if the value has another variant. `is_tested` says that it is known to have this one.
    Field { value: Operand, field: InstanceField, is_tested: bool },
    /// As `Variant` for a `Dyn` that holds any instance of the data type, and -1 for any other `Dyn`.
    DynVariant { value: Operand, data: DataId },
    /// Tests the shape of what a `Dyn` holds.
    HasShape { value: Operand, test: ShapeTest },
    /// Stops the run with this string as its message. It is the last statement of its block, as is the next.
    Error { message: Operand },
    NoMatch { value: Operand },

    // In these accesses the holder is a `Dyn`, which must first pass the cast, or a monotonic cell that may have been
    // sharpened. What is read goes on through the projection `then`, if `passes/fuse.rs` has put one there.

    /// Takes the part of a tuple that is last in the cast's target.
    DynPart { holder: Operand, cast: CastId, then: Option<CastId> },
    DynRead { holder: Operand, index: Operand, cast: CastId, then: Option<CastId> },
    /// The value may be a number that is still to be injected.
    DynWrite { holder: Operand, index: Operand, value: Operand, cast: CastId },
    DynLength { holder: Operand, cast: CastId },
    /// Takes a field of a data value, and injects it.
    DynField { holder: Operand, field: DynFieldId, then: Option<CastId> },

    /// Prints the line that Grift prints for a top-level expression of this type.
    Show { ty: Type, value: Operand },
}

/// Calls `$visit` on each operand of an operation. The engines take the operands in this order.
///
/// It is a macro so that one list serves for shared and for mutable references: `$iter` is `iter` or `iter_mut`.
macro_rules! visit_operands {
    ($operation:expr, $visit:ident, $iter:ident) => {{
        use Operation::*;
        match $operation {
            Step | Defer { .. } | Global { .. } | Unset { .. } => {}
            Primitive { arguments, .. } => arguments.$iter().for_each($visit),
            Tuple { parts: list, .. }
            | Closure { captures: list, .. }
            | Append { strings: list }
            | Construct { fields: list, .. } => list.$iter().for_each($visit),
            Call(self::Call { closure, arguments, .. }) => closure.$iter().chain(arguments).for_each($visit),
            Offset { number: only, .. }
            | Inject { number: only }
            | Project { value: only, .. }
            | Cast { value: only, .. }
            | SetGlobal { value: only, .. }
            | Part { tuple: only, .. }
            | Capture { closure: only, .. }
            | Sibling { closure: only, .. }
            | Callee { closure: only, .. }
            | Box { content: only, .. }
            | Force { container: only }
            | Length { container: only }
            | DynPart { holder: only, .. }
            | DynLength { holder: only, .. }
            | Variant { value: only }
            | Field { value: only, .. }
            | DynVariant { value: only, .. }
            | DynField { holder: only, .. }
            | HasShape { value: only, .. }
            | Error { message: only }
            | NoMatch { value: only }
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
