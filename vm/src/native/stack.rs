//! The stack that native code runs on. It grows by moving, so a run reserves no more than it needs.
//!
//! The only addresses of itself that it holds are the saved frame pointers.

use super::switch::Suspension;
use crate::heap::WORD;
use crate::heap::memory::{self, Allocation};
use crate::runtime::{Limit, Result, limit};

/// No compiled frame is larger. Only a function that calls on checks the stack, and only once its frame is there.
pub const MAX_FRAME_BYTES: usize = 64 << 10;
/// Below the floor: two frames, and room for the stubs, the shortcuts and a signal's handler.
const MARGIN_BYTES: usize = 2 * MAX_FRAME_BYTES + (64 << 10);
const LEAST_DROP: usize = 1024;
const ALIGNMENT: usize = 16;
/// The stack grows only if the system could give this many times as much. Under a cap on the address space, that leaves
/// most of it to the interpreter, whose frames are smaller.
const SPARE_MEMORY_FACTOR: usize = 16;

pub struct Stack {
    memory: Allocation,
    /// The innermost last. Above each is the code that has stopped there.
    pub suspensions: Vec<Suspension>,
    /// The floor is lowered only a little at a time, so that it shows the peak.
    pub allowed_bytes: usize,
}

impl Stack {
    pub fn new(bytes: usize) -> Result<Stack> {
        Ok(Stack { memory: Allocation::new(bytes + MARGIN_BYTES)?, suspensions: Vec::new(), allowed_bytes: 0 })
    }

    fn top(&self) -> usize {
        self.memory.end() / ALIGNMENT * ALIGNMENT
    }

    fn lowest(&self) -> usize {
        self.suspensions.last().map_or(self.top(), |suspension| suspension.stack)
    }

    pub fn bytes_in_use(&self) -> usize {
        self.top() - self.lowest()
    }

    pub fn bytes_above(&self, frame: usize) -> usize {
        self.top() - frame
    }

    pub fn floor(&self, max_bytes: usize) -> usize {
        (self.memory.start() + MARGIN_BYTES).max(self.top().saturating_sub(max_bytes.min(self.allowed_bytes)))
    }

    /// Gives a stack pointer, below all that is in use, from which native code goes on at the address.
    pub fn prepare(&mut self, address: usize) -> usize {
        let start = self.lowest() / ALIGNMENT * ALIGNMENT - WORD;
        assert!(start > self.memory.start() + MARGIN_BYTES - MAX_FRAME_BYTES);
        // SAFETY: it is inside the allocation, and nothing is there.
        unsafe { memory::write(start, address) };
        start
    }

    /// Lowers the floor below the innermost frame, which is `bytes` from the top, unless that is over the limit.
    pub fn allow(&mut self, bytes: usize, max_bytes: usize) -> Result<()> {
        if bytes > max_bytes {
            return limit(Limit::Stack);
        }
        self.allowed_bytes = self.allowed_bytes.max(bytes + bytes / 16 + LEAST_DROP);
        Ok(())
    }

    /// Moves the stack to a larger allocation if it has reached its margin.
    pub unsafe fn grow_if_full(&mut self) -> memory::Result<()> {
        if self.lowest() >= self.memory.start() + MARGIN_BYTES {
            return Ok(());
        }
        // Pages that are never touched cost nothing, and a large step keeps the copying rare.
        let (in_use, old_lowest, old_top) = (self.bytes_in_use(), self.lowest(), self.top());
        let bytes = 4 * in_use + MARGIN_BYTES + ALIGNMENT;
        if region::alloc(bytes * SPARE_MEMORY_FACTOR, region::Protection::NONE).is_err() {
            return Err(memory::Exhausted::System);
        }
        let _old = std::mem::replace(&mut self.memory, Allocation::new(bytes)?);
        let shift = self.top().wrapping_sub(old_top);
        memory::copy(old_lowest, self.top() - in_use, in_use);
        for suspension in &mut self.suspensions {
            (suspension.stack, suspension.frame) =
                (suspension.stack.wrapping_add(shift), suspension.frame.wrapping_add(shift));
            let mut frame = suspension.frame;
            while let caller @ 1.. = memory::read::<usize>(frame) {
                memory::write(frame, caller.wrapping_add(shift));
                frame = caller.wrapping_add(shift);
            }
        }
        Ok(())
    }
}

pub unsafe fn return_address(frame: usize) -> usize {
    memory::read(frame + WORD)
}

/// The frames that wait above a stub's, innermost first, each with the address at which it will go on.
pub unsafe fn frames_above(stub: usize) -> impl Iterator<Item = (usize, usize)> {
    let caller_of = |frame| Some((memory::read(frame), return_address(frame))).filter(|&(caller, _)| caller != 0);
    std::iter::successors(caller_of(stub), move |&(frame, _)| caller_of(frame))
}
