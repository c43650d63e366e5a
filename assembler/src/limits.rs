//! Bounds on the size of a program, so that reading one never exhausts memory or the native stack.

use crate::source::{Error, Span};

pub const MAX_FILE_BYTES: usize = 256 << 20;
pub const MAX_NESTING: u32 = 250_000;
/// Bounds tokens, instructions and the parts of all types, each on its own.
pub const MAX_PROGRAM_SIZE: usize = 12_000_000;
/// Relating two shared types can visit the product of their sizes.
pub const MAX_TYPE_PAIRS: usize = 2_000_000;

pub(crate) fn too_large(span: Span, what: &str) -> Error {
    Error::new(span, format!("the program is too large: the limit is {MAX_PROGRAM_SIZE} {what}"))
}

/// Runs `work`, first moving to a fresh piece of native stack if this one is nearly full.
pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, work)
}

/// A recursive pass over users' text, whose depth is therefore bounded.
pub(crate) trait Nested: Sized {
    fn depth(&mut self) -> &mut u32;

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
    Error::new(span, format!("the nesting is too deep: the limit is {MAX_NESTING} levels"))
}
