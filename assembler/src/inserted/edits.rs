//! Edits to a source text, which are collected in any order and then applied in one pass.
//!
//! No edit adds or removes a line, so only columns move.

use super::Unwritable;
use crate::limits::MAX_FILE_BYTES;
use crate::source::Span;
use std::cmp::Reverse;
use std::collections::BTreeSet;

/// The text that edits may add is this many bytes, and [`BUDGET_PER_BYTE`] more for each byte of the source.
///
/// Without a budget, a short program whose types share their parts would give an exponentially long text.
const BASE_BUDGET: usize = 16 << 20;
const BUDGET_PER_BYTE: usize = 100;

pub(super) struct Edits<'a> {
    text: &'a str,
    line_starts: Vec<u32>,
    edits: Vec<Edit>,
    /// The offsets from which the rest of a line has moved.
    shifts: BTreeSet<u32>,
    bytes_left: usize,
}

struct Edit {
    /// The text that is taken out, which is often empty.
    removed: Span,
    rank: Rank,
    added: String,
}

/// Orders the edits at one offset, so that wrappers nest. The `usize` counts edits: a later wrapper is further out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    /// The end of a wrapper that starts at this offset.
    Close(Reverse<u32>, usize),
    Replace,
    /// The start of a wrapper that ends at this offset.
    Open(Reverse<u32>, Reverse<usize>),
}

impl<'a> Edits<'a> {
    pub fn new(text: &'a str) -> Edits<'a> {
        let later_starts = text.match_indices('\n').map(|(offset, _)| offset as u32 + 1);
        let budget = BASE_BUDGET.saturating_add(text.len().saturating_mul(BUDGET_PER_BYTE));
        Edits {
            text,
            line_starts: std::iter::once(0).chain(later_starts).collect(),
            edits: Vec::new(),
            shifts: BTreeSet::new(),
            bytes_left: budget.min(MAX_FILE_BYTES.saturating_sub(text.len())),
        }
    }

    pub fn bytes_left(&self) -> usize {
        self.bytes_left
    }

    /// Puts text on both sides of a place, outside any earlier wrappers of that same place.
    pub fn wrap(&mut self, span: Span, before: String, after: String) -> Result<(), Unwritable> {
        let count = self.edits.len();
        self.add(Span::empty_at(span.start), Rank::Open(Reverse(span.end), Reverse(count)), before)?;
        if after.is_empty() {
            return Ok(());
        }
        self.add(Span::empty_at(span.end), Rank::Close(Reverse(span.start), count), after)
    }

    pub fn insert(&mut self, offset: u32, added: String) -> Result<(), Unwritable> {
        self.replace(Span::empty_at(offset), added)
    }

    /// Replaces a place that no other edit touches. Its line ends are kept.
    pub fn replace(&mut self, span: Span, mut added: String) -> Result<(), Unwritable> {
        added.extend(self.text[span.range()].matches('\n'));
        self.add(span, Rank::Replace, added)
    }

    fn add(&mut self, removed: Span, rank: Rank, added: String) -> Result<(), Unwritable> {
        self.bytes_left = self.bytes_left.checked_sub(added.len()).ok_or(Unwritable::TooLarge)?;
        self.shifts.insert(removed.end);
        self.edits.push(Edit { removed, rank, added });
        Ok(())
    }

    /// Whether an edit so far is in `span`, at its end, or before it on its first line.
    pub fn disturbs(&self, span: Span) -> bool {
        let line = self.line_starts.partition_point(|&start| start <= span.start) - 1;
        self.shifts.range(self.line_starts[line]..=span.end).next().is_some()
    }

    pub fn apply(mut self) -> String {
        self.edits.sort_by_key(|edit| (edit.removed.start, edit.rank));

        let mut edited = String::new();
        let mut copied = 0;
        for Edit { removed, added, .. } in &self.edits {
            edited += &self.text[copied..removed.start as usize];
            edited += added;
            copied = removed.end as usize;
        }
        edited + &self.text[copied..]
    }
}
