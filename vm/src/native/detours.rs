//! Sends the calls of compiled functions to the interpreter, and back again, by hot-patching x86-64 machine code.
//!
//! Native code calls a compiled function directly, so the only way to stop those calls is at the function's entry. A
//! *detour* is a few bytes just before the entry, which pass the call to the host as if the function had no code. To
//! open it, the start of the prologue is overwritten with a short jump back. A closed detour costs nothing.
//!
//! Frames of the function that are already on the stack go on natively, since no return address is in the prologue.

use super::depth::Zone;
use super::exchange::Exchange;
use super::executable::{BYTES_BEFORE_FUNCTION, ExecutableMemory};
use super::linker::absolute_jump;
use super::switch::{Reason, call_host};
use castvm_assembler::bytecode::FunctionId;
use std::mem::offset_of;

/// `push rbp`, and the first byte of `mov rbp, rsp`. Every function that Cranelift compiles starts so.
const START_OF_PROLOGUE: [u8; 2] = [0x55, 0x48];
/// `mov qword ptr [r15 + callee], imm32`, without its four bytes of constant.
const SET_CALLEE: [u8; 4] = [0x49, 0xC7, 0x47, offset_of!(Exchange, callee) as u8];
/// The opcode of a jump whose distance is one signed byte, counted from the end of the instruction.
const SHORT_JUMP: u8 = 0xEB;

/// The detours of all the compiled functions.
#[derive(Default)]
pub struct Detours(Vec<Detour>);

/// The detour of one compiled function.
pub struct Detour {
    pub function: FunctionId,
    pub entry: usize,
    /// The detour is open in the zones that are deeper than this one.
    pub deepest: Zone,
}

impl Detours {
    /// Adds the detour of a function that has just been compiled. `None` if the system refuses to patch it.
    ///
    /// # Safety
    /// The entry must be that of a function in the memory, and no native code may be running.
    pub unsafe fn add(&mut self, detour: Detour, zone: Zone, memory: &mut ExecutableMemory) -> Option<()> {
        let start = std::ptr::with_exposed_provenance::<[u8; 2]>(detour.entry).read();
        assert_eq!(start, START_OF_PROLOGUE, "Cranelift has changed its prologue");

        if detour.is_open_in(zone) {
            detour.open(memory)?;
        }
        self.0.push(detour);
        Some(())
    }

    /// Opens or closes the detours that differ between the two zones. `None` if the system refuses to patch one.
    ///
    /// # Safety
    /// No native code may be running.
    pub unsafe fn change_zone(&self, old: Zone, new: Zone, memory: &mut ExecutableMemory) -> Option<()> {
        for detour in &self.0 {
            match (detour.is_open_in(old), detour.is_open_in(new)) {
                (false, true) => detour.open(memory)?,
                (true, false) => memory.write(detour.entry, &START_OF_PROLOGUE)?,
                (false, false) | (true, true) => {}
            }
        }
        Some(())
    }
}

impl Detour {
    fn is_open_in(&self, zone: Zone) -> bool {
        zone > self.deepest
    }

    unsafe fn open(&self, memory: &mut ExecutableMemory) -> Option<()> {
        let mut code = SET_CALLEE.to_vec();
        code.extend(self.function.0.to_le_bytes());
        code.extend(absolute_jump(call_host::<{ Reason::CallsFunction as u32 }> as *const () as usize));
        assert!(code.len() <= BYTES_BEFORE_FUNCTION);
        let start = self.entry - code.len();

        // These two bytes land on the entry itself, and jump back to the start.
        let distance = -((code.len() + START_OF_PROLOGUE.len()) as i8);
        code.extend([SHORT_JUMP, distance.cast_unsigned()]);
        memory.write(start, &code)
    }
}
