//! How the tables of `check` and `profile --casts` name a cast, and tell it from the others.

use crate::report::text::line_and_column;
use crate::{CastCost, CastReport, Place};
use std::collections::HashMap;

/// What identifies a cast to a reader.
#[derive(Clone, Copy)]
pub struct CastName<'a> {
    label: &'a str,
    place: Option<&'a Place>,
    source: &'a str,
    target: &'a str,
}

impl<'a> From<&'a CastReport> for CastName<'a> {
    fn from(cast: &'a CastReport) -> CastName<'a> {
        CastName { label: &cast.label, place: cast.place.as_ref(), source: &cast.source, target: &cast.target }
    }
}

impl<'a> From<&'a CastCost> for CastName<'a> {
    fn from(cast: &'a CastCost) -> CastName<'a> {
        CastName { label: &cast.label, place: cast.place.as_ref(), source: &cast.source, target: &cast.target }
    }
}

/// All that a table shows of a cast, unless the end of the cast's place is added.
#[derive(PartialEq, Eq, Hash)]
struct Appearance<'a> {
    label: &'a str,
    start: Option<usize>,
    source: &'a str,
    target: &'a str,
}

impl<'a> Appearance<'a> {
    fn of(cast: CastName<'a>) -> Appearance<'a> {
        let CastName { label, place, source, target } = cast;
        Appearance { label, start: place.map(|place| place.range().start), source, target }
    }
}

/// Finds the casts that look alike. In `f 1 2`, the casts on `f` and on `f 1` have one start, and may have one type.
pub struct Lookalikes<'a> {
    counts: HashMap<Appearance<'a>, usize>,
}

impl<'a> Lookalikes<'a> {
    pub fn among(casts: impl IntoIterator<Item = impl Into<CastName<'a>>>) -> Lookalikes<'a> {
        let mut counts = HashMap::new();
        for cast in casts {
            *counts.entry(Appearance::of(cast.into())).or_default() += 1;
        }
        Lookalikes { counts }
    }

    /// The cast's whole place, as `2:28-2:31`, if another cast would otherwise look the same.
    pub fn distinguishing_place(&self, cast: impl Into<CastName<'a>>) -> Option<String> {
        let cast = cast.into();
        let place = cast.place?;
        let has_lookalike = self.counts.get(&Appearance::of(cast)).is_some_and(|&count| count > 1);
        has_lookalike.then(|| format!("{}-{}:{}", line_and_column(place), place.end_line(), place.end_column()))
    }

    /// The cast as the subject of a sentence: its label, unless that would not tell it from another.
    pub fn name(&self, cast: impl Into<CastName<'a>>) -> String {
        let cast = cast.into();
        self.distinguishing_place(cast).map_or_else(|| cast.label.into(), |place| format!("the cast at {place}"))
    }

    /// The cast's start, with its end if that is needed to tell the cast from another.
    pub fn place(&self, cast: impl Into<CastName<'a>>) -> String {
        let cast = cast.into();
        self.distinguishing_place(cast).unwrap_or_else(|| cast.place.map_or(String::new(), line_and_column))
    }
}

/// `⟨target ⇐ source⟩`, as the paper writes a cast.
pub fn in_brackets(source: &str, target: &str) -> String {
    with_arrows(&format!("⟨{target} ⇐ {source}⟩"))
}

/// Types as the paper prints them, with `→` for the `->` of source text.
pub fn with_arrows(types: &str) -> String {
    types.replace("->", "→")
}
