//! Constraint generation: runs the bytecode once with nodes on the stack in place of values.
//!
//! The bytecode is verified, so the stack is always high enough and the blocks always match.

use super::constraints::{Constraint, Constraints, Consumer, FunctionNodes, Node, Operand, Part, Position};
use crate::verify::Verified;
use castvm_assembler::bytecode::{CastId, FunctionId, Instruction};
use castvm_assembler::types::{Container, Type, Types};
use cranelift_entity::EntitySet;

pub fn constraints_of(program: &Verified) -> Constraints {
    let mut generator = Generator::new(program);

    // Code may name any global and any function, so all those get their nodes first.
    for &ty in &program.module().globals {
        let global = generator.new_node(ty);
        generator.constraints.globals.push(global);
    }
    for function in program.functions() {
        generator.header(function);
    }

    for function in program.functions() {
        generator.body(function);
    }
    generator.constraints
}

struct Generator<'a> {
    program: &'a Verified,
    types: &'a Types,
    constraints: Constraints,
    /// The function whose code is being read.
    function: FunctionId,
    stack: Vec<Slot>,
    /// The conditionals and loops around the instruction, outermost first.
    blocks: Vec<Block>,
    /// The accumulator of each loop around the instruction, outermost first.
    accumulators: Vec<Node>,
    /// Where a returned value goes, for each `defer` in force: the operand of its cast. The last is the innermost.
    deferred: Vec<Node>,
    /// The operand of the instruction's cast, once the instruction has been seen to have one.
    cast_operand: Option<Node>,
    /// The `Dyn` nodes whose values have been passed on at least once.
    passed_on: EntitySet<Node>,
}

#[derive(Clone, Copy)]
struct Slot {
    node: Node,
    /// The instruction that pushed the value. A parameter has none, and neither has a value that `local` has copied.
    pushed_at: Option<Position>,
}

enum Block {
    /// The first branch of an `if`.
    Then,
    /// The second branch of an `if`. The values of both branches go to `join`.
    Else { join: Node },
    /// Either branch of a `tail_if`, with the state that both branches start from.
    Tail { height: usize, deferred: usize },
}

