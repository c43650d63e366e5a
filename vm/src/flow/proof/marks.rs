//! Finds the doubts that depend on a test which the analysis does not follow, by taint analysis.
//!
//! The constraints are solved a second time, and a value that passes a [tested read](super::tested_reads) gets a *mark*.
//! So does a field that is taken from such a value. A mark names a *choice* that the test may make, and the
//! *alternative* that this value is:
//!
//! | the marked value | its alternative |
//! |---|---|
//! | a field of a tuple that has a tag | the tag |
//! | any other | its own type, and its constructor or its tag |
//!
//! A doubt depends on tests if every value that clashes with the cast is marked, and none of their choices is
//! [hopeless](is_hopeless). Without the second rule, a list of the wrong elements would be excused by the test for its end,
//! which cannot keep any of them from the cast.

use super::tested_reads::{TestId, TestedReads};
use castvm_assembler::bytecode::CastId;
use castvm_assembler::source::Span;
use castvm_assembler::types::Type;
use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct MarkId(u32);
entity_impl!(MarkId, "mark");

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Mark {
    pub choice: Choice,
    pub alternative: Alternative,
}

/// A set of values, of which a test may let only some through.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Choice {
    pub test: TestId,
    /// The field of the tested values that these are taken from. With `None`, they are the tested values themselves.
    pub field: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Alternative {
    Tag(u32),
    Value { ty: Type, variant: Option<u32> },
}

/// The marks that have been made, and the casts that they have clashed with.
#[derive(Default)]
pub struct Marks {
    list: PrimaryMap<MarkId, Mark>,
    ids: FxHashMap<Mark, MarkId>,
    /// A value that has passed no test has no mark.
    clashes: FxHashSet<(CastId, Option<MarkId>)>,
}

impl Marks {
    pub fn get(&self, id: MarkId) -> Mark {
        self.list[id]
    }

    pub fn intern(&mut self, mark: Mark) -> MarkId {
        *self.ids.entry(mark).or_insert_with(|| self.list.push(mark))
    }

    pub fn note_clash(&mut self, cast: CastId, mark: Option<MarkId>) {
        self.clashes.insert((cast, mark));
    }

    /// The casts whose doubts depend on tests, each with the place of the first of those in the source.
    pub fn tests_by_cast(&self, tested_reads: &TestedReads) -> FxHashMap<CastId, Span> {
        let mut clashes_by_cast: FxHashMap<CastId, Vec<Option<Mark>>> = FxHashMap::default();
        for &(cast, mark) in &self.clashes {
            clashes_by_cast.entry(cast).or_default().push(mark.map(|mark| self.list[mark]));
        }

        let all = count_by_choice(self.list.values());
        let mut tests = FxHashMap::default();
        for (cast, clashes) in clashes_by_cast {
            let Some(marks) = clashes.into_iter().collect::<Option<Vec<Mark>>>() else { continue };
            let clashing = count_by_choice(&marks);
            if marks.iter().any(|&mark| is_hopeless(mark, clashing[&mark.choice], all[&mark.choice])) {
                continue;
            }

            let places = marks.iter().map(|mark| tested_reads.places[mark.choice.test]);
            tests.extend(places.min_by_key(|span| (span.start, span.end)).map(|first| (cast, first)));
        }
        tests
    }
}

fn count_by_choice<'m>(marks: impl IntoIterator<Item = &'m Mark>) -> FxHashMap<Choice, usize> {
    let mut counts = FxHashMap::default();
    for mark in marks {
        *counts.entry(mark.choice).or_default() += 1;
    }
    counts
}

/// Whether every alternative of the mark's choice clashes. A test that sees just one value or one tag may always refuse
/// it, so that alone is no sign of a bug. A field that holds just one type, whatever the test says, is such a sign.
fn is_hopeless(mark: Mark, clashing_count: usize, alternative_count: usize) -> bool {
    let is_untagged_field = mark.choice.field.is_some() && !matches!(mark.alternative, Alternative::Tag(_));
    clashing_count == alternative_count && (alternative_count > 1 || is_untagged_field)
}
