//! A direct-threaded register interpreter for the optimiser's graphs, with a stack of its own.
//!
//! Every operation has two implementations. [`step`] does any one statement or exit in full, mostly by asking the
//! runtime. The [`handlers`] do the common cases faster, and hand everything else back to `step`.
//!
//! | file | its job |
//! |---|---|
//! | `warm_up` | decides when a function is encoded, and from which graph |
//! | `slots`, `encode` | turn a graph into threaded code |
//! | `code`, `instruction`, `position` | hold that code |
//! | `step`, `handlers` | run it |
//! | `stack`, `stack_maps` | hold the frames, and find the collector's roots in them |
//! | `gates` | let a hot function or loop run in another engine |
//! | `origins` | follows where values came from, in a run that explains a blame |
//! | `halt` | says where a run stopped |
//!
//! # Safety
//!
//! The unsafe functions of this layer share one contract: *the interpreter is at a valid point*. Its position is in
//! the code that it encoded, and in every frame the slots of the live variables hold values of their types. A run
//! starts so, and each operation of an [`Optimised`] program keeps it so.
#![allow(unsafe_code)]
#![allow(unsafe_op_in_unsafe_fn, reason = "the whole layer has one contract")]

mod code;
mod encode;
mod gates;
mod halt;
mod handlers;
mod instruction;
mod origins;
mod position;
mod slots;
mod stack;
mod stack_maps;
mod step;
mod warm_up;

use crate::heap::{Origin, Word};
use crate::optimiser::{Block, Optimised};
use crate::runtime::{Result, Runtime};
use castvm_assembler::bytecode::FunctionId;
use code::{Code, Purpose};
use handlers::superinstructions::Superinstructions;
use position::{Cursor, Position};
use slots::Slot;
use stack::{Frame, Stack};
use stack_maps::{OtherRoots, StackMaps};
use std::time::Duration;

/// Which operations get handlers. Handlers count nothing, and expect a value to have one wrapper at most.
#[derive(Clone, Copy, PartialEq)]
pub enum Threading {
    None,
    /// Those that meet no cast and no wrapper, allocate nothing, and stay in their function.
    Plain,
    All,
}

#[derive(Clone, Copy)]
pub struct Settings {
    pub stack_bytes: usize,
    pub threading: Threading,
    /// Panic if the handlers have deepened the native stack.
    pub checks_sibling_calls: bool,
    /// How many calls of a function run its baseline graph.
    pub calls_before_optimising: u64,
    /// If there are to be gates, the passes that each starts with.
    pub first_passes: Option<u64>,
}

/// Why the interpreter has stopped.
pub enum Pause {
    /// The function that was last called from outside has given this.
    Returned(Word),
    /// The gate before this function's entry or this loop's header has no passes left. Only optimised graphs have
    /// gates, so the block is of that graph.
    Gate(FunctionId, Block),
}

pub struct Interpreter<'r> {
    runtime: Runtime<'r>,
    stack: Stack,
    exit: handlers::Exit,
    program: &'r Optimised<'r>,
    settings: Settings,
    code: Code<'r>,
    superinstructions: Superinstructions,
    stack_maps: StackMaps,
    /// What is about to run.
    position: Position,
    /// The frame that it runs in.
    frame: Frame,
    waiting: Vec<gates::WaitingFrame>,
    /// The last call of a closure. If a wrapper blames an argument, this is the only record of a tail call of it.
    last_unknown_call: Cursor,
    encoding_time: Duration,
    /// The origin of the value in each word of the stack. It is empty unless the run follows origins.
    slot_origins: Vec<Origin>,
}

impl<'r> Interpreter<'r> {
    pub fn new(program: &'r Optimised<'r>, mut runtime: Runtime<'r>, settings: Settings) -> Result<Interpreter<'r>> {
        assert!(std::ptr::eq(program.verified(), runtime.program()));
        let code = encode::encode_stubs(&mut runtime, settings.threading)?;
        let stack = Stack::new(settings.stack_bytes)?;

        Ok(Interpreter {
            runtime,
            frame: stack.frame_at(0),
            stack,
            exit: handlers::Exit::default(),
            program,
            settings,
            last_unknown_call: code.address(Position::HALT),
            code,
            superinstructions: Superinstructions::new(),
            stack_maps: StackMaps::new(),
            position: Position::HALT,
            waiting: Vec::new(),
            encoding_time: Duration::ZERO,
            slot_origins: Vec::new(),
        })
    }

    /// Starts a call from outside, above the frames that wait. The operands are the closure and the arguments. With
    /// `has_pending`, the runtime's innermost pending casts become the new frame's.
    pub unsafe fn call(&mut self, function: FunctionId, operands: &[Word], has_pending: bool) -> Result<()> {
        // The two words below the frame stand for the caller's, and take the result.
        let frame = self.stack.frame_at(self.waiting_bytes()).above(Slot::FIRST_PARAMETER);
        let frame = self.stack.make_room(frame, self.runtime.pending().bytes())?;
        self.frame = self.stack.allow_frames_of(Slot::CLOSURE.0 + operands.len() as u32, frame)?;

        self.frame.open(self.code.address(Position::HALT));
        self.frame.fill(Slot::CLOSURE, operands);
        if has_pending {
            self.frame.mark_pending();
        }
        if self.runtime.follows_origins() {
            self.pass_on_origin_of_result();
        }

        self.position = self.code.entry(function);
        self.runtime.observe_call();
        Ok(())
    }

    /// Runs until there is a reason to pause. Each turn runs handlers for as long as they will go, and then does the
    /// one thing that they could not.
    pub unsafe fn resume(&mut self, others: OtherRoots) -> Result<Pause> {
        loop {
            if self.runtime.settings().measures {
                self.sample(others)?;
            }
            if self.settings.threading != Threading::None && !self.runtime.is_collection_due() {
                handlers::run(self);
            }

            match self.code.purpose(self.position) {
                Purpose::Point(routine, point) => self.step(routine, point, others)?,
                Purpose::EnterWrapper => self.enter_wrapper()?,
                Purpose::FirstCall(function) => self.make_first_code(function)?,
                Purpose::WarmUp(function) => self.count_call(function)?,
                Purpose::Gate(routine, block) => {
                    if !self.code.countdown(self.position).take_one() {
                        return Ok(Pause::Gate(self.code.routine(routine).graph().function, block));
                    }
                    self.position = self.position.next();
                }
                Purpose::Halt => return Ok(Pause::Returned(self.frame.get(Slot::CLOSURE))),
            }
        }
    }

    pub fn peak_stack_bytes(&self) -> usize {
        self.stack.peak_bytes()
    }

    /// The time that has gone on building, optimising and encoding graphs.
    pub fn encoding_time(&self) -> Duration {
        self.encoding_time
    }

    pub fn runtime(&mut self) -> &mut Runtime<'r> {
        &mut self.runtime
    }

    pub fn into_runtime(self) -> Runtime<'r> {
        if handlers::pair_counts::IS_ON {
            handlers::pair_counts::report();
        }
        self.runtime
    }
}
