//! Resolves names to variables.

use crate::core::{Variable, VariableInfo};
use crate::source::{Error, quoted};
use crate::syntax::Binder;
use crate::types::Type;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy)]
pub struct Entry {
    pub variable: Variable,
    /// The type of a use.
    pub ty: Type,
    /// The variable holds a cell, because it may be read before it is set.
    pub is_cell: bool,
    function_depth: u32,
}

#[derive(Default)]
pub struct Scope<'a> {
    pub variables: Vec<VariableInfo>,
    pub function_depth: u32,
    visible: FxHashMap<&'a str, Entry>,
    /// Each name bound, with what it hides.
    hidden: Vec<(&'a str, Option<Entry>)>,
}

impl<'a> Scope<'a> {
    pub fn bind(&mut self, name: &'a str, ty: Type) -> Variable {
        self.add(name, ty, ty, false)
    }

    pub fn bind_cell(&mut self, name: &'a str, ty: Type, cell: Type) -> Variable {
        self.add(name, ty, cell, true)
    }

    fn add(&mut self, name: &'a str, ty: Type, stored: Type, is_cell: bool) -> Variable {
        let variable = Variable(self.variables.len());
        self.variables.push(VariableInfo { ty: stored, is_captured: false, cast_on_use: None });
        let hidden = self.visible.insert(name, Entry { variable, ty, is_cell, function_depth: self.function_depth });
        self.hidden.push((name, hidden));
        variable
    }

    pub fn look_up(&mut self, name: &str) -> Option<Entry> {
        let entry = *self.visible.get(name)?;
        self.variables[entry.variable.0].is_captured |= entry.function_depth != self.function_depth;
        Some(entry)
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.visible.keys().copied()
    }

    pub fn mark(&self) -> usize {
        self.hidden.len()
    }

    /// Forgets the names bound since `mark`.
    pub fn leave(&mut self, mark: usize) {
        for (name, hidden) in self.hidden.drain(mark..).rev() {
            match hidden {
                Some(entry) => self.visible.insert(name, entry),
                None => self.visible.remove(name),
            };
        }
    }
}

pub fn require_distinct<'a>(binders: impl ExactSizeIterator<Item = &'a Binder<'a>>) -> Result<(), Error> {
    if binders.len() < 2 {
        return Ok(());
    }
    let mut seen = FxHashSet::default();
    match binders.into_iter().find(|binder| binder.name != Binder::WILDCARD && !seen.insert(binder.name)) {
        Some(again) => Err(Error::new(again.span, format!("{} is bound twice here", quoted(again.name)))),
        None => Ok(()),
    }
}
