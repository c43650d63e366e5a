//! How measured runs ended, in the words that `profile` and `lattice` share.
//!
//! A run that stops early has done only part of its work, so a conclusion may rest only on runs that gave a value.

use crate::internal::shortened;
use crate::report::text::{listed, with_commas};
use crate::{LimitKind, Outcome, Value};

/// A run that is shorter than this is mostly start-up, so its time says little about the program.
pub const LEAST_TIMED_SECONDS: f64 = 0.002;

const MAX_BRIEF_CHARACTERS: usize = 200;

/// The kinds of outcome that call for different advice.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ending {
    Value,
    Blame,
    /// The input had ended, or did not hold what the program asked for.
    FailedRead,
    Error,
    /// A limit that a flag can raise.
    Limit,
    FixedLimit,
}

impl Ending {
    pub fn of(outcome: &Outcome) -> Ending {
        match outcome {
            Outcome::Value { .. } => Ending::Value,
            Outcome::Blame(_) => Ending::Blame,
            Outcome::Error(error) if error.message.starts_with("expected to read") => Ending::FailedRead,
            Outcome::Limit { kind: LimitKind::Stack | LimitKind::Heap | LimitKind::Steps, .. } => Ending::Limit,
            // Captured output fails only when there is too much of it.
            Outcome::Limit { .. } | Outcome::OutputFailed(_) => Ending::FixedLimit,
            _ => Ending::Error,
        }
    }

    /// The words that follow "the run" or "3 runs".
    pub fn predicate(self) -> &'static str {
        match self {
            Ending::Value => "gave a value",
            Ending::Blame => "ended in blame",
            Ending::FailedRead | Ending::Error => "failed with an error",
            Ending::Limit | Ending::FixedLimit => "hit a limit",
        }
    }

    /// What to do to get a run that gives a value.
    pub fn remedy(self) -> Option<&'static str> {
        match self {
            Ending::Value => None,
            Ending::Blame => Some("Fix the blame first, or give an input that avoids it. `castvm run` explains it."),
            Ending::FailedRead => {
                Some("Give the program all that it reads on standard input, with a pipe or `< FILE`.")
            }
            Ending::Error => Some("Fix the error first, or give an input that avoids it."),
            Ending::Limit => Some("Raise the limit with the flag that it names, or give the program less work."),
            Ending::FixedLimit => Some("No flag raises that limit, so give the program less work."),
        }
    }
}

/// "All 8 runs gave a value", or "Of 8 runs, 6 gave a value and 2 hit a limit".
pub fn tally(endings: impl IntoIterator<Item = Ending>) -> String {
    let mut endings: Vec<Ending> = endings.into_iter().collect();
    endings.sort();
    let groups = grouped(endings.iter().map(|ending| (ending.predicate(), ())));

    match (groups.as_slice(), endings.len()) {
        ([(predicate, _)], 1) => format!("The one run {predicate}"),
        ([(predicate, _)], 2) => format!("Both runs {predicate}"),
        ([(predicate, _)], total) => format!("All {} runs {predicate}", with_commas(total)),
        (_, total) => {
            let counts = groups.iter().map(|(predicate, runs)| format!("{} {predicate}", with_commas(runs.len())));
            format!("Of {} runs, {}", with_commas(total), listed(counts))
        }
    }
}

/// The outcome as a table shows it. A value or an error's message may be of any length, so the end may be cut off.
pub fn in_brief(outcome: &Outcome) -> String {
    shortened(&outcome.to_string(), MAX_BRIEF_CHARACTERS)
}

/// Whether the program's value is a function, in which case its work may not have been done at all.
pub fn gave_function(outcome: &Outcome) -> bool {
    matches!(outcome, Outcome::Value { value: Value::Function, .. })
}

/// Each distinct key with its values, in the order of first appearance.
pub fn grouped<K: PartialEq, V>(pairs: impl IntoIterator<Item = (K, V)>) -> Vec<(K, Vec<V>)> {
    let mut groups: Vec<(K, Vec<V>)> = Vec::new();
    for (key, value) in pairs {
        match groups.iter_mut().find(|(known, _)| *known == key) {
            Some((_, values)) => values.push(value),
            None => groups.push((key, vec![value])),
        }
    }
    groups
}
