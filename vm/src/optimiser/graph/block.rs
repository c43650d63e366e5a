//! Basic blocks: parameters, a list of statements, and one exit (the field's *terminator*).

use super::site::Site;
use crate::optimiser::operation::{Call, Operand, Operands, Operation, Variable};
use castvm_assembler::primitive::Primitive;
use cranelift_entity::entity_impl;

/// The number of a block in its graph. What the block holds is a [`Body`].
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Block(u32);
entity_impl!(Block, "b");

impl Block {
    /// The entry's parameters are the function's closure and then the function's parameters. Nothing jumps to it.
    pub const ENTRY: Block = Block(0);
}

/// A place in a graph: the block's statement at this index or, just past the last statement, the block's exit.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub block: Block,
    pub index: u32,
}

/// What a block holds.
#[derive(Clone, Debug, Default)]
pub struct Body {
    /// These take the place of φ-functions: each jump to the block gives an argument for each parameter.
    pub parameters: Vec<Variable>,
    pub statements: Vec<Statement>,
    pub exit: Exit,
    pub exit_site: Site,
}

impl Body {
    /// The number of statements, plus one for the exit. The passes' budgets are in this unit.
    pub fn size(&self) -> usize {
        self.statements.len() + 1
    }

    /// The operands of the statement at this index or, just past the last statement, of the exit.
    pub fn operands_at(&self, index: usize) -> Operands {
        match self.statements.get(index) {
            Some(statement) => statement.operation.operands(),
            None => self.exit.operands(),
        }
    }

    /// Visits what [`Body::operands_at`] gives without making a list, for an engine that asks at every step.
    #[inline]
    pub fn visit_operands_at(&self, index: usize, visit: impl FnMut(&Operand)) {
        match self.statements.get(index) {
            Some(statement) => statement.operation.visit_operands(visit),
            None => self.exit.visit_operands(visit),
        }
    }

    /// The variables among the operands at this index.
    pub fn uses_at(&self, index: usize) -> impl Iterator<Item = Variable> + use<> {
        self.operands_at(index).into_iter().filter_map(Operand::variable)
    }

    /// The variables that the block reads, each as often as it is read.
    pub fn uses(&self) -> impl Iterator<Item = Variable> {
        (0..=self.statements.len()).flat_map(|index| self.uses_at(index))
    }

    /// The variables that the block sets: its parameters, and then its statements' results.
    pub fn definitions(&self) -> impl Iterator<Item = Variable> {
        let results = self.statements.iter().filter_map(|statement| statement.result);
        self.parameters.iter().copied().chain(results)
    }

    pub fn has_deferrals(&self) -> bool {
        self.statements.iter().any(Statement::is_deferral)
    }

    pub fn update_operands(&mut self, mut update: impl FnMut(Operand) -> Operand) {
        for statement in &mut self.statements {
            statement.operation.update_operands(&mut update);
        }
        self.exit.update_operands(update);
    }
}

#[derive(Clone, Debug)]
pub struct Statement {
    /// An operation that is done only for its effect has no result.
    pub result: Option<Variable>,
    pub operation: Operation,
    pub site: Site,
}

impl Statement {
    /// Whether the statement defers casts until the function returns.
    pub fn is_deferral(&self) -> bool {
        matches!(self.operation, Operation::Defer { .. })
    }
}

/// The condition of a branch.
#[derive(Clone, Copy, Debug)]
pub enum Test {
    /// The operand is a `Bool`.
    Holds(Operand),
    /// A comparison that is fused with the branch, so that no `Bool` is made.
    Compare { comparison: Primitive, left: Operand, right: Operand },
}

impl Test {
    /// Whether the test holds, if it is of a constant `Bool` or compares two constant `Int`s for equality.
    fn decide(self, constant_for: impl Fn(Operand) -> Operand) -> Option<bool> {
        match self {
            Test::Holds(condition) if let Operand::Bool(holds) = constant_for(condition) => Some(holds),
            Test::Compare { comparison: Primitive::Equal, left, right }
                if let (Operand::Int(left), Operand::Int(right)) = (constant_for(left), constant_for(right)) =>
            {
                Some(left == right)
            }
            Test::Holds(_) | Test::Compare { .. } => None,
        }
    }
}

