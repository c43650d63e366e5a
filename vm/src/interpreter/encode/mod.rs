//! Instruction selection: turns a graph into threaded code, by choosing a handler for each statement and exit.
//!
//! Every statement and exit gets a position. One with no fast form gets an instruction with no handler, which `step`
//! does, so the encoder may leave anything out and still be right.

#[macro_use]
mod specialise;

mod arithmetic;
mod calls;
mod control;
mod data;
mod dynamic;
mod strings;
mod stubs;
mod variants;
mod writer;

use super::Threading;
use super::code::{Assembly, Code, EncodedRoutine, Purpose, RoutineId};
use super::handlers::control::CountStep;
use super::handlers::objects::Constant;
use super::handlers::superinstructions::Superinstructions;
use super::instruction::{Countdown, InSlot};
use super::position::Position;
use super::slots::{Slot, Slots};
use crate::heap::{Repr, Word};
use crate::optimiser::{Block, Exit, Graph, Operand, Operation, Point, Routine, Statement};
use crate::runtime::{Result, Runtime};
use castvm_assembler::primitive::Primitive;
use castvm_assembler::types::Type;
use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;
use writer::{Input, Register, Writer};

pub use stubs::encode_stubs;

/// Which counters a routine gets, and what each starts at.
#[derive(Clone, Copy)]
pub enum Counting {
    Nothing,
    /// One at the entry of a baseline graph, until the function is optimised.
    Calls(u64),
    /// A gate at the entry and at each loop, until that is compiled.
    Passes(u64),
}

pub struct Encoding<'r> {
    pub assembly: Assembly,
    pub routine: EncodedRoutine<'r>,
    /// The most slots that the code touches in one frame: its own, or a callee's as it passes the arguments.
    pub frame_slots: u32,
}

/// Encodes a routine as the next one of `code`.
pub fn encode_routine<'r>(
    routine: &'r Routine,
    code: &Code,
    runtime: &mut Runtime<'r>,
    superinstructions: &Superinstructions,
    threading: Threading,
    counting: Counting,
) -> Result<Encoding<'r>> {
    let graph = routine.graph();
    let slots = Slots::assign(graph, routine.liveness());
    let mut encoder = Encoder {
        writer: Writer::new(code.next_position(), slots.end),
        runtime,
        routine: code.next_routine(),
        graph,
        slots: &slots,
        threading,
        shortcuts: control::find_shortcuts(graph, &slots),
    };
    let blocks = encoder.blocks(routine, counting)?;

    let mut writer = encoder.writer;
    writer.fuse(superinstructions);
    let frame_slots = writer.frame_slots;
    Ok(Encoding { assembly: writer.finish(), routine: EncodedRoutine { routine, slots, blocks }, frame_slots })
}

struct Encoder<'e, 'r> {
    writer: Writer,
    runtime: &'e mut Runtime<'r>,
    routine: RoutineId,
    graph: &'e Graph,
    slots: &'e Slots,
    threading: Threading,
    /// For a block that would only jump on, where to. Such a block gets no code.
    shortcuts: SecondaryMap<Block, Option<Block>>,
}

impl Encoder<'_, '_> {
    /// Encodes the blocks in order, and gives the position of each.
    fn blocks(&mut self, routine: &Routine, counting: Counting) -> Result<SecondaryMap<Block, Position>> {
        let order: Vec<Block> = self.graph.blocks.keys().filter(|&block| self.shortcuts[block].is_none()).collect();
        let mut starts = SecondaryMap::with_default(Position::HALT);
        let mut previous = None;

        for (index, &block) in order.iter().enumerate() {
            // The accumulator is known only if control can come from nowhere but the code just before.
            let predecessors = &routine.predecessors()[block];
            if predecessors[..] != *previous.as_slice() {
                self.writer.forget_held();
            }
            previous = Some(block);

            starts[block] = self.writer.next_position();
            let is_loop_header = predecessors.last().is_some_and(|&from| from >= block);
            self.counter(counting, block, is_loop_header);

            let next = order.get(index + 1).copied();
            for index in 0..=self.graph.blocks[block].statements.len() as u32 {
                self.point(Point { block, index }, next)?;
            }
        }

        for block in self.graph.blocks.keys() {
            starts[block] = starts[self.resolve(block)];
        }
        Ok(starts)
    }

