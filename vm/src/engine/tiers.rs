//! Passes control between the interpreter and native code, which know nothing of each other.
//!
//! The interpreter pauses at the gates of hot functions and loops. Native code pauses when it calls a function that
//! has not been compiled. Each keeps its own frames meanwhile, so nothing here recurses.
#![allow(unsafe_op_in_unsafe_fn, reason = "each engine is given what the other has handed over, of the same types")]

use super::executor::{Executor, NativeUsage};
use super::heat::{Heat, Tiering};
use crate::heap::Word;
use crate::interpreter::{Interpreter, Pause};
use crate::native::{Entry, Native, Request};
use crate::optimiser::{Block, Location, Optimised, Region};
use crate::runtime::{Halt, Result};
use castvm_assembler::bytecode::FunctionId;
use rustc_hash::FxHashMap;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

/// The passes that a compiled region's gate gets when the stack is too deep for its native code.
const PASSES_WHILE_TOO_DEEP: u64 = 100;

enum Tier {
    Warming(Heat),
    Compiled(Entry),
    /// There is no native code here, or no room for it.
    Refused,
}

#[derive(Clone, Copy, PartialEq)]
enum Turn {
    Interpreter,
    Native,
}

pub struct Tiers<'t, 'r> {
    program: &'r Optimised<'r>,
    interpreter: &'t mut Interpreter<'r>,
    /// Made when the first region gets hot.
    native: Option<Native<'r>>,
    tiering: Tiering,
    stack_bytes: usize,
    regions: FxHashMap<(FunctionId, Block), (Region, Tier)>,
    turn: Turn,
    /// Since a gate last ran out.
    crossings: u64,
    compile_time: Duration,
}

impl<'r> Executor<'r> for Tiers<'_, 'r> {
    unsafe fn run(&mut self, function: FunctionId, operands: &[Word]) -> Result<Word> {
        self.interpreter.call(function, operands, false)?;
        loop {
            if self.turn == Turn::Native {
                self.run_native()?;
            } else if let ControlFlow::Break(result) = self.interpret()? {
                return Ok(result);
            }
        }
    }

    unsafe fn halted_at(&self) -> Halt<'r> {
        match &self.native {
            Some(native) if self.turn == Turn::Native => native.halt(),
            _ => self.interpreter.halt(),
        }
    }

    /// The engines' frames alternate: each frame that the interpreter has set aside has started native code.
    unsafe fn waiting_calls(&self) -> Box<dyn Iterator<Item = Location<'r>> + '_> {
        let starts = self.interpreter.waiting_count();
        let running = (self.turn == Turn::Interpreter).then(|| self.interpreter.calls(starts));
        let set_aside = (0..starts).rev().flat_map(|start| {
            let native_calls = self.native.iter().flat_map(move |native| native.calls(start));
            native_calls.chain(self.interpreter.calls(start))
        });
        Box::new(running.into_iter().flatten().chain(set_aside))
    }

    fn native_usage(&self) -> NativeUsage {
        NativeUsage {
            compilations: self.native.as_ref().map_or(0, Native::compilations),
            compile_time: self.compile_time,
            peak_stack_bytes: self.native.as_ref().map_or(0, Native::peak_stack_bytes),
        }
    }
}

impl<'t, 'r> Tiers<'t, 'r> {
    pub fn new(
        program: &'r Optimised<'r>,
        interpreter: &'t mut Interpreter<'r>,
        tiering: Tiering,
        stack_bytes: usize,
    ) -> Self {
        Tiers {
            program,
            interpreter,
            native: None,
            tiering,
            stack_bytes,
            regions: FxHashMap::default(),
            turn: Turn::Interpreter,
            crossings: 0,
            compile_time: Duration::ZERO,
        }
    }

