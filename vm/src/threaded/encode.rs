//! Chooses a handler for each lowered operation, and writes out the operands that it will read.

use super::arithmetic::{self, Branch, Compute, DivideByConstant, Move, NextTurn, Step};
use super::calls::{Call, CallUnknown, EnterWrapper, Jump, Return, TailCallUnknown};
use super::casts::{Cast, Defer, Inject, Project};
use super::code::{Assembly, Code};
use super::data::{self, Allocate, AllocateMany, Field, Global, Length, Read, Sibling, Vector};
use super::dynamic::{DYN, DynField, DynLength, DynRead, DynWrite, FLOAT, INT};
use super::fuse::{Choice, choose, fuse};
use super::operands::{Immediate, Last, LastFloat, Slot};
use crate::coercion::{Action, Coercion};
use crate::fault::Result;
use crate::heap::Heap;
use crate::lower::ir::{Callee, Kind, Op, Operand, Register};
use crate::machine::Machine;
use crate::memory::WORD;
use crate::word::{Repr, Word};
use castvm_assembler::bytecode::CastId;
use castvm_assembler::primitive::Primitive;
use castvm_assembler::types::Type;

/// Binds a type to each operand's place, and so instantiates the body for every combination.
/// `Last` is the name that the place "in the registers" is to have.
macro_rules! sources {
    (; $body:expr) => { $body };
    ($name:ident = $place:ident $(or $last:ty)? $(, $($rest:ident = $rest_place:ident $(or $rest_last:ty)?),*)?; $body:expr) => {
        sources!(@one $name $place [$($last)?] sources!($($($rest = $rest_place $(or $rest_last)?),*)?; $body))
    };
    (@one $name:ident $place:ident [] $body:expr) => { sources!(@one $name $place [Last] $body) };
    (@one $name:ident $place:ident [$last:ty] $body:expr) => {
        match $place {
            Place::Slot => { type $name = Slot; $body }
            Place::Immediate => { type $name = Immediate; $body }
            Place::Registers => { type $name = $last; $body }
        }
    };
}

/// Binds a constant to a value, if the value is one of those listed.
macro_rules! constant {
    ($name:ident: $ty:ty = $value:expr, in [$($candidate:expr),*]; $body:expr) => {
        match $value {
            $(value if value == $candidate as $ty => { const $name: $ty = $candidate as $ty; $body })*
            _ => None,
        }
    };
}

macro_rules! count {
    ($name:ident = $value:expr; $body:expr) => { constant!($name: usize = $value, in [0, 1, 2, 3, 4, 5, 6, 7, 8]; $body) };
}

/// `Dyn` or a base type, by its number.
macro_rules! atom {
    ($name:ident = $value:expr; $body:expr) => { constant!($name: u32 = $value, in [0, 1, 2, 3, 4, 5]; $body) };
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Slot,
    Immediate,
    Registers,
}

/// The slot that the last result went to, and which of the two registers hold it too.
#[derive(Clone, Copy)]
struct Held {
    slot: Register,
    as_word: bool,
    as_float: bool,
}

struct Encoder<'m, 'r> {
    machine: &'m mut Machine<'r>,
    assembly: Assembly,
    held: Option<Held>,
}

pub fn encode(machine: &mut Machine) -> Result<Code> {
    let (lowered, is_threaded) = (machine.lowered, machine.settings.stress.is_threaded);
    let mut is_target = vec![false; lowered.ops.len()];
    lowered.ops.iter().filter(|op| op.kind.has_target()).for_each(|op| is_target[op.target as usize] = true);
    let mut encoder = Encoder { machine, assembly: Assembly::default(), held: None };
    let mut choices = Vec::with_capacity(lowered.ops.len());
    for (position, op) in lowered.ops.iter().enumerate() {
        encoder.held = encoder.held.filter(|_| !is_target[position]);
        encoder.assembly.operations.push((encoder.offset(), encoder.held.map(|held| held.slot)));
        encoder.assembly.half_words.extend([0, 0, position as u32]);
        choices.push(if is_threaded && position > 0 { encoder.operation(op)? } else { None });
        encoder.finish(op);
    }
    encoder.assembly.handlers = fuse(&choices);
    Code::new(encoder.assembly)
}

