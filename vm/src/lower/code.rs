//! Rewrites one function's code, in one pass.
//!
//! The disciplines share most of it. Each operation says how it wants its operands held, and the stack converts them.
//! In a transient program an operand already has its shape, so that only injects. The checks are instead on what comes
//! out of `Dyn`: arguments, results and reads. An optional program leaves those as they are, and so checks operands.

use super::Discipline;
use super::purpose::{Operator, Purpose};
use super::stack::{Demand, Mark, Slot, Stack};
use super::tables::Tables;
use crate::verify::Verified;
use castvm_assembler::bytecode::{CastId, DynFieldId, Function, FunctionId, Instruction};
use castvm_assembler::source::Span;
use castvm_assembler::types::{Container, FieldId, InstanceVariant, Step, Type};

pub fn lower_function(program: &Verified, id: FunctionId, tables: &mut Tables) -> Function {
    let function = &program.module().functions[id.index()];
    let (parameters, result) = program.signature(id);
    let signature = tables.shape(function.signature);
    let captures: Vec<Type> = program.captures(id).iter().map(|&ty| tables.held(ty)).collect();
    let captures = tables.types.tuple(&captures);

    let mut lowerer = Lowerer {
        program,
        function: id,
        is_transient: tables.discipline == Discipline::Transient,
        stack: Stack::new(tables, parameters.len() as u32),
        blocks: Vec::new(),
        result: Returned { written: result, held: Type::DYN },
        function_span: place_of(function),
        span: Span::NONE,
        pushed: Type::UNIT,
    };
    lowerer.enter(parameters, &function.parameters);
    for (position, (&(instruction, span), &pushed)) in function.code.iter().zip(program.results(id)).enumerate() {
        lowerer.span = span;
        lowerer.pushed = pushed;
        lowerer.instruction(instruction, function.code.get(position + 1).map(|&(next, _)| next));
    }

    let code = lowerer.stack.into_code();
    Function { name: function.name.clone(), signature, captures, code, parameters: Vec::new() }
}

/// A `return` has the place of its whole function. One that only makes tail calls goes by its first place.
fn place_of(function: &Function) -> Span {
    let mut placed = function.code.iter().filter(|&&(_, span)| span != Span::NONE);
    let exit = placed.clone().find(|&&(instruction, _)| instruction == Instruction::Return);
    exit.or(placed.next()).map_or(Span::NONE, |&(_, span)| span)
}

struct Lowerer<'a> {
    program: &'a Verified,
    function: FunctionId,
    is_transient: bool,
    stack: Stack<'a>,
    /// The open blocks, outermost first.
    blocks: Vec<Block>,
    result: Returned,
    function_span: Span,
    /// The place of the instruction that is being rewritten.
    span: Span,
    /// The static type of what that instruction pushes.
    pushed: Type,
}

/// What the frame must return, after the casts that it has deferred so far.
#[derive(Clone, Copy)]
struct Returned {
    written: Type,
    held: Type,
}

enum Block {
    Then,
    /// The first branch ends at the position `first_end`, with a value that is held as `first`.
    Else {
        first: Type,
        first_end: usize,
    },
    /// Either branch of a `tail_if`, with the state that both start from.
    Tail {
        mark: Mark,
        result: Returned,
    },
    Loop {
        accumulator: Type,
        originals: u32,
    },
}

/// An operation on a box or a vector.
#[derive(Clone, Copy, PartialEq)]
enum Access {
    Read(Container),
    Write(Container),
    Length,
}

