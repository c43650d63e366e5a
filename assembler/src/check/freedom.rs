//! Terms that can have another type with no cast: `error`, and a constructor with no fields.
//!
//! A hint does not always reach such a term, since a later branch or argument may be what settles its type, as in
//! `(if c nil (cons 1 nil))`. It is then given that type afterwards, by rewriting the instruction at each of its ends.
//! Branches are rewritten together only when they lose some freedom, so no term is rewritten more than a few times.

use super::{Checker, Typed};
use crate::bytecode::Instruction;
use crate::core::{Clause, Match, Term};
use crate::limits::with_stack;
use crate::types::{InstanceVariant, Type};

/// The other types that a term could have, from the fewest to the most. Branches have the least of their freedoms.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Freedom {
    Fixed,
    /// Any instance of its data type: every way through the term ends in a constructor with no fields, or an `error`.
    AnyInstance,
    /// Every way through the term ends in an `error`.
    AnyType,
}

impl Typed<'_> {
    /// What a branch asks of the type of its conditional. An `error` asks nothing.
    pub(super) fn firm_type(self) -> Type {
        if self.freedom == Freedom::AnyType { Type::DYN } else { self.ty }
    }
}

impl<'a> Checker<'a, '_> {
    pub(super) fn is_free_to_have(&self, found: Typed, wanted: Type) -> bool {
        match found.freedom {
            Freedom::Fixed => false,
            Freedom::AnyInstance => self.types.same_shape(found.ty, wanted),
            Freedom::AnyType => true,
        }
    }

    /// The freedom that a term still has once it is converted to `wanted`. A cast leaves it none.
    pub(super) fn freedom_at(&self, found: Typed, wanted: Type) -> Freedom {
        if self.is_free_to_have(found, wanted) { found.freedom } else { Freedom::Fixed }
    }

    /// The same term at the type `ty`, which it must be free to have.
    pub(super) fn retype(&mut self, term: Term<'a>, ty: Type) -> Term<'a> {
        with_stack(|| match term {
            Term::Operation(Instruction::Error(_), message, span) => {
                Term::Operation(Instruction::Error(ty), message, span)
            }
            Term::Operation(Instruction::Construct(variant), [], span) => {
                self.construct(InstanceVariant { instance: ty, ..variant }, &[], span)
            }
            Term::Block(steps, result) => Term::Block(steps, self.arena.alloc(self.retype(*result, ty))),
            Term::If(&[condition, then, otherwise]) => {
                Term::If(self.arena.alloc([condition, self.retype(then, ty), self.retype(otherwise, ty)]))
            }
            Term::Match(old) => {
                let retyped = |clause: &Clause<'a>| Clause { body: self.retype(clause.body, ty), ..*clause };
                let clauses: Vec<Clause> = old.clauses.iter().map(retyped).collect();
                let clauses = self.arena.alloc_slice_copy(&clauses);
                Term::Match(self.arena.alloc(Match { clauses, result: ty, ..*old }))
            }
            _ => unreachable!("no other term is free"),
        })
    }
}
