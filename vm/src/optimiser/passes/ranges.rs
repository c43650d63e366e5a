//! Value-range analysis, to eliminate checks for overflow and for bounds.
//!
//! One walk down the dominator tree keeps an interval for each `Int` and for each vector's length. Intervals come from
//! constants, from the comparisons that branches have made, and from the checks that earlier statements have passed.
//! There is no fixed point and so no widening: nothing is known of a block's parameter until it is tested.

use super::scoped_map::ScopedMap;
use crate::optimiser::analysis::Dominators;
use crate::optimiser::context::Context;
use crate::optimiser::graph::{Block, Exit, Graph, Test};
use crate::optimiser::operation::{Operand, Operation};
use castvm_assembler::primitive::Primitive;

pub fn run(graph: &mut Graph, context: &Context) -> bool {
    let dominators = Dominators::of(graph);
    let predecessors = graph.predecessors();
    let mut facts = Facts { ranges: ScopedMap::new(), checked_accesses: ScopedMap::new() };
    let mut has_changed = false;

    for block in dominators.preorder() {
        facts.enter(dominators.depth(block));
        // A branch's test says something of a block only if there is no other way in.
        if let [only] = predecessors[block][..] {
            facts.learn_from_branch(&graph.blocks[only].exit, block);
        }

        let mut statements = std::mem::take(&mut graph.blocks[block].statements);
        let is_box = |container| context.types().constructor(context.type_of(graph, container)).is_box();
        for statement in &mut statements {
            has_changed |= facts.drop_overflow_check(&mut statement.operation);
            has_changed |= facts.drop_bounds_check(&mut statement.operation, is_box);
            if let Some(result) = statement.result {
                facts.learn_from_result(&statement.operation, result.into());
            }
        }
        graph.blocks[block].statements = statements;
    }
    has_changed
}

/// An interval of `Int`s that includes both its ends.
#[derive(Clone, Copy)]
struct Range {
    least: i64,
    greatest: i64,
}

impl Range {
    const ANY: Range = Range { least: i64::MIN, greatest: i64::MAX };
    /// Holds every length and every good index, since no vector or string comes near an eighth of the largest `Int`.
    const LENGTHS: Range = Range { least: 0, greatest: i64::MAX / 8 };

    fn at_least(least: i64) -> Range {
        Range { least, ..Range::ANY }
    }

    fn at_most(greatest: i64) -> Range {
        Range { greatest, ..Range::ANY }
    }

    /// The numbers to which `by` can be added without overflow.
    fn with_room_for(by: i64) -> Range {
        Range { least: i64::MIN.saturating_sub(by), greatest: i64::MAX.saturating_sub(by) }
    }

    fn can_overflow_by_adding(self, by: i64) -> bool {
        self.least.checked_add(by).is_none() || self.greatest.checked_add(by).is_none()
    }

    fn shifted(self, by: i64) -> Range {
        Range { least: self.least.saturating_add(by), greatest: self.greatest.saturating_add(by) }
    }

    fn intersection(self, other: Range) -> Range {
        Range { least: self.least.max(other.least), greatest: self.greatest.min(other.greatest) }
    }
}

/// Something that has a range.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Quantity {
    Number(Operand),
    /// A container's length, which never changes.
    LengthOf(Operand),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Access {
    container: Operand,
    index: Operand,
}

/// What holds on every path to the current statement.
struct Facts {
    ranges: ScopedMap<Quantity, Range>,
    /// The accesses that have passed a bounds check.
    checked_accesses: ScopedMap<Access, ()>,
}

impl Facts {
    fn enter(&mut self, depth: usize) {
        self.ranges.enter(depth);
        self.checked_accesses.enter(depth);
    }

    fn range(&self, quantity: Quantity) -> Range {
        if let Quantity::Number(Operand::Int(value)) = quantity {
            return Range { least: value, greatest: value };
        }
        self.ranges.get(&quantity).unwrap_or(Range::ANY)
    }