impl Lowerer<'_> {
    /// Checks each argument from left to right. The code then works on the checked copies.
    fn enter(&mut self, parameters: &[Type], places: &[Span]) {
        let has_checks = self.is_transient && parameters.iter().any(|&ty| ty != Type::DYN);
        for (index, &ty) in parameters.iter().enumerate() {
            let span = places.get(index).copied().unwrap_or(self.function_span);
            if has_checks {
                self.stack.emit(Instruction::Local(index as u32), Span::NONE);
                self.stack.push(ty, Type::DYN, span);
                self.check_top(Purpose::Argument(index), span);
            } else {
                self.stack.adopt_parameter(ty, span);
            }
        }
    }

    fn instruction(&mut self, instruction: Instruction, next: Option<Instruction>) {
        use Instruction as I;
        let pushed = self.pushed;
        match instruction {
            I::Int(_) | I::Bool(_) | I::Float(_) | I::Char(_) | I::Unit | I::String(_) => self.make(instruction, 0),
            I::Local(index) => self.stack.local(index as usize, self.span),
            I::Capture(_) | I::Global(_) => {
                let held = self.stack.tables.held(pushed);
                self.apply(instruction, &[], Purpose::Representation, held);
            }
            I::SetGlobal(global) => {
                let held = self.stack.tables.held(self.program.module().globals[global.index()]);
                self.consume(instruction, held, Purpose::Representation);
            }
            I::Drop => {
                self.stack.pop();
                self.stack.emit(instruction, self.span);
            }
            I::Slide(count) => self.keep_top(instruction, count),
            I::Show => self.keep_top(I::ShowAs(pushed), 0),
            I::ShowAs(_) => self.keep_top(instruction, 0),

            I::Closure(function) => self.closure(instruction, function, self.program.captures(function)),
            I::Sibling(function) => self.closure(instruction, function, &[]),
            I::Call(count) => {
                let wanted = self.operands_of_call(count);
                self.apply(instruction, &wanted, Purpose::Operand(Operator::Call), Type::DYN);
                self.check_top(Purpose::Result, self.span);
            }
            I::TailCall(count) => self.tail_call(count),
            I::Return => self.consume(instruction, self.result.held, Purpose::Representation),
            I::Cast(cast) => self.cast(cast),
            I::Defer(cast) => self.defer(cast),

            I::If | I::TailIf => self.start_conditional(instruction),
            I::Else => self.start_second_branch(),
            I::End => self.end_conditional(),
            I::Repeat => self.start_loop(),
            I::Next => self.end_loop(),

            I::Primitive(primitive) => {
                self.compute(instruction, primitive.parameters(), Operator::Primitive(primitive))
            }
            I::Append(count) => self.compute(instruction, &vec![Type::STRING; count as usize], Operator::Append),
            I::Error(_) => {
                let shape = self.shape(pushed);
                self.compute(I::Error(shape), &[Type::STRING], Operator::Error);
            }
            I::NoMatch(_) => {
                let shape = self.shape(pushed);
                self.take_any(I::NoMatch(shape));
            }
            I::HasShape(_) => self.take_any(instruction),

            I::Tuple(ty) => {
                let shape = self.shape(ty);
                self.make(I::Tuple(shape), self.program.module().types.parts(ty).len());
            }
            I::Field(index) => self.part(index),
            I::DynField(_) if self.is_transient => self.compute(instruction, &[Type::DYN], Operator::Part),
            I::DynField(cast) => {
                let width = self.program.module().types.parts(self.program.cast(cast).target).len();
                self.part(width as u32 - 1);
            }

            I::Box(ty) => {
                let shape = self.shape(ty);
                self.make(I::Box(shape), 1);
            }
            I::Vector(ty) => {
                let shape = self.shape(ty);
                self.compute(I::Vector(shape), &[Type::INT, Type::DYN], Operator::NewVector);
            }
            I::Unset(ty) => {
                let shape = self.shape(ty);
                self.make(I::Unset(shape), 0);
            }
            I::Unbox if next == Some(I::Force) => self.read_cell(instruction),
            I::Force => self.read_cell(instruction),
            I::Unbox | I::DynUnbox(_) => self.access(Access::Read(Container::Box), instruction.cast()),
            I::BoxSet | I::DynBoxSet(_) => self.access(Access::Write(Container::Box), instruction.cast()),
            I::VectorRef | I::DynVectorRef(_) => self.access(Access::Read(Container::Vector), instruction.cast()),
            I::VectorSet | I::DynVectorSet(_) => self.access(Access::Write(Container::Vector), instruction.cast()),
            I::VectorLength | I::DynVectorLength(_) => self.access(Access::Length, instruction.cast()),

            I::Construct(variant) => {
                let instance = self.shape(variant.instance);
                self.make(I::Construct(InstanceVariant { instance, ..variant }), self.program.fields(variant).len());
            }
            I::Variant => {
                let shape = self.shape_at(0);
                self.compute(instruction, &[shape], Operator::Match);
            }
            I::DynVariant(_) => self.compute(instruction, &[Type::DYN], Operator::Match),
            I::DataField(field) => self.data_field(field.variant.instance, field.id()),
            I::DynDataField(_) if self.is_transient => self.compute(instruction, &[Type::DYN], Operator::Field),
            I::DynDataField(DynFieldId { cast, field }) => self.data_field(self.program.cast(cast).target, field),
        }
    }

    fn shape(&mut self, ty: Type) -> Type {
        self.stack.tables.shape(ty)
    }

    /// The shape of the static type of the value that is under `depth` others.
    fn shape_at(&mut self, depth: usize) -> Type {
        let written = self.stack.peek(depth).written;
        self.shape(written)
    }

    /// The place to report a wrong operand at. An instruction that has none goes by its last operand's.
    fn place(&mut self) -> Span {
        let places = [self.span, self.stack.peek(0).span, self.function_span];
        places.into_iter().find(|&span| span != Span::NONE).unwrap_or(Span::NONE)
    }

    fn convert(&mut self, wanted: &[Type], purpose: Purpose) -> u32 {
        if wanted.is_empty() {
            return 0;
        }
        let span = self.place();
        self.stack.convert(wanted, Demand { purpose, span })
    }

    /// Emits an instruction that takes operands held as `wanted`, and gives a value held as `held`.
    fn apply(&mut self, instruction: Instruction, wanted: &[Type], purpose: Purpose, held: Type) {
        let originals = self.convert(wanted, purpose);
        self.stack.emit(instruction, self.span);
        self.stack.pop_many(wanted.len());
        self.stack.discard_originals(originals);
        self.stack.push(self.pushed, held, self.span);
    }

    /// Emits an instruction whose result always has the shape of its static type.
    fn compute(&mut self, instruction: Instruction, wanted: &[Type], operator: Operator) {
        let held = self.shape(self.pushed);
        self.apply(instruction, wanted, Purpose::Operand(operator), held);
    }

    /// Emits an instruction that makes a value of this many parts, whatever they are.
    fn make(&mut self, instruction: Instruction, part_count: usize) {
        let held = self.shape(self.pushed);
        self.apply(instruction, &vec![Type::DYN; part_count], Purpose::Representation, held);
    }

    /// Emits an instruction that takes one operand, however that is held.
    fn take_any(&mut self, instruction: Instruction) {
        let operand = self.stack.peek(0).held;
        self.compute(instruction, &[operand], Operator::Match);
    }

    /// Emits an instruction that takes one operand and gives nothing. The top value is never copied.
    fn consume(&mut self, instruction: Instruction, wanted: Type, purpose: Purpose) {
        self.convert(&[wanted], purpose);
        self.stack.emit(instruction, self.span);
        self.stack.pop();
    }

    /// Emits an instruction that leaves the top value as it is, and discards `count` values from under it.
    fn keep_top(&mut self, instruction: Instruction, count: u32) {
        let top = self.stack.pop();
        self.stack.pop_many(count as usize);
        self.stack.emit(instruction, self.span);
        self.stack.push_like(top);
    }

    /// In a transient program, checks the `Dyn` on top against its static type.
    fn check_top(&mut self, purpose: Purpose, span: Span) {
        let written = self.stack.peek(0).written;
        if self.is_transient && written != Type::DYN {
            let check = self.stack.tables.check(written, purpose, span);
            self.stack.cast(check, Span::NONE);
        }
    }
}

