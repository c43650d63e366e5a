//! Finds the values that are read under a test which the [guards](crate::flow::guard) do not follow.
//!
//! Such a test is a condition that is computed from a field of the value, as in `(if (tuple-proj xs 0) …)`, or from a
//! call on it, as in `(if (empty? xs) …)`. Nothing is known of what its answer means. [`super::marks`] finds the doubts
//! that depend on it.

use super::expressions::{Expression, ExpressionId, Expressions, Number, Role};
use crate::flow::constraints::{Constraints, Position};
use crate::flow::copies::Copies;
use castvm_assembler::bytecode::{FunctionId, Instruction, Module};
use castvm_assembler::source::Span;
use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;

/// The most expressions of one condition that are looked at, which keeps the work linear. To miss a test loses a hint.
const MAX_CONDITION_SIZE: usize = 100;

/// A test of one value, which is the same in all the copies of its function.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct TestId(u32);
entity_impl!(TestId, "test");

#[derive(Default)]
pub struct TestedReads {
    /// The place of the expression that inspects the value.
    pub places: PrimaryMap<TestId, Span>,
    /// The instructions that push a value which a test around them has inspected.
    pub reads: FxHashMap<Position, TestId>,
    /// The instructions that make a tuple whose first field is a constant, called its *tag*, with that constant's number.
    pub tags: FxHashMap<Position, Number>,
}

pub fn find(module: &Module, copies: &Copies, constraints: &Constraints) -> TestedReads {
    let mut finder = Finder {
        expressions: Expressions::new(module),
        stack: Vec::new(),
        conditionals: Vec::new(),
        in_force: FxHashMap::default(),
        places: PrimaryMap::new(),
    };
    let mut found = TestedReads::default();
    let mut findings_by_original: Vec<Vec<Finding>> = Vec::new();

    let mut start = 0;
    for copy in copies.ids() {
        let code = &copies.function(module, copy).code;
        // The originals are the first copies.
        if copies.original(copy) == copy {
            let heights = &constraints.heights.values().as_slice()[start..start + code.len()];
            findings_by_original.push(finder.function(copy, code, heights));
        }

        for finding in &findings_by_original[copies.original(copy).index()] {
            let position = Position::new(start + finding.offset);
            found.reads.extend(finding.test.map(|test| (position, test)));
            found.tags.extend(finding.tag.map(|tag| (position, tag)));
        }
        start += code.len();
    }
    TestedReads { places: finder.places, ..found }
}

/// What is found about the value that one instruction of a function pushes.
struct Finding {
    offset: usize,
    test: Option<TestId>,
    tag: Option<Number>,
}

/// A conditional that is open.
struct Conditional {
    is_tail: bool,
    /// The condition, and the value of the first branch once that has ended.
    operands: Vec<ExpressionId>,
    /// The values that it has put among [`Finder::in_force`].
    tested: Vec<Number>,
}

#[derive(Clone, Copy)]
struct TestInForce {
    test: TestId,
    /// The first expression under the test.
    start: ExpressionId,
}

struct Finder<'m> {
    expressions: Expressions<'m>,
    stack: Vec<ExpressionId>,
    conditionals: Vec<Conditional>,
    /// The outermost test of each value, among the open conditionals.
    in_force: FxHashMap<Number, TestInForce>,
    places: PrimaryMap<TestId, Span>,
}