    fn counter(&mut self, counting: Counting, block: Block, is_loop_header: bool) {
        let is_entry = block == Block::ENTRY;
        let (purpose, count) = match counting {
            Counting::Calls(calls) if is_entry => (Purpose::WarmUp(self.graph.function), calls),
            Counting::Passes(passes) if is_entry || is_loop_header => (Purpose::Gate(self.routine, block), passes),
            Counting::Nothing | Counting::Calls(_) | Counting::Passes(_) => return,
        };
        self.writer.start(purpose);
        self.writer.emit(Countdown::new(count));
    }

    /// `next` is the block whose code follows that of this point's block.
    fn point(&mut self, point: Point, next: Option<Block>) -> Result<()> {
        let position = self.writer.start(Purpose::Point(self.routine, point));
        let statement = self.graph.statement(point);
        let exit = &self.graph.blocks[point.block].exit;

        if let Some(&Statement { operation: Operation::Call(ref call), result: Some(result), .. }) = statement {
            return self.call(call, result, position);
        }
        if let (None, Exit::TailCall(call)) = (statement, exit) {
            self.need_slots_for(call);
        }
        if !self.gets_handler(point) {
            self.writer.leave_to_step();
            self.writer.forget_held();
            return Ok(());
        }
        if self.end_of_turn(point)? {
            return Ok(());
        }

        let inputs = self.inputs(self.graph.blocks[point.block].operands_at(point.index as usize))?;
        match statement {
            Some(statement) => self.statement(statement, &inputs)?,
            None => self.exit(exit, &inputs, next),
        }
        Ok(())
    }

    fn gets_handler(&self, point: Point) -> bool {
        match self.threading {
            Threading::None => false,
            Threading::Plain => self.is_plain(point),
            Threading::All => true,
        }
    }

    /// See [`Threading::Plain`].
    fn is_plain(&self, point: Point) -> bool {
        use Operation::{Capture, DynVariant, Field, Global, HasShape, Offset, Part, Primitive, Step, Variant};
        if let Some(statement) = self.graph.statement(point) {
            return match statement.operation {
                Primitive { primitive, .. } => !primitive.result().may_be_pointer(),
                Offset { .. } | Step | Part { .. } | Capture { .. } | Global { .. } => true,
                Variant { .. } | Field { .. } | DynVariant { .. } | HasShape { .. } => true,
                _ => false,
            };
        }
        match &self.graph.blocks[point.block].exit {
            Exit::Jump { .. } | Exit::Branch { .. } | Exit::Switch { .. } => true,
            Exit::TailCall(call) => call.function == Some(self.graph.function),
            Exit::Return { .. } | Exit::Unreachable => false,
        }
    }

