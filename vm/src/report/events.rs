//! How an event of a trace is written, in `trace` and in the explanations of `compare`.

use crate::{Event, EventKind};

/// The name of the kind, which is also the `event` field in JSON.
pub fn name_of(kind: EventKind) -> &'static str {
    match kind {
        EventKind::Cast => "cast",
        EventKind::Defer => "defer",
        EventKind::Merge => "merge",
        EventKind::Return => "return",
        EventKind::Sharpen => "sharpen",
    }
}

/// What happened, in the paper's notation.
pub fn in_symbols(event: &Event) -> String {
    let coercion = event.coercion.as_deref().unwrap_or_default();
    let value = event.value.as_deref().unwrap_or_default();
    let result = event.result.as_deref();

    match event.kind {
        EventKind::Cast => format!("⟨{coercion}⟩{value} ⟶ {}", result.unwrap_or("blame")),
        EventKind::Sharpen => format!("{value} ⟶ {}", result.unwrap_or_default()),
        EventKind::Return => value.into(),
        // A deferred or merged cast has no value yet.
        _ => format!("⟨{coercion}⟩□"),
    }
}
