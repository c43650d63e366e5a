//! *Shortcuts*: the runtime's helper functions that native code calls directly, without stopping for the host.
//!
//! A shortcut is for work that is too long to write in line, but too common to stop for. Its call has no stack map, so
//! it never collects. Nor does it report a fault. Where either is needed, it gives up with nothing changed, and the
//! caller takes its slow path.

use super::exchange::Exchange;
use crate::heap::raw::{Cell, RawObject};
use crate::heap::{Conversion, Repr, Value, Word};
use crate::runtime::shortcuts::{apply_at_once, coercer_at, copy_record};
use crate::runtime::{Coercer, FrameState, Plan, Runtime, evaluate};
use castvm_assembler::primitive::Primitive;

/// The parts of a container's coercer.
const WRITE_PART: usize = 0;
const READ_PART: usize = 1;

/// A function of two words. One that needs a single word ignores the second.
pub trait Shortcut {
    /// Does the work, or gives up with `None`.
    unsafe fn run(runtime: &mut Runtime, first: Word, second: Word) -> Option<Word>;

    /// What [`super::switch::take_shortcut`] calls. That stub restores every register, so the outcome goes in memory.
    unsafe extern "sysv64" fn enter(runtime: &mut Runtime, first: Word, second: Word, exchange: *mut Exchange) {
        let result = Self::run(runtime, first, second);
        (*exchange).shortcut_succeeded = result.is_some().into();
        (*exchange).shortcut_result = result.unwrap_or_default();
    }
}

/// Applies a coercer, by its inline cache if possible, and otherwise in full.
#[inline(always)]
unsafe fn apply<'r>(runtime: &mut Runtime<'r>, coercer: &'r Coercer<'r>, word: Word) -> Option<Word> {
    if let Some(result) = apply_at_once(runtime.heap(), coercer, word) {
        return Some(result);
    }
    // A full cast allocates even if the nursery is full, so it must not put off a collection that is due.
    if runtime.is_collection_due() {
        return None;
    }
    let value = Value::from_word(word, coercer.summary().input);
    Runtime::attempt(runtime, |runtime| runtime, |runtime| runtime.cast(coercer, value)).map(Value::word)
}

/// Applies a coercer to a value.
pub struct Apply;

impl Shortcut for Apply {
    unsafe fn run(runtime: &mut Runtime, coercer: Word, value: Word) -> Option<Word> {
        apply(runtime, coercer_at(coercer), value)
    }
}

/// Carries out a plan to copy a record, or gives [`Word::NULL`]. This needs little stack, so native code calls it as a
/// plain C function, which costs less than a shortcut where few values are live.
pub unsafe extern "sysv64" fn rebuild(runtime: &mut Runtime, plan: &Plan, record: Word) -> Word {
    let &Plan::Rebuild(coercer, layout) = plan else { return Word::NULL };
    copy_record::<true>(runtime.heap(), coercer, layout, RawObject(record)).unwrap_or(Word::NULL)
}

/// Passes a value through the innermost pending casts, and drops them.
pub struct ApplyPending;

impl Shortcut for ApplyPending {
    unsafe fn run(runtime: &mut Runtime, word: Word, _: Word) -> Option<Word> {
        if let Some(total) = runtime.pending().lone_total() {
            let result = apply(runtime, total, word)?;
            runtime.pending().end_lone();
            return Some(result);
        }

        if runtime.is_collection_due() {
            return None;
        }
        let value = Value::from_word(word, runtime.pending().innermost().total.summary().input);
        Runtime::attempt(runtime, |runtime| runtime, |runtime| runtime.apply_pending(value)).map(Value::word)
    }
}

/// Merges a coercer into the innermost pending casts.
pub struct MergePending;

impl Shortcut for MergePending {
    unsafe fn run(runtime: &mut Runtime, coercer: Word, _: Word) -> Option<Word> {
        if !runtime.settings().merges || runtime.is_collection_due() {
            return None;
        }
        // With merging, a frame's checkpoints are bounded, so the test of the stack's limit can wait.
        let frame = FrameState { has_pending: true, bytes_left: usize::MAX };
        runtime.defer(coercer_at(coercer), frame).ok()?;
        Some(Word::UNIT)
    }
}

/// Converts an element that has been loaded from a container's storage to the container's own type, through its wrapper
/// if it has one.
pub struct CoerceRead;

