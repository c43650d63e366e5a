//! Counting and tracing. An observed run does not use the engines' fast paths, so an unobserved one pays nothing there.

use super::Runtime;
use super::coercer::Coercer;
use super::fault::{Limit, Result, limit};
use super::snapshot::Snapshot;
use crate::coercion::{Algebra, Coercion};
use crate::heap::Value;
use castvm_assembler::source::Span;
use castvm_assembler::types::Type;
use std::ops::ControlFlow;

/// Enough of a value for one line of a trace.
const SHOWN_NODES: usize = 16;

#[derive(Clone, Default)]
pub struct Counts {
    /// Without merging, each pending cast counts as one too.
    pub frames: u64,
    pub peak_frames: u64,
    pub coercions_allocated: u64,
    pub casts_applied: u64,
    pub merges: u64,
    pub sharpenings: u64,
    pub compilations: u64,
    /// If a census is taken: at each step, the boxes and vectors that a full collection kept.
    pub census: Vec<usize>,
}

impl Counts {
    fn enter_frame(&mut self) {
        self.frames += 1;
        self.peak_frames = self.peak_frames.max(self.frames);
    }
}

/// A value, and the coercion of its wrapper.
pub struct Shown(pub Snapshot, pub Option<Coercion>);

pub enum Happening {
    /// There is no result if it failed.
    Cast {
        coercion: Coercion,
        value: Shown,
        result: Option<Shown>,
    },
    Defer(Coercion),
    Merge(Coercion),
    Return(Shown),
    /// A monotonic cell's type changes.
    Sharpen {
        old: Type,
        new: Type,
    },
}

pub struct Observation<'a> {
    pub happening: Happening,
    pub span: Span,
    pub frames: u64,
    pub pending: Option<Coercion>,
    /// In the order in which they are tried.
    pub checkpoints: Vec<Coercion>,
    pub algebra: &'a Algebra,
}

pub type Listener<'r> = &'r mut dyn FnMut(Observation) -> ControlFlow<()>;

pub struct Observer<'r> {
    counts: Counts,
    listener: Option<Listener<'r>>,
    span: Span,
    has_pending: bool,
}

impl<'r> Observer<'r> {
    pub fn new(listener: Option<Listener<'r>>) -> Observer<'r> {
        Observer { counts: Counts::default(), listener, span: Span::NONE, has_pending: false }
    }

    pub(super) fn into_counts(self) -> Counts {
        self.counts
    }
}

impl<'r> Runtime<'r> {
    #[inline(always)]
    pub(super) fn count(&mut self, update: impl FnOnce(&mut Counts)) {
        if let Some(observer) = &mut self.observer {
            update(&mut observer.counts);
        }
    }

    /// Notes where the run is, and whether the frame has casts pending. An operation with no place of its own, such
    /// as a wrapper's cast, is shown at the last one that had one.
    pub fn observe_place(&mut self, span: Span, has_pending: bool) {
        if let Some(observer) = &mut self.observer {
            (observer.span, observer.has_pending) =
                (if span == Span::NONE { observer.span } else { span }, has_pending);
        }
    }

    pub fn observe_call(&mut self) {
        self.count(Counts::enter_frame);
    }

    /// Passes a frame's result through its pending casts, if it has any.
    pub fn leave_frame(&mut self, value: Value, has_pending: bool) -> Result<Value> {
        self.report(|runtime| Happening::Return(runtime.show(value)))?;
        let result = if has_pending { self.apply_pending(value)? } else { value };
        self.count(|counts| counts.frames -= 1);
        Ok(result)
    }

    /// Applies a coercion, as one cast of the program.
    #[inline(always)]
    pub fn cast(&mut self, coercer: &'r Coercer<'r>, value: Value) -> Result<Value> {
        if self.observer.is_none() { self.apply(coercer, value) } else { self.observed_cast(coercer, value) }
    }

    #[cold]
    fn observed_cast(&mut self, coercer: &'r Coercer<'r>, value: Value) -> Result<Value> {
        let coercion = coercer.coercion();
        if self.algebra().is_silent(coercion) {
            return self.apply(coercer, value);
        }
        self.count(|counts| counts.casts_applied += 1);
        let result = self.apply(coercer, value);
        self.report(|runtime| {
            let result = result.as_ref().ok().map(|&result| runtime.show(result));
            Happening::Cast { coercion, value: runtime.show(value), result }
        })?;
        result
    }

    /// An access to a `Dyn` makes no wrapper, so for a trace one is made to be shown.
    pub(super) fn observe_access(&mut self, coercer: &'r Coercer<'r>, holder: Value) -> Result<()> {
        match &mut self.observer {
            Some(Observer { listener: Some(_), .. }) => _ = self.observed_cast(coercer, holder)?,
            _ => self.count(|counts| counts.casts_applied += u64::from(!coercer.coercion().is_identity())),
        }
        Ok(())
    }

    pub(super) fn observe_deferral(&mut self, coercer: &Coercer, had_pending: bool) -> Result<()> {
        let Some(observer) = &mut self.observer else { return Ok(()) };
        let is_merge = self.settings.merges && had_pending;
        observer.has_pending = true;
        observer.counts.merges += u64::from(is_merge);
        if !self.settings.merges {
            observer.counts.enter_frame();
        }
        self.report(
            |_| if is_merge { Happening::Merge(coercer.coercion()) } else { Happening::Defer(coercer.coercion()) },
        )
    }

    pub(super) fn observe_sharpening(&mut self, old: Type, new: Type) -> Result<()> {
        self.count(|counts| counts.sharpenings += 1);
        self.report(|_| Happening::Sharpen { old, new })
    }

    fn show(&self, value: Value) -> Shown {
        let wrapper = value.object().and_then(|object| self.coercers.of_wrapper(object));
        Shown(Snapshot::within(value, SHOWN_NODES), wrapper.map(Coercer::coercion))
    }

    fn report(&mut self, describe: impl FnOnce(&Self) -> Happening) -> Result<()> {
        let Some(Observer { listener: Some(_), .. }) = self.observer else { return Ok(()) };
        let happening = describe(self);
        // The program's own output belongs before the event.
        self.console.flush()?;
        let Some(Observer { listener: Some(listener), counts, span, has_pending }) = &mut self.observer else {
            return Ok(());
        };
        let pending = has_pending.then(|| self.pending.innermost());
        let checkpoints = pending.filter(|_| self.settings.merges).map_or(&[][..], |(_, checkpoints)| checkpoints);
        let observation = Observation {
            happening,
            span: *span,
            frames: counts.frames,
            pending: pending.map(|(total, _)| total.coercion()),
            checkpoints: checkpoints.iter().rev().map(|checkpoint| checkpoint.coercion()).collect(),
            algebra: &self.coercers.algebra,
        };
        if listener(observation).is_break() { limit(Limit::Trace) } else { Ok(()) }
    }
}
