//! What a run needs of whatever executes it: the interpreter alone, or the interpreter with native code.

use crate::heap::Word;
use crate::interpreter::{Interpreter, Pause};
use crate::optimiser::Location;
use crate::runtime::{Halt, Result};
use castvm_assembler::bytecode::FunctionId;
use std::time::Duration;

pub trait Executor<'r> {
    /// Calls a function, and runs until it returns.
    ///
    /// # Safety
    /// The operands must be a closure that the function can run with, and arguments that it takes. No earlier call
    /// may have failed.
    unsafe fn run(&mut self, function: FunctionId, operands: &[Word]) -> Result<Word>;

    /// Where the run stopped.
    ///
    /// # Safety
    /// A call must have failed.
    unsafe fn halted_at(&self) -> Halt<'r>;

    /// The calls that were waiting when the run stopped, innermost first.
    ///
    /// # Safety
    /// A call must have failed, and not by meeting a limit, which may leave a frame half made.
    unsafe fn waiting_calls(&self) -> Box<dyn Iterator<Item = Location<'r>> + '_>;

    fn native_usage(&self) -> NativeUsage;
}

/// What native code has taken.
#[derive(Default)]
pub struct NativeUsage {
    pub compilations: u64,
    pub compile_time: Duration,
    pub peak_stack_bytes: usize,
}

impl<'r> Executor<'r> for Interpreter<'r> {
    unsafe fn run(&mut self, function: FunctionId, operands: &[Word]) -> Result<Word> {
        // SAFETY: the caller's promise. No other engine holds roots.
        let pause = unsafe {
            self.call(function, operands, false)?;
            self.resume(&mut |_| 0)?
        };
        match pause {
            Pause::Returned(result) => Ok(result),
            Pause::Gate(..) => unreachable!("a run without native code has no gates"),
        }
    }

    unsafe fn halted_at(&self) -> Halt<'r> {
        // SAFETY: the caller's promise.
        unsafe { self.halt() }
    }

    unsafe fn waiting_calls(&self) -> Box<dyn Iterator<Item = Location<'r>> + '_> {
        // SAFETY: the caller's promise.
        Box::new(unsafe { self.calls(0) })
    }

    fn native_usage(&self) -> NativeUsage {
        NativeUsage::default()
    }
}
