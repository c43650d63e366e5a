//! Writes instructions, and keeps track of which slot's value is also in the accumulator.

use crate::heap::Word;
use crate::interpreter::code::{Assembly, Purpose, Start, Target};
use crate::interpreter::handlers::arithmetic::LoadConstant;
use crate::interpreter::handlers::operands::{Immediate, Last, LastFloat};
use crate::interpreter::handlers::superinstructions::{Choice, Superinstructions};
use crate::interpreter::handlers::{Handler, Jumping, give_up};
use crate::interpreter::instruction::{Destination, HandlerFn, Header, InSlot, bytes_of};
use crate::interpreter::position::Position;
use crate::interpreter::slots::Slot;
use cranelift_entity::EntityRef;
use smallvec::SmallVec;

/// An operand of the graph, once variables have slots.
#[derive(Clone, Copy, PartialEq)]
pub enum Input {
    Slot(Slot),
    Constant(Word),
}

/// Where a handler is to find an operand. `R` is the register that it can take one from.
#[derive(Clone, Copy)]
pub enum Place<R> {
    Slot(InSlot),
    Immediate(Immediate),
    Register(R),
}

/// Which of the accumulator's two registers hold a result.
#[derive(Clone, Copy, PartialEq)]
pub enum Register {
    Word,
    Float,
    Both,
}

/// The slot that the last result went to, and where else that result is.
#[derive(Clone, Copy)]
struct Held {
    slot: Slot,
    register: Register,
}

/// An instruction that has been written.
struct Written {
    offset: usize,
    header: Header,
    choice: Option<Choice>,
}

pub struct Writer {
    assembly: Assembly,
    first_position: Position,
    instructions: Vec<Written>,
    held: Option<Held>,
    /// From here up, the frame's slots are free for constants on their way to an instruction.
    first_spare: Slot,
    /// How many slots the code so far needs a frame to have.
    pub frame_slots: u32,
}

impl Writer {
    pub fn new(first_position: Position, first_spare: Slot) -> Writer {
        Writer {
            assembly: Assembly::default(),
            first_position,
            instructions: Vec::new(),
            held: None,
            first_spare,
            frame_slots: first_spare.0,
        }
    }

    /// Replaces the handler of each instruction that can be fused with the next.
    pub fn fuse(&mut self, superinstructions: &Superinstructions) {
        for [first, second] in self.instructions.array_windows() {
            if let (Some(first_choice), Some(second_choice)) = (first.choice, second.choice)
                && let Some(handler) = superinstructions.fuse(first_choice, second_choice)
            {
                let header = Header { handler, ..first.header };
                self.assembly.bytes[first.offset..][..size_of::<Header>()].copy_from_slice(as_bytes(&header));
            }
        }
    }

    pub fn finish(self) -> Assembly {
        self.assembly
    }

    pub fn next_position(&self) -> Position {
        Position::new(self.first_position.index() + self.assembly.starts.len())
    }

    /// Starts the next position. The instructions that follow are for it.
    pub fn start(&mut self, purpose: Purpose) -> Position {
        let position = self.next_position();
        let held = self.held.map(|held| held.slot);
        self.assembly.starts.push(Start { purpose, at: self.assembly.bytes.len(), held });
        position
    }

    #[inline(always)]
    pub fn emit<H: Handler>(&mut self, handler: H) {
        self.instruction(Some(Choice::of::<H>()), as_bytes(&handler));
    }

    #[inline(always)]
    pub fn emit_jumping<H: Jumping>(&mut self, handler: H, target: Target) {
        self.link(H::DESTINATION_OFFSET, target);
        self.emit(handler);
    }

    /// Writes an instruction that has no handler.
    pub fn leave_to_step(&mut self) {
        self.instruction(None, &[]);
    }

    /// Writes data after the last instruction.
    pub fn append<T>(&mut self, data: &T) {
        self.append_bytes(as_bytes(data));
    }

