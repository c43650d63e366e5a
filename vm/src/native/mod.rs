//! The native engine: a just-in-time compiler, built on Cranelift, for one *region* of a graph at a time.
//!
//! A region is a whole function or one loop. Entering a loop is on-stack replacement, except that the interpreter's
//! frame is kept: the loop gets its variables as arguments, and hands them back when it exits.
//!
//! The machine code has only the fast path of each operation. For the rest it stops, and its *host*, which is the Rust
//! code in this folder, asks the runtime. The code is a coroutine with a stack of its own, so a fault needs no
//! unwinding: the host just never resumes it.
//!
//! | to | read |
//! |---|---|
//! | compile a region | [`budget`], [`translate`], [`code`], [`linker`], [`executable`] |
//! | pass between the code and the host | [`switch`], [`exchange`], [`sites`], [`host`], [`shortcuts`], [`wrappers`] |
//! | keep and walk the stack | [`stack`], [`depth`], [`detours`], [`roots`], [`backtrace`] |
//!
//! # Safety
//!
//! The unsafe functions of this layer share one contract: they are given the runtime that the code was compiled for,
//! at the same address; the operands fit the code that is to take them; and no earlier call has failed.
#![allow(unsafe_code)]
#![allow(unsafe_op_in_unsafe_fn, reason = "the whole layer has one contract")]

mod backtrace;
mod budget;
mod code;
mod depth;
mod detours;
mod exchange;
mod executable;
mod host;
mod linker;
mod roots;
mod shortcuts;
mod sites;
mod stack;
mod string_functions;
mod switch;
mod translate;
mod wrappers;

use crate::heap::{Value, Word};
use crate::optimiser::{Optimised, Region};
use crate::runtime::{Limit, Result, Runtime, limit};
use budget::Work;
use castvm_assembler::bytecode::FunctionId;
use code::Code;
use depth::{Zone, Zones};
use detours::{Detour, Detours};
use exchange::Exchange;
use host::{Attempt, NextStep};
use linker::Veneers;
use rustc_hash::FxHashMap;
use stack::Stack;
use translate::Links;
use wrappers::Wrappers;

const FIRST_STACK_BYTES: usize = 256 << 10;

/// Whether this processor and this system can run native code.
pub fn is_available() -> bool {
    code::target().is_some()
}

#[derive(Clone, Copy)]
pub struct Settings {
    /// The run's limit on its stack.
    pub stack_bytes: usize,
    /// Compile a wrapper at its first call, and not when it is hot.
    pub compiles_wrappers_at_once: bool,
    /// For tests, make rare events common: the stack starts empty and so keeps moving, and every call has a veneer.
    pub is_stressed: bool,
}

/// A compiled function or loop.
#[derive(Clone, Copy)]
pub struct CompiledRegion {
    address: usize,
    /// The deepest zone of the stack in which the code may be entered.
    deepest: Zone,
}

/// What native code needs of the engine before it can go on.
pub enum Request {
    /// The region that [`Native::start`] last entered has returned. For a function, the first operand is the result.
    /// For a loop, the first operand is the number of the exit, and the values of that exit's variables follow.
    Finished,
    /// The interpreter is to run the function on the operands. With `has_pending`, its frame takes over the runtime's
    /// innermost pending casts. The engine answers with [`Native::finish_call`] or [`Native::redirect_call`].
    Call { function: FunctionId, has_pending: bool },
    /// The engine is to collect garbage, with the roots from [`Native::trace`] among its own.
    Collection,
}

/// The machine code of one run, and the stack that it runs on.
pub struct Native<'r> {
    program: &'r Optimised<'r>,
    code: Code,
    links: Links,
    wrappers: Wrappers,
    compiled_regions: u64,
    /// The function of each closure, by the closure's header.
    function_of_header: FxHashMap<Word, FunctionId>,

    stack: Stack,
    zones: Zones,
    detours: Detours,

    exchange: Box<Exchange>,
    next_step: NextStep,
    /// The operands of the task that the host is doing. A collection updates the exchange and not these copies, so
    /// after one they say only how each operand is represented.
    operand_values: Vec<Value>,
}

/// Compiling.
impl<'r> Native<'r> {
    /// `None` if this system cannot run native code, or has no memory to spare for it.
    pub fn new(program: &'r Optimised<'r>, runtime: &mut Runtime<'r>, settings: Settings) -> Option<Self> {
        let Settings { stack_bytes, compiles_wrappers_at_once, is_stressed } = settings;
        if !Work::LEAST.fits_in_memory() {
            return None;
        }
        let stack = Stack::new(if is_stressed { 0 } else { FIRST_STACK_BYTES }).ok()?;
        let mut code = Code::new(if is_stressed { Veneers::Always } else { Veneers::WhenOutOfReach })?;
        let mut exchange = Exchange::new();

        let mut links = Links::new(runtime, exchange.address());
        links.waiting_stub = code.add(translate::waiting_stub(&links))?.address;
        links.waiting_stub_return = code.sites.return_address_of_only_call();
        runtime.change_wrapper_entries(|entries| entries.native = links.closure_without_code);

        let mut function_of_header = FxHashMap::default();
        for function in program.verified().functions() {
            let layout = runtime.closure_layout(function);
            layout.native_entry.set(links.closure_without_code);
            function_of_header.insert(layout.header(), function);
        }

        Some(Native {
            program,
            code,
            links,
            wrappers: if compiles_wrappers_at_once {
                Wrappers::compiled_at_once()
            } else {
                Wrappers::compiled_when_hot()
            },
            compiled_regions: 0,
            function_of_header,
            stack,
            zones: Zones::new(stack_bytes),
            detours: Detours::default(),
            exchange,
            next_step: NextStep::Answer(Attempt::First),
            operand_values: Vec::new(),
        })
    }

