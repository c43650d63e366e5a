//! Where each variable lives, and the code that binds it and loads it.
//!
//! Literals and functions that capture nothing take no storage, since any code can make them again. A top-level
//! variable that a function uses is a global, so top-level functions capture nothing. Any other variable is on the
//! stack.

use super::Emitter;
use crate::bytecode::{FunctionId, GlobalId, Instruction};
use crate::core::{Literal, Step, Term, Variable};

/// Where a variable lives. A `depth` tells which of the enclosing functions has the variable: see
/// [`super::Body::depth`].
#[derive(Clone, Copy)]
pub(super) enum Place {
    Literal(Literal),
    /// A function that captures nothing.
    Closed(FunctionId),
    Global(GlobalId),
    /// At this height of a frame's stack.
    Local {
        depth: u32,
        height: u32,
    },
    /// A function of a recursive group, as the group's own code sees it. Its closure has the running closure's
    /// captures.
    Sibling {
        depth: u32,
        function: FunctionId,
    },
}

impl Emitter {
    /// Emits one step of a block. The step leaves on the stack only what its variables need.
    pub(super) fn step(&mut self, step: &Step) {
        match *step {
            Step::Let(variable, Term::Literal(literal)) => self.set_place(variable, Place::Literal(literal)),
            Step::Let(variable, Term::Lambda(lambda)) => self.bind_functions(&[(variable, lambda)]),
            Step::Let(variable, ref term) => {
                self.value(term);
                self.bind_top_of_stack(variable);
            }
            Step::LetRec(functions) => self.bind_functions(functions),
            Step::Discard(ref term) => {
                self.value(term);
                self.emit(Instruction::Drop);
                self.current.height -= 1;
            }
        }
    }

    pub(super) fn set_place(&mut self, variable: Variable, place: Place) {
        self.places[variable.0] = Some(place);
    }

    /// Binds a variable to the value at a height of the current frame.
    pub(super) fn bind_local(&mut self, variable: Variable, height: u32) {
        self.set_place(variable, Place::Local { depth: self.current.depth, height });
    }

    /// Binds a variable to the value on top of the stack, which either stays there or moves to a new global.
    pub(super) fn bind_top_of_stack(&mut self, variable: Variable) {
        let info = self.variables[variable.0];
        if !(info.is_captured && self.runs_once()) {
            self.bind_local(variable, self.current.height - 1);
            return;
        }

        let global = GlobalId(self.module.globals.len() as u32);
        self.module.globals.push(info.ty);
        self.emit(Instruction::SetGlobal(global));
        self.current.height -= 1;
        self.set_place(variable, Place::Global(global));
    }

    /// Whether the current code runs at most once. A variable that such code binds can be a global.
    pub(super) fn runs_once(&self) -> bool {
        self.current.depth == 0 && self.current.open_loops == 0
    }

    /// Pushes a variable at the type that its uses expect.
    pub(super) fn use_variable(&mut self, variable: Variable) {
        self.load(variable);
        if let Some(cast) = self.variables[variable.0].cast_on_use {
            self.emit(Instruction::Cast(cast));
        }
    }

    /// Pushes the value that a variable holds.
    pub(super) fn load(&mut self, variable: Variable) {
        let current_depth = self.current.depth;
        match self.places[variable.0].expect("a binding is emitted before its uses") {
            Place::Literal(literal) => self.literal(literal),
            Place::Closed(function) => self.emit(Instruction::Closure(function)),
            Place::Global(global) => self.emit(Instruction::Global(global)),
            Place::Local { depth, height } if depth == current_depth => self.emit(Instruction::Local(height)),
            Place::Sibling { depth, function } if depth == current_depth => self.emit(Instruction::Sibling(function)),
            Place::Local { .. } | Place::Sibling { .. } => self.load_captured(variable),
        }
    }
}
