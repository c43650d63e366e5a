//! Counting and tracing. An observed run does not use the fast handlers, so an unobserved one pays nothing there.

use super::Machine;
use super::render::value_text;
use crate::api::observe::{Counters, Event, EventKind};
use crate::api::outcome::LimitKind;
use crate::api::place::SourceFile;
use crate::coercion::{Coercion, Printer};
use crate::heap::Object;
use crate::heap::word::{Repr, Word};
use crate::runtime::fault::{Result, limit};
use castvm_assembler::bytecode::CastId;
use castvm_assembler::source::Span;
use std::ops::ControlFlow;
use std::sync::Arc;

pub type Listener<'r> = &'r mut dyn FnMut(&Event) -> ControlFlow<()>;

pub struct Observer<'r> {
    pub counters: Counters,
    pub listener: Option<Listener<'r>>,
    pub file: &'r Arc<SourceFile>,
    /// A wrapper's casts have no code of their own, so they are shown at the call.
    pub last_call: Span,
}

impl Machine<'_> {
    #[inline(always)]
    pub(super) fn count(&mut self, update: impl FnOnce(&mut Counters)) {
        if let Some(observer) = &mut self.observer {
            update(&mut observer.counters);
        }
    }

    /// [`Machine::apply`], as one cast of the program.
    #[inline(always)]
    pub(super) fn cast(&mut self, coercion: Coercion, value: Word) -> Result<Word> {
        if self.observer.is_none() { self.apply(coercion, value) } else { self.observed_cast(coercion, value) }
    }

    #[cold]
    fn observed_cast(&mut self, coercion: Coercion, value: Word) -> Result<Word> {
        if coercion.is_identity() {
            return Ok(value);
        }
        self.count(|counters| counters.casts_applied += 1);
        let result = self.apply(coercion, value);
        self.report(EventKind::Cast, |printer, event| {
            event.coercion = Some(printer.coercion(coercion));
            event.value = Some(printer.value(value, coercion.input));
            event.result = result.as_ref().ok().map(|&result| printer.value(result, coercion.head.output()));
        })?;
        result
    }

    /// The coercion of an access to a `Dyn`. The access makes no wrapper, so for a trace one is made to be shown.
    pub(super) fn observed_access(&mut self, cast: CastId, container: Word) -> Result<Coercion> {
        let coercion = self.coercion_of(cast)?;
        match &mut self.observer {
            Some(Observer { listener: Some(_), .. }) => _ = self.observed_cast(coercion, container)?,
            _ => self.count(|counters| counters.casts_applied += 1),
        }
        Ok(coercion)
    }

    /// [`Machine::add_pending`], for the current frame.
    pub(super) fn merge(&mut self, coercion: Coercion) -> Result<()> {
        if coercion.is_identity() {
            return Ok(());
        }
        let (merges, was_pending) = (self.settings.merges, self.frame.pending().is_some());
        self.count(
            |counters| if merges { counters.merges += u64::from(was_pending) } else { counters.enter_frames(1) },
        );
        self.add_pending(self.frame, coercion)?;
        let kind = if merges && was_pending { EventKind::Merge } else { EventKind::Defer };
        self.report(kind, |printer, event| event.coercion = Some(printer.coercion(coercion)))
    }

    pub(super) fn observe_return(&mut self, value: Word, repr: Repr) -> Result<()> {
        self.report(EventKind::Return, |printer, event| event.value = Some(printer.value(value, repr)))
    }

    fn report(&mut self, kind: EventKind, describe: impl FnOnce(&Printer, &mut Event)) -> Result<()> {
        let span = self.span();
        let Some(Observer { counters, listener: Some(listener), file, last_call }) = &mut self.observer else {
            return Ok(());
        };
        let module = self.program.module();
        let name_of = |cast: CastId| file.label_of(&module.casts[cast.index()]);
        let printer = Printer { types: self.algebra.types(), notation: module.source.notation, name_of: &name_of };
        let checkpoints = if self.settings.merges { self.checkpoints.of(self.frame) } else { &[] };
        let mut event = Event {
            kind,
            place: file.place(if span == Span::NONE { *last_call } else { span }),
            frames: counters.frames,
            coercion: None,
            value: None,
            result: None,
            pending: self.frame.pending().map(|pending| printer.coercion(pending)),
            checkpoints: checkpoints.iter().rev().map(|&checkpoint| printer.coercion(checkpoint)).collect(),
        };
        describe(&printer, &mut event);
        // The program's own output belongs before the event.
        self.console.flush()?;
        if listener(&event).is_break() { limit(LimitKind::Trace) } else { Ok(()) }
    }
}

impl Printer<'_> {
    /// A value, with its wrapper.
    fn value(&self, value: Word, repr: Repr) -> String {
        let text = value_text(value, repr);
        let object = Object(value);
        if repr == Repr::Tagged && value.is_pointer() && object.wrapped().is_some() {
            return format!("⟨{}⟩{text}", self.coercion(Coercion::from_word(object.header().0)));
        }
        text
    }
}
