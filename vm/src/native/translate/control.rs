//! Blocks, the jumps between them, and the ways out of a region.

use super::calls::Callee;
use super::emitter::type_for;
use super::{State, Translator};
use crate::heap::{Repr, Word};
use crate::native::exchange::{Exchange, UnknownCall};
use crate::optimiser::{Block, Call, Exit, Operand, Operation, Point, Test, Variable, blocks_of_loop};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder, TrapCode, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use std::mem::offset_of;

/// A way into a block that has not been reached yet. Its jump is written once all the ways are known.
struct Edge {
    from: ir::Block,
    state: State,
    arguments: Vec<Value>,
}

#[derive(Default)]
pub struct Joins {
    edges: FxHashMap<Block, Vec<Edge>>,
    /// For each loop's header, its block and the pointers that it takes in registers, after its parameters.
    headers: FxHashMap<Block, (ir::Block, Vec<Variable>)>,
}

impl Translator<'_, '_> {
    pub(super) fn start(&mut self, inputs: &[Value]) {
        let (first, mut arguments) = (self.region.blocks[0], Vec::new());
        for (index, (&variable, &value)) in self.region.inputs.iter().zip(inputs).enumerate() {
            if index < self.graph.blocks[first].parameters.len() {
                arguments.push(self.emitter.bits_as(value, type_for(Repr::of(self.graph.variables[variable]))));
            } else {
                self.define(variable, value);
            }
        }
        self.go_to(first, arguments);
    }

    pub(super) fn block(&mut self, block: Block) -> Option<()> {
        let body = &self.graph.blocks[block];
        let mut last_uses = FxHashMap::default();
        for index in 0..=body.statements.len() {
            body.visit_operands_at(index, |operand| last_uses.extend(operand.variable().map(|used| (used, index))));
        }
        let liveness = self.liveness;
        let is_live_from = |index, variable| {
            last_uses.get(&variable).is_some_and(|&last| last >= index) || liveness.is_live_after(block, variable)
        };
        self.arrive(block, &|variable| is_live_from(0, variable));
        for (index, statement) in body.statements.iter().enumerate() {
            self.emitter.place = Some((self.graph.function, Point { block, index: index as u32 }));
            self.statement(statement, &body.statements[index + 1..], &|variable| is_live_from(index + 1, variable))?;
        }
        self.emitter.place = Some((self.graph.function, Point { block, index: body.statements.len() as u32 }));
        self.exit(&body.exit)
    }

    fn arrive(&mut self, block: Block, is_live: &dyn Fn(Variable) -> bool) {
        let mut edges = self.joins.edges.remove(&block).expect("every block is reachable");
        edges.iter_mut().for_each(|edge| edge.state.pointers.retain(is_live));
        let mut arguments = if edges.len() == 1 {
            let Edge { from, state, arguments } = edges.remove(0);
            self.emitter.enter(from, false);
            self.state = state;
            arguments
        } else {
            self.state = edges[0].state.clone();
            for Edge { state, .. } in &edges[1..] {
                self.state.pointers.meet(&state.pointers);
                self.state.has_checked_stack &= state.has_checked_stack;
            }
            self.join(block, edges).2
        };
        if self.predecessors[block].last().is_some_and(|&from| from >= block) {
            self.prepare_for_loop(block);
            let entry = Edge { from: self.emitter.block(), state: self.state.clone(), arguments };
            let (header, carried, parameters) = self.join(block, vec![entry]);
            self.joins.headers.insert(block, (header, carried));
            arguments = parameters;
        }
        for (&parameter, value) in self.graph.blocks[block].parameters.iter().zip(arguments) {
            if is_live(parameter) {
                self.define(parameter, value);
            }
        }
    }

    /// Makes the edges meet in the current state. Gives the new block, the pointers that it takes, and its parameters.
    fn join(&mut self, block: Block, edges: Vec<Edge>) -> (ir::Block, Vec<Variable>, Vec<Value>) {
        let (join, carried) = (self.emitter.new_block(), self.state.pointers.in_registers());
        for Edge { from, mut state, mut arguments } in edges {
            self.emitter.enter(from, false);
            arguments.extend(carried.iter().map(|&variable| state.pointers.value(&mut self.emitter, variable)));
            self.emitter.jump(join, &arguments);
        }
        self.emitter.enter(join, false);
        let types =
            self.graph.blocks[block].parameters.iter().map(|&parameter| Repr::of(self.graph.variables[parameter]));
        let parameters = types.map(|repr| self.emitter.parameter(join, type_for(repr))).collect();
        carried.iter().for_each(|&variable| self.state.pointers.move_to(variable, self.emitter.parameter(join, I64)));
        (join, carried, parameters)
    }

