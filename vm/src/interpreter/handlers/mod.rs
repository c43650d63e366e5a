//! The fast path: direct-threaded code, in which each handler ends by jumping to the next one.
//!
//! A handler does only the common case. Before it changes anything it may give up, and `step` then does that one
//! operation in full. Every result is written to its slot, so the frame always holds the whole state. The last result
//! also stays in a processor register (an *accumulator*), where the next handler can take it without a load.
//!
//! A handler's type is the struct of its operands. A slower variant of it is a transparent wrapper of that struct,
//! with the work that would make the common case save more processor registers.
//!
//! # Sibling calls
//!
//! In an optimised build for x86-64 or AArch64 on Unix, the call of the next handler compiles to a jump. Elsewhere
//! `build.rs` makes handlers return to a loop. Rust does not promise the jump, so a handler must not let a local's
//! address escape, as a closure that is not inlined does. The tests check that the native stack stays level, and at
//! run time every jump checks its depth.

pub mod arithmetic;
pub mod calls;
pub mod casts;
pub mod containers;
pub mod control;
pub mod data;
pub mod dynamic;
pub mod objects;
pub mod operands;
pub mod pair_counts;
pub mod strings;
pub mod superinstructions;
pub mod wrappers;

use super::Interpreter;
use super::instruction::HandlerFn;
use super::position::Cursor;
use super::stack::Frame;
use crate::heap::Value;
use crate::heap::Word;
use crate::heap::processor::native_stack_pointer;
use crate::runtime::{Result, Runtime};
use std::marker::PhantomData;

const USES_SIBLING_CALLS: bool = cfg!(sibling_calls);

/// How far the native stack may deepen, should a compiler miss a sibling call, before the handlers unwind it.
const NATIVE_STACK_ALLOWANCE: usize = 16 << 10;
/// How much deeper than their loop the handlers may run when every call is a jump.
const ONE_NATIVE_FRAME: usize = 32;

/// The state that handlers pass along in processor registers.
#[derive(Clone, Copy, Default)]
pub struct Registers {
    /// The instruction that is running.
    code: Cursor,
    frame: Frame,
    /// The last result, unless it was known to be a float.
    word: Word,
    /// The last result, unless it was known not to be.
    float: f64,
}

/// What the handlers and the loop that starts them leave for each other.
#[derive(Default)]
pub struct Exit {
    registers: Registers,
    /// Handlers that find the native stack deeper than this give up.
    native_stack_floor: usize,
    /// Where the native stack was when a handler last gave up.
    native_stack: usize,
}

/// How a handler goes on.
pub enum Flow {
    Next,
    Jump(Cursor),
    /// Start the same instruction again with a slower handler.
    Instead(HandlerFn),
}

pub trait Handler: Sized + 'static {
    /// `None` gives up, and leaves the operation to `step`.
    unsafe fn run(&self, registers: &mut Registers, interpreter: &mut Interpreter) -> Option<Flow>;

    /// Hands the instruction to a slower variant, which is named by its constructor.
    #[inline(always)]
    fn instead<Slower: Handler>(&self, _: fn(Self) -> Slower) -> Option<Flow> {
        const { assert!(size_of::<Slower>() == size_of::<Self>()) };
        std::hint::cold_path();
        Some(Flow::Instead(handler_fn::<Then<Slower>>))
    }
}

/// A handler with a [`Destination`](super::instruction::Destination), which is filled in after it is written.
pub trait Jumping: Handler {
    const DESTINATION_OFFSET: usize;
}

/// What follows a handler that goes on to the next instruction.
trait Continuation {
    unsafe fn enter(registers: Registers, interpreter: &mut Interpreter) -> bool;
}

/// Jumps to whichever handler the code names.
struct Dispatch;

/// Runs the handler `H`, and then `C`. When `C` is another `Then`, this is a superinstruction.
struct Then<H, C = Dispatch>(PhantomData<(H, C)>);

impl Continuation for Dispatch {
    #[inline(always)]
    unsafe fn enter(registers: Registers, interpreter: &mut Interpreter) -> bool {
        if USES_SIBLING_CALLS {
            return registers.pass_to(registers.code.header().handler, interpreter);
        }
        interpreter.exit.registers = registers;
        true
    }
}