impl<'a> Generator<'a> {
    fn new(program: &'a Verified) -> Generator<'a> {
        // An instruction makes about two nodes and two constraints. Room for them saves copying the lists as they grow.
        let instructions: usize = program.module().functions.iter().map(|function| function.code.len()).sum();
        let mut constraints = Constraints::default();
        constraints.types.reserve(2 * instructions);
        constraints.list.reserve(2 * instructions);
        constraints.subjects.reserve(instructions);

        Generator {
            program,
            types: &program.module().types,
            constraints,
            function: FunctionId::MAIN,
            stack: Vec::new(),
            blocks: Vec::new(),
            accumulators: Vec::new(),
            deferred: Vec::new(),
            cast_operand: None,
            passed_on: EntitySet::new(),
        }
    }

    fn header(&mut self, id: FunctionId) {
        let function = &self.program.module().functions[id.index()];
        let (parameter_types, result_type) = self.program.signature(id);

        let parameters: Vec<Node> = parameter_types.iter().map(|&ty| self.new_node(ty)).collect();
        let closure = self.new_node(function.signature);
        let captures = self.new_node(function.captures);
        let result = self.new_node(result_type);

        let parts = parameters.iter().copied().chain([result]).collect();
        self.add(Constraint::Make { node: closure, parts, made_at: None });
        self.constraints.functions.push(FunctionNodes { closure, captures, parameters, result });
    }

    fn body(&mut self, id: FunctionId) {
        self.function = id;
        self.deferred.clear();
        self.stack.clear();
        for &node in &self.constraints.function(id).parameters {
            self.stack.push(Slot { node, pushed_at: None });
        }

        let code = &self.program.module().functions[id.index()].code;
        for (&(instruction, _), &ty) in code.iter().zip(self.program.results(id)) {
            let pushed = self.instruction(instruction, ty);
            if let Some(node) = pushed {
                self.stack.push(Slot { node, pushed_at: Some(self.position()) });
            }

            let subject = self.cast_operand.take().or(pushed);
            self.constraints.subjects.push(subject.into());
        }
    }

    /// Pops the instruction's operands, and gives the node that it pushes, if any. That node has the type `ty`.
    fn instruction(&mut self, instruction: Instruction, ty: Type) -> Option<Node> {
        use Instruction as I;
        let pushed = match instruction {
            I::Int(_) | I::Bool(_) | I::Float(_) | I::Char(_) | I::Unit => self.make(ty, 0),
            I::Primitive(primitive) => {
                self.discard(primitive.parameters().len());
                self.make(ty, 0)
            }

            I::Local(index) => {
                let slot = &mut self.stack[index as usize];
                slot.pushed_at = None;
                slot.node
            }
            I::Capture(index) => {
                let captures = self.constraints.function(self.function).captures;
                self.field(captures, index, ty)
            }
            I::Global(global) => {
                let node = self.constraints.globals[global.index()];
                self.note_copied(node);
                node
            }
            I::SetGlobal(global) => {
                self.pop_into(self.constraints.globals[global.index()]);
                return None;
            }
            I::Drop => {
                self.discard(1);
                return None;
            }
            I::Slide(count) => {
                let top = self.pop_slot();
                self.discard(count as usize);
                top.node
            }
            I::Show => {
                let shown = self.pop_slot();
                self.constraints.shown_slots.insert(self.position(), self.stack.len() as u32);
                shown.node
            }

            I::Closure(function) => {
                let captures_type = self.program.module().functions[function.index()].captures;
                let captures = self.make_tuple(captures_type);
                self.closure(function, captures)
            }
            I::Sibling(function) => self.closure(function, self.constraints.function(self.function).captures),
            I::Call(count) => self.call(count as usize),
            I::TailCall(count) => {
                let result = self.call(count as usize);
                self.flow(result, self.destination());
                return None;
            }
            I::Return => {
                self.pop_into(self.destination());
                return None;
            }

            I::Cast(cast) => self.pop_through(cast),
            I::Defer(cast) => {
                let operand = self.new_node(self.program.cast(cast).source);
                let result = self.cast(operand, cast);
                self.flow(result, self.destination());
                self.deferred.push(operand);
                return None;
            }

            I::If => {
                self.discard(1);
                self.blocks.push(Block::Then);
                return None;
            }
            I::TailIf => {
                self.discard(1);
                self.blocks.push(Block::Tail { height: self.stack.len(), deferred: self.deferred.len() });
                return None;
            }
            I::Else => {
                self.start_second_branch();
                return None;
            }
            I::End => return self.end_conditional(),
            I::Repeat => {
                self.start_loop();
                return None;
            }
            I::Next => self.end_loop(),

            I::Tuple(_) => self.make_tuple(ty),
            I::Field(index) => {
                let tuple = self.pop();
                self.field(tuple, index, ty)
            }
            I::DynField(cast) => self.dyn_field(cast),

            I::Box(_) => self.make(ty, 1),
            I::Vector(_) => {
                let vector = self.make(ty, 1);
                self.discard(1);
                vector
            }
            I::Unset(_) => {
                // The vector is empty, so its element is a node that no value reaches.
                let node = self.new_node(self.types.parts(ty)[0]);
                self.stack.push(Slot { node, pushed_at: None });
                self.make(ty, 1)
            }
            // `force` has no index on the stack, so it reads its vector as if that were a box.
            I::Unbox | I::Force => self.read(Container::Box, None, ty),
            I::DynUnbox(cast) => self.read(Container::Box, Some(cast), ty),
            I::VectorRef => self.read(Container::Vector, None, ty),
            I::DynVectorRef(cast) => self.read(Container::Vector, Some(cast), ty),
            I::BoxSet => self.write(Container::Box, None),
            I::DynBoxSet(cast) => self.write(Container::Box, Some(cast)),
            I::VectorSet => self.write(Container::Vector, None),
            I::DynVectorSet(cast) => self.write(Container::Vector, Some(cast)),
            I::VectorLength => {
                self.pop();
                self.make(ty, 0)
            }
            I::DynVectorLength(cast) => {
                self.pop_through(cast);
                self.make(ty, 0)
            }
            _ => todo!("flow"),
        };
        Some(pushed)
    }

    // Control.

    /// The node that a value goes to if it is returned here.
    fn destination(&self) -> Node {
        self.deferred.last().copied().unwrap_or(self.constraints.function(self.function).result)
    }

    fn start_second_branch(&mut self) {
        if let Some(&Block::Tail { height, deferred }) = self.blocks.last() {
            self.stack.truncate(height);
            self.deferred.truncate(deferred);
            return;
        }
        let join = self.pop_into_join();
        self.blocks.pop();
        self.blocks.push(Block::Else { join });
    }

    /// Gives the conditional's value. A `tail_if` has none, since both its branches have left the frame.
    fn end_conditional(&mut self) -> Option<Node> {
        let Some(Block::Else { join }) = self.blocks.pop() else { return None };
        self.pop_into(join);
        Some(join)
    }

    fn start_loop(&mut self) {
        let accumulator = self.pop_into_join();
        self.stack.push(Slot { node: accumulator, pushed_at: None });
        self.accumulators.push(accumulator);
    }

    /// Gives the loop's value.
    fn end_loop(&mut self) -> Node {
        let next = self.pop();
        let accumulator = self.accumulators.pop().expect("the blocks were verified");
        self.flow(next, accumulator);

        // The index, the bound and the old accumulator.
        self.discard(3);
        accumulator
    }

    /// Pops the first of the values that meet after a conditional or at the top of a loop, and gives the node where
    /// they meet.
    fn pop_into_join(&mut self) -> Node {
        let first = self.pop();
        let join = self.new_node(self.constraints.types[first]);
        self.flow(first, join);
        join
    }

    // Making and using values.

    /// A new value of type `ty`, whose parts are the top `part_count` values of the stack.
    fn make(&mut self, ty: Type, part_count: usize) -> Node {
        let parts = self.pop_many(part_count).into_boxed_slice();
        let node = self.new_node(ty);
        self.add(Constraint::Make { node, parts, made_at: Some(self.position()) });
        node
    }

    fn make_tuple(&mut self, ty: Type) -> Node {
        self.make(ty, self.types.parts(ty).len())
    }

    fn closure(&mut self, function: FunctionId, captures: Node) -> Node {
        self.flow(captures, self.constraints.function(function).captures);
        self.constraints.function(function).closure
    }

    fn call(&mut self, argument_count: usize) -> Node {
        let arguments = self.pop_many(argument_count);
        let callee = self.pop();
        let part = |index| Part { whole: callee, index, access: None };

        for (index, from) in arguments.into_iter().enumerate() {
            self.add(Constraint::Put { part: part(index), from });
        }
        let result_type = self.types.parts(self.constraints.types[callee])[argument_count];
        self.get(part(argument_count), result_type)
    }

    fn field(&mut self, tuple: Node, index: u32, ty: Type) -> Node {
        let field = self.get(Part { whole: tuple, index: index as usize, access: None }, ty);
        self.note_copied(field);
        field
    }

    /// The field that `dyn_field` takes is the last one of its cast's target.
    fn dyn_field(&mut self, cast: CastId) -> Node {
        let index = self.types.parts(self.program.cast(cast).target).len() - 1;
        let holder = self.pop();
        let to = self.new_node(Type::DYN);

        self.add(Constraint::DynField { holder, index, to, cast });
        self.cast_operand = Some(holder);
        self.note_copied(to);
        to
    }

    fn read(&mut self, container: Container, access: Option<CastId>, ty: Type) -> Node {
        let part = self.pop_element(container, access);
        let element = self.get(part, ty);
        self.note_copied(element);
        element
    }

    fn write(&mut self, container: Container, access: Option<CastId>) -> Node {
        let from = self.pop();
        let part = self.pop_element(container, access);
        self.add(Constraint::Put { part, from });
        self.make(Type::UNIT, 0)
    }

    /// Pops a box, or a vector and an index. All the elements of a vector are one part.
    fn pop_element(&mut self, container: Container, access: Option<CastId>) -> Part {
        match container {
            Container::Box => {}
            Container::Vector => self.discard(1),
        }
        let whole = match access {
            Some(cast) => self.pop_through(cast),
            None => self.pop(),
        };
        Part { whole, index: 0, access }
    }

    fn get(&mut self, part: Part, ty: Type) -> Node {
        let to = self.new_node(ty);
        self.add(Constraint::Get { part, to });
        to
    }

    /// Gives the node of the cast's result.
    fn cast(&mut self, from: Node, cast: CastId) -> Node {
        let to = self.new_node(self.program.cast(cast).target);
        self.add(Constraint::Cast { from, to, cast });
        self.cast_operand = Some(from);
        to
    }

    // The stack.

    /// Drops values that need no constraint: they are not used, or are used at a base type.
    fn discard(&mut self, count: usize) {
        self.stack.truncate(self.stack.len() - count);
    }

    fn pop_slot(&mut self) -> Slot {
        self.stack.pop().expect("the stack's height was verified")
    }

    /// Each use of a value gets a node of its own, so that what one use needs is not asked of the others.
    fn pop_for(&mut self, consumer: Consumer) -> Node {
        let Slot { node: from, pushed_at } = self.pop_slot();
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

    fn pop(&mut self) -> Node {
        self.pop_for(Consumer::MayKeep)
    }

    fn pop_into(&mut self, to: Node) {
        let from = self.pop();
        self.flow(from, to);
    }

    /// Gives the nodes in the order in which they were pushed.
    fn pop_many(&mut self, count: usize) -> Vec<Node> {
        let mut nodes: Vec<Node> = (0..count).map(|_| self.pop()).collect();
        nodes.reverse();
        nodes
    }

    /// Pops the cast's operand, and gives the node of its result.
    fn pop_through(&mut self, cast: CastId) -> Node {
        let consumer = if self.program.cast(cast).target.is_base() { Consumer::Projects } else { Consumer::MayKeep };
        let operand = self.pop_for(consumer);
        self.cast(operand, cast)
    }

    // The constraints.

    /// The instruction that is being read.
    fn position(&self) -> Position {
        self.constraints.subjects.next_key()
    }

    fn new_node(&mut self, ty: Type) -> Node {
        self.constraints.types.push(ty)
    }

    fn add(&mut self, constraint: Constraint) {
        self.constraints.list.push(constraint);
    }

    fn flow(&mut self, from: Node, to: Node) {
        self.add(Constraint::Flow { from, to });
    }

    /// Notes one use that may keep the node's value. The value is copied if there is another such use, or if this one
    /// is in a loop and the value comes from outside the loop.
    fn note_passed_on(&mut self, node: Node) {
        if self.constraints.types[node] != Type::DYN {
            return;
        }
        let is_first_use = self.passed_on.insert(node);
        // Nodes are numbered as they are made, and a loop's first node is its accumulator.
        let is_from_outside_loop = self.accumulators.last().is_some_and(|&accumulator| node < accumulator);
        if !is_first_use || is_from_outside_loop {
            self.note_copied(node);
        }
    }

    fn note_copied(&mut self, node: Node) {
        if self.constraints.types[node] == Type::DYN {
            self.constraints.copied.insert(node);
        }
    }
}
