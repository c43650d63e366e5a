//! Which boxes and vectors may be alive: a tracing collector's mark phase, over the reference interpreter's values.
//!
//! The roots follow the rule for space. A value is garbage as soon as no path from the current point of any frame can
//! use it. A closure holds only the variables that its group mentions, and a top-level variable that a function uses
//! lives to the end.
//!
//! Only boxes and vectors are counted, since the rule does not say how other values are held. The tests of bytes compare
//! castvm with itself, with and without its optimisations.

use super::value::{Environment, Value};
use castvm_assembler::core::{Step, Term, Variable};
use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::rc::Rc;

/// The numbers of boxes and vectors at one step.
#[derive(Clone, Copy, Debug)]
pub struct Census {
    /// All that have been made so far.
    pub made: usize,
    /// Those that are not garbage.
    pub allowed: usize,
}

/// What a frame has in hand or has still to do, while it waits for a value.
pub enum Waiting<'a> {
    Value(Value<'a>),
    Terms(&'a [Term<'a>], Environment<'a>),
    /// The rest of a block: its steps, and then its result.
    Block(&'a [Step<'a>], &'a Term<'a>, Environment<'a>),
}

/// The roots of a run. The reference interpreter recurses on Rust's stack, so it must declare what that stack holds.
#[derive(Default)]
pub struct Space<'a> {
    waiting: RefCell<Vec<Waiting<'a>>>,
    /// The values of the top-level variables that functions use.
    top_level: RefCell<Vec<Value<'a>>>,
    made: Cell<usize>,
}

impl<'a> Space<'a> {
    /// Does the work, with `waiting` among the roots for as long as it takes.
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

    /// Counts one new box or vector.
    pub fn count_made(&self) {
        self.made.set(self.made.get() + 1);
    }

    pub fn census(&self) -> Census {
        Census { made: self.made.get(), allowed: count_containers(self.roots()) }
    }

    fn roots(&self) -> Vec<Value<'a>> {
        let mut roots = self.top_level.borrow().clone();
        for waiting in self.waiting.borrow().iter() {
            match waiting {
                Waiting::Value(value) => roots.push(value.clone()),
                Waiting::Terms(terms, environment) => roots.extend(used_by(*terms, environment)),
                Waiting::Block(steps, result, environment) => {
                    roots.extend(used_by([&Term::Block(steps, result)], environment))
                }
            }
        }
        roots
    }
}

/// The number of boxes and vectors that can be reached from these values.
fn count_containers(mut unvisited: Vec<Value>) -> usize {
    // Every cycle goes through a container or a closure, so only those need marks.
    let mut containers = HashSet::new();
    let mut closures = HashSet::new();

    while let Some(value) = unvisited.pop() {
        match value {
            Value::Constant(_) | Value::String(_) => {}
            Value::Cells(cells) => {
                if containers.insert(Rc::as_ptr(&cells)) {
                    unvisited.extend_from_slice(&cells.contents.borrow());
                }
            }
            Value::Closure(lambda, environment) => {
                if closures.insert((std::ptr::from_ref(lambda), environment.address())) {
                    let group = environment.group_of(lambda);
                    unvisited.extend(used_by(group.iter().map(|member| &member.body), &environment));
                }
            }
            Value::Tuple(parts) | Value::Data(_, parts) => unvisited.extend_from_slice(&parts),
            Value::Wrapped(_, inside) | Value::Injected(_, inside) | Value::UnderCast(_, inside) => {
                unvisited.push((*inside).clone())
            }
        }
    }
    containers.len()
}

/// The values of the terms' free variables. Each variable is bound in one place only, so the free ones are just those
/// that the terms mention and the environment has.
fn used_by<'a: 't, 't>(terms: impl IntoIterator<Item = &'t Term<'a>>, environment: &Environment<'a>) -> Vec<Value<'a>> {
    let variables = mentioned(terms.into_iter().collect());
    variables.into_iter().filter_map(|variable| environment.find(variable)).collect()
}

/// The variables that the terms read, at any depth.
fn mentioned(mut terms: Vec<&Term>) -> HashSet<Variable> {
    let mut variables = HashSet::new();
    while let Some(term) = terms.pop() {
        match *term {
            Term::Literal(_) => {}
            Term::Variable(variable) => {
                variables.insert(variable);
            }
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
            Term::Match(matching) => {
                terms.push(&matching.subject);
                terms.extend(matching.clauses.iter().map(|clause| &clause.body));
            }
        }
    }
    variables
}
