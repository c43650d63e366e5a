//! Lowers verified stack code to register code, one function at a time.
//!
//! The stack code is run on operands instead of values, so locals and constants cost no operation.
//! The result is then tidied, and its registers are given slots.

mod calls;
mod casts;
mod control;
mod data;
pub mod ir;
mod joins;
mod loops;
mod slots;
mod tidy;
mod values;

use crate::api::mode::Mode;
use crate::heap::word::Word;
use crate::verify::Verified;
use castvm_assembler::bytecode::{CastId, FunctionId, Instruction};
use castvm_assembler::source::Span;
use castvm_assembler::types::Type;
use control::Block;
use ir::{Callee, Kind, Lowered, Op, Operand, Register};
use joins::{Join, OpenJoin};
use smallvec::SmallVec;
use std::ops::Range;
use values::Values;

#[derive(Clone, Copy)]
pub struct Settings {
    pub mode: Mode,
    /// Without it, every call and cast of the stack code is kept, so that they can be counted and traced.
    pub optimises: bool,
    pub counts_steps: bool,
}

pub fn lower(verified: &Verified, settings: Settings) -> Lowered {
    let mut lowered = Lowered { frame_slots: Register::FIRST_PARAMETER.0, ..Lowered::default() };
    let start = Op::new(Kind::Call { callee: Callee::Unknown, offset: Register::FIRST_PARAMETER.0 }, &[]);
    lowered.ops.extend([Op { result: Some(Register::CLOSURE), ..start }, Op::new(Kind::Halt, &[])]);
    lowered.ops.extend(
        (0..Lowered::WRAPPER_ENTRIES.len() as u32).map(|arguments| Op::new(Kind::EnterWrapper(arguments), &[])),
    );
    let mut lowerer = Lowerer {
        verified,
        settings,
        lowered,
        has_siblings: calls::functions_with_siblings(verified),
        global_types: verified.module().globals.clone(),
        ops: Vec::new(),
        values: Values::default(),
        labels: 0,
        open_join: None,
        span: Span::NONE,
        inlining: calls::Inlining::default(),
    };
    verified.functions().for_each(|function| lowerer.function(function));
    lowerer.lowered
}

struct Lowerer<'v> {
    verified: &'v Verified,
    settings: Settings,
    lowered: Lowered,
    has_siblings: Vec<bool>,
    /// For a `Dyn` global, the type of the object in it, where the first function shows that.
    global_types: Vec<Type>,
    // The rest is about the function being lowered.
    ops: Vec<Op>,
    values: Values,
    labels: u32,
    open_join: Option<OpenJoin>,
    /// The place of the instruction being lowered.
    span: Span,
    inlining: calls::Inlining,
}

/// One function's code being lowered, on its own or inlined into another.
struct Activation {
    function: FunctionId,
    closure: Option<Operand>,
    stack: Vec<Operand>,
    blocks: Vec<Block>,
    /// Casts that wait for the result and are not yet in the frame, outermost first.
    deferred: SmallVec<[CastId; 4]>,
    exit: Exit,
}

/// Where a function's result goes.
enum Exit {
    Frame,
    /// To the code after an inlined call, from any number of branches.
    Join(Join),
    /// The same, from code with no branches.
    Value(Operand),
}

impl Activation {
    fn new(function: FunctionId, closure: Option<Operand>, arguments: Vec<Operand>, exit: Exit) -> Activation {
        Activation { function, closure, stack: arguments, blocks: Vec::new(), deferred: SmallVec::new(), exit }
    }

    fn pop(&mut self) -> Operand {
        self.stack.pop().expect("the stack's height was verified")
    }

    fn pop_many(&mut self, count: usize) -> Vec<Operand> {
        self.stack.split_off(self.stack.len() - count)
    }
}

