//! The rule "Space": which boxes and vectors may be alive.
//!
//! A value is garbage as soon as no path from the current point of any frame can use it. A closure holds only the
//! variables that its group mentions, and a top-level variable that a function uses lives to the end.

use super::value::{Environment, Value};
use castvm_assembler::core::{Step, Term, Variable};
use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::rc::Rc;

/// The boxes and vectors at one step.
#[derive(Clone, Copy, Debug)]
pub struct Census {
    pub made: usize,
    /// Those that are not garbage.
    pub allowed: usize,
}

/// What a frame has in hand or has still to do, while it waits for a value.
pub enum Waiting<'a> {
    Value(Value<'a>),
    Terms(&'a [Term<'a>], Environment<'a>),
    /// The rest of a block.
    Block(&'a [Step<'a>], &'a Term<'a>, Environment<'a>),
}

#[derive(Default)]
pub struct Space<'a> {
    waiting: RefCell<Vec<Waiting<'a>>>,
    top_level: RefCell<Vec<Value<'a>>>,
    made: Cell<usize>,
}

impl<'a> Space<'a> {
    pub fn holding<T>(&self, waiting: impl IntoIterator<Item = Waiting<'a>>, work: impl FnOnce() -> T) -> T {
        let height = self.waiting.borrow().len();
        self.waiting.borrow_mut().extend(waiting);
        let result = work();
        self.waiting.borrow_mut().truncate(height);
        result
    }

    pub fn hold_to_the_end(&self, value: Value<'a>) {
        self.top_level.borrow_mut().push(value);
    }

    pub fn count_made(&self) {
        self.made.set(self.made.get() + 1);
    }

    pub fn census(&self) -> Census {
        let mut reached = self.top_level.borrow().clone();
        for waiting in self.waiting.borrow().iter() {
            match waiting {
                Waiting::Value(value) => reached.push(value.clone()),
                Waiting::Terms(terms, environment) => reached.extend(used_by(*terms, environment)),
                Waiting::Block(steps, result, environment) => {
                    reached.extend(used_by([&Term::Block(steps, result)], environment))
                }
            }
        }
        let (mut containers, mut closures) = (HashSet::new(), HashSet::new());
        while let Some(value) = reached.pop() {
            match value {
                Value::Cells(cells) if containers.insert(Rc::as_ptr(&cells)) => {
                    reached.extend_from_slice(&cells.contents.borrow())
                }
                Value::Closure(lambda, environment)
                    if closures.insert((std::ptr::from_ref(lambda), environment.address())) =>
                {
                    let group = environment.group_of(lambda);
                    reached.extend(used_by(group.iter().map(|member| &member.body), &environment))
                }
                Value::Tuple(parts) => reached.extend_from_slice(&parts),
                Value::Wrapped(_, inside) | Value::Injected(_, inside) | Value::UnderCast(_, inside) => {
                    reached.push((*inside).clone())
                }
                Value::Constant(_) | Value::Cells(..) | Value::Closure(..) => {}
            }
        }
        Census { made: self.made.get(), allowed: containers.len() }
    }
}

/// Each variable is bound in one place, so those that the environment has are the free ones.
fn used_by<'a: 't, 't>(terms: impl IntoIterator<Item = &'t Term<'a>>, environment: &Environment<'a>) -> Vec<Value<'a>> {
    mentioned(terms.into_iter().collect()).into_iter().filter_map(|variable| environment.find(variable)).collect()
}

fn mentioned(mut terms: Vec<&Term>) -> HashSet<Variable> {
    let mut variables = HashSet::new();
    while let Some(term) = terms.pop() {
        match *term {
            Term::Literal(_) => {}
            Term::Variable(variable) => _ = variables.insert(variable),
            Term::Lambda(lambda) => terms.push(&lambda.body),
            Term::Call(function, arguments, _) => terms.extend(arguments.iter().chain([function])),
            Term::Cast(operand, _) => terms.push(operand),
            Term::If(parts) => terms.extend(parts),
            Term::Operation(_, operands, _) => terms.extend(operands),
            Term::Repeat(repeat) => terms.extend(repeat.start.iter().chain([&repeat.body])),
            Term::Block(steps, result) => {
                terms.push(result);
                for step in steps {
                    match step {
                        Step::Let(_, term) | Step::Discard(term) => terms.push(term),
                        Step::LetRec(functions) => terms.extend(functions.iter().map(|(_, lambda)| &lambda.body)),
                    }
                }
            }
        }
    }
    variables
}
