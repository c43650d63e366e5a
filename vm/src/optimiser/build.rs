//! SSA construction, by symbolic execution of a function's stack code: the stack holds operands instead of values.
//!
//! The usual search for where φ-functions go is not needed. The bytecode's control flow is structured and it never
//! assigns to a local, so the only values that merge are the result of an `if`, and a loop's index and accumulator.
//!
//! Every call is kept, and so is every cast between different types. So the graph can be profiled and traced as the
//! bytecode is written.

use super::context::Context;
use super::graph::{Block, Exit, Graph, Site, Statement, Test};
use super::operation::{Call, Operand, Operation, Variable};
use crate::verify::Verified;
use castvm_assembler::bytecode::{CastId, FunctionId, Instruction};
use castvm_assembler::primitive::Primitive;
use castvm_assembler::source::Span;
use castvm_assembler::types::{Container, InstanceVariant, ShapeTest, Type};
use rustc_hash::FxHashMap;
use smallvec::smallvec;

/// The settings of the pipeline that affect how a graph is built.
#[derive(Clone, Copy)]
pub struct Options {
    pub counts_steps: bool,
    pub folds_constants: bool,
}

pub fn build(context: &Context, function: FunctionId, options: Options) -> Graph {
    let code = &context.module().functions[function.index()].code;
    let types = context.program.results(function);
    let mut builder = Builder::new(context, function, options);

    // The prologue has no instruction of its own, so it takes the function's first place in the source.
    builder.span = code.iter().map(|&(_, span)| span).find(|&span| span != Span::NONE).unwrap_or_default();
    let preloads = builder.load_captures(code, types);
    if function != FunctionId::MAIN {
        builder.count_step();
    }

    for (position, &(instruction, span)) in code.iter().enumerate() {
        builder.span = span;
        match preloads.get(&position) {
            Some(&Preload::Push(operand)) => builder.stack.push(operand),
            Some(Preload::Skip) => {}
            None => match context.known_callee(function, position) {
                Some(callee) => builder.instruction_with_callee(instruction, types[position], callee),
                None => builder.instruction(instruction, types[position]),
            },
        }
    }

    builder.graph.reorder();
    builder.graph
}

struct Builder<'v> {
    program: &'v Verified,
    options: Options,
    graph: Graph,
    /// The block that new statements go to.
    block: Block,
    /// The place in the source that new statements get.
    span: Span,
    /// The operand for each value of the bytecode's stack.
    stack: Vec<Operand>,
    /// The conditionals and loops around the current instruction, outermost first.
    open: Vec<Open>,
    /// The constant that each cast of a literal gives, if constants are folded.
    cast_literals: FxHashMap<Variable, Operand>,
}

/// A branch or a loop's body that has started and not ended.
enum Open {
    /// The first branch of an `if`.
    Then { otherwise: Block },
    /// The second branch of an `if`. Both branches give their values to `join`.
    Else { join: Block },
    /// The first branch of a `tail_if`, which started with the stack at this height.
    TailThen { otherwise: Block, height: usize },
    /// The second branch of a `tail_if`. Both branches leave the function, so they never meet.
    TailElse,
    /// The body of a `repeat`.
    Loop(Loop),
}

#[derive(Clone, Copy)]
struct Loop {
    /// The start of the body. Its parameters are the index and the accumulator.
    header: Block,
    /// Where control goes after the last turn. Its parameter is the accumulator.
    after: Block,
    bound: Operand,
}

/// What is left to do for an instruction whose load has been moved to the entry.
enum Preload {
    Push(Operand),
    /// The instruction is the `field` after a `capture`, and the `capture` has pushed the field already.
    Skip,
}

