//! Handlers for calls and returns. `N` counts operands, including the closure if there is one.

use super::casts::{apply_at_once, merge_at_once, slowly};
use super::code::Cursor;
use super::operands::Source;
use super::{Flow, Handler, Registers, instead};
use crate::coercion::Coercion;
use crate::heap::Object;
use crate::heap::word::Word;
use crate::lower::ir::Register;
use crate::runtime::Machine;
use crate::runtime::stack::Frame;
use std::marker::PhantomData;

impl Registers {
    /// Reads a call's last two operands. The return reads them too, to find the caller's frame and the result's slot.
    #[inline(always)]
    fn push_frame(&mut self, machine: &Machine, first: Register, operands: &[Word]) -> Option<()> {
        self.frame =
            Some(Frame(self.frame.0 + self.code.half_word())).filter(|&frame| machine.stack.has_room_for(frame))?;
        self.code.half_word();
        self.frame.open(self.code.address());
        self.frame.fill(first, operands);
        Some(())
    }

    #[inline(always)]
    fn pop_frame(&mut self, return_address: Word, result: Word) -> Option<Flow> {
        self.code = Cursor::at(return_address).end_of_call();
        self.frame = Frame(self.frame.0 - self.code.half_word());
        self.give(result)?;
        self.jump(return_address)
    }
}

pub struct Call<const N: usize, const HAS_CLOSURE: bool>;

impl<const N: usize, const HAS_CLOSURE: bool> Handler for Call<N, HAS_CLOSURE> {
    #[inline(always)]
    fn run(registers: &mut Registers, machine: &mut Machine) -> Option<Flow> {
        let (operands, target) = (registers.slots::<N>(), registers.code.word());
        registers.push_frame(
            machine,
            if HAS_CLOSURE { Register::CLOSURE } else { Register::FIRST_PARAMETER },
            &operands,
        )?;
        registers.jump(target)
    }
}

pub struct CallUnknown<const N: usize>;

impl<const N: usize> Handler for CallUnknown<N> {
    #[inline(always)]
    fn run(registers: &mut Registers, machine: &mut Machine) -> Option<Flow> {
        let operands = registers.slots::<N>();
        registers.push_frame(machine, Register::CLOSURE, &operands)?;
        registers.jump(Object(*operands.first()?).code())
    }
}

/// A jump after `N` simultaneous moves: a tail call of a known function, without the arguments that are in place.
pub struct Jump<const N: usize>;

impl<const N: usize> Handler for Jump<N> {
    #[inline(always)]
    fn run(registers: &mut Registers, _: &mut Machine) -> Option<Flow> {
        for value in registers.slots::<N>() {
            registers.slot().set(value);
        }
        let target = registers.code.word();
        registers.jump(target)
    }
}

pub struct TailCallUnknown<const N: usize>;

impl<const N: usize> Handler for TailCallUnknown<N> {
    #[inline(always)]
    fn run(registers: &mut Registers, _: &mut Machine) -> Option<Flow> {
        let operands = registers.slots::<N>();
        registers.frame.fill(Register::CLOSURE, &operands);
        registers.jump(Object(*operands.first()?).code())
    }
}

pub struct Return<A>(PhantomData<A>);

impl<A: Source> Handler for Return<A> {
    #[inline(always)]
    fn run(registers: &mut Registers, _: &mut Machine) -> Option<Flow> {
        let Some(return_address) = registers.frame.plain_return_address() else { return instead::<ReturnPending<A>>() };
        let result = A::read(registers);
        registers.pop_frame(return_address, result)
    }
}

/// `EFFORT` is as for [`EnterWrapper`].
struct ReturnPending<A, const EFFORT: u8 = 0>(PhantomData<A>);

impl<A: Source, const EFFORT: u8> Handler for ReturnPending<A, EFFORT> {
    #[inline(always)]
    fn run(registers: &mut Registers, machine: &mut Machine) -> Option<Flow> {
        let (frame, value) = (registers.frame, A::read(registers));
        let result = match EFFORT {
            0 | 1 if frame.has_checkpoints() => None,
            0 => frame.pending()?.action.apply(value),
            1 => apply_at_once(machine, frame.pending()?, value),
            _ => slowly(machine, frame, value, |machine, frame, value| machine.apply_pending(frame, value)),
        };
        match (result, EFFORT) {
            (Some(result), _) => registers.pop_frame(frame.return_address(), result),
            (None, 0) => instead::<ReturnPending<A, 1>>(),
            (None, 1) => instead::<ReturnPending<A, 2>>(),
            (None, _) => None,
        }
    }
}

/// For a wrapper of `N` parameters. At `EFFORT` 0 they must all be first-order, at 1 they may be wrapped as they
/// were last time, and at 2 the handler can do whatever the machine can. The lower, the fewer registers it must save.
pub struct EnterWrapper<const N: usize, const EFFORT: u8 = 0>;

impl<const N: usize, const EFFORT: u8> EnterWrapper<N, EFFORT> {
    #[inline(always)]
    fn enter(frame: Frame, machine: &mut Machine) -> Option<Word> {
        let wrapper = Object(frame.get(Register::CLOSURE));
        let coercion = Coercion::from_word(wrapper.header().0);
        // Nothing in the frame changes until it is certain that the handler will not give up.
        let mut arguments = [Word(0); N];
        for (index, argument) in arguments.iter_mut().enumerate() {
            let value = frame.get(Register(Register::FIRST_PARAMETER.0 + index as u32));
            *argument = match EFFORT {
                0 => coercion.part_actions[index].apply(value)?,
                1 => apply_at_once(machine, *coercion.parts().get(index)?, value)?,
                _ => slowly(machine, *coercion.parts().get(index)?, value, |machine, coercion, value| {
                    machine.apply(coercion, value)
                })?,
            };
        }
        if let Some(result) = coercion.result
            && merge_at_once(frame, result).is_none()
        {
            (EFFORT == 2).then(|| {
                slowly(machine, frame, result, |machine, frame, coercion| machine.add_pending(frame, coercion))
            })??;
        }
        let function = wrapper.inside();
        frame.cell(Register::CLOSURE).set(function.0);
        frame.fill(Register::FIRST_PARAMETER, &arguments);
        Some(function.code())
    }
}

impl<const N: usize, const EFFORT: u8> Handler for EnterWrapper<N, EFFORT> {
    #[inline(always)]
    fn run(registers: &mut Registers, machine: &mut Machine) -> Option<Flow> {
        match (Self::enter(registers.frame, machine), EFFORT) {
            (Some(code), _) => registers.jump(code),
            (None, 0) => instead::<EnterWrapper<N, 1>>(),
            (None, 1) => instead::<EnterWrapper<N, 2>>(),
            (None, _) => None,
        }
    }
}
