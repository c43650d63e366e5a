//! Reporting an event to a trace's listener. An event is only put together if the listener wants that moment.

use super::Runtime;
use super::coercer::Coercer;
use super::events::{Observation, Shown, TraceEvent, WatchedFrame};
use super::fault::{Limit, Result, limit};
use super::observation::Observer;
use super::pending::Pending;
use super::snapshot::Snapshot;
use crate::coercion::Coercion;
use crate::heap::Value;

/// How much of a value is shown: enough for one line of a trace.
const SHOWN_NODES: usize = 16;
/// How many of the innermost frames are shown with an event.
const SHOWN_FRAMES: usize = 6;

impl<'r> Runtime<'r> {
    /// Whether there is a listener, and this moment is in one of its windows.
    pub(super) fn is_tracing_now(&self) -> bool {
        let Some(Observer { listener: Some(listener), counts, .. }) = &self.observer else { return false };
        listener.windows.first().is_some_and(|window| window.contains(&counts.moments))
    }

    /// Tells the listener about an event, if it wants this moment. Stops the run if the listener says so.
    pub(super) fn report(&mut self, describe: impl FnOnce(&Self) -> TraceEvent) -> Result<()> {
        if !self.is_tracing_now() {
            return Ok(());
        }
        let event = describe(self);
        self.send(event)
    }

    /// Reports a cast, whose result is `None` if it failed.
    pub(super) fn report_cast(&mut self, coercion: Coercion, value: Value, result: Option<Value>) -> Result<()> {
        if !self.is_tracing_now() {
            return Ok(());
        }
        let composed = if result.is_none() { self.compose_with_value(value, coercion) } else { None };
        let result = result.map(|result| self.show(result));
        self.send(TraceEvent::Cast { coercion, value: self.show(value), result, composed })
    }

    #[cold]
    fn send(&mut self, event: TraceEvent) -> Result<()> {
        // The program's own output belongs before the event.
        self.console.flush()?;
        let Some(Observer { listener: Some(listener), counts, frame, has_place, callers }) = &mut self.observer else {
            return Ok(());
        };

        // Without merging, what is kept beside the total is further casts, and not checkpoints.
        let mut checkpoints = Vec::new();
        if frame.has_pending && self.settings.merges {
            checkpoints.extend(self.pending.innermost_checkpoints().iter().rev().map(|coercer| coercer.coercion()));
        }

        let observation = Observation {
            event,
            moment: counts.moments,
            stack: innermost_frames(*frame, callers, &self.pending),
            span: frame.span,
            has_own_place: *has_place,
            frames: counts.frames,
            pending: frame.has_pending.then(|| self.pending.innermost().total.coercion()),
            checkpoints,
            algebra: &self.coercers.algebra,
        };
        if (listener.hear)(observation).is_break() { limit(Limit::Trace) } else { Ok(()) }
    }

    pub(super) fn show(&self, value: Value) -> Shown {
        Shown(Snapshot::within(self.types(), value, SHOWN_NODES), self.wrapper_coercion(value))
    }

    fn wrapper_coercion(&self, value: Value) -> Option<Coercion> {
        self.coercers.of_wrapper(value.object()?).map(Coercer::coercion)
    }

    /// The value's wrapper and injection, followed by the coercion. Gives `None` if that is too large to build.
    fn compose_with_value(&mut self, value: Value, coercion: Coercion) -> Option<Coercion> {
        let wrapper = self.wrapper_coercion(value);
        let algebra = &mut self.coercers.algebra;

        let rest = algebra.after_projection(coercion, value.tag()).ok()?;
        let middle = wrapper.map_or(Coercion::IDENTITY, |wrapper| algebra.with_ending(wrapper, None));
        algebra.compose(middle, rest).ok()
    }
}

/// The frames that are shown, from the running one outwards, each with the total of its pending casts.
fn innermost_frames(
    running: WatchedFrame,
    callers: &[WatchedFrame],
    pending: &Pending,
) -> Vec<(WatchedFrame, Option<Coercion>)> {
    // Only the frames with casts pending have a total, and the totals are in the same order as those frames.
    let mut totals = pending.totals().map(Coercer::coercion);
    let frames = std::iter::once(running).chain(callers.iter().rev().copied());

    let mut shown = Vec::new();
    for frame in frames.take(SHOWN_FRAMES) {
        let total = if frame.has_pending { totals.next() } else { None };
        shown.push((frame, total));
    }
    shown
}
