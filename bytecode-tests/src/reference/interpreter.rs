//! Evaluation of core terms: call by value, left to right, with environments and with Rust's stack for Fig. 7's contexts.
//!
//! Two kinds of bookkeeping run through this file, and neither changes an outcome:
//!
//! - `space.holding(…)` says what a frame still needs while it waits for a value, for the census of what may be alive.
//! - [`Position`], `waiting_calls`, and the methods of [`Locate`] work out where a failure is said to show.

use super::cast::Cast;
use super::caster::{Caster, Semantics};
use super::coercion::Middle;
use super::failure::{Locate, Result, Stop};
use super::operations::Operations;
use super::patterns::{self, Choice};
use super::space::{Census, Space, Waiting};
use super::static_types::StaticTypes;
use super::type_based::split_for_call;
use super::types::TypeTable;
use super::unguarded::Unguarded;
use super::value::{Environment, Value};
use castvm::ShapeCheck;
use castvm_assembler::bytecode::CastId;
use castvm_assembler::core::{Lambda, Match, Program, Repeat, Step, Term, Variable};
use castvm_assembler::limits::with_stack;
use castvm_assembler::source::Span;
use castvm_assembler::types::{Step as PathStep, Type};
use std::cell::{Cell, RefCell};

#[derive(Clone, Copy)]
pub struct Settings {
    pub semantics: Semantics,
    pub max_steps: u64,
    /// Whether to count what may be alive at every step, which is slow.
    pub takes_census: bool,
}

/// Whether a term's value, perhaps after some casts, is its function's result.
#[derive(Clone, Copy, PartialEq)]
enum Position {
    Tail,
    Inner,
}

pub struct Interpreter<'a> {
    program: &'a Program<'a>,
    types: &'a TypeTable,
    caster: Caster<'a>,
    settings: Settings,
    /// A *step* is a call of a closure, or a turn of a loop.
    steps: Cell<u64>,
    /// Whether evaluation is outside every function and loop.
    is_at_top_level: Cell<bool>,
    /// The places of the calls that are under way and are not tail calls, outermost first.
    waiting_calls: RefCell<Vec<Span>>,
    space: Space<'a>,
    censuses: RefCell<Vec<Census>>,
}

impl<'a> Interpreter<'a> {
    pub fn new(program: &'a Program<'a>, types: &'a TypeTable, settings: Settings) -> Interpreter<'a> {
        Interpreter {
            program,
            types,
            caster: Caster::new(settings.semantics, types),
            settings,
            steps: Cell::new(0),
            is_at_top_level: Cell::new(true),
            waiting_calls: RefCell::default(),
            space: Space::default(),
            censuses: RefCell::default(),
        }
    }

    pub fn run(&self) -> Result<Value<'a>> {
        self.evaluate_at(&self.program.body, &Environment::default(), Position::Tail)
    }

    pub fn steps_taken(&self) -> u64 {
        self.steps.get()
    }

    /// One census for each step, if the settings asked for them.
    pub fn into_censuses(self) -> Vec<Census> {
        self.censuses.into_inner()
    }

