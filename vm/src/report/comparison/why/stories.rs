//! What the sections of an explanation have in common: accounts that modes share, and the words for where modes stop.

use crate::report::comparison::explanation::{Account, Story};
use crate::report::text::listed;
use crate::{Mode, Place};

/// Collects what modes do, so that modes with the same story share an account.
#[derive(Default)]
pub struct Stories(Vec<(Vec<Mode>, Story)>);

impl Stories {
    pub fn add(&mut self, mode: Mode, story: Story) {
        match self.0.iter_mut().find(|(_, known)| *known == story) {
            Some((modes, _)) => modes.push(mode),
            None => self.0.push((vec![mode], story)),
        }
    }

    pub fn into_accounts(self) -> Vec<Account> {
        self.0.into_iter().map(|(modes, story)| Account { subject: listed(modes), story }).collect()
    }
}

/// "line 3, column 14". Only the call of a program on its arguments has no place.
pub fn place_in_words(place: Option<&Place>) -> String {
    match place {
        Some(place) => format!("line {}, column {}", place.line(), place.column()),
        None => "the program's call".into(),
    }
}

/// "lazy-d stops", or "lazy-d and lazy-ud stop".
pub fn modes_stop(modes: &[Mode]) -> String {
    let verb = if modes.len() == 1 { "stops" } else { "stop" };
    format!("{} {verb}", listed(modes))
}
