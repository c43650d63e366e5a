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
mod handlers;
mod roots;
mod slots;
mod stack;
mod step;

use crate::heap::{Repr, Value};
use crate::optimiser::{Optimised, Point};
use crate::runtime::{Result, Runtime, Snapshot};
use castvm_assembler::bytecode::FunctionId;
use castvm_assembler::source::Span;
use code::{Code, Position, Purpose};
use slots::{Slot, Slots};
use stack::{Frame, Stack};

#[derive(Clone, Copy)]
pub struct Settings {
    pub stack_bytes: usize,
    /// Use the handlers, which count nothing and expect a value to have one wrapper at most.
    pub is_threaded: bool,
    /// Panic if the handlers have deepened the native stack.
    pub checks_sibling_calls: bool,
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
    roots: roots::Roots,
    /// What is about to run, and its frame.
    position: Position,
    frame: Frame,
}

impl<'r> Interpreter<'r> {
    pub fn new(program: &'r Optimised<'r>, mut runtime: Runtime<'r>, settings: Settings) -> Result<Interpreter<'r>> {
        assert!(std::ptr::eq(program.verified(), runtime.program()));
        let slots: Vec<Slots> = program.graphs().iter().map(Slots::assign).collect();
        let (code, frame_slots) = encode::encode(program, &slots, &mut runtime, settings.is_threaded)?;
        let stack = Stack::new(frame_slots, settings.stack_bytes)?;
        let (exit, roots) = Default::default();
        Ok(Interpreter {
            runtime,
            frame: stack.bottom(),
            stack,
            exit,
            program,
            settings,
            slots,
            code,
            roots,
            position: Position::HALT,
        })
    }

    /// Runs the program and then, if there is one, the function that takes the program's value.
    pub fn run(&mut self, then: Option<FunctionId>) -> Result<Snapshot> {
        let verified = self.program.verified();
        let takes_value = |function| verified.signature(function).0 == [verified.signature(FunctionId::MAIN).1];
        assert!(then.is_none_or(|function| takes_value(function) && verified.captures(function).is_empty()));
        assert!(self.position == Position::HALT, "the last run has failed");
        // SAFETY: neither function needs a closure, and each gets the arguments that it takes.
        unsafe {
            let value = self.call(FunctionId::MAIN, None)?;
            then.map_or(Ok(value), |function| self.call(function, Some(value))).map(Snapshot::of)
        }
    }

    unsafe fn call(&mut self, function: FunctionId, argument: Option<Value>) -> Result<Value> {
        self.frame = self.stack.bottom().above(Slot::FIRST_PARAMETER);
        self.frame.open(self.code.address(Position::HALT));
        self.frame.fill(Slot::FIRST_PARAMETER, argument.map(Value::word).as_slice());
        self.position = self.code.entry(function);
        self.runtime.observe_call();
        loop {
            if self.settings.is_threaded && !self.runtime.is_collection_due() {
                (self.position, self.frame) = handlers::run(self);
            }
            match self.code.purpose(self.position) {
                Purpose::Halt => break,
                Purpose::EnterWrapper => self.enter_wrapper()?,
                Purpose::Point(function, point) => self.step(function, point)?,
            }
        }
        let repr = Repr::of(self.program.verified().signature(function).1);
        Ok(Value::from_word(self.frame.get(Slot::CLOSURE), repr))
    }

    /// The place of the operation that stopped the run.
    pub fn span(&self) -> Span {
        self.point().map_or(Span::NONE, |(function, point)| self.program.graph(function).site(point).span)
    }

    fn point(&self) -> Option<(FunctionId, Point)> {
        if let Purpose::Point(function, point) = self.code.purpose(self.position) {
            Some((function, point))
        } else {
            None
        }
    }

    pub fn into_runtime(self) -> Runtime<'r> {
        self.runtime
    }
}
