//! The kinds of type, and every question that the rest of the program asks about a kind.
//!
//! Each method here is an exhaustive `match`, so a new [`Constructor`] is a list of compile errors in this file. To
//! keep that true, other code calls these methods or matches exhaustively: it never uses `==`, `matches!` or `_ =>`.

use super::DataId;
use serde::{Deserialize, Serialize};

/// The outermost form of a type. The order of the variants is part of the file format, and their names are in messages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[repr(u8)]
pub enum Constructor {
    /// The parts are the parameters, then the result.
    Function,
    /// The parts are the fields.
    Tuple,
    /// A box that a cast wraps. The one part is the type of the contents.
    Ref,
    /// A vector that a cast wraps. The one part is the type of the elements.
    Vect,
    /// `Dyn` or a base type, which has no parts. [`super::Type::atom`] tells which.
    #[default]
    Atom,
    /// A monotonic box: a cast changes the type of the cell itself.
    MRef,
    /// A monotonic vector.
    MVect,
    /// A data type. The parts are its arguments.
    Data(DataId),
    /// The parameter with this index, in the type of a declaration's field. No value has such a type.
    Parameter(u32),
}

/// What a cast between two types of one shape does to the value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CastAction {
    /// An atom passes through unchanged.
    Keep,
    /// A tuple or a data value is copied, and its parts are cast at once.
    Copy,
    /// A function, box or vector gets a wrapper, which casts the parts later, at each use.
    Wrap,
    /// A monotonic box or vector is changed in place, to hold the more precise type.
    Sharpen,
}

/// A mutable value, whether casts wrap it or sharpen it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Container {
    Box,
    Vector,
}

impl Constructor {
    /// The constructors that are just a name in assembly text. The compiler cannot check that this list is complete:
    /// add each new constructor to it.
    pub const NAMED: [(Constructor, &str); 6] = [
        Self::Function.with_name(),
        Self::Tuple.with_name(),
        Self::Ref.with_name(),
        Self::Vect.with_name(),
        Self::MRef.with_name(),
        Self::MVect.with_name(),
    ];

    const fn with_name(self) -> (Constructor, &'static str) {
        (self, self.assembly_name())
    }