impl<'v> Builder<'v> {
    fn new(context: &Context<'v>, function: FunctionId, options: Options) -> Builder<'v> {
        let program = context.program;
        let signature = program.module().functions[function.index()].signature;
        let (parameters, _) = program.signature(function);
        // The function may be called with a sibling's closure, whose type is not known.
        let closure = if context.has_own_closure(function) { signature } else { Type::DYN };

        let mut graph = Graph::new(function);
        let block = graph.add_block([closure].into_iter().chain(parameters.iter().copied()));
        let stack = graph.blocks[block].parameters[1..].iter().copied().map(Operand::from).collect();
        Builder {
            program,
            options,
            graph,
            block,
            span: Span::NONE,
            stack,
            open: Vec::new(),
            cast_literals: FxHashMap::default(),
        }
    }

    /// Loads at the entry all that the function takes from its closure, or from a tuple that its group shares there.
    /// Gives what is left of the instructions that did so, by their positions.
    ///
    /// This is for safety for space: a later load would keep the closure, and so every capture, alive until then.
    fn load_captures(&mut self, code: &[(Instruction, Span)], types: &[Type]) -> FxHashMap<usize, Preload> {
        let closure = Operand::from(self.graph.closure());
        let function = self.graph.function;
        let mut loaded = FxHashMap::default();
        let mut preloads = FxHashMap::default();
        for (position, &(instruction, _)) in code.iter().enumerate() {
            let Instruction::Capture(index) = instruction else { continue };
            let capture = Operation::Capture { closure, function, index };
            let mut value = self.compute_once(capture, types[position], &mut loaded);

            // Verified code never ends with a `capture`.
            if let (Instruction::Field(index), _) = code[position + 1] {
                let part = Operation::Part { tuple: value, index };
                value = self.compute_once(part, types[position + 1], &mut loaded);
                preloads.insert(position + 1, Preload::Skip);
            }
            preloads.insert(position, Preload::Push(value));
        }
        preloads
    }

    /// Translates one instruction. `ty` is the type on top of the stack afterwards.
    fn instruction(&mut self, instruction: Instruction, ty: Type) {
        use Instruction as I;
        match instruction {
            I::Int(value) => self.stack.push(Operand::Int(value)),
            I::Bool(value) => self.stack.push(Operand::Bool(value)),
            I::Float(bits) => self.stack.push(Operand::Float(bits.0)),
            I::Char(value) => self.stack.push(Operand::Char(value)),
            I::Unit => self.stack.push(Operand::Unit),
            I::Local(index) => self.stack.push(self.stack[index as usize]),
            I::Capture(_) => unreachable!("every capture is loaded at the entry"),
            I::Drop => self.discard(1),
            I::Slide(count) => {
                let top = self.pop();
                self.discard(count as usize);
                self.stack.push(top);
            }

            I::Global(global) => self.push_result(Operation::Global { global }, ty),
            I::SetGlobal(global) => {
                let value = self.pop();
                self.perform(Operation::SetGlobal { global, value });
            }
            I::Primitive(Primitive::CharEqual) => self.compare_characters(),
            I::Primitive(primitive) => {
                let first = self.stack.len() - primitive.parameters().len();
                let arguments = self.stack.drain(first..).collect();
                self.push_result(Operation::Primitive { primitive, arguments }, ty);
            }
            I::Show | I::ShowAs(_) => {
                let ty = if let I::ShowAs(written) = instruction { written } else { ty };
                let value = self.pop();
                self.perform(Operation::Show { ty, value });
                self.stack.push(value);
            }

            I::Closure(function) | I::Sibling(function) if self.program.captures(function).is_empty() => {
                self.stack.push(Operand::Function(function));
            }
            I::Closure(function) => {
                let captures = self.pop_many(self.program.captures(function).len());
                self.push_result(Operation::Closure { function, captures }, ty);
            }
            I::Sibling(function) => {
                let closure = self.graph.closure().into();
                self.push_result(Operation::Sibling { closure, function }, ty);
            }
            I::Call(count) => {
                let call = self.pop_call(count);
                self.push_result(Operation::Call(call), ty);
            }
            I::TailCall(count) => {
                let call = self.pop_call(count);
                self.leave(Exit::TailCall(call));
            }
            I::Return => {
                let value = self.pop();
                self.leave(Exit::Return { value });
            }
            I::Cast(cast) => self.cast(cast),
            I::Defer(cast) => self.defer(cast),

            I::If => {
                let otherwise = self.branch_on_top();
                self.open.push(Open::Then { otherwise });
            }
            I::TailIf => {
                let otherwise = self.branch_on_top();
                self.open.push(Open::TailThen { otherwise, height: self.stack.len() });
            }
            I::Repeat => self.start_loop(ty),
            I::Else | I::End | I::Next => self.close_innermost(),

            I::Tuple(_) => self.tuple(ty),
            I::Box(_) => self.unary(ty, |content| Operation::Box { ty, content }),
            I::Vector(_) => {
                let element = self.pop();
                let length = self.pop();
                self.push_result(Operation::Vector { ty, length, element }, ty);
            }
            I::Unset(_) => self.push_result(Operation::Unset { ty }, ty),
            I::Force => self.unary(ty, |container| Operation::Force { container }),

            I::Field(index) => self.unary(ty, |tuple| Operation::Part { tuple, index }),
            I::Unbox => self.read(Container::Box, None, ty),
            I::BoxSet => self.write(Container::Box, None),
            I::VectorRef => self.read(Container::Vector, None, ty),
            I::VectorSet => self.write(Container::Vector, None),
            I::VectorLength => self.unary(ty, |container| Operation::Length { container }),

            I::DynField(cast) => self.unary(ty, |holder| Operation::DynPart { holder, cast, then: None }),
            I::DynUnbox(cast) => self.read(Container::Box, Some(cast), ty),
            I::DynBoxSet(cast) => self.write(Container::Box, Some(cast)),
            I::DynVectorRef(cast) => self.read(Container::Vector, Some(cast), ty),
            I::DynVectorSet(cast) => self.write(Container::Vector, Some(cast)),
            I::DynVectorLength(cast) => self.unary(ty, |holder| Operation::DynLength { holder, cast }),

            I::String(string) => self.stack.push(Operand::String(string)),
            I::Append(count) => {
                let strings = self.pop_many(count as usize);
                self.push_result(Operation::Append { strings }, ty);
            }
            I::Construct(variant) => self.construct(variant),
            I::Variant => self.unary(ty, |value| Operation::Variant { value }),
            I::DataField(field) => self.unary(ty, |value| Operation::Field { value, field, is_tested: false }),
            I::DynVariant(data) => self.unary(ty, |value| Operation::DynVariant { value, data }),
            I::DynDataField(field) => self.unary(ty, |holder| Operation::DynField { holder, field, then: None }),
            I::HasShape(test) => self.test_shape(test),
            I::Error(_) => self.fail(ty, |message| Operation::Error { message }),
            I::NoMatch(_) => self.fail(ty, |value| Operation::NoMatch { value }),
        }
    }

    /// Translates a call, or the cast of its callee, and shows the passes which function it goes to.
    fn instruction_with_callee(&mut self, instruction: Instruction, ty: Type, function: FunctionId) {
        if let Instruction::Cast(_) = instruction {
            self.reveal_callee(self.stack.len() - 1, ty, function);
            return;
        }

        let (parameters, _) = self.program.signature(function);
        let height = self.stack.len() - parameters.len() - 1;
        self.reveal_callee(height, self.graph.type_of(self.stack[height], self.program.module()), function);
        self.instruction(instruction, ty);
    }

    /// Replaces the value at this height by the function's own closure, which the code goes on to use at type `ty`.
    fn reveal_callee(&mut self, height: usize, ty: Type, function: FunctionId) {
        assert!(self.program.module().functions[function.index()].signature == ty, "a known callee has the wrong type");
        self.stack[height] = if self.program.captures(function).is_empty() {
            Operand::Function(function)
        } else {
            self.compute(Operation::Callee { closure: self.stack[height], function }, ty)
        };
    }

    /// Characters are compared by their numbers, so that all that the passes know about `Int`s applies to them.
    fn compare_characters(&mut self) {
        let number_of = |builder: &mut Self, character| match character {
            Operand::Char(constant) => Operand::Int(u32::from(constant).into()),
            _ => {
                let conversion =
                    Operation::Primitive { primitive: Primitive::CharToInt, arguments: smallvec![character] };
                builder.compute(conversion, Type::INT)
            }
        };
        let arguments = self.pop_many(2).into_iter().map(|character| number_of(self, character)).collect();
        self.push_result(Operation::Primitive { primitive: Primitive::Equal, arguments }, Type::BOOL);
    }

    fn construct(&mut self, variant: InstanceVariant) {
        match self.program.fields(variant).len() {
            0 => self.stack.push(Operand::Nullary(variant)),
            count => {
                let fields = self.pop_many(count);
                self.push_result(Operation::Construct { variant, fields }, variant.instance);
            }
        }
    }

    /// Only the shape of a `Dyn` is left for the run to find.
    fn test_shape(&mut self, test: ShapeTest) {
        let value = self.pop();
        let module = self.program.module();
        match self.graph.type_of(value, module) {
            Type::DYN => self.push_result(Operation::HasShape { value, test }, Type::BOOL),
            known => self.stack.push(Operand::Bool(test.passes(&module.types, known))),
        }
    }

    /// Ends the block with an operation that always fails. The bytecode goes on as if that gave a value of type `ty`,
    /// so what follows is built in a block that nothing reaches.
    fn fail(&mut self, ty: Type, operation_on: impl FnOnce(Operand) -> Operation) {
        let operand = self.pop();
        self.perform(operation_on(operand));
        self.end_block(Exit::Unreachable);

        let unreachable = self.graph.add_block([ty]);
        self.continue_at(unreachable);
    }

    /// Replaces the top of the stack by the result of an operation on it.
    fn unary(&mut self, ty: Type, operation_on: impl FnOnce(Operand) -> Operation) {
        let operand = self.pop();
        self.push_result(operation_on(operand), ty);
    }

    fn cast(&mut self, id: CastId) {
        let cast = self.program.cast(id);
        if cast.source == cast.target {
            return;
        }
        self.span = cast.span;
        let value = self.pop();
        self.push_result(Operation::Cast { value, cast: id }, cast.target);

        if self.options.folds_constants
            && let Some(constant) = self.as_constant(value).and_then(|value| value.after_cast(cast.source, cast.target))
            && let Some(result) = self.stack.last().and_then(|result| result.variable())
        {
            self.cast_literals.insert(result, constant);
        }
    }

    fn as_constant(&self, operand: Operand) -> Option<Operand> {
        operand.variable().map_or(Some(operand), |variable| self.cast_literals.get(&variable).copied())
    }

    /// A tuple of constants is a static object, so it must be seen to be one before any pass has run.
    fn tuple(&mut self, ty: Type) {
        let parts = self.pop_many(self.program.module().types.parts(ty).len());
        let constants: Option<Vec<Operand>> = parts.iter().map(|&part| self.as_constant(part)).collect();
        self.push_result(Operation::Tuple { ty, parts: constants.unwrap_or(parts) }, ty);
    }

    fn defer(&mut self, id: CastId) {
        let cast = self.program.cast(id);
        if cast.source == cast.target {
            return;
        }
        let operation = Operation::Defer { casts: smallvec![id] };
        let site = Site { span: cast.span, inside: None, is_tail: true };
        self.graph.blocks[self.block].statements.push(Statement { result: None, operation, site });
    }

    /// `cast` is given for the `dyn_` form of the access.
    fn read(&mut self, kind: Container, cast: Option<CastId>, ty: Type) {
        let index = self.pop_index(kind);
        self.unary(ty, |container| match cast {
            Some(cast) => Operation::DynRead { holder: container, index, cast, then: None },
            None => Operation::Read { container, index, is_in_range: false },
        });
    }

    /// `cast` is given for the `dyn_` form of the access.
    fn write(&mut self, kind: Container, cast: Option<CastId>) {
        let value = self.pop();
        let index = self.pop_index(kind);
        let container = self.pop();
        self.perform(match cast {
            Some(cast) => Operation::DynWrite { holder: container, index, value, cast },
            None => Operation::Write { container, index, value, is_in_range: false },
        });
        self.stack.push(Operand::Unit);
    }
}

/// Conditionals and loops.
impl Builder<'_> {
    fn branch_on_top(&mut self) -> Block {
        let condition = self.pop();
        self.branch(Test::Holds(condition))
    }

