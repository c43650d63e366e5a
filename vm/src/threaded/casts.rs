//! Handlers for casts.

use super::operands::Source;
use super::{Flow, Handler, Registers, instead};
use crate::coercion::{Action, Coercion, Plan};
use crate::fault::Result;
use crate::heap::Object;
use crate::machine::Machine;
use crate::machine::stack::Frame;
use crate::word::{Repr, Word};
use castvm_assembler::types::Type;
use std::marker::PhantomData;

/// Calls into the machine without leaving the handlers. After a fault the machine does the operation again to
/// report it, so `work` must change nothing unless it succeeds. Arguments go by value: a closure that
/// captured them would live on the native stack, and the handler could then not end in a jump.
#[inline(never)]
pub fn slowly<A, B, T>(
    machine: &mut Machine,
    first: A,
    second: B,
    work: impl FnOnce(&mut Machine, A, B) -> Result<T>,
) -> Option<T> {
    if machine.is_collection_due() { None } else { work(machine, first, second).ok() }
}

/// Applies a coercion if that needs no call: it is first-order, or it has just wrapped an object like this one.
#[inline(always)]
pub fn apply_at_once(machine: &mut Machine, coercion: Coercion, value: Word) -> Option<Word> {
    if coercion.action != Action::General {
        return coercion.action.apply(value);
    }
    if coercion.input == Repr::Tagged { follow_plan(machine, coercion, value) } else { None }
}

/// For a tagged word.
#[inline(always)]
fn follow_plan(machine: &mut Machine, coercion: Coercion, value: Word) -> Option<Word> {
    let object = Some(Object(value)).filter(|_| value.is_pointer())?;
    match coercion.cached_plan(object.header())? {
        Plan::Keep => Some(value),
        Plan::Unwrap => Some(object.inside().0),
        Plan::Wrap(wrapper) => Some(
            machine
                .heap
                .try_allocate(wrapper.header(), Object::WRAPPER_WORDS)?
                .wrap(machine.code.diversion(wrapper), object),
        ),
        Plan::Rewrap(wrapper) => {
            Some(machine.heap.try_allocate(wrapper.header(), Object::WRAPPER_WORDS)?.rewrap(object))
        }
        Plan::Rebuild(..) => None,
    }
}

/// Adds to a frame's pending coercion if that needs no checkpoint and no new composition.
#[inline(always)]
pub fn merge_at_once(frame: Frame, coercion: Coercion) -> Option<()> {
    let Some(total) = frame.pending() else {
        frame.begin_pending(coercion);
        return Some(());
    };
    let (last, composed) = coercion.last_composition.get()?;
    (last == total && !coercion.is_sensitive && !frame.has_checkpoints()).then(|| frame.replace_pending(composed))
}

pub struct Inject<const IS_FLOAT: bool, A>(PhantomData<A>);

impl<const IS_FLOAT: bool, A: Source> Handler for Inject<IS_FLOAT, A> {
    #[inline(always)]
    fn run(registers: &mut Registers, _: &mut Machine) -> Option<Flow> {
        let injected = A::read(registers).inject(if IS_FLOAT { Repr::Float } else { Repr::Int })?;
        registers.give_word(injected)
    }
}

/// `BASE` is a [`Type`], by its number.
pub struct Project<const BASE: u32, A>(PhantomData<A>);

impl<const BASE: u32, A: Source> Handler for Project<BASE, A> {
    #[inline(always)]
    fn run(registers: &mut Registers, _: &mut Machine) -> Option<Flow> {
        let content = A::read(registers).project(Type(BASE))?;
        if Type(BASE) == Type::FLOAT { registers.give_float(content) } else { registers.give_word(content) }
    }
}

/// For a cast between tagged words.
pub struct Cast<A>(PhantomData<A>);

impl<A: Source> Handler for Cast<A> {
    #[inline(always)]
    fn run(registers: &mut Registers, machine: &mut Machine) -> Option<Flow> {
        let (value, coercion) = (A::read(registers), registers.coercion());
        follow_plan(machine, coercion, value).map_or_else(instead::<CastSlowly<A>>, |result| registers.give(result))
    }
}

pub struct CastSlowly<A>(PhantomData<A>);

impl<A: Source> Handler for CastSlowly<A> {
    #[inline(always)]
    fn run(registers: &mut Registers, machine: &mut Machine) -> Option<Flow> {
        let (value, coercion) = (A::read(registers), registers.coercion());
        let result = slowly(machine, coercion, value, |machine, coercion, value| machine.apply(coercion, value))?;
        registers.give(result)
    }
}

pub struct Defer;

impl Handler for Defer {
    #[inline(always)]
    fn run(registers: &mut Registers, _: &mut Machine) -> Option<Flow> {
        merge_at_once(registers.frame, registers.coercion()).map_or_else(instead::<DeferSlowly>, |()| Some(Flow::Next))
    }
}

struct DeferSlowly;

impl Handler for DeferSlowly {
    #[inline(always)]
    fn run(registers: &mut Registers, machine: &mut Machine) -> Option<Flow> {
        slowly(machine, registers.frame, registers.coercion(), |machine, frame, coercion| {
            machine.add_pending(frame, coercion)
        })?;
        Some(Flow::Next)
    }
}
