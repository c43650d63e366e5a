//! Translates a region's blocks, the jumps between them, and its exits.
//!
//! Blocks come in reverse postorder, so every forward edge into a block is known before the block is translated. Each
//! edge is left open until then. The edges' states are met, and each edge is then given the loads that it needs and its
//! jump. A loop's header fixes its state before the body is translated, and the back edges conform to that.
//!
//! A pointer that is in a register at a join becomes a parameter there, since a collection on one path may have given
//! it a new value. Such a pointer is said to be *carried*.

use super::calls::Callee;
use super::dispatch::Cases;
use super::emitter::Temperature;
use super::{State, Translator};
use crate::heap::Word;
use crate::native::exchange::{Exchange, UnknownCall};
use crate::native::sites::Place;
use crate::optimiser::{Block, Body, Call, Exit, Liveness, Operation, Point, Test, Variable, blocks_of_loop};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use std::mem::offset_of;

/// A forward edge whose jump has not been emitted yet.
struct OpenEdge {
    /// The block that the jump will end.
    from: ir::Block,
    state: State,
    arguments: Vec<Value>,
}

/// A block of Cranelift's at which edges join.
struct Join {
    block: ir::Block,
    /// The values of the graph's parameters.
    parameters: Vec<Value>,
    /// The pointers that the block takes after those parameters.
    carried: Vec<Variable>,
}

/// The edges and the joins that later blocks will need.
#[derive(Default)]
pub struct Joins {
    open_edges: FxHashMap<Block, Vec<OpenEdge>>,
    loop_headers: FxHashMap<Block, Join>,
}

/// Says which variables are live at each statement of one block.
struct BlockLiveness<'a> {
    liveness: &'a Liveness,
    block: Block,
    /// The index of the last statement that uses each variable. The exit comes after the last statement.
    last_uses: FxHashMap<Variable, usize>,
}

impl<'a> BlockLiveness<'a> {
    fn new(liveness: &'a Liveness, block: Block, body: &Body) -> BlockLiveness<'a> {
        let mut last_uses = FxHashMap::default();
        for index in 0..=body.statements.len() {
            body.visit_operands_at(index, |operand| {
                if let Some(variable) = operand.variable() {
                    last_uses.insert(variable, index);
                }
            });
        }
        BlockLiveness { liveness, block, last_uses }
    }

    /// Whether the statement with this index, or anything after it, may use the variable.
    fn is_live_from(&self, index: usize, variable: Variable) -> bool {
        self.last_uses.get(&variable).is_some_and(|&last| last >= index)
            || self.liveness.is_live_after(self.block, variable)
    }
}

impl Translator<'_, '_> {
    /// Makes the edge into the region's first block. The inputs are that block's parameters, and then the variables
    /// from outside the region.
    pub(super) fn start(&mut self, inputs: &[Value]) {
        let first = self.region.blocks[0];
        let parameter_count = self.graph.blocks[first].parameters.len();
        let mut arguments = Vec::new();
        for (index, (&variable, &value)) in self.region.inputs.iter().zip(inputs).enumerate() {
            if index < parameter_count {
                arguments.push(self.emitter.bitcast(value, self.machine_type(variable)));
            } else {
                self.define(variable, value);
            }
        }
        self.go_to(first, arguments);
    }

    pub(super) fn block(&mut self, block: Block) -> Option<()> {
        let body = &self.graph.blocks[block];
        let liveness = BlockLiveness::new(self.liveness, block, body);

        let mut arguments = self.close_edges_into(block, &liveness);
        if self.is_loop_header(block) {
            arguments = self.begin_loop(block, arguments);
        }
        for (&parameter, value) in body.parameters.iter().zip(arguments) {
            if liveness.is_live_from(0, parameter) {
                self.define(parameter, value);
            }
        }

        if matches!(body.exit, Exit::Unreachable) && !self.emitter.is_in_entry_block() {
            self.emitter.mark_cold();
        }

        let fused = self.fuse(block, body);
        let unfused_count = body.statements.len() - usize::from(fused.is_some());
        for (index, statement) in body.statements[..unfused_count].iter().enumerate() {
            self.set_place(block, index);
            self.statement(statement, &|variable| liveness.is_live_from(index + 1, variable))?;
        }

        self.set_place(block, body.statements.len());
        match fused {
            Some(fused) => {
                let values = self.values_of(&body.operands_at(unfused_count))?;
                self.fused_exit(fused, &values)
            }
            None => self.exit(&body.exit),
        }
    }