    /// Compiles a region. From then on, native calls of a compiled function go straight to its code.
    ///
    /// `None` if the region must stay in the interpreter, because it is too large or there is no memory to compile it.
    pub fn compile(&mut self, region: &Region, runtime: &mut Runtime<'r>) -> Option<CompiledRegion> {
        if !Work::of_region(self.program, region)?.fits_in_memory() {
            return None;
        }
        let draft = translate::region(self.program, region, runtime, &self.links)?;
        let installed = self.code.add(draft)?;
        let address = installed.address;
        let deepest = depth::deepest_zone(self.program, region, installed.frame_bytes);

        if region.is_function() {
            let detour = Detour { function: region.function, entry: address, deepest };
            // SAFETY: the code has just been installed, and native code runs only inside `resume`.
            unsafe { self.detours.add(detour, self.zones.current(), &mut self.code.memory)? };
            self.links.set_code_of(region.function, address);
            runtime.closure_layout(region.function).native_entry.set(address);
        }
        self.compiled_regions += 1;
        Some(CompiledRegion { address, deepest })
    }

    /// The number of functions, loops and shapes of wrapper that have been compiled.
    pub fn compilations(&self) -> u64 {
        self.compiled_regions + self.wrappers.compilations()
    }
}

/// Passing control to native code. These only set up what the next [`Native::resume`] does.
impl<'r> Native<'r> {
    /// The operands that native code has left with its last [`Request`].
    pub fn operands(&self) -> &[Word] {
        &self.exchange.operands
    }

    /// Sets the operands for [`Native::start`] or [`Native::redirect_call`].
    pub fn set_operands(&mut self, words: impl Iterator<Item = Word>) {
        for (operand, word) in self.exchange.operands.iter_mut().zip(words) {
            *operand = word;
        }
    }

    /// Calls the region on the operands, above any native frames that wait. [`Native::may_enter`] must have allowed it.
    pub fn start(&mut self, entry: CompiledRegion) {
        self.exchange.destination = entry.address;
        self.next_step = NextStep::Start;
    }

    /// Whether native code waits for the answer to a [`Request::Call`].
    pub fn is_calling(&self) -> bool {
        !self.stack.suspensions.is_empty()
    }

    /// Answers a [`Request::Call`] with its result, which has been through any pending casts that the call took over.
    pub unsafe fn finish_call(&mut self, runtime: &mut Runtime<'r>, result: Word) -> Result<()> {
        // The waiting stub will apply and drop an entry of pending casts, so it needs one in place of the used one.
        if self.call_has_pending() {
            let pending = runtime.pending();
            pending.begin(pending.identity(), usize::MAX)?;
        }
        self.exchange.operands[0] = result;
        self.continue_call_at(switch::return_first_operand as *const () as usize);
        Ok(())
    }

    /// Answers a [`Request::Call`] that has become a tail call of compiled code, on the operands.
    pub unsafe fn redirect_call(&mut self, entry: CompiledRegion, has_pending: bool) {
        self.redirect_call_to(entry.address, has_pending);
    }

    unsafe fn redirect_call_to(&mut self, callee: usize, has_pending: bool) {
        if has_pending && !self.call_has_pending() {
            // The casts are new, so no stub waits to apply them yet.
            self.exchange.awaited = callee;
            self.continue_call_at(self.links.waiting_stub);
        } else {
            self.continue_call_at(callee);
        }
    }

    fn continue_call_at(&mut self, destination: usize) {
        self.exchange.destination = destination;
        self.next_step = NextStep::Continue;
    }

    /// Whether the call that has stopped returns to the waiting stub, and so owns the innermost pending casts.
    unsafe fn call_has_pending(&self) -> bool {
        let Some(call) = self.stack.suspensions.last() else { return false };
        stack::return_address(call.frame) == self.links.waiting_stub_return
    }
}

/// Sharing the stack's limit with the interpreter.
impl Native<'_> {
    /// What native frames take now.
    pub fn stack_bytes(&self) -> usize {
        self.stack.bytes_in_use()
    }

    /// The most that native frames have taken. The figure is too high by at most a sixteenth and a kilobyte.
    pub fn peak_stack_bytes(&self) -> usize {
        self.stack.allowed_bytes()
    }

    /// Whether the stack is shallow enough to enter the region. If not, the interpreter must run the region.
    ///
    /// `bytes_elsewhere` is what the interpreter's frames and the pending casts take.
    pub unsafe fn may_enter(&mut self, entry: CompiledRegion, bytes_elsewhere: usize) -> Result<bool> {
        self.adapt_to_depth(bytes_elsewhere + self.stack.bytes_in_use())?;
        Ok(self.zones.current() <= entry.deepest)
    }

    /// Makes sure that native code has memory to go deeper, or else that its calls go to the interpreter.
    #[inline]
    unsafe fn adapt_to_depth(&mut self, depth: usize) -> Result<()> {
        if self.stack.grow_if_full().is_err() {
            self.zones.end_native_code_at(depth);
        }

        let old = self.zones.current();
        self.zones.move_to(depth);
        let new = self.zones.current();
        if old != new && self.detours.change_zone(old, new, &mut self.code.memory).is_none() {
            return limit(Limit::Memory);
        }
        Ok(())
    }
}
