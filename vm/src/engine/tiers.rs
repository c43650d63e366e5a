//! Tiered execution: passes control between the interpreter and native code, which know nothing of each other.
//!
//! The interpreter pauses at the gates of hot functions and loops. Entering a loop that is already running is
//! on-stack replacement: native code takes the loop's variables, runs it to its end, and hands them back. Native code
//! pauses when it calls a function that has not been compiled. Each engine keeps its own frames meanwhile, so nothing
//! here recurses.
#![allow(unsafe_op_in_unsafe_fn, reason = "each engine is given what the other has handed over, of the same types")]

use super::executor::{Executor, NativeUsage};
use super::heat::{Heat, Reading, Tiering};
use crate::heap::Word;
use crate::interpreter::{Interpreter, Pause};
use crate::native::{self, CompiledRegion, Native, Request};
use crate::optimiser::{Block, Location, Loops, Optimised, Region};
use crate::runtime::{Halt, Result};
use castvm_assembler::bytecode::FunctionId;
use rustc_hash::FxHashMap;
use std::time::{Duration, Instant};

/// The passes that a compiled region's gate gets when the stack is too deep for its native code.
const PASSES_WHILE_TOO_DEEP: u64 = 100;

/// A region is named by its function and its first block.
type RegionKey = (FunctionId, Block);

/// A function or a loop whose gate has run out at least once, or that is around a hot loop.
struct Candidate {
    region: Region,
    tier: Tier,
    /// Whether an enclosing region has been compiled instead of this one. If this one gets hot again, the frame that is
    /// running it has not reached that code, and so it is not replaced a second time.
    has_been_replaced: bool,
}

impl Candidate {
    /// `None` once the region has been compiled or refused.
    fn heat_mut(&mut self) -> Option<&mut Heat> {
        match &mut self.tier {
            Tier::Warming(heat) => Some(heat),
            Tier::Compiled(_) | Tier::Refused => None,
        }
    }
}

enum Tier {
    Warming(Heat),
    Compiled(CompiledRegion),
    /// Native code cannot be made for the region, or would cost too much.
    Refused,
}

/// Which engine is running.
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
    candidates: FxHashMap<RegionKey, Candidate>,
    /// How the loops nest, in each function that has had a hot one.
    loops: FxHashMap<FunctionId, Loops>,
    /// What is still to be paid of the cost of starting the compiler.
    cost_of_starting: u64,
    turn: Turn,
    /// How often control has gone between the engines since a gate last ran out.
    crossings: u64,
    compile_time: Duration,
}

