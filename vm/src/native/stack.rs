//! The stack that native code runs on: a contiguous stack that grows by copying, so a run reserves only what it needs.
//!
//! The stack grows downwards from its *top*. There is no guard page. Instead, a function that makes calls compares the
//! stack pointer with the *floor*, and asks the host for more if it is below.
//!
//! Frames are chained as on x86-64: a frame pointer points at the caller's frame pointer, and the return address is the
//! next word up. Those saved frame pointers are the only pointers into the stack, which is why it can move.

use super::switch::Suspension;
use crate::heap::memory::{self, Allocation};
use crate::heap::{WORD, regions};
use crate::runtime::{Limit, Result, limit};
use std::ptr::{with_exposed_provenance, with_exposed_provenance_mut};

/// A region whose frame is larger is not compiled.
pub const MAX_FRAME_BYTES: usize = 64 << 10;
/// The memory below the lowest floor. A function checks the stack only once its frame is there, and a function that
/// makes no calls never checks. So there must be room for two frames, and then for the stubs and a signal's handler.
const MARGIN_BYTES: usize = 2 * MAX_FRAME_BYTES + (64 << 10);
/// The least by which the floor is lowered at a time.
const LEAST_DROP: usize = 1024;
/// The stack grows only if the system could give this many times as much. Under a cap on the address space, that leaves
/// most of it to the interpreter, whose frames are smaller.
const SPARE_MEMORY_FACTOR: usize = 16;
/// The alignment of the stack pointer at a call.
const ALIGNMENT: usize = 16;
/// The frame pointer that ends the chain of each start of native code.
const NO_FRAME: usize = 0;

pub struct Stack {
    memory: Allocation,
    /// One for each start of native code that has stopped and not finished, the innermost last.
    pub suspensions: Vec<Suspension>,
    /// How far the floor may be from the top. It grows only a little at a time, so it also shows the peak.
    allowed_bytes: usize,
}

impl Stack {
    pub fn new(bytes: usize) -> Result<Stack> {
        Ok(Stack { memory: Allocation::new(bytes + MARGIN_BYTES)?, suspensions: Vec::new(), allowed_bytes: 0 })
    }

    fn top(&self) -> usize {
        self.memory.end() / ALIGNMENT * ALIGNMENT
    }

    fn lowest_in_use(&self) -> usize {
        self.suspensions.last().map_or(self.top(), |suspension| suspension.stack_pointer)
    }

    fn lowest_floor(&self) -> usize {
        self.memory.start() + MARGIN_BYTES
    }

    pub fn bytes_in_use(&self) -> usize {
        self.top() - self.lowest_in_use()
    }

    pub fn bytes_above(&self, frame_pointer: usize) -> usize {
        self.top() - frame_pointer
    }

    pub fn allowed_bytes(&self) -> usize {
        self.allowed_bytes
    }

    /// The floor, if frames may take up to `max_bytes`.
    pub fn floor(&self, max_bytes: usize) -> usize {
        let bytes = max_bytes.min(self.allowed_bytes);
        self.top().saturating_sub(bytes).max(self.lowest_floor())
    }

    /// Lowers the floor to somewhat more than `bytes` from the top, unless `bytes` is over the limit.
    pub fn allow(&mut self, bytes: usize, max_bytes: usize) -> Result<()> {
        if bytes > max_bytes {
            return limit(Limit::Stack);
        }
        self.allowed_bytes = self.allowed_bytes.max(bytes + bytes / 16 + LEAST_DROP);
        Ok(())
    }

    /// Returns a stack pointer, below all that is in use, from which [`super::switch::resume`] goes to the address.
    pub fn push_start(&mut self, address: usize) -> usize {
        let stack_pointer = self.lowest_in_use() / ALIGNMENT * ALIGNMENT - WORD;
        assert!(stack_pointer > self.lowest_floor() - MAX_FRAME_BYTES);
        // SAFETY: the word is inside the allocation, and is not in use.
        unsafe { memory::write(stack_pointer, address) };
        stack_pointer
    }

    /// Moves the stack to a larger allocation if it has reached its margin. After an error, nothing has changed.
    #[inline]
    pub unsafe fn grow_if_full(&mut self) -> memory::Result<()> {
        if self.lowest_in_use() >= self.lowest_floor() { Ok(()) } else { self.grow() }
    }

    #[cold]
    unsafe fn grow(&mut self) -> memory::Result<()> {
        // A large step keeps the copying rare, and pages that are never touched cost only address space.
        let in_use = self.bytes_in_use();
        let bytes = 4 * in_use + MARGIN_BYTES + ALIGNMENT;
        if region::alloc(bytes * SPARE_MEMORY_FACTOR, region::Protection::NONE).is_err() {
            return Err(memory::Exhausted::System);
        }
        let larger = Allocation::new(bytes)?;

        let old_top = self.top();
        let old_memory = std::mem::replace(&mut self.memory, larger);
        copy(old_top - in_use, self.top() - in_use, in_use);
        drop(old_memory);

        let distance = self.top().wrapping_sub(old_top);
        for suspension in &mut self.suspensions {
            suspension.stack_pointer = suspension.stack_pointer.wrapping_add(distance);
            suspension.frame = suspension.frame.wrapping_add(distance);
            relocate_chain(suspension.frame, distance);
        }
        Ok(())
    }
}

/// Adds the distance to each saved frame pointer, from that of a frame that has already moved.
unsafe fn relocate_chain(mut frame_pointer: usize, distance: usize) {
    while let Some(old_caller) = caller_of(frame_pointer) {
        let caller = old_caller.wrapping_add(distance);
        memory::write(frame_pointer, caller);
        frame_pointer = caller;
    }
}

/// The frame pointer of the frame's caller. `None` for the outermost frame of a start.
unsafe fn caller_of(frame_pointer: usize) -> Option<usize> {
    let caller: usize = memory::read(frame_pointer);
    (caller != NO_FRAME).then_some(caller)
}

/// The address to which the frame returns.
pub unsafe fn return_address(frame_pointer: usize) -> usize {
    memory::read(frame_pointer + WORD)
}

/// A frame that waits for a call to return.
#[derive(Clone, Copy)]
pub struct WaitingFrame {
    pub pointer: usize,
    /// Where the call returns to, in this frame's code. It identifies the call's site.
    pub return_address: usize,
}

/// The frames that wait above the frame of a stub that has stopped, innermost first.
pub unsafe fn frames_above(stub: usize) -> impl Iterator<Item = WaitingFrame> {
    std::iter::successors(frame_that_waits_for(stub), |frame| frame_that_waits_for(frame.pointer))
}

unsafe fn frame_that_waits_for(callee: usize) -> Option<WaitingFrame> {
    Some(WaitingFrame { pointer: caller_of(callee)?, return_address: return_address(callee) })
}

/// Copies bytes between two different live allocations, which must both have them.
unsafe fn copy(from: usize, to: usize, bytes: usize) {
    regions::check(from, bytes);
    regions::check(to, bytes);
    with_exposed_provenance::<u8>(from).copy_to_nonoverlapping(with_exposed_provenance_mut(to), bytes);
}