/// Casts and calls.
impl Lowerer<'_> {
    fn cast(&mut self, id: CastId) {
        if self.is_transient {
            self.stack.cast(id, self.span);
        }
        let top = self.stack.peek(0);
        top.written = self.pushed;
        top.span = self.program.cast(id).span;
    }

    fn defer(&mut self, id: CastId) {
        let written = self.program.cast(id).source;
        if self.is_transient {
            self.return_at_shape();
            self.stack.emit(Instruction::Defer(id), self.span);
            self.result.held = self.shape(written);
        }
        self.result.written = written;
    }

    /// Has the frame return its result at the shape of the static type, from here on.
    fn return_at_shape(&mut self) {
        let shape = self.shape(self.result.written);
        if self.result.held != shape {
            let injection = self.stack.tables.conversion(shape, Type::DYN);
            self.stack.emit(Instruction::Defer(injection), Span::NONE);
            self.result.held = shape;
        }
    }

    fn closure(&mut self, instruction: Instruction, function: FunctionId, captures: &[Type]) {
        let wanted: Vec<Type> = captures.iter().map(|&ty| self.stack.tables.held(ty)).collect();
        let held = self.shape(self.pushed);
        self.apply(instruction, &wanted, Purpose::Representation, held);
        self.stack.peek(0).function = Some(function);
    }

    fn operands_of_call(&mut self, argument_count: u32) -> Vec<Type> {
        let mut wanted = vec![Type::DYN; argument_count as usize + 1];
        wanted[0] = self.shape_at(argument_count as usize);
        wanted
    }

    /// The check of the result is deferred, so that it merges with those that wait already.
    fn tail_call(&mut self, count: u32) {
        let callee = *self.stack.peek(count as usize);
        if self.is_transient && self.result.written != Type::DYN && !self.needs_no_check(callee) {
            self.return_at_shape();
            let check = self.stack.tables.check(self.result.written, Purpose::Result, self.span);
            self.stack.emit(Instruction::Defer(check), Span::NONE);
        }

        let wanted = self.operands_of_call(count);
        self.convert(&wanted, Purpose::Operand(Operator::Call));
        self.stack.emit(Instruction::TailCall(count), self.span);
    }

    /// Every other way out of this function gives the shape of its result, so by induction a call of itself does.
    /// With nothing deferred, the optimiser can make a loop of that call.
    fn needs_no_check(&mut self, callee: Slot) -> bool {
        let (_, own_result) = self.program.signature(self.function);
        let has_same_shape = self.shape(own_result) == self.shape(self.result.written);
        callee.function == Some(self.function) && self.result.held == Type::DYN && has_same_shape
    }
}