impl Finder<'_> {
    /// `heights` has the height of the stack before each instruction, which shows how many operands each one pops.
    fn function(&mut self, function: FunctionId, code: &[(Instruction, Span)], heights: &[u32]) -> Vec<Finding> {
        let mut findings = Vec::new();
        self.stack.clear();

        for (offset, &(instruction, span)) in code.iter().enumerate() {
            self.stack.resize_with(heights[offset] as usize, || self.expressions.unknown());
            let next_height = heights.get(offset + 1).map_or(0, |&height| height as usize);
            let Some(operands) = self.pop_operands(instruction, next_height) else { continue };

            let tag = self.tag_of(instruction, &operands);
            let pushed = self.expressions.add(function, (instruction, span), operands);
            self.stack.push(pushed);

            // A cast's operand has been read already.
            let test = if matches!(instruction, Instruction::Cast(_)) { None } else { self.test_of(pushed) };
            if test.is_some() || tag.is_some() {
                findings.push(Finding { offset, test, tag });
            }
        }
        findings
    }

    /// Gives the operands of what the instruction pushes, or `None` if it pushes nothing.
    fn pop_operands(&mut self, instruction: Instruction, next_height: usize) -> Option<Vec<ExpressionId>> {
        use Instruction as I;
        match instruction {
            I::SetGlobal(_) | I::Drop | I::TailCall(_) | I::Return | I::Defer(_) => None,
            I::If | I::TailIf => {
                self.open_conditional(instruction == I::TailIf);
                None
            }
            I::Else => {
                let conditional = self.conditionals.last_mut().expect("the blocks were verified");
                if !conditional.is_tail {
                    conditional.operands.extend(self.stack.pop());
                }
                None
            }
            I::End => self.close_conditional(),

            I::Local(index) => Some(vec![self.stack[index as usize]]),
            I::Slide(_) => self.stack.split_off(next_height - 1).pop().map(|top| vec![top]),
            _ => Some(self.stack.split_off(next_height - 1)),
        }
    }

    fn open_conditional(&mut self, is_tail: bool) {
        let condition = self.stack.pop().expect("the stack's height was verified");
        let start = self.expressions.next_id();

        let mut tested = Vec::new();
        for (number, place) in self.inspected_by(condition) {
            if let Entry::Vacant(entry) = self.in_force.entry(number) {
                entry.insert(TestInForce { test: self.places.push(place), start });
                tested.push(number);
            }
        }
        self.conditionals.push(Conditional { is_tail, operands: vec![condition], tested });
    }

    /// Gives the operands of the conditional's value. A `tail_if` has no value.
    fn close_conditional(&mut self) -> Option<Vec<ExpressionId>> {
        let Conditional { is_tail, mut operands, tested } = self.conditionals.pop().expect("the blocks were verified");
        for number in tested {
            self.in_force.remove(&number);
        }

        if is_tail {
            return None;
        }
        operands.extend(self.stack.pop());
        Some(operands)
    }

    /// The values that the condition inspects in a way that guards do not follow, each with the place where it does so.
    fn inspected_by(&self, condition: ExpressionId) -> Vec<(Number, Span)> {
        let mut inspected = Vec::new();
        let mut waiting = vec![condition];
        let mut room = MAX_CONDITION_SIZE;
        while let Some(id) = waiting.pop() {
            let Expression { role, ref operands, span, .. } = *self.expressions.get(id);
            if role == Role::ShapeTest && self.is_guarded(operands[0]) {
                continue;
            }

            let operands = &operands[..operands.len().min(room)];
            room -= operands.len();
            waiting.extend(operands.iter().rev());
            let subjects = match role {
                Role::Field | Role::ShapeTest => operands,
                Role::Call => operands.get(1..).unwrap_or_default(),
                Role::Constant | Role::Same | Role::Element | Role::Other => &[],
            };
            for subject in subjects.iter().map(|&subject| self.expressions.get(subject)) {
                let place = [span, subject.span].into_iter().find(|&place| place != Span::NONE);
                inspected.extend(place.map(|place| (subject.number, place)));
            }
        }
        inspected
    }

    /// Whether a shape test of the expression guards its later reads. One that is computed again is a new value.
    fn is_guarded(&self, id: ExpressionId) -> bool {
        !matches!(self.expressions.get(id).role, Role::Call | Role::Element)
    }

    /// The test that is in force on the expression's value. A part that was taken from a value before the value was
    /// tested, as by a pattern, is under that test too.
    fn test_of(&mut self, id: ExpressionId) -> Option<TestId> {
        let Expression { role, ref operands, number, .. } = *self.expressions.get(id);
        if let Some(in_force) = self.in_force.get(&number) {
            return Some(in_force.test);
        }

        let first = self.expressions.get(number);
        if role != Role::Same || !matches!((first.role, first.operands.len()), (Role::Field, _) | (Role::Call, 2)) {
            return None;
        }
        let whole = self.expressions.get(*first.operands.last()?);
        let in_force = self.in_force.get(&whole.number)?;
        // Each value has a test of its own, so that its alternatives are not mixed up with those of the whole.
        (operands[0] < in_force.start).then(|| self.places.push(self.places[in_force.test]))
    }

    fn tag_of(&self, instruction: Instruction, fields: &[ExpressionId]) -> Option<Number> {
        let Instruction::Tuple(_) = instruction else { return None };
        let number = self.expressions.get(*fields.first()?).number;
        (self.expressions.get(number).role == Role::Constant).then_some(number)
    }
}
