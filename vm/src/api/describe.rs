//! Puts the end of a run, and the events of a trace, into the library's types and into words.

use super::event::{Event, EventKind};
use super::limits::Limits;
use super::outcome::{Blame, Cause, LimitKind, Outcome, Polarity, Value};
use super::place::{Backtrace, Diagnostic, Frame, SourceFile};
use crate::coercion::{Failure, Printer};
use crate::engine::{self, Ending};
use crate::runtime::{Blamed, Fault, Happening, Limit, Observation, Shown, Snapshot};
use castvm_assembler::bytecode::{CastId, FunctionId, Module};
use castvm_assembler::core::Literal;
use castvm_assembler::limits::with_stack;
use castvm_assembler::source::Span;
use castvm_assembler::types::{Constructor, Step, Type};
use std::sync::Arc;

/// `ty` is the type of the value, if there is one.
pub fn outcome(ending: Ending, ty: Type, limits: Limits, module: &Module, file: &Arc<SourceFile>) -> Outcome {
    let engine::Backtrace { inner, omitted, outer, .. } = &ending.backtrace;
    let frames = inner.iter().chain(outer).filter_map(|&(function, span)| frame(Some(function), span, module, file));
    let backtrace = Backtrace { frames: frames.collect(), omitted: inner.len()..inner.len() + omitted };
    match ending.result.map_err(|fault| *fault) {
        Ok(snapshot) => {
            Outcome::Value { value: value(snapshot), type_name: module.types.full(ty, module.source.notation) }
        }
        Err(Fault::Blame(Blamed {
            failure: Failure { label, found, expected },
            path,
            value: offender,
            is_doom,
            cell_type,
        })) => {
            let cast = &module.casts[label.cast.index()];
            let show = |ty| ending.types.brief(ty, module.source.notation);
            Outcome::Blame(Blame {
                label: file.label_of(cast),
                polarity: Polarity::of(label),
                place: file.place(cast.span),
                is_written: cast.is_written,
                source: show(cast.source),
                target: show(cast.target),
                found: show(found),
                expected: show(expected),
                cell_type: cell_type.map(show),
                detected: backtrace.frames.first().map(|frame| frame.place.clone()).or(file.place(cast.span)),
                path: ending
                    .backtrace
                    .is_in_result
                    .then_some(&Step::Result)
                    .into_iter()
                    .chain(&path)
                    .map(Step::to_string)
                    .collect(),
                value: offender.map_or(Value::Omitted, value),
                cause: match ending.types.same_shape(found, expected) {
                    _ if is_doom => Cause::Doom,
                    true => Cause::Inconsistency,
                    false => Cause::Shapes,
                },
                backtrace,
            })
        }
        Err(Fault::Error(message)) => Outcome::Error(Diagnostic { backtrace, ..file.diagnostic(ending.span, message) }),
        Err(Fault::Limit(limit)) => {
            let (kind, span) = (limit_kind(limit), if limit == Limit::Trace { Span::NONE } else { ending.span });
            Outcome::Limit { kind, diagnostic: file.diagnostic(span, limits.message(kind)) }
        }
        Err(Fault::Output(cause)) => Outcome::OutputFailed(cause),
        Err(Fault::NeedsSlowPath) => unreachable!("the slow path is the one that reports a fault"),
    }
}

fn frame(function: Option<FunctionId>, span: Span, module: &Module, file: &Arc<SourceFile>) -> Option<Frame> {
    let name = function.map_or("<wrapper>", |function| &module.functions[function.index()].name);
    Some(Frame {
        function: if name.is_empty() { "<anonymous>" } else { name }.into(),
        place: file.place(span)?,
        pending: None,
    })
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

fn value(snapshot: Snapshot) -> Value {
    match snapshot {
        Snapshot::Literal(Literal::Int(value)) => Value::Int(value),
        Snapshot::Literal(Literal::Bool(value)) => Value::Bool(value),
        Snapshot::Literal(Literal::Float(value)) => Value::Float(value),
        Snapshot::Literal(Literal::Char(value)) => Value::Char(value),
        Snapshot::Literal(Literal::Unit) => Value::Unit,
        Snapshot::Tuple(parts) => Value::Tuple(with_stack(|| parts.into_iter().map(value).collect())),
        Snapshot::Omitted => Value::Omitted,
        Snapshot::Opaque(Constructor::Function) => Value::Function,
        Snapshot::Opaque(Constructor::Ref | Constructor::MRef) => Value::Box,
        Snapshot::Opaque(_) => Value::Vector,
    }
}

pub fn event(observation: Observation, module: &Module, file: &Arc<SourceFile>) -> Event {
    let Observation { moment, stack, happening, span, frames, pending, checkpoints, algebra } = observation;
    let name_of = |cast: CastId| file.label_of(&module.casts[cast.index()]);
    let printer = Printer { algebra, notation: module.source.notation, name_of: &name_of };
    let print = |coercion| printer.coercion(coercion);
    let show = |Shown(snapshot, wrapper)| match wrapper {
        Some(wrapper) => format!("⟨{}⟩{}", print(wrapper), value(snapshot)),
        None => value(snapshot).to_string(),
    };
    let composed = if let Happening::Cast { composed, .. } = happening { composed.map(print) } else { None };
    let (kind, coercion, value, result) = match happening {
        Happening::Cast { coercion, value, result, .. } => {
            (EventKind::Cast, Some(coercion), Some(show(value)), result.map(show))
        }
        Happening::Defer(coercion) => (EventKind::Defer, Some(coercion), None, None),
        Happening::Merge(coercion) => (EventKind::Merge, Some(coercion), None, None),
        Happening::Return(value) => (EventKind::Return, None, Some(show(value)), None),
        Happening::Sharpen { old, new } => {
            let [old, new] = [old, new].map(|ty| Some(algebra.types().brief(ty, module.source.notation)));
            (EventKind::Sharpen, None, old, new)
        }
    };
    Event {
        kind,
        moment,
        composed,
        stack: stack
            .into_iter()
            .filter_map(|(it, pending)| {
                Some(Frame { pending: pending.map(print), ..frame(it.function, it.span, module, file)? })
            })
            .collect(),
        place: file.place(span),
        frames,
        coercion: coercion.map(print),
        value,
        result,
        pending: pending.map(print),
        checkpoints: checkpoints.into_iter().map(print).collect(),
    }
}
