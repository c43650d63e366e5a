//! Turns a function's stack code into a graph, by running it on operands instead of values.
//!
//! Every call and cast is kept, so the graph can be profiled and traced as the bytecode is written.

use super::context::Context;
use super::graph::{Block, Exit, Graph, Site, Statement, Test};
use super::operation::{Call, Operand, Operation};
use crate::verify::Verified;
use castvm_assembler::bytecode::{CastId, FunctionId, Instruction};
use castvm_assembler::primitive::Primitive;
use castvm_assembler::source::Span;
use castvm_assembler::types::Type;
use rustc_hash::FxHashMap;
use smallvec::smallvec;

pub fn build(context: &Context, function: FunctionId, counts_steps: bool) -> Graph {
    let program = context.program;
    let definition = &program.module().functions[function.index()];
    let mut graph = Graph::new(function);
    // A sibling's closure may be of any type.
    let closure = if context.has_own_closure(function) { definition.signature } else { Type::DYN };
    let block = graph.add_block([closure].iter().chain(program.signature(function).0).copied());
    let stack = graph.blocks[block].parameters[1..].iter().copied().map(Operand::from).collect();
    let span = definition.code.iter().map(|&(_, span)| span).find(|&span| span != Span::NONE).unwrap_or_default();
    let mut builder = Builder { program, counts_steps, graph, block, stack, open: Vec::new(), span };
    let loads = builder.load_captures(&definition.code, program.results(function));
    if function != FunctionId::MAIN {
        builder.step();
    }
    for (position, (&(instruction, span), &ty)) in definition.code.iter().zip(program.results(function)).enumerate() {
        builder.span = span;
        match loads.get(&position) {
            Some(load) => builder.stack.extend(load),
            None => builder.instruction(instruction, ty),
        }
    }
    builder.graph.reorder();
    builder.graph
}

struct Builder<'v> {
    program: &'v Verified,
    counts_steps: bool,
    graph: Graph,
    /// The block that statements go to.
    block: Block,
    stack: Vec<Operand>,
    /// The conditionals and loops around the instruction, each with the height of the stack at its start.
    open: Vec<(Open, usize)>,
    span: Span,
}

enum Open {
    Then {
        otherwise: Block,
        is_tail: bool,
    },
    /// Unless it is in tail position, its branches meet at a block.
    Else {
        join: Option<Block>,
    },
    Loop {
        header: Block,
        after: Block,
    },
}

