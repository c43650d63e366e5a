//! How safe a cast is, and the source text marked by that.

use crate::terminal::{Colour, harmless};
use castvm::{CastReport, Mode};
use std::cmp::Reverse;

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Safe,
    Proved,
    SafeUnderD,
    Unsafe,
    Inadmissible,
}

impl Verdict {
    pub fn of(cast: &CastReport) -> Verdict {
        match cast {
            CastReport { is_admissible: false, .. } => Verdict::Inadmissible,
            CastReport { wf2: true, .. } => Verdict::Safe,
            _ if cast.proved == Mode::ALL => Verdict::Proved,
            CastReport { traditional: true, .. } => Verdict::SafeUnderD,
            _ => Verdict::Unsafe,
        }
    }

    /// Its underline, its colour and what it promises.
    pub fn style(self) -> (&'static str, Colour, &'static str) {
        match self {
            Verdict::Safe => ("-", Colour::Green, "safe: never blamed in any mode"),
            Verdict::Proved => {
                ("=", Colour::Blue, "proved: never blamed in any mode, since no wrong value can reach it")
            }
            Verdict::SafeUnderD => (
                "~",
                Colour::Cyan,
                "safe under D: never blamed in lazy-d, partial-d or eager-d; the -ud modes may blame it",
            ),
            Verdict::Unsafe => ("^", Colour::Yellow, "unsafe: subtyping promises nothing, in any mode"),
            Verdict::Inadmissible => {
                ("!", Colour::Red, "inadmissible: its types are inconsistent, so the program is rejected")
            }
        }
    }
}

/// Each line as runs of text. Where casts nest, the inner one shows; where they coincide, the worse. A cast is marked on
/// its first line only.
pub fn marked_lines(source: &str, casts: &[CastReport]) -> impl Iterator<Item = Vec<(String, Option<Verdict>)>> {
    let mut marks: Vec<_> =
        casts.iter().filter_map(|cast| Some((cast.place.as_ref()?.range(), Verdict::of(cast)))).collect();
    marks.sort_by_key(|(range, verdict)| (range.start, Reverse(range.end), *verdict));
    let (mut marks, mut line_start) = (marks.into_iter().peekable(), 0);
    source.split_terminator('\n').map(move |line| {
        let (mut open, mut signs) = (Vec::new(), Vec::new());
        for (offset, sign) in line.char_indices().map(|(offset, sign)| (line_start + offset, sign)) {
            open.extend(std::iter::from_fn(|| marks.next_if(|(range, _)| range.start <= offset)));
            while open.pop_if(|(range, _)| range.end <= offset).is_some() {}
            signs.push((sign, open.last().map(|&(_, verdict)| verdict)));
        }
        line_start += line.len() + 1;
        let text =
            |run: &[(char, _)]| harmless(&run.iter().map(|&(sign, _)| sign).collect::<String>().replace('\t', "    "));
        signs.chunk_by(|left, right| left.1 == right.1).map(|run| (text(run), run[0].1)).collect()
    })
}
