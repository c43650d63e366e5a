//! The types that have no parts: `Dyn` and the base types.
//!
//! The questions about them are exhaustive matches, so a new base type must say whether its values are pointers.

/// A type with no parts. Each variant's number is the id of its [`super::Type`], and so is part of the file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Atom {
    Dyn,
    Int,
    Bool,
    Float,
    Char,
    Unit,
    String,
}

impl Atom {
    /// Every atom, in the order of the ids.
    pub const ALL: [Atom; 7] = [Atom::Dyn, Atom::Int, Atom::Bool, Atom::Float, Atom::Char, Atom::Unit, Atom::String];

    /// The paper's B: any atom but `Dyn`.
    #[inline]
    pub fn is_base(self) -> bool {
        match self {
            Atom::Int | Atom::Bool | Atom::Float | Atom::Char | Atom::Unit | Atom::String => true,
            Atom::Dyn => false,
        }
    }

    /// Whether a value of this type is plain bits in one word, and so is never a pointer into the heap.
    #[inline]
    pub fn is_scalar(self) -> bool {
        match self {
            Atom::Int | Atom::Bool | Atom::Float | Atom::Char | Atom::Unit => true,
            Atom::Dyn | Atom::String => false,
        }
    }
}