    unsafe fn interpret(&mut self) -> Result<ControlFlow<Word>> {
        let native = &mut self.native;
        match self.interpreter.resume(&mut |tracer| native.as_mut().map_or(0, |native| native.trace(tracer)))? {
            Pause::Returned(result) => match native.as_mut().filter(|native| native.is_calling()) {
                Some(native) => {
                    self.turn = Turn::Native;
                    native.finish_call(self.interpreter.runtime(), result)?;
                }
                None => return Ok(ControlFlow::Break(result)),
            },
            Pause::Gate(function, block) => match self.passes_for(function, block) {
                Some(passes) => self.interpreter.pass_gate(passes),
                None => self.hand_over(function, block)?,
            },
        }
        Ok(ControlFlow::Continue(()))
    }

    /// `None` if the region has been compiled.
    fn passes_for(&mut self, function: FunctionId, block: Block) -> Option<u64> {
        let (region, tier) = self.regions.entry((function, block)).or_insert_with(|| {
            let region = self.program.region(function, block);
            let heat = Heat::new(self.program.graph(function), &region, self.tiering, self.native.is_some());
            (region, Tier::Warming(heat))
        });
        if let Tier::Warming(heat) = tier {
            if let Some(passes) = heat.more_passes(std::mem::take(&mut self.crossings)) {
                return Some(passes);
            }
            let (runtime, start) = (self.interpreter.runtime(), Instant::now());
            if self.native.is_none() {
                let is_impatient = !matches!(self.tiering, Tiering::WhenHot);
                self.native = Native::new(
                    self.program,
                    runtime,
                    self.stack_bytes,
                    is_impatient,
                    matches!(self.tiering, Tiering::Mixed(_)),
                );
            }
            *tier = self
                .native
                .as_mut()
                .and_then(|native| native.compile(region, runtime))
                .map_or(Tier::Refused, Tier::Compiled);
            self.compile_time += start.elapsed();
        }
        matches!(tier, Tier::Refused).then_some(u64::MAX)
    }

    unsafe fn hand_over(&mut self, function: FunctionId, block: Block) -> Result<()> {
        let ((region, Tier::Compiled(entry)), Some(native)) = (&self.regions[&(function, block)], &mut self.native)
        else {
            unreachable!("the region has been compiled")
        };
        if !native.may_enter(*entry, self.interpreter.stack_bytes())? {
            self.interpreter.pass_gate(PASSES_WHILE_TOO_DEEP);
            return Ok(());
        }
        native.set_operands(self.interpreter.words_of(&region.inputs));
        // Tail calls that go back and forth between the engines must not pile up.
        if region.is_function()
            && native.is_calling()
            && let Some(has_pending) = self.interpreter.give_up_call()
        {
            native.redirect_call(*entry, has_pending);
        } else {
            if region.has_deferrals && !region.is_function() {
                self.interpreter.begin_pending()?;
            }
            self.interpreter.wait();
            native.start(*entry);
        }
        (self.turn, self.crossings) = (Turn::Native, self.crossings + 1);
        Ok(())
    }

    unsafe fn run_native(&mut self) -> Result<()> {
        let native = self.native.as_mut().expect("it is native code's turn");
        let stack_bytes = self.stack_bytes.saturating_sub(self.interpreter.waiting_bytes());
        let request = native.resume(self.interpreter.runtime(), stack_bytes)?;
        self.interpreter.share_stack_limit(native.stack_bytes());
        match request {
            Request::Collection => self.interpreter.collect(&mut |tracer| native.trace(tracer))?,
            Request::Call { function, has_pending } => {
                self.crossings += 1;
                let count = 1 + self.program.verified().signature(function).0.len();
                self.interpreter.call(function, &native.operands()[..count], has_pending)?;
                self.turn = Turn::Interpreter;
            }
            Request::Finished => {
                self.turn = Turn::Interpreter;
                let ((function, block), [first, rest @ ..]) = (self.interpreter.take_up(), native.operands()) else {
                    unreachable!("there is always an operand")
                };
                if block == Block::ENTRY {
                    self.interpreter.finish_function(*first)?;
                } else {
                    let (next, outputs) = &self.regions[&(function, block)].0.exits[first.as_address()];
                    self.interpreter.finish_loop(*next, outputs.iter().copied().zip(rest.iter().copied()));
                }
            }
        }
        Ok(())
    }
}
