//! The expressions that a function's stack code computes, with value numbering.
//!
//! Two expressions have one [`Number`] if they do the same to the same operands, casts aside. Calls and reads of cells
//! are numbered as if they had no effects. That is too bold for a proof, so only [`super::tested_reads`] relies on it.

use castvm_assembler::bytecode::{FunctionId, GlobalId, Instruction, Module};
use castvm_assembler::source::Span;
use castvm_assembler::types::FieldId;
use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

/// An earlier expression in the code has a lower id.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ExpressionId(u32);
entity_impl!(ExpressionId, "e");

/// A value number: the first expression that gives the value.
pub type Number = ExpressionId;

pub struct Expression {
    pub role: Role,
    pub operands: Vec<ExpressionId>,
    pub number: Number,
    pub span: Span,
}

/// How an expression's value depends on its operands.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// A literal or a global.
    Constant,
    /// The value of its one operand: a read of a variable, or a cast.
    Same,
    /// A field of its one operand.
    Field,
    /// What is in the box or the vector that is its first operand.
    Element,
    /// Its operands are the callee and the arguments.
    Call,
    /// The shape or the constructor of its one operand.
    ShapeTest,
    Other,
}

/// What an instruction does, as far as that decides its value.
#[derive(PartialEq, Eq, Hash)]
enum Operation {
    Int(i64),
    Bool(bool),
    Char(char),
    Global(GlobalId),
    Capture(FunctionId, u32),
    Closure(FunctionId),
    Field(usize),
    DataField(FieldId),
    Element,
    Call,
}

pub struct Expressions<'m> {
    module: &'m Module,
    list: PrimaryMap<ExpressionId, Expression>,
    numbers: FxHashMap<(Operation, Vec<Number>), Number>,
}

impl<'m> Expressions<'m> {
    pub fn new(module: &'m Module) -> Expressions<'m> {
        Expressions { module, list: PrimaryMap::new(), numbers: FxHashMap::default() }
    }

    pub fn get(&self, id: ExpressionId) -> &Expression {
        &self.list[id]
    }

    pub fn next_id(&self) -> ExpressionId {
        self.list.next_key()
    }

    /// A value that is like no other, such as a parameter.
    pub fn unknown(&mut self) -> ExpressionId {
        let number = self.next_id();
        self.list.push(Expression { role: Role::Other, operands: Vec::new(), number, span: Span::NONE })
    }

    /// What an instruction of `function` pushes. The one operand of a `local` is the variable, and those of an `end` are
    /// the condition and the values of the branches.
    pub fn add(
        &mut self,
        function: FunctionId,
        (instruction, span): (Instruction, Span),
        operands: Vec<ExpressionId>,
    ) -> ExpressionId {
        let (role, operation) = self.meaning(function, instruction);
        let operand_numbers: Vec<Number> = operands.iter().map(|&operand| self.list[operand].number).collect();

        let fresh = self.next_id();
        let number = match operation {
            Some(operation) => *self.numbers.entry((operation, operand_numbers)).or_insert(fresh),
            None if role == Role::Same => operand_numbers[0],
            None => fresh,
        };
        self.list.push(Expression { role, operands, number, span })
    }

    /// An instruction with no operation gives a new value each time, unless its role is [`Role::Same`].
    fn meaning(&self, function: FunctionId, instruction: Instruction) -> (Role, Option<Operation>) {
        use Instruction as I;
        let (role, operation) = match instruction {
            I::Int(value) => (Role::Constant, Operation::Int(value)),
            I::Bool(value) => (Role::Constant, Operation::Bool(value)),
            I::Char(value) => (Role::Constant, Operation::Char(value)),
            I::Global(global) => (Role::Constant, Operation::Global(global)),
            I::Capture(index) => (Role::Other, Operation::Capture(function, index)),
            I::Closure(callee) | I::Sibling(callee) => (Role::Other, Operation::Closure(callee)),

            I::Field(index) => (Role::Field, Operation::Field(index as usize)),
            I::DynField(cast) => {
                let width = self.module.types.parts(self.module.casts[cast.index()].target).len();
                (Role::Field, Operation::Field(width - 1))
            }
            I::DataField(field) => (Role::Field, Operation::DataField(field.id())),
            I::DynDataField(access) => (Role::Field, Operation::DataField(access.field)),
            I::Unbox | I::DynUnbox(_) | I::Force | I::VectorRef | I::DynVectorRef(_) => {
                (Role::Element, Operation::Element)
            }

            // A call with no arguments is made for its effect, so it is not expected to repeat its result.
            I::Call(0) => return (Role::Call, None),
            I::Call(_) => (Role::Call, Operation::Call),

            I::Local(_) | I::Slide(_) | I::Cast(_) | I::Show | I::ShowAs(_) => return (Role::Same, None),
            I::HasShape(_) | I::Variant | I::DynVariant(_) => return (Role::ShapeTest, None),
            _ => return (Role::Other, None),
        };
        (role, Some(operation))
    }
}