impl Encoder<'_, '_> {
    fn offset(&self) -> usize {
        self.assembly.half_words.len() * 4
    }

    fn half_word(&mut self, value: usize) {
        self.assembly.half_words.push(value as u32);
    }

    fn word(&mut self, word: Word) {
        let bytes = word.0.to_ne_bytes();
        self.assembly.half_words.extend(bytes.as_chunks().0.iter().copied().map(u32::from_ne_bytes));
    }

    fn slot(&mut self, slot: Register) {
        self.half_word(slot.index() * WORD);
    }

    /// Lowering has put these operands in registers.
    fn slots(&mut self, op: &Op) -> usize {
        op.reads().for_each(|slot| self.slot(slot));
        op.operands.len()
    }

    fn target(&mut self, position: u32) {
        self.assembly.targets.push((self.offset(), position));
        self.word(Word(0));
    }

    fn coercion(&mut self, coercion: Coercion) {
        self.assembly.coercions.push(self.offset());
        self.word(coercion.to_word());
    }

    fn source(&mut self, operand: Operand, may_be_held: impl Fn(Held) -> bool) -> Place {
        match operand {
            Operand::Register(slot) if self.held.is_some_and(|held| held.slot == slot && may_be_held(held)) => {
                return Place::Registers;
            }
            Operand::Register(slot) => self.slot(slot),
            Operand::Constant(value, _) => self.word(value),
            Operand::Function(function) => self.word(self.machine.pattern_of(function).0),
        }
        if operand.register().is_some() { Place::Slot } else { Place::Immediate }
    }

    fn word_source(&mut self, operand: Operand) -> Place {
        self.source(operand, |held| held.as_word)
    }

    fn float_source(&mut self, operand: Operand) -> Place {
        self.source(operand, |held| held.as_float)
    }

    /// Writes the operands that end an operation, whether or not it has a handler, and notes what it leaves in the registers.
    fn finish(&mut self, op: &Op) {
        if let Kind::Call { offset, .. } = op.kind {
            self.half_word(offset as usize * WORD);
        }
        let (as_word, as_float) = match op.kind {
            Kind::Primitive(primitive) => (primitive.result() != Type::FLOAT, primitive.result() == Type::FLOAT),
            Kind::Project(cast) | Kind::DynField { then: Some(cast), .. } | Kind::DynRead { then: Some(cast), .. } => {
                (self.target_of(cast) != Type::FLOAT, self.target_of(cast) == Type::FLOAT)
            }
            Kind::Move | Kind::Cast(_) | Kind::Call { .. } | Kind::Global(_) | Kind::Field(_) | Kind::Read { .. } => {
                (true, true)
            }
            _ => (true, false),
        };
        match op.result {
            _ if op.kind == Kind::NextTurn || !op.kind.falls_through() || op.kind == Kind::Halt => self.held = None,
            Some(slot) => {
                self.slot(slot);
                self.held = Some(Held { slot, as_word, as_float });
            }
            None => {}
        }
    }

    /// Where the order is free, the last result goes first and a constant second, so there are fewer handlers to fuse.
    fn belongs_first(&self, operand: Operand, other: Operand) -> bool {
        other.register().is_none() || self.held.is_some_and(|held| operand == Operand::Register(held.slot))
    }

    fn target_of(&self, cast: CastId) -> Type {
        self.machine.program.module().casts[cast.index()].target
    }