    fn set_place(&mut self, block: Block, index: usize) {
        let point = Point { block, index: index as u32 };
        self.emitter.place = Some(Place { function: self.graph.function, point });
    }

    /// The statement or the exit that is being translated.
    pub(super) fn current_point(&self) -> Point {
        self.emitter.place.expect("a block is being translated").point
    }

    /// Finishes the forward edges into the block, and goes on where they meet. Returns the block's arguments.
    fn close_edges_into(&mut self, block: Block, liveness: &BlockLiveness) -> Vec<Value> {
        let mut edges = self.joins.open_edges.remove(&block).expect("every block is reachable");
        for edge in &mut edges {
            edge.state.pointers.retain(|variable| liveness.is_live_from(0, variable));
        }

        // A lone edge needs no jump: the block's code just follows.
        if edges.len() == 1 {
            let edge = edges.remove(0);
            self.emitter.switch_to(edge.from, Temperature::Hot);
            self.state = edge.state;
            return edge.arguments;
        }

        self.state = edges[0].state.clone();
        for edge in &edges[1..] {
            self.state.pointers.meet(&edge.state.pointers);
            self.state.has_checked_stack &= edge.state.has_checked_stack;
            self.state.known_variants.meet(&edge.state.known_variants);
        }
        self.join(block, edges).parameters
    }

    /// Makes each edge jump to a new block whose state is the current one, and goes on there.
    fn join(&mut self, block: Block, edges: Vec<OpenEdge>) -> Join {
        let join = self.emitter.new_block();
        let carried = self.state.pointers.in_registers();
        for OpenEdge { from, mut state, mut arguments } in edges {
            self.emitter.switch_to(from, Temperature::Hot);
            for &variable in &carried {
                arguments.push(state.pointers.value(&mut self.emitter, variable));
            }
            self.emitter.jump(join, &arguments);
        }

        self.emitter.switch_to(join, Temperature::Hot);
        let mut parameters = Vec::new();
        for &parameter in &self.graph.blocks[block].parameters {
            parameters.push(self.emitter.add_parameter(join, self.machine_type(parameter)));
        }
        for &variable in &carried {
            let register = self.emitter.add_parameter(join, I64);
            self.state.pointers.set_register(variable, register);
        }
        Join { block: join, parameters, carried }
    }

    fn is_loop_header(&self, block: Block) -> bool {
        self.predecessors[block].last().is_some_and(|&from| from >= block)
    }

    /// Makes the join to which the loop's back edges will jump. Returns the values of the header's parameters.
    fn begin_loop(&mut self, header: Block, arguments: Vec<Value>) -> Vec<Value> {
        let in_registers = self.variables_for_registers(header);
        self.state.pointers.save(&mut self.emitter, |variable| !in_registers.contains(&variable));
        self.state.pointers.load(&mut self.emitter, |variable| in_registers.contains(&variable));

        let entry = OpenEdge { from: self.emitter.current_block(), state: self.state.clone(), arguments };
        let join = self.join(header, vec![entry]);
        let parameters = join.parameters.clone();
        self.joins.loop_headers.insert(header, join);
        parameters
    }

    /// The variables that a loop should keep in registers, while all other pointers wait in the frame. They are those
    /// that the loop uses, unless it makes a call, which would have to save them again at each turn.
    fn variables_for_registers(&self, header: Block) -> FxHashSet<Variable> {
        let mut used = FxHashSet::default();
        for block in blocks_of_loop(self.predecessors, header) {
            let body = &self.graph.blocks[block];
            if body.statements.iter().any(|statement| matches!(statement.operation, Operation::Call(_))) {
                return FxHashSet::default();
            }
            used.extend(body.uses());
        }
        used
    }

    /// Ends the current path with an edge to a block of the region. A back edge is emitted now, and any other later.
    fn go_to(&mut self, block: Block, mut arguments: Vec<Value>) {
        let Some(header) = self.joins.loop_headers.get(&block) else {
            let edge = OpenEdge { from: self.emitter.current_block(), state: self.state.clone(), arguments };
            self.joins.open_edges.entry(block).or_default().push(edge);
            return;
        };

        // The header's other pointers are still in their slots, since a pointer keeps its slot while it lives.
        for &variable in &header.carried {
            arguments.push(self.state.pointers.value(&mut self.emitter, variable));
        }
        self.emitter.jump(header.block, &arguments);
    }

