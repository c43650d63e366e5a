//! Written and inserted casts.

use super::{Checker, Typed};
use crate::bytecode::{Cast, CastId};
use crate::core::Term;
use crate::source::{Error, Notation, Span, quoted};
use crate::syntax::WrittenCast;
use crate::types::{Relation, Type};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Casts {
    /// Insert a cast wherever a type is consistent with the one needed.
    #[default]
    Inserted,
    /// Reject a program that needs an inserted cast.
    Explicit,
}

impl<'a> Checker<'a, '_> {
    pub(super) fn written_cast(&mut self, written: &WrittenCast<'a>) -> Result<(Term<'a>, Type), Error> {
        let WrittenCast { target, label, span, .. } = *written;
        let operand = self.infer(&written.operand)?;
        if let Some(source) = written.source.filter(|&source| source != operand.ty) {
            let (source, found) = (self.show(source), self.show(operand.ty));
            return Err(Error::new(span, format!("this cast is from {source}, but its operand has type {found}")));
        }
        if self.notation == Notation::Lambda && written.source.is_none() && operand.ty == target {
            return Ok((operand.term, target));
        }
        let cast =
            self.record(Cast { source: operand.ty, target, label: label.map(String::from), is_written: true, span })?;
        Ok((Term::Cast(self.arena.alloc(operand.term), cast), target))
    }

    /// The term at the type `wanted`, under an inserted cast if it has another.
    pub(super) fn convert(&mut self, found: Typed<'a>, wanted: Type) -> Result<Term<'a>, Error> {
        if found.ty == wanted {
            return Ok(found.term);
        }
        Ok(Term::Cast(self.arena.alloc(found.term), self.insert(found.ty, wanted, found.span)?))
    }

    pub(super) fn insert(&mut self, source: Type, target: Type, span: Span) -> Result<CastId, Error> {
        self.record(Cast { source, target, label: None, is_written: false, span })
    }

    fn record(&mut self, cast: Cast) -> Result<CastId, Error> {
        let consistent = self.relations.holds(&self.types, Relation::Consistent, cast.source, cast.target);
        if !consistent.map_err(|cause| Error::new(cast.span, cause.to_string()))? {
            let error = Error::new(cast.span, self.why_inadmissible(&cast));
            self.inadmissible.push(error);
        } else if !cast.is_written && cast.source != cast.target && self.policy == Casts::Explicit {
            let (source, target) = (self.show(cast.source), self.show(cast.target));
            let error = Error::new(cast.span, format!("this needs a cast from {source} to {target}"));
            return Err(Error { is_missing_cast: true, ..error });
        }
        self.casts.push(cast);
        Ok(CastId(self.casts.len() as u32 - 1))
    }

    fn why_inadmissible(&self, cast: &Cast) -> String {
        let (source, target) = (self.show(cast.source), self.show(cast.target));
        match &cast.label {
            Some(label) => {
                format!("the cast {} is inadmissible: {source} is not consistent with {target}", quoted(label))
            }
            None if cast.is_written => format!("this cast is inadmissible: {source} is not consistent with {target}"),
            None => format!("expected {target}, found {source}, which is not consistent with it"),
        }
    }
}
