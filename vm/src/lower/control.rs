//! Conditionals and loops.

use super::ir::{Kind, Op, Operand, Register, is_comparison};
use super::values::Origin;
use super::{Activation, Lowerer};
use crate::word::Word;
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
    Loop { body: u32, exit: u32 },
}

/// Branches that each give a value and go on at one place.
#[derive(Default)]
pub(super) struct Join {
    arrivals: Vec<Arrival>,
}

/// The end of a branch: a move and a jump whose destinations are still to be filled in.
struct Arrival {
    position: usize,
    /// The typed value, if the branch gives a `Dyn` whose content is known.
    content: Option<Operand>,
}

/// A join whose value nothing has used yet. If its only use is to be tested or passed to another join,
/// the branches can go there directly.
pub(super) struct OpenJoin {
    join: Join,
    result: Register,
    label: u32,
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
            Instruction::Repeat => self.start_loop(activation, ty),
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
            BlockKind::Loop { body, exit } => return Some(self.end_loop(activation, *body, *exit)),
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

    fn label(&mut self) -> u32 {
        self.labels += 1;
        self.labels - 1
    }

    fn place(&mut self, label: u32) {
        self.emit(Op::new(Kind::Label, &[]).to(label));
    }

    /// Emits code that goes on if the condition holds, and gives the label that it jumps to otherwise.
    fn test(&mut self, condition: Operand) -> u32 {
        let (then, otherwise) = (self.label(), self.label());
        match self.open_join.take_if(|open| condition.register() == Some(open.result)) {
            Some(open) => {
                for Arrival { position, .. } in open.join.arrivals {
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

    /// Ends a branch of the join with this value.
    pub(super) fn arrive(&mut self, join: &mut Join, value: Operand) {
        if let Some(OpenJoin { join: mut inner, .. }) =
            self.open_join.take_if(|open| value.register() == Some(open.result))
        {
            // Moving the shorter list keeps a long chain of conditionals from being quadratic.
            if inner.arrivals.len() > join.arrivals.len() {
                std::mem::swap(&mut inner, join);
            }
            return join.arrivals.append(&mut inner.arrivals);
        }
        self.emit(Op::new(Kind::Move, &[value]));
        join.arrivals.push(Arrival { position: self.ops.len() - 1, content: self.content(value) });
        self.emit(Op::new(Kind::Jump, &[]));
    }

    /// Starts the code after a join, and gives its value.
    pub(super) fn open(&mut self, join: Join, ty: Type) -> Operand {
        let (result, label) = (self.values.fresh(ty), self.label());
        self.place(label);
        self.open_join = Some(OpenJoin { join, result, label });
        Operand::Register(result)
    }

    pub(super) fn close_join(&mut self) {
        if let Some(OpenJoin { join, result, label }) = self.open_join.take() {
            for Arrival { position, .. } in join.arrivals {
                self.ops[position].result = Some(result);
                self.ops[position + 1].target = label;
            }
        }
    }

    /// If every branch of the open join injected a value of this base type, joins those values instead.
    pub(super) fn project_open_join(&mut self, value: Operand, base: Type) -> bool {
        let Some(open) = self.open_join.as_ref().filter(|open| value.register() == Some(open.result)) else {
            return false;
        };
        let of_base = |arrival: &Arrival| {
            Some((arrival.position, arrival.content.filter(|&content| self.type_of(content) == base)?))
        };
        let Some(contents) = open.join.arrivals.iter().map(of_base).collect::<Option<Vec<_>>>() else { return false };
        self.values[open.result].ty = base;
        contents.into_iter().for_each(|(position, content)| self.ops[position].operands[0] = content);
        // The branches now give typed values, so nothing may treat this join as the `Dyn` that it was.
        if let Some(open) = &mut self.open_join {
            open.join.arrivals.iter_mut().for_each(|arrival| arrival.content = None);
        }
        true
    }

    fn start_loop(&mut self, activation: &mut Activation, ty: Type) -> BlockKind {
        let (first, bound, from) = (activation.pop(), activation.pop(), activation.pop());
        let index = self.compute(Kind::Move, &[from], Type::INT);
        let accumulator = if ty == Type::UNIT { Operand::UNIT } else { self.compute(Kind::Move, &[first], ty) };
        let (body, exit) = (self.label(), self.label());
        // The accumulator is an operand here and at the end only so that it counts as live throughout.
        self.emit(Op::new(Kind::Branch { test: Primitive::Less, when: false }, &[index, bound, accumulator]).to(exit));
        self.place(body);
        self.step();
        activation.stack.extend([index, bound, accumulator]);
        BlockKind::Loop { body, exit }
    }

    fn end_loop(&mut self, activation: &mut Activation, body: u32, exit: u32) -> Operand {
        let (next, accumulator, bound, index) =
            (activation.pop(), activation.pop(), activation.pop(), activation.pop());
        if let Some(register) = accumulator.register() {
            match self.open_join.as_mut().filter(|open| next.register() == Some(open.result)) {
                Some(open) => open.result = register,
                None => self.emit(Op { result: Some(register), ..Op::new(Kind::Move, &[next]) }),
            }
        }
        self.emit(Op { result: index.register(), ..Op::new(Kind::NextTurn, &[index, bound, accumulator]).to(body) });
        self.place(exit);
        accumulator
    }
}