    /// `None` leaves the operation to the machine, which ignores any operands that were written.
    fn operation(&mut self, op: &Op) -> Result<Option<Choice>> {
        Ok(match op.kind {
            Kind::Move => {
                let value = self.word_source(op.operands[0]);
                sources!(A = value; choose::<Move<A>>())
            }
            Kind::Primitive(primitive) => match op.operands[..] {
                [left, right] if is_commutative(primitive) && self.belongs_first(right, left) => {
                    self.primitive(primitive, &[right, left])
                }
                _ => self.primitive(primitive, &op.operands),
            },
            Kind::Branch { test, when } => self.branch(test, when, op),
            Kind::Jump => {
                self.target(op.target);
                choose::<Jump<0>>()
            }
            Kind::NextTurn => {
                let (_, bound) = (self.source(op.operands[0], |_| false), self.source(op.operands[1], |_| false));
                self.target(op.target);
                sources!(A = bound or Slot; choose::<NextTurn<A>>())
            }
            Kind::Step => choose::<Step>(),
            Kind::Inject(_) | Kind::Project(_) | Kind::Cast(_) | Kind::Upcast(_) | Kind::Defer(_) => self.cast(op)?,
            Kind::Call { callee, .. } => self.call(callee, op),
            Kind::TailCall(callee) => self.tail_call(callee, op),
            Kind::Return(_) => {
                let value = self.word_source(op.operands[0]);
                sources!(A = value; choose::<Return<A>>())
            }
            Kind::EnterWrapper(arguments) => {
                constant!(N: usize = arguments as usize, in [0, 1, 2, 3, 4, 5, 6, 7]; choose::<EnterWrapper<N>>())
            }
            Kind::Label | Kind::Halt | Kind::SetGlobal(_) | Kind::Show(_) => None,
            Kind::Record(_) | Kind::Closure(_) => self.allocation(op),
            Kind::DynField { cast, .. }
            | Kind::DynRead { cast, .. }
            | Kind::DynWrite(cast, _)
            | Kind::DynLength(cast) => self.dyn_access(cast, op)?,
            _ => self.access(op),
        })
    }

    fn primitive(&mut self, primitive: Primitive, operands: &[Operand]) -> Option<Choice> {
        use Primitive::*;
        let takes_floats = primitive.parameters().first() == Some(&Type::FLOAT);
        let mut source = |operand| if takes_floats { self.float_source(operand) } else { self.word_source(operand) };
        match (operands, takes_floats) {
            (&[dividend, Operand::Constant(divisor, _)], _)
                if matches!(primitive, Divide | Remainder) && divisor.as_int() >= 2 =>
            {
                let (dividend, (multiplier, shift)) = (source(dividend), arithmetic::reciprocal(divisor.as_int()));
                self.word(divisor);
                self.word(multiplier);
                self.half_word(shift as usize);
                constant!(R: bool = primitive == Remainder, in [false, true]; sources!(A = dividend; choose::<DivideByConstant<R, A>>()))
            }
            (&[left, right], false) => {
                let (left, right) = (source(left), source(right));
                constant!(P: usize = primitive as usize,
                    in [Add, Subtract, Multiply, Divide, Remainder, ShiftLeft, ShiftRight, BitAnd, BitOr, BitXor, Less, LessOrEqual, Equal, GreaterOrEqual, Greater];
                    sources!(A = left, B = right; choose::<Compute<P, A, B>>()))
            }
            (&[left, right], true) if primitive != PrintFloat => {
                let (left, right) = (source(left), source(right));
                constant!(P: usize = primitive as usize,
                    in [FloatAdd, FloatSubtract, FloatMultiply, FloatDivide, FloatModulo, FloatPower, FloatMin, FloatMax, FloatQuotient,
                        FloatLess, FloatLessOrEqual, FloatEqual, FloatGreaterOrEqual, FloatGreater];
                    sources!(A = left or LastFloat, B = right or LastFloat; choose::<Compute<P, A, B>>()))
            }
            (&[operand], false) => {
                let operand = source(operand);
                constant!(P: usize = primitive as usize, in [Not, IntToFloat, IntToChar, CharToInt]; sources!(A = operand; choose::<Compute<P, A, Last>>()))
            }
            (&[operand], true) => {
                let operand = source(operand);
                constant!(P: usize = primitive as usize,
                    in [FloatAbs, FloatNegate, FloatRound, FloatFloor, FloatCeiling, FloatTruncate, FloatSqrt, FloatExp, FloatLog,
                        FloatSin, FloatCos, FloatTan, FloatAsin, FloatAcos, FloatAtan, FloatToInt];
                    sources!(A = operand or LastFloat; choose::<Compute<P, A, Last>>()))
            }
            _ => None,
        }
    }

