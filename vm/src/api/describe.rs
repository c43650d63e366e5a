//! Translates what the engine reports, the end of a run and the events of a trace, into the library's public types.
//!
//! The lower layers name a cast, a function or a type by its index, and a place by its span. The public types must
//! outlive the run and its tables, so they have labels, names, places and text.

use super::blame::{Blame, CastTypes, Cause, PathStep, Polarity, ShapeCheck};
use super::diagnostic::{Backtrace, Diagnostic, Frame};
use super::event::{Event, EventKind};
use super::limits::{LimitKind, Limits};
use super::operands::wrong_operand;
use super::origin::Culprit;
use super::outcome::Outcome;
use super::place::SourceFile;
use super::value::{Value, notation_of_values, value_of};
use crate::coercion::{Failure, Printer};
use crate::engine::{self, Ending};
use crate::lower::{Lowered, Operator, Purpose};
use crate::runtime::{self, Blamed, Fault, Limit, Observation, Shown, TraceEvent};
use castvm_assembler::bytecode::{Cast, CastId, FunctionId, Module};
use castvm_assembler::source::{Span, shortened};
use castvm_assembler::types::{Step, Type, Types};
use std::sync::Arc;

/// How many characters of a wrong operand a message shows.
const MAX_OPERAND_CHARACTERS: usize = 80;

/// The tables that give names to the indices and spans of one run.
pub struct Describer<'a> {
    /// The module before any lowering.
    pub module: &'a Module,
    pub lowered: Option<&'a Lowered>,
    pub file: &'a Arc<SourceFile>,
}

