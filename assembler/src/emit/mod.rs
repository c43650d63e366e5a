//! The code generator: one pass from core terms to stack bytecode, with closure conversion on the way.
//!
//! The emitter tracks the height of the frame's stack, so a local variable is just the height at which its value was
//! pushed. `terms` emits expressions, `variables` decides where each variable lives, and `closures` emits functions.
//! `matches` and `decisions` emit a `match`.

mod closures;
mod decisions;
mod matches;
mod terms;
mod variables;

use crate::bytecode::{Function, FunctionId, Instruction, Module};
use crate::core::{Program, Term, VariableInfo};
use crate::limits::{MAX_PROGRAM_SIZE, too_large};
use crate::source::{Error, Source, Span};
use crate::subterms::subterms;
use crate::types::Type;
use closures::Captures;
use variables::Place;

/// The bytecode of a checked program. This fails only if there would be too much of it.
pub fn emit(program: Program, source: &Source) -> Result<Module, Error> {
    let Program { body, span, result, types, casts, variables, strings } = program;
    let mut emitter = Emitter {
        module: Module { source: source.clone(), types, casts, globals: Vec::new(), functions: Vec::new(), strings },
        places: vec![None; variables.len()],
        is_used: used_variables(body, variables.len()),
        variables,
        current: Body { span, ..Body::default() },
        captures: Captures::default(),
        instruction_count: 0,
    };

    let signature = emitter.module.types.function([], result);
    let main = emitter.declare_function("main", signature);
    emitter.tail(&body);
    if emitter.is_too_large() {
        return Err(too_large(Span::NONE, "instructions"));
    }

    emitter.module.functions[main.index()].code = emitter.current.code;
    Ok(emitter.module)
}

/// For each of `count` variables, whether the term uses it.
fn used_variables(body: Term, count: usize) -> Vec<bool> {
    let mut is_used = vec![false; count];
    for term in subterms(body) {
        if let Term::Variable(variable) = term {
            is_used[variable.0] = true;
        }
    }
    is_used
}

struct Emitter {
    module: Module,
    variables: Vec<VariableInfo>,
    /// Where each variable lives, once its binding has been emitted.
    places: Vec<Option<Place>>,
    /// For each variable, whether any term uses it.
    is_used: Vec<bool>,
    current: Body,
    /// What the current function, with the rest of its recursive group, has captured so far.
    captures: Captures,
    /// The number of instructions in all functions together.
    instruction_count: usize,
}

/// The function that is being emitted.
#[derive(Default)]
struct Body {
    code: Vec<(Instruction, Span)>,
    /// The number of values on the frame's stack, parameters included.
    ///
    /// [`Emitter::emit`] does not change the height. It must be right wherever a term starts or a variable is bound.
    height: u32,
    /// The number of functions around this one.
    depth: u32,
    /// The number of this function's loops around the current term.
    open_loops: u32,
    /// The place of the function, which its `return`s are given.
    span: Span,
}

impl Emitter {
    /// Emits an instruction that needs no place in the source.
    fn emit(&mut self, instruction: Instruction) {
        self.emit_at(instruction, Span::NONE);
    }

    /// Emits an instruction that adds one value to the stack, and counts that value.
    fn push(&mut self, instruction: Instruction) {
        self.emit(instruction);
        self.current.height += 1;
    }

    fn emit_at(&mut self, instruction: Instruction, span: Span) {
        self.instruction_count += 1;
        self.current.code.push((instruction, span));
    }

    fn is_too_large(&self) -> bool {
        self.instruction_count > MAX_PROGRAM_SIZE
    }

    /// Adds a function with no code and no captures yet, so that code can already refer to it.
    fn declare_function(&mut self, name: &str, signature: Type) -> FunctionId {
        let id = FunctionId(self.module.functions.len() as u32);
        let captures = self.module.types.tuple(&[]);
        self.module.functions.push(Function {
            name: name.into(),
            signature,
            captures,
            code: Vec::new(),
            parameters: Vec::new(),
        });
        id
    }
}