    /// Ends the block with a branch, goes on where the test holds, and gives the block for where it does not.
    fn branch(&mut self, test: Test) -> Block {
        let then = self.graph.add_block([]);
        let otherwise = self.graph.add_block([]);
        self.end_block(Exit::Branch { test, then, otherwise });
        self.block = then;
        otherwise
    }

    /// The loop is built rotated: its test comes before the first turn and after each, so a turn costs one branch.
    fn start_loop(&mut self, accumulator_type: Type) {
        let first_accumulator = self.pop();
        let bound = self.pop();
        let first_index = self.pop();
        let header = self.graph.add_block([Type::INT, accumulator_type]);
        let after = self.graph.add_block([accumulator_type]);
        let new_loop = Loop { header, after, bound };
        self.turn_or_finish(new_loop, first_index, first_accumulator);

        self.block = header;
        self.count_step();
        let index = self.graph.blocks[header].parameters[0];
        let accumulator = self.graph.blocks[header].parameters[1];
        self.stack.extend([index.into(), bound, accumulator.into()]);
        self.open.push(Open::Loop(new_loop));
    }

    fn end_loop(&mut self, ended: Loop) {
        let next_accumulator = self.pop();
        // Below that are this turn's accumulator and the bound.
        self.discard(2);
        let index = self.pop();

        // The index is below the bound, so adding one cannot overflow.
        let next_index = self.compute(Operation::Offset { number: index, by: 1 }, Type::INT);
        self.turn_or_finish(ended, next_index, next_accumulator);
        self.continue_at(ended.after);
    }

