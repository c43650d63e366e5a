//! A reference interpreter: Fig. 7 of the paper, as plainly as it can be written.
//!
//! It takes the type checker's core terms, and shares nothing else with the VM. Casts wait on Rust's stack and
//! meet the value one at a time. Nothing is merged, interned or cached.

mod coercions;
mod operations;
mod type_based;
mod value;

use bumpalo::Bump;
use castvm::{Mode, Notation};
use castvm_assembler::bytecode::CastId;
use castvm_assembler::core::{Literal, Program, Step, Term};
use castvm_assembler::limits::with_stack;
use castvm_assembler::pipeline::{Casts, to_core};
use castvm_assembler::source::{self, LineIndex, Source};
use castvm_assembler::types::Type;
use std::cell::Cell;
use value::{Environment, Value};

/// What gives casts their meaning.
#[derive(Clone, Copy, Debug)]
pub enum Semantics {
    Coercions(Mode),
    /// Section 3's simple semantics, for the paper's own language.
    Simple,
    /// Wadler and Findler's second system, for the paper's own language.
    Wf2,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Label {
    cast: CastId,
    is_negative: bool,
}

impl Label {
    fn flipped(self) -> Label {
        Label { is_negative: !self.is_negative, ..self }
    }
}

/// `⟨target ⇐ source⟩^label`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Cast {
    source: Type,
    target: Type,
    label: Label,
}

enum Stop {
    Blame(Label),
    Error,
    OutOfSteps,
}

type Result<T> = std::result::Result<T, Stop>;

pub struct Evaluation {
    /// `value V`, `blame LABEL POLARITY`, `error` or `limit`.
    pub outcome: String,
    /// Calls and turns of loops.
    pub steps: u64,
}

/// The program must be well typed, and must not read input or print.
pub fn evaluate(text: &str, notation: Notation, semantics: Semantics, max_steps: u64) -> Evaluation {
    let notation = if notation == Notation::Grift { source::Notation::Grift } else { source::Notation::Lambda };
    let (arena, source) = (Bump::new(), Source { name: String::new(), notation, text: text.into() });
    let program = to_core(&arena, &source, Casts::Inserted, &mut Vec::new()).expect("a well-typed program");
    let interpreter = Interpreter { program: &program, semantics, steps: Cell::new(0), max_steps };
    let outcome = match interpreter.evaluate(&program.body, &Environment::default()) {
        Ok(value) => format!("value {value}"),
        Err(Stop::Blame(Label { cast, is_negative })) => {
            let cast = &program.casts[cast.index()];
            let (line, column) = LineIndex::new(text).position(text, cast.span.start as usize);
            format!(
                "blame {} {}",
                cast.label.clone().unwrap_or(format!("{line}:{column}")),
                if is_negative { "negative" } else { "positive" }
            )
        }
        Err(Stop::Error) => "error".into(),
        Err(Stop::OutOfSteps) => "limit".into(),
    };
    Evaluation { outcome, steps: interpreter.steps.get() }
}

struct Interpreter<'a> {
    program: &'a Program<'a>,
    semantics: Semantics,
    steps: Cell<u64>,
    max_steps: u64,
}

impl<'a> Interpreter<'a> {
    fn evaluate(&self, term: &Term<'a>, environment: &Environment<'a>) -> Result<Value<'a>> {
        let all =
            |terms: &[Term<'a>]| terms.iter().map(|term| self.evaluate(term, environment)).collect::<Result<Vec<_>>>();
        with_stack(|| match *term {
            Term::Literal(literal) => Ok(Value::Constant(literal)),
            Term::Variable(variable) => match self.program.variables[variable.0].cast_on_use {
                Some(cast) => self.cast(cast, environment.look_up(variable)),
                None => Ok(environment.look_up(variable)),
            },
            Term::Lambda(lambda) => Ok(Value::Closure(lambda, environment.clone())),
            Term::Call(function, arguments, _) => self.call(self.evaluate(function, environment)?, all(arguments)?),
            Term::Cast(operand, cast) => self.cast(cast, self.evaluate(operand, environment)?),
            Term::If([condition, then, otherwise]) => {
                let holds = matches!(self.evaluate(condition, environment)?, Value::Constant(Literal::Bool(true)));
                self.evaluate(if holds { then } else { otherwise }, environment)
            }
            Term::Operation(instruction, operands, _) => self.operate(instruction, all(operands)?),
            Term::Block(steps, result) => {
                let mut environment = environment.clone();
                for step in steps {
                    environment = match *step {
                        Step::Let(variable, ref term) => environment.with(variable, self.evaluate(term, &environment)?),
                        Step::LetRec(functions) => environment.with_recursive(functions),
                        Step::Discard(ref term) => self.evaluate(term, &environment).map(|_| environment.clone())?,
                    };
                }
                self.evaluate(result, &environment)
            }
            Term::Repeat(repeat) => {
                let start = all(&repeat.start)?;
                (start[0].int()..start[1].int()).try_fold(start[2].clone(), |accumulator, index| {
                    self.step()?;
                    let inside = environment
                        .with(repeat.index, Value::Constant(Literal::Int(index)))
                        .with(repeat.accumulator, accumulator);
                    self.evaluate(&repeat.body, &inside)
                })
            }
        })
    }

    fn call(&self, function: Value<'a>, arguments: Vec<Value<'a>>) -> Result<Value<'a>> {
        match function {
            // (β)
            Value::Closure(lambda, environment) => {
                self.step()?;
                let bindings = lambda.parameters.iter().zip(arguments);
                self.evaluate(
                    &lambda.body,
                    &bindings.fold(environment, |environment, (&name, value)| environment.with(name, value)),
                )
            }
            // (APPCAST)
            Value::Wrapped(middle, function) => {
                let (result, parameters) = middle.parts.split_last().expect("a function has a result");
                let arguments =
                    parameters.iter().zip(arguments).map(|(parameter, argument)| self.coerce(parameter, argument));
                self.coerce(result, self.call((*function).clone(), arguments.collect::<Result<_>>()?)?)
            }
            Value::UnderCast(cast, function) => self.call_under_cast(cast, (*function).clone(), arguments),
            _ => unreachable!("a well-typed program calls only functions"),
        }
    }

    fn cast(&self, id: CastId, value: Value<'a>) -> Result<Value<'a>> {
        let written = &self.program.casts[id.index()];
        let cast =
            Cast { source: written.source, target: written.target, label: Label { cast: id, is_negative: false } };
        if let Semantics::Coercions(_) = self.semantics {
            self.coerce(&[cast], value)
        } else {
            self.cast_by_types(cast, value)
        }
    }

    fn step(&self) -> Result<()> {
        self.steps.set(self.steps.get() + 1);
        if self.steps.get() > self.max_steps { Err(Stop::OutOfSteps) } else { Ok(()) }
    }

    /// Fig. 2. A pair that comes up again in recursive types is taken to hold.
    fn consistent(&self, left: Type, right: Type, assumed: &mut Vec<(Type, Type)>) -> bool {
        if left == Type::DYN || right == Type::DYN || assumed.contains(&(left, right)) {
            return true;
        }
        assumed.push((left, right));
        let mut parts = self.program.types.parts(left).iter().zip(self.program.types.parts(right));
        self.same_shape(left, right) && parts.all(|(&left, &right)| self.consistent(left, right, assumed))
    }

    fn same_shape(&self, left: Type, right: Type) -> bool {
        let shape = |ty: Type| (ty.name(), self.program.types.constructor(ty), self.program.types.parts(ty).len());
        shape(left) == shape(right)
    }
}
