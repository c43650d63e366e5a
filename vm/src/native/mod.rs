//! Runs graphs as machine code, which Cranelift makes of one function or one loop at a time.
//!
//! The code does the common case of each operation in line. For the rest it stops, and its *host*, which is the Rust
//! code in [`host`], asks the runtime. It runs on a stack of its own, so a fault needs no unwinding: the host just
//! never resumes it.
//!
//! # Safety
//!
//! The unsafe functions of this layer share one contract: they are given the runtime that the code was compiled for,
//! at the same address; the operands fit the code that is to take them; and no earlier call has failed.
#![allow(unsafe_code)]
#![allow(unsafe_op_in_unsafe_fn, reason = "the whole layer has one contract")]

mod budget;
mod code;
mod depth;
mod detours;
mod exchange;
mod executable;
mod host;
mod linker;
mod shortcuts;
mod sites;
mod stack;
mod switch;
mod translate;

use crate::heap::{Value, Word};
use crate::optimiser::{Block, Location, Optimised, Point, Region};
use crate::runtime::{Halt, Limit, Result, Runtime, limit};
use budget::Work;
use castvm_assembler::bytecode::FunctionId;
use code::Code;
use depth::{Zone, Zones};
use detours::{Detour, Detours};
use exchange::{Exchange, offset};
use rustc_hash::FxHashMap;
use stack::Stack;
use switch::Reason;
use translate::{Links, WrapperShape};

const FIRST_STACK_BYTES: usize = 256 << 10;
/// The host can do this many calls of a kind of wrapper in the time that it takes to compile one.
const WRAPPER_CALLS_BEFORE_COMPILING: u32 = 2000;

pub fn is_available() -> bool {
    code::target().is_some()
}

/// A compiled function or loop.
#[derive(Clone, Copy)]
pub struct Entry {
    address: usize,
    deepest: Zone,
}

/// What native code has stopped for.
pub enum Request {
    /// It has returned from where it was started. The first operand is a function's result, or else the number of a
    /// loop's exit, which the values of that exit's variables follow.
    Finished,
    /// It calls a function that has not been compiled, on the operands. With `has_pending`, the call is to take over the
    /// runtime's innermost pending casts. [`Native::finish_call`] or [`Native::redirect_call`] answers.
    Call {
        function: FunctionId,
        has_pending: bool,
    },
    Collection,
}

enum WrapperTier {
    Called(u32),
    Compiled(Option<usize>),
}

pub struct Native<'r> {
    program: &'r Optimised<'r>,
    exchange: Exchange,
    stack: Stack,
    code: Code,
    links: Links,
    zones: Zones,
    detours: Detours,
    /// By the headers of their closures.
    functions: FxHashMap<Word, FunctionId>,
    wrappers: FxHashMap<WrapperShape, WrapperTier>,
    wrapper_patience: u32,
    compilations: u64,
    next: host::Next,
    /// The operands of what the host is doing. After a collection they say only how each is held.
    values: Vec<Value>,
}

impl<'r> Native<'r> {
    /// `None` if there can be no native code. An impatient one compiles a wrapper at its first call.
    pub fn new(
        program: &'r Optimised<'r>,
        runtime: &mut Runtime<'r>,
        stack_limit: usize,
        is_impatient: bool,
        has_tiny_stack: bool,
    ) -> Option<Self> {
        Work::of_wrapper(0).filter(|work| work.fits_in_memory())?;
        let (mut exchange, mut code) = (Exchange::new(), Code::new(has_tiny_stack)?);
        let mut links = Links::new(program, runtime, exchange.address());
        links.wait = code.add(translate::waiting_stub(&links))?.address;
        links.wait_return = *code.sites.iter().find(|(_, site)| site.task == sites::Task::Call)?.0;
        runtime.set_native_entry(links.call_closure);
        let header = |function| runtime.closure_layout(function).header();
        Some(Native {
            program,
            exchange,
            stack: Stack::new(if has_tiny_stack { 0 } else { FIRST_STACK_BYTES }).ok()?,
            code,
            links,
            zones: Zones::new(stack_limit),
            detours: Detours::default(),
            functions: program.verified().functions().map(|function| (header(function), function)).collect(),
            wrappers: FxHashMap::default(),
            wrapper_patience: if is_impatient { 0 } else { WRAPPER_CALLS_BEFORE_COMPILING },
            compilations: 0,
            next: host::Next::Answer,
            values: Vec::new(),
        })
    }

