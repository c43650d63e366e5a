//! The typing rule for a variable, and the error for one that is unbound.

use super::scope::Storage;
use super::{Checker, Typed};
use crate::core::{Literal, Term};
use crate::source::{Error, Notation, Span, quoted};
use crate::suggestions;
use crate::syntax::Statement;
use crate::types::Type;

impl<'a> Checker<'a, '_> {
    pub(super) fn variable(&mut self, name: &'a str, span: Span) -> Result<Typed<'a>, Error> {
        if let Some(meaning) = self.scope.resolve(name) {
            self.note_use(meaning.variable, span);
            self.record_use(meaning.variable, span);
            self.guesses.note_use(meaning.variable);
            let term = match meaning.storage {
                Storage::Value => Term::Variable(meaning.variable),
                Storage::Cell => self.read_cell(meaning.variable, span),
            };
            return Ok(Typed::new(term, meaning.ty));
        }

        // In the paper's notation `true` and `false` are not reserved, so only here are they known to be booleans.
        if self.notation == Notation::Lambda
            && let Ok(value) = name.parse::<bool>()
        {
            return Ok(Typed::new(Term::Literal(Literal::Bool(value)), Type::BOOL));
        }

        if self.guesses.excuse(name) {
            return Ok(self.guess());
        }
        let hint = self.hint_for_unbound(name).unwrap_or_default();
        self.give_up(Error::new(span, format!("unbound variable {}{hint}", quoted(name))), &[])
    }

    /// The end of the message for an unbound name: the likeliest reason, if there is one.
    fn hint_for_unbound(&self, name: &str) -> Option<String> {
        if let Some(hint) = self.hint_for_late_binding(name) {
            return Some(hint.into());
        }
        match self.notation {
            Notation::Lambda => suggestions::nearest(name, self.scope.names()),
            Notation::Grift => suggestions::grift_for_scheme(name)
                .or_else(|| suggestions::nearest(name, self.scope.names().chain(suggestions::grift_names()))),
        }
    }

    /// The hint for a name that a block around it does bind, but not yet. The innermost such block counts.
    fn hint_for_late_binding(&self, name: &str) -> Option<&'static str> {
        let mut blocks = self.statements_ahead.iter().rev();
        let distance = blocks.find_map(|statements| statements.iter().position(|statement| binds(statement, name)))?;
        Some(match (distance, self.notation) {
            (0, Notation::Lambda) => "; a `let` is not visible in its own value, but a `let rec` is",
            (0, Notation::Grift) => "; this binding is not visible in its own values, but that of a `letrec` is",
            _ => "; it is defined only further down",
        })
    }
}

fn binds(statement: &Statement, name: &str) -> bool {
    match statement {
        Statement::Let(bindings) | Statement::LetRec(bindings) => {
            bindings.iter().any(|binding| binding.binder.name == name)
        }
        Statement::Discard(_) => false,
    }
}