impl Builder<'_> {
    /// Loads at the entry all that the function takes from its closure, or from a tuple that its group shares there.
    /// A later load would keep every capture alive until then. Gives what the instructions at some positions push.
    fn load_captures(&mut self, code: &[(Instruction, Span)], types: &[Type]) -> FxHashMap<usize, Option<Operand>> {
        let (mut loads, mut loaded) = (FxHashMap::default(), FxHashMap::default());
        let (closure, function) = (self.graph.closure().into(), self.graph.function);
        let mut once = |operation: Operation, ty| {
            *loaded.entry(operation).or_insert_with_key(|operation| self.compute(operation.clone(), ty))
        };
        for (position, &(instruction, _)) in code.iter().enumerate() {
            let Instruction::Capture(index) = instruction else { continue };
            let mut value = once(Operation::Capture { closure, function, index }, types[position]);
            if let Instruction::Field(index) = code[position + 1].0 {
                value = once(Operation::Part { tuple: value, index }, types[position + 1]);
                loads.insert(position + 1, None);
            }
            loads.insert(position, Some(value));
        }
        loads
    }

    /// `ty` is the type on top of the stack afterwards.
    fn instruction(&mut self, instruction: Instruction, ty: Type) {
        use Instruction as I;
        let pushed = match instruction {
            I::Int(value) => Operand::Int(value),
            I::Bool(value) => Operand::Bool(value),
            I::Float(bits) => Operand::Float(bits.0),
            I::Char(value) => Operand::Char(value),
            I::Unit => Operand::Unit,
            I::Local(index) => self.stack[index as usize],
            I::Drop => return self.stack.truncate(self.stack.len() - 1),
            I::Slide(count) => self.pop_many(count as usize + 1)[count as usize],
            I::Closure(function) | I::Sibling(function) if self.program.captures(function).is_empty() => {
                Operand::Function(function)
            }
            I::Cast(cast) | I::Defer(cast) if self.program.cast(cast).source == self.program.cast(cast).target => {
                return;
            }
            I::Defer(cast) => {
                self.span = self.program.cast(cast).span;
                return self.perform(Operation::Defer { casts: smallvec![cast] });
            }
            I::SetGlobal(global) => {
                let value = self.pop();
                return self.perform(Operation::SetGlobal { global, value });
            }
            I::Show => return self.perform(Operation::Show { ty, value: self.stack[self.stack.len() - 1] }),
            I::BoxSet => self.write(false, None),
            I::VectorSet => self.write(true, None),
            I::DynBoxSet(cast) => self.write(false, Some(cast)),
            I::DynVectorSet(cast) => self.write(true, Some(cast)),
            I::TailCall(count) => {
                let call = self.call(count);
                return self.end(Exit::TailCall(call));
            }
            I::Return => {
                let value = self.pop();
                return self.end(Exit::Return { value });
            }
            I::If | I::TailIf => return self.start_conditional(instruction == I::TailIf),
            I::Repeat => return self.start_loop(ty),
            I::Else | I::End | I::Next => return self.close(),
            _ => {
                let operation = self.operation(instruction, ty);
                self.compute(operation, ty)
            }
        };
        self.stack.push(pushed);
    }

    /// For an instruction that takes its operands from the stack and gives a result.
    fn operation(&mut self, instruction: Instruction, ty: Type) -> Operation {
        use {Instruction as I, Operation as O};
        let zero = Operand::Int(0);
        match instruction {
            I::Primitive(primitive) => O::Primitive {
                primitive,
                arguments: self.stack.drain(self.stack.len() - primitive.parameters().len()..).collect(),
            },
            I::Cast(cast) => {
                self.span = self.program.cast(cast).span;
                O::Cast { value: self.pop(), cast }
            }
            I::Call(count) => O::Call(self.call(count)),
            I::Global(global) => O::Global { global },
            I::Closure(function) => {
                O::Closure { function, captures: self.pop_many(self.program.captures(function).len()) }
            }
            I::Sibling(function) => O::Sibling { closure: self.graph.closure().into(), function },
            I::Tuple(_) => O::Tuple { ty, parts: self.pop_many(self.program.module().types.parts(ty).len()) },
            I::Field(index) => O::Part { tuple: self.pop(), index },
            I::Box(_) => O::Box { ty, content: self.pop() },
            I::Vector(_) => O::Vector { ty, element: self.pop(), length: self.pop() },
            I::Unset(_) => O::Unset { ty },
            I::Force => O::Force { container: self.pop() },
            I::Unbox => O::Read { container: self.pop(), index: zero, is_in_range: false },
            I::VectorRef => O::Read { index: self.pop(), container: self.pop(), is_in_range: false },
            I::VectorLength => O::Length { container: self.pop() },
            I::DynField(cast) => O::DynPart { holder: self.pop(), cast, then: None },
            I::DynUnbox(cast) => O::DynRead { holder: self.pop(), index: zero, cast, then: None },
            I::DynVectorRef(cast) => O::DynRead { index: self.pop(), holder: self.pop(), cast, then: None },
            I::DynVectorLength(cast) => O::DynLength { holder: self.pop(), cast },
            _ => unreachable!("`{instruction}` is built elsewhere"),
        }
    }

    fn call(&mut self, count: u32) -> Call {
        Call { function: None, arguments: self.pop_many(count as usize), closure: Some(self.pop()) }
    }

    fn write(&mut self, has_index: bool, cast: Option<CastId>) -> Operand {
        let (value, index, container) = (self.pop(), if has_index { self.pop() } else { Operand::Int(0) }, self.pop());
        self.perform(match cast {
            Some(cast) => Operation::DynWrite { holder: container, index, value, cast },
            None => Operation::Write { container, index, value, is_in_range: false },
        });
        Operand::Unit
    }

    fn start_conditional(&mut self, is_tail: bool) {
        let test = Test::Holds(self.pop());
        let otherwise = self.branch(test);
        self.open.push((Open::Then { otherwise, is_tail }, self.stack.len()));
    }

    /// The test is before the first turn and after each, so a turn costs one branch.
    fn start_loop(&mut self, ty: Type) {
        let (first, bound, from) = (self.pop(), self.pop(), self.pop());
        let (header, after) = (self.graph.add_block([Type::INT, ty]), self.graph.add_block([ty]));
        self.turn_or_leave(header, after, [from, bound, first]);
        self.block = header;
        self.step();
        let parameters = &self.graph.blocks[header].parameters;
        self.stack.extend([parameters[0].into(), bound, parameters[1].into()]);
        self.open.push((Open::Loop { header, after }, self.stack.len()));
    }

    fn turn_or_leave(&mut self, header: Block, after: Block, [index, bound, accumulator]: [Operand; 3]) {
        let done = self.branch(Test::Compare { comparison: Primitive::Less, left: index, right: bound });
        self.end(Exit::jump(header, [index, accumulator]));
        self.block = done;
        self.end(Exit::jump(after, [accumulator]));
    }

    /// Ends a branch or a loop's body.
    fn close(&mut self) {
        let (open, floor) = self.open.pop().expect("the blocks were verified");
        match open {
            Open::Then { otherwise, is_tail } => {
                let join = (!is_tail).then(|| {
                    let value = self.pop();
                    let join = self.graph.add_block([self.graph.type_of(value, self.program.module())]);
                    self.end(Exit::jump(join, [value]));
                    join
                });
                self.stack.truncate(floor);
                self.open.push((Open::Else { join }, floor));
                self.block = otherwise;
            }
            Open::Else { join: None } => {}
            Open::Else { join: Some(join) } => {
                let value = self.pop();
                self.end(Exit::jump(join, [value]));
                self.go_on_at(join);
            }
            Open::Loop { header, after } => {
                let (next, _, bound, index) = (self.pop(), self.pop(), self.pop(), self.pop());
                // The index is below the bound.
                let index = self.compute(Operation::Offset { number: index, by: 1 }, Type::INT);
                self.turn_or_leave(header, after, [index, bound, next]);
                self.go_on_at(after);
            }
        }
    }

    fn go_on_at(&mut self, join: Block) {
        self.block = join;
        self.stack.push(self.graph.blocks[join].parameters[0].into());
    }

    /// Goes on where the test holds, and gives the block for where it does not.
    fn branch(&mut self, test: Test) -> Block {
        let (then, otherwise) = (self.graph.add_block([]), self.graph.add_block([]));
        self.end(Exit::Branch { test, then, otherwise });
        self.block = then;
        otherwise
    }

    fn step(&mut self) {
        if self.counts_steps {
            self.perform(Operation::Step);
        }
    }

    fn site(&self) -> Site {
        Site { span: self.span, inside: None, is_tail: false }
    }

    fn end(&mut self, exit: Exit) {
        let is_tail = matches!(exit, Exit::Return { .. } | Exit::TailCall(_));
        self.graph.blocks[self.block].exit_site = Site { is_tail, ..self.site() };
        self.graph.blocks[self.block].exit = exit;
    }

    fn perform(&mut self, operation: Operation) {
        let site = Site { is_tail: matches!(operation, Operation::Defer { .. }), ..self.site() };
        let statement = Statement { result: None, operation, site };
        self.graph.blocks[self.block].statements.push(statement);
    }

    fn compute(&mut self, operation: Operation, ty: Type) -> Operand {
        let (result, site) = (self.graph.variables.push(ty), self.site());
        self.graph.blocks[self.block].statements.push(Statement { result: Some(result), operation, site });
        result.into()
    }

    fn pop(&mut self) -> Operand {
        self.stack.pop().expect("the stack's height was verified")
    }

    fn pop_many(&mut self, count: usize) -> Vec<Operand> {
        self.stack.drain(self.stack.len() - count..).collect()
    }
}
