//! Turns core terms into stack code.

mod variables;

use crate::bytecode::{FloatBits, Function, FunctionId, Instruction, Module};
use crate::core::{Literal, Program, Repeat, Term, VariableInfo};
use crate::limits::{MAX_PROGRAM_SIZE, too_large, with_stack};
use crate::source::{Error, Source, Span};
use crate::types::{Constructor, Type};
use variables::{Captures, Place};

pub fn emit(program: Program, source: &Source) -> Result<Module, Error> {
    let Program { body, span, result, types, casts, variables } = program;
    let module = Module { source: source.clone(), types, casts, globals: Vec::new(), functions: Vec::new() };
    let places = vec![Place::Literal(Literal::Unit); variables.len()];
    let mut emitter = Emitter {
        module,
        variables,
        places,
        current: Body { span, ..Body::default() },
        captures: Captures::default(),
        size: 0,
    };
    let signature = emitter.module.types.function([], result);
    let main = emitter.declare("main", signature);
    emitter.tail(&body);
    if emitter.is_too_large() {
        return Err(too_large(Span::NONE, "instructions"));
    }
    emitter.module.functions[main.index()].code = emitter.current.code;
    Ok(emitter.module)
}

struct Emitter {
    module: Module,
    variables: Vec<VariableInfo>,
    places: Vec<Place>,
    current: Body,
    captures: Captures,
    size: usize,
}

/// The function being emitted.
#[derive(Default)]
struct Body {
    code: Vec<(Instruction, Span)>,
    /// The number of values on its stack.
    height: u32,
    /// The number of functions around it.
    depth: u32,
    open_loops: u32,
    span: Span,
}

impl Emitter {
    fn is_too_large(&self) -> bool {
        self.size > MAX_PROGRAM_SIZE
    }

    fn emit(&mut self, instruction: Instruction) {
        self.emit_at(instruction, Span::NONE);
    }

    fn emit_at(&mut self, instruction: Instruction, span: Span) {
        self.size += 1;
        self.current.code.push((instruction, span));
    }

    fn declare(&mut self, name: &str, signature: Type) -> FunctionId {
        let captures = self.module.types.intern(Constructor::Tuple, &[]);
        self.module.functions.push(Function { name: name.into(), signature, captures, code: Vec::new() });
        FunctionId(self.module.functions.len() as u32 - 1)
    }

    /// Emits code that pushes the term's value.
    fn value(&mut self, term: &Term) {
        let height = self.current.height;
        with_stack(|| match *term {
            Term::Literal(literal) => self.literal(literal),
            Term::Variable(variable) => self.use_variable(variable),
            Term::Lambda(lambda) => self.lambda(lambda),
            Term::Call(callee, arguments, span) => self.call(callee, arguments, Instruction::Call, span),
            Term::Cast(operand, cast) => {
                self.value(operand);
                self.emit(Instruction::Cast(cast));
            }
            Term::If(parts) => self.conditional(parts, Instruction::If, Self::value),
            Term::Operation(..) => self.operations(term),
            Term::Block(steps, result) => {
                steps.iter().for_each(|step| self.step(step));
                let locals = self.current.height - height;
                self.value(result);
                if locals > 0 {
                    self.emit(Instruction::Slide(locals));
                }
            }
            Term::Repeat(repeat) => self.repeat(repeat),
        });
        self.current.height = height + 1;
    }

    /// Emits code that leaves the function with the term's value.
    fn tail(&mut self, term: &Term) {
        let mut casts = Vec::new();
        let mut operand = term;
        while let Term::Cast(inner, cast) = *operand {
            casts.push(cast);
            operand = inner;
        }
        if !matches!(operand, Term::Call(..) | Term::If(_) | Term::Block(..)) {
            self.value(term);
            return self.emit_at(Instruction::Return, self.current.span);
        }
        // The casts wait in the frame, which leaves the operand in tail position.
        casts.into_iter().for_each(|cast| self.emit(Instruction::Defer(cast)));
        with_stack(|| match *operand {
            Term::Call(callee, arguments, span) => self.call(callee, arguments, Instruction::TailCall, span),
            Term::If(parts) => self.conditional(parts, Instruction::TailIf, Self::tail),
            Term::Block(steps, result) => {
                steps.iter().for_each(|step| self.step(step));
                self.tail(result);
            }
            _ => unreachable!("any other term was returned above"),
        });
    }

    fn literal(&mut self, literal: Literal) {
        self.emit(match literal {
            Literal::Int(value) => Instruction::Int(value),
            Literal::Bool(value) => Instruction::Bool(value),
            Literal::Float(value) => Instruction::Float(FloatBits(value.to_bits())),
            Literal::Char(value) => Instruction::Char(value),
            Literal::Unit => Instruction::Unit,
        });
    }

    fn call(&mut self, callee: &Term, arguments: &[Term], instruction: fn(u32) -> Instruction, span: Span) {
        self.value(callee);
        arguments.iter().for_each(|argument| self.value(argument));
        self.emit_at(instruction(arguments.len() as u32), span);
    }

    fn conditional(
        &mut self,
        [condition, then, otherwise]: &[Term; 3],
        opener: Instruction,
        branch: fn(&mut Self, &Term),
    ) {
        let height = self.current.height;
        self.value(condition);
        for (marker, arm) in [(opener, then), (Instruction::Else, otherwise)] {
            self.emit(marker);
            self.current.height = height;
            branch(self, arm);
        }
        self.emit(Instruction::End);
    }

    /// Walks down first operands in a loop, as the checker does.
    fn operations(&mut self, mut term: &Term) {
        let height = self.current.height;
        let mut spine = Vec::new();
        while let Term::Operation(instruction, [first, rest @ ..], span) = *term {
            spine.push((instruction, rest, span));
            term = first;
        }
        match *term {
            Term::Operation(instruction, _, span) => self.emit_at(instruction, span),
            _ => self.value(term),
        }
        for (instruction, rest, span) in spine.into_iter().rev() {
            self.current.height = height + 1;
            rest.iter().for_each(|operand| self.value(operand));
            self.emit_at(instruction, span);
        }
    }

    fn repeat(&mut self, repeat: &Repeat) {
        let Body { height, depth, .. } = self.current;
        repeat.start.iter().for_each(|term| self.value(term));
        self.places[repeat.index.0] = Place::Local { depth, index: height };
        self.places[repeat.accumulator.0] = Place::Local { depth, index: height + 2 };
        self.emit_at(Instruction::Repeat, repeat.span);
        self.current.open_loops += 1;
        self.value(&repeat.body);
        self.current.open_loops -= 1;
        self.emit(Instruction::Next);
    }
}