impl<'r> Executor<'r> for Tiers<'_, 'r> {
    unsafe fn run(&mut self, function: FunctionId, operands: &[Word]) -> Result<Word> {
        self.interpreter.call(function, operands, false)?;
        loop {
            match self.turn {
                Turn::Native => self.run_native()?,
                Turn::Interpreter => {
                    if let Some(result) = self.interpret()? {
                        return Ok(result);
                    }
                }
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
            candidates: FxHashMap::default(),
            loops: FxHashMap::default(),
            cost_of_starting: tiering.cost_of_starting(),
            turn: Turn::Interpreter,
            crossings: 0,
            compile_time: Duration::ZERO,
        }
    }

    /// Runs the interpreter until it pauses. Gives the result of the outermost call, if that has returned.
    unsafe fn interpret(&mut self) -> Result<Option<Word>> {
        let native = &mut self.native;
        let pause = self.interpreter.resume(&mut |tracer| native.as_mut().map_or(0, |native| native.trace(tracer)))?;

        match pause {
            Pause::Returned(result) => {
                let Some(caller) = native.as_mut().filter(|native| native.is_calling()) else {
                    return Ok(Some(result));
                };
                self.turn = Turn::Native;
                caller.finish_call(self.interpreter.runtime(), result)?;
            }
            Pause::Gate(function, block) => self.leave_gate((function, block))?,
        }
        Ok(None)
    }

    /// Sends the interpreter on through a gate that has run out, or hands the region to native code.
    unsafe fn leave_gate(&mut self, key: RegionKey) -> Result<()> {
        match self.candidate(key).tier {
            Tier::Compiled(entry) => return self.hand_over(key, entry),
            Tier::Refused => self.interpreter.pass_gate(u64::MAX),
            Tier::Warming(_) => self.charge(key)?,
        }
        Ok(())
    }

    fn candidate(&mut self, key: RegionKey) -> &mut Candidate {
        self.candidates.entry(key).or_insert_with(|| {
            let (function, block) = key;
            let region = self.program.region(function, block);
            let heat = Heat::new(self.program.graph(function), &region, self.tiering);
            Candidate { region, tier: Tier::Warming(heat), has_been_replaced: false }
        })
    }

    /// Charges a warming region for its gate's passes. If it is hot, compiles either it or a region around it.
    unsafe fn charge(&mut self, key: RegionKey) -> Result<()> {
        let heat = self.candidates.get_mut(&key).and_then(Candidate::heat_mut).expect("the region is warming");
        if let Reading::Cold { passes } = heat.charge(std::mem::take(&mut self.crossings), &mut self.cost_of_starting) {
            self.interpreter.pass_gate(passes);
            return Ok(());
        }

        if let Some(outer @ (_, start)) = self.replacement_for(key)
            && self.compile(outer).is_some()
        {
            self.interpreter.close_gate(start);
            let candidate = self.candidate(key);
            candidate.has_been_replaced = true;
            let passes = candidate.heat_mut().expect("the loop is still warming").start_again();
            self.interpreter.pass_gate(passes);
            return Ok(());
        }

        self.compile(key);
        self.leave_gate(key)
    }

    /// The widest region around a hot loop that should be compiled instead of it, if there is one.
    fn replacement_for(&mut self, hot: RegionKey) -> Option<RegionKey> {
        if self.candidates[&hot].has_been_replaced {
            return None;
        }

        let mut widest = hot;
        while let Some(outer) = self.region_around(widest)
            && self.should_replace(outer, widest)
        {
            widest = outer;
        }
        (widest != hot).then_some(widest)
    }

    /// The next loop out, or else the function. `None` if the region is a whole function.
    fn region_around(&mut self, (function, start): RegionKey) -> Option<RegionKey> {
        if start == Block::ENTRY {
            return None;
        }
        let loops = self.loops.entry(function).or_insert_with(|| Loops::of(self.program.graph(function)));
        Some((function, loops.enclosing(start).unwrap_or(Block::ENTRY)))
    }

    fn should_replace(&mut self, outer @ (_, start): RegionKey, inner: RegionKey) -> bool {
        self.candidate(outer);
        match (&self.candidates[&outer].tier, &self.candidates[&inner].tier) {
            (Tier::Warming(outer), Tier::Warming(inner)) => {
                outer.should_replace(inner, self.interpreter.passes_left_at(start))
            }
            _ => false,
        }
    }

    fn compile(&mut self, key: RegionKey) -> Option<CompiledRegion> {
        let started = Instant::now();
        let runtime = self.interpreter.runtime();
        if self.native.is_none() {
            let settings = native::Settings {
                stack_bytes: self.stack_bytes,
                compiles_wrappers_at_once: !matches!(self.tiering, Tiering::WhenHot),
                is_stressed: matches!(self.tiering, Tiering::Mixed(_)),
            };
            self.native = Native::new(self.program, runtime, settings);
        }

        let candidate = self.candidates.get_mut(&key).expect("the region has been warming");
        let entry = self.native.as_mut().and_then(|native| native.compile(&candidate.region, runtime));
        candidate.tier = entry.map_or(Tier::Refused, Tier::Compiled);
        self.compile_time += started.elapsed();
        entry
    }

    /// Starts a region's native code on the variables of the frame at the gate.
    unsafe fn hand_over(&mut self, key: RegionKey, entry: CompiledRegion) -> Result<()> {
        let region = &self.candidates[&key].region;
        let native = self.native.as_mut().expect("the region has been compiled");
        if !native.may_enter(entry, self.interpreter.stack_bytes())? {
            self.interpreter.pass_gate(PASSES_WHILE_TOO_DEEP);
            return Ok(());
        }
        native.set_operands(self.interpreter.words_of(&region.inputs));

        // Tail calls that go back and forth between the engines must not pile up. So if native code called the
        // interpreter, and that has only tail-called this function, the first call is turned into a call of this one.
        if region.is_function()
            && native.is_calling()
            && let Some(dropped) = self.interpreter.drop_outermost_call()
        {
            native.redirect_call(entry, dropped.has_pending);
        } else {
            // A loop defers its casts into the interpreter's frame, since that is the one which will return.
            if region.has_deferrals && !region.is_function() {
                self.interpreter.begin_pending()?;
            }
            self.interpreter.set_aside();
            native.start(entry);
        }

        self.turn = Turn::Native;
        self.crossings += 1;
        Ok(())
    }

    /// Runs native code until it needs something of the interpreter. The two stacks share one limit.
    unsafe fn run_native(&mut self) -> Result<()> {
        let native = self.native.as_mut().expect("it is native code's turn");
        let stack_bytes = self.stack_bytes.saturating_sub(self.interpreter.waiting_bytes());
        let request = native.resume(self.interpreter.runtime(), stack_bytes)?;
        self.interpreter.share_stack_limit(native.stack_bytes());

        match request {
            Request::Collection => self.interpreter.collect(&mut |tracer| native.trace(tracer))?,
            Request::Call { function, has_pending } => {
                let (parameters, _) = self.program.verified().signature(function);
                let closure_and_arguments = &native.operands()[..1 + parameters.len()];
                self.interpreter.call(function, closure_and_arguments, has_pending)?;
                self.turn = Turn::Interpreter;
                self.crossings += 1;
            }
            Request::Finished => self.take_back()?,
        }
        Ok(())
    }

    /// Goes on with the frame whose region has finished in native code.
    unsafe fn take_back(&mut self) -> Result<()> {
        let operands = self.native.as_mut().expect("native code has run").operands();
        let (function, block) = self.interpreter.take_up();
        self.turn = Turn::Interpreter;
        if block == Block::ENTRY {
            return self.interpreter.finish_function(operands[0]);
        }

        // A loop gives the number of the exit that it took, and then the values that are live there.
        let region = &self.candidates[&(function, block)].region;
        let exit = &region.exits[operands[0].as_address()];
        self.interpreter.finish_loop(exit.block, exit.outputs.iter().copied().zip(operands[1..].iter().copied()));
        Ok(())
    }
}
