//! Stack switching, in x86-64 assembly: native code is a coroutine of its host.
//!
//! The host enters native code with [`resume`], and native code yields by calling one of the stubs here. While native
//! code runs, `r15` holds the address of the exchange, in which the host has left its own stack pointer.
//!
//! The host *jumps* in and native code *calls* out, so the processor's predictions of returns stay in step.

use super::exchange::Exchange;
use std::arch::{asm, naked_asm};
use std::mem::offset_of;

const HOST_STACK: usize = offset_of!(Exchange, host_stack);
const DESTINATION: usize = offset_of!(Exchange, destination);
const OPERANDS: usize = offset_of!(Exchange, operands);

/// Why native code has stopped.
#[derive(Clone, Copy, PartialEq)]
#[repr(u32)]
pub enum Reason {
    /// The code has called [`ask_host`]. The call site, which the return address identifies, says what for.
    Asks,
    /// The code has called a closure or a wrapper that has no code.
    CallsClosure,
    /// The code has made a direct call of a function that has no code, or has called a function whose detour is open.
    CallsFunction,
    /// The function or the loop that the host started has returned.
    Finished,
}

/// Native code that has stopped, and can be resumed.
#[derive(Clone, Copy)]
pub struct Suspension {
    pub reason: Reason,
    /// The stack pointer to give to [`resume`].
    pub stack_pointer: usize,
    /// The frame pointer of the stub that stopped.
    pub frame: usize,
}

/// Runs native code until it stops. The word at `stack_pointer` is the address at which the code goes on.
#[inline(always)]
pub unsafe fn resume(exchange: usize, mut stack_pointer: usize) -> Suspension {
    let frame: usize;
    let reason: u32;
    asm!(
        // Rust does not let these two registers be declared as clobbered.
        "push rbp",
        "push rbx",
        // `leave_for_host` pops this address. `take_shortcut` relies on there being three pushes.
        "lea rcx, [rip + 2f]",
        "push rcx",
        "mov [r15 + {HOST_STACK}], rsp",
        "mov rsp, rax",
        "ret",
        "2:",
        "pop rbx",
        "pop rbp",
        HOST_STACK = const HOST_STACK,
        in("r15") exchange,
        inout("rax") stack_pointer,
        out("rdx") frame,
        out("ecx") reason,
        out("r12") _,
        out("r13") _,
        out("r14") _,
        clobber_abi("sysv64"),
    );
    Suspension { reason: std::mem::transmute::<u32, Reason>(reason), stack_pointer, frame }
}

/// Makes [`resume`] return, with the [`Reason`] in `ecx`. This stub itself returns when the host resumes the code.
#[unsafe(naked)]
unsafe extern "sysv64" fn leave_for_host() {
    naked_asm!(
        "mov rax, rsp",
        "mov rdx, rbp",
        "mov rsp, [r15 + {HOST_STACK}]",
        "pop rsi",
        "jmp rsi",
        HOST_STACK = const HOST_STACK,
    );
}

/// The outermost caller of each start of native code. It calls the exchange's destination, and leaves the result as
/// the first operand.
#[unsafe(naked)]
pub unsafe extern "sysv64" fn call_destination() {
    naked_asm!(
        // A frame pointer of zero ends the chain of frames.
        "xor ebp, ebp",
        "call {jump_to_destination}",
        "mov [r15 + {OPERANDS}], rax",
        "mov ecx, {reason}",
        "call {leave_for_host}",
        "ud2",
        jump_to_destination = sym jump_to_destination,
        leave_for_host = sym leave_for_host,
        OPERANDS = const OPERANDS,
        reason = const Reason::Finished as u32,
    );
}

/// Loads the first operands into the registers for arguments, and jumps to the exchange's destination.
#[unsafe(naked)]
unsafe extern "sysv64" fn jump_to_destination() {
    naked_asm!(
        "mov rdi, [r15 + {OPERANDS}]",
        "mov rsi, [r15 + {OPERANDS} + 8]",
        "mov rdx, [r15 + {OPERANDS} + 16]",
        "mov rcx, [r15 + {OPERANDS} + 24]",
        "mov r8, [r15 + {OPERANDS} + 32]",
        "mov r9, [r15 + {OPERANDS} + 40]",
        "jmp [r15 + {DESTINATION}]",
        OPERANDS = const OPERANDS,
        DESTINATION = const DESTINATION,
    );
}