    /// The constructor's name on a `.type` line of assembly text. An atom has no such line.
    pub const fn assembly_name(self) -> &'static str {
        match self {
            Self::Function => "function",
            Self::Tuple => "tuple",
            Self::Ref => "ref",
            Self::Vect => "vect",
            Self::MRef => "mref",
            Self::MVect => "mvect",
            Self::Atom => "atom",
            Self::Data(_) => "data",
            Self::Parameter(_) => "parameter",
        }
    }

    /// The inverse of [`Self::assembly_name`], for the constructors in [`Self::NAMED`].
    pub fn from_assembly_name(name: &str) -> Option<Constructor> {
        let (constructor, _) = Self::NAMED.into_iter().find(|&(_, known)| known == name)?;
        Some(constructor)
    }

    /// The constructor's first byte in memory, by which the engines' fast paths tell kinds of object apart.
    #[inline]
    pub const fn discriminant(self) -> u8 {
        match self {
            Self::Function => 0,
            Self::Tuple => 1,
            Self::Ref => 2,
            Self::Vect => 3,
            Self::Atom => 4,
            Self::MRef => 5,
            Self::MVect => 6,
            Self::Data(_) => 7,
            Self::Parameter(_) => 8,
        }
    }

    /// The declaration, if this is a data type.
    #[inline]
    pub fn data(self) -> Option<DataId> {
        match self {
            Self::Data(data) => Some(data),
            Self::Atom
            | Self::Function
            | Self::Tuple
            | Self::Ref
            | Self::Vect
            | Self::MRef
            | Self::MVect
            | Self::Parameter(_) => None,
        }
    }

    #[inline]
    pub fn cast_action(self) -> CastAction {
        match self {
            Self::Atom | Self::Parameter(_) => CastAction::Keep,
            Self::Tuple | Self::Data(_) => CastAction::Copy,
            Self::Function | Self::Ref | Self::Vect => CastAction::Wrap,
            Self::MRef | Self::MVect => CastAction::Sharpen,
        }
    }

    /// Whether a cast copies the value and casts its parts at once, so that a bad part is blamed by the cast itself.
    #[inline]
    pub fn is_copied_by_casts(self) -> bool {
        self.cast_action() == CastAction::Copy
    }

    /// Whether a cast puts a wrapper around the value.
    #[inline]
    pub fn is_wrapped_by_casts(self) -> bool {
        self.cast_action() == CastAction::Wrap
    }

    /// Whether a cast sharpens the value in place.
    #[inline]
    pub fn is_monotonic(self) -> bool {
        self.cast_action() == CastAction::Sharpen
    }

    /// How many of a cast's `flow_count` parts, from the first, carry values into the operand: parameters, or a write.
    ///
    /// The parts are those of [`super::Types::flows`], which are also the parts of a coercion's middle.
    #[inline]
    pub fn reversed_flows(self, flow_count: usize) -> usize {
        match self {
            Self::Function => flow_count - 1,
            Self::Ref | Self::Vect => 1,
            Self::Data(_) => flow_count / 2,
            Self::Atom | Self::Tuple | Self::MRef | Self::MVect | Self::Parameter(_) => 0,
        }
    }

    #[inline]
    pub fn is_atom(self) -> bool {
        match self {
            Self::Atom => true,
            Self::Function
            | Self::Tuple
            | Self::Ref
            | Self::Vect
            | Self::MRef
            | Self::MVect
            | Self::Data(_)
            | Self::Parameter(_) => false,
        }
    }

    #[inline]
    pub fn is_function(self) -> bool {
        match self {
            Self::Function => true,
            Self::Atom
            | Self::Tuple
            | Self::Ref
            | Self::Vect
            | Self::MRef
            | Self::MVect
            | Self::Data(_)
            | Self::Parameter(_) => false,
        }
    }

    /// Whether the value has fields that `tuple-proj` reads. To ask what a cast does, use [`Self::is_copied_by_casts`].
    #[inline]
    pub fn is_tuple(self) -> bool {
        match self {
            Self::Tuple => true,
            Self::Atom
            | Self::Function
            | Self::Ref
            | Self::Vect
            | Self::MRef
            | Self::MVect
            | Self::Data(_)
            | Self::Parameter(_) => false,
        }
    }

    #[inline]
    pub fn container(self) -> Option<Container> {
        match self {
            Self::Ref | Self::MRef => Some(Container::Box),
            Self::Vect | Self::MVect => Some(Container::Vector),
            Self::Atom | Self::Function | Self::Tuple | Self::Data(_) | Self::Parameter(_) => None,
        }
    }

    /// Whether the value is a box or a vector, monotonic or not.
    #[inline]
    pub fn is_container(self) -> bool {
        self.container().is_some()
    }

    /// Whether the value is a box, monotonic or not.
    #[inline]
    pub fn is_box(self) -> bool {
        self.container() == Some(Container::Box)
    }

    /// Whether the value is a vector, monotonic or not.
    #[inline]
    pub fn is_vector(self) -> bool {
        self.container() == Some(Container::Vector)
    }

    /// `Ref` for both kinds of box, and `Vect` for both kinds of vector. Any other constructor is returned unchanged.
    #[inline]
    pub fn wrapping(self) -> Constructor {
        match self {
            Self::MRef => Self::Ref,
            Self::MVect => Self::Vect,
            Self::Atom | Self::Function | Self::Tuple | Self::Ref | Self::Vect | Self::Data(_) | Self::Parameter(_) => {
                self
            }
        }
    }

    /// Whether a type may be built from this constructor and `part_count` parts. Atoms are never built. How many
    /// parts a data type has is for its declaration to say.
    #[inline]
    pub fn accepts(self, part_count: usize) -> bool {
        match self {
            Self::Function => part_count >= 1,
            Self::Tuple | Self::Data(_) => true,
            Self::Parameter(_) => part_count == 0,
            Self::Ref | Self::Vect | Self::MRef | Self::MVect => part_count == 1,
            Self::Atom => false,
        }
    }
}