    fn evaluate(&self, term: &Term<'a>, environment: &Environment<'a>) -> Result<Value<'a>> {
        self.evaluate_at(term, environment, Position::Inner)
    }

    fn evaluate_at(&self, term: &Term<'a>, environment: &Environment<'a>, position: Position) -> Result<Value<'a>> {
        // A tail call takes stack here like any other, so the stack is grown as needed.
        with_stack(|| match *term {
            Term::Literal(literal) => Ok(Value::Constant(literal)),
            Term::Variable(variable) => self.evaluate_variable(variable, environment),
            Term::Lambda(lambda) => Ok(Value::Closure(lambda, environment.clone())),
            Term::Call(function, arguments, place) => {
                self.evaluate_call(function, arguments, place, environment, position)
            }
            Term::Cast(operand, cast) => self.evaluate_cast(operand, cast, environment, position),
            Term::If([condition, arms @ ..]) => {
                let later = Waiting::Terms(arms, environment.clone());
                let condition = self.space.holding([later], || self.evaluate(condition, environment))?;
                self.require(&condition, || Type::BOOL)?;
                let [then, otherwise] = arms;
                self.evaluate_at(if condition.is_true() { then } else { otherwise }, environment, position)
            }
            Term::Operation(instruction, terms, place) => {
                let operands = self.evaluate_all(terms, environment)?;
                match self.unguarded() {
                    Some(unguarded) => unguarded.perform(instruction, terms, &operands, place),
                    None => self.operations().perform(instruction, &operands).showing_at(place),
                }
            }
            Term::Block(steps, result) => {
                let mut environment = environment.clone();
                for (index, step) in steps.iter().enumerate() {
                    let later = Waiting::Block(&steps[index + 1..], result, environment.clone());
                    environment = self.space.holding([later], || self.bind(step, &environment))?;
                }
                self.evaluate_at(result, &environment, position)
            }
            Term::Repeat(repeat) => {
                // Even from the last turn there is a path to another, so the body's variables are needed throughout.
                let later = Waiting::Terms(std::slice::from_ref(&repeat.body), environment.clone());
                self.space.holding([later], || self.evaluate_loop(repeat, environment))
            }
            Term::Match(matching) => self.evaluate_match(matching, environment, position),
        })
    }

    /// Evaluates the terms from left to right.
    fn evaluate_all(&self, terms: &'a [Term<'a>], environment: &Environment<'a>) -> Result<Vec<Value<'a>>> {
        let mut values = Vec::new();
        for (index, term) in terms.iter().enumerate() {
            let earlier = values.iter().cloned().map(Waiting::Value);
            let later = Waiting::Terms(&terms[index + 1..], environment.clone());
            let value = self.space.holding(earlier.chain([later]), || self.evaluate(term, environment))?;
            values.push(value);
        }
        Ok(values)
    }

    /// A recursive function whose annotation is not its λ's type is cast at each use.
    fn evaluate_variable(&self, variable: Variable, environment: &Environment<'a>) -> Result<Value<'a>> {
        let value = environment.look_up(variable);
        match self.program.variables[variable.0].cast_on_use {
            Some(cast) => self.caster.cast(Cast::in_program(self.program, cast), value),
            None => Ok(value),
        }
    }

    fn evaluate_cast(
        &self,
        operand: &Term<'a>,
        cast: CastId,
        environment: &Environment<'a>,
        position: Position,
    ) -> Result<Value<'a>> {
        let value = self.evaluate_at(operand, environment, position)?;
        let result = self.caster.cast(Cast::in_program(self.program, cast), value);

        if position == Position::Tail && may_end_in_a_call(operand) {
            return result.returning_to(self.innermost_waiting_call());
        }
        result.showing_at(self.program.casts[cast.index()].span)
    }

    /// The function, then all its arguments, then the call.
    fn evaluate_call(
        &self,
        callee: &Term<'a>,
        arguments: &'a [Term<'a>],
        place: Span,
        environment: &Environment<'a>,
        position: Position,
    ) -> Result<Value<'a>> {
        let later = Waiting::Terms(arguments, environment.clone());
        let function = self.space.holding([later], || self.evaluate(callee, environment))?;
        let earlier = Waiting::Value(function.clone());
        let arguments = self.space.holding([earlier], || self.evaluate_all(arguments, environment))?;

        self.require(&function, || self.static_types().of(callee))?;

        let result = match position {
            Position::Tail => self.call(&function, arguments, place)?,
            Position::Inner => {
                self.waiting_calls.borrow_mut().push(place);
                let result = self.call(&function, arguments, place);
                self.waiting_calls.borrow_mut().pop();
                result?
            }
        };

        if let Some(shapes) = self.caster.shapes() {
            let ty = self.static_types().result_of(self.static_types().of(callee));
            shapes.check(ShapeCheck::Result, place, &result, ty)?;
        }
        Ok(result)
    }

    /// Tries the clauses in order, where the assembler builds a decision tree. A body keeps only what it mentions
    /// alive, and not the subject.
    fn evaluate_match(
        &self,
        matching: &'a Match<'a>,
        environment: &Environment<'a>,
        position: Position,
    ) -> Result<Value<'a>> {
        let bodies = matching.clauses.iter().map(|clause| std::slice::from_ref(&clause.body));
        let later = bodies.map(|body| Waiting::Terms(body, environment.clone()));
        let subject = self.space.holding(later, || self.evaluate(&matching.subject, environment))?;

        let Choice { clause, bindings } = match self.unguarded() {
            Some(unguarded) => unguarded.choose(matching, &subject)?,
            None => patterns::choose(&self.operations(), matching, subject)?,
        };

        let mut environment = environment.clone();
        for (variable, value) in bindings {
            environment = self.with_variable(&environment, variable, value);
        }
        self.evaluate_at(&clause.body, &environment, position)
    }

    fn evaluate_loop(&self, repeat: &'a Repeat<'a>, environment: &Environment<'a>) -> Result<Value<'a>> {
        let start = self.evaluate_all(&repeat.start, environment)?;
        let [first_index, bound, first_accumulator] = &start[..] else {
            unreachable!("a loop starts with three terms")
        };

        self.require(first_index, || Type::INT)?;
        self.require(bound, || Type::INT)?;

        let mut accumulator = first_accumulator.clone();
        for index in first_index.int()..bound.int() {
            self.take_step([accumulator.clone()])?;
            let inside = environment.with(repeat.index, Value::from_int(index)).with(repeat.accumulator, accumulator);
            accumulator = self.evaluate_body(&repeat.body, &inside, Position::Inner)?;
        }
        Ok(accumulator)
    }

    /// Evaluates the body of a function or a loop, which is not the top level.
    fn evaluate_body(&self, body: &Term<'a>, environment: &Environment<'a>, position: Position) -> Result<Value<'a>> {
        let was_at_top_level = self.is_at_top_level.replace(false);
        let result = self.evaluate_at(body, environment, position);
        self.is_at_top_level.set(was_at_top_level);
        result
    }

    /// Runs one line of a block, and gives the environment for the next.
    fn bind(&self, step: &Step<'a>, environment: &Environment<'a>) -> Result<Environment<'a>> {
        match step {
            Step::Let(variable, term) => {
                let value = self.evaluate(term, environment)?;
                Ok(self.with_variable(environment, *variable, value))
            }
            Step::LetRec(group) => Ok(environment.with_recursive(group)),
            Step::Discard(term) => {
                self.evaluate(term, environment)?;
                Ok(environment.clone())
            }
        }
    }

    /// A top-level variable that a function uses lives to the end.
    fn with_variable(&self, environment: &Environment<'a>, variable: Variable, value: Value<'a>) -> Environment<'a> {
        if self.is_at_top_level.get() && self.program.variables[variable.0].is_captured {
            self.space.hold_to_the_end(value.clone());
        }
        environment.with(variable, value)
    }

    fn call(&self, function: &Value<'a>, arguments: Vec<Value<'a>>, place: Span) -> Result<Value<'a>> {
        match function {
            Value::Closure(lambda, environment) => {
                self.take_step(arguments.iter().chain([function]).cloned())?;
                self.enter(lambda, environment, arguments)
            }
            Value::Wrapped(wrapper, bare) => self.call_through_wrapper(wrapper, bare, arguments, place),
            Value::UnderCast(cast, inner) => self.call_under_cast(*cast, inner, arguments[0].clone(), place),
            _ => unreachable!("a well-typed program calls only functions"),
        }
    }

    /// (β)
    fn enter(&self, lambda: &Lambda<'a>, captured: &Environment<'a>, arguments: Vec<Value<'a>>) -> Result<Value<'a>> {
        let mut environment = captured.clone();
        for (index, (&parameter, argument)) in lambda.parameters.iter().zip(arguments).enumerate() {
            if let Some(shapes) = self.caster.shapes() {
                let ty = self.program.variables[parameter.0].ty;
                shapes.check(ShapeCheck::Argument(index), lambda.parameter_spans[index], &argument, ty)?;
            }
            environment = environment.with(parameter, argument);
        }
        self.evaluate_body(&lambda.body, &environment, Position::Tail)
    }

    /// (APPCAST): the parameters' coercions from left to right, then the call, then the result's coercion.
    fn call_through_wrapper(
        &self,
        wrapper: &Middle,
        function: &Value<'a>,
        arguments: Vec<Value<'a>>,
        place: Span,
    ) -> Result<Value<'a>> {
        let (result_part, parameter_parts) = wrapper.parts.split_last().expect("a function has a result");

        let mut coerced = Vec::new();
        for (index, (part, argument)) in parameter_parts.iter().zip(arguments).enumerate() {
            coerced.push(self.caster.coerce(part, argument).within(PathStep::Argument(index)).showing_at(place)?);
        }

        let result = self.call(function, coerced, place)?;
        self.caster.coerce(result_part, result).returning_to(self.innermost_waiting_call())
    }

    /// (APPCST), of the semantics that have no coercions.
    fn call_under_cast(&self, cast: Cast, function: &Value<'a>, argument: Value<'a>, place: Span) -> Result<Value<'a>> {
        let casts = split_for_call(self.types, cast);
        let argument = self.caster.cast(casts.argument, argument)?;
        let result = self.call(function, vec![argument], place)?;
        self.caster.cast(casts.result, result)
    }

    /// Counts a call or a turn. The values that are handed to it are alive, whether or not it will use them.
    fn take_step(&self, handed: impl IntoIterator<Item = Value<'a>>) -> Result<()> {
        self.steps.set(self.steps.get() + 1);
        if self.steps.get() > self.settings.max_steps {
            return Err(Stop::OutOfSteps);
        }

        if self.settings.takes_census {
            let census = self.space.holding(handed.into_iter().map(Waiting::Value), || self.space.census());
            self.censuses.borrow_mut().push(census);
        }
        Ok(())
    }

    /// The call that a result returns to. A tail call has no frame in the VM, so it is passed over.
    fn innermost_waiting_call(&self) -> Option<Span> {
        self.waiting_calls.borrow().last().copied()
    }

    /// In an unguarded mode, an operand must have the shape of its static type. In a guarded one it always has.
    fn require(&self, operand: &Value, ty: impl FnOnce() -> Type) -> Result<()> {
        self.caster.shapes().map_or(Ok(()), |shapes| shapes.require(operand, ty()))
    }

    fn static_types(&self) -> StaticTypes<'a> {
        StaticTypes { program: self.program, types: self.types }
    }

    fn unguarded(&self) -> Option<Unguarded<'_, 'a>> {
        let shapes = self.caster.shapes()?;
        Some(Unguarded { shapes, static_types: self.static_types(), operations: self.operations() })
    }

    fn operations(&self) -> Operations<'_, 'a> {
        Operations { program: self.program, types: self.types, caster: &self.caster, space: &self.space }
    }
}

/// Whether the term, under its casts, is a call or may hold a tail call. In tail position, the VM merges a cast of such
/// a term into the frame, so its failure shows when the function returns.
fn may_end_in_a_call(mut term: &Term) -> bool {
    while let Term::Cast(operand, _) = term {
        term = operand;
    }
    matches!(term, Term::Call(..) | Term::If(_) | Term::Block(..) | Term::Match(_))
}