impl Lowerer<'_> {
    fn function(&mut self, function: FunctionId) {
        (self.values, self.labels) = (Values::default(), 0);
        self.inlining = calls::Inlining::for_function(self.verified, function);
        // Register n is the one that arrives in slot `CLOSURE + n`.
        let closure = self.values.fresh(self.verified.module().functions[function.index()].signature);
        let parameters: Vec<Operand> =
            self.verified.signature(function).0.iter().map(|&ty| Operand::Register(self.values.fresh(ty))).collect();
        let incoming = 1 + parameters.len();
        let closure = (!self.verified.captures(function).is_empty()).then_some(Operand::Register(closure));
        self.body(&mut Activation::new(function, closure, parameters, Exit::Frame));
        let ops = tidy::tidy(std::mem::take(&mut self.ops), self.values.count(), self.labels);
        slots::place(ops, &self.values, incoming, &mut self.lowered);
    }

    fn body(&mut self, activation: &mut Activation) {
        if activation.function != FunctionId::MAIN {
            self.step();
        }
        self.instructions(activation, 0..self.verified.results(activation.function).len());
    }

    fn instructions(&mut self, activation: &mut Activation, mut range: Range<usize>) {
        let code = &self.verified.module().functions[activation.function.index()].code;
        while let Some(position) = range.next() {
            let (instruction, ty) = (code[position].0, self.verified.results(activation.function)[position]);
            self.span = code[position].1;
            let pushed = match instruction {
                Instruction::Repeat if let Some(body) = self.peelable_body(code, position) => {
                    range.start = body.end + 1;
                    Some(self.peeled_loop(activation, body, ty))
                }
                _ => self.instruction(activation, instruction, ty),
            };
            activation.stack.extend(pushed);
        }
    }

    /// Gives what the instruction pushes, which has type `ty`.
    fn instruction(&mut self, activation: &mut Activation, instruction: Instruction, ty: Type) -> Option<Operand> {
        use Instruction as I;
        Some(match instruction {
            I::Int(value) => Operand::int(value),
            I::Bool(value) => Operand::Constant(Word::bool(value), ty),
            I::Float(bits) => Operand::Constant(Word(bits.0), ty),
            I::Char(value) => Operand::Constant(Word::char(value), ty),
            I::Unit => Operand::UNIT,
            I::Local(index) => {
                self.close_join();
                activation.stack[index as usize]
            }
            I::Drop => return activation.stack.pop().and(None),
            I::Slide(count) => activation.pop_many(count as usize + 1)[count as usize],
            I::Primitive(primitive) => self.primitive(primitive, activation.pop_many(primitive.parameters().len())),
            I::Cast(cast) => self.cast(activation.pop(), cast),
            I::Defer(cast) => {
                self.defer(activation, cast);
                return None;
            }
            I::Closure(_) | I::Sibling(_) | I::Call(_) | I::TailCall(_) | I::Return => {
                return self.call_instruction(activation, instruction, ty);
            }
            I::If | I::TailIf | I::Else | I::End | I::Repeat | I::Next => {
                return self.control_instruction(activation, instruction, ty);
            }
            _ => return self.data_instruction(activation, instruction, ty),
        })
    }

    fn emit(&mut self, op: Op) {
        self.close_join();
        self.ops.push(Op { span: self.span, ..op });
    }

    /// Emits an operation whose result is a new register.
    fn compute(&mut self, kind: Kind, operands: &[Operand], ty: Type) -> Operand {
        let result = self.values.fresh(ty);
        self.emit(Op { result: Some(result), ..Op::new(kind, operands) });
        Operand::Register(result)
    }

    /// As `compute`, for an operation that always gives the same result, so that an earlier one can serve.
    fn compute_once(&mut self, kind: Kind, operand: Option<Operand>, ty: Type) -> Operand {
        let fact = values::Fact::Result(kind, operand);
        self.values.recall(fact).unwrap_or_else(|| {
            let result = self.compute(kind, operand.as_slice(), ty);
            self.values.remember(fact, result)
        })
    }

    /// Operations with a list of operands have fast forms only for registers.
    fn in_registers(&mut self, operands: &[Operand]) -> Vec<Operand> {
        let load = |&operand| {
            if let Operand::Register(_) = operand {
                operand
            } else {
                self.compute(Kind::Move, &[operand], self.type_of(operand))
            }
        };
        operands.iter().map(load).collect()
    }

    /// The type that the operand was made with. An injection that changes no bits leaves that as it was.
    fn type_of(&self, operand: Operand) -> Type {
        match operand {
            Operand::Register(register) => self.values[register].ty,
            Operand::Constant(_, ty) => ty,
            Operand::Function(function) => self.verified.module().functions[function.index()].signature,
        }
    }

    fn step(&mut self) {
        if self.settings.counts_steps {
            self.emit(Op::new(Kind::Step, &[]));
        }
    }
}
