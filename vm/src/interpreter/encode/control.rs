//! Chooses handlers for the exits of blocks. A jump to the code that follows is left out.

use super::Encoder;
use super::arithmetic::Condition;
use super::specialise::MAX_OPERANDS;
use super::writer::{Input, Writer, to_array};
use crate::heap::Word;
use crate::interpreter::code::Target;
use crate::interpreter::handlers::control::{Jump, NextTurn, Switch};
use crate::interpreter::instruction::{Destination, InSlot};
use crate::interpreter::slots::{Slot, Slots};
use crate::optimiser::{Block, Exit, Graph, Operation, Point, Statement, Test};
use crate::runtime::Result;
use castvm_assembler::primitive::Primitive;
use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;

/// One part of a parallel move.
#[derive(Clone, Copy)]
pub struct Move {
    pub from: Input,
    pub to: Slot,
}

pub type Moves = SmallVec<[Move; MAX_OPERANDS]>;

/// For each block that does nothing but jump on, with its arguments already in their slots, where it leads.
///
/// A loop's header is never skipped, so no shortcut goes round in a circle.
pub fn find_shortcuts(graph: &Graph, slots: &Slots) -> SecondaryMap<Block, Option<Block>> {
    let headers = graph.headers();
    let mut shortcuts: SecondaryMap<Block, Option<Block>> = SecondaryMap::new();

    // Later blocks come first, so that a chain of shortcuts is followed to its end.
    for (block, body) in graph.blocks.iter().rev() {
        let Exit::Jump { destination, ref arguments } = body.exit else { continue };
        if block == Block::ENTRY || headers[block] || !body.statements.is_empty() {
            continue;
        }
        let mut passed = arguments.iter().zip(&graph.blocks[destination].parameters);
        if passed
            .all(|(argument, &parameter)| argument.variable().is_some_and(|it| slots.of(it) == slots.of(parameter)))
        {
            shortcuts[block] = Some(shortcuts[destination].unwrap_or(destination));
        }
    }
    shortcuts
}

impl Encoder<'_, '_> {
    /// The block whose code a jump to this one goes to.
    pub(super) fn resolve(&self, block: Block) -> Block {
        self.shortcuts[block].unwrap_or(block)
    }

    /// `next` is the block whose code follows.
    pub(super) fn exit(&mut self, exit: &Exit, inputs: &[Input], next: Option<Block>) {
        match *exit {
            Exit::Jump { destination, .. } => {
                let parameters = &self.graph.blocks[destination].parameters;
                let moves = inputs.iter().zip(parameters).map(|(&from, &to)| Move { from, to: self.slots.of(to) });
                self.jump_to_block(moves.collect(), destination, next);
            }
            Exit::Branch { test, then, otherwise } => {
                let condition = condition_of(test, inputs);
                if Some(self.resolve(then)) == next {
                    self.writer.branch(condition.negated(), Target::Block(otherwise));
                } else {
                    self.writer.branch(condition, Target::Block(then));
                    self.jump_to_block(Moves::new(), otherwise, next);
                }
            }
            Exit::Return { value } => self.writer.return_value(inputs[0], self.repr_of(value)),
            Exit::TailCall(ref call) => self.tail_call(call, inputs),
            Exit::Switch { first, ref cases, otherwise, .. } => self.writer.switch(inputs[0], first, cases, otherwise),
            Exit::Unreachable => self.writer.leave_to_step(),
        }
    }

    fn jump_to_block(&mut self, moves: Moves, block: Block, next: Option<Block>) {
        let is_next = Some(self.resolve(block)) == next;
        self.writer.jump(moves, Target::Block(block), is_next);
    }

    /// If the point is the increment that ends a loop's turn, encodes it and the branch after it as one instruction.
    /// The branch is encoded all the same, for `step` to come to.
    pub(super) fn end_of_turn(&mut self, point: Point) -> Result<bool> {
        let body = &self.graph.blocks[point.block];
        let [Statement { result: Some(next), operation: Operation::Offset { number: index, by: 1 }, .. }] =
            body.statements[point.index as usize..]
        else {
            return Ok(false);
        };
        let Exit::Branch { test: Test::Compare { comparison: Primitive::Less, left, right }, then, .. } = body.exit
        else {
            return Ok(false);
        };

        let slot = self.slots.of(next);
        let is_in_place = self.input(index)? == Input::Slot(slot);
        let goes_straight_back = self.shortcuts[then].is_some_and(|header| header <= point.block);
        if left != next.into() || !is_in_place || !goes_straight_back {
            return Ok(false);
        }

        let index = InSlot::from(slot);
        let bound = Writer::in_memory::<InSlot>(self.input(right)?);
        let destination = Destination::UNLINKED;
        with_places!([bound] => self.writer.emit_jumping(NextTurn { index, bound, destination }, Target::Block(then)));
        self.writer.forget_held();
        Ok(true)
    }
}

/// When a branch goes to its first block.
fn condition_of(test: Test, inputs: &[Input]) -> Condition {
    let left = inputs[0];
    match test {
        Test::Holds(_) => {
            Condition { comparison: Primitive::Equal, left, right: Input::Constant(Word::FALSE), when: false }
        }
        Test::Compare { comparison, .. } => Condition { comparison, left, right: inputs[1], when: true },
    }
}

impl Writer {
    fn switch(&mut self, index: Input, first: i64, cases: &[Block], otherwise: Block) {
        let index = self.word(index);
        with_places!([index] => self.emit(Switch { index, first, case_count: cases.len() as u64 }));
        for &destination in cases.iter().chain([&otherwise]) {
            self.append_destination(Target::Block(destination));
        }
    }

    /// Makes the moves all at once, and goes to the target. With `is_next`, the target's code follows.
    pub(super) fn jump(&mut self, mut moves: Moves, target: Target, is_next: bool) {
        moves.retain(|it| it.from != Input::Slot(it.to));
        if moves.len() > MAX_OPERANDS {
            self.forget_held();
            self.leave_to_step();
            return;
        }

        let moves = self.load_constants(moves);
        if moves.is_empty() && is_next {
            return;
        }

        let from = self.in_slots(moves.iter().map(|it| it.from));
        let to: SmallVec<[InSlot; MAX_OPERANDS]> = moves.iter().map(|it| it.to.into()).collect();
        let destination = Destination::UNLINKED;
        with_count!(
            N = moves.len() => self.emit_jumping(Jump::<N> { from: to_array(&from), to: to_array(&to), destination }, target),
            else => unreachable!("a longer move is left to `step`")
        );
        self.forget_held();
    }

    /// Loads the constants straight into their slots, unless another move must read one of those first. Gives the
    /// moves that are left.
    fn load_constants(&mut self, moves: Moves) -> Moves {
        let is_read = |slot| moves.iter().any(|it| it.from == Input::Slot(slot));
        if moves.iter().any(|it| matches!(it.from, Input::Constant(_)) && is_read(it.to)) {
            return moves;
        }

        let mut left = Moves::new();
        for it in moves {
            match it.from {
                Input::Constant(word) => self.load(word, it.to),
                Input::Slot(_) => left.push(it),
            }
        }
        left
    }
}