    fn exit(&mut self, exit: &Exit) -> Option<()> {
        let operands = self.values_of(&exit.operands())?;
        match *exit {
            Exit::Jump { destination, .. } => self.go_to(destination, operands),
            Exit::Branch { test, then, otherwise } => {
                let condition = self.condition(test, &operands);
                self.branch(condition, then, otherwise);
            }
            Exit::Return { .. } => self.emitter.return_value(operands[0]),
            Exit::TailCall(ref call) => {
                let operands = self.operands_of_call(call, operands);
                let callee = self.callee(call, operands[0]);
                self.emitter.tail_call_after_deferring(self.had_pending.take(), callee, &operands);
            }
            Exit::Unreachable => self.emitter.unreachable(),
            Exit::Switch { first, ref cases, otherwise, .. } => {
                self.switch(operands[0], Cases { first, blocks: cases, otherwise });
            }
        }
        Some(())
    }

    fn condition(&mut self, test: Test, operands: &[Value]) -> Value {
        match test {
            Test::Holds(_) => self.emitter.compare_with_constant(operands[0], IntCC::NotEqual, Word::FALSE.as_int()),
            Test::Compare { comparison, .. } => {
                self.emitter.comparison(comparison, operands[0], operands[1]).expect("the primitive is a comparison")
            }
        }
    }

    /// Each side of a branch gets a block of its own, where its edge can later load what the destination needs.
    fn branch(&mut self, condition: Value, then: Block, otherwise: Block) {
        let then_side = self.emitter.new_block();
        let otherwise_side = self.emitter.new_block();
        self.emitter.branch(condition, then_side, otherwise_side);

        self.leave_by(then_side, then);
        self.leave_by(otherwise_side, otherwise);
    }

    fn switch(&mut self, index: Value, cases: Cases) {
        let sides = self.sides_for(cases);
        let table: Vec<ir::Block> = cases.blocks.iter().map(|&block| sides.side_of(block)).collect();
        self.emitter.switch(index, cases.first, &table, sides.side_of(cases.otherwise));
        self.leave_by_all(&sides);
    }

    /// Ends one side of a branch or a switch.
    pub(super) fn leave_by(&mut self, side: ir::Block, destination: Block) {
        self.emitter.switch_to(side, Temperature::Hot);
        match self.region.exits.binary_search_by_key(&destination, |exit| exit.block) {
            Ok(exit_number) => self.leave_loop(exit_number),
            Err(_) => self.go_to(destination, Vec::new()),
        }
    }

    /// Returns to the interpreter from a region that is a loop, as [`crate::native::Request::Finished`] describes.
    fn leave_loop(&mut self, exit_number: usize) {
        // What this side of the branch loads is not in a register on the other side.
        let state = self.state.clone();

        let outputs = &self.region.exits[exit_number].outputs;
        for (&variable, index) in outputs.iter().zip(1..) {
            let value = self.value_of_variable(variable);
            self.emitter.store_operand(index, value);
        }
        let exit_number = self.emitter.int(exit_number as i64);
        self.emitter.return_value(exit_number);

        self.state = state;
    }

    /// Every function's first operand is its closure. If the call has none, this puts a zero in its place.
    pub(super) fn operands_of_call(&mut self, call: &Call, mut operands: Vec<Value>) -> Vec<Value> {
        if call.closure.is_none() {
            operands.insert(0, self.emitter.int(0));
        }
        operands
    }

    pub(super) fn callee(&mut self, call: &Call, closure: Value) -> Callee {
        match call.function {
            Some(function) if function == self.graph.function && self.region.is_function() => Callee::Itself(function),
            Some(function) => self.emitter.callee_of_function(function),
            None => {
                self.record_unknown_call();
                self.emitter.callee_of_closure(closure)
            }
        }
    }

    /// Leaves the current call's place in the exchange, for the backtrace of a wrapper that blames an argument.
    fn record_unknown_call(&mut self) {
        if !self.emitter.links.wraps_functions {
            return;
        }
        let point = self.current_point();
        let call = match self.graph.statement(point) {
            Some(_) => UnknownCall::NOT_A_TAIL_CALL,
            None => UnknownCall::tail_call(self.graph.function, point.block),
        };
        let call = self.emitter.word(call.word());
        self.emitter.store_exchange(offset_of!(Exchange, last_unknown_call), call);
    }
}