impl<H: Handler, C: Continuation> Continuation for Then<H, C> {
    #[inline(always)]
    unsafe fn enter(start: Registers, interpreter: &mut Interpreter) -> bool {
        let mut registers = start;
        let flow = start.code.operands::<H>().run(&mut registers, interpreter);
        if pair_counts::IS_ON {
            pair_counts::note::<H>(matches!(flow, Some(Flow::Next)));
        }

        match flow {
            Some(Flow::Next) => C::enter(Registers { code: start.code.after::<H>(), ..registers }, interpreter),
            // Every loop has a jump, so this bounds the native stack even if a compiler misses a sibling call.
            Some(Flow::Jump(code)) if USES_SIBLING_CALLS && is_native_stack_deep(interpreter) => {
                give_up(code, registers.frame, interpreter, Word(0), 0.0)
            }
            Some(Flow::Jump(code)) => Dispatch::enter(Registers { code, ..registers }, interpreter),
            Some(Flow::Instead(slower)) => start.pass_to(slower, interpreter),
            None => give_up(start.code, start.frame, interpreter, Word(0), 0.0),
        }
    }
}

#[inline(always)]
fn is_native_stack_deep(interpreter: &Interpreter) -> bool {
    native_stack_pointer() < interpreter.exit.native_stack_floor
}

impl Registers {
    #[inline(always)]
    unsafe fn pass_to(self, handler: HandlerFn, interpreter: &mut Interpreter) -> bool {
        handler(self.code, self.frame, interpreter, self.word, self.float)
    }
}

/// The function whose address an instruction holds.
#[inline(never)]
unsafe fn handler_fn<C: Continuation>(
    code: Cursor,
    frame: Frame,
    interpreter: &mut Interpreter,
    word: Word,
    float: f64,
) -> bool {
    C::enter(Registers { code, frame, word, float }, interpreter)
}

/// Leaves the instruction to `step`. This is also the handler of the operations that have no fast form.
#[cold]
#[inline(never)]
pub unsafe fn give_up(code: Cursor, frame: Frame, interpreter: &mut Interpreter, _: Word, _: f64) -> bool {
    interpreter.exit.registers = Registers { code, frame, ..Registers::default() };
    interpreter.exit.native_stack = native_stack_pointer();
    // If callers knew the answer, they would call this and return the constant, instead of jumping here.
    std::hint::black_box(false)
}

/// Calls the runtime without leaving the handlers.
///
/// After a fault `step` does the operation again to report it, so `work` must change nothing unless it succeeds. Its
/// arguments go by value: a closure that captured them would live on the native stack, and the handler could then not
/// end in a jump.
#[inline(never)]
fn ask_runtime<'r, A, B>(
    interpreter: &mut Interpreter<'r>,
    first: A,
    second: B,
    work: impl FnOnce(&mut Interpreter<'r>, A, B) -> Result<Value>,
) -> Option<Word> {
    // Only `step` can collect.
    if interpreter.runtime.is_collection_due() {
        return None;
    }
    let result = Runtime::attempt(interpreter, Interpreter::runtime, |interpreter| work(interpreter, first, second));
    result.map(Value::word)
}

/// Runs handlers from the interpreter's position until one gives up, and leaves the interpreter there.
pub unsafe fn run(interpreter: &mut Interpreter) {
    let native_stack = native_stack_pointer();
    interpreter.exit.native_stack_floor = native_stack.saturating_sub(NATIVE_STACK_ALLOWANCE);

    let frame = interpreter.frame;
    let code = interpreter.code.address(interpreter.position);
    let word = interpreter.code.held_at(interpreter.position).map_or(Word(0), |slot| frame.get(slot));
    let mut registers = Registers { code, frame, word, float: word.as_float() };
    while registers.pass_to(registers.code.header().handler, interpreter) {
        registers = interpreter.exit.registers;
    }

    if interpreter.settings.checks_sibling_calls {
        let depth = native_stack - interpreter.exit.native_stack;
        assert!(depth <= ONE_NATIVE_FRAME, "a handler called the next one instead of jumping to it");
    }
    interpreter.position = interpreter.exit.registers.code.header().position;
    interpreter.frame = interpreter.exit.registers.frame;
}
