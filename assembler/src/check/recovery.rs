//! Going on after an error, without cascades.
//!
//! An expression with an error is *guessed* to have type `Dyn`. That is consistent with every type, so the rules that
//! ask only for consistency find no more faults. The two that ask for an exact type, for a written cast's operand and
//! for a program with explicit casts, do not insist where a guess may be the cause.

use super::{Checker, Typed};
use crate::core::{Literal, Term, Variable};
use crate::recovery::report;
use crate::source::Error;
use crate::syntax::Expr;
use crate::types::Type;
use rustc_hash::FxHashSet;

/// What the checker has had to guess.
pub(super) struct Guesses<'a> {
    /// Whether the parser had errors, in which case any annotation may be a guess.
    in_syntax: bool,
    /// The number of expressions so far that have a guessed type, or use a variable that has one.
    count: usize,
    variables: FxHashSet<Variable>,
    /// The names that are not reported as unbound: the parser lost their bindings, or they have been reported.
    excused_names: FxHashSet<&'a str>,
}

/// A moment of the check, which tells whether anything has been guessed since.
#[derive(Clone, Copy)]
pub(super) struct GuessMark(usize);

impl<'a> Guesses<'a> {
    pub fn new(has_syntax_errors: bool, lost_names: FxHashSet<&'a str>) -> Guesses<'a> {
        Guesses { in_syntax: has_syntax_errors, count: 0, variables: FxHashSet::default(), excused_names: lost_names }
    }

    pub fn mark(&self) -> GuessMark {
        GuessMark(self.count)
    }

    pub fn any(&self) -> bool {
        self.any_since(GuessMark(0))
    }

    pub fn any_since(&self, mark: GuessMark) -> bool {
        self.in_syntax || self.any_expression_since(mark)
    }

    pub fn any_expression_since(&self, mark: GuessMark) -> bool {
        self.count > mark.0
    }

    /// Notes that the type of a variable rests on a guess.
    pub fn add_variable(&mut self, variable: Variable) {
        self.variables.insert(variable);
    }

    pub fn note_use(&mut self, variable: Variable) {
        if self.variables.contains(&variable) {
            self.count += 1;
        }
    }

    /// Whether an unbound name is a cascade. From now on it is one.
    pub fn excuse(&mut self, name: &'a str) -> bool {
        let is_known = !self.excused_names.insert(name);
        is_known && self.any()
    }
}

impl<'a> Checker<'a, '_> {
    pub(super) fn report(&mut self, error: Error) -> Result<(), Error> {
        report(self.errors, error)
    }

    /// Stands for an expression whose error has been reported. Its term is never compiled.
    pub(super) fn guess(&mut self) -> Typed<'a> {
        self.guesses.count += 1;
        Typed::new(Term::Literal(Literal::Unit), Type::DYN)
    }

    /// Reports the error of an expression, and looks for other errors in its `unchecked` parts.
    pub(super) fn give_up(&mut self, error: Error, unchecked: &[Expr<'a>]) -> Result<Typed<'a>, Error> {
        self.report(error)?;
        self.infer_all(unchecked)?;
        Ok(self.guess())
    }
}