/// The destination of a call that the interpreter has finished: it returns the first operand to the caller.
#[unsafe(naked)]
pub unsafe extern "sysv64" fn return_first_operand() {
    naked_asm!("mov rax, rdi", "ret");
}

/// Stands in for a callee that has no code. It hands the operands to the host, which sets the destination at which
/// the call goes on. `REASON` is a [`Reason`].
#[unsafe(naked)]
pub unsafe extern "sysv64" fn call_host<const REASON: u32>() {
    naked_asm!(
        "mov [r15 + {OPERANDS}], rdi",
        "mov [r15 + {OPERANDS} + 8], rsi",
        "mov [r15 + {OPERANDS} + 16], rdx",
        "mov [r15 + {OPERANDS} + 24], rcx",
        "mov [r15 + {OPERANDS} + 32], r8",
        "mov [r15 + {OPERANDS} + 40], r9",
        "push rbp",
        "mov rbp, rsp",
        // A callee must preserve these registers, and the host does not.
        "push rbx",
        "push r12",
        "push r13",
        "push r14",
        "mov ecx, {REASON}",
        "call {leave_for_host}",
        "pop r14",
        "pop r13",
        "pop r12",
        "pop rbx",
        "pop rbp",
        "jmp {jump_to_destination}",
        leave_for_host = sym leave_for_host,
        jump_to_destination = sym jump_to_destination,
        OPERANDS = const OPERANDS,
        REASON = const REASON,
    );
}

/// Pushes the listed registers, and then the low half of every vector register, which is all that native code uses.
macro_rules! save_registers {
    ($registers:literal) => {
        concat!(
            concat!(".irp register, ", $registers, "\n push \\register \n .endr \n"),
            "sub rsp, 128 \n",
            ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15 \n movsd [rsp + 8 * \\n], xmm\\n \n .endr",
        )
    };
}

/// Undoes [`save_registers`], given the same registers in the opposite order.
macro_rules! restore_registers {
    ($registers:literal) => {
        concat!(
            ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15 \n movsd xmm\\n, [rsp + 8 * \\n] \n .endr \n",
            "add rsp, 128 \n",
            concat!(".irp register, ", $registers, "\n pop \\register \n .endr"),
        )
    };
}

/// Stops, so that the host does the task of the caller's call site. No register changes, so a cold path that calls
/// this stub costs the hot path nothing.
#[unsafe(naked)]
pub unsafe extern "sysv64" fn ask_host() {
    naked_asm!(
        "push rbp",
        "mov rbp, rsp",
        save_registers!("rax,rbx,rcx,rdx,rsi,rdi,r8,r9,r10,r11,r12,r13,r14,r15"),
        "mov ecx, {reason}",
        "call {leave_for_host}",
        restore_registers!("r15,r14,r13,r12,r11,r10,r9,r8,rdi,rsi,rdx,rcx,rbx,rax"),
        "pop rbp",
        "ret",
        leave_for_host = sym leave_for_host,
        reason = const Reason::Asks as u32,
    );
}

/// Calls the Rust function in `rcx` on the first three arguments and the exchange, without stopping. No register
/// changes.
///
/// The function runs on the thread's stack, below the host's frames. Rust code may recurse, and may ask
/// [`castvm_assembler::limits::with_stack`] how much room is left, which measures the thread's stack only.
#[unsafe(naked)]
pub unsafe extern "sysv64" fn take_shortcut() {
    naked_asm!(
        "push rbp",
        "mov rbp, rsp",
        "mov rsp, [r15 + {HOST_STACK}]",
        // With the three words that `resume` pushed, these nine align the stack to 16 bytes for the call.
        save_registers!("rax,rcx,rdx,rsi,rdi,r8,r9,r10,r11"),
        "mov rax, rcx",
        "mov rcx, r15",
        "call rax",
        restore_registers!("r11,r10,r9,r8,rdi,rsi,rdx,rcx,rax"),
        "leave",
        "ret",
        HOST_STACK = const HOST_STACK,
    );
}
