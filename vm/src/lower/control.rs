//! Blocks, and the branches of conditionals.

use super::ir::{Kind, Op, Operand, is_comparison};
use super::joins::Join;
use super::loops::Loop;
use super::values::Origin;
use super::{Activation, Lowerer};
use crate::heap::word::Word;
use castvm_assembler::bytecode::{CastId, Instruction};
use castvm_assembler::primitive::Primitive;
use castvm_assembler::types::Type;
use smallvec::SmallVec;

pub(super) struct Block {
    floor: usize,
    facts: usize,
    kind: BlockKind,
}

enum BlockKind {
    If { otherwise: u32, join: Join },
    TailIf { otherwise: u32, deferred: SmallVec<[CastId; 4]> },
    Loop(Loop),
}

impl Lowerer<'_> {
    pub(super) fn control_instruction(
        &mut self,
        activation: &mut Activation,
        instruction: Instruction,
        ty: Type,
    ) -> Option<Operand> {
        let kind = match instruction {
            Instruction::If => BlockKind::If { otherwise: self.test(activation.pop()), join: Join::default() },
            Instruction::TailIf => {
                BlockKind::TailIf { otherwise: self.test(activation.pop()), deferred: activation.deferred.clone() }
            }
            Instruction::Repeat => BlockKind::Loop(self.start_loop(activation, ty, ty)),
            _ => {
                let Block { floor, facts, mut kind } = activation.blocks.pop().expect("the blocks were verified");
                let result = self.end_branch(activation, &mut kind, instruction == Instruction::Else, ty);
                self.values.forget_since(facts);
                activation.stack.truncate(floor);
                if instruction != Instruction::Else {
                    return result;
                }
                kind
            }
        };
        activation.blocks.push(Block { floor: activation.stack.len(), facts: self.values.mark(), kind });
        None
    }

    fn end_branch(
        &mut self,
        activation: &mut Activation,
        kind: &mut BlockKind,
        is_first: bool,
        ty: Type,
    ) -> Option<Operand> {
        let otherwise = match kind {
            BlockKind::Loop(open) => return Some(self.end_loop(activation, open)),
            BlockKind::If { otherwise, join } => {
                self.arrive(join, activation.pop());
                if !is_first {
                    return Some(self.open(std::mem::take(join), ty));
                }
                otherwise
            }
            BlockKind::TailIf { otherwise, deferred } => {
                activation.deferred.clone_from(deferred);
                otherwise
            }
        };
        if is_first {
            self.place(*otherwise);
        }
        None
    }

    pub(super) fn primitive(&mut self, primitive: Primitive, operands: Vec<Operand>) -> Operand {
        let result = self.compute(Kind::Primitive(primitive), &operands, primitive.result());
        match operands[..] {
            [left, right] if is_comparison(primitive) => {
                self.values.set_origin(result, Origin::Comparison(primitive, [left, right]))
            }
            [operand] if primitive == Primitive::Not => self.values.set_origin(result, Origin::Negation(operand)),
            _ => result,
        }
    }

    pub(super) fn label(&mut self) -> u32 {
        self.labels += 1;
        self.labels - 1
    }

    pub(super) fn place(&mut self, label: u32) {
        self.emit(Op::new(Kind::Label, &[]).to(label));
    }

    /// Emits code that goes on if the condition holds, and gives the label that it jumps to otherwise.
    fn test(&mut self, condition: Operand) -> u32 {
        let (then, otherwise) = (self.label(), self.label());
        match self.take_open_join(condition) {
            Some(join) => {
                for position in join.positions() {
                    self.ops[position] = self.branch(self.ops[position].operands[0], then, otherwise);
                    self.ops[position + 1].target = then;
                }
            }
            None => self.emit(self.branch(condition, then, otherwise)),
        }
        self.place(then);
        otherwise
    }

    /// An operation that jumps to `otherwise` unless the condition holds, for a place from which `then` comes next.
    fn branch(&self, mut condition: Operand, then: u32, otherwise: u32) -> Op {
        let mut when = false;
        while let Origin::Negation(operand) = self.values.origin(condition) {
            (condition, when) = (operand, !when);
        }
        let (test, operands, when) = match (condition, self.values.origin(condition)) {
            (Operand::Constant(value, _), _) => {
                return Op::new(Kind::Jump, &[]).to(if value.as_bool() == when { otherwise } else { then });
            }
            (_, Origin::Comparison(test, operands)) => (test, operands, when),
            _ => (Primitive::Equal, [condition, Operand::Constant(Word::FALSE, Type::BOOL)], !when),
        };
        Op::new(Kind::Branch { test, when }, &operands).to(otherwise)
    }
}
