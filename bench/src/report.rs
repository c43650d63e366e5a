//! The results, as tables in Markdown.

use crate::lattice::{Lattice, summary};
use crate::loops::Loops;
use crate::memory::Peaks;
use crate::speed::Speed;
use crate::start_up::StartUp;
use crate::suite::MODES;
use serde::Serialize;
use std::fmt;

#[derive(Serialize)]
pub struct Results {
    /// The peers that are not installed.
    pub skipped: Vec<&'static str>,
    pub full_size: Speed,
    pub small_size: Speed,
    pub untypable: Speed,
    pub memory: Vec<Peaks>,
    pub loops: Option<Loops>,
    pub start_up: StartUp,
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

fn speed_table(out: &mut fmt::Formatter, title: &str, speed: &Speed) -> fmt::Result {
    let mut rows: Vec<_> = speed
        .rows
        .iter()
        .map(|line| row(&[line.program, &format!("{:.3}", line.seconds.median)], &line.ratios))
        .collect();
    rows.extend((!rows.is_empty()).then(|| row(&["geometric mean", ""], &speed.geometric_means)));
    table(out, row(&[title, &format!("{}, s", speed.subject)], &speed.columns), rows)
}

fn loops_table(out: &mut fmt::Formatter, Loops { cast_free_seconds, peers, rows }: &Loops) -> fmt::Result {
    let mut header = vec!["tail calls ÷ cast-free", "continuations ÷ cast-free"];
    if rows.iter().any(|line| line.over_baseline.is_some()) {
        header.extend(["tail calls ÷ baseline", "continuations ÷ baseline"]);
    }
    header.push("coercions after warm-up");
    let rows = rows.iter().map(|line| {
        let pairs = [&line.over_cast_free].into_iter().chain(&line.over_baseline);
        let ratios = pairs.flat_map(|pair| [pair.tail_calls.to_string(), pair.continuations.to_string()]);
        row(&[line.mode], ratios.chain([line.coercions_after_warm_up.to_string()]))
    });
    table(out, row(&["mode"], header), rows.collect())?;
    let peers: String = peers.iter().map(|(peer, ratio)| format!("; {peer} ÷ castvm is {ratio}")).collect();
    writeln!(out, "The cast-free loop takes {:.3} s{peers}.\n", cast_free_seconds.median)
}

impl fmt::Display for Results {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Results { skipped, full_size, small_size, untypable, memory, loops, start_up, lattices } = self;
        writeln!(
            out,
            "Each figure is the median of the rounds, then their least and greatest. Ratios are of times.\n"
        )?;
        skipped.iter().try_for_each(|peer| writeln!(out, "{peer} is skipped: it is not installed.\n"))?;

        speed_table(out, "full size", full_size)?;
        speed_table(out, "small size", small_size)?;
        speed_table(out, "untypable", untypable)?;

        let peaks =
            memory.iter().map(|line| row(&[line.program], [line.typed_kib, line.interpreted_kib, line.lua_kib]));
        table(out, row(&["peak memory, KiB"], ["typed", "interpreted", "Lua 5.4"]), peaks.collect())?;

        if let Some(loops) = loops {
            loops_table(out, loops)?;
        }

        let line = |name, lattices: &[Lattice]| {
            let erased = MODES
                .map(|mode| summary(lattices.iter().flat_map(|it| &it.erased).filter(|sample| sample.mode == mode)));
            row(&[name], erased.into_iter().chain([summary(lattices.iter().flat_map(|it| &it.unerased))]))
        };
        let lines = lattices
            .chunks(1)
            .map(|one| line(one[0].program, one))
            .chain(lattices.first().map(|_| line("all", lattices)));
        table(out, row(&["no types, mean, worst"], MODES.into_iter().chain(["lazy-d, unerased"])), lines.collect())?;
        let StartUp { milliseconds, auto_over_interpreter } = start_up;
        write!(out, "From source to result, a program of 200 lines takes {milliseconds} ms; ")?;
        write!(out, "`--engine auto` ÷ `--engine interpreter` is {auto_over_interpreter}.")
    }
}