impl Describer<'_> {
    /// `result_type` is the static type of the value, in case the run has ended with one.
    pub fn outcome(&self, ending: Ending, result_type: Type, limits: Limits) -> Outcome {
        let fault = match ending.result {
            Ok(snapshot) => {
                let type_name = self.module.types.full(result_type, self.module.source.notation);
                return Outcome::Value {
                    value: value_of(snapshot),
                    type_name,
                    notation: notation_of_values(self.module),
                };
            }
            Err(fault) => *fault,
        };

        let place = self.file.place(ending.span);
        match fault {
            Fault::Blame(blamed) if let Some(Purpose::Operand(operator)) = self.purpose(blamed.failure.label.cast) => {
                Outcome::Error(self.operand_error(operator, blamed, &ending.backtrace, &ending.types))
            }
            Fault::Blame(blamed) => Outcome::Blame(self.blame(blamed, &ending.backtrace, ending.types)),
            Fault::Error(message) => {
                let backtrace = self.backtrace(&ending.backtrace);
                Outcome::Error(Diagnostic { backtrace, ..Diagnostic::new(place, message) })
            }
            Fault::Limit(limit) => {
                let kind = limit_kind(limit);
                // A trace is stopped by its listener, and not by anything in the program.
                let place = if kind == LimitKind::Trace { None } else { place };
                Outcome::Limit { kind, diagnostic: Diagnostic::new(place, limits.message(kind)) }
            }
            Fault::Output(cause) => Outcome::OutputFailed(cause),
            Fault::NeedsSlowPath => unreachable!("the slow path is the one that reports a fault"),
        }
    }

    /// What a cast stands for, if the program is lowered.
    fn purpose(&self, cast: CastId) -> Option<Purpose> {
        self.lowered.map(|lowered| lowered.purpose(cast))
    }

    fn cast(&self, cast: CastId) -> Cast {
        match self.lowered {
            Some(lowered) => lowered.as_written(cast),
            None => self.module.casts[cast.index()].clone(),
        }
    }

    /// The engines report a wrong operand as the failure of the cast that checks it.
    fn operand_error(
        &self,
        operator: Operator,
        blamed: Blamed,
        calls: &engine::Backtrace,
        types: &Types,
    ) -> Diagnostic {
        let cast = self.cast(blamed.failure.label.cast);
        let value = blamed.value.map_or(Value::Omitted, value_of);
        let value = shortened(&value.display(notation_of_values(self.module)).to_string(), MAX_OPERAND_CHARACTERS);
        let message = wrong_operand(operator, cast.target, &value, types, self.module.source.notation);
        Diagnostic { backtrace: self.backtrace(calls), ..Diagnostic::new(self.file.place(cast.span), message) }
    }

    /// `types` are the run's own. A failure may name a type that the run made, which the module does not have.
    fn blame(&self, blamed: Blamed, calls: &engine::Backtrace, types: Types) -> Blame {
        let Failure { label, found, expected } = blamed.failure;
        let cast = &self.cast(label.cast);
        let place = self.file.place(cast.span);

        let backtrace = self.backtrace(calls);
        let detected = match backtrace.frames.first() {
            Some(innermost) => Some(innermost.place.clone()),
            None => place.clone(),
        };

        // The runtime's path starts at the value that was cast. If that is the result of a call, ours starts at the
        // call.
        let mut steps = Vec::new();
        if calls.is_in_result {
            steps.push(PathStep::Result);
        }
        steps.extend(blamed.path.into_iter().map(|step| path_step(step, &types)));

        let (check, checked_step) = self.purpose(label.cast).map(shape_check).unzip();
        steps.extend(checked_step.flatten().map(|step| path_step(step, &types)));
        let polarity = if let Some(ShapeCheck::Argument(_)) = check { Polarity::Negative } else { Polarity::of(label) };

        let cause = if blamed.is_doom {
            Cause::Doom
        } else if types.same_shape(found, expected) {
            Cause::Inconsistency
        } else {
            Cause::Shapes
        };

        let show = |ty| types.brief(ty, self.module.source.notation);
        Blame {
            label: self.file.label_of(cast),
            polarity,
            place,
            is_written: cast.is_written,
            source: show(cast.source),
            target: show(cast.target),
            found: show(found),
            expected: show(expected),
            cell_type: blamed.cell_type.map(show),
            detected,
            path: steps.iter().map(PathStep::to_string).collect(),
            steps,
            value: blamed.value.map_or(Value::Omitted, value_of),
            notation: notation_of_values(self.module),
            cause,
            check,
            backtrace,
            cast_types: Arc::new(CastTypes {
                // Lowering has changed the fields of the run's data types.
                table: if self.lowered.is_some() { self.module.types.clone() } else { types },
                notation: self.module.source.notation,
                source: cast.source,
                target: cast.target,
            }),
            cast: label.cast,
        }
    }

    /// What the run has found out about its blame, if it followed origins and has blamed.
    pub fn culprit(&self, ending: &Ending) -> Option<Culprit> {
        let Fault::Blame(blamed) = &**ending.result.as_ref().err()? else { return None };
        let runtime::Culprit { span, is_injected, cast_path, is_at_cast_path } = blamed.culprit.as_ref()?;
        Some(Culprit {
            origin: span.and_then(|span| self.file.place(span)),
            is_injection: *is_injected,
            cast_path: cast_path
                .as_ref()
                .map(|steps| steps.iter().map(|&step| path_step(step, &ending.types)).collect()),
            is_at_cast_path: *is_at_cast_path,
        })
    }

    fn backtrace(&self, calls: &engine::Backtrace) -> Backtrace {
        let mut frames = Vec::new();
        for &(function, span) in calls.inner.iter().chain(&calls.outer) {
            frames.extend(self.frame(Some(function), span));
        }
        let first_omitted = calls.inner.len();
        Backtrace { frames, omitted: first_omitted..first_omitted + calls.omitted }
    }

    /// A wrapper's frame has no function. Code that has no place in the source gets no frame at all.
    fn frame(&self, function: Option<FunctionId>, span: Span) -> Option<Frame> {
        let place = self.file.place(span)?;
        let name = match function {
            Some(function) => self.module.functions[function.index()].name.as_str(),
            None => "<wrapper>",
        };
        let name = if name.is_empty() { "<anonymous>" } else { name };
        Some(Frame { function: name.into(), place, pending: None })
    }

    /// Whether the event is of a cast that lowering has added only to change how a value is held.
    pub fn is_hidden(&self, observation: &Observation) -> bool {
        let has_passed = matches!(observation.event, TraceEvent::Cast { result: Some(_), .. });
        self.lowered.is_some() && has_passed && !observation.has_own_place
    }

    pub fn event(&self, observation: Observation) -> Event {
        let Observation { moment, stack, event: traced, span, frames, pending, checkpoints, algebra, .. } = observation;
        let notation = self.module.source.notation;
        let name_of = |cast: CastId| self.file.label_of(&self.cast(cast));
        let printer = Printer { algebra, spelling: notation.into(), name_of: &name_of };
        let print = |coercion| printer.coercion(coercion);

        let mut event = Event {
            kind: event_kind(&traced),
            place: self.file.place(span),
            frames,
            moment,
            pending: pending.map(print),
            checkpoints: checkpoints.into_iter().map(print).collect(),
            stack: Vec::new(),
            coercion: None,
            value: None,
            result: None,
            composed: None,
        };

        for (watched, pending) in stack {
            if let Some(frame) = self.frame(watched.function, watched.span) {
                event.stack.push(Frame { pending: pending.map(print), ..frame });
            }
        }

        match traced {
            TraceEvent::Cast { coercion, value, result, composed } => {
                event.coercion = Some(print(coercion));
                event.value = Some(with_wrapper(value, self.module, &printer));
                event.result = result.map(|result| with_wrapper(result, self.module, &printer));
                event.composed = composed.map(print);
            }
            TraceEvent::Defer(coercion) | TraceEvent::Merge(coercion) => event.coercion = Some(print(coercion)),
            TraceEvent::Return(value) => event.value = Some(with_wrapper(value, self.module, &printer)),
            TraceEvent::Sharpen { old, new } => {
                event.value = Some(algebra.types().brief(old, notation));
                event.result = Some(algebra.types().brief(new, notation));
            }
        }
        event
    }
}