    /// A loop that makes no calls keeps the pointers that it uses in registers. All others wait in the frame.
    fn prepare_for_loop(&mut self, header: Block) {
        let blocks = blocks_of_loop(self.predecessors, header);
        let bodies = || blocks.iter().map(|&block| &self.graph.blocks[block]);
        let calls = bodies().flat_map(|body| &body.statements).any(|it| matches!(it.operation, Operation::Call(_)));
        let used: FxHashSet<Variable> = bodies().filter(|_| !calls).flat_map(|body| body.uses()).collect();
        self.state.pointers.save(&mut self.emitter, |variable| !used.contains(&variable));
        self.state.pointers.load(&mut self.emitter, |variable| used.contains(&variable));
    }

    /// Leaves the current block open, unless it closes a loop.
    fn go_to(&mut self, block: Block, mut arguments: Vec<Value>) {
        if let Some((header, carried)) = self.joins.headers.get(&block) {
            arguments.extend(carried.iter().map(|&variable| self.state.pointers.value(&mut self.emitter, variable)));
            return self.emitter.jump(*header, &arguments);
        }
        let edge = Edge { from: self.emitter.block(), state: self.state.clone(), arguments };
        self.joins.edges.entry(block).or_default().push(edge);
    }

    fn exit(&mut self, exit: &Exit) -> Option<()> {
        let operands = self.values(&exit.operands())?;
        match *exit {
            Exit::Jump { destination, .. } => self.go_to(destination, operands),
            Exit::Branch { test, then, otherwise } => {
                let holds = match test {
                    Test::Holds(_) => self.emitter.test(operands[0], IntCC::NotEqual, Word::FALSE.as_int()),
                    Test::Compare { comparison, .. } => {
                        self.emitter.comparison(comparison, operands[0], operands[1])?
                    }
                };
                let ways = [(); 2].map(|()| self.emitter.new_block());
                self.emitter.branch(holds, ways[0], ways[1]);
                for (way, block) in ways.into_iter().zip([then, otherwise]) {
                    self.emitter.enter(way, false);
                    match self.region.exits.binary_search_by_key(&block, |&(outside, _)| outside) {
                        Ok(number) => self.leave_loop(number)?,
                        Err(_) => self.go_to(block, Vec::new()),
                    }
                }
            }
            Exit::Return { .. } => self.emitter.give(operands[0]),
            Exit::TailCall(ref call) => {
                let (callee, operands) = self.callee(call, operands);
                self.emitter.tail_call_after_deferring(self.had_pending.take(), callee, &operands);
            }
            Exit::Unreachable => _ = self.emitter.cursor().ins().trap(TrapCode::unwrap_user(1)),
        }
        Some(())
    }

    fn leave_loop(&mut self, exit: usize) -> Option<()> {
        let state = self.state.clone();
        for (&variable, index) in self.region.exits[exit].1.iter().zip(1..) {
            let value = self.value(Operand::Variable(variable))?;
            self.emitter.set_operand(index, value);
        }
        let number = self.emitter.int(exit as i64);
        self.emitter.give(number);
        self.state = state;
        Some(())
    }

    /// A tail call leaves no return address to say where a wrapper was called.
    fn note_call(&mut self) {
        let Some((function, point)) = self.emitter.place.filter(|_| self.emitter.links.wraps_functions) else { return };
        let place = UnknownCall::tail_call(function, point.block);
        let place = self
            .emitter
            .word(if self.graph.statement(point).is_none() { place } else { UnknownCall::NOT_A_TAIL_CALL }.word());
        self.emitter.set(self.emitter.links.exchange + offset_of!(Exchange, last_unknown_call), place);
    }

    /// Also gives the operands with something in the place of a closure that is not needed.
    pub(super) fn callee(&mut self, call: &Call, mut operands: Vec<Value>) -> (Callee, Vec<Value>) {
        if call.closure.is_none() {
            operands.insert(0, self.emitter.int(0));
        }
        let callee = match call.function {
            Some(function) if function == self.graph.function && self.region.is_function() => Callee::Itself(function),
            Some(function) => self.emitter.callee_of_function(function),
            None => {
                self.note_call();
                self.emitter.callee_of_closure(operands[0])
            }
        };
        (callee, operands)
    }
}
