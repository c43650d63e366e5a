//! Cuts source text into segments by the verdict of the cast that covers each sign, for `check`, editors and the page.
//!
//! Where casts nest, the inner one shows. Where they coincide, the worse one does. A cast is marked on its first line
//! only. One sweep over the text does this, with a stack of the casts that are open.

use crate::CastReport;
use crate::report::text::harmless;
use crate::report::verdict::Verdict;
use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::iter::Peekable;
use std::ops::Range;

/// A stretch of one line that has one verdict, or none. The text is harmless, and has spaces for tabs.
pub struct Segment {
    /// The segment's bytes in the source.
    pub range: Range<usize>,
    pub text: String,
    pub verdict: Option<Verdict>,
}

/// A cast's bytes in the source.
struct Mark {
    range: Range<usize>,
    verdict: Verdict,
}

/// The segments of each line.
pub fn marked_lines(source: &str, casts: &[CastReport]) -> impl Iterator<Item = Vec<Segment>> {
    marked_lines_cut_at(source, casts, BTreeSet::new())
}

/// The segments of each line, with a new segment at each of these offsets in the source too.
pub fn marked_lines_cut_at(
    source: &str,
    casts: &[CastReport],
    cuts: BTreeSet<usize>,
) -> impl Iterator<Item = Vec<Segment>> {
    let mut marks = Vec::new();
    for cast in casts {
        if let Some(place) = &cast.place {
            marks.push(Mark { range: place.range(), verdict: Verdict::of(cast) });
        }
    }
    // The mark that is opened last is the one that shows, so outer comes before inner, and better before worse.
    marks.sort_by_key(|mark| (mark.range.start, Reverse(mark.range.end), mark.verdict));

    let mut unopened = marks.into_iter().peekable();
    let mut line_start = 0;
    source.split_terminator('\n').map(move |line| {
        let segments = segments_of(line, line_start, &mut unopened, &cuts);
        line_start += line.len() + 1;
        segments
    })
}

fn segments_of(
    line: &str,
    line_start: usize,
    unopened: &mut Peekable<impl Iterator<Item = Mark>>,
    cuts: &BTreeSet<usize>,
) -> Vec<Segment> {
    let mut open: Vec<Mark> = Vec::new();
    let mut segments: Vec<Segment> = Vec::new();

    for (index, sign) in line.char_indices() {
        let offset = line_start + index;
        while let Some(mark) = unopened.next_if(|mark| mark.range.start <= offset) {
            open.push(mark);
        }
        while open.last().is_some_and(|mark| mark.range.end <= offset) {
            open.pop();
        }

        let verdict = open.last().map(|mark| mark.verdict);
        let end = offset + sign.len_utf8();
        match segments.last_mut() {
            Some(segment) if segment.verdict == verdict && !cuts.contains(&offset) => {
                segment.range.end = end;
                segment.text.push(sign);
            }
            _ => segments.push(Segment { range: offset..end, text: sign.into(), verdict }),
        }
    }

    for segment in &mut segments {
        segment.text = harmless(&segment.text.replace('\t', "    "));
    }
    segments
}
