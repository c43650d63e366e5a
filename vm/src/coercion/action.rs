//! A one-byte summary of a coercion, enough to apply most first-order ones in a few instructions.

use super::{Ending, Head};
use crate::word::{Repr, Word};
use castvm_assembler::types::Type;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// ι, or an injection that changes no bits.
    Keep,
    InjectInt,
    InjectFloat,
    ProjectInt,
    ProjectFloat,
    /// A projection after which the word is the same: `Bool?l`, or `Int?l` followed by `Int!`.
    CheckInt,
    CheckFloat,
    CheckBool,
    CheckChar,
    CheckUnit,
    /// It takes a look at the coercion itself.
    General,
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

    pub fn injecting(source: Type) -> Action {
        match Repr::of(source) {
            Repr::Int => Action::InjectInt,
            Repr::Float => Action::InjectFloat,
            Repr::Tagged => Action::Keep,
        }
    }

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
        let check = |base| value.is_immediate(base).then_some(value);
        match self {
            Action::Keep => Some(value),
            Action::InjectInt => value.inject(Repr::Int),
            Action::InjectFloat => value.inject(Repr::Float),
            Action::ProjectInt => value.project(Type::INT),
            Action::ProjectFloat => value.project(Type::FLOAT),
            Action::CheckInt => check(Type::INT),
            Action::CheckFloat => check(Type::FLOAT),
            Action::CheckBool => check(Type::BOOL),
            Action::CheckChar => check(Type::CHAR),
            Action::CheckUnit => check(Type::UNIT),
            Action::General => None,
        }
    }
}
