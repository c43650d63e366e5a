//! Dynamic provenance tracking: following each value's [`Origin`], to say where a blamed value came from.
//!
//! This is shadow execution. Every slot, global, field and element has an origin beside it, which moves when the value
//! does. The engine holds those of its slots, and the heap those of its objects. This file says what each operation
//! does to them. It runs only in a second run of a program that has blamed, so other runs pay nothing.
//!
//! Merging can cancel an injection, so origins do not come from coercions. They come from the program's own casts,
//! which each frame keeps in a list beside its merged ones. The first cast to make a value a `Dyn` wins, so a repeated
//! cast changes nothing, and the list needs no duplicates.

use super::Runtime;
use super::clock::Instant;
use super::coercer::Coercer;
use super::fault::{Annotate, Limit, Result, limit};
use super::paths::Hop;
use crate::heap::{Object, Origin, Value};
use crate::optimiser::{Operand, Operation, Statement};
use crate::verify::Verified;
use castvm_assembler::bytecode::{CastId, DynFieldId, FunctionId, Instruction};
use castvm_assembler::source::Span;
use castvm_assembler::types::{Step, Type};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

/// The clock is read once in this many operations.
const OPERATIONS_PER_LOOK_AT_CLOCK: u64 = 32;

/// What a second run is to find out.
#[derive(Clone, Copy, PartialEq)]
pub struct Inquiry {
    /// The cast that the first run blamed.
    pub cast: CastId,
    /// In a lowered program, the index of the first cast that is not the source's. No such cast changes an origin.
    pub first_added_cast: Option<usize>,
    /// When to give up.
    pub deadline: Option<Instant>,
}

/// The state of a run that follows origins.
#[derive(Default)]
pub(super) struct Provenance {
    deadline: Option<Instant>,
    first_added_cast: Option<usize>,
    operations: u64,
    /// The origin of each global's value.
    globals: Vec<Origin>,
    /// The origin of each function's closures.
    functions: Vec<Origin>,
    /// What waits for the frames' results, each with its frame's depth. What will run first is last.
    deferred: Vec<(usize, Passage)>,
}

/// Something that a value passes through, and that may make it a `Dyn`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Passage {
    Cast(CastId),
    /// A wrapper's cast of a result, which has no place of its own.
    Wrapper,
}

impl Provenance {
    pub fn new(program: &Verified, inquiry: Inquiry) -> Provenance {
        let module = program.module();
        let mut functions = Vec::new();
        for function in &module.functions {
            // A `return` has the place of its whole function. A function that only makes tail calls has none.
            let exit = function.code.iter().find(|(instruction, _)| *instruction == Instruction::Return);
            functions.push(exit.map_or(Origin::Unplaced, |&(_, span)| made_at(span)));
        }

        let globals = vec![Origin::Unplaced; module.globals.len()];
        Provenance {
            deadline: inquiry.deadline,
            first_added_cast: inquiry.first_added_cast,
            globals,
            functions,
            ..Provenance::default()
        }
    }

    /// Where the entries of the frame at this depth start in `deferred`. The frame must be the innermost.
    fn first_deferred_in(&self, depth: usize) -> usize {
        self.deferred.iter().rposition(|&(owner, _)| owner != depth).map_or(0, |index| index + 1)
    }

    fn defer(&mut self, depth: usize, passage: Passage) {
        let first = self.first_deferred_in(depth);
        if let Some(offset) = self.deferred[first..].iter().position(|&(_, waiting)| waiting == passage) {
            self.deferred.remove(first + offset);
        }
        self.deferred.push((depth, passage));
    }
}

fn made_at(span: Span) -> Origin {
    if span == Span::NONE { Origin::Unplaced } else { Origin::Made(span) }
}

/// The origin of a value that an operation at `span` has taken.
fn taken_at(origin: Origin, span: Span) -> Origin {
    if origin == Origin::Unplaced { made_at(span) } else { origin }
}

/// The origin of a value that a call or a return at `span` hands over. Unlike [`taken_at`], this keeps a span that is
/// no place, so that an argument from outside the program is never said to come from inside it.
pub fn handed_over_at(origin: Origin, span: Span) -> Origin {
    if origin == Origin::Unplaced { Origin::Made(span) } else { origin }
}

/// The origin of a value that may have been a `Dyn` by now, though no cast of the program is known to have made it one.
pub(super) fn settled(origin: Origin) -> Origin {
    if let Origin::Made(span) = origin { Origin::Settled(span) } else { origin }
}

/// Whether no later cast can change the origin.
fn is_final(origin: Origin) -> bool {
    matches!(origin, Origin::Settled(_) | Origin::Injected(_))
}

/// The origin of a value after a cast at `span` has taken it from one type to the other.
pub(super) fn after_cast(origin: Origin, source: Type, target: Type, span: Span) -> Origin {
    if is_final(origin) || source == target {
        origin
    } else if target == Type::DYN {
        Origin::Injected(span)
    } else if source == Type::DYN {
        settled(taken_at(origin, span))
    } else {
        taken_at(origin, span)
    }
}

