//! Leaves out the checks for overflow and for bounds that the branches and accesses on the way have already made.

use crate::optimiser::analysis::Dominators;
use crate::optimiser::context::Context;
use crate::optimiser::graph::{Block, Exit, Graph, Test};
use crate::optimiser::operation::{Operand, Operation};
use castvm_assembler::primitive::Primitive;
use castvm_assembler::types::Constructor;
use rustc_hash::FxHashMap;

/// The least and the greatest.
type Range = (i64, i64);

const ANY: Range = (i64::MIN, i64::MAX);
/// No vector has more elements than there are words of memory.
const LENGTHS: Range = (0, i64::MAX / 8);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Subject {
    Number(Operand),
    Length(Operand),
    /// Of an index into a container. It is only asked whether anything is known.
    Access(Operand, Operand),
}

#[derive(Default)]
struct Facts {
    ranges: FxHashMap<Subject, Range>,
    /// What each fact replaced, with the depth in the dominator tree at which it did.
    history: Vec<(Subject, Range, usize)>,
    depth: usize,
}

pub fn run(graph: &mut Graph, context: &Context) -> bool {
    let (dominators, predecessors) = (Dominators::of(graph), graph.predecessors());
    let (mut facts, mut has_changed) = (Facts::default(), false);
    for block in dominators.preorder() {
        facts.enter(dominators.depth(block));
        if let [only] = predecessors[block][..] {
            facts.learn_from_branch(&graph.blocks[only].exit, block);
        }
        let mut statements = std::mem::take(&mut graph.blocks[block].statements);
        for statement in &mut statements {
            let is_box = |container| {
                context.types().constructor(context.type_of(graph, container)).wrapping() == Constructor::Ref
            };
            has_changed |= facts.improve(&mut statement.operation, is_box);
            statement.result.into_iter().for_each(|result| facts.learn_result(&statement.operation, result.into()));
        }
        graph.blocks[block].statements = statements;
    }
    has_changed
}

impl Facts {
    fn enter(&mut self, depth: usize) {
        while let Some((subject, old, _)) = self.history.pop_if(|(.., found_at)| *found_at >= depth) {
            self.ranges.insert(subject, old);
        }
        self.depth = depth;
    }

    fn get(&self, subject: Subject) -> Range {
        match subject {
            Subject::Number(Operand::Int(value)) => (value, value),
            _ => self.ranges.get(&subject).copied().unwrap_or(ANY),
        }
    }

    fn narrow(&mut self, subject: Subject, (least, greatest): Range) {
        let old = self.get(subject);
        self.ranges.insert(subject, (old.0.max(least), old.1.min(greatest)));
        self.history.push((subject, old, self.depth));
    }

    fn learn_from_branch(&mut self, exit: &Exit, block: Block) {
        let &Exit::Branch { test: Test::Compare { comparison, left, right }, then, .. } = exit else { return };
        let (low, high, gap) = match (comparison, block == then) {
            (Primitive::Less, true) | (Primitive::GreaterOrEqual, false) => (left, right, 1),
            (Primitive::LessOrEqual, true) | (Primitive::Greater, false) => (left, right, 0),
            (Primitive::Greater, true) | (Primitive::LessOrEqual, false) => (right, left, 1),
            (Primitive::GreaterOrEqual, true) | (Primitive::Less, false) => (right, left, 0),
            _ => return,
        };
        let (low, high) = (Subject::Number(low), Subject::Number(high));
        self.narrow(low, (i64::MIN, self.get(high).1.saturating_sub(gap)));
        self.narrow(high, (self.get(low).0.saturating_add(gap), i64::MAX));
    }

    fn improve(&mut self, operation: &mut Operation, is_box: impl Fn(Operand) -> bool) -> bool {
        match *operation {
            Operation::Primitive { primitive, ref arguments } => {
                let (number, by) = match (primitive, &arguments[..]) {
                    (Primitive::Add, &[number, Operand::Int(by)] | &[Operand::Int(by), number]) => (number, by),
                    (Primitive::Subtract, &[number, Operand::Int(by)]) if by != i64::MIN => (number, -by),
                    _ => return false,
                };
                let (least, greatest) = self.get(Subject::Number(number));
                let fits = least.checked_add(by).and(greatest.checked_add(by)).is_some();
                if fits {
                    *operation = Operation::Offset { number, by };
                }
                // From here on it has not overflowed.
                self.narrow(Subject::Number(number), (i64::MIN.saturating_sub(by), i64::MAX.saturating_sub(by)));
                fits
            }
            Operation::Read { container, index, ref mut is_in_range }
            | Operation::Write { container, index, ref mut is_in_range, .. } => {
                let (least, greatest) = self.get(Subject::Number(index));
                *is_in_range = is_box(container)
                    || self.get(Subject::Access(container, index)) != ANY
                    || (least >= 0 && greatest < self.get(Subject::Length(container)).0);
                self.narrow(Subject::Access(container, index), LENGTHS);
                self.narrow(Subject::Number(index), LENGTHS);
                self.narrow(Subject::Length(container), (least.saturating_add(1), i64::MAX));
                *is_in_range
            }
            _ => false,
        }
    }

    fn learn_result(&mut self, operation: &Operation, result: Operand) {
        let shifted = |number, by: i64| {
            let (least, greatest) = self.get(Subject::Number(number));
            (least.saturating_add(by), greatest.saturating_add(by))
        };
        match *operation {
            Operation::Offset { number, by } => self.narrow(Subject::Number(result), shifted(number, by)),
            Operation::Length { .. } => self.narrow(Subject::Number(result), LENGTHS),
            Operation::Vector { length, .. } => self.narrow(Subject::Length(result), self.get(Subject::Number(length))),
            _ => {}
        }
    }
}
