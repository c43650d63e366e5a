//! A one-byte summary of a coercion, enough to apply most first-order ones in a few instructions.

use super::{Ending, Head};
use crate::heap::word::{Repr, Word};
use castvm_assembler::types::Type;

const PROJECTS_INT: u8 = 1;
const INJECTS_INT: u8 = 2;
const PROJECTS_FLOAT: u8 = 4;
const INJECTS_FLOAT: u8 = 8;
const IS_OTHER: u8 = 0x80;

/// The numbers are sets of bits, because testing those is faster than jumping through a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Action {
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
    /// It takes a look at the coercion itself.
    General = IS_OTHER,
}

impl Action {
    pub fn of(head: Head) -> Action {
        let projecting = head.projection.map_or(Action::Keep, |projection| Action::projecting(projection.target));
        match (head.middle, head.ending) {
            (None, None) => projecting,
            (None, Some(Ending::Inject(source))) => projecting.then(Action::injecting(source)),
            _ => Action::General,
        }
    }

    #[inline(always)]
    pub fn injecting(source: Type) -> Action {
        match Repr::of(source) {
            Repr::Int => Action::InjectInt,
            Repr::Float => Action::InjectFloat,
            Repr::Tagged => Action::Keep,
        }
    }

    #[inline(always)]
    pub fn projecting(target: Type) -> Action {
        match target {
            Type::DYN => Action::Keep,
            Type::INT => Action::ProjectInt,
            Type::FLOAT => Action::ProjectFloat,
            Type::BOOL => Action::CheckBool,
            Type::CHAR => Action::CheckChar,
            Type::UNIT => Action::CheckUnit,
            _ => Action::General,
        }
    }

    pub fn then(self, next: Action) -> Action {
        match (self, next) {
            (Action::Keep, only) | (only, Action::Keep) => only,
            (Action::ProjectInt, Action::InjectInt) => Action::CheckInt,
            (Action::ProjectFloat, Action::InjectFloat) => Action::CheckFloat,
            _ => Action::General,
        }
    }

    /// `None` if the summary is not enough: the action is general, a number needs its box, or there is blame.
    #[inline(always)]
    pub fn apply(self, value: Word) -> Option<Word> {
        if self.has(PROJECTS_INT | INJECTS_INT) {
            self.apply_to_number(value, Type::INT, PROJECTS_INT, INJECTS_INT)
        } else if self == Action::Keep {
            Some(value)
        } else if !self.has(IS_OTHER) {
            self.apply_to_number(value, Type::FLOAT, PROJECTS_FLOAT, INJECTS_FLOAT)
        } else if self == Action::CheckBool {
            value.project(Type::BOOL)
        } else if self == Action::CheckUnit {
            value.project(Type::UNIT)
        } else {
            value.project(Type::CHAR).filter(|_| self == Action::CheckChar)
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
