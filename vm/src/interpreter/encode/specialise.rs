//! Macros that turn run-time values into the generic arguments of a handler.
//!
//! Each expands to a `match` with a copy of its body in every arm, so every combination gets a handler of its own.

/// Rebinds each named [`Place`](super::writer::Place) to the operand inside it, whose type differs from arm to arm.
macro_rules! with_places {
    ([] => $body:expr) => {
        $body
    };
    ([$first:ident $(, $rest:ident)*] => $body:expr) => {
        match $first {
            $crate::interpreter::encode::writer::Place::Slot($first) => with_places!([$($rest),*] => $body),
            $crate::interpreter::encode::writer::Place::Immediate($first) => with_places!([$($rest),*] => $body),
            $crate::interpreter::encode::writer::Place::Register($first) => with_places!([$($rest),*] => $body),
        }
    };
}

/// Binds a constant to a value, if the value is one of those listed.
macro_rules! with_constant {
    ($name:ident: $ty:ty = $value:expr, in [$($candidate:expr),* $(,)?] => $body:expr, else => $otherwise:expr) => {
        match $value as $ty {
            $(value if value == $candidate as $ty => {
                const $name: $ty = $candidate as $ty;
                $body
            })*
            _ => $otherwise,
        }
    };
}

macro_rules! with_flag {
    ($name:ident = $value:expr => $body:expr) => {
        if $value {
            const $name: bool = true;
            $body
        } else {
            const $name: bool = false;
            $body
        }
    };
}

/// Binds a number of operands, up to [`MAX_OPERANDS`].
macro_rules! with_count {
    ($name:ident = $value:expr => $body:expr, else => $otherwise:expr) => {
        with_constant!($name: usize = $value, in [0, 1, 2, 3, 4, 5, 6, 7, 8] => $body, else => $otherwise)
    };
}

/// The longest list of operands that `with_count!` binds.
pub const MAX_OPERANDS: usize = 8;

/// Binds the number of a type, if it is `Dyn` or a base type.
macro_rules! with_atom {
    ($name:ident = $ty:expr => $body:expr, else => $otherwise:expr) => {
        with_constant!(
            $name: u32 = $ty.0,
            in [Type::DYN.0, Type::INT.0, Type::BOOL.0, Type::FLOAT.0, Type::CHAR.0, Type::UNIT.0, Type::STRING.0] => $body,
            else => $otherwise
        )
    };
}
