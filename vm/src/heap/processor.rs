//! Two things that plain Rust cannot say. Both matter only where handlers jump to each other.

/// Emits no instruction, but the compiler may not merge the code around it with other code.
#[inline(always)]
pub fn optimisation_barrier() {
    #[cfg(sibling_calls)]
    // SAFETY: it is empty.
    unsafe {
        std::arch::asm!("", options(nomem, nostack, preserves_flags));
    }
}

/// Zero where handlers return to a loop.
#[inline(always)]
pub fn native_stack_pointer() -> usize {
    #[cfg(not(sibling_calls))]
    let pointer = 0;
    #[cfg(sibling_calls)]
    let pointer;
    #[cfg(sibling_calls)]
    // SAFETY: it only reads a register.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        std::arch::asm!("mov {}, rsp", out(reg) pointer, options(nomem, nostack, preserves_flags));
        #[cfg(target_arch = "aarch64")]
        std::arch::asm!("mov {}, sp", out(reg) pointer, options(nomem, nostack, preserves_flags));
    }
    pointer
}
