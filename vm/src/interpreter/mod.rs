//! Runs graphs as threaded code, on a stack of its own.
//!
//! [`step`] does any one statement or exit in full, mostly by asking the runtime. The [`handlers`] do the common
//! cases faster, and hand everything else back to it.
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
mod slots;
mod stack;
mod stack_maps;
mod step;

use crate::heap::Word;
use crate::optimiser::{Block, Optimised};
use crate::runtime::{Result, Runtime};
use castvm_assembler::bytecode::FunctionId;
use code::{Code, Cursor, Position, Purpose};
use slots::{Slot, Slots};
use stack::{Frame, Stack};
use stack_maps::OtherRoots;

/// Which operations get handlers. Those count nothing, and expect a value to have one wrapper at most.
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
    /// If there are to be gates, the passes that each starts with.
    pub first_passes: Option<u64>,
}

/// Why the interpreter has stopped.
pub enum Pause {
    /// The function that was last called from outside has given this.
    Returned(Word),
    /// The gate before this function's entry or this loop's header has no passes left.
    Gate(FunctionId, Block),
}

pub struct Interpreter<'r> {
    runtime: Runtime<'r>,
    stack: Stack,
    exit: handlers::Exit,
    program: &'r Optimised<'r>,
    settings: Settings,
    /// By function.
    slots: Vec<Slots>,
    code: Code,
    roots: stack_maps::Roots,
    /// What is about to run, and its frame.
    position: Position,
    frame: Frame,
    waiting: Vec<gates::Waiting>,
    /// At its operands. If that call has met a wrapper, this says where.
    last_unknown_call: Cursor,
}

impl<'r> Interpreter<'r> {
    pub fn new(program: &'r Optimised<'r>, mut runtime: Runtime<'r>, settings: Settings) -> Result<Interpreter<'r>> {
        assert!(std::ptr::eq(program.verified(), runtime.program()));
        let slots: Vec<Slots> =
            program.graphs().iter().map(|graph| Slots::assign(graph, program.liveness(graph.function))).collect();
        let (code, frame_slots) = encode::encode(program, &slots, &mut runtime, settings)?;
        let stack = Stack::new(frame_slots, settings.stack_bytes)?;
        let (exit, roots) = Default::default();
        Ok(Interpreter {
            runtime,
            frame: stack.frame_at(0),
            stack,
            exit,
            program,
            settings,
            slots,
            code,
            roots,
            position: Position::HALT,
            waiting: Vec::new(),
            last_unknown_call: Cursor::default(),
        })
    }

    /// Starts a call from outside, above the frames that wait. The operands are the closure and the arguments. With
    /// `has_pending`, the runtime's innermost pending casts become the new frame's.
    pub unsafe fn call(&mut self, function: FunctionId, operands: &[Word], has_pending: bool) -> Result<()> {
        let frame = self.stack.frame_at(self.waiting_bytes()).above(Slot::FIRST_PARAMETER);
        self.frame = self.stack.make_room(frame, self.runtime.pending().bytes())?;
        self.frame.open(self.code.address(Position::HALT));
        self.frame.fill(Slot::CLOSURE, operands);
        if has_pending {
            self.frame.mark_pending();
        }
        self.position = self.code.entry(function);
        self.runtime.observe_call();
        Ok(())
    }

    pub unsafe fn resume(&mut self, others: OtherRoots) -> Result<Pause> {
        loop {
            if self.runtime.settings().measures {
                self.sample(others)?;
            }
            if self.settings.threading != Threading::None && !self.runtime.is_collection_due() {
                (self.position, self.frame) = handlers::run(self);
            }
            match self.code.purpose(self.position) {
                Purpose::Halt => return Ok(Pause::Returned(self.frame.get(Slot::CLOSURE))),
                Purpose::EnterWrapper => self.enter_wrapper()?,
                Purpose::Gate(function, block) => match self.code.passes_left(self.position).get().0.checked_sub(1) {
                    Some(passes) => self.pass_gate(passes),
                    None => return Ok(Pause::Gate(function, block)),
                },
                Purpose::Point(function, point) => self.step(function, point, others)?,
            }
        }
    }

    pub fn peak_stack_bytes(&self) -> usize {
        self.stack.peak_bytes()
    }

    pub fn runtime(&mut self) -> &mut Runtime<'r> {
        &mut self.runtime
    }

    pub fn into_runtime(self) -> Runtime<'r> {
        self.runtime
    }
}
