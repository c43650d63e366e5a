//! Threaded code: each operation is the address of a small handler, which ends by jumping to the next one.
//!
//! A handler does only the common case. Before it changes anything it may give up, and the machine then does
//! that one operation in full. Every result is written to its slot, so the frame always holds the whole state;
//! the last result also stays in a processor register, where the next handler can take it without a load.

#[path = "handlers/arithmetic.rs"]
mod arithmetic;
#[path = "handlers/calls.rs"]
mod calls;
#[path = "handlers/casts.rs"]
mod casts;
mod code;
#[path = "handlers/data.rs"]
mod data;
#[path = "handlers/dynamic.rs"]
mod dynamic;
mod encode;
mod fuse;
#[path = "handlers/operands.rs"]
mod operands;

pub use code::Code;
pub use encode::encode;

use crate::heap::processor::{native_stack_pointer, optimisation_barrier};
use crate::heap::word::Word;
use crate::runtime::Machine;
use crate::runtime::stack::Frame;
use code::Cursor;
use std::marker::PhantomData;

/// Whether handlers jump to each other. If not, they return to a loop. See `build.rs`.
const USES_SIBLING_CALLS: bool = cfg!(sibling_calls);

const NATIVE_STACK_ALLOWANCE: usize = 16 << 10;

/// The state that handlers pass along in processor registers.
#[derive(Clone, Copy, Default)]
struct Registers {
    code: Cursor,
    frame: Frame,
    word: Word,
    float: f64,
}

/// A handler as the code holds it. It says whether the loop in [`run`] should go on.
type Entry = fn(Cursor, Frame, &mut Machine, Word, f64) -> bool;

#[derive(Default)]
pub struct Exit {
    registers: Registers,
    /// Handlers that find the native stack deeper than this give up.
    native_stack_floor: usize,
    /// Where the native stack was when they last did.
    native_stack: usize,
}

enum Flow {
    Next,
    /// The handler has set the place in the code.
    Jump,
    /// Start the operation again with a slower handler.
    Instead(Entry),
}

trait Handler: 'static {
    /// Reads the operation's operands in the order in which `encode` wrote them. `None` gives up.
    fn run(registers: &mut Registers, machine: &mut Machine) -> Option<Flow>;
}

/// What follows a handler that goes on to the next operation.
trait Continuation {
    fn enter(registers: Registers, machine: &mut Machine) -> bool;
}

/// Jumps to whichever handler the code names.
struct Dispatch;

/// Runs a handler that is known to come next, which saves a dispatch.
struct Then<H, C = Dispatch>(PhantomData<(H, C)>);

impl Continuation for Dispatch {
    #[inline(always)]
    fn enter(registers: Registers, machine: &mut Machine) -> bool {
        if USES_SIBLING_CALLS {
            return registers.jump_to(registers.code.handler(), machine);
        }
        machine.exit.registers = registers;
        true
    }
}

impl<H: Handler, C: Continuation> Continuation for Then<H, C> {
    #[inline(always)]
    fn enter(start: Registers, machine: &mut Machine) -> bool {
        let mut registers = Registers { code: start.code.operands(), ..start };
        match H::run(&mut registers, machine) {
            Some(Flow::Next) => C::enter(registers, machine),
            // Every loop has a jump, so this bounds the native stack even if a compiler misses a sibling call.
            Some(Flow::Jump) if USES_SIBLING_CALLS && native_stack_pointer() < machine.exit.native_stack_floor => {
                give_up(registers.code, registers.frame, machine, Word(0), 0.0)
            }
            Some(Flow::Jump) => Dispatch::enter(registers, machine),
            Some(Flow::Instead(slower)) => start.jump_to(slower, machine),
            None => give_up(start.code, start.frame, machine, Word(0), 0.0),
        }
    }
}

impl Registers {
    #[inline(always)]
    fn jump_to(self, entry: Entry, machine: &mut Machine) -> bool {
        entry(self.code, self.frame, machine, self.word, self.float)
    }
}

#[inline(never)]
fn entry<C: Continuation>(code: Cursor, frame: Frame, machine: &mut Machine, word: Word, float: f64) -> bool {
    C::enter(Registers { code, frame, word, float }, machine)
}

#[inline(always)]
fn instead<H: Handler>() -> Option<Flow> {
    std::hint::cold_path();
    Some(Flow::Instead(entry::<Then<H>>))
}

/// Also the handler of the operations that have no fast form.
#[cold]
#[inline(never)]
fn give_up(code: Cursor, frame: Frame, machine: &mut Machine, _: Word, _: f64) -> bool {
    machine.exit.registers = Registers { code, frame, ..Registers::default() };
    machine.exit.native_stack = native_stack_pointer();
    std::hint::black_box(false)
}

/// Runs handlers from an operation until one gives up, and gives that operation and its frame.
pub fn run(machine: &mut Machine, position: u32, frame: Frame) -> (u32, Frame) {
    let native_stack = native_stack_pointer();
    machine.exit.native_stack_floor = native_stack.saturating_sub(NATIVE_STACK_ALLOWANCE);
    let word = machine.code.slot_in_registers(position).map_or(Word(0), |slot| frame.get(slot));
    let mut registers =
        Registers { code: Cursor::at(machine.code.address(position)), frame, word, float: word.as_float() };
    while registers.jump_to(registers.code.handler(), machine) {
        registers = machine.exit.registers;
    }
    if machine.settings.stress.checks_sibling_calls {
        assert!(
            native_stack - machine.exit.native_stack <= 32,
            "a handler called the next one instead of jumping to it"
        );
    }
    let Registers { code, frame, .. } = machine.exit.registers;
    (code.position(), frame)
}
