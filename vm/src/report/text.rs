//! How places, lists, numbers and names are written for people.
//!
//! Labels, names and source text come from a file that anyone may have written. They must pass through [`harmless`]
//! before they are shown, so that they cannot move a terminal's cursor or hide other text.

use crate::Place;
use crate::internal::acts_on_terminal;

/// "3:14".
pub fn line_and_column(place: &Place) -> String {
    format!("{}:{}", place.line(), place.column())
}

/// "a, b and c".
pub fn listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    let mut words: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    let last = words.pop().unwrap_or_default();
    if words.is_empty() { last } else { format!("{} and {last}", words.join(", ")) }
}

/// The words with their first letter in upper case, to start a sentence. They start with an ASCII letter.
pub fn capitalised(mut words: String) -> String {
    words[..1].make_ascii_uppercase();
    words
}

/// "1,234,567", for a whole number that is not negative.
pub fn with_commas(number: impl ToString) -> String {
    let digits = number.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// "peak frames" for `peak_frames`: a table's name for a figure is that of its JSON field.
pub fn field_in_words(field: &str) -> String {
    field.replace('_', " ")
}

/// The text on one line, with every sign that a terminal would act on spelled out.
pub fn harmless(text: &str) -> String {
    let mut spelled = String::with_capacity(text.len());
    for sign in text.chars() {
        if acts_on_terminal(sign) {
            spelled.extend(sign.escape_default());
        } else {
            spelled.push(sign);
        }
    }
    spelled
}
