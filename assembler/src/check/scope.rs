//! The checker's symbol table: one hash table from names to variables, with an undo log for leaving a scope.

use crate::bytecode::CastId;
use crate::core::{Variable, VariableInfo};
use crate::types::Type;
use rustc_hash::FxHashMap;

/// What a name stands for.
#[derive(Clone, Copy)]
pub(super) struct Meaning {
    pub variable: Variable,
    /// The type of a use of the name.
    pub ty: Type,
    pub storage: Storage,
    /// The number of functions around the binder.
    function_depth: u32,
}

/// What a variable holds.
#[derive(Clone, Copy)]
pub(super) enum Storage {
    Value,
    /// A cell around the value, because the name may be read before it is set. See `letrec.rs`.
    Cell,
}

/// A state of a [`Scope`] that it can go back to.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    undo_length: usize,
    function_depth: u32,
}

/// A name that was bound, and what the name meant before.
struct Undo<'a> {
    name: &'a str,
    hidden: Option<Meaning>,
}

#[derive(Default)]
pub(super) struct Scope<'a> {
    /// Every variable so far, whether or not it is still in scope.
    variables: Vec<VariableInfo>,
    visible: FxHashMap<&'a str, Meaning>,
    undo_log: Vec<Undo<'a>>,
    /// The number of functions around the expression that is being checked.
    function_depth: u32,
}

impl<'a> Scope<'a> {
    /// Binds a name to a new variable that holds a value of type `ty`.
    pub fn bind(&mut self, name: &'a str, ty: Type) -> Variable {
        let variable = self.new_variable(ty);
        self.make_visible(name, variable, ty, Storage::Value);
        variable
    }

    /// Binds a name to a new variable that holds a cell, of type `cell_type`, around a value of type `ty`.
    pub fn bind_cell(&mut self, name: &'a str, ty: Type, cell_type: Type) -> Variable {
        let variable = self.new_variable(cell_type);
        self.make_visible(name, variable, ty, Storage::Cell);
        variable
    }

    /// A variable that no name stands for.
    pub fn new_variable(&mut self, ty: Type) -> Variable {
        self.variables.push(VariableInfo { ty, is_captured: false, cast_on_use: None });
        Variable(self.variables.len() - 1)
    }

    fn make_visible(&mut self, name: &'a str, variable: Variable, ty: Type, storage: Storage) {
        let meaning = Meaning { variable, ty, storage, function_depth: self.function_depth };
        let hidden = self.visible.insert(name, meaning);
        self.undo_log.push(Undo { name, hidden });
    }

    /// Notes that a variable really holds a value of type `held`, which `cast` turns into what its uses expect.
    pub fn cast_each_use(&mut self, variable: Variable, held: Type, cast: CastId) {
        let info = &mut self.variables[variable.0];
        info.ty = held;
        info.cast_on_use = Some(cast);
    }

    /// Looks up a use of a name, and notes if the use captures the variable.
    pub fn resolve(&mut self, name: &str) -> Option<Meaning> {
        let meaning = *self.visible.get(name)?;
        if meaning.function_depth != self.function_depth {
            self.variables[meaning.variable.0].is_captured = true;
        }
        Some(meaning)
    }

    /// The names in scope, in no particular order.
    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.visible.keys().copied()
    }

    pub fn mark(&self) -> Mark {
        Mark { undo_length: self.undo_log.len(), function_depth: self.function_depth }
    }

    /// Starts the scope of a function's parameters, and gives the mark that ends it.
    pub fn enter_function(&mut self) -> Mark {
        let mark = self.mark();
        self.function_depth += 1;
        mark
    }

    /// Forgets the names that were bound, and leaves the functions that were entered, since `mark`.
    pub fn leave(&mut self, mark: Mark) {
        self.function_depth = mark.function_depth;
        for Undo { name, hidden } in self.undo_log.drain(mark.undo_length..).rev() {
            match hidden {
                Some(meaning) => self.visible.insert(name, meaning),
                None => self.visible.remove(name),
            };
        }
    }

    pub fn into_variables(self) -> Vec<VariableInfo> {
        self.variables
    }
}