    fn narrow(&mut self, quantity: Quantity, range: Range) {
        self.ranges.insert(quantity, self.range(quantity).intersection(range));
    }

    /// Learns from having come to `block` by this exit.
    fn learn_from_branch(&mut self, exit: &Exit, block: Block) {
        let &Exit::Branch { test: Test::Compare { comparison, left, right }, then, .. } = exit else { return };
        let holds = block == then;
        match (comparison, holds) {
            (Primitive::Less, true) | (Primitive::GreaterOrEqual, false) => self.learn_order(left, 1, right),
            (Primitive::LessOrEqual, true) | (Primitive::Greater, false) => self.learn_order(left, 0, right),
            (Primitive::Greater, true) | (Primitive::LessOrEqual, false) => self.learn_order(right, 1, left),
            (Primitive::GreaterOrEqual, true) | (Primitive::Less, false) => self.learn_order(right, 0, left),
            _ => {}
        }
    }

    /// Learns that `low + gap <= high`.
    fn learn_order(&mut self, low: Operand, gap: i64, high: Operand) {
        let low = Quantity::Number(low);
        let high = Quantity::Number(high);
        self.narrow(low, Range::at_most(self.range(high).greatest.saturating_sub(gap)));
        self.narrow(high, Range::at_least(self.range(low).least.saturating_add(gap)));
    }

    fn learn_from_result(&mut self, operation: &Operation, result: Operand) {
        match *operation {
            Operation::Offset { number, by } => {
                self.narrow(Quantity::Number(result), self.range(Quantity::Number(number)).shifted(by));
            }
            Operation::Length { .. } | Operation::Primitive { primitive: Primitive::StringLength, .. } => {
                self.narrow(Quantity::Number(result), Range::LENGTHS)
            }
            Operation::Vector { length, .. } => {
                self.narrow(Quantity::LengthOf(result), self.range(Quantity::Number(length)));
            }
            _ => {}
        }
    }

    /// Turns the addition of a constant into an `Offset` if it cannot overflow, and says whether it did.
    fn drop_overflow_check(&mut self, operation: &mut Operation) -> bool {
        let Operation::Primitive { primitive, arguments } = &*operation else { return false };
        let (number, by) = match (primitive, &arguments[..]) {
            (Primitive::Add, &[number, Operand::Int(by)] | &[Operand::Int(by), number]) => (number, by),
            (Primitive::Subtract, &[number, Operand::Int(by)]) if by != i64::MIN => (number, -by),
            _ => return false,
        };

        let is_safe = !self.range(Quantity::Number(number)).can_overflow_by_adding(by);
        if is_safe {
            *operation = Operation::Offset { number, by };
        }

        // An overflow ends the run, so the statements that follow may assume that there was none.
        self.narrow(Quantity::Number(number), Range::with_room_for(by));
        is_safe
    }

    /// Marks a read or a write whose index must be good, and says whether it did.
    fn drop_bounds_check(&mut self, operation: &mut Operation, is_box: impl Fn(Operand) -> bool) -> bool {
        let (Operation::Read { container, index, ref mut is_in_range }
        | Operation::Write { container, index, ref mut is_in_range, .. }) = *operation
        else {
            return false;
        };

        let access = Access { container, index };
        let indices = self.range(Quantity::Number(index));
        let lengths = self.range(Quantity::LengthOf(container));
        *is_in_range = is_box(container)
            || self.checked_accesses.get(&access).is_some()
            || (indices.least >= 0 && indices.greatest < lengths.least);

        // A bad index ends the run, so the statements that follow may assume that this one was good.
        self.checked_accesses.insert(access, ());
        self.narrow(Quantity::Number(index), Range::LENGTHS);
        self.narrow(Quantity::LengthOf(container), Range::at_least(indices.least.saturating_add(1)));
        *is_in_range
    }
}
