//! Sums up the library's report on a cast as one verdict, and says how each verdict is shown.

use crate::{CastReport, Mode};
use std::collections::BTreeSet;

/// The note on a doubt that has a [`CastReport::unfollowed_test`].
pub const UNFOLLOWED_TEST: &str = "the value is used only after a test that the analysis does not follow";

/// From best to worst. comparison/report.css has a class for each variant, with the same name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Safe,
    Proved,
    SafeUnderD,
    Unsafe,
    Inadmissible,
}

pub struct Style {
    /// The sign that underlines the cast, which tells verdicts apart where there is no colour.
    pub underline: &'static str,
    pub name: &'static str,
    pub promise: &'static str,
}

impl Verdict {
    pub fn of(cast: &CastReport) -> Verdict {
        if !cast.is_admissible {
            Verdict::Inadmissible
        } else if cast.wf2 {
            Verdict::Safe
        } else if cast.proved == Mode::ALL {
            Verdict::Proved
        } else if cast.traditional {
            Verdict::SafeUnderD
        } else {
            Verdict::Unsafe
        }
    }

    /// The verdicts that a legend for these casts must explain.
    pub fn all_among(casts: &[CastReport]) -> BTreeSet<Verdict> {
        casts.iter().map(Verdict::of).collect()
    }

    pub fn style(self) -> Style {
        match self {
            Verdict::Safe => Style { underline: "-", name: "safe", promise: "never blamed in any mode" },
            Verdict::Proved => Style {
                underline: "=",
                name: "proved",
                promise: "never blamed in any mode, since no wrong value can reach it",
            },
            Verdict::SafeUnderD => Style {
                underline: "~",
                name: "safe under D",
                promise: "never blamed in lazy-d, partial-d or eager-d; the -ud modes may blame it",
            },
            Verdict::Unsafe => {
                Style { underline: "^", name: "unsafe", promise: "subtyping promises nothing, in any mode" }
            }
            Verdict::Inadmissible => Style {
                underline: "!",
                name: "inadmissible",
                promise: "its types are inconsistent, so the program is rejected",
            },
        }
    }
}