fn object(value: Value) -> Object {
    value.object().expect("the operand was verified")
}

impl<'r> Runtime<'r> {
    #[inline(always)]
    pub fn follows_origins(&self) -> bool {
        self.provenance.is_some()
    }

    fn provenance(&mut self) -> &mut Provenance {
        self.provenance.as_mut().expect("the run follows origins")
    }

    pub(super) fn is_added_by_lowering(&mut self, cast: CastId) -> bool {
        self.provenance().first_added_cast.is_some_and(|first| cast.index() >= first)
    }

    /// Counts an operation, and stops the run if the inquiry's deadline has passed.
    pub fn check_deadline(&mut self) -> Result<()> {
        let provenance = self.provenance();
        let is_due = provenance.operations.is_multiple_of(OPERATIONS_PER_LOOK_AT_CLOCK);
        provenance.operations += 1;

        if is_due && provenance.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return limit(Limit::Trace);
        }
        Ok(())
    }

    pub fn origin_of_constant(&mut self, constant: Operand) -> Origin {
        let Operand::Function(function) = constant else { return Origin::Unplaced };
        self.origin_of_closure(function)
    }

    fn origin_of_closure(&mut self, function: FunctionId) -> Origin {
        self.provenance().functions[function.index()]
    }

    /// As [`Runtime::perform`], given the operands' origins too. Gives the result with its origin.
    pub fn perform_with_origins(
        &mut self,
        statement: &Statement,
        operands: &[Value],
        origins: &[Origin],
    ) -> Result<(Value, Origin)> {
        let span = statement.site.span;
        let origins: SmallVec<[Origin; 8]> = origins.iter().map(|&origin| taken_at(origin, span)).collect();

        let result = self.perform(statement, operands).on_blame(|blamed| {
            // The path says which value was being cast: an element, what was to be written, or else the first operand.
            match (&statement.operation, blamed.path.first()) {
                (&Operation::Cast { cast, .. }, _) => {
                    self.find_culprit(blamed, 0, operands[0], origins[0], &[Passage::Cast(cast)]);
                }
                (Operation::Read { .. } | Operation::DynRead { .. } | Operation::Force { .. }, Some(Step::Read)) => {
                    let container = object(operands[0]).innermost();
                    let index = index_among(operands);
                    let element = container.element(index).expect("the element was read");
                    self.find_culprit(blamed, 1, element, self.heap.part_origin(container, index), &[]);
                }
                (Operation::Write { .. } | Operation::DynWrite { .. }, Some(Step::Write)) => {
                    self.find_culprit(blamed, 1, operands[2], origins[2], &[]);
                }
                _ => self.find_culprit(blamed, 0, operands[0], origins[0], &[]),
            }
        })?;

        let origin = self.move_origins(statement, operands, &origins, result)?;
        Ok((result, origin))
    }

    /// Records the origins of what a statement has stored, and gives that of its result.
    fn move_origins(
        &mut self,
        statement: &Statement,
        operands: &[Value],
        origins: &[Origin],
        result: Value,
    ) -> Result<Origin> {
        let made_here = made_at(statement.site.span);
        Ok(match statement.operation {
            Operation::Cast { cast, .. } => self.pass(Passage::Cast(cast), result, origins[0])?,
            Operation::Inject { .. } | Operation::Project { .. } => unreachable!("no pass has run"),
            Operation::Defer { .. } | Operation::Call(_) => unreachable!("the engine does {:?}", statement.operation),

            Operation::Global { global } => self.provenance().globals[global.index()],
            Operation::SetGlobal { global, .. } => {
                self.provenance().globals[global.index()] = origins[0];
                made_here
            }

            Operation::Tuple { .. } | Operation::Construct { .. } | Operation::Box { .. } => {
                self.heap.set_part_origins(object(result), origins);
                made_here
            }
            Operation::Vector { .. } => {
                self.heap.set_part_origins(object(result), &origins[1..]);
                made_here
            }
            Operation::Closure { function, .. } => {
                self.heap.set_part_origins(object(result), origins);
                self.origin_of_closure(function)
            }
            Operation::Sibling { function, .. } => {
                self.heap.copy_part_origins(object(operands[0]), object(result));
                self.origin_of_closure(function)
            }

            Operation::Callee { .. } => origins[0],
            Operation::Capture { index, .. } => self.heap.part_origin(object(operands[0]), index as usize),
            Operation::Part { index, .. } => self.origin_of_part(object(operands[0]), origins[0], index as usize),
            Operation::Field { field, .. } => {
                self.origin_of_part(object(operands[0]), origins[0], field.index as usize)
            }
            Operation::DynField { field: DynFieldId { field, .. }, .. } => {
                self.origin_of_part(object(operands[0]), origins[0], field.index as usize)
            }
            Operation::DynPart { cast, .. } => {
                let index = self.types().parts(self.program.cast(cast).target).len() - 1;
                self.origin_of_part(object(operands[0]), origins[0], index)
            }
            Operation::Read { .. } | Operation::DynRead { .. } | Operation::Force { .. } => {
                self.heap.part_origin(object(operands[0]).innermost(), index_among(operands))
            }
            Operation::Write { .. } | Operation::DynWrite { .. } => {
                let container = object(operands[0]).innermost();
                self.heap.change_part_origin(container, index_among(operands), container.length(), origins[2])?;
                made_here
            }

            Operation::Primitive { .. }
            | Operation::Offset { .. }
            | Operation::Step
            | Operation::Unset { .. }
            | Operation::Length { .. }
            | Operation::DynLength { .. }
            | Operation::Append { .. }
            | Operation::Variant { .. }
            | Operation::DynVariant { .. }
            | Operation::HasShape { .. }
            | Operation::Error { .. }
            | Operation::NoMatch { .. }
            | Operation::Show { .. } => made_here,
        })
    }

    /// A field that was not yet a `Dyn` became one with its record. That is worked out here, when the field is taken,
    /// so that injecting a record takes constant time.
    pub(super) fn origin_of_part(&self, record: Object, record_origin: Origin, index: usize) -> Origin {
        let own = self.heap.part_origin(record, index);
        match record_origin {
            Origin::Injected(_) if !is_final(own) => record_origin,
            Origin::Settled(_) => settled(own),
            Origin::Unplaced | Origin::Made(_) | Origin::Injected(_) => own,
        }
    }

    /// The origin of a value that has come through a passage. `result` is what came out.
    fn pass(&mut self, passage: Passage, result: Value, origin: Origin) -> Result<Origin> {
        let Passage::Cast(cast) = passage else { return Ok(settled(origin)) };
        if self.is_added_by_lowering(cast) {
            return Ok(origin);
        }
        let cast = self.program.cast(cast);

        // A cast between the types of records may inject some fields and not others.
        let mut unvisited: SmallVec<[_; 4]> = smallvec::smallvec![(result, origin, cast.source, cast.target)];
        let mut visited = FxHashSet::default();
        while let Some((value, origin, source, target)) = unvisited.pop() {
            let is_copied = source != target && self.types().constructor(source).is_copied_by_casts();
            let Some(record) = value.object().filter(|_| is_copied && target != Type::DYN) else { continue };
            if is_final(origin) || !visited.insert((record, source, target)) {
                continue;
            }

            let count = record.fields().len();
            for index in 0..count {
                let hop = Hop { record, index };
                let Some((source, target)) = self.field_type(source, hop).zip(self.field_type(target, hop)) else {
                    break;
                };
                let before = self.heap.part_origin(record, index);
                self.heap.change_part_origin(record, index, count, after_cast(before, source, target, cast.span))?;
                unvisited.push((hop.value(), before, source, target));
            }
        }
        Ok(after_cast(origin, cast.source, cast.target, cast.span))
    }

    /// Notes that a cast waits for the result of the innermost frame, which is at this depth.
    pub fn note_deferred_cast(&mut self, depth: usize, cast: CastId) {
        self.provenance().defer(depth, Passage::Cast(cast));
    }

    /// As [`Runtime::enter_wrapper`], in the frame at this depth. The arguments keep their origins.
    pub fn enter_wrapper_with_origins(
        &mut self,
        depth: usize,
        wrapper: Value,
        arguments: &mut [Value],
        origins: &[Origin],
    ) -> Result<(&'r Coercer<'r>, Value)> {
        let (result_coercer, function) = self.enter_wrapper(wrapper, arguments).on_blame(|blamed| {
            if let Some(&Step::Argument(index)) = blamed.path.first() {
                self.find_culprit(blamed, 1, arguments[index], origins[index], &[]);
            }
        })?;

        if !result_coercer.coercion().is_identity() {
            self.provenance().defer(depth, Passage::Wrapper);
        }
        Ok((result_coercer, function))
    }

    /// As [`Runtime::leave_frame`], for the frame at this depth. Gives the result with its origin.
    pub fn leave_frame_with_origin(
        &mut self,
        depth: usize,
        value: Value,
        mut origin: Origin,
        has_pending: bool,
    ) -> Result<(Value, Origin)> {
        let provenance = self.provenance();
        let first = provenance.first_deferred_in(depth);
        let passages: Vec<Passage> = provenance.deferred.drain(first..).rev().map(|(_, passage)| passage).collect();

        let result = self.leave_frame(value, has_pending);
        let result = result.on_blame(|blamed| self.find_culprit(blamed, 0, value, origin, &passages))?;
        for passage in passages {
            origin = self.pass(passage, result, origin)?;
        }
        Ok((result, origin))
    }
}

/// The index of an access that has passed its bounds check. A `letrec` variable's holder is read without one.
fn index_among(operands: &[Value]) -> usize {
    operands.get(1).map_or(0, |index| index.word().as_int() as usize)
}