/// Conditionals and loops.
impl Lowerer<'_> {
    fn start_conditional(&mut self, instruction: Instruction) {
        self.consume(instruction, Type::BOOL, Purpose::Operand(Operator::Condition));
        let tail = Block::Tail { mark: self.stack.mark(), result: self.result };
        self.blocks.push(if instruction == Instruction::TailIf { tail } else { Block::Then });
    }

    fn start_second_branch(&mut self) {
        let block = self.blocks.last_mut().expect("the blocks were verified");
        if let Block::Tail { mark, result } = *block {
            self.stack.go_back_to(mark);
            self.result = result;
        } else {
            *block = Block::Else { first: self.stack.pop().held, first_end: self.stack.position() };
        }
        self.stack.emit(Instruction::Else, self.span);
    }

    /// Branches whose values are held in different ways meet at `Dyn`.
    fn end_conditional(&mut self) {
        let Some(Block::Else { first, first_end }) = self.blocks.pop() else {
            return self.stack.emit(Instruction::End, self.span);
        };
        let mut held = first;
        if self.stack.peek(0).held != first {
            self.stack.inject_at(first_end, first);
            held = Type::DYN;
        }
        self.apply(Instruction::End, &[held], Purpose::Representation, held);
    }

    fn start_loop(&mut self) {
        let accumulator = self.stack.tables.held(self.pushed);
        let originals = self.convert(&[Type::INT, Type::INT, accumulator], Purpose::Operand(Operator::Loop));
        self.stack.peek(0).function = None;
        self.stack.emit(Instruction::Repeat, self.span);
        self.blocks.push(Block::Loop { accumulator, originals });
    }

    fn end_loop(&mut self) {
        let Some(Block::Loop { accumulator, originals }) = self.blocks.pop() else {
            unreachable!("the blocks were verified")
        };
        self.consume(Instruction::Next, accumulator, Purpose::Representation);
        // The index, the bound and the old accumulator.
        self.stack.pop_many(3);
        self.stack.discard_originals(originals);
        self.stack.push(self.pushed, accumulator, self.span);
    }
}