    /// `None` if it is too large. From now on, native calls of a function go straight to its code.
    pub fn compile(&mut self, region: &Region, runtime: &mut Runtime<'r>) -> Option<Entry> {
        Work::of_region(self.program, region).filter(|work| work.fits_in_memory())?;
        let draft = translate::region(self.program, region, runtime, &self.links)?;
        let code::Installed { address, frame_bytes } = self.code.add(draft)?;
        let deepest = depth::deepest_zone(self.program, region, frame_bytes);
        if region.is_function() {
            let detour = Detour { function: region.function, entry: address, deepest };
            // SAFETY: the code has just been installed, and native code runs only inside `resume`.
            unsafe { self.detours.add(detour, self.zones.current(), &mut self.code.memory)? };
            self.links.functions[region.function.index()].set(address);
            runtime.closure_layout(region.function).native_entry.set(address);
        }
        self.compilations += 1;
        Some(Entry { address, deepest })
    }

    /// Whether the stack is shallow enough to run the code. If not, the interpreter must go on. `bytes_elsewhere` is what
    /// the interpreter's frames and the pending casts take.
    pub unsafe fn may_enter(&mut self, entry: Entry, bytes_elsewhere: usize) -> Result<bool> {
        self.adapt_to_depth(bytes_elsewhere + self.stack.bytes_in_use())?;
        Ok(self.zones.current() <= entry.deepest)
    }

    /// Makes sure that native code can go deeper, or else that its calls go to the interpreter.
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

    pub fn compilations(&self) -> u64 {
        self.compilations
    }

    pub fn operands(&mut self) -> &[Word] {
        self.exchange.operands()
    }

    pub fn set_operands(&mut self, words: impl Iterator<Item = Word>) {
        self.exchange.operands().iter_mut().zip(words).for_each(|(operand, word)| *operand = word);
    }

    pub fn peak_stack_bytes(&self) -> usize {
        self.stack.allowed_bytes
    }

    pub fn stack_bytes(&self) -> usize {
        self.stack.bytes_in_use()
    }

    /// Whether it waits for the answer to a [`Request::Call`].
    pub fn is_calling(&self) -> bool {
        !self.stack.suspensions.is_empty()
    }

    /// The code will be called on the operands, above any that waits.
    pub fn start(&mut self, entry: Entry) {
        self.exchange.set(offset::DESTINATION, entry.address);
        self.next = host::Next::Start;
    }

    /// The result has been through any casts that the call took over.
    pub unsafe fn finish_call(&mut self, runtime: &mut Runtime<'r>, result: Word) -> Result<()> {
        if self.is_awaited() {
            let pending = runtime.pending();
            pending.begin(pending.identity(), usize::MAX)?;
        }
        self.exchange.operands()[0] = result;
        self.go_on_at(switch::give_back as *const () as usize);
        Ok(())
    }

    /// The call has become a tail call of this code on the operands, with or without casts pending.
    pub unsafe fn redirect_call(&mut self, entry: Entry, has_pending: bool) {
        self.redirect_call_to(entry.address, has_pending);
    }

    unsafe fn redirect_call_to(&mut self, address: usize, has_pending: bool) {
        self.exchange.set(offset::AWAITED, address);
        self.go_on_at(if has_pending && !self.is_awaited() { self.links.wait } else { address });
    }

    fn go_on_at(&mut self, destination: usize) {
        self.exchange.set(offset::DESTINATION, destination);
        self.next = host::Next::GoOn;
    }

    /// Whether the result of the call that has stopped is for the innermost pending casts.
    unsafe fn is_awaited(&self) -> bool {
        self.stack.suspensions.last().is_some_and(|call| stack::return_address(call.frame) == self.links.wait_return)
    }

    pub unsafe fn halt(&self) -> Halt<'r> {
        let Some(last) = self.stack.suspensions.last() else { return Halt::Returning };
        match last.reason {
            Reason::Asks if let Some((function, point)) = self.code.sites[&stack::return_address(last.frame)].place => {
                Halt::At(self.program.location(function, point))
            }
            Reason::CallsClosure => {
                let place = self.exchange.get(offset::TAIL_CALL);
                let tail_call = ((place >> 32) as u32).checked_sub(1).map(FunctionId).map(|function| {
                    let block = Block::from_u32(place as u32);
                    let index = self.program.graph(function).blocks[block].statements.len() as u32;
                    self.program.location(function, Point { block, index })
                });
                Halt::EnteringWrapper { tail_call }
            }
            _ => Halt::Returning,
        }
    }

    /// The calls that wait in the code that was started this many starts after the outermost. The innermost is first.
    pub unsafe fn calls(&self, start: usize) -> impl Iterator<Item = Location<'r>> {
        let frames = self.stack.suspensions.get(start).into_iter().flat_map(|last| stack::frames_above(last.frame));
        frames
            .map(|(_, address)| &self.code.sites[&address])
            .filter(|site| site.task == sites::Task::Call)
            .filter_map(|site| site.place)
            .map(|(function, point)| self.program.location(function, point))
    }
}
