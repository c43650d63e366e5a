//! Writes instructions and their operands, and keeps track of which slot's value is also in the registers.

use crate::heap::{WORD, Word};
use crate::interpreter::code::{Assembly, Code, Position, Purpose, Start};
use crate::interpreter::handlers::arithmetic::Move;
use crate::interpreter::handlers::operands::Immediate;
use crate::interpreter::handlers::superinstructions::{Choice, choose, fuse};
use crate::interpreter::slots::Slot;
use crate::optimiser::Block;
use crate::runtime::Result;
use castvm_assembler::bytecode::FunctionId;
use cranelift_entity::EntityRef;
use smallvec::SmallVec;

/// An operand of the graph, once variables have slots.
#[derive(Clone, Copy, PartialEq)]
pub enum Input {
    Slot(Slot),
    Constant(Word),
}

/// Where a handler finds an operand.
#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    Slot,
    Immediate,
    Registers,
}

/// The slot that the last result went to, and which of the two registers hold it too.
#[derive(Clone, Copy)]
struct Held {
    slot: Slot,
    as_word: bool,
    as_float: bool,
}

#[derive(Default)]
pub struct Writer {
    assembly: Assembly,
    /// For each instruction.
    offsets: Vec<usize>,
    choices: Vec<Option<Choice>>,
    held: Option<Held>,
    /// From here up, the function's slots are free for constants on their way to an instruction.
    scratch: Slot,
    frame_slots: u32,
}

impl Writer {
    pub fn start_function(&mut self, scratch: Slot) {
        (self.scratch, self.frame_slots) = (scratch, self.frame_slots.max(scratch.0));
    }

    pub fn end_function(&mut self, blocks: Vec<Position>) {
        self.assembly.blocks.push(blocks);
    }

    /// Also gives the size of the largest frame.
    pub fn finish(self) -> Result<(Code, u32)> {
        Ok((Code::new(self.assembly, self.offsets.into_iter().zip(fuse(&self.choices)))?, self.frame_slots))
    }

    pub fn next_position(&self) -> Position {
        self.assembly.starts.next_key()
    }

    /// Starts the next position.
    pub fn start(&mut self, purpose: Purpose) -> Position {
        self.assembly.starts.push(Start { purpose, offset: self.offset(), held: self.held.map(|held| held.slot) })
    }

    /// `write` writes the operands and chooses the handler. With none, `step` does the work and ignores them.
    pub fn instruction(&mut self, write: impl FnOnce(&mut Writer) -> Option<Choice>) {
        self.offsets.push(self.offset());
        self.assembly.half_words.extend([0, 0, self.assembly.starts.len() as u32 - 1]);
        let choice = write(self);
        self.choices.push(choice);
    }

    fn offset(&self) -> usize {
        self.assembly.half_words.len() * 4
    }

    pub fn half_word(&mut self, value: usize) {
        self.assembly.half_words.push(value as u32);
    }

    pub fn word(&mut self, word: Word) {
        self.assembly.half_words.extend(word.0.to_ne_bytes().as_chunks().0.iter().copied().map(u32::from_ne_bytes));
    }

    pub fn slot(&mut self, slot: Slot) {
        self.half_word(slot.0 as usize * WORD);
    }

    pub fn destination(&mut self, function: FunctionId, block: Block) {
        self.assembly.destinations.push((self.offset(), function, block));
        self.word(Word(0));
    }

    /// Ends an instruction that gives a result.
    pub fn result(&mut self, slot: Slot, is_float: bool) {
        self.slot(slot);
        self.held = Some(Held { slot, as_word: !is_float, as_float: is_float });
    }

    pub fn call_site(&mut self, position: Position, callee_frame: Slot, result: Slot) {
        self.half_word(position.index());
        self.slot(callee_frame);
        self.slot(result);
        self.held = Some(Held { slot: result, as_word: true, as_float: true });
    }

    pub fn forget_held(&mut self) {
        self.held = None;
    }

    pub fn is_held(&self, input: Input) -> bool {
        self.held.is_some_and(|held| input == Input::Slot(held.slot))
    }

    /// Writes an operand, unless it is in the register that the handler would take it from.
    pub fn source(&mut self, input: Input, is_float: bool) -> Place {
        let is_held =
            self.is_held(input) && self.held.is_some_and(|held| if is_float { held.as_float } else { held.as_word });
        if is_held { Place::Registers } else { self.written_source(input) }
    }

    pub fn written_source(&mut self, input: Input) -> Place {
        match input {
            Input::Slot(slot) => self.slot(slot),
            Input::Constant(word) => self.word(word),
        }
        if matches!(input, Input::Slot(_)) { Place::Slot } else { Place::Immediate }
    }

    pub fn load(&mut self, constant: Word, slot: Slot) {
        self.instruction(|writer| {
            writer.word(constant);
            writer.slot(slot);
            choose::<Move<Immediate>>()
        });
        (self.held, self.frame_slots) = (None, self.frame_slots.max(slot.0 + 1));
    }

    /// Instructions with a list of operands take only slots, so constants are first loaded into spare ones.
    pub fn in_slots(&mut self, inputs: impl IntoIterator<Item = Input>) -> SmallVec<[Slot; 8]> {
        let spare = self.scratch.onwards();
        let place = |(input, spare)| match input {
            Input::Slot(slot) => slot,
            Input::Constant(word) => {
                self.load(word, spare);
                spare
            }
        };
        inputs.into_iter().zip(spare).map(place).collect()
    }
}
