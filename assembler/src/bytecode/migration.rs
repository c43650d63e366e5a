//! Brings the tables of a file from before format 3 up to date, and says what such a file cannot have.
//!
//! Those formats had no `String`, so their first type with a constructor had the number that `String` has now. All
//! else that format 3 adds is at the end of a list, of a function or of the file.

use super::{Cast, Function, Instruction};
use crate::primitive::Primitive;
use crate::types::{Constructor, Type};

/// The first format that has strings and data types.
pub(super) const VERSION_WITH_DATA: u32 = 3;

/// The end of the message for something that is newer than the file or the text that it is in.
pub(super) fn needs_newer_format(version: u32) -> String {
    format!("needs format version {VERSION_WITH_DATA}, and this is version {version}")
}

/// Whether format 3 added the instruction, or the primitive that is its operand.
pub(super) fn is_new_instruction(instruction: Instruction) -> bool {
    use Instruction as I;
    match instruction {
        I::Primitive(primitive) => primitive as usize >= Primitive::CharEqual as usize,
        I::String(_) | I::Append(_) | I::HasShape(_) | I::Error(_) | I::NoMatch(_) | I::ShowAs(_) => true,
        I::Construct(_) | I::Variant | I::DataField(_) | I::DynVariant(_) | I::DynDataField(_) => true,
        _ => false,
    }
}

/// Whether format 3 added this kind of type.
pub(super) fn is_new_constructor(constructor: Constructor) -> bool {
    matches!(constructor, Constructor::Data(_) | Constructor::Parameter(_))
}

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
