//! What operations mean: applying coercions, pending casts, containers, primitives and limits.
//!
//! This is the slow path that both engines share. An engine does the common case of an operation itself, and hands
//! every other case to [`Runtime::perform`], so each operation is defined once. The runtime does not know which engine
//! calls it, or what a frame looks like. Apart from collecting and [`shortcuts`], all of it is safe code.
//!
//! # Files
//!
//! | file | holds |
//! |---|---|
//! | `operations` | [`Runtime::perform`], which is the place to start |
//! | `primitives`, `constants` | arithmetic, and the values of literals |
//! | `console`, `scanning`, `clock`, `timer`, `text`, `fixed_point` | input, output and the clock |
//! | `coercer`, `summary`, `cache`, `coercers` | coercions in the form that meets values, with their inline caches |
//! | `layouts`, `keys` | the layouts of objects, and what inline caches know them by |
//! | `plan`, `apply`, `shortcuts` | deciding what a cast does to an object, doing it, and the fast path for that |
//! | `copying`, `sharing` | casts of tuples and data values |
//! | `tuples`, `functions`, `containers`, `monotonic` | casts and accesses, for each kind of object |
//! | `data`, `strings` | making data values and strings, and taking them apart |
//! | `pending`, `deferral` | the casts that wait for a frame's result, and how they are merged |
//! | `collection` | when to collect values and compact coercions |
//! | `paths`, `fault` | how a run stops without a value |
//! | `snapshot`, `shown` | copies of values that outlive the heap, and their text |
//! | `counts`, `observation`, `events`, `trace`, `costs`, `live` | profiles and traces |
//! | `provenance`, `culprit` | the second run that finds where a blamed value came from |

mod apply;
mod cache;
pub mod clock;
mod coercer;
mod coercers;
mod collection;
mod console;
mod constants;
mod containers;
mod copying;
mod costs;
mod counts;
mod culprit;
mod data;
mod deferral;
mod events;
mod fault;
mod fixed_point;
mod functions;
mod keys;
mod layouts;
mod live;
mod monotonic;
mod observation;
mod operations;
mod paths;
mod pending;
mod plan;
mod primitives;
mod provenance;
mod scanning;
mod sharing;
pub mod shortcuts;
mod shown;
mod snapshot;
pub mod string_shortcuts;
mod strings;
mod summary;
mod text;
mod timer;
mod trace;
mod tuples;

pub use coercer::Coercer;
pub use console::Console;
pub use containers::View;
pub use costs::Cost;
pub use counts::{Census, Counts};
pub use deferral::FrameState;
pub use events::{Listener, Observation, Shown, TraceEvent};
pub use fault::{Blamed, Culprit, Fault, Halt, Limit, Result, limit};
pub use live::LiveBytes;
pub use observation::Observer;
pub use primitives::{evaluate, reciprocal};
pub use provenance::{Inquiry, handed_over_at};
pub use snapshot::{Containers, Head, Node, Opaque, Snapshot, Subtree};
pub use summary::SUMMARISED_PARTS;
pub use text::{Spelling, char_literal, write_literal, write_string};

// Native code reads these structures in line, so it shares their definitions.
#[cfg(native)]
pub use {
    cache::{CacheEntry, SharedCache, SharedEntry},
    coercer::Plan,
    pending::{PendingBounds, PendingEntry},
    summary::Summary,
};

use crate::coercion::{Algebra, Coercion, LabelPaths, Rules};
use crate::heap::{Heap, Layout, Value};
use crate::optimiser::{Operand, Operands};
use crate::verify::Verified;
use bumpalo::Bump;
use castvm_assembler::bytecode::{CastId, FunctionId};
use castvm_assembler::types::{InstanceVariant, Type, Types};
use pending::Pending;
use rustc_hash::FxHashMap;

/// The choices that hold for a whole run.
#[derive(Clone, Copy)]
pub struct Settings {
    pub rules: Rules,
    /// Whether pending casts are composed, and wrappers too. If not, they pile up as in the paper's Fig. 7.
    pub merges: bool,
    /// Whether a tuple of constants is one static object.
    pub shares_constants: bool,
    /// The limit on live data.
    pub heap_bytes: usize,
    /// The limit on steps.
    pub steps: u64,
    /// Whether a top-level expression prints its value where Grift prints `?`.
    pub shows_values: bool,
    /// For tests: collect after every operation that allocates.
    pub collects_always: bool,
    /// For tests: compact the coercions whenever there is a new one.
    pub compacts_always: bool,
    /// For tests: record a [`Census`] at each step. The run must be observed.
    pub takes_census: bool,
    /// Whether live bytes and the casts' costs are measured. The run must be observed, and use no fast paths.
    pub measures: bool,
    /// Present if the run is to explain a blame. It must use no fast paths, and no pass of the optimiser.
    pub inquiry: Option<Inquiry>,
}

