//! Counting and tracing. An observed run uses no fast path for what is counted, so an unobserved one pays nothing there.

use super::Runtime;
use super::coercer::Coercer;
use super::costs::Costs;
use super::fault::{Limit, Result, limit};
use super::live::LiveMeter;
use super::snapshot::Snapshot;
use crate::coercion::{Algebra, Coercion};
use crate::heap::Value;
use castvm_assembler::bytecode::FunctionId;
use castvm_assembler::source::Span;
use castvm_assembler::types::Type;
use std::ops::{ControlFlow, Range};
use std::time::Duration;

/// Enough of a value for one line of a trace.
const SHOWN_NODES: usize = 16;
const SHOWN_FRAMES: usize = 6;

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
    /// The statements and exits that no handler did. With a listener, that is all of them.
    pub moments: u64,
    pub collections: u64,
    pub peak_heap_bytes: usize,
    pub peak_stack_bytes: usize,
    /// In the engines, apart from making code.
    pub run_time: Duration,
    pub live: LiveMeter,
    pub costs: Costs,
    /// If a census is taken: at each step, what a full collection kept.
    pub census: Vec<Census>,
}

/// What a full collection keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Census {
    /// The number of boxes and vectors.
    pub containers: usize,
    /// The size of all objects together.
    pub bytes: usize,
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
        /// If it failed: what it makes together with the value's injection and wrapper.
        composed: Option<Coercion>,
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

#[derive(Clone, Copy, Default)]
pub struct WatchedFrame {
    /// `None` until a wrapper has been passed.
    pub function: Option<FunctionId>,
    pub span: Span,
    has_pending: bool,
}

pub struct Observation<'a> {
    pub moment: u64,
    /// The innermost frames, each with the total of its pending casts.
    pub stack: Vec<(WatchedFrame, Option<Coercion>)>,
    pub happening: Happening,
    pub span: Span,
    pub frames: u64,
    pub pending: Option<Coercion>,
    /// In the order in which they are tried.
    pub checkpoints: Vec<Coercion>,
    pub algebra: &'a Algebra,
}

pub struct Listener<'r> {
    pub hear: &'r mut dyn FnMut(Observation) -> ControlFlow<()>,
    /// The moments that it wants, in order. After the last, the run stops.
    pub windows: &'r [Range<u64>],
}

pub struct Observer<'r> {
    counts: Counts,
    listener: Option<Listener<'r>>,
    /// The running one. An operation with no place of its own, such as a wrapper's cast, is shown at the last that had one.
    frame: WatchedFrame,
    /// Only for a listener.
    callers: Vec<WatchedFrame>,
}

impl<'r> Observer<'r> {
    pub fn new(listener: Option<Listener<'r>>) -> Observer<'r> {
        Observer { counts: Counts::default(), listener, frame: WatchedFrame::default(), callers: Vec::new() }
    }

    pub(super) fn into_counts(self) -> Counts {
        self.counts
    }
}

impl<'r> Runtime<'r> {
    #[inline(always)]
    pub(super) fn count(&mut self, update: impl FnOnce(&mut Counts)) {
        self.counts().map(update);
    }

    pub(super) fn counts(&mut self) -> Option<&mut Counts> {
        self.observer.as_mut().map(|observer| &mut observer.counts)
    }

    /// Notes the statement or the exit that is about to run.
    pub fn observe_moment(&mut self, function: FunctionId, span: Span, has_pending: bool) -> Result<()> {
        self.start_charging(None);
        let Some(Observer { counts, listener, frame, .. }) = &mut self.observer else { return Ok(()) };
        counts.moments += 1;
        *frame = WatchedFrame {
            function: Some(function),
            span: if span == Span::NONE { frame.span } else { span },
            has_pending,
        };
        let Some(Listener { windows, .. }) = listener else { return Ok(()) };
        *windows = &windows[windows.iter().take_while(|window| window.end <= counts.moments).count()..];
        if windows.is_empty() { limit(Limit::Trace) } else { Ok(()) }
    }

    pub fn observe_call(&mut self) {
        if let Some(observer) = &mut self.observer {
            observer.counts.enter_frame();
            observer.callers.extend(observer.listener.as_ref().and(observer.frame.function).map(|_| observer.frame));
            observer.frame = WatchedFrame { span: observer.frame.span, ..WatchedFrame::default() };
        }
    }

