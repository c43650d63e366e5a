//! The stack of nodes: reading and popping it, and noting which values are passed on more than once.

use super::Generator;
use super::facts::Fact;
use crate::flow::constraints::{Constraint, Consumer, Narrowing, Node, Operand, Position};
use castvm_assembler::bytecode::CastId;
use castvm_assembler::types::Type;

pub struct Slot {
    pub node: Node,
    /// The instruction that pushed the value. A parameter has none, and neither has a value that `local` has copied.
    pub pushed_at: Option<Position>,
    pub fact: Fact,
}

impl Slot {
    /// A value that erasure cannot convert on its way to its use.
    pub fn fixed(node: Node) -> Slot {
        Slot { node, pushed_at: None, fact: Fact::Nothing }
    }
}

impl Generator<'_> {
    pub fn local(&mut self, index: usize) -> Node {
        let slot = &mut self.stack[index];
        slot.pushed_at = None;
        self.fact = slot.fact.copied();

        let node = slot.node;
        self.narrowed(node)
    }

    /// What is pushed for a read of the node. Where guards hold of its value, that is a node for the values that pass.
    pub fn narrowed(&mut self, from: Node) -> Node {
        if self.constraints.types[from] != Type::DYN {
            return from;
        }
        let guards = self.knowledge.guards_on(from);
        if guards.is_empty() {
            return from;
        }

        let to = self.new_node(Type::DYN);
        self.knowledge.note_same(to, from);
        self.add(Constraint::Narrow(Narrowing { from, to, guards, read_at: self.position() }));
        to
    }

    pub fn top(&self) -> &Slot {
        self.stack.last().expect("the stack's height was verified")
    }

    pub fn top_subject(&self) -> Node {
        self.knowledge.subject(self.top().node)
    }

    /// Pops the operand of a test, and gives its subject. A test asks nothing of the value, so it has no constraint.
    pub fn pop_tested(&mut self) -> Node {
        let tested = self.pop_slot().node;
        self.subject = Some(tested);
        self.knowledge.subject(tested)
    }

    /// Drops values that need no constraint: they are not used, or are used at a base type.
    pub fn discard(&mut self, count: usize) {
        self.stack.truncate(self.stack.len() - count);
    }

    pub fn pop_slot(&mut self) -> Slot {
        self.stack.pop().expect("the stack's height was verified")
    }

    /// Each use of a value gets a node of its own, so that what one use needs is not asked of the others.
    fn pop_for(&mut self, consumer: Consumer) -> Node {
        let Slot { node: from, pushed_at, .. } = self.pop_slot();
        let to = self.new_node(self.constraints.types[from]);
        match pushed_at {
            Some(pushed_at) => self.add(Constraint::Operand(Operand { from, to, pushed_at, consumer })),
            None => self.flow(from, to),
        }

        if consumer == Consumer::MayKeep {
            self.note_passed_on(from);
        }
        to
    }

    pub fn pop(&mut self) -> Node {
        self.pop_for(Consumer::MayKeep)
    }

    pub fn pop_into(&mut self, to: Node) {
        let from = self.pop();
        self.flow(from, to);
    }

    /// Gives the nodes in the order in which they were pushed.
    pub fn pop_many(&mut self, count: usize) -> Vec<Node> {
        let mut nodes: Vec<Node> = (0..count).map(|_| self.pop()).collect();
        nodes.reverse();
        nodes
    }

    /// Pops the cast's operand, and gives the node of its result.
    pub fn pop_through(&mut self, cast: CastId) -> Node {
        let consumer = if self.program.cast(cast).target.is_base() { Consumer::Projects } else { Consumer::MayKeep };
        let operand = self.pop_for(consumer);
        self.cast(operand, cast)
    }

    /// Notes one use that may keep the node's value. The value is copied if there is another such use, or if this one
    /// is in a loop and the value comes from outside the loop.
    fn note_passed_on(&mut self, node: Node) {
        if self.constraints.types[node] != Type::DYN {
            return;
        }
        let subject = self.knowledge.subject(node);
        let is_first_use = self.passed_on.insert(subject);
        // Nodes are numbered as they are made, and a loop's first node is its accumulator.
        let is_from_outside_loop = self.accumulators.last().is_some_and(|&accumulator| subject < accumulator);
        if !is_first_use || is_from_outside_loop {
            self.note_copied(node);
        }
    }

    pub fn note_copied(&mut self, node: Node) {
        if self.constraints.types[node] == Type::DYN {
            self.constraints.copied.insert(node);
        }
    }
}
