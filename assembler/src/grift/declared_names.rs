//! Hints for an unknown name that the program's declarations explain: it is declared too late, or is a typo for a name
//! that one brings.

use super::datum::Datum;
use super::declarations::names_brought_by;
use crate::source::{Error, quoted};
use crate::suggestions::{self, add_hint};
use crate::syntax::Builder;
use rustc_hash::FxHashMap;

/// Where in the text each name of the top level's declarations is first declared.
#[derive(Default)]
pub(super) struct DeclaredNames<'a> {
    types: FxHashMap<&'a str, u32>,
    values: FxHashMap<&'a str, u32>,
}

impl<'a> DeclaredNames<'a> {
    pub fn of_program(build: Builder<'a>, data: &[Datum<'a>]) -> DeclaredNames<'a> {
        let mut names = DeclaredNames::default();
        for datum in data {
            let [keyword, header, rest @ ..] = datum.items() else { continue };
            let constructors = match keyword.symbol() {
                Some("define-data") => rest,
                Some("define-type") => &[],
                _ => continue,
            };

            if let Some(name) = header.head_and_rest().0.symbol() {
                names.types.entry(name).or_insert(datum.span.start);
            }
            for name in constructors.iter().flat_map(|constructor| names_brought_by(build, constructor)) {
                names.values.entry(name).or_insert(datum.span.start);
            }
        }
        names
    }

    /// Adds a hint to an error whose place is `datum`, if one fits, and says whether it did.
    pub fn explain(&self, error: &mut Error, datum: &Datum) -> bool {
        let is_about = |start: &str| error.message.starts_with(start);
        let is_value = is_about("unbound variable") || is_about("unknown constructor");
        let is_type = is_about("unknown type") || is_about("expected a type");
        let Some(name) = datum.head_and_rest().0.symbol().filter(|_| is_value || is_type) else {
            return false;
        };

        let declared = if is_value { &self.values } else { &self.types };
        if declared.get(name).is_some_and(|&start| start > error.span.start) {
            if is_type {
                error.message = format!("unknown type {}", quoted(name));
            }
            add_hint(error, "it is declared only further down");
            return true;
        }

        // The checker knows only the variables, so it may have found no near name.
        let lacks_guess = is_about("unbound variable") && !error.message.contains("; ");
        if lacks_guess && let Some(guess) = suggestions::nearest(name, self.values.keys().copied()) {
            error.message += &guess;
            return true;
        }
        false
    }
}
