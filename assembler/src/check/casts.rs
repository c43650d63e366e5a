//! Written and inserted casts. Every cast passes through [`Checker::record`], which tests its types for consistency.

use super::notes::{Demand, Site};
use super::recovery::GuessMark;
use super::{Checker, Typed};
use crate::bytecode::{Cast, CastId};
use crate::core::Term;
use crate::limits::MAX_ERRORS;
use crate::source::{Error, ErrorKind, Notation, Span, quoted};
use crate::syntax::{Expr, Form, WrittenCast};
use crate::types::{Relation, Type};

/// Whether the checker may insert casts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Casts {
    /// Insert a cast wherever a type is consistent with the one needed.
    #[default]
    Inserted,
    /// Reject a program that needs an inserted cast.
    Explicit,
}

impl<'a> Checker<'a, '_> {
    pub(super) fn written_cast(&mut self, written: &'a WrittenCast<'a>) -> Result<Typed<'a>, Error> {
        let mark = self.guesses.mark();
        let operand = self.infer_with(&written.operand, written.source.unwrap_or(written.target))?;
        self.cast_operand(written, operand, mark)
    }

    /// Checks the subject of an access, and gives the label that it has for the access, if any.
    ///
    /// In the paper's notation an access has no label of its own. It takes that of a cast `⟨T ⇐ T⟩^l` on its subject.
    pub(super) fn subject(&mut self, subject: &Expr<'a>) -> Result<(Typed<'a>, Option<&'a str>), Error> {
        let written = match subject.form {
            Form::Cast(written) if written.label.is_some() && written.source == Some(written.target) => written,
            _ => return Ok((self.infer(subject)?, None)),
        };

        let mark = self.guesses.mark();
        let operand = self.infer_with(&written.operand, written.target)?;
        if operand.ty == written.target {
            return Ok((operand, written.label));
        }
        Ok((self.cast_operand(written, operand, mark)?, None))
    }

    /// Applies a written cast to its operand, which has been checked since `mark`.
    fn cast_operand(
        &mut self,
        written: &'a WrittenCast<'a>,
        operand: Typed<'a>,
        mark: GuessMark,
    ) -> Result<Typed<'a>, Error> {
        let WrittenCast { source, target, label, span, .. } = *written;
        if let Some(source) = source
            && source != operand.ty
        {
            if self.guesses.any_since(mark) && self.are_consistent(source, operand.ty, span)? {
                return Ok(Typed::new(operand.term, target));
            }
            let message = format!(
                "this cast is from {}, but its operand has type {}",
                self.quote(source),
                self.quote(operand.ty)
            );
            self.report(Error::new(span, message))?;
            return Ok(Typed::new(operand.term, target));
        }

        // In the paper's notation, `e : T` is only an assertion if `e` has that type. Grift's `ann` is always a cast.
        let is_assertion = self.notation == Notation::Lambda && source.is_none() && operand.ty == target;
        if is_assertion {
            return Ok(Typed::new(operand.term, target));
        }

        let label = label.map(String::from);
        let cast =
            self.record(Cast { source: operand.ty, target, label, is_written: true, span }, Site::Written(written))?;
        Ok(Typed::new(Term::Cast(self.arena.alloc(operand.term), cast), target))
    }

    /// The term at the type `wanted`. If it has another type, it goes under an inserted cast that blames `operand`.
    pub(super) fn convert(
        &mut self,
        found: Typed<'a>,
        wanted: Type,
        operand: &Expr<'a>,
        demand: Demand,
    ) -> Result<Term<'a>, Error> {
        self.convert_at(found, wanted, operand.span, Site::Around(*operand, demand))
    }

    /// As [`Checker::convert`], for a cast at any site, which blames `span`.
    pub(super) fn convert_at(
        &mut self,
        found: Typed<'a>,
        wanted: Type,
        span: Span,
        site: Site<'a>,
    ) -> Result<Term<'a>, Error> {
        if found.ty == wanted {
            return Ok(found.term);
        }
        if self.is_free_to_have(found, wanted) {
            return Ok(self.retype(found.term, wanted));
        }
        let cast = self.insert_cast(found.ty, wanted, span, site)?;
        Ok(Term::Cast(self.arena.alloc(found.term), cast))
    }

    /// Records a cast that the program does not spell out.
    pub(super) fn insert_cast(
        &mut self,
        source: Type,
        target: Type,
        span: Span,
        site: Site<'a>,
    ) -> Result<CastId, Error> {
        self.record(Cast { source, target, label: None, is_written: false, span }, site)
    }

    /// Records the cast that an access makes. A label spells out the cast of a `Dyn`, and only names any other.
    pub(super) fn cast_of_access(
        &mut self,
        source: Type,
        target: Type,
        label: Option<&str>,
        span: Span,
        site: Site<'a>,
    ) -> Result<CastId, Error> {
        let is_written = label.is_some() && source == Type::DYN;
        self.record(Cast { source, target, label: label.map(String::from), is_written, span }, site)
    }

    /// Adds a cast to the program's table, even if it is inadmissible, so that checking can go on.
    fn record(&mut self, cast: Cast, site: Site<'a>) -> Result<CastId, Error> {
        if !self.are_consistent(cast.source, cast.target, cast.span)? {
            let error = self.inadmissible_cast_error(&cast);
            self.errors.list.push(error);
        } else if self.is_forbidden(&cast, site) && !self.guesses.any() {
            self.report(self.missing_cast_error(&cast))?;
        }

        let id = CastId(self.casts.len() as u32);
        self.casts.push(cast);
        self.notes.sites.push((id, site));
        Ok(id)
    }

    /// Changes the target of an inserted cast from `Dyn`, which was recorded before its target was known.
    pub(super) fn retarget(&mut self, id: CastId, target: Type) {
        let outdated = self.missing_cast_error(&self.casts[id.index()]);
        self.casts[id.index()].target = target;

        // Under this policy there are few errors: each missing cast counts towards their limit.
        if self.policy == Casts::Explicit {
            let current = self.missing_cast_error(&self.casts[id.index()]);
            let is_outdated = |error: &&mut Error| error.span == outdated.span && error.message == outdated.message;
            if let Some(error) = self.errors.list.iter_mut().take(MAX_ERRORS).find(is_outdated) {
                *error = current;
            }
        }
    }

    fn are_consistent(&mut self, first: Type, second: Type, span: Span) -> Result<bool, Error> {
        let holds = self.relations.holds(&self.types, Relation::Consistent, first, second);
        holds.map_err(|too_complex| Error::fatal(span, too_complex.to_string()))
    }

    fn is_forbidden(&self, cast: &Cast, site: Site) -> bool {
        match self.policy {
            Casts::Inserted => false,
            // A pattern's cast follows a test or is spelled by an annotation, and there is no way to write it.
            Casts::Explicit if site.is_in_pattern() => false,
            // An inserted cast from a type to itself only labels an access to a monotonic cell, so it is allowed.
            Casts::Explicit => !cast.is_written && cast.source != cast.target,
        }
    }

    fn missing_cast_error(&self, cast: &Cast) -> Error {
        let message = format!("this needs a cast from {} to {}", self.quote(cast.source), self.quote(cast.target));
        Error { kind: ErrorKind::MissingCast, ..Error::new(cast.span, message) }
    }

    fn inadmissible_cast_error(&self, cast: &Cast) -> Error {
        let source = self.quote(cast.source);
        let target = self.quote(cast.target);
        let message = match &cast.label {
            Some(label) => {
                format!("the cast {} is inadmissible: {source} is not consistent with {target}", quoted(label))
            }
            None if cast.is_written => format!("this cast is inadmissible: {source} is not consistent with {target}"),
            None => format!("expected {target}, found {source}, which is not consistent with it"),
        };
        Error { kind: ErrorKind::InadmissibleCast, ..Error::new(cast.span, message) }
    }
}
