//! The hooks through which a run is counted and traced.
//!
//! Only the slow path calls these hooks. An observed run uses no fast path for anything that is counted, so a run that
//! is not observed pays nothing on its fast paths, and one test in each hook.

use super::Runtime;
use super::coercer::Coercer;
use super::counts::Counts;
use super::events::{Listener, TraceEvent, WatchedFrame};
use super::fault::{Limit, Result, limit};
use crate::heap::Value;
use castvm_assembler::bytecode::FunctionId;
use castvm_assembler::source::Span;
use castvm_assembler::types::Type;

/// The state of an observed run. The runtime cannot see an engine's frames, so a trace keeps a shadow stack here.
pub struct Observer<'r> {
    pub(super) counts: Counts,
    /// Present only in a traced run.
    pub(super) listener: Option<Listener<'r>>,
    /// The frame that is running.
    pub(super) frame: WatchedFrame,
    /// Whether the running statement has a place. If not, the frame's is that of an earlier one.
    pub(super) has_place: bool,
    /// The frames that wait, outermost first. They are kept only for a listener.
    pub(super) callers: Vec<WatchedFrame>,
}

impl<'r> Observer<'r> {
    pub fn new(listener: Option<Listener<'r>>) -> Observer<'r> {
        Observer {
            counts: Counts::default(),
            listener,
            frame: WatchedFrame::default(),
            has_place: false,
            callers: Vec::new(),
        }
    }
}

impl<'r> Runtime<'r> {
    /// Updates the counts, if the run is observed.
    #[inline(always)]
    pub(super) fn count(&mut self, update: impl FnOnce(&mut Counts)) {
        if let Some(counts) = self.counts() {
            update(counts);
        }
    }

    pub(super) fn counts(&mut self) -> Option<&mut Counts> {
        self.observer.as_mut().map(|observer| &mut observer.counts)
    }

    /// Notes the statement or the exit that is about to run. Stops the run if the listener's last window has passed.
    pub fn observe_moment(&mut self, function: FunctionId, span: Span, has_pending: bool) -> Result<()> {
        self.start_charging(None);
        let Some(observer) = &mut self.observer else { return Ok(()) };

        observer.counts.moments += 1;
        observer.frame.function = Some(function);
        observer.frame.has_pending = has_pending;
        observer.has_place = span != Span::NONE;
        if observer.has_place {
            observer.frame.span = span;
        }

        let Some(listener) = &mut observer.listener else { return Ok(()) };
        while let [window, later @ ..] = listener.windows
            && window.end <= observer.counts.moments
        {
            listener.windows = later;
        }
        if listener.windows.is_empty() { limit(Limit::Trace) } else { Ok(()) }
    }

    /// Notes that a frame has been pushed. A tail call pushes none.
    pub fn observe_call(&mut self) {
        let Some(observer) = &mut self.observer else { return };
        observer.counts.enter_frame();

        // The program's first frame has no caller.
        if observer.listener.is_some() && observer.frame.function.is_some() {
            observer.callers.push(observer.frame);
        }
        observer.frame = WatchedFrame { function: None, span: observer.frame.span, has_pending: false };
    }

    /// Notes that a frame returns, and passes its result through its pending casts, if it has any.
    pub fn leave_frame(&mut self, mut result: Value, has_pending: bool) -> Result<Value> {
        self.report(|runtime| TraceEvent::Return(runtime.show(result)))?;
        if has_pending {
            self.start_charging_for_pending();
            result = self.apply_pending(result)?;
        }

        if let Some(observer) = &mut self.observer {
            observer.counts.frames -= 1;
            observer.frame = observer.callers.pop().unwrap_or_default();
        }
        Ok(result)
    }

    /// Notes a cast that has been applied, and passes its result on.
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
        self.report_cast(coercion, value, result.as_ref().ok().copied())?;
        result
    }

    /// Notes the cast of an access to a `Dyn`. That cast makes no wrapper, so for a trace one is made to be shown.
    pub(super) fn observe_access(&mut self, coercer: &'r Coercer<'r>, holder: Value) -> Result<()> {
        if self.is_tracing_now() {
            self.cast(coercer, holder)?;
        } else {
            self.count(|counts| counts.casts_applied += u64::from(!coercer.coercion().is_identity()));
        }
        Ok(())
    }

    /// Notes that a cast has joined the running frame's pending casts.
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

        let coercion = coercer.coercion();
        self.report(|_| if is_merge { TraceEvent::Merge(coercion) } else { TraceEvent::Defer(coercion) })
    }

    pub(super) fn observe_sharpening(&mut self, old: Type, new: Type) -> Result<()> {
        self.count(|counts| counts.sharpenings += 1);
        self.report(|_| TraceEvent::Sharpen { old, new })
    }
}
