//! Bounds on the size of a program, so that reading one never exhausts memory or the native stack.

use crate::source::{Error, Span};

/// The size of the largest source text or bytecode file. It keeps every offset within a [`Span`]'s 32 bits.
pub const MAX_FILE_BYTES: usize = 256 << 20;

/// How deep a recursive pass may go. Chains of `let`s and long sums are handled in loops, and do not count.
///
/// WebAssembly's calls are on the browser's own stack, which is small and cannot grow.
pub const MAX_NESTING: u32 = if cfg!(target_family = "wasm") { 250 } else { 250_000 };

/// Bounds tokens, instructions and the parts of all types, each on its own.
pub const MAX_PROGRAM_SIZE: usize = 12_000_000;

/// How many pairs of parts one comparison of two types may visit. Unbounded, that is the product of their sizes.
pub const MAX_TYPE_PAIRS: usize = 2_000_000;

/// The length of a constructor's name in Grift's notation. The name of each of its accessors has a copy.
pub const MAX_CONSTRUCTOR_NAME_BYTES: usize = 250;

/// How many errors are reported before the assembler stops. Inadmissible casts never stop it.
pub const MAX_ERRORS: usize = 20;

/// An editor shows each error at its own place, so it has room for more.
pub const MAX_ERRORS_IN_EDITOR: usize = 500;

/// A recursive pass moves to a new segment of stack when less than this is left.
const STACK_RED_ZONE_BYTES: usize = 128 << 10;
const STACK_SEGMENT_BYTES: usize = 4 << 20;

/// The error for passing [`MAX_PROGRAM_SIZE`]. `what` is the plural of the thing that was counted.
pub(crate) fn too_large(span: Span, what: &str) -> Error {
    Error::fatal(span, format!("the program is too large: the limit is {MAX_PROGRAM_SIZE} {what}"))
}

/// Runs `work`, on a new segment of native stack if the current one is nearly full.
pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(STACK_RED_ZONE_BYTES, STACK_SEGMENT_BYTES, work)
}

/// A recursive pass over a user's program. Every cycle of its recursion must go through [`Nested::nested`].
pub(crate) trait Nested: Sized {
    /// The pass's count of the calls of [`Nested::nested`] that are in progress.
    fn depth(&mut self) -> &mut u32;

    /// Runs `work` one level deeper and with enough stack, or fails at `span` if that would pass [`MAX_NESTING`].
    fn nested<T>(&mut self, span: Span, work: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        if *self.depth() >= MAX_NESTING {
            return Err(too_deep(span));
        }

        *self.depth() += 1;
        let result = with_stack(|| work(self));
        *self.depth() -= 1;
        result
    }
}

#[cold]
fn too_deep(span: Span) -> Error {
    Error::fatal(span, format!("the nesting is too deep: the limit is {MAX_NESTING} levels"))
}
