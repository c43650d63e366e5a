//! Works out which guards hold at each instruction, by evaluating the conditions of `if`s symbolically.
//!
//! A guard is about a *subject*: a node that stands for one value for as long as the guard is in force. Other nodes may
//! hold that same value, such as a second read of a capture or of an immutable field. Value numbering finds those.

use crate::flow::constraints::Node;
use crate::flow::guard::{Guard, Test};
use castvm_assembler::types::{DataId, FieldId};
use cranelift_entity::entity_impl;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The number of an `if` that chooses among constants: see `choices.rs`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ChoiceId(u32);
entity_impl!(ChoiceId, "choice");

/// The most guards that an `and` or an `or` gives, and that one read is narrowed by. This keeps the work linear. To forget a
/// guard is always safe.
const MAX_GUARDS: usize = 12;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Assumption {
    subject: Node,
    guard: Guard,
}

/// What a value on the stack says about other values.
#[derive(Clone, Default)]
pub enum Fact {
    #[default]
    Nothing,
    Int(i64),
    Bool(bool),
    /// The value is what `dyn_variant` gave.
    VariantOf {
        subject: Node,
        data: DataId,
    },
    Condition(Rc<Condition>),
    /// The value is one of the numbers at the leaves of a tree of `if`s.
    Choice(ChoiceId),
}

/// What follows from each value of a `Bool`.
pub struct Condition {
    if_true: Vec<Assumption>,
    if_false: Vec<Assumption>,
}

impl Fact {
    pub fn of_test(subject: Node, test: Test) -> Fact {
        Fact::condition(|answer| vec![Assumption { subject, guard: Guard { test, answer } }])
    }

    /// A condition of which only `true` says something.
    pub fn implying(if_true: Vec<Assumption>) -> Fact {
        Fact::Condition(Rc::new(Condition { if_true, if_false: Vec::new() }))
    }

    pub fn negated(&self) -> Fact {
        match *self {
            Fact::Bool(value) => Fact::Bool(!value),
            Fact::Condition(_) => Fact::condition(|answer| self.first_guards_if(!answer).to_vec()),
            Fact::Nothing | Fact::Int(_) | Fact::VariantOf { .. } | Fact::Choice(_) => Fact::Nothing,
        }
    }

    /// The fact of an `if`, which is how `and` and `or` are compiled. If one branch cannot give an answer, then that
    /// answer came from the other.
    pub fn of_conditional(condition: &Fact, first: &Fact, second: &Fact) -> Fact {
        if ![condition, first, second].iter().any(|fact| matches!(fact, Fact::Condition(_))) {
            return Fact::Nothing;
        }
        Fact::condition(|answer| {
            let mut guards = match (first, second) {
                (_, &Fact::Bool(value)) if value != answer => {
                    [condition.first_guards_if(true), first.first_guards_if(answer)].concat()
                }
                (&Fact::Bool(value), _) if value != answer => {
                    [condition.first_guards_if(false), second.first_guards_if(answer)].concat()
                }
                _ => Vec::new(),
            };
            guards.truncate(MAX_GUARDS);
            guards
        })
    }

    fn condition(guards_if: impl Fn(bool) -> Vec<Assumption>) -> Fact {
        Fact::Condition(Rc::new(Condition { if_true: guards_if(true), if_false: guards_if(false) }))
    }

    /// As many of the guards as may be copied.
    fn first_guards_if(&self, answer: bool) -> &[Assumption] {
        let guards = self.guards_if(answer);
        &guards[..guards.len().min(MAX_GUARDS)]
    }

    /// The fact for a copy of the value. There may be many copies, so each has a bounded number of guards.
    pub fn copied(&self) -> Fact {
        if self.guards_if(true).len() <= MAX_GUARDS {
            return self.clone();
        }
        Fact::condition(|answer| self.first_guards_if(answer).to_vec())
    }

    pub fn guards_if(&self, answer: bool) -> &[Assumption] {
        match self {
            Fact::Condition(condition) if answer => &condition.if_true,
            Fact::Condition(condition) => &condition.if_false,
            Fact::Nothing | Fact::Int(_) | Fact::Bool(_) | Fact::VariantOf { .. } | Fact::Choice(_) => &[],
        }
    }
}

/// A read that gives the same value each time. The node in it is the subject that is read from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Read {
    Field(Node, usize),
    DataField(Node, FieldId),
}

/// What is known at one instruction.
#[derive(Default)]
pub struct Knowledge {
    /// The subject of each node that is not its own.
    subjects: FxHashMap<Node, Node>,
    /// The node that each read first gave.
    reads: FxHashMap<Read, Node>,
    /// By subject: the guards in force, outermost first.
    guards: FxHashMap<Node, Vec<Guard>>,
}

impl Knowledge {
    pub fn subject(&self, node: Node) -> Node {
        self.subjects.get(&node).copied().unwrap_or(node)
    }

    /// Notes that the new node `copy` holds the same value as `original`.
    pub fn note_same(&mut self, copy: Node, original: Node) {
        self.subjects.insert(copy, self.subject(original));
    }

    pub fn note_read(&mut self, read: Read, result: Node) {
        let first = *self.reads.entry(read).or_insert(result);
        if first != result {
            self.note_same(result, first);
        }
    }

    /// Enters the branch that is taken when the condition gives this answer.
    pub fn assume(&mut self, condition: &Fact, answer: bool) {
        for &Assumption { subject, guard } in condition.guards_if(answer) {
            self.guards.entry(subject).or_default().push(guard);
        }
    }

    /// Leaves the branch that [`Knowledge::assume`] entered.
    pub fn retract(&mut self, condition: &Fact, answer: bool) {
        for &Assumption { subject, .. } in condition.guards_if(answer) {
            self.guards.entry(subject).or_default().pop();
        }
    }

    /// The guards on the node's value. Of too many, these are the outermost and the innermost.
    pub fn guards_on(&self, node: Node) -> Box<[Guard]> {
        let guards = self.guards.get(&self.subject(node)).map_or(&[][..], Vec::as_slice);
        if guards.len() <= MAX_GUARDS {
            return guards.into();
        }
        [&guards[..MAX_GUARDS / 2], &guards[guards.len() - MAX_GUARDS / 2..]].concat().into()
    }
}
