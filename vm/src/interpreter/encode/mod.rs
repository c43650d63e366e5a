//! Chooses handlers for each statement and exit, and writes out the operands that they will read.

#[macro_use]
mod specialise;

mod arithmetic;
mod control;
mod data;
mod writer;

use super::code::{Code, Position, Purpose};
use super::handlers::arithmetic::Gate;
use super::handlers::calls::EnterWrapper;
use super::handlers::superinstructions::choose;
use super::slots::{Slot, Slots};
use super::{Settings, Threading};
use crate::heap::Word;
use crate::optimiser::{Block, Exit, Graph, Operand, Operation, Optimised, Point, Statement};
use crate::runtime::{Result, Runtime, SUMMARISED_PARTS};
use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;
use writer::{Input, Place, Writer};

struct Encoder<'e, 'r> {
    writer: &'e mut Writer,
    runtime: &'e mut Runtime<'r>,
    graph: &'e Graph,
    slots: &'e Slots,
    /// For a block that would only jump on, where to.
    shortcuts: SecondaryMap<Block, Option<Block>>,
}

/// Gives the code and the size of the largest frame, and tells the runtime where calls go.
pub fn encode(program: &Optimised, slots: &[Slots], runtime: &mut Runtime, settings: Settings) -> Result<(Code, u32)> {
    let mut writer = Writer::default();
    // A function that is called from outside returns as if to a call that never ran.
    writer.call_site(Position::HALT, Slot::FIRST_PARAMETER, Slot::CLOSURE);
    writer.start(Purpose::Halt);
    writer.instruction(|_| None);
    let wrapper_entry = |arguments| {
        let position = writer.start(Purpose::EnterWrapper);
        let handler = constant!(N: usize = arguments, in [0, 1, 2, 3, 4, 5, 6, 7]; choose::<EnterWrapper<N>>());
        writer.instruction(|_| handler.filter(|_| settings.threading == Threading::All));
        position
    };
    let wrapper_entries: Vec<Position> = (0..=SUMMARISED_PARTS).map(wrapper_entry).collect();
    for (graph, slots) in program.graphs().iter().zip(slots) {
        writer.start_function(slots.end);
        Encoder { writer: &mut writer, runtime, graph, slots, shortcuts: SecondaryMap::new() }.function(settings)?;
    }
    let (code, frame_slots) = writer.finish()?;
    let address = |position| code.address(position).as_address();
    program.verified().functions().for_each(|it| runtime.closure_layout(it).entry.set(address(code.entry(it))));
    runtime.set_wrapper_entries(wrapper_entries.into_iter().map(address).collect());
    Ok((code, frame_slots))
}

impl Encoder<'_, '_> {
    fn function(&mut self, Settings { threading, first_passes, .. }: Settings) -> Result<()> {
        let graph = self.graph;
        self.find_shortcuts();
        let order: Vec<Block> = graph.blocks.keys().filter(|&block| self.shortcuts[block].is_none()).collect();
        let (predecessors, mut starts) = (graph.predecessors(), SecondaryMap::with_default(Position::HALT));
        for (place, &block) in order.iter().enumerate() {
            if place == 0 || predecessors[block][..] != [order[place - 1]] {
                self.writer.forget_held();
            }
            let next = order.get(place + 1).copied();
            starts[block] = self.writer.next_position();
            if let Some(passes) = first_passes.filter(|_| predecessors[block].last().is_none_or(|&from| from >= block))
            {
                self.writer.start(Purpose::Gate(graph.function, block));
                self.writer.instruction(|writer| {
                    writer.word(Word(passes));
                    choose::<Gate>()
                });
            }
            for index in 0..=graph.blocks[block].statements.len() as u32 {
                let point = Point { block, index };
                let position = self.writer.start(Purpose::Point(graph.function, point));
                let statement = graph.statement(point);
                if threading == Threading::All || (threading == Threading::Plain && self.is_plain(point)) {
                    let inputs = self.inputs(point)?;
                    match statement {
                        Some(_) if self.next_turn(point)? => {}
                        Some(statement) => self.statement(statement, &inputs)?,
                        None => self.exit(&graph.blocks[block].exit, &inputs, next),
                    }
                } else {
                    self.writer.instruction(|_| None);
                    self.writer.forget_held();
                }
                if let Some(&Statement { operation: Operation::Call(_), result: Some(result), .. }) = statement {
                    self.writer.call_site(position, self.slots.callee_frame(result), self.slots.of(result));
                }
            }
        }
        self.writer.end_function(graph.blocks.keys().map(|block| starts[self.resolve(block)]).collect());
        Ok(())
    }

    fn is_plain(&self, point: Point) -> bool {
        use Operation::*;
        match (self.graph.statement(point).map(|it| &it.operation), &self.graph.blocks[point.block].exit) {
            (Some(it), _) => {
                matches!(it, Primitive { .. } | Offset { .. } | Step | Part { .. } | Capture { .. } | Global { .. })
            }
            (None, Exit::TailCall(call)) => call.function == Some(self.graph.function),
            (None, exit) => matches!(exit, Exit::Jump { .. } | Exit::Branch { .. }),
        }
    }

    fn inputs(&mut self, point: Point) -> Result<SmallVec<[Input; 4]>> {
        self.graph.blocks[point.block].operands_at(point.index as usize).into_iter().map(|it| self.input(it)).collect()
    }

    fn input(&mut self, operand: Operand) -> Result<Input> {
        Ok(match operand {
            Operand::Variable(variable) => Input::Slot(self.slots.of(variable)),
            constant => Input::Constant(self.runtime.constant(constant)?.word()),
        })
    }

    fn statement(&mut self, statement: &Statement, inputs: &[Input]) -> Result<()> {
        use Operation::*;
        let one = Input::Constant(Word::int(1));
        match statement.operation {
            Call(ref call) => {
                self.call(call, inputs);
                return Ok(());
            }
            Primitive { primitive, .. } => self.writer.instruction(|writer| writer.primitive(primitive, inputs)),
            Offset { by, .. } => {
                let add = castvm_assembler::primitive::Primitive::Add;
                self.writer.instruction(|writer| writer.primitive(add, &[inputs[0], Input::Constant(Word::int(by))]));
            }
            Tuple { ty, .. } => self.writer.allocate(self.runtime.layout_of(ty), inputs),
            Box { ty, .. } => self.writer.allocate(self.runtime.layout_of(ty), &[one, inputs[0]]),
            Unset { ty } => self.writer.allocate(self.runtime.layout_of(ty), &[Input::Constant(Word(0))]),
            Closure { function, .. } => self.writer.allocate(self.runtime.closure_layout(function), inputs),
            ref operation => self.data(operation, inputs)?,
        }
        if let Some(result) = statement.result {
            let is_float = self.graph.variables[result] == castvm_assembler::types::Type::FLOAT;
            self.writer.result(self.slots.of(result), is_float);
        }
        Ok(())
    }
}
