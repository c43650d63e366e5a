//! What operations mean: applying coercions, pending casts, containers, primitives and limits.
//!
//! It does not know which engine calls it, or what a frame looks like. Apart from collecting and
//! [`shortcuts`], all of it is safe code.

mod apply;
mod cache;
mod coercer;
mod coercers;
mod collection;
mod console;
mod containers;
mod costs;
mod fault;
mod layouts;
mod live;
mod monotonic;
mod observation;
mod operations;
mod pending;
mod plan;
mod primitives;
mod scanning;
pub mod shortcuts;
mod snapshot;
mod text;
mod timer;

pub use cache::Cache;
pub use coercer::{Coercer, Plan, SUMMARISED_PARTS, Summary};
pub use console::Console;
pub use containers::View;
pub use costs::Cost;
pub use fault::{Blamed, Fault, Halt, Limit, Result, limit};
pub use live::LiveBytes;
pub use observation::{Census, Counts, Happening, Listener, Observation, Observer, Shown};
pub use pending::{Entry as PendingEntry, FrameState, Pending, Shelf};
pub use primitives::{evaluate, reciprocal};
pub use snapshot::Snapshot;
pub use text::char_literal;

use crate::coercion::{Algebra, Coercion, Rules};
use crate::heap::{Heap, Layout, Value};
use crate::optimiser::Operand;
use crate::verify::Verified;
use bumpalo::Bump;
use castvm_assembler::bytecode::{CastId, FunctionId};
use castvm_assembler::types::{Type, Types};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy)]
pub struct Settings {
    pub rules: Rules,
    pub merges: bool,
    pub heap_bytes: usize,
    pub steps: u64,
    pub collects_always: bool,
    pub compacts_always: bool,
    pub takes_census: bool,
    /// Whether live bytes and the casts' costs are measured. The run must be observed, and use no fast paths.
    pub measures: bool,
}

/// The state of one run, apart from its frames. `'r` is the life of the arena that layouts and coercers are in.
pub struct Runtime<'r> {
    heap: Heap<'r>,
    steps_left: u64,
    pending: Pending<'r>,
    program: &'r Verified,
    settings: Settings,
    coercers: coercers::Coercers<'r>,
    layouts: layouts::Layouts<'r>,
    /// The constants that are objects.
    statics: FxHashMap<Operand, Value>,
    copier: apply::Copier<'r>,
    sharpening: monotonic::Sharpening,
    schedule: collection::Schedule,
    console: Console<'r>,
    timer: timer::Timer,
    observer: Option<Observer<'r>>,
}

impl<'r> Runtime<'r> {
    pub fn new(
        program: &'r Verified,
        settings: Settings,
        (heap, arena): (Heap<'r>, &'r Bump),
        console: Console<'r>,
        observer: Option<Observer<'r>>,
    ) -> Runtime<'r> {
        let algebra = Algebra::new(program.module().types.clone(), settings.rules);
        let mut coercers = coercers::Coercers::new(algebra, program, arena);
        Runtime {
            heap,
            pending: Pending::new(coercers.of(Coercion::IDENTITY)),
            steps_left: settings.steps,
            program,
            settings,
            coercers,
            layouts: layouts::Layouts::new(program, settings.rules, arena),
            statics: FxHashMap::default(),
            copier: apply::Copier::default(),
            sharpening: monotonic::Sharpening::default(),
            schedule: collection::Schedule::new(settings.compacts_always),
            console,
            timer: timer::Timer::NotStarted,
            observer,
        }
    }

    pub fn program(&self) -> &'r Verified {
        self.program
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn steps_left_address(&mut self) -> usize {
        (&raw mut self.steps_left).expose_provenance()
    }

    pub fn algebra(&self) -> &Algebra {
        &self.coercers.algebra
    }

    #[inline(always)]
    pub fn heap(&mut self) -> &mut Heap<'r> {
        &mut self.heap
    }

    #[inline(always)]
    pub fn pending(&mut self) -> &mut Pending<'r> {
        &mut self.pending
    }

    /// For a tuple, a box, a vector or a boxed number.
    pub fn layout_of(&mut self, ty: Type) -> &'r Layout<'r> {
        self.layouts.of_data(self.coercers.algebra.types(), ty, ty)
    }

    pub fn closure_layout(&self, function: FunctionId) -> &'r Layout<'r> {
        self.layouts.of_closure(function)
    }

    /// The casts composed, first to last. Code may point to it for the whole run.
    pub fn coercer_of(&mut self, casts: &[CastId]) -> Result<&'r Coercer<'r>> {
        self.coercers.of_casts(casts)
    }

    /// Says where calls of wrappers go, by their number of parameters. The last serves for any more.
    pub fn set_wrapper_entries(&mut self, entries: Vec<usize>) {
        self.coercers.set_wrapper_entries(entries);
    }

    /// Says where native calls of closures and wrappers go until each is given an entry of its own.
    pub fn set_native_entry(&mut self, entry: usize) {
        self.program.functions().for_each(|function| self.closure_layout(function).native_entry.set(entry));
        self.coercers.set_native_wrapper_entry(entry);
    }

    /// Flushes the output, and gives what was counted and the table of types.
    pub fn finish(mut self) -> (Result<()>, Counts, Types) {
        self.start_charging(None);
        let counts = self.observer.map(Observer::into_counts).unwrap_or_default();
        let counts = Counts {
            coercions_allocated: self.coercers.algebra.allocated(),
            collections: self.schedule.collections,
            peak_heap_bytes: self.heap.peak_bytes(),
            peak_stack_bytes: self.pending.peak_bytes(),
            ..counts
        };
        (self.console.flush(), counts, std::mem::take(self.coercers.algebra.types_mut()))
    }
}
