//! The results, as tables in Markdown.

use crate::lattice::Lattice;
use crate::loops::Loops;
use crate::speed::Speed;
use crate::suite::MODES;
use crate::timing::Spread;
use serde::Serialize;
use std::fmt;

#[derive(Serialize)]
pub struct Results {
    /// The peers that are not installed.
    pub skipped: Vec<&'static str>,
    pub speed: Speed,
    pub loops: Option<Loops>,
    pub start_up_ms: Spread,
    pub lattices: Vec<Lattice>,
}

fn row<T: ToString>(first: &[&str], rest: impl IntoIterator<Item = T>) -> Vec<String> {
    first.iter().map(ToString::to_string).chain(rest.into_iter().map(|cell| cell.to_string())).collect()
}

/// A table with no rows is left out.
fn table(out: &mut fmt::Formatter, header: Vec<String>, rows: Vec<Vec<String>>) -> fmt::Result {
    if rows.is_empty() {
        return Ok(());
    }
    let widths: Vec<usize> = (0..header.len())
        .map(|column| rows.iter().chain([&header]).map(|row| row[column].chars().count()).fold(0, usize::max))
        .collect();
    for cells in [header, widths.iter().map(|&width| "-".repeat(width)).collect()].into_iter().chain(rows) {
        writeln!(
            out,
            "|{}",
            cells.iter().zip(&widths).map(|(cell, &width)| format!(" {cell:width$} |")).collect::<String>()
        )?;
    }
    writeln!(out)
}

impl fmt::Display for Results {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Results { skipped, speed, loops, start_up_ms, lattices } = self;
        writeln!(
            out,
            "Each figure is the median of the rounds, then their least and greatest. Ratios are of times.\n"
        )?;
        skipped.iter().try_for_each(|peer| writeln!(out, "{peer} is skipped: it is not installed.\n"))?;

        let mut rows: Vec<_> = speed
            .rows
            .iter()
            .map(|line| row(&[line.program, &format!("{:.3}", line.typed_seconds.median)], &line.ratios))
            .collect();
        rows.extend((!rows.is_empty()).then(|| row(&["geometric mean", ""], &speed.geometric_means)));
        table(out, row(&["program", "typed, s"], &speed.columns), rows)?;

        let peaks =
            speed.rows.iter().filter_map(|line| line.peak_kib.map(|(own, lua)| row(&[line.program], [own, lua])));
        table(out, row(&["peak memory, KiB"], ["castvm", "Lua 5.4"]), peaks.collect())?;

        if let Some(Loops { cast_free_seconds, peers, rows }) = loops {
            let rows = rows.iter().map(|line| {
                row(
                    &[line.mode, &line.tail_calls.to_string(), &line.continuations.to_string()],
                    [line.coercions_after_warm_up],
                )
            });
            table(
                out,
                row(&["mode"], ["tail calls ÷ cast-free", "continuations ÷ cast-free", "coercions after warm-up"]),
                rows.collect(),
            )?;
            let peers: String = peers.iter().map(|(peer, ratio)| format!("; {peer} ÷ castvm is {ratio}")).collect();
            writeln!(out, "The cast-free loop takes {:.3} s{peers}.\n", cast_free_seconds.median)?;
        }

        let worst = lattices
            .iter()
            .map(|lattice| row(&[lattice.program], (0..MODES.len()).map(|mode| format!("{:.2}", lattice.worst(mode)))));
        table(out, row(&["worst sample ÷ typed"], MODES), worst.collect())?;
        write!(out, "From source to result, a program of 200 lines takes {start_up_ms} ms.")
    }
}
