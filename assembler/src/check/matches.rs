//! The typing rule for `match`. Its patterns are checked in `patterns.rs`.

use super::freedom::Freedom;
use super::notes::Demand;
use super::{Checker, Typed};
use crate::core::{self, Term};
use crate::source::{Error, Span};
use crate::syntax::{Clause, Expr};
use crate::types::Type;

/// A clause whose body is still to be cast to the type of the whole `match`.
struct Checked<'a> {
    pattern: core::Pattern<'a>,
    body: Typed<'a>,
    /// The place that the body has its type from.
    source: Span,
}

impl<'a> Checker<'a, '_> {
    /// A `match` has the most precise of its clauses' types, part by part, and every body is cast to that.
    pub(super) fn matching(
        &mut self,
        subject: &Expr<'a>,
        clauses: &[Clause<'a>],
        hint: Type,
        span: Span,
    ) -> Result<Typed<'a>, Error> {
        let guess_mark = self.guesses.mark();
        let subject = self.infer(subject)?;
        let is_guessed = self.guesses.any_since(guess_mark);

        let mut checked = Vec::new();
        for clause in clauses {
            let mark = self.scope.mark();
            let pattern = self.bind_pattern(&clause.pattern, subject.ty, is_guessed)?;
            let body = self.infer_with(&clause.body, hint)?;
            self.scope.leave(mark);
            checked.push(Checked { pattern, body, source: self.source_of_type(&clause.body) });
        }

        let Some(ty) = self.type_of_clauses(clauses, &checked)? else {
            return Ok(self.guess());
        };
        // If no one clause is the most precise in every part, the type is from the `match` as a whole.
        let deciding = checked.iter().find(|clause| clause.body.firm_type() == ty);
        let source = deciding.map_or(span, |clause| clause.source);
        self.last_deciding_branch = source;

        let freedom = checked.iter().map(|clause| self.freedom_at(clause.body, ty)).fold(Freedom::AnyType, Ord::min);
        let ty = if freedom == Freedom::AnyType { hint } else { ty };
        let mut converted = Vec::new();
        for (clause, Checked { pattern, body, .. }) in clauses.iter().zip(checked) {
            let body = self.convert(body, ty, &clause.body, Demand::OtherClause(source))?;
            converted.push(core::Clause { pattern, span: clause.pattern.span, body });
        }

        let clauses = self.arena.alloc_slice_copy(&converted);
        let term = core::Match { subject: subject.term, subject_type: subject.ty, clauses, result: ty, span };
        Ok(Typed { term: Term::Match(self.arena.alloc(term)), ty, freedom })
    }

    /// The most precise of the clauses' types. There is none if two are inconsistent, which is reported once.
    fn type_of_clauses(&mut self, clauses: &[Clause], checked: &[Checked]) -> Result<Option<Type>, Error> {
        let mut ty = Type::DYN;
        for (clause, Checked { body, .. }) in clauses.iter().zip(checked) {
            let span = clause.body.span;
            let Some(meet) = self.type_of_branches(ty, body.firm_type(), span)? else {
                let message =
                    format!("the clauses have inconsistent types: {} and {}", self.quote(ty), self.quote(body.ty));
                self.report(Error::new(span, message))?;
                return Ok(None);
            };
            self.require_room_for_types(span)?;
            ty = meet;
        }
        Ok(Some(ty))
    }
}
