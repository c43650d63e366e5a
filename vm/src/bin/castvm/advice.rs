//! Adds the command's flags to the library's messages.
//!
//! The library knows nothing of flags. It says as data which limit or setting is at fault, and this file names the
//! flag that a user would change.

use castvm::{Conflict, Diagnostic, LimitKind, Outcome, Rejection};

/// The outcome, with the flag that raises a limit added to the limit's message.
pub fn on_outcome(mut outcome: Outcome) -> Outcome {
    if let Outcome::Limit { kind, diagnostic, .. } = &mut outcome {
        diagnostic.message += flag_for(*kind);
    }
    outcome
}

fn flag_for(limit: LimitKind) -> &'static str {
    match limit {
        LimitKind::Stack => " (--max-stack)",
        LimitKind::Heap => " (--max-heap)",
        LimitKind::Steps => " (--max-steps)",
        LimitKind::Trace => " (--limit)",
        LimitKind::Memory => ", before --max-stack or --max-heap",
        _ => "",
    }
}

/// The rejection's diagnostics, with any setting that is at fault called by its flag.
pub fn on_rejection(rejection: &Rejection) -> Vec<Diagnostic> {
    let mut diagnostics = rejection.diagnostics().to_vec();
    for diagnostic in &mut diagnostics {
        match &diagnostic.conflict {
            Some(Conflict::EagerWithoutMerging(mode)) => {
                diagnostic.message =
                    format!("--no-merge is refused in {mode}: an eager mode needs composition to find its errors");
            }
            Some(Conflict::MonotonicBytecode { file, .. }) => {
                diagnostic.message = format!(
                    "{file}: --monotonic-references needs source text: \
                     bytecode has the references that it was built with"
                );
            }
            Some(Conflict::MissingCast) => diagnostic.message += ", and --explicit inserts none",
            _ => {}
        }
    }
    diagnostics
}
