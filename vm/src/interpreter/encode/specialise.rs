//! Macros that turn run-time values into the generic arguments of a handler.

/// Binds a type to each operand's place, and so instantiates the body for every combination.
/// An operand that is in the registers is `Last`, unless `or` names another source for it.
macro_rules! sources {
    (; $body:expr) => { $body };
    ($name:ident = $place:ident $(or $last:ident)? $(, $($rest:ident = $rest_place:ident $(or $rest_last:ident)?),*)?; $body:expr) => {
        sources!(@one $name $place [$($last)?] sources!($($($rest = $rest_place $(or $rest_last)?),*)?; $body))
    };
    (@one $name:ident $place:ident [] $body:expr) => { sources!(@one $name $place [Last] $body) };
    (@one $name:ident $place:ident [$last:ident] $body:expr) => {
        match $place {
            $crate::interpreter::encode::Place::Slot => { type $name = $crate::interpreter::handlers::operands::InSlot; $body }
            $crate::interpreter::encode::Place::Immediate => { type $name = $crate::interpreter::handlers::operands::Immediate; $body }
            $crate::interpreter::encode::Place::Registers => { type $name = $crate::interpreter::handlers::operands::$last; $body }
        }
    };
}

/// Binds a constant to a value, if the value is one of those listed.
macro_rules! constant {
    ($name:ident: $ty:ty = $value:expr, in [$($candidate:expr),*]; $body:expr) => {
        match $value {
            $(value if value == $candidate as $ty => { const $name: $ty = $candidate as $ty; $body })*
            _ => None,
        }
    };
}

macro_rules! count {
    ($name:ident = $value:expr; $body:expr) => { constant!($name: usize = $value, in [0, 1, 2, 3, 4, 5, 6, 7, 8]; $body) };
}

/// `Dyn` or a base type, by its number.
macro_rules! atom {
    ($name:ident = $value:expr; $body:expr) => { constant!($name: u32 = $value, in [0, 1, 2, 3, 4, 5]; $body) };
}