    /// Every comparison is `<`, `<=` or `=` with its operands or its answer swapped, so there are few handlers to fuse.
    fn branch(&mut self, test: Primitive, when: bool, op: &Op) -> Option<Choice> {
        use Primitive::*;
        let (left, right) = (op.operands[0], op.operands[1]);
        let (test, when, left, right) = match (test, right) {
            (LessOrEqual | Greater, Operand::Constant(bound, _)) if bound.as_int() < i64::MAX => {
                (Less, when == (test == LessOrEqual), left, Operand::int(bound.as_int() + 1))
            }
            (Equal, _) if self.belongs_first(right, left) => (Equal, when, right, left),
            (Greater, _) => (Less, when, right, left),
            (GreaterOrEqual, _) => (Less, !when, left, right),
            (LessOrEqual, _) => (Less, !when, right, left),
            (FloatGreater, _) => (FloatLess, when, right, left),
            (FloatGreaterOrEqual, _) => (FloatLessOrEqual, when, right, left),
            _ => (test, when, left, right),
        };
        let choice = if matches!(test, Less | Equal) {
            let (left, right) = (self.word_source(left), self.word_source(right));
            constant!(P: usize = test as usize, in [Less, Equal];
                constant!(WHEN: bool = when, in [false, true]; sources!(A = left, B = right; choose::<Branch<P, WHEN, A, B>>())))
        } else {
            let (left, right) = (self.float_source(left), self.float_source(right));
            constant!(P: usize = test as usize, in [FloatLess, FloatLessOrEqual, FloatEqual];
                constant!(WHEN: bool = when, in [false, true];
                    sources!(A = left or LastFloat, B = right or LastFloat; choose::<Branch<P, WHEN, A, B>>())))
        };
        self.target(op.target);
        choice
    }

    fn cast(&mut self, op: &Op) -> Result<Option<Choice>> {
        Ok(match op.kind {
            Kind::Inject(Repr::Float) => {
                let value = self.float_source(op.operands[0]);
                sources!(A = value or LastFloat; choose::<Inject<true, A>>())
            }
            Kind::Inject(_) => {
                let value = self.word_source(op.operands[0]);
                sources!(A = value; choose::<Inject<false, A>>())
            }
            Kind::Project(cast) => {
                let value = self.word_source(op.operands[0]);
                atom!(BASE = self.target_of(cast).0; sources!(A = value; choose::<Project<BASE, A>>()))
            }
            Kind::Cast(cast) | Kind::Upcast(cast) => {
                let (value, coercion) = (self.word_source(op.operands[0]), self.machine.coercion_of(cast)?);
                self.coercion(coercion);
                sources!(A = value; if coercion.action == Action::General { choose::<Cast<A>>() } else { choose::<Cast<A, 1>>() })
            }
            Kind::Defer(deferral) => {
                let coercion = self.machine.deferred_coercion(deferral)?;
                self.coercion(coercion);
                choose::<Defer>()
            }
            _ => None,
        })
    }

    fn call(&mut self, callee: Callee, op: &Op) -> Option<Choice> {
        let operands = self.slots(op);
        let (Callee::Closed(function) | Callee::Known(function)) = callee else {
            return count!(N = operands; choose::<CallUnknown<N>>());
        };
        self.target(self.machine.entry_of(function));
        constant!(HAS_CLOSURE: bool = matches!(callee, Callee::Known(_)), in [false, true]; count!(N = operands; choose::<Call<N, HAS_CLOSURE>>()))
    }

    fn tail_call(&mut self, callee: Callee, op: &Op) -> Option<Choice> {
        let (Callee::Closed(function) | Callee::Known(function)) = callee else {
            return count!(N = self.slots(op); choose::<TailCallUnknown<N>>());
        };
        let moves = || op.reads().zip((callee.first_slot().0..).map(Register)).filter(|(from, to)| from != to);
        moves().map(|(from, _)| from).chain(moves().map(|(_, to)| to)).for_each(|slot| self.slot(slot));
        self.target(self.machine.entry_of(function));
        count!(N = moves().count(); choose::<Jump<N>>())
    }

