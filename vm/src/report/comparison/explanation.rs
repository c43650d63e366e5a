//! The shape of an explanation. `why` chooses the words, and `html` and the command each have a layout.

use crate::Place;

pub struct Section {
    pub heading: String,
    /// The source to quote under the heading.
    pub place: Option<Place>,
    pub accounts: Vec<Account>,
}

pub struct Account {
    /// Some modes, or a cast.
    pub subject: String,
    pub story: Story,
}

/// What is said of a subject.
#[derive(PartialEq)]
pub struct Story {
    /// The words that follow the subject on its line.
    pub summary: String,
    /// The lines under the subject.
    pub details: Vec<String>,
}

impl Account {
    /// All that the account says, to look for signs in.
    pub fn words(&self) -> String {
        format!("{} {} {}", self.subject, self.story.summary, self.story.details.join(" "))
    }
}
