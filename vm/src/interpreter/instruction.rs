//! The layout of one instruction of threaded code.
//!
//! ```text
//! | handler's address | position | operands ... |
//! ```
//!
//! The operands are a struct, which is also the handler's type. The encoder writes that struct and the handler reads
//! it, so the two cannot disagree. Every such struct is packed, to keep the code small.

use super::Interpreter;
use super::position::{Cursor, Position};
use super::slots::Slot;
use super::stack::Frame;
use crate::heap::memory;
use crate::heap::raw::Cell;
use crate::heap::{WORD, Word};

/// A handler as the code holds it. The last two arguments are the last result, in an integer and a float register.
/// It returns whether the loop that started it should go on.
pub type HandlerFn = unsafe fn(Cursor, Frame, &mut Interpreter, Word, f64) -> bool;

/// Instructions start at multiples of this, which leaves the low bit of a return address free for the frame.
const ALIGNMENT: usize = 4;

#[derive(Clone, Copy)]
#[repr(C, packed)]
pub struct Header {
    pub handler: HandlerFn,
    /// What `step` is to do if the handler gives up.
    pub position: Position,
}

/// The room that a value takes in the code.
pub const fn bytes_of<T>() -> usize {
    size_of::<T>().next_multiple_of(ALIGNMENT)
}

/// The unsafe methods need the cursor to be at an instruction of live code.
impl Cursor {
    #[inline(always)]
    pub unsafe fn header(self) -> Header {
        memory::read(self.0)
    }

    /// `H` must be the type that the instruction was written with, or a transparent wrapper of it.
    #[inline(always)]
    pub unsafe fn operands<'code, H>(self) -> &'code H {
        const { assert!(align_of::<H>() == 1) };
        let address = self.0 + bytes_of::<Header>();
        if cfg!(feature = "checked") && size_of::<H>() > 0 {
            memory::read::<u8>(address + size_of::<H>() - 1);
        }
        &*std::ptr::with_exposed_provenance(address)
    }

    /// Where an instruction with these operands ends.
    #[inline(always)]
    pub fn after<H>(self) -> Cursor {
        Cursor(self.0 + bytes_of::<Header>() + bytes_of::<H>())
    }
}

/// An operand that names a slot of the frame. It is in bytes, which spares the handler a shift.
#[derive(Clone, Copy)]
#[repr(C, packed)]
pub struct InSlot {
    offset: u32,
}

impl InSlot {
    #[inline(always)]
    pub fn cell(self, frame: Frame) -> Cell {
        Cell(frame.0 + self.offset as usize)
    }
}

impl From<Slot> for InSlot {
    fn from(slot: Slot) -> InSlot {
        InSlot { offset: slot.0 * WORD as u32 }
    }
}

/// An operand that says where a jump or a direct call goes.
#[derive(Clone, Copy)]
#[repr(C, packed)]
pub struct Destination(pub Cursor);

impl Destination {
    /// What the encoder writes. The address is filled in when the code is put in its place.
    pub const UNLINKED: Destination = Destination(Cursor(0));
}

/// The last operand of every call, with or without a handler. It ends at the return address, so that one word of the
/// callee's frame leads to the caller's frame, its place for the result, and its stack map.
#[derive(Clone, Copy)]
#[repr(C, packed)]
pub struct CallSite {
    pub position: Position,
    /// The caller's slot at which the callee's frame starts.
    pub callee_frame: InSlot,
    pub result: InSlot,
}

impl CallSite {
    #[inline(always)]
    pub unsafe fn returning_to(return_address: Cursor) -> CallSite {
        memory::read(return_address.0 - bytes_of::<CallSite>())
    }

    #[inline(always)]
    pub fn callee(self, caller: Frame) -> Frame {
        Frame(caller.0 + self.callee_frame.offset as usize)
    }

    #[inline(always)]
    pub fn caller(self, callee: Frame) -> Frame {
        Frame(callee.0 - self.callee_frame.offset as usize)
    }
}

/// The operand of a gate, or of a function that is warming up. Its handler counts down in place, and gives up at zero.
#[repr(C)]
pub struct Countdown {
    /// A `u64`, which may be unaligned.
    left: std::cell::Cell<[u8; 8]>,
}

impl Countdown {
    pub fn new(passes: u64) -> Countdown {
        Countdown { left: std::cell::Cell::new(passes.to_ne_bytes()) }
    }

    #[inline(always)]
    pub fn left(&self) -> u64 {
        u64::from_ne_bytes(self.left.get())
    }

    #[inline(always)]
    pub fn set(&self, passes: u64) {
        self.left.set(passes.to_ne_bytes());
    }

    /// Whether there was a pass left to take.
    #[inline(always)]
    pub fn take_one(&self) -> bool {
        let Some(left) = self.left().checked_sub(1) else { return false };
        self.set(left);
        true
    }
}