    fn statement(&mut self, statement: &Statement, inputs: &[Input]) -> Result<()> {
        let result_slot = statement.result.map(|variable| self.slots.of(variable));
        // A handler for an operation with no result never looks at this.
        let result = InSlot::from(result_slot.unwrap_or_default());

        match statement.operation {
            Operation::Primitive { primitive, .. } => self.writer.primitive(primitive, inputs, result),
            Operation::Offset { by, .. } => {
                self.writer.primitive(Primitive::Add, &[inputs[0], Input::Constant(Word::int(by))], result);
            }
            Operation::Step => self.writer.emit(CountStep),

            Operation::Inject { number } => self.writer.inject(inputs[0], self.repr_of(number), result),
            Operation::Project { cast, .. } => self.project(inputs[0], cast, result),
            Operation::Cast { cast, .. } => self.cast(inputs[0], cast, result)?,
            Operation::Defer { ref casts } => self.defer(casts)?,

            Operation::Global { global } => self.global(global, result),
            Operation::Part { index, .. } | Operation::Capture { index, .. } => {
                self.writer.field(inputs[0], index, result);
            }
            Operation::Tuple { ty, ref parts } => match self.runtime.constant_tuple(ty, parts)? {
                Some(constant) => self.writer.emit(Constant { value: constant.word(), result }),
                None => self.writer.allocate(self.runtime.layout_of(ty), inputs, result),
            },
            Operation::Closure { function, .. } => {
                self.writer.allocate(self.runtime.closure_layout(function), inputs, result);
            }
            Operation::Callee { function, .. } => self.callee(inputs[0], function, result),
            Operation::Sibling { function, .. } => self.sibling(inputs[0], function, result),

            Operation::Box { ty, .. } => {
                let length = Input::Constant(Word::int(1));
                self.writer.allocate(self.runtime.layout_of(ty), &[length, inputs[0]], result);
            }
            Operation::Unset { ty } => {
                let length = Input::Constant(Word::int(0));
                self.writer.allocate(self.runtime.layout_of(ty), &[length], result);
            }
            Operation::Vector { ty, .. } => self.writer.vector(self.runtime.layout_of(ty), inputs, result),
            Operation::Length { .. } => self.writer.length(inputs[0], result),
            Operation::Read { .. } => self.writer.read(inputs[0], inputs[1], result),
            Operation::Force { .. } => self.writer.read(inputs[0], Input::Constant(Word::int(0)), result),
            Operation::Write { value, .. } => self.writer.write(inputs, self.repr_of(value)),

            Operation::DynPart { cast, then, .. } => self.dyn_part(inputs[0], cast, then, result),
            Operation::DynLength { cast, .. } => self.dyn_length(inputs[0], cast, result),
            Operation::DynRead { cast, then, .. } => self.dyn_read(inputs, cast, then, result),
            Operation::DynWrite { cast, value, .. } => self.dyn_write(inputs, cast, self.repr_of(value)),

            Operation::Append { .. } => self.writer.append_strings(inputs, result),
            Operation::Construct { variant, .. } => {
                self.writer.allocate(self.runtime.variant_layout(variant), inputs, result);
            }
            Operation::Variant { .. } => self.writer.variant(inputs[0], result),
            Operation::Field { field, is_tested: true, .. } => self.writer.field(inputs[0], field.index, result),
            Operation::Field { field, is_tested: false, .. } => self.untested_field(inputs[0], field, result),
            Operation::DynVariant { data, .. } => self.dyn_variant(inputs[0], data, result),
            Operation::DynField { field, then, .. } => self.dyn_field(inputs[0], field, then, result),
            Operation::HasShape { test, .. } => self.writer.has_shape(inputs[0], test, result),

            Operation::Error { .. }
            | Operation::NoMatch { .. }
            | Operation::SetGlobal { .. }
            | Operation::Show { .. } => self.writer.leave_to_step(),
            Operation::Call(_) => unreachable!("a call has a result, and is encoded apart"),
        }

        if let (Some(variable), Some(slot)) = (statement.result, result_slot) {
            let is_float = self.graph.variables[variable] == Type::FLOAT;
            self.writer.hold(slot, if is_float { Register::Float } else { Register::Word });
        }
        Ok(())
    }

    fn inputs(&mut self, operands: impl IntoIterator<Item = Operand>) -> Result<SmallVec<[Input; 4]>> {
        operands.into_iter().map(|operand| self.input(operand)).collect()
    }

    fn input(&mut self, operand: Operand) -> Result<Input> {
        Ok(match operand {
            Operand::Variable(variable) => Input::Slot(self.slots.of(variable)),
            constant => Input::Constant(self.runtime.constant(constant)?.word()),
        })
    }

    fn repr_of(&self, operand: Operand) -> Repr {
        Repr::of(self.graph.type_of(operand, self.runtime.program().module()))
    }

    /// A call puts its arguments in the callee's frame, which may be before the callee has any code.
    fn need_slots_for(&mut self, call: &crate::optimiser::Call) {
        self.writer.need_slots(Slot::FIRST_PARAMETER.0 + call.arguments.len() as u32);
    }
}