/// The state of one run, apart from its frames. `'r` is the life of the arena that layouts and coercers are in.
pub struct Runtime<'r> {
    heap: Heap<'r>,
    /// What remains of the limit on steps. An engine may count it down itself.
    pub steps_left: u64,
    pending: Pending<'r>,
    program: &'r Verified,
    settings: Settings,
    coercers: coercers::Coercers<'r>,
    layouts: layouts::Layouts<'r>,
    /// The constants that are objects, once they have been made.
    statics: FxHashMap<Operand, Value>,
    static_tuples: FxHashMap<(Type, Operands), Value>,
    /// The one object of each variant with no fields, by the tag that it has inside `Dyn`.
    nullaries: FxHashMap<(InstanceVariant, Type), Value>,
    /// How often a cast has been left to [`Runtime::apply`].
    slow_casts: u64,
    copier: copying::Copier<'r>,
    sharpening: monotonic::Sharpening,
    schedule: collection::Schedule,
    console: Console<'r>,
    timer: timer::Timer,
    /// Present only in a run that is counted or traced.
    observer: Option<Observer<'r>>,
    /// Present only in a run that is to explain a blame.
    provenance: Option<Box<provenance::Provenance>>,
}

impl<'r> Runtime<'r> {
    /// The heap comes with the arena that its objects' layouts will be in.
    pub fn new(
        program: &'r Verified,
        settings: Settings,
        (heap, arena): (Heap<'r>, &'r Bump),
        console: Console<'r>,
        observer: Option<Observer<'r>>,
    ) -> Runtime<'r> {
        let mut algebra = Algebra::new(program.module().types.clone(), settings.rules);
        if let Some(inquiry) = settings.inquiry {
            algebra.label_paths = LabelPaths::following(inquiry.cast);
        }
        let mut coercers = coercers::Coercers::new(algebra, program, arena);
        let identity = coercers.of(Coercion::IDENTITY);

        Runtime {
            heap,
            pending: Pending::new(identity),
            steps_left: settings.steps,
            program,
            settings,
            coercers,
            layouts: layouts::Layouts::new(program, settings.rules, arena),
            statics: FxHashMap::default(),
            static_tuples: FxHashMap::default(),
            nullaries: FxHashMap::default(),
            slow_casts: 0,
            copier: copying::Copier::default(),
            sharpening: monotonic::Sharpening::default(),
            schedule: collection::Schedule::new(settings.compacts_always),
            console,
            timer: timer::Timer::NotStarted,
            observer,
            provenance: settings.inquiry.map(|inquiry| Box::new(provenance::Provenance::new(program, inquiry))),
        }
    }

    pub fn program(&self) -> &'r Verified {
        self.program
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn algebra(&self) -> &Algebra {
        &self.coercers.algebra
    }

    /// The program's types, and those that have been made since it started.
    #[inline(always)]
    fn types(&self) -> &Types {
        self.coercers.algebra.types()
    }

    #[inline(always)]
    pub fn heap(&mut self) -> &mut Heap<'r> {
        &mut self.heap
    }

    #[inline(always)]
    pub fn pending(&mut self) -> &mut Pending<'r> {
        &mut self.pending
    }

    /// The layout of a new tuple, box, vector or boxed number of this type.
    pub fn layout_of(&mut self, ty: Type) -> &'r Layout<'r> {
        self.layouts.of_data(self.coercers.algebra.types(), ty, ty)
    }

    /// The layout of a data value at its own type. Every such value of this variant has it.
    pub fn variant_layout(&mut self, variant: InstanceVariant) -> &'r Layout<'r> {
        self.layouts.of_variant(self.coercers.algebra.types_mut(), variant, variant.instance)
    }

    pub fn closure_layout(&self, function: FunctionId) -> &'r Layout<'r> {
        self.layouts.of_closure(function)
    }

    /// The coercer that does these casts, first to last. Code may point to it for the whole run.
    pub fn coercer_of(&mut self, casts: &[CastId]) -> Result<&'r Coercer<'r>> {
        self.coercers.of_casts(casts)
    }

    #[cfg(native)]
    pub fn shared_caches(&mut self) -> &coercers::SharedCaches<'r> {
        self.coercers.shared_caches()
    }

    /// Changes where calls of wrappers go, both for the wrappers that exist and for those to come.
    pub fn change_wrapper_entries(&mut self, change: impl FnOnce(&mut coercers::WrapperEntries)) {
        self.coercers.change_wrapper_entries(change);
    }

    /// Ends the run. Gives the result of flushing the output, what was counted, and the table of types.
    pub fn finish(mut self) -> (Result<()>, Counts, Types) {
        // The last cast has yet to pay for what it allocated.
        self.start_charging(None);

        let observed = self.observer.map(|observer| observer.counts).unwrap_or_default();
        let counts = Counts {
            coercions_allocated: self.coercers.algebra.allocated(),
            collections: self.schedule.collections,
            slow_casts: self.slow_casts,
            peak_heap_bytes: self.heap.peak_bytes(),
            peak_stack_bytes: self.pending.peak_bytes(),
            ..observed
        };
        let types = std::mem::take(self.coercers.algebra.types_mut());
        (self.console.flush(), counts, types)
    }
}
