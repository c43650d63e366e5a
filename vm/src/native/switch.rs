//! Switching between the host's stack and that of native code, for x86-64. `r15` holds the exchange's address.
//!
//! The host *jumps* in and native code *calls* out, so the processor's predictions of returns stay in step.

use super::exchange::offset::{DESTINATION, HOST_STACK, OPERANDS};
use std::arch::{asm, naked_asm};

/// Why native code has stopped.
#[derive(Clone, Copy, PartialEq)]
#[repr(u32)]
pub enum Reason {
    /// It has called [`ask_host`]. The return address says what for.
    Asks,
    CallsClosure,
    CallsFunction,
    Finished,
}

#[derive(Clone, Copy)]
pub struct Suspension {
    pub reason: Reason,
    /// What to give [`resume`].
    pub stack: usize,
    /// The stub's frame pointer. A frame starts with that of its caller, or zero, and then its return address.
    pub frame: usize,
}

/// Runs native code until it stops. On top of its stack is the address to go on at.
#[inline(always)]
pub unsafe fn resume(exchange: usize, mut stack: usize) -> Suspension {
    let (frame, reason): (usize, u32);
    asm!(
        "push rbp", "push rbx", "lea rcx, [rip + 2f]", "push rcx",
        "mov [r15 + {HOST_STACK}], rsp", "mov rsp, rax", "ret",
        "2:", "pop rbx", "pop rbp",
        HOST_STACK = const HOST_STACK,
        in("r15") exchange, inout("rax") stack, out("rdx") frame, out("ecx") reason,
        out("r12") _, out("r13") _, out("r14") _, clobber_abi("sysv64"),
    );
    Suspension { reason: std::mem::transmute::<u32, Reason>(reason), stack, frame }
}

/// Takes the reason in `ecx`.
#[unsafe(naked)]
unsafe extern "sysv64" fn leave() {
    naked_asm!("mov rax, rsp", "mov rdx, rbp", "mov rsp, [r15 + {}]", "pop rsi", "jmp rsi", const HOST_STACK);
}

/// The first thing on a piece of stack. It calls the destination, and leaves the result as the first operand.
#[unsafe(naked)]
pub unsafe extern "sysv64" fn begin() {
    naked_asm!(
        "xor ebp, ebp", "call {launch}", "mov [r15 + {OPERANDS}], rax", "mov ecx, {reason}", "call {leave}", "ud2",
        launch = sym launch, leave = sym leave, OPERANDS = const OPERANDS, reason = const Reason::Finished as u32,
    );
}

#[unsafe(naked)]
unsafe extern "sysv64" fn launch() {
    naked_asm!(
        "mov rdi, [r15 + {0}]", "mov rsi, [r15 + {0} + 8]", "mov rdx, [r15 + {0} + 16]",
        "mov rcx, [r15 + {0} + 24]", "mov r8, [r15 + {0} + 32]", "mov r9, [r15 + {0} + 40]",
        "jmp [r15 + {1}]",
        const OPERANDS, const DESTINATION,
    );
}

/// The destination that gives the first operand back to the caller.
#[unsafe(naked)]
pub unsafe extern "sysv64" fn give_back() {
    naked_asm!("mov rax, rdi", "ret");
}

/// Stands in for a callee that has no code. The host says where the call goes on.
#[unsafe(naked)]
pub unsafe extern "sysv64" fn call_host<const REASON: u32>() {
    naked_asm!(
        "mov [r15 + {OPERANDS}], rdi", "mov [r15 + {OPERANDS} + 8], rsi", "mov [r15 + {OPERANDS} + 16], rdx",
        "mov [r15 + {OPERANDS} + 24], rcx", "mov [r15 + {OPERANDS} + 32], r8", "mov [r15 + {OPERANDS} + 40], r9",
        "push rbp", "mov rbp, rsp", "push rbx", "push r12", "push r13", "push r14",
        "mov ecx, {REASON}", "call {leave}",
        "pop r14", "pop r13", "pop r12", "pop rbx", "pop rbp", "jmp {launch}",
        leave = sym leave, launch = sym launch, OPERANDS = const OPERANDS, REASON = const REASON,
    );
}

/// Wraps instructions so that they change no register, and so a cold path costs the hot one nothing. The registers
/// are listed forwards and then backwards, and there must be an even number. Only the low half of a vector register is used.
macro_rules! preserving {
    ($forwards:literal, $backwards:literal, $($instruction:literal),*; $($operands:tt)*) => {
        naked_asm!(
            "push rbp", "mov rbp, rsp", concat!(".irp register, ", $forwards), r"push \register", ".endr", "sub rsp, 128",
            ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15", r"movsd [rsp + 8 * \n], xmm\n", ".endr",
            $($instruction,)*
            ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15", r"movsd xmm\n, [rsp + 8 * \n]", ".endr",
            "add rsp, 128", concat!(".irp register, ", $backwards), r"pop \register", ".endr", "pop rbp", "ret",
            $($operands)*
        )
    };
}

/// Lets the host do something for the caller.
#[unsafe(naked)]
pub unsafe extern "sysv64" fn ask_host() {
    preserving!(
        "rax,rbx,rcx,rdx,rsi,rdi,r8,r9,r10,r11,r12,r13,r14,r15", "r15,r14,r13,r12,r11,r10,r9,r8,rdi,rsi,rdx,rcx,rbx,rax",
        "mov ecx, {reason}", "call {leave}"; leave = sym leave, reason = const Reason::Asks as u32
    );
}

/// Calls the function in `rcx` on the first three arguments and the exchange, without leaving this stack.
#[unsafe(naked)]
pub unsafe extern "sysv64" fn take_shortcut() {
    preserving!(
        "rax,rcx,rdx,rsi,rdi,r8,r9,r10,r11,r15", "r15,r11,r10,r9,r8,rdi,rsi,rdx,rcx,rax",
        "mov rax, rcx", "mov rcx, r15", "call rax";
    );
}
