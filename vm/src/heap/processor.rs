//! Inline assembly for the interpreter's hot paths: a compiler barrier, and a read of the stack pointer.
//!
//! Both matter only in builds where handlers end in tail calls (`sibling_calls`), and do nothing in the others.

/// Emits no instruction, but stops the compiler from merging the code on its two sides.
///
/// This keeps a branch from becoming a conditional move or a jump table, and a short loop from being vectorised.
#[inline(always)]
pub fn optimisation_barrier() {
    #[cfg(sibling_calls)]
    // SAFETY: the assembly is empty.
    unsafe {
        std::arch::asm!("", options(nomem, nostack, preserves_flags));
    }
}

/// The processor's stack pointer, by which the interpreter checks that its tail calls take no stack.
///
/// It is always zero in a build where handlers return to a loop.
#[inline(always)]
pub fn native_stack_pointer() -> usize {
    #[cfg(not(sibling_calls))]
    let pointer = 0;
    #[cfg(sibling_calls)]
    let pointer;
    #[cfg(sibling_calls)]
    // SAFETY: the assembly only reads a register.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        std::arch::asm!("mov {}, rsp", out(reg) pointer, options(nomem, nostack, preserves_flags));
        #[cfg(target_arch = "aarch64")]
        std::arch::asm!("mov {}, sp", out(reg) pointer, options(nomem, nostack, preserves_flags));
    }
    pointer
}