    fn allocation(&mut self, op: &Op) -> Option<Choice> {
        match op.kind {
            Kind::Record(ty) => {
                let header = self.machine.header_of(ty);
                self.word(header.0);
            }
            Kind::Closure(function) => {
                self.word(self.machine.pattern_of(function).header().0);
                self.target(self.machine.entry_of(function));
            }
            _ => return None,
        }
        let words = self.slots(op);
        constant!(IS_CLOSURE: bool = matches!(op.kind, Kind::Closure(_)), in [false, true];
            count!(N = words; choose::<Allocate<N, IS_CLOSURE>>()).or(choose::<AllocateMany<IS_CLOSURE>>().filter(|_| !Heap::is_large(words + 2))))
    }

    /// The places of a container, an index and a value.
    fn access_sources(&mut self, op: &Op) -> [Place; 3] {
        let mut places = [Place::Slot; 3];
        for (index, &operand) in op.operands.iter().enumerate() {
            let is_float = index == 2 && matches!(op.kind, Kind::Write(Repr::Float) | Kind::DynWrite(_, Repr::Float));
            places[index] = if is_float { self.float_source(operand) } else { self.word_source(operand) };
        }
        places
    }

    fn access(&mut self, op: &Op) -> Option<Choice> {
        let [first, second, third] = self.access_sources(op);
        match op.kind {
            Kind::Global(global) => {
                self.word(Word::address(self.machine.global(global).0));
                let is_tagged = Repr::of(self.machine.program.module().globals[global.index()]) == Repr::Tagged;
                constant!(IS_TAGGED: bool = is_tagged, in [false, true]; choose::<Global<IS_TAGGED>>())
            }
            Kind::Field(index) => {
                self.half_word(index as usize);
                sources!(A = first; choose::<Field<A>>())
            }
            Kind::Sibling(function) => {
                self.word(self.machine.pattern_of(function).0);
                sources!(A = first; choose::<Sibling<A>>())
            }
            Kind::Vector(ty) => {
                let header = self.machine.header_of(ty);
                self.word(header.0);
                sources!(A = first, B = second; choose::<Vector<A, B>>())
            }
            Kind::Length => sources!(A = first; choose::<Length<A>>()),
            Kind::Read { .. } => sources!(A = first, B = second; choose::<Read<A, B>>()),
            Kind::Write(Repr::Float) => {
                sources!(A = first, B = second, C = third or LastFloat; choose::<data::Write<false, A, B, C>>())
            }
            Kind::Write(repr) => constant!(IS_TAGGED: bool = repr == Repr::Tagged, in [false, true];
                sources!(A = first, B = second, C = third; choose::<data::Write<IS_TAGGED, A, B, C>>())),
            _ => None,
        }
    }

    fn dyn_access(&mut self, cast: CastId, op: &Op) -> Result<Option<Choice>> {
        let [first, second, third] = self.access_sources(op);
        let (types, target) = (&self.machine.program.module().types, self.target_of(cast));
        let is_field = matches!(op.kind, Kind::DynField { .. });
        self.half_word(if is_field { types.parts(target).len() - 1 } else { types.constructor(target) as usize });
        if matches!(op.kind, Kind::DynRead { .. } | Kind::DynWrite(..)) {
            let coercion = self.machine.coercion_of(cast)?;
            self.coercion(coercion);
        }
        let result = |then: Option<CastId>| then.map_or(Type::DYN, |cast| self.target_of(cast)).0;
        Ok(match op.kind {
            Kind::DynField { then, .. } => atom!(T = result(then); sources!(A = first; choose::<DynField<T, A>>())),
            Kind::DynRead { then, .. } => {
                atom!(T = result(then); sources!(A = first, B = second; choose::<DynRead<T, A, B>>()))
            }
            Kind::DynWrite(_, Repr::Float) => {
                sources!(A = first, B = second, C = third or LastFloat; choose::<DynWrite<FLOAT, A, B, C>>())
            }
            Kind::DynWrite(_, Repr::Int) => {
                sources!(A = first, B = second, C = third; choose::<DynWrite<INT, A, B, C>>())
            }
            Kind::DynWrite(..) => sources!(A = first, B = second, C = third; choose::<DynWrite<DYN, A, B, C>>()),
            _ => sources!(A = first; choose::<DynLength<A>>()),
        })
    }
}

fn is_commutative(primitive: Primitive) -> bool {
    use Primitive::*;
    matches!(primitive, Add | Multiply | BitAnd | BitOr | BitXor | FloatAdd | FloatMultiply)
}
