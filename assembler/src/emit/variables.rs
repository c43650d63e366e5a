//! Where variables live, and the flat closures that capture them.

use super::{Body, Emitter};
use crate::bytecode::{FunctionId, GlobalId, Instruction};
use crate::core::{Lambda, Literal, Step, Term, Variable};
use crate::limits::with_stack;
use crate::types::{Constructor, Type};
use rustc_hash::FxHashMap;

/// Each closure of a group holds all that the group captures. In a larger group they share one tuple of it, since
/// copies would be quadratic.
const MAX_FLAT_GROUP: usize = 8;

#[derive(Clone, Copy)]
pub(super) enum Place {
    Literal(Literal),
    /// A function that captures nothing, so any code can name it.
    Closed(FunctionId),
    Global(GlobalId),
    Local {
        depth: u32,
        index: u32,
    },
    /// A function of the recursive group that is being emitted at this depth.
    Sibling {
        depth: u32,
        function: FunctionId,
    },
}

/// The variables that a function, or a recursive group of them, takes from outside.
#[derive(Default)]
pub(super) struct Captures {
    variables: Vec<Variable>,
    indices: FxHashMap<Variable, u32>,
    /// They are the parts of a tuple, which is the only capture.
    are_shared: bool,
}

impl Captures {
    fn index_of(&mut self, variable: Variable) -> u32 {
        *self.indices.entry(variable).or_insert_with(|| {
            self.variables.push(variable);
            self.variables.len() as u32 - 1
        })
    }
}

impl Emitter {
    pub(super) fn use_variable(&mut self, variable: Variable) {
        self.load(variable);
        if let Some(cast) = self.variables[variable.0].cast_on_use {
            self.emit(Instruction::Cast(cast));
        }
    }

    fn load(&mut self, variable: Variable) {
        let instruction = match self.places[variable.0] {
            Place::Literal(literal) => return self.literal(literal),
            Place::Closed(function) => Instruction::Closure(function),
            Place::Global(global) => Instruction::Global(global),
            Place::Local { depth, index } if depth == self.current.depth => Instruction::Local(index),
            Place::Sibling { depth, function } if depth == self.current.depth => Instruction::Sibling(function),
            Place::Local { .. } | Place::Sibling { .. } if self.captures.are_shared => {
                self.emit(Instruction::Capture(0));
                Instruction::Field(self.captures.index_of(variable))
            }
            Place::Local { .. } | Place::Sibling { .. } => Instruction::Capture(self.captures.index_of(variable)),
        };
        self.emit(instruction);
    }

    /// Here a variable is bound at most once in a run, so it can be a global and no closure need capture it.
    fn runs_once(&self) -> bool {
        self.current.depth == 0 && self.current.open_loops == 0
    }

    pub(super) fn step(&mut self, step: &Step) {
        match *step {
            Step::Let(variable, Term::Literal(literal)) => self.places[variable.0] = Place::Literal(literal),
            Step::Let(variable, Term::Lambda(lambda)) => self.bind_functions(&[(variable, lambda)]),
            Step::Let(variable, ref term) => {
                self.value(term);
                self.bind_top(variable);
            }
            Step::LetRec(functions) => self.bind_functions(functions),
            Step::Discard(ref term) => {
                self.value(term);
                self.emit(Instruction::Drop);
                self.current.height -= 1;
            }
        }
    }

    fn bind_top(&mut self, variable: Variable) {
        let info = self.variables[variable.0];
        self.places[variable.0] = if info.is_captured && self.runs_once() {
            let global = GlobalId(self.module.globals.len() as u32);
            self.module.globals.push(info.ty);
            self.emit(Instruction::SetGlobal(global));
            self.current.height -= 1;
            Place::Global(global)
        } else {
            Place::Local { depth: self.current.depth, index: self.current.height - 1 }
        };
    }

    pub(super) fn lambda(&mut self, lambda: &Lambda) {
        let function = self.declare(lambda.name, lambda.signature);
        let captured = self.group(&[(function, lambda)]);
        self.load_all(&captured);
        self.emit(Instruction::Closure(function));
    }

    fn bind_functions(&mut self, bindings: &[(Variable, &Lambda)]) {
        let mut members = Vec::new();
        for &(variable, lambda) in bindings {
            let function = self.declare(lambda.name, lambda.signature);
            let depth = self.current.depth + 1;
            self.places[variable.0] =
                if self.runs_once() { Place::Closed(function) } else { Place::Sibling { depth, function } };
            members.push((function, lambda));
        }
        let captured = self.group(&members);
        let shared = (captured.are_shared && !captured.variables.is_empty()).then_some(self.current.height);
        if shared.is_some() {
            self.load_all(&captured);
            let tuple = self.tuple_of(&captured);
            self.emit(Instruction::Tuple(tuple));
            self.current.height += 1;
        }
        for (&(variable, _), (function, _)) in bindings.iter().zip(members) {
            if captured.variables.is_empty() {
                self.places[variable.0] = Place::Closed(function);
                continue;
            }
            match shared {
                Some(tuple) => self.emit(Instruction::Local(tuple)),
                None => self.load_all(&captured),
            }
            self.emit(Instruction::Closure(function));
            self.current.height += 1;
            self.bind_top(variable);
        }
    }

    /// Emits functions that share one list of captures, so that each reaches the others without a cycle of closures.
    fn group(&mut self, members: &[(FunctionId, &Lambda)]) -> Captures {
        let fresh = Captures { are_shared: members.len() > MAX_FLAT_GROUP, ..Captures::default() };
        let outer_captures = std::mem::replace(&mut self.captures, fresh);
        members.iter().for_each(|&(function, lambda)| self.function(function, lambda));
        let captured = std::mem::replace(&mut self.captures, outer_captures);
        let mut captures = self.tuple_of(&captured);
        if captured.are_shared && !captured.variables.is_empty() {
            captures = self.module.types.intern(Constructor::Tuple, &[captures]);
        }
        members.iter().for_each(|(function, _)| self.module.functions[function.index()].captures = captures);
        captured
    }

    fn tuple_of(&mut self, captured: &Captures) -> Type {
        let types: Vec<Type> = captured.variables.iter().map(|variable| self.variables[variable.0].ty).collect();
        self.module.types.intern(Constructor::Tuple, &types)
    }

    fn function(&mut self, function: FunctionId, lambda: &Lambda) {
        let depth = self.current.depth + 1;
        for (parameter, index) in lambda.parameters.iter().zip(0..) {
            self.places[parameter.0] = Place::Local { depth, index };
        }
        let body = Body { height: lambda.parameters.len() as u32, depth, span: lambda.span, ..Body::default() };
        let outer = std::mem::replace(&mut self.current, body);
        with_stack(|| self.tail(&lambda.body));
        self.module.functions[function.index()].code = std::mem::replace(&mut self.current, outer).code;
    }

    fn load_all(&mut self, captured: &Captures) {
        // Flat closures can make code quadratic in the source, so stop adding to a program that will be refused.
        if !self.is_too_large() {
            captured.variables.iter().for_each(|&variable| self.load(variable));
        }
    }
}