impl Shortcut for CoerceRead {
    #[inline(always)]
    unsafe fn run(runtime: &mut Runtime, container: Word, element: Word) -> Option<Word> {
        let container = RawObject(container);
        match container.layout().describe().access.read {
            Conversion::General if container.wrapped().is_some() => {
                apply(runtime, coercer_at(container.header()).part(READ_PART)?, element)
            }
            conversion => conversion.apply(element),
        }
    }
}

/// Does [`CoerceRead`] for a container inside `Dyn`, and injects the element.
pub struct CoerceDynRead;

impl Shortcut for CoerceDynRead {
    unsafe fn run(runtime: &mut Runtime, container: Word, element: Word) -> Option<Word> {
        let repr = RawObject(container).layout().describe().access.repr;
        CoerceRead::run(runtime, container, element)?.inject(repr)
    }
}

/// Converts a value to the word that is to go in a container's storage, through its wrapper if it has one.
pub struct CoerceWrite;

impl Shortcut for CoerceWrite {
    unsafe fn run(runtime: &mut Runtime, container: Word, value: Word) -> Option<Word> {
        let container = RawObject(container);
        let stored = match container.layout().describe().access.write {
            Conversion::General => apply(runtime, coercer_at(container.header()).part(WRITE_PART)?, value)?,
            conversion => conversion.apply(value)?,
        };
        is_safe_for_barrier(runtime, container, stored).then_some(stored)
    }
}

/// Converts a `Dyn` to the word that is to go in the storage of a container inside `Dyn`.
pub struct CoerceDynWrite;

impl Shortcut for CoerceDynWrite {
    unsafe fn run(runtime: &mut Runtime, container: Word, value: Word) -> Option<Word> {
        let container = RawObject(container);
        let stored = container.layout().describe().access.dyn_write.apply(value)?;
        is_safe_for_barrier(runtime, container, stored).then_some(stored)
    }
}

/// Whether the caller may store the word with a write barrier. The barrier takes any word that is an address in the
/// nursery for a pointer, so it must not be given an untagged number that happens to be one.
#[inline(always)]
unsafe fn is_safe_for_barrier(runtime: &mut Runtime, container: RawObject, stored: Word) -> bool {
    let storage = container.wrapped().unwrap_or(container);
    storage.layout().describe().access.repr == Repr::Tagged || !runtime.heap().is_young(stored)
}

/// The slow half of the write barrier: puts a cell that is about to point into the nursery in the remembered set.
pub struct Remember;

impl Shortcut for Remember {
    unsafe fn run(runtime: &mut Runtime, address: Word, value: Word) -> Option<Word> {
        let cell = Cell(address.as_address());
        if runtime.heap().needs_barrier(cell, value) {
            runtime.heap().remember(cell);
        }
        Some(Word::UNIT)
    }
}

/// A function of one or two floats. One that takes a single operand ignores the second.
pub type FloatFunction = extern "sysv64" fn(f64, f64) -> f64;

/// The function for a primitive on floats that has no instruction and cannot fail. `None` for any other primitive.
///
/// These need no runtime and little stack, so native code calls them as plain C functions, on its own stack.
pub fn float_function(primitive: Primitive) -> Option<FloatFunction> {
    use Primitive::*;
    Some(match primitive {
        FloatModulo => evaluate_floats::<{ FloatModulo as usize }>,
        FloatPower => evaluate_floats::<{ FloatPower as usize }>,
        FloatRound => evaluate_floats::<{ FloatRound as usize }>,
        FloatExp => evaluate_floats::<{ FloatExp as usize }>,
        FloatLog => evaluate_floats::<{ FloatLog as usize }>,
        FloatSin => evaluate_floats::<{ FloatSin as usize }>,
        FloatCos => evaluate_floats::<{ FloatCos as usize }>,
        FloatTan => evaluate_floats::<{ FloatTan as usize }>,
        FloatAsin => evaluate_floats::<{ FloatAsin as usize }>,
        FloatAcos => evaluate_floats::<{ FloatAcos as usize }>,
        FloatAtan => evaluate_floats::<{ FloatAtan as usize }>,
        _ => return None,
    })
}

/// The runtime's own definition of the primitive with this number, so that both engines give the same bits.
extern "sysv64" fn evaluate_floats<const PRIMITIVE: usize>(x: f64, y: f64) -> f64 {
    let primitive = const { Primitive::ALL[PRIMITIVE] };
    evaluate(primitive, Word::float(x), Word::float(y)).unwrap_or_default().as_float()
}
