//! The numbers by which inline caches know layouts.
//!
//! A key holds all that decides what a cast does to an object. So layouts can share a key, as those of two functions of
//! one type do, and a cache hits more often than it would on the header. No key is zero.
//!
//! | object | its key is made of | low bit |
//! |---|---|---|
//! | a wrapper | the index of its coercion | 0 |
//! | any other | its variant, its tag, and whether its type is that tag or only the tag's shape | 1 |

use crate::coercion::Coercion;
use castvm_assembler::types::Type;

pub fn of_unwrapped(ty: Type, tag: Type, variant: u32) -> u64 {
    let is_held_at_shape = ty != tag;
    u64::from(variant) << 34 | u64::from(tag.0) << 2 | u64::from(is_held_at_shape) << 1 | 1
}

pub fn of_wrapper(coercion: Coercion) -> u64 {
    2 * (coercion.index() as u64 + 1)
}

/// The inverse of [`of_wrapper`]: the index of the coercion whose wrappers have this key.
pub fn coercion_index(wrapper_key: u64) -> usize {
    wrapper_key as usize / 2 - 1
}