    fn is_heard(&self) -> bool {
        matches!(&self.observer, Some(Observer { listener: Some(listener), counts, .. })
            if listener.windows.first().is_some_and(|window| window.contains(&counts.moments)))
    }

    /// Passes a frame's result through its pending casts, if it has any.
    pub fn leave_frame(&mut self, value: Value, has_pending: bool) -> Result<Value> {
        self.report(|runtime| Happening::Return(runtime.show(value)))?;
        if has_pending {
            self.start_charging_for_pending();
        }
        let result = if has_pending { self.apply_pending(value)? } else { value };
        if let Some(observer) = &mut self.observer {
            observer.counts.frames -= 1;
            observer.frame = observer.callers.pop().unwrap_or_default();
        }
        Ok(result)
    }

    /// Applies a coercion, as one cast of the program.
    #[inline(always)]
    pub fn cast(&mut self, coercer: &'r Coercer<'r>, value: Value) -> Result<Value> {
        let result = self.apply(coercer, value);
        if self.observer.is_none() { result } else { self.observe_cast(coercer, value, result) }
    }

    #[cold]
    pub(super) fn observe_cast(
        &mut self,
        coercer: &'r Coercer<'r>,
        value: Value,
        result: Result<Value>,
    ) -> Result<Value> {
        let coercion = coercer.coercion();
        if self.algebra().is_silent(coercion) {
            return result;
        }
        self.count(|counts| counts.casts_applied += 1);
        let composed = (result.is_err() && self.is_heard()).then(|| self.composed_with(value, coercion)).flatten();
        self.report(|runtime| {
            let result = result.as_ref().ok().map(|&result| runtime.show(result));
            Happening::Cast { coercion, value: runtime.show(value), result, composed }
        })?;
        result
    }

    fn composed_with(&mut self, value: Value, coercion: Coercion) -> Option<Coercion> {
        let wrapper = value.object().and_then(|object| self.coercers.of_wrapper(object));
        let algebra = &mut self.coercers.algebra;
        let rest = algebra.after_projection(coercion, value.tag()).ok()?;
        let middle = wrapper.map_or(Coercion::IDENTITY, |wrapper| algebra.with_ending(wrapper.coercion(), None));
        algebra.compose(middle, rest).ok()
    }

    /// An access to a `Dyn` makes no wrapper, so for a trace one is made to be shown.
    pub(super) fn observe_access(&mut self, coercer: &'r Coercer<'r>, holder: Value) -> Result<()> {
        if self.is_heard() {
            self.cast(coercer, holder)?;
        } else {
            self.count(|counts| counts.casts_applied += u64::from(!coercer.coercion().is_identity()));
        }
        Ok(())
    }

    pub(super) fn observe_deferral(&mut self, coercer: &Coercer, had_pending: bool) -> Result<()> {
        let Some(observer) = &mut self.observer else { return Ok(()) };
        let is_merge = self.settings.merges && had_pending;
        observer.frame.has_pending = true;
        observer.counts.merges += u64::from(is_merge);
        if !self.settings.merges {
            observer.counts.enter_frame();
        }
        self.charge(|cost| cost.merged += u64::from(is_merge));
        self.charge_for_deferral(had_pending);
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
        if !self.is_heard() {
            return Ok(());
        }
        let happening = describe(self);
        // The program's own output belongs before the event.
        self.console.flush()?;
        let Some(Observer { listener: Some(listener), counts, frame, callers }) = &mut self.observer else {
            return Ok(());
        };
        let pending = frame.has_pending.then(|| self.pending.innermost());
        let (frames, mut totals) =
            ([&*frame].into_iter().chain(callers.iter().rev()), self.pending.totals().map(Coercer::coercion));
        let checkpoints = pending.filter(|_| self.settings.merges).map_or(&[][..], |(_, checkpoints)| checkpoints);
        let observation = Observation {
            happening,
            moment: counts.moments,
            stack: frames
                .take(SHOWN_FRAMES)
                .map(|&frame| (frame, frame.has_pending.then(|| totals.next()).flatten()))
                .collect(),
            span: frame.span,
            frames: counts.frames,
            pending: pending.map(|(total, _)| total.coercion()),
            checkpoints: checkpoints.iter().rev().map(|checkpoint| checkpoint.coercion()).collect(),
            algebra: &self.coercers.algebra,
        };
        if (listener.hear)(observation).is_break() { limit(Limit::Trace) } else { Ok(()) }
    }
}
