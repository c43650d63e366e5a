//! Handlers for casts.

use super::operands::Source;
use super::{Flow, Handler, Registers, instead, optimisation_barrier};
use crate::coercion::{Action, Coercion, Ending, Plan};
use crate::heap::word::{Repr, Word};
use crate::heap::{Header, Object};
use crate::runtime::Machine;
use crate::runtime::fault::Result;
use crate::runtime::stack::Frame;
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

/// Applies a coercion if it is first-order, or has just met an object like this one that has no tuple inside.
#[inline(always)]
pub fn apply_at_once(machine: &mut Machine, coercion: Coercion, value: Word) -> Option<Word> {
    if coercion.action != Action::General {
        return coercion.action.apply(value);
    }
    if coercion.input != Repr::Tagged {
        return None;
    }
    match plan_for(coercion, value)? {
        Plan::Rebuild(coercion, header) => rebuild(machine, coercion, header, Object(value)),
        plan => wrap(machine, plan, Object(value)),
    }
}

/// For a tagged word.
#[inline(always)]
fn plan_for(coercion: Coercion, value: Word) -> Option<Plan> {
    if value.is_pointer() { coercion.plans.get(Object(value).header().key) } else { None }
}

#[inline(always)]
fn wrap(machine: &mut Machine, plan: Plan, object: Object) -> Option<Word> {
    // Tests in turn are faster than the table that a `match` becomes.
    if let Plan::Keep = plan {
        return Some(object.0);
    }
    optimisation_barrier();
    if let Plan::Wrap(wrapper, diversion) = plan {
        return Some(machine.heap.try_allocate(wrapper.header(), Object::WRAPPER_WORDS)?.wrap(diversion, object));
    }
    optimisation_barrier();
    match plan {
        Plan::Rewrap(wrapper) => {
            Some(machine.heap.try_allocate(wrapper.header(), Object::WRAPPER_WORDS)?.rewrap(object))
        }
        Plan::Unwrap => Some(object.inside().0),
        _ => None,
    }
}

/// A copy that is given up half-way is garbage in the nursery, which nothing scans.
#[inline(always)]
fn rebuild(machine: &mut Machine, coercion: Coercion, header: Header, tuple: Object) -> Option<Word> {
    let width = header.fields().len();
    if width > coercion.part_actions.len() || matches!(coercion.head.ending, Some(Ending::Fail(_))) {
        return None;
    }
    let copy = machine.heap.try_allocate(header, 1 + width)?;
    for index in 0..width {
        let field = tuple.get(1 + index);
        let result = match coercion.part_actions[index] {
            Action::General => {
                let part = coercion.parts().get(index).filter(|part| part.input == Repr::Tagged)?;
                wrap(machine, plan_for(*part, field)?, Object(field))
            }
            action => action.apply(field),
        };
        copy.set(1 + index, result?);
        optimisation_barrier();
    }
    Some(copy.0)
}

/// Adds to a frame's pending coercion if that needs no checkpoint and no new composition.
#[inline(always)]
pub fn merge_at_once(frame: Frame, coercion: Coercion) -> Option<()> {
    let Some(total) = frame.pending() else {
        frame.begin_pending(coercion);
        return Some(());
    };
    if coercion.is_sensitive || frame.has_checkpoints() {
        return None;
    }
    frame.replace_pending(coercion.compositions.get(total.to_word().0)?);
    Some(())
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
        registers.give_as(Type(BASE), content)
    }
}

/// At `EFFORT` 0, for a tagged word that is kept or wrapped. Above that, as for `EnterWrapper`.
pub struct Cast<A, const EFFORT: u8 = 0>(PhantomData<A>);

impl<A: Source, const EFFORT: u8> Handler for Cast<A, EFFORT> {
    #[inline(always)]
    fn run(registers: &mut Registers, machine: &mut Machine) -> Option<Flow> {
        let (value, coercion) = (A::read(registers), registers.coercion());
        let result = match EFFORT {
            0 if let Some(plan) = plan_for(coercion, value) => wrap(machine, plan, Object(value)),
            0 => None,
            1 => apply_at_once(machine, coercion, value),
            _ => slowly(machine, coercion, value, |machine, coercion, value| machine.apply(coercion, value)),
        };
        match (result, EFFORT) {
            (Some(result), _) => registers.give(result),
            (None, 0) => instead::<Cast<A, 1>>(),
            (None, 1) => instead::<Cast<A, 2>>(),
            (None, _) => None,
        }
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