    /// Ends the block with the loop's test, which starts a turn if the index is below the bound.
    fn turn_or_finish(&mut self, Loop { header, after, bound }: Loop, index: Operand, accumulator: Operand) {
        let finished = self.branch(Test::Compare { comparison: Primitive::Less, left: index, right: bound });
        self.end_block(Exit::jump(header, [index, accumulator]));
        self.block = finished;
        self.end_block(Exit::jump(after, [accumulator]));
    }

    /// Ends a branch or a loop's body. The verifier has checked that the instruction fits what is open.
    fn close_innermost(&mut self) {
        match self.open.pop().expect("the blocks were verified") {
            Open::Then { otherwise } => {
                let value = self.pop();
                let join = self.graph.add_block([self.graph.type_of(value, self.program.module())]);
                self.end_block(Exit::jump(join, [value]));
                self.block = otherwise;
                self.open.push(Open::Else { join });
            }
            Open::Else { join } => {
                let value = self.pop();
                self.end_block(Exit::jump(join, [value]));
                self.continue_at(join);
            }
            Open::TailThen { otherwise, height } => {
                self.stack.truncate(height);
                self.block = otherwise;
                self.open.push(Open::TailElse);
            }
            Open::TailElse => {}
            Open::Loop(ended) => self.end_loop(ended),
        }
    }

