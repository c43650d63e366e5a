//! Conversions: one-byte summaries of the casts that only test or change a word's tag.
//!
//! Most casts are first-order, between `Dyn` and a base type. A fast path applies such a cast from its conversion, in a
//! few instructions, without looking at a coercion. Every other cast has the conversion [`Conversion::General`].

use super::word::{Repr, Word};
use castvm_assembler::types::Type;

// The bits that a conversion's number is made of.
const PROJECTS_INT: u8 = 1;
const INJECTS_INT: u8 = 2;
const PROJECTS_FLOAT: u8 = 4;
const INJECTS_FLOAT: u8 = 8;
const CHECKS_BOOL: u8 = 0x10;
const CHECKS_CHAR: u8 = 0x20;
const CHECKS_UNIT: u8 = 0x40;
const CHECKS_STRING: u8 = CHECKS_BOOL | CHECKS_CHAR;
/// Set in every conversion that is neither `Keep` nor about a number.
const IS_OTHER: u8 = 0x80;

/// What a cast does to a word.
///
/// The variants' numbers are sets of bits, because testing bits is faster than jumping through a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Conversion {
    /// ι, or an injection that changes no bits.
    Keep = 0,
    ProjectInt = PROJECTS_INT,
    InjectInt = INJECTS_INT,
    ProjectFloat = PROJECTS_FLOAT,
    InjectFloat = INJECTS_FLOAT,
    /// A projection after which the word is the same: `Int?l` followed by `Int!`, or `Bool?l`.
    CheckInt = PROJECTS_INT | INJECTS_INT,
    CheckFloat = PROJECTS_FLOAT | INJECTS_FLOAT,
    CheckBool = IS_OTHER | CHECKS_BOOL,
    CheckChar = IS_OTHER | CHECKS_CHAR,
    CheckUnit = IS_OTHER | CHECKS_UNIT,
    /// The one conversion that looks at an object.
    CheckString = IS_OTHER | CHECKS_STRING,
    /// The word is not enough: the cast needs its coercion, and may need the heap.
    General = IS_OTHER,
}

impl Conversion {
    /// The conversion of the injection `source!`.
    #[inline(always)]
    pub fn injecting(source: Type) -> Conversion {
        Conversion::injecting_repr(Repr::of(source))
    }

    /// The conversion that injects a value which is held in this way.
    #[inline(always)]
    pub fn injecting_repr(source: Repr) -> Conversion {
        match source {
            Repr::Int => Conversion::InjectInt,
            Repr::Float => Conversion::InjectFloat,
            Repr::Tagged => Conversion::Keep,
        }
    }

    /// The conversion of the projection `target?l`.
    #[inline(always)]
    pub fn projecting(target: Type) -> Conversion {
        match target {
            Type::DYN => Conversion::Keep,
            Type::INT => Conversion::ProjectInt,
            Type::FLOAT => Conversion::ProjectFloat,
            Type::BOOL => Conversion::CheckBool,
            Type::CHAR => Conversion::CheckChar,
            Type::UNIT => Conversion::CheckUnit,
            Type::STRING => Conversion::CheckString,
            _ => Conversion::General,
        }
    }

    /// The conversion that does this one and then `next`. `General` is always a safe answer.
    pub fn then(self, next: Conversion) -> Conversion {
        match (self, next) {
            (Conversion::Keep, only) | (only, Conversion::Keep) => only,
            (Conversion::ProjectInt, Conversion::InjectInt) => Conversion::CheckInt,
            (Conversion::ProjectFloat, Conversion::InjectFloat) => Conversion::CheckFloat,
            _ => Conversion::General,
        }
    }

    /// How the input and the output are held, in that order. Gives `None` for a conversion that takes any word.
    pub fn reprs(self) -> Option<(Repr, Repr)> {
        Some(match self {
            Conversion::Keep | Conversion::General => return None,
            Conversion::InjectInt => (Repr::Int, Repr::Tagged),
            Conversion::InjectFloat => (Repr::Float, Repr::Tagged),
            Conversion::ProjectInt => (Repr::Tagged, Repr::Int),
            Conversion::ProjectFloat => (Repr::Tagged, Repr::Float),
            Conversion::CheckInt
            | Conversion::CheckFloat
            | Conversion::CheckBool
            | Conversion::CheckChar
            | Conversion::CheckUnit
            | Conversion::CheckString => (Repr::Tagged, Repr::Tagged),
        })
    }

    /// [`Conversion::apply`], given a test of whether a word is a string. The commonest conversions are tested first.
    #[inline(always)]
    pub(super) fn apply_with(self, value: Word, is_string: impl FnOnce(Word) -> bool) -> Option<Word> {
        if self.has_any(PROJECTS_INT | INJECTS_INT) {
            self.apply_to_number(value, Type::INT, PROJECTS_INT, INJECTS_INT)
        } else if self == Conversion::Keep {
            Some(value)
        } else if !self.has_any(IS_OTHER) {
            self.apply_to_number(value, Type::FLOAT, PROJECTS_FLOAT, INJECTS_FLOAT)
        } else if self == Conversion::CheckBool {
            value.project(Type::BOOL)
        } else if self == Conversion::CheckUnit {
            value.project(Type::UNIT)
        } else if self == Conversion::CheckString {
            is_string(value).then_some(value)
        } else {
            value.project(Type::CHAR).filter(|_| self == Conversion::CheckChar)
        }
    }

    /// Injects, projects or checks a number of type `base`, whose two bits are `projects` and `injects`.
    #[inline(always)]
    fn apply_to_number(self, value: Word, base: Type, projects: u8, injects: u8) -> Option<Word> {
        if !self.has_any(projects) {
            return value.inject(Repr::of(base));
        }
        let content = value.project(base)?;
        Some(if self.has_any(injects) { value } else { content })
    }

    #[inline(always)]
    fn has_any(self, bits: u8) -> bool {
        self as u8 & bits != 0
    }
}