    /// Writes a destination after the last instruction.
    pub fn append_destination(&mut self, target: Target) {
        self.assembly.links.push((self.assembly.bytes.len(), target));
        self.append(&Destination::UNLINKED);
    }

    /// Notes that the next instruction has a destination at this offset among its operands.
    fn link(&mut self, offset: usize, target: Target) {
        self.assembly.links.push((self.assembly.bytes.len() + bytes_of::<Header>() + offset, target));
    }

    fn instruction(&mut self, choice: Option<Choice>, operands: &[u8]) {
        let handler = choice.map_or(give_up as HandlerFn, |choice| choice.alone);
        let position = Position::new(self.next_position().index() - 1);
        let header = Header { handler, position };

        self.instructions.push(Written { offset: self.assembly.bytes.len(), header, choice });
        self.append(&header);
        self.append_bytes(operands);
    }

    fn append_bytes(&mut self, bytes: &[u8]) {
        let code = &mut self.assembly.bytes;
        code.extend_from_slice(bytes);
        code.resize(code.len().next_multiple_of(bytes_of::<u8>()), 0);
    }

    /// Notes that the last instruction leaves its result in the accumulator, as well as in the slot.
    pub fn hold(&mut self, slot: Slot, register: Register) {
        self.held = Some(Held { slot, register });
    }

    pub fn forget_held(&mut self) {
        self.held = None;
    }

    pub fn is_held(&self, input: Input) -> bool {
        self.held.is_some_and(|held| input == Input::Slot(held.slot))
    }

    /// The place of an operand that its handler uses as an integer or a pointer.
    pub fn word(&self, input: Input) -> Place<Last> {
        if self.is_in(input, Register::Word) { Place::Register(Last) } else { Writer::in_memory(input) }
    }

    /// The place of an operand that its handler uses as a float.
    pub fn float(&self, input: Input) -> Place<LastFloat> {
        if self.is_in(input, Register::Float) { Place::Register(LastFloat) } else { Writer::in_memory(input) }
    }

    /// The place of an operand that is not to be taken from a register.
    pub fn in_memory<R>(input: Input) -> Place<R> {
        match input {
            Input::Slot(slot) => Place::Slot(slot.into()),
            Input::Constant(word) => Place::Immediate(Immediate(word)),
        }
    }

    fn is_in(&self, input: Input, register: Register) -> bool {
        self.is_held(input) && self.held.is_some_and(|held| [register, Register::Both].contains(&held.register))
    }

    pub fn load(&mut self, constant: Word, slot: Slot) {
        self.emit(LoadConstant { value: Immediate(constant), result: slot.into() });
        self.forget_held();
        self.need_slots(slot.0 + 1);
    }

    /// Instructions with a list of operands take only slots, so constants are first loaded into spare ones.
    pub fn in_slots(&mut self, inputs: impl IntoIterator<Item = Input>) -> SmallVec<[InSlot; 8]> {
        let mut slots = SmallVec::new();
        for (input, spare) in inputs.into_iter().zip(self.first_spare.onwards()) {
            match input {
                Input::Slot(slot) => slots.push(slot.into()),
                Input::Constant(word) => {
                    self.load(word, spare);
                    slots.push(spare.into());
                }
            }
        }
        slots
    }

    pub fn need_slots(&mut self, count: u32) {
        self.frame_slots = self.frame_slots.max(count);
    }
}

/// A list of operands, for a handler that takes just so many.
pub fn to_array<const N: usize>(slots: &[InSlot]) -> [InSlot; N] {
    slots.try_into().expect("the handler was chosen by the list's length")
}

#[inline(always)]
fn as_bytes<T>(value: &T) -> &[u8] {
    const { assert!(align_of::<T>() == 1, "operands must be packed") };
    // SAFETY: operands are packed structs of numbers, addresses and plain enums, so every byte is initialised.
    unsafe { std::slice::from_raw_parts(std::ptr::from_ref(value).cast(), size_of::<T>()) }
}
