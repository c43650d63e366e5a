//! A change to a word's tag, in one byte. It is enough to do most first-order casts in a few instructions.

use crate::heap::word::{Repr, Word};
use castvm_assembler::types::Type;

const PROJECTS_INT: u8 = 1;
const INJECTS_INT: u8 = 2;
const PROJECTS_FLOAT: u8 = 4;
const INJECTS_FLOAT: u8 = 8;
const IS_OTHER: u8 = 0x80;

/// The numbers are sets of bits, because testing those is faster than jumping through a table.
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
    CheckBool = IS_OTHER | 0x10,
    CheckChar = IS_OTHER | 0x20,
    CheckUnit = IS_OTHER | 0x40,
    /// It takes more than the word.
    General = IS_OTHER,
}

impl Conversion {
    #[inline(always)]
    pub fn injecting(source: Type) -> Conversion {
        Conversion::injecting_repr(Repr::of(source))
    }

    #[inline(always)]
    pub fn injecting_repr(source: Repr) -> Conversion {
        match source {
            Repr::Int => Conversion::InjectInt,
            Repr::Float => Conversion::InjectFloat,
            Repr::Tagged => Conversion::Keep,
        }
    }

    #[inline(always)]
    pub fn projecting(target: Type) -> Conversion {
        match target {
            Type::DYN => Conversion::Keep,
            Type::INT => Conversion::ProjectInt,
            Type::FLOAT => Conversion::ProjectFloat,
            Type::BOOL => Conversion::CheckBool,
            Type::CHAR => Conversion::CheckChar,
            Type::UNIT => Conversion::CheckUnit,
            _ => Conversion::General,
        }
    }

    pub fn then(self, next: Conversion) -> Conversion {
        match (self, next) {
            (Conversion::Keep, only) | (only, Conversion::Keep) => only,
            (Conversion::ProjectInt, Conversion::InjectInt) => Conversion::CheckInt,
            (Conversion::ProjectFloat, Conversion::InjectFloat) => Conversion::CheckFloat,
            _ => Conversion::General,
        }
    }

    /// How the words that it takes and gives are held, unless it takes any.
    pub fn reprs(self) -> Option<(Repr, Repr)> {
        Some(match self {
            Conversion::Keep | Conversion::General => return None,
            Conversion::InjectInt => (Repr::Int, Repr::Tagged),
            Conversion::InjectFloat => (Repr::Float, Repr::Tagged),
            Conversion::ProjectInt => (Repr::Tagged, Repr::Int),
            Conversion::ProjectFloat => (Repr::Tagged, Repr::Float),
            _ => (Repr::Tagged, Repr::Tagged),
        })
    }

    /// `None` if that is not enough: the conversion is general, a number needs its box, or there is blame.
    #[inline(always)]
    pub fn apply(self, value: Word) -> Option<Word> {
        if self.has(PROJECTS_INT | INJECTS_INT) {
            self.apply_to_number(value, Type::INT, PROJECTS_INT, INJECTS_INT)
        } else if self == Conversion::Keep {
            Some(value)
        } else if !self.has(IS_OTHER) {
            self.apply_to_number(value, Type::FLOAT, PROJECTS_FLOAT, INJECTS_FLOAT)
        } else if self == Conversion::CheckBool {
            value.project(Type::BOOL)
        } else if self == Conversion::CheckUnit {
            value.project(Type::UNIT)
        } else {
            value.project(Type::CHAR).filter(|_| self == Conversion::CheckChar)
        }
    }

    #[inline(always)]
    fn apply_to_number(self, value: Word, base: Type, projects: u8, injects: u8) -> Option<Word> {
        if !self.has(projects) {
            return value.inject(Repr::of(base));
        }
        let content = value.project(base)?;
        Some(if self.has(injects) { value } else { content })
    }

    #[inline(always)]
    fn has(self, bits: u8) -> bool {
        self as u8 & bits != 0
    }
}