/// How a block ends.
#[derive(Clone, Debug, Default)]
pub enum Exit {
    /// Sets the destination's parameters to the arguments, all at once.
    Jump { destination: Block, arguments: Vec<Operand> },
    /// Neither destination may have parameters, or be the header of a loop.
    Branch { test: Test, then: Block, otherwise: Block },
    /// Goes to the case whose position is `index - first`, or to `otherwise` if there is none. The index is an `Int`.
    ///
    /// The destinations are as a branch's. A block may be among them more than once.
    Switch { index: Operand, first: i64, cases: Vec<Block>, otherwise: Block },
    /// Gives the value to the frame's pending casts, and their result to the caller.
    Return { value: Operand },
    /// Calls in this frame, which keeps its pending casts.
    TailCall(Call),
    /// The block's last statement always fails. A block that is still being built also ends so.
    #[default]
    Unreachable,
}

impl Exit {
    pub fn jump(destination: Block, arguments: impl IntoIterator<Item = Operand>) -> Exit {
        Exit::Jump { destination, arguments: arguments.into_iter().collect() }
    }

    /// Where a branch or a switch on constants is sure to go, given the constant that stands for each operand.
    pub fn decided_destination(&self, constant_for: impl Fn(Operand) -> Operand) -> Option<Block> {
        match *self {
            Exit::Branch { test, then, otherwise } => Some(if test.decide(constant_for)? { then } else { otherwise }),
            Exit::Switch { index, first, ref cases, otherwise } => match constant_for(index) {
                Operand::Int(index) => Some(Exit::case_for(index, first, cases, otherwise)),
                _ => None,
            },
            Exit::Jump { .. } | Exit::Return { .. } | Exit::TailCall(_) | Exit::Unreachable => None,
        }
    }

    /// The destination of a switch for this value of its index.
    pub fn case_for(index: i64, first: i64, cases: &[Block], otherwise: Block) -> Block {
        let position = index.checked_sub(first).and_then(|position| usize::try_from(position).ok());
        position.and_then(|position| cases.get(position)).copied().unwrap_or(otherwise)
    }

    pub fn operands(&self) -> Operands {
        let mut operands = Operands::new();
        self.visit_operands(|&operand| operands.push(operand));
        operands
    }

    #[inline]
    fn visit_operands(&self, mut visit: impl FnMut(&Operand)) {
        match self {
            Exit::Jump { arguments, .. } => arguments.iter().for_each(visit),
            Exit::Branch { test: Test::Holds(only), .. }
            | Exit::Switch { index: only, .. }
            | Exit::Return { value: only } => visit(only),
            Exit::Branch { test: Test::Compare { left, right, .. }, .. } => [left, right].into_iter().for_each(visit),
            Exit::TailCall(call) => call.closure.iter().chain(&call.arguments).for_each(visit),
            Exit::Unreachable => {}
        }
    }

    /// Replaces each operand, in the order of [`Exit::operands`].
    pub fn update_operands(&mut self, mut update: impl FnMut(Operand) -> Operand) {
        let mut visit = |operand: &mut Operand| *operand = update(*operand);
        match self {
            Exit::Jump { arguments, .. } => arguments.iter_mut().for_each(visit),
            Exit::Branch { test: Test::Holds(only), .. }
            | Exit::Switch { index: only, .. }
            | Exit::Return { value: only } => visit(only),
            Exit::Branch { test: Test::Compare { left, right, .. }, .. } => [left, right].into_iter().for_each(visit),
            Exit::TailCall(call) => call.closure.iter_mut().chain(&mut call.arguments).for_each(visit),
            Exit::Unreachable => {}
        }
    }

    /// The block's successors. A branch gives `then` first, and a switch `otherwise` last.
    pub fn destinations(&self) -> impl DoubleEndedIterator<Item = Block> {
        let (leading, last): (&[Block], _) = match self {
            Exit::Jump { destination, .. } => (&[], Some(destination)),
            Exit::Branch { then, otherwise, .. } => (std::slice::from_ref(then), Some(otherwise)),
            Exit::Switch { cases, otherwise, .. } => (cases, Some(otherwise)),
            Exit::Return { .. } | Exit::TailCall(_) | Exit::Unreachable => (&[], None),
        };
        leading.iter().chain(last).copied()
    }

    pub fn update_destinations(&mut self, mut update: impl FnMut(Block) -> Block) {
        match self {
            Exit::Jump { destination, .. } => *destination = update(*destination),
            Exit::Branch { then, otherwise, .. } => {
                *then = update(*then);
                *otherwise = update(*otherwise);
            }
            Exit::Switch { cases, otherwise, .. } => {
                for destination in cases.iter_mut().chain([otherwise]) {
                    *destination = update(*destination);
                }
            }
            Exit::Return { .. } | Exit::TailCall(_) | Exit::Unreachable => {}
        }
    }
}