    /// Goes on in a block whose one parameter is the value of the conditional or the loop that has just ended.
    fn continue_at(&mut self, join: Block) {
        self.block = join;
        self.stack.push(self.graph.blocks[join].parameters[0].into());
    }
}

/// Adding to the current block.
impl Builder<'_> {
    fn site(&self) -> Site {
        Site { span: self.span, inside: None, is_tail: false }
    }

    /// Adds a statement that has no result.
    fn perform(&mut self, operation: Operation) {
        let statement = Statement { result: None, operation, site: self.site() };
        self.graph.blocks[self.block].statements.push(statement);
    }

    fn count_step(&mut self) {
        if self.options.counts_steps {
            self.perform(Operation::Step);
        }
    }

    /// Adds a statement, and gives its result.
    fn compute(&mut self, operation: Operation, ty: Type) -> Operand {
        self.graph.append(self.block, operation, ty, self.site())
    }

    /// Like [`Builder::compute`], unless `computed` has a result for the operation already.
    fn compute_once(
        &mut self,
        operation: Operation,
        ty: Type,
        computed: &mut FxHashMap<Operation, Operand>,
    ) -> Operand {
        *computed.entry(operation).or_insert_with_key(|operation| self.compute(operation.clone(), ty))
    }

    /// Adds a statement, and pushes its result.
    fn push_result(&mut self, operation: Operation, ty: Type) {
        let result = self.compute(operation, ty);
        self.stack.push(result);
    }

    /// Ends the block with a jump or a branch.
    fn end_block(&mut self, exit: Exit) {
        self.graph.set_exit(self.block, exit, self.site());
    }

    /// Ends the block with a return or a tail call.
    fn leave(&mut self, exit: Exit) {
        self.graph.set_exit(self.block, exit, Site { is_tail: true, ..self.site() });
    }
}

/// The stack of operands. The verifier has checked its height at every instruction.
impl Builder<'_> {
    fn pop(&mut self) -> Operand {
        self.stack.pop().expect("the stack's height was verified")
    }

    fn discard(&mut self, count: usize) {
        self.stack.truncate(self.stack.len() - count);
    }

    /// Pops this many operands, and gives them in the order in which they were pushed.
    fn pop_many(&mut self, count: usize) -> Vec<Operand> {
        self.stack.drain(self.stack.len() - count..).collect()
    }

    /// A box's accesses have no index on the stack, since a box has only one element.
    fn pop_index(&mut self, kind: Container) -> Operand {
        match kind {
            Container::Box => Operand::Int(0),
            Container::Vector => self.pop(),
        }
    }

    /// Every call starts as an indirect one. `passes/rewrite/callees.rs` makes it direct where it can.
    fn pop_call(&mut self, count: u32) -> Call {
        let arguments = self.pop_many(count as usize);
        let closure = self.pop();
        Call { function: None, closure: Some(closure), arguments }
    }
}