/// Reads and writes.
impl Lowerer<'_> {
    fn part(&mut self, index: u32) {
        let held = self.stack.peek(0).held;
        let has_part = self.stack.tables.types.tuple_parts(held).is_some_and(|parts| parts.len() > index as usize);
        if has_part {
            self.apply(Instruction::Field(index), &[held], Purpose::Representation, Type::DYN);
        } else {
            let narrowest = self.stack.tables.narrowest_tuple(index);
            let check = self.check_of_operand(narrowest, Operator::Part);
            self.apply(Instruction::DynField(check), &[Type::DYN], Purpose::Representation, Type::DYN);
        }

        // Only the tuple of captures that a large group of functions shares is read at no place.
        let is_capture = self.span == Span::NONE;
        let purpose = if is_capture { Purpose::Representation } else { Purpose::Read(Step::Part(index as usize)) };
        self.check_top(purpose, self.span);
    }

    fn data_field(&mut self, instance: Type, field: FieldId) {
        let shape = self.shape(instance);
        let instruction = Instruction::DataField(field.of_instance(shape));
        self.apply(instruction, &[shape], Purpose::Operand(Operator::Field), Type::DYN);

        let data = self.stack.tables.types.constructor(shape).data().expect("the instance was verified");
        self.check_top(Purpose::Read(Step::Field(data, field)), self.span);
    }

    /// One of the two reads that take a `letrec` variable from its cell.
    fn read_cell(&mut self, instruction: Instruction) {
        let shape = self.shape_at(0);
        if self.stack.tables.types.may_be_sharpened(shape) {
            return self.access(Access::Read(Container::Box), None);
        }
        self.apply(instruction, &[shape], Purpose::Operand(Operator::Access), Type::DYN);
        self.check_top(Purpose::Representation, self.span);
    }

    /// `written_cast` is that of the original instruction, if it has one.
    fn access(&mut self, access: Access, written_cast: Option<CastId>) {
        let others: &[Type] = match access {
            Access::Read(Container::Box) | Access::Length => &[],
            Access::Write(Container::Box) => &[Type::DYN],
            Access::Read(Container::Vector) => &[Type::INT],
            Access::Write(Container::Vector) => &[Type::INT, Type::DYN],
        };
        let container = *self.stack.peek(others.len());
        let shape = self.shape(written_cast.map_or(container.written, |cast| self.program.cast(cast).target));

        // The verifier wants a cast on an access to a monotonic cell of `Dyn`, though no cell here is ever sharpened.
        let (wanted, cast) = if self.is_transient && written_cast.is_some() {
            (container.held, written_cast)
        } else if container.held != shape {
            (Type::DYN, Some(self.check_of_operand(shape, Operator::Access)))
        } else if self.stack.tables.types.may_be_sharpened(shape) && access != Access::Length {
            (shape, Some(self.stack.tables.conversion(shape, shape)))
        } else {
            (shape, None)
        };

        let instruction = access.instruction(cast);
        let wanted = [&[wanted], others].concat();
        if let Access::Read(_) = access {
            self.apply(instruction, &wanted, Purpose::Operand(Operator::Access), Type::DYN);
            self.check_top(Purpose::Read(Step::Read), self.span);
        } else {
            self.compute(instruction, &wanted, Operator::Access);
        }
    }

    /// A cast for an instruction that checks its own operand.
    fn check_of_operand(&mut self, shape: Type, operator: Operator) -> CastId {
        let span = self.place();
        self.stack.tables.check(shape, Purpose::Operand(operator), span)
    }
}

impl Access {
    fn instruction(self, cast: Option<CastId>) -> Instruction {
        use Instruction as I;
        match self {
            Access::Read(Container::Box) => cast.map_or(I::Unbox, I::DynUnbox),
            Access::Write(Container::Box) => cast.map_or(I::BoxSet, I::DynBoxSet),
            Access::Read(Container::Vector) => cast.map_or(I::VectorRef, I::DynVectorRef),
            Access::Write(Container::Vector) => cast.map_or(I::VectorSet, I::DynVectorSet),
            Access::Length => cast.map_or(I::VectorLength, I::DynVectorLength),
        }
    }
}
