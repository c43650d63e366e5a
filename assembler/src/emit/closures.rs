//! Closure conversion, with flat closures: a closure holds a copy of each variable that its function uses from outside.
//!
//! There is no separate free-variable analysis. A function's body is emitted first, and each outer variable joins the
//! list of captures when it is first loaded. The code that makes the closure is emitted afterwards.
//!
//! The functions of a recursive *group* have one list of captures. So each can make a closure for any other from its
//! own captures, and closures never form a cycle. A function that is not recursive is a group of one.

use super::variables::Place;
use super::{Body, Emitter};
use crate::bytecode::{FunctionId, Instruction};
use crate::core::{Lambda, Variable};
use crate::types::Type;
use rustc_hash::FxHashMap;

/// The size of the largest group in which each closure gets its own copy of the captures. Beyond some size the copies
/// would make the code quadratic.
const MAX_FLAT_GROUP: usize = 8;

/// The variables that a group takes from outside.
#[derive(Default)]
pub(super) struct Captures {
    variables: Vec<Variable>,
    /// The position of each variable in `variables`.
    indices: FxHashMap<Variable, u32>,
    layout: Layout,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Layout {
    /// Each variable is one capture of each closure.
    #[default]
    Flat,
    /// The variables are the parts of one tuple, which is the only capture of each closure.
    SharedTuple,
}

impl Captures {
    /// The position of a variable in the list, which it joins if it is new.
    fn index_of(&mut self, variable: Variable) -> u32 {
        *self.indices.entry(variable).or_insert_with(|| {
            self.variables.push(variable);
            self.variables.len() as u32 - 1
        })
    }
}

/// A function of a group.
struct Member<'a> {
    function: FunctionId,
    lambda: &'a Lambda<'a>,
}

impl Emitter {
    /// Pushes a variable of an enclosing function.
    pub(super) fn load_captured(&mut self, variable: Variable) {
        let index = self.captures.index_of(variable);
        match self.captures.layout {
            Layout::Flat => self.emit(Instruction::Capture(index)),
            Layout::SharedTuple => {
                self.emit(Instruction::Capture(0));
                self.emit(Instruction::Field(index));
            }
        }
    }

    /// Emits a function, and code that pushes a closure of it.
    pub(super) fn closure(&mut self, lambda: &Lambda) {
        let function = self.declare_function(lambda.name, lambda.signature);
        let captured = self.group(&[Member { function, lambda }]);
        self.load_all(&captured);
        self.emit(Instruction::Closure(function));
    }

    /// Emits a group of functions, and code that binds each variable to its function.
    pub(super) fn bind_functions(&mut self, bindings: &[(Variable, &Lambda)]) {
        // These places serve the group's own bodies. Around code that runs once, all that a function can use is global
        // or constant, so the functions are known in advance to capture nothing.
        let mut members = Vec::new();
        for &(variable, lambda) in bindings {
            let function = self.declare_function(lambda.name, lambda.signature);
            let depth = self.current.depth + 1;
            let place = if self.runs_once() { Place::Closed(function) } else { Place::Sibling { depth, function } };
            self.set_place(variable, place);
            members.push(Member { function, lambda });
        }
        let captured = self.group(&members);

        // From here on, the places serve the code that follows the group.
        if captured.variables.is_empty() {
            for (&(variable, _), member) in bindings.iter().zip(members) {
                self.set_place(variable, Place::Closed(member.function));
            }
            return;
        }

        let shared_tuple = match captured.layout {
            Layout::Flat => None,
            Layout::SharedTuple => Some(self.push_shared_tuple(&captured)),
        };
        for (&(variable, _), member) in bindings.iter().zip(members) {
            match shared_tuple {
                Some(height) => self.emit(Instruction::Local(height)),
                None => self.load_all(&captured),
            }
            self.push(Instruction::Closure(member.function));
            self.bind_top_of_stack(variable);
        }
    }

    /// Pushes a tuple of the captured variables, and gives its height on the stack.
    fn push_shared_tuple(&mut self, captured: &Captures) -> u32 {
        let height = self.current.height;
        self.load_all(captured);
        let ty = self.tuple_type_of(captured);
        self.push(Instruction::Tuple(ty));
        height
    }

    /// Emits the bodies of a group, and gives what they capture.
    fn group(&mut self, members: &[Member]) -> Captures {
        let layout = if members.len() > MAX_FLAT_GROUP { Layout::SharedTuple } else { Layout::Flat };
        let outer = std::mem::replace(&mut self.captures, Captures { layout, ..Captures::default() });
        for member in members {
            self.function_body(member);
        }
        let captured = std::mem::replace(&mut self.captures, outer);

        let mut captures_type = self.tuple_type_of(&captured);
        if layout == Layout::SharedTuple && !captured.variables.is_empty() {
            captures_type = self.module.types.tuple(&[captures_type]);
        }
        for member in members {
            self.module.functions[member.function.index()].captures = captures_type;
        }
        captured
    }

    fn function_body(&mut self, &Member { function, lambda }: &Member) {
        let body = Body {
            height: lambda.parameters.len() as u32,
            depth: self.current.depth + 1,
            span: lambda.span,
            ..Body::default()
        };
        let outer = std::mem::replace(&mut self.current, body);

        for (&parameter, height) in lambda.parameters.iter().zip(0..) {
            self.bind_local(parameter, height);
        }
        self.tail(&lambda.body);

        let body = std::mem::replace(&mut self.current, outer);
        self.module.functions[function.index()].code = body.code;
        self.module.functions[function.index()].parameters = lambda.parameter_spans.to_vec();
    }

    fn tuple_type_of(&mut self, captured: &Captures) -> Type {
        let types: Vec<Type> = captured.variables.iter().map(|variable| self.variables[variable.0].ty).collect();
        self.module.types.tuple(&types)
    }

    /// Pushes each captured variable, in order.
    fn load_all(&mut self, captured: &Captures) {
        // Flat closures can make code quadratic in the source, so stop adding to a program that will be refused.
        if self.is_too_large() {
            return;
        }
        for &variable in &captured.variables {
            self.load(variable);
        }
    }
}
