//! Brings the tables of a file from before format 3 up to date.
//!
//! Those formats had no `String`, so their first type with a constructor had the number that `String` has now. All
//! else that format 3 adds is at the end of a list or of the file.

use super::{Cast, Function, Instruction};
use crate::types::Type;

/// The first format that has strings and data types.
pub(super) const VERSION_WITH_DATA: u32 = 3;

pub(super) fn renumber_type(ty: &mut Type) {
    if ty.0 >= Type::STRING.0 {
        // A number that would overflow is out of range either way.
        ty.0 = ty.0.saturating_add(1);
    }
}

pub(super) fn renumber_in_cast(cast: &mut Cast) {
    renumber_type(&mut cast.source);
    renumber_type(&mut cast.target);
}

pub(super) fn renumber_in_function(function: &mut Function) {
    use Instruction::*;
    renumber_type(&mut function.signature);
    renumber_type(&mut function.captures);
    for (instruction, _) in &mut function.code {
        if let Tuple(ty) | Box(ty) | Vector(ty) | Unset(ty) = instruction {
            renumber_type(ty);
        }
    }
}