/// A value as the paper writes it: `⟨coercion⟩value` if it has a wrapper.
fn with_wrapper(Shown(snapshot, wrapper): Shown, module: &Module, printer: &Printer) -> String {
    let value = value_of(snapshot).display(notation_of_values(module)).to_string();
    match wrapper {
        Some(wrapper) => format!("⟨{}⟩{value}", printer.coercion(wrapper)),
        None => value,
    }
}

/// The public name of a check that has been blamed, with the step from its place to the value that it checks.
fn shape_check(purpose: Purpose) -> (ShapeCheck, Option<Step>) {
    match purpose {
        Purpose::Cast | Purpose::Operand(_) | Purpose::Representation => (ShapeCheck::Cast, None),
        Purpose::Argument(index) => (ShapeCheck::Argument(index), Some(Step::Argument(index))),
        Purpose::Result => (ShapeCheck::Result, Some(Step::Result)),
        Purpose::Read(step) => (ShapeCheck::Read, Some(step)),
    }
}

fn path_step(step: Step, types: &Types) -> PathStep {
    match step {
        Step::Argument(index) => PathStep::Argument(index),
        Step::Result => PathStep::Result,
        Step::Part(index) => PathStep::Part(index),
        Step::Read => PathStep::Read,
        Step::Write => PathStep::Write,
        Step::TypeArgument(index) => PathStep::TypeArgument(index),
        Step::Field(data, field) => PathStep::to_field(types.field_name(data, field)),
        Step::Element(position) => PathStep::Element(position),
    }
}

fn event_kind(traced: &TraceEvent) -> EventKind {
    match traced {
        TraceEvent::Cast { .. } => EventKind::Cast,
        TraceEvent::Defer(_) => EventKind::Defer,
        TraceEvent::Merge(_) => EventKind::Merge,
        TraceEvent::Return(_) => EventKind::Return,
        TraceEvent::Sharpen { .. } => EventKind::Sharpen,
    }
}

fn limit_kind(limit: Limit) -> LimitKind {
    match limit {
        Limit::Stack => LimitKind::Stack,
        Limit::Heap => LimitKind::Heap,
        Limit::Steps => LimitKind::Steps,
        Limit::Memory => LimitKind::Memory,
        Limit::CoercionSize => LimitKind::CoercionSize,
        Limit::Trace => LimitKind::Trace,
    }
}
