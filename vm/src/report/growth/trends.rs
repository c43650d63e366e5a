//! A series' trend in words, or why it has none.

use super::series::{Obstacle, Pair, Series, Trend};
use crate::report::text::{field_in_words, with_commas};

pub fn trend_in_words(series: &Series) -> String {
    let finding = match series.trend() {
        Trend::Unknown(obstacle) => return format!("no verdict, since {}", reason(obstacle)),
        Trend::Flat(pair) => format!("does not grow with n ({})", scope_of_flatness(pair)),
        Trend::Growing(pair) => {
            format!("grows by {}, mostly in {} ({})", growth(pair), field_in_words(pair.fastest_kind()), sizes(pair))
        }
    };
    match series.final_stop() {
        Some(run) => format!("{finding}; {}", reason(Obstacle::Stopped(run))),
        None => finding,
    }
}

fn sizes(pair: Pair) -> String {
    format!("n = {} to {}", with_commas(pair.smaller.n), with_commas(pair.larger.n))
}

/// The sizes, and the growth that sampling may have hidden between them.
fn scope_of_flatness(pair: Pair) -> String {
    match pair.added_bytes() + pair.larger.error_bytes {
        0 => sizes(pair),
        hidden => format!("{}; sampled, to within {} bytes", sizes(pair), with_commas(hidden)),
    }
}

fn growth(pair: Pair) -> String {
    let rate = pair.bytes_per_n();
    if rate < 1.0 {
        return format!("{} bytes in all", with_commas(pair.added_bytes()));
    }
    format!("{rate:.1} bytes for each n")
}

/// The words that follow "no verdict, since". They hold none of the user's text.
pub fn reason(obstacle: Obstacle) -> String {
    match obstacle {
        Obstacle::Stopped(run) => format!("the run at n = {} {}", with_commas(run.n), run.ending().predicate()),
        Obstacle::OneSize => "there is only one size".into(),
        Obstacle::SizesTooSmall => "the smaller sizes are so small that fixed costs decide their peaks".into(),
        Obstacle::SizesTooClose => "the sizes are too close together".into(),
        Obstacle::SameRuns(pair) => format!("no figure changed from {}, so the program may ignore n", sizes(pair)),
        Obstacle::Uncalled => "each run only made a function, which nothing called".into(),
        Obstacle::SlightRise(pair) => {
            format!("one rise of {} bytes ({}) may be a fixed cost", with_commas(pair.added_bytes()), sizes(pair))
        }
    }
}
