//! The functions that native code calls without leaving its stack. None of them collects or fails.

use super::exchange::offset::{ANSWER, SUCCESS};
use crate::heap::raw::{Cell, RawObject};
use crate::heap::{Conversion, Heap, Repr, Word};
use crate::runtime::evaluate;
use crate::runtime::shortcuts::{apply_at_once, coercer_at};
use castvm_assembler::primitive::Primitive;

/// The work that is too long to do in line. It takes the heap and two words, and may give up.
pub trait Shortcut {
    unsafe fn run(heap: &mut Heap, first: Word, second: Word) -> Option<Word>;

    unsafe extern "sysv64" fn enter(heap: &mut Heap, first: Word, second: Word, exchange: *mut Word) {
        let answer = Self::run(heap, first, second);
        exchange.byte_add(SUCCESS).write(Word(answer.is_some().into()));
        exchange.byte_add(ANSWER).write(answer.unwrap_or_default());
    }
}

/// Applies a coercer to a value.
pub struct Apply;

impl Shortcut for Apply {
    unsafe fn run(heap: &mut Heap, coercer: Word, value: Word) -> Option<Word> {
        apply_at_once(heap, coercer_at(coercer), value)
    }
}

/// Takes an element out through a container's wrapper, if it has one.
pub struct ReadSide<const AS_DYN: bool>;

impl<const AS_DYN: bool> Shortcut for ReadSide<AS_DYN> {
    unsafe fn run(heap: &mut Heap, container: Word, element: Word) -> Option<Word> {
        let (container, access) = (RawObject(container), RawObject(container).layout().describe().access);
        let value = match access.read {
            Conversion::General => apply_at_once(heap, coercer_at(container.header()).part(1)?, element)?,
            conversion => conversion.apply(element)?,
        };
        value.inject(if AS_DYN { access.repr } else { Repr::Tagged })
    }
}

/// Makes a value ready to go in through a container's wrapper, if it has one. It gives up unless that takes no barrier
/// or the element is tagged, so that the caller can treat whatever looks like a young pointer as one.
pub struct WriteSide<const AS_DYN: bool>;

impl<const AS_DYN: bool> Shortcut for WriteSide<AS_DYN> {
    unsafe fn run(heap: &mut Heap, container: Word, value: Word) -> Option<Word> {
        let (container, access) = (RawObject(container), RawObject(container).layout().describe().access);
        let stored = match if AS_DYN { access.dyn_write } else { access.write } {
            Conversion::General if !AS_DYN => apply_at_once(heap, coercer_at(container.header()).part(0)?, value)?,
            conversion => conversion.apply(value)?,
        };
        let is_tagged = container.wrapped().unwrap_or(container).layout().describe().access.repr == Repr::Tagged;
        (is_tagged || !heap.is_young(stored)).then_some(stored)
    }
}

/// Tells the collector of a cell that is about to point into the nursery.
pub struct Remember;

impl Shortcut for Remember {
    unsafe fn run(heap: &mut Heap, cell: Word, value: Word) -> Option<Word> {
        if heap.needs_barrier(Cell(cell.as_address()), value) {
            heap.remember(Cell(cell.as_address()));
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
