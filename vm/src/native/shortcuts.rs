//! The functions that native code calls without leaving its stack. None of them collects or reports a fault.

use super::exchange::offset::{ANSWER, SUCCESS};
use crate::heap::raw::{Cell, RawObject};
use crate::heap::{Conversion, Repr, Value, Word};
use crate::runtime::shortcuts::{apply_at_once, coercer_at};
use crate::runtime::{Coercer, FrameState, Runtime, evaluate};
use castvm_assembler::primitive::Primitive;

/// The work that is too long to do in line. It takes two words, and may give up if it has changed nothing.
pub trait Shortcut {
    unsafe fn run(runtime: &mut Runtime, first: Word, second: Word) -> Option<Word>;

    unsafe extern "sysv64" fn enter(runtime: &mut Runtime, first: Word, second: Word, exchange: *mut Word) {
        let answer = Self::run(runtime, first, second);
        exchange.byte_add(SUCCESS).write(Word(answer.is_some().into()));
        exchange.byte_add(ANSWER).write(answer.unwrap_or_default());
    }
}

#[inline(always)]
unsafe fn apply<'r>(runtime: &mut Runtime<'r>, coercer: &'r Coercer<'r>, value: Word) -> Option<Word> {
    apply_at_once(runtime.heap(), coercer, value).or_else(|| {
        let value = Some(Value::from_word(value, coercer.summary().input)).filter(|_| !runtime.is_collection_due())?;
        Runtime::attempt(runtime, |it| it, |runtime| runtime.cast(coercer, value)).map(Value::word)
    })
}

/// Applies a coercer to a value.
pub struct Apply;

impl Shortcut for Apply {
    unsafe fn run(runtime: &mut Runtime, coercer: Word, value: Word) -> Option<Word> {
        apply(runtime, coercer_at(coercer), value)
    }
}

/// Passes a value through the innermost pending casts, and drops them.
pub struct ApplyPending;

impl Shortcut for ApplyPending {
    unsafe fn run(runtime: &mut Runtime, value: Word, _: Word) -> Option<Word> {
        if let Some(total) = runtime.pending().lone_total() {
            return apply(runtime, total, value).inspect(|_| runtime.pending().end_lone());
        }
        let value =
            Some(Value::from_word(value, runtime.pending().input())).filter(|_| !runtime.is_collection_due())?;
        Runtime::attempt(runtime, |it| it, |runtime| runtime.apply_pending(value)).map(Value::word)
    }
}

/// Merges a coercer into the innermost pending casts. Checkpoints are bounded, so the stack's limit can wait.
pub struct Merge;

impl Shortcut for Merge {
    unsafe fn run(runtime: &mut Runtime, coercer: Word, _: Word) -> Option<Word> {
        let frame = FrameState { has_pending: true, bytes_left: usize::MAX };
        let may_merge = runtime.settings().merges && !runtime.is_collection_due();
        may_merge.then(|| runtime.defer(coercer_at(coercer), frame).ok())?.map(|_| Word::UNIT)
    }
}

/// Takes an element out through a container's wrapper, if it has one.
pub struct ReadSide<const AS_DYN: bool>;

impl<const AS_DYN: bool> Shortcut for ReadSide<AS_DYN> {
    unsafe fn run(runtime: &mut Runtime, container: Word, element: Word) -> Option<Word> {
        let (container, access) = (RawObject(container), RawObject(container).layout().describe().access);
        let value = match access.read {
            Conversion::General if container.wrapped().is_some() => {
                apply(runtime, coercer_at(container.header()).part(1)?, element)?
            }
            conversion => conversion.apply(element)?,
        };
        value.inject(if AS_DYN { access.repr } else { Repr::Tagged })
    }
}

/// Makes a value ready to go in through a container's wrapper, if it has one. It gives up unless that takes no barrier
/// or the element is tagged, so that the caller can treat whatever looks like a young pointer as one.
pub struct WriteSide<const AS_DYN: bool>;

impl<const AS_DYN: bool> Shortcut for WriteSide<AS_DYN> {
    unsafe fn run(runtime: &mut Runtime, container: Word, value: Word) -> Option<Word> {
        let (container, access) = (RawObject(container), RawObject(container).layout().describe().access);
        let stored = match if AS_DYN { access.dyn_write } else { access.write } {
            Conversion::General if !AS_DYN => apply(runtime, coercer_at(container.header()).part(0)?, value)?,
            conversion => conversion.apply(value)?,
        };
        let is_tagged = container.wrapped().unwrap_or(container).layout().describe().access.repr == Repr::Tagged;
        (is_tagged || !runtime.heap().is_young(stored)).then_some(stored)
    }
}

/// Tells the collector of a cell that is about to point into the nursery.
pub struct Remember;

impl Shortcut for Remember {
    unsafe fn run(runtime: &mut Runtime, cell: Word, value: Word) -> Option<Word> {
        if runtime.heap().needs_barrier(Cell(cell.as_address()), value) {
            runtime.heap().remember(Cell(cell.as_address()));
        }
        None
    }
}

pub type FloatFunction = extern "sysv64" fn(f64, f64) -> f64;

/// For the primitives on floats that have no instruction and cannot fail. One that takes a single operand ignores the second.
pub fn float_function(primitive: Primitive) -> Option<FloatFunction> {
    extern "sysv64" fn compute<const P: usize>(x: f64, y: f64) -> f64 {
        evaluate(const { Primitive::ALL[P] }, Word::float(x), Word::float(y)).unwrap_or_default().as_float()
    }
    macro_rules! among {
        ($($name:ident),*) => {
            match primitive { $(Primitive::$name => Some(compute::<{ Primitive::$name as usize }> as FloatFunction),)* _ => None }
        };
    }
    among!(
        FloatModulo,
        FloatPower,
        FloatRound,
        FloatExp,
        FloatLog,
        FloatSin,
        FloatCos,
        FloatTan,
        FloatAsin,
        FloatAcos,
        FloatAtan
    )
}
