//! The new code of one function, with a model of its stack that says how each value is held.
//!
//! An operand is often under others when it turns out to need a cast. The cast is then inserted straight after the
//! instruction that pushed the operand, if no run could tell. Otherwise all the operands are copied to the top and cast
//! there, and the originals are discarded after the operation.

use super::purpose::Purpose;
use super::tables::Tables;
use castvm_assembler::bytecode::{CastId, FunctionId, Instruction};
use castvm_assembler::source::Span;
use castvm_assembler::types::Type;

/// A value of the original's stack.
#[derive(Clone, Copy)]
pub struct Slot {
    /// The static type in the original.
    pub written: Type,
    /// The type in the new code: `Dyn` or a shape.
    pub held: Type,
    /// The nearest that is known to the value's place in the source.
    pub span: Span,
    /// The function that the value is known to be a closure of.
    pub function: Option<FunctionId>,
    /// Where the value is in the new code's stack, which also has the originals of copied values.
    height: u32,
    /// The position in the new code just after the push. There is none once other code has read the value.
    pushed_at: Option<usize>,
}

/// An operation's demand on its operands, for the checks that it may take.
#[derive(Clone, Copy)]
pub struct Demand {
    pub purpose: Purpose,
    pub span: Span,
}

pub struct Stack<'t> {
    pub tables: &'t mut Tables,
    slots: Vec<Slot>,
    /// The number of values on the new code's stack.
    height: u32,
    code: Vec<(Instruction, Span)>,
    /// The casts that are still to be inserted, each before the instruction at its position.
    insertions: Vec<(usize, CastId)>,
    /// The code from this position on only pushes values, so a check may come before it as well as after.
    effects_end: usize,
}

/// A state of the stack to go back to.
#[derive(Clone, Copy)]
pub struct Mark {
    slot_count: usize,
    height: u32,
}

impl<'t> Stack<'t> {
    /// The stack starts with the function's parameters. They have no slots until they are copied or adopted.
    pub fn new(tables: &'t mut Tables, parameter_count: u32) -> Stack<'t> {
        let height = parameter_count;
        Stack { tables, slots: Vec::new(), height, code: Vec::new(), insertions: Vec::new(), effects_end: 0 }
    }

    /// Gives the next parameter a slot where it is.
    pub fn adopt_parameter(&mut self, written: Type, span: Span) {
        let height = self.slots.len() as u32;
        self.slots.push(Slot { written, held: Type::DYN, span, function: None, height, pushed_at: None });
    }

    /// Adds an instruction, and leaves the model to the caller.
    pub fn emit(&mut self, instruction: Instruction, span: Span) {
        use Instruction as I;
        self.code.push((instruction, span));
        let is_constant = matches!(instruction, I::Int(_) | I::Bool(_) | I::Float(_) | I::Char(_) | I::String(_));
        if !is_constant && !matches!(instruction, I::Unit | I::Local(_) | I::Capture(_) | I::Global(_)) {
            self.effects_end = self.code.len();
        }
    }

    /// Notes a value that the code has just pushed.
    pub fn push(&mut self, written: Type, held: Type, span: Span) {
        self.push_like(Slot { written, held, span, function: None, height: 0, pushed_at: None });
    }

    /// Notes a value that the code has just pushed, of which all is known that is known of `model`.
    pub fn push_like(&mut self, model: Slot) {
        self.slots.push(Slot { height: self.height, pushed_at: Some(self.code.len()), ..model });
        self.height += 1;
    }

    pub fn pop(&mut self) -> Slot {
        self.height -= 1;
        self.slots.pop().expect("the stack's height was verified")
    }

    pub fn pop_many(&mut self, count: usize) {
        self.slots.truncate(self.slots.len() - count);
        self.height -= count as u32;
    }

    /// The slot that is under `depth` others.
    pub fn peek(&mut self, depth: usize) -> &mut Slot {
        self.slots.iter_mut().nth_back(depth).expect("the stack's height was verified")
    }

    pub fn local(&mut self, index: usize, span: Span) {
        self.slots[index].pushed_at = None;
        let original = self.slots[index];
        self.emit(Instruction::Local(original.height), span);
        self.push_like(original);
    }

    pub fn mark(&self) -> Mark {
        Mark { slot_count: self.slots.len(), height: self.height }
    }

    pub fn go_back_to(&mut self, mark: Mark) {
        self.slots.truncate(mark.slot_count);
        self.height = mark.height;
    }

    /// The position of the next instruction.
    pub fn position(&self) -> usize {
        self.code.len()
    }

    /// Applies a cast to the top value.
    pub fn cast(&mut self, cast: CastId, span: Span) {
        let operand = self.pop();
        self.emit(Instruction::Cast(cast), span);
        self.push_like(Slot { held: self.tables.casts[cast.index()].target, ..operand });
    }

    /// Makes a `Dyn` of the value, held as `held`, that is on top at this position.
    pub fn inject_at(&mut self, position: usize, held: Type) {
        if held != Type::DYN {
            let injection = self.tables.conversion(held, Type::DYN);
            self.insertions.push((position, injection));
        }
    }

    /// Has the top values held as `wanted`, checking them from left to right. Gives the number of originals that are
    /// left under them, for [`Stack::discard_originals`].
    pub fn convert(&mut self, wanted: &[Type], demand: Demand) -> u32 {
        let first = self.slots.len() - wanted.len();
        let is_in_place = wanted.iter().zip(first..).all(|(&ty, index)| self.conversion_point(index, ty).is_some());

        for (&ty, index) in wanted.iter().zip(first..) {
            let mut position = self.conversion_point(index, ty);
            if !is_in_place {
                self.emit(Instruction::Local(self.slots[index].height), Span::NONE);
                self.slots[index].height = self.height;
                self.height += 1;
                position = Some(self.code.len());
            }
            self.convert_at(position.expect("the operand can be reached"), index, ty, demand);
        }
        if is_in_place { 0 } else { wanted.len() as u32 }
    }

    /// Where the value of a slot can be converted without a copy.
    fn conversion_point(&self, index: usize, wanted: Type) -> Option<usize> {
        let slot = self.slots[index];
        if slot.held == wanted || index + 1 == self.slots.len() {
            return Some(self.code.len());
        }
        let can_fail = wanted != Type::DYN;
        slot.pushed_at.filter(|&position| !can_fail || position >= self.effects_end)
    }

    fn convert_at(&mut self, position: usize, index: usize, wanted: Type, demand: Demand) {
        let held = std::mem::replace(&mut self.slots[index].held, wanted);
        if held == wanted {
            return;
        }
        self.inject_at(position, held);
        if wanted != Type::DYN {
            let check = self.tables.check(wanted, demand.purpose, demand.span);
            self.insertions.push((position, check));
        }
    }

    /// Discards what [`Stack::convert`] has left, from under the operation's result.
    pub fn discard_originals(&mut self, count: u32) {
        if count > 0 {
            self.emit(Instruction::Slide(count), Span::NONE);
        }
        self.height -= count;
    }

    pub fn into_code(mut self) -> Vec<(Instruction, Span)> {
        self.insertions.sort_by_key(|&(position, _)| position);
        let mut code = Vec::with_capacity(self.code.len() + self.insertions.len());
        let mut insertions = self.insertions.into_iter().peekable();
        for (position, instruction) in self.code.into_iter().enumerate() {
            while let Some((_, cast)) = insertions.next_if(|&(before, _)| before == position) {
                code.push((Instruction::Cast(cast), Span::NONE));
            }
            code.push(instruction);
        }
        code
    }
}
