//! The runs of a comparison, grouped by whether they agree.

use crate::report::output::CapturedOutput;
use crate::{Blame, Culprit, Event, Mode, Outcome};

#[derive(Default)]
pub struct Comparison {
    /// One run for each mode, in the order of `--mode`. After an interruption, only those that ended.
    pub runs: Vec<ModeRun>,
    /// What the modes of each group did, by the group's index.
    pub behaviours: Vec<Behaviour>,
}

pub struct ModeRun {
    pub mode: Mode,
    pub outcome: Outcome,
    pub group: Group,
    /// The moment at which the run blames, once `follow` has found it.
    pub blame_moment: Option<u64>,
    /// The events that `follow` has kept, in order.
    pub events: Vec<Event>,
    /// What is known of the value at fault, if `follow` has looked for that.
    pub culprit: Option<Culprit>,
}

/// Two modes agree if their behaviours are equal.
#[derive(PartialEq)]
pub struct Behaviour {
    outcome: String,
    pub output: String,
}

/// The modes that have one behaviour. Groups are numbered from 0, in the order in which they first appear.
#[derive(Clone, Copy)]
pub struct Group {
    pub index: usize,
}

/// The two runs that detect errors in the same way, and differ in how they assign blame.
pub struct RunPair<'a> {
    /// `lazy`, `partial` or `eager`.
    pub detection: &'static str,
    pub d: &'a ModeRun,
    pub ud: &'a ModeRun,
}

impl Comparison {
    pub fn add(&mut self, mode: Mode, outcome: Outcome, output: &CapturedOutput) {
        let behaviour = Behaviour { outcome: outcome.to_string(), output: output.without_times() };
        let index = match self.behaviours.iter().position(|known| *known == behaviour) {
            Some(index) => index,
            None => {
                self.behaviours.push(behaviour);
                self.behaviours.len() - 1
            }
        };
        let group = Group { index };
        self.runs.push(ModeRun { mode, outcome, group, blame_moment: None, events: Vec::new(), culprit: None });
    }

    pub fn modes_agree(&self) -> bool {
        self.behaviours.len() == 1
    }

    pub fn run_in(&self, mode: Mode) -> Option<&ModeRun> {
        self.runs.iter().find(|run| run.mode == mode)
    }

    /// A pair for each way of detection whose two modes have both run.
    pub fn pairs(&self) -> impl Iterator<Item = RunPair<'_>> {
        let (pairs, _) = Mode::ALL.as_chunks();
        let named_pairs = ["lazy", "partial", "eager"].into_iter().zip(pairs);
        named_pairs
            .filter_map(|(detection, &[d, ud])| Some(RunPair { detection, d: self.run_in(d)?, ud: self.run_in(ud)? }))
    }
}

impl ModeRun {
    pub fn blame(&self) -> Option<&Blame> {
        match &self.outcome {
            Outcome::Blame(blame) => Some(blame),
            _ => None,
        }
    }

    /// The last event at this moment of which `is_wanted` holds.
    pub fn last_event_at(&self, moment: u64, is_wanted: impl Fn(&Event) -> bool) -> Option<&Event> {
        self.events.iter().rfind(|event| event.moment == moment && is_wanted(event))
    }
}

impl Group {
    /// The group's name in the table and on the page. report.css has a class for each letter.
    pub fn letter(self) -> &'static str {
        ["A", "B", "C", "D", "E", "F", "G", "H"][self.index]
    }
}
