//! A reference interpreter: Fig. 7 of the paper, as plainly as it can be written.
//!
//! It takes the type checker's core terms, and shares nothing else with the VM. Casts wait on Rust's stack and
//! meet the value one at a time. Nothing is merged, interned or cached.

mod coercions;
mod detection;
mod monotonic;
mod operations;
mod space;
mod type_based;
mod value;

pub use space::Census;

use bumpalo::Bump;
use castvm::{Mode, Notation};
use castvm_assembler::bytecode::CastId;
use castvm_assembler::core::{Literal, Program, Step, Term};
use castvm_assembler::limits::with_stack;
use castvm_assembler::pipeline::{Options, to_core};
use castvm_assembler::source::{self, LineIndex, Source, Span};
use castvm_assembler::types::{self, Constructor, Type, Types};
use detection::{Failure, showing_at, within};
use monotonic::Demand;
use space::{Space, Waiting};
use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::ops::Range;
use std::rc::Rc;
use value::{Cells, Environment, Value};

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
    /// It has gone into a wrapper.
    is_latent: bool,
}

impl Label {
    fn of(cast: CastId) -> Label {
        Label { cast, is_negative: false, is_latent: false }
    }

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
    Blame(Failure),
    Error,
    OutOfSteps,
}

type Result<T> = std::result::Result<T, Stop>;

pub struct Evaluation {
    /// `value V`, `blame LABEL POLARITY`, `error` or `limit`.
    pub outcome: String,
    /// Calls and turns of loops.
    pub steps: u64,
    /// For blame: the bytes of the source at which it showed, and the way from there to the part that failed.
    pub detection: Option<(Range<usize>, Vec<String>)>,
}

/// The program must be well typed, and must not read input or print.
pub fn evaluate(text: &str, notation: Notation, semantics: Semantics, max_steps: u64) -> Evaluation {
    interpret(text, notation, semantics, max_steps, false).0
}

/// As [`evaluate`], with what the rule "Space" allows at each step.
pub fn census(text: &str, notation: Notation, mode: Mode, max_steps: u64) -> (Evaluation, Vec<Census>) {
    interpret(text, notation, Semantics::Coercions(mode), max_steps, true)
}

