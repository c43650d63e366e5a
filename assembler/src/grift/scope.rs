//! The names that a program has bound at some point of its text. Each of them hides a built-in of the same name.

use super::built_ins::BuiltIn;
use super::datum::Datum;
use crate::syntax::DataName;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct Scope<'a> {
    /// The names in scope, innermost last.
    names: Vec<&'a str>,
    /// How often each name occurs in `names`.
    counts: FxHashMap<&'a str, u32>,
    /// The names that the declarations so far have brought. A variable hides them too.
    declared: FxHashMap<&'a str, DataName>,
}

/// A state of a [`Scope`] that it can go back to.
#[derive(Clone, Copy)]
pub(super) struct Mark(usize);

impl<'a> Scope<'a> {
    pub fn bind(&mut self, name: &'a str) {
        self.names.push(name);
        *self.counts.entry(name).or_default() += 1;
    }

    pub fn declare(&mut self, name: &'a str, meaning: DataName) {
        self.declared.insert(name, meaning);
    }

    /// What a declaration has made of a name, even if a variable hides that.
    pub fn declared(&self, name: &str) -> Option<DataName> {
        self.declared.get(name).copied()
    }

    pub fn binds(&self, name: &str) -> bool {
        self.has_variable(name) || self.declared.contains_key(name)
    }

    pub fn has_variable(&self, name: &str) -> bool {
        self.counts.get(name).is_some_and(|&count| count > 0)
    }

    pub fn mark(&self) -> Mark {
        Mark(self.names.len())
    }

    /// Forgets the names that were bound since `mark`.
    pub fn leave(&mut self, mark: Mark) {
        for name in self.names.drain(mark.0..) {
            self.counts.entry(name).and_modify(|count| *count -= 1);
        }
    }

    /// The built-in that a datum names here, if any.
    pub fn built_in(&self, datum: &Datum) -> Option<BuiltIn> {
        let name = datum.symbol()?;
        BuiltIn::named(name).filter(|_| !self.binds(name))
    }

    /// The head and the rest of a list that starts with a built-in.
    pub fn built_in_form(&self, datum: &Datum<'a>) -> Option<(BuiltIn, &'a [Datum<'a>])> {
        let (head, rest) = datum.list()?.split_first()?;
        Some((self.built_in(head)?, rest))
    }

    pub fn is_declaration(&self, datum: &Datum<'a>) -> bool {
        matches!(self.built_in_form(datum), Some((BuiltIn::DefineData | BuiltIn::DefineType, _)))
    }
}
