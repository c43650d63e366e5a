//! Threaded code: each instruction is the address of a small handler, which ends by jumping to the next one.
//!
//! A handler does only the common case. Before it changes anything it may give up, and `step` then does
//! that one operation in full. Every result is written to its slot, so the frame always holds the whole state;
//! the last result also stays in a processor register, where the next handler can take it without a load.

pub mod arithmetic;
pub mod calls;
pub mod casts;
pub mod containers;
pub mod dynamic;
pub mod operands;
pub mod superinstructions;

use super::Interpreter;
use super::code::{Cursor, Entry, Position};
use super::stack::Frame;
use crate::heap::Word;
use crate::heap::processor::native_stack_pointer;
use std::marker::PhantomData;

/// Whether handlers jump to each other. If not, they return to a loop. See `build.rs`.
const USES_SIBLING_CALLS: bool = cfg!(sibling_calls);

const NATIVE_STACK_ALLOWANCE: usize = 16 << 10;

/// The state that handlers pass along in processor registers.
#[derive(Clone, Copy, Default)]
pub struct Registers {
    code: Cursor,
    frame: Frame,
    word: Word,
    float: f64,
}

#[derive(Default)]
pub struct Exit {
    registers: Registers,
    /// Handlers that find the native stack deeper than this give up.
    native_stack_floor: usize,
    /// Where the native stack was when they last did.
    native_stack: usize,
}

pub enum Flow {
    Next,
    /// The handler has set the place in the code.
    Jump,
    /// Start the operation again with a slower handler.
    Instead(Entry),
}

pub trait Handler: 'static {
    /// Reads the operation's operands in the order in which `encode` wrote them. `None` gives up.
    unsafe fn run(registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow>;
}

/// What follows a handler that goes on to the next operation.
trait Continuation {
    unsafe fn enter(registers: Registers, interpreter: &mut Interpreter) -> bool;
}

/// Jumps to whichever handler the code names.
struct Dispatch;

/// Runs a handler that is known to come next, which saves a dispatch.
struct Then<H, C = Dispatch>(PhantomData<(H, C)>);

impl Continuation for Dispatch {
    #[inline(always)]
    unsafe fn enter(registers: Registers, interpreter: &mut Interpreter) -> bool {
        if USES_SIBLING_CALLS {
            return registers.jump_to(registers.code.handler(), interpreter);
        }
        interpreter.exit.registers = registers;
        true
    }
}

impl<H: Handler, C: Continuation> Continuation for Then<H, C> {
    #[inline(always)]
    unsafe fn enter(start: Registers, interpreter: &mut Interpreter) -> bool {
        let mut registers = Registers { code: start.code.operands(), ..start };
        match H::run(&mut registers, interpreter) {
            Some(Flow::Next) => C::enter(registers, interpreter),
            // Every loop has a jump, so this bounds the native stack even if a compiler misses a sibling call.
            Some(Flow::Jump) if USES_SIBLING_CALLS && native_stack_pointer() < interpreter.exit.native_stack_floor => {
                give_up(registers.code, registers.frame, interpreter, Word(0), 0.0)
            }
            Some(Flow::Jump) => Dispatch::enter(registers, interpreter),
            Some(Flow::Instead(slower)) => start.jump_to(slower, interpreter),
            None => give_up(start.code, start.frame, interpreter, Word(0), 0.0),
        }
    }
}

impl Registers {
    #[inline(always)]
    unsafe fn jump_to(self, entry: Entry, interpreter: &mut Interpreter) -> bool {
        entry(self.code, self.frame, interpreter, self.word, self.float)
    }
}

#[inline(never)]
unsafe fn entry<C: Continuation>(
    code: Cursor,
    frame: Frame,
    interpreter: &mut Interpreter,
    word: Word,
    float: f64,
) -> bool {
    C::enter(Registers { code, frame, word, float }, interpreter)
}

#[inline(always)]
fn instead<H: Handler>() -> Option<Flow> {
    std::hint::cold_path();
    Some(Flow::Instead(entry::<Then<H>>))
}

/// Also the handler of the operations that have no fast form.
#[cold]
#[inline(never)]
unsafe fn give_up(code: Cursor, frame: Frame, interpreter: &mut Interpreter, _: Word, _: f64) -> bool {
    interpreter.exit.registers = Registers { code, frame, ..Registers::default() };
    interpreter.exit.native_stack = native_stack_pointer();
    std::hint::black_box(false)
}

/// Runs handlers from the current position until one gives up, and gives its position and its frame.
pub unsafe fn run(interpreter: &mut Interpreter) -> (Position, Frame) {
    let (position, frame) = (interpreter.position, interpreter.frame);
    let native_stack = native_stack_pointer();
    interpreter.exit.native_stack_floor = native_stack.saturating_sub(NATIVE_STACK_ALLOWANCE);
    let word = interpreter.code.held_at(position).map_or(Word(0), |slot| frame.get(slot));
    let mut registers = Registers {
        code: Cursor(interpreter.code.address(position).as_address()),
        frame,
        word,
        float: word.as_float(),
    };
    while registers.jump_to(registers.code.handler(), interpreter) {
        registers = interpreter.exit.registers;
    }
    if interpreter.settings.checks_sibling_calls {
        assert!(
            native_stack - interpreter.exit.native_stack <= 32,
            "a handler called the next one instead of jumping to it"
        );
    }
    let Registers { code, frame, .. } = interpreter.exit.registers;
    (code.position(), frame)
}