fn interpret(
    text: &str,
    notation: Notation,
    semantics: Semantics,
    max_steps: u64,
    takes_census: bool,
) -> (Evaluation, Vec<Census>) {
    let notation = if notation == Notation::Grift { source::Notation::Grift } else { source::Notation::Lambda };
    let (arena, source) = (Bump::new(), Source { name: String::new(), notation, text: text.into() });
    let program = to_core(&arena, &source, Options::default(), &mut Vec::new()).expect("a well-typed program");
    let interpreter = Interpreter {
        program: &program,
        types: RefCell::new(program.types.clone()),
        queue: RefCell::default(),
        semantics,
        steps: Cell::new(0),
        max_steps,
        is_at_top_level: Cell::new(true),
        calls: RefCell::default(),
        space: Space::default(),
        censuses: takes_census.then(RefCell::default),
    };
    let mut detection = None;
    let outcome = match interpreter.evaluate_at(&program.body, &Environment::default(), true) {
        Ok(value) => format!("value {value}"),
        Err(Stop::Blame(Failure { label: Label { cast, is_negative, .. }, path, detected })) => {
            let cast = &program.casts[cast.index()];
            detection = Some((detected.unwrap_or(cast.span).range(), path.iter().map(ToString::to_string).collect()));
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
    (
        Evaluation { outcome, steps: interpreter.steps.get(), detection },
        interpreter.censuses.unwrap_or_default().into_inner(),
    )
}

struct Interpreter<'a> {
    program: &'a Program<'a>,
    /// The program's, and those that cells have been sharpened to.
    types: RefCell<Types>,
    queue: RefCell<VecDeque<(Rc<Cells<'a>>, Demand)>>,
    semantics: Semantics,
    steps: Cell<u64>,
    max_steps: u64,
    /// Outside every function and loop.
    is_at_top_level: Cell<bool>,
    /// Those under way that are not tail calls.
    calls: RefCell<Vec<Span>>,
    space: Space<'a>,
    censuses: Option<RefCell<Vec<Census>>>,
}

impl<'a> Interpreter<'a> {
    fn evaluate(&self, term: &Term<'a>, environment: &Environment<'a>) -> Result<Value<'a>> {
        self.evaluate_at(term, environment, false)
    }

    /// Being in tail position changes only where a failure is said to show.
    fn evaluate_at(&self, term: &Term<'a>, environment: &Environment<'a>, is_tail: bool) -> Result<Value<'a>> {
        let later = |terms| [Waiting::Terms(terms, environment.clone())];
        with_stack(|| match *term {
            Term::Literal(literal) => Ok(Value::Constant(literal)),
            Term::Variable(variable) => match self.program.variables[variable.0].cast_on_use {
                Some(cast) => self.cast(cast, environment.look_up(variable)),
                None => Ok(environment.look_up(variable)),
            },
            Term::Lambda(lambda) => Ok(Value::Closure(lambda, environment.clone())),
            Term::Call(function, arguments, span) => {
                let function = self.space.holding(later(arguments), || self.evaluate(function, environment))?;
                let arguments =
                    self.space.holding([Waiting::Value(function.clone())], || self.all(arguments, environment))?;
                self.calls.borrow_mut().extend((!is_tail).then_some(span));
                let result = self.call(function, arguments, span);
                self.calls.borrow_mut().pop_if(|_| !is_tail);
                result
            }
            Term::Cast(operand, cast) => {
                let result = self.cast(cast, self.evaluate_at(operand, environment, is_tail)?);
                let inside = std::iter::successors(Some(operand), |term| {
                    if let Term::Cast(inner, _) = term { Some(*inner) } else { None }
                });
                let waits = is_tail && matches!(inside.last(), Some(Term::Call(..) | Term::If(_) | Term::Block(..)));
                if waits { self.returning(result) } else { showing_at(self.program.casts[cast.index()].span, result) }
            }
            Term::If([condition, arms @ ..]) => {
                let condition = self.space.holding(later(arms), || self.evaluate(condition, environment))?;
                let holds = matches!(condition, Value::Constant(Literal::Bool(true)));
                self.evaluate_at(&arms[if holds { 0 } else { 1 }], environment, is_tail)
            }
            Term::Operation(instruction, operands, span) => {
                showing_at(span, self.operate(instruction, self.all(operands, environment)?))
            }
            Term::Block(steps, result) => {
                let mut environment = environment.clone();
                for (index, step) in steps.iter().enumerate() {
                    let rest = Waiting::Block(&steps[index + 1..], result, environment.clone());
                    environment = self.space.holding([rest], || self.bind(step, &environment))?;
                }
                self.evaluate_at(result, &environment, is_tail)
            }
            // Even from the last turn there is a path to another.
            Term::Repeat(repeat) => self.space.holding(later(std::slice::from_ref(&repeat.body)), || {
                let start = self.all(&repeat.start, environment)?;
                (start[0].int()..start[1].int()).try_fold(start[2].clone(), |accumulator, index| {
                    self.step([&accumulator])?;
                    let inside = environment
                        .with(repeat.index, Value::Constant(Literal::Int(index)))
                        .with(repeat.accumulator, accumulator);
                    self.body(&repeat.body, &inside, false)
                })
            }),
        })
    }

    /// From left to right.
    fn all(&self, terms: &'a [Term<'a>], environment: &Environment<'a>) -> Result<Vec<Value<'a>>> {
        let mut values = Vec::new();
        for (index, term) in terms.iter().enumerate() {
            let later = Waiting::Terms(&terms[index + 1..], environment.clone());
            let waiting = values.iter().cloned().map(Waiting::Value).chain([later]);
            let value = self.space.holding(waiting, || self.evaluate(term, environment))?;
            values.push(value);
        }
        Ok(values)
    }

    fn bind(&self, step: &Step<'a>, environment: &Environment<'a>) -> Result<Environment<'a>> {
        match *step {
            Step::Let(variable, ref term) => {
                let value = self.evaluate(term, environment)?;
                if self.is_at_top_level.get() && self.program.variables[variable.0].is_captured {
                    self.space.hold_to_the_end(value.clone());
                }
                Ok(environment.with(variable, value))
            }
            Step::LetRec(functions) => Ok(environment.with_recursive(functions)),
            Step::Discard(ref term) => self.evaluate(term, environment).map(|_| environment.clone()),
        }
    }

    /// Of a function or a loop.
    fn body(&self, term: &Term<'a>, environment: &Environment<'a>, is_tail: bool) -> Result<Value<'a>> {
        let was_at_top_level = self.is_at_top_level.replace(false);
        let result = self.evaluate_at(term, environment, is_tail);
        self.is_at_top_level.set(was_at_top_level);
        result
    }

    fn call(&self, function: Value<'a>, arguments: Vec<Value<'a>>, span: Span) -> Result<Value<'a>> {
        match function {
            // (β)
            Value::Closure(lambda, ref environment) => {
                self.step(arguments.iter().chain([&function]))?;
                let bindings = lambda.parameters.iter().zip(arguments);
                self.body(
                    &lambda.body,
                    &bindings.fold(environment.clone(), |environment, (&name, value)| environment.with(name, value)),
                    true,
                )
            }
            // (APPCAST)
            Value::Wrapped(middle, function) => {
                let (result, parameters) = middle.parts.split_last().expect("a function has a result");
                let arguments = parameters.iter().zip(arguments).enumerate().map(|(index, (parameter, argument))| {
                    showing_at(span, within(types::Step::Argument(index), self.coerce(parameter, argument)))
                });
                self.returning(
                    self.coerce(result, self.call((*function).clone(), arguments.collect::<Result<_>>()?, span)?),
                )
            }
            Value::UnderCast(cast, function) => self.call_under_cast(cast, (*function).clone(), arguments),
            _ => unreachable!("a well-typed program calls only functions"),
        }
    }

    fn cast(&self, id: CastId, value: Value<'a>) -> Result<Value<'a>> {
        let written = &self.program.casts[id.index()];
        let cast = Cast { source: written.source, target: written.target, label: Label::of(id) };
        if let Semantics::Coercions(_) = self.semantics {
            self.coerce(&[cast], value)
        } else {
            self.cast_by_types(cast, value)
        }
    }

    /// What is handed to the call or the turn is still alive, whether or not that will use it.
    fn step<'v>(&self, handed: impl IntoIterator<Item = &'v Value<'a>>) -> Result<()>
    where
        'a: 'v,
    {
        self.steps.set(self.steps.get() + 1);
        if self.steps.get() > self.max_steps {
            return Err(Stop::OutOfSteps);
        }
        if let Some(censuses) = &self.censuses {
            let handed = handed.into_iter().cloned().map(Waiting::Value);
            censuses.borrow_mut().push(self.space.holding(handed, || self.space.census()));
        }
        Ok(())
    }

    /// Fig. 2. A pair that comes up again in recursive types is taken to hold.
    fn consistent(&self, left: Type, right: Type, assumed: &mut Vec<(Type, Type)>) -> bool {
        if left == Type::DYN || right == Type::DYN || assumed.contains(&(left, right)) {
            return true;
        }
        assumed.push((left, right));
        let mut parts = self.parts(left).into_iter().zip(self.parts(right));
        self.same_shape(left, right) && parts.all(|(left, right)| self.consistent(left, right, assumed))
    }

    fn same_shape(&self, left: Type, right: Type) -> bool {
        let shape = |ty: Type| (ty.name(), self.constructor(ty), self.parts(ty).len());
        shape(left) == shape(right)
    }

    fn constructor(&self, ty: Type) -> Constructor {
        self.types.borrow().constructor(ty)
    }

    fn parts(&self, ty: Type) -> Vec<Type> {
        self.types.borrow().parts(ty).into()
    }
}
