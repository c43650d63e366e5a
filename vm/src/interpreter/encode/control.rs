//! Jumps, branches, calls and returns.

use super::{Encoder, Input};
use crate::heap::{Repr, Word};
use crate::interpreter::handlers::arithmetic::NextTurn;
use crate::interpreter::handlers::calls::{Call, CallUnknown, Jump, Return, TailCallUnknown};
use crate::interpreter::handlers::superinstructions::choose;
use crate::interpreter::slots::Slot;
use crate::optimiser::{self, Block, Exit, Operation, Point, Statement, Test};
use crate::runtime::Result;
use castvm_assembler::bytecode::FunctionId;
use castvm_assembler::primitive::Primitive;
use smallvec::SmallVec;

/// The most that a handler makes. A jump with more is left to `step`.
const MAX_MOVES: usize = 8;

impl Encoder<'_, '_> {
    /// A loop's header is never skipped, so no shortcut goes round in a circle.
    pub(super) fn find_shortcuts(&mut self) {
        let headers = self.graph.headers();
        for (block, body) in self.graph.blocks.iter().skip(1).rev() {
            if let Exit::Jump { destination, ref arguments } = body.exit
                && body.statements.is_empty()
                && !headers[block]
                && arguments.iter().zip(&self.graph.blocks[destination].parameters).all(|(argument, &parameter)| {
                    argument.variable().is_some_and(|argument| self.slots.of(argument) == self.slots.of(parameter))
                })
            {
                self.shortcuts[block] = Some(self.resolve(destination));
            }
        }
    }

    pub(super) fn resolve(&self, block: Block) -> Block {
        self.shortcuts[block].unwrap_or(block)
    }

    /// `next` is the block whose code follows.
    pub(super) fn exit(&mut self, exit: &Exit, inputs: &[Input], next: Option<Block>) {
        let function = self.graph.function;
        match *exit {
            Exit::Jump { destination, .. } => {
                let slots = self.graph.blocks[destination].parameters.iter().map(|&it| self.slots.of(it));
                let moves = inputs.iter().copied().zip(slots).collect();
                self.jump(moves, (function, destination), Some(self.resolve(destination)) == next);
            }
            Exit::Branch { test, then, otherwise } => {
                let (test, right, then, otherwise) = match test {
                    Test::Holds(_) => (Primitive::Equal, Input::Constant(Word::FALSE), otherwise, then),
                    Test::Compare { comparison, .. } => (comparison, inputs[1], then, otherwise),
                };
                let when = Some(self.resolve(then)) != next;
                let (taken, not_taken) = if when { (then, otherwise) } else { (otherwise, then) };
                self.writer.instruction(|writer| writer.branch(test, when, inputs[0], right));
                self.writer.destination(function, taken);
                self.jump(SmallVec::new(), (function, not_taken), Some(self.resolve(not_taken)) == next);
            }
            Exit::Return { value } => self.writer.instruction(|writer| {
                let place = writer.source(inputs[0], false);
                writer.half_word(Repr::of(self.graph.type_of(value, self.runtime.program().module())) as usize);
                sources!(A = place; choose::<Return<A>>())
            }),
            Exit::TailCall(ref call) if let Some(callee) = call.function => {
                self.jump(
                    inputs.iter().copied().zip(Slot::first_of(call).onwards()).collect(),
                    (callee, Block::ENTRY),
                    false,
                );
            }
            Exit::TailCall(_) => {
                let slots = self.writer.in_slots(inputs.iter().copied());
                self.writer.instruction(|writer| {
                    slots.iter().for_each(|&slot| writer.slot(slot));
                    count!(N = slots.len(); choose::<TailCallUnknown<N>>())
                });
            }
            Exit::Unreachable => self.writer.instruction(|_| None),
        }
    }

    /// Makes the moves at once, and goes to the block.
    fn jump(&mut self, mut moves: SmallVec<[(Input, Slot); 8]>, (function, block): (FunctionId, Block), is_next: bool) {
        moves.retain(|&mut (from, to)| from != Input::Slot(to));
        if moves.len() > MAX_MOVES {
            self.writer.forget_held();
            return self.writer.instruction(|_| None);
        }
        let sources: SmallVec<[Input; 8]> = moves.iter().map(|&(from, _)| from).collect();
        // A constant can go straight to its slot, unless another move must read that first.
        let needs_spare =
            moves.iter().any(|&(from, to)| matches!(from, Input::Constant(_)) && sources.contains(&Input::Slot(to)));
        moves.retain(|&mut (from, to)| match from {
            Input::Constant(word) if !needs_spare => {
                self.writer.load(word, to);
                false
            }
            _ => true,
        });
        if moves.is_empty() && is_next {
            return;
        }
        let slots = self.writer.in_slots(moves.iter().map(|&(from, _)| from));
        self.writer.instruction(|writer| {
            slots.iter().copied().chain(moves.iter().map(|&(_, to)| to)).for_each(|slot| writer.slot(slot));
            writer.destination(function, block);
            count!(N = moves.len(); choose::<Jump<N>>())
        });
        self.writer.forget_held();
    }

    pub(super) fn call(&mut self, call: &optimiser::Call, inputs: &[Input]) {
        let slots = self.writer.in_slots(inputs.iter().copied());
        self.writer.instruction(|writer| {
            slots.iter().for_each(|&slot| writer.slot(slot));
            let Some(function) = call.function else { return count!(N = slots.len(); choose::<CallUnknown<N>>()) };
            writer.destination(function, Block::ENTRY);
            constant!(HAS_CLOSURE: bool = call.closure.is_some(), in [false, true]; count!(N = slots.len(); choose::<Call<N, HAS_CLOSURE>>()))
        });
    }

    /// Does the increment and the branch that end a loop's turn as one, if that is what is at the point. The branch
    /// follows all the same, for `step` to come to.
    pub(super) fn next_turn(&mut self, point: Point) -> Result<bool> {
        let body = &self.graph.blocks[point.block];
        let (
            [Statement { result: Some(next), operation: Operation::Offset { number: index, by: 1 }, .. }],
            &Exit::Branch { test, then, .. },
        ) = (&body.statements[point.index as usize..], &body.exit)
        else {
            return Ok(false);
        };
        let Test::Compare { comparison: Primitive::Less, left, right } = test else { return Ok(false) };
        let (slot, bound) = (self.slots.of(*next), self.input(right)?);
        if left != (*next).into()
            || self.input(*index)? != Input::Slot(slot)
            || self.shortcuts[then].is_none_or(|it| it > point.block)
        {
            return Ok(false);
        }
        self.writer.instruction(|writer| {
            writer.slot(slot);
            let bound = writer.written_source(bound);
            writer.destination(self.graph.function, then);
            sources!(A = bound or InSlot; choose::<NextTurn<A>>())
        });
        self.writer.forget_held();
        Ok(true)
    }
}
