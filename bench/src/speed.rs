//! Tables of ratios between ways to run each program: typed, untyped, and its twins in other languages.

use crate::Result;
use crate::contender::Contender::{
    self, AllDyn, AllDynUnerased, InMode, Interpreted, Monotonic, Twin, Typed, Unerased,
};
use crate::peers::Peer;
use crate::programs::Program;
use crate::table::Table;
use crate::timing::{Spread, geometric_mean, interleaved};
use crate::workshop::{DEFAULT_MODE, Workshop};
use serde::Serialize;

/// The modes in which the libraries are timed: D against UD, and lazy against eager.
pub const LIBRARY_MODES: [&str; 3] = [DEFAULT_MODE, "lazy-ud", "eager-ud"];

/// A short run is noisy and cheap, so it has at least this many rounds.
pub const SHORT_RUN_ROUNDS: usize = 41;

/// What one table shows.
pub struct Comparison {
    size: fn(&Program) -> u64,
    /// The contender whose seconds are given.
    subject: Contender,
    columns: &'static [Ratio],
}

/// The first contender's time, divided by the second's.
struct Ratio(Contender, Contender);

pub const AGAINST_COMPILERS: Comparison = Comparison {
    size: |program| program.full_size,
    subject: Typed,
    columns: &[
        Ratio(Typed, Twin(Peer::OCaml)),
        Ratio(Typed, Twin(Peer::LuaJit)),
        Ratio(AllDyn, Twin(Peer::Chez)),
        Ratio(AllDyn, Typed),
        Ratio(AllDynUnerased, Typed),
        Ratio(Monotonic, Typed),
    ],
};

pub const APPLICATIONS_AGAINST_COMPILERS: Comparison = Comparison {
    size: |program| program.full_size,
    subject: Typed,
    columns: &[
        Ratio(Typed, Twin(Peer::OCaml)),
        Ratio(Typed, Twin(Peer::Chez)),
        Ratio(AllDyn, Twin(Peer::Chez)),
        Ratio(AllDyn, Typed),
        Ratio(AllDynUnerased, Typed),
    ],
};

pub const LIBRARIES_AGAINST_CHEZ: Comparison = Comparison {
    size: |program| program.full_size,
    subject: InMode(DEFAULT_MODE),
    columns: &[
        Ratio(InMode(LIBRARY_MODES[0]), Twin(Peer::Chez)),
        Ratio(InMode(LIBRARY_MODES[1]), Twin(Peer::Chez)),
        Ratio(InMode(LIBRARY_MODES[2]), Twin(Peer::Chez)),
        Ratio(InMode(DEFAULT_MODE), Unerased),
    ],
};

pub const SHORT_RUNS_AGAINST_COMPILERS: Comparison = Comparison {
    size: |program| program.full_size,
    subject: Typed,
    columns: &[Ratio(Typed, Twin(Peer::OCaml)), Ratio(AllDyn, Twin(Peer::Chez)), Ratio(AllDyn, Typed)],
};

pub const AGAINST_NO_ERASURE: Comparison =
    Comparison { size: |program| program.full_size, subject: Typed, columns: &[Ratio(Typed, Unerased)] };

pub const AGAINST_DEEP_TYPES: Comparison = Comparison {
    size: |program| program.full_size,
    subject: InMode(DEFAULT_MODE),
    columns: &[Ratio(InMode("transient"), InMode(DEFAULT_MODE)), Ratio(InMode("optional"), InMode(DEFAULT_MODE))],
};

pub const AGAINST_AN_INTERPRETER: Comparison = Comparison {
    size: |program| program.small_size,
    subject: Interpreted,
    columns: &[Ratio(Twin(Peer::Lua), Interpreted)],
};

#[derive(Serialize)]
pub struct Speed {
    /// The contender whose seconds a row gives.
    subject: &'static str,
    /// The title of each ratio in a row.
    columns: Vec<String>,
    rows: Vec<Row>,
    /// For each column, the spread of the rounds' geometric means over the programs.
    geometric_means: Vec<Spread>,
}

#[derive(Serialize)]
struct Row {
    program: &'static str,
    size: u64,
    seconds: Spread,
    ratios: Vec<Spread>,
    /// For each column, the ratio in each round.
    #[serde(skip)]
    ratios_by_round: Vec<Vec<f64>>,
}

impl Comparison {
    /// A column that needs an absent peer is left out. If that leaves none, nothing is run.
    pub fn measure(&self, workshop: &Workshop, programs: &[&Program], peers: &[Peer], rounds: usize) -> Result<Speed> {
        let can_run = |Ratio(over, under): &&Ratio| over.can_run(peers) && under.can_run(peers);
        let columns: Vec<&Ratio> = self.columns.iter().filter(can_run).collect();
        let titles = columns.iter().map(|Ratio(over, under)| format!("{} ÷ {}", over.name(), under.name())).collect();

        let mut speed =
            Speed { subject: self.subject.name(), columns: titles, rows: Vec::new(), geometric_means: Vec::new() };
        if columns.is_empty() || programs.is_empty() {
            return Ok(speed);
        }

        for program in programs {
            speed.rows.push(self.measure_row(workshop, program, &columns, rounds)?);
        }
        for column in 0..columns.len() {
            let mean_in =
                |round: usize| geometric_mean(speed.rows.iter().map(|row| row.ratios_by_round[column][round]));
            let means: Vec<f64> = (0..rounds).map(mean_in).collect();
            speed.geometric_means.push(Spread::of(&means));
        }
        Ok(speed)
    }

    fn measure_row(&self, workshop: &Workshop, program: &Program, columns: &[&Ratio], rounds: usize) -> Result<Row> {
        // A contender runs once in a round, however many columns it is in.
        let mut contenders = vec![self.subject];
        for contender in columns.iter().flat_map(|Ratio(over, under)| [*over, *under]) {
            if !contenders.contains(&contender) {
                contenders.push(contender);
            }
        }

        let size = (self.size)(program);
        let jobs = contenders.iter().map(|contender| contender.job(workshop, program, size));
        let jobs = jobs.collect::<Result<Vec<_>>>()?;
        let times = interleaved(&format!("{} {size}", program.name), &jobs, rounds)?;

        let times_of = |wanted: &Contender| {
            let index = contenders.iter().position(|contender| contender == wanted);
            &times[index.expect("every contender has run")]
        };
        let ratios_by_round: Vec<Vec<f64>> =
            columns.iter().map(|Ratio(over, under)| times_of(over).ratios_to(times_of(under))).collect();
        Ok(Row {
            program: program.name,
            size,
            seconds: times_of(&self.subject).seconds(),
            ratios: ratios_by_round.iter().map(|ratios| Spread::of(ratios)).collect(),
            ratios_by_round,
        })
    }
}

impl Speed {
    pub fn table(&self, title: &str) -> Table {
        let mut header = vec![title.to_string(), format!("{}, s", self.subject)];
        header.extend_from_slice(&self.columns);
        let mut table = Table::new(header);

        for row in &self.rows {
            table.row(row.program, cells(format!("{:.3}", row.seconds.median), &row.ratios));
        }
        if self.rows.len() > 1 {
            table.row("geometric mean", cells(String::new(), &self.geometric_means));
            let greatest = (0..self.columns.len()).map(|column| self.greatest_in(column));
            table.row("greatest", [String::new()].into_iter().chain(greatest));
        }
        table
    }

    /// The greatest median of a column, and the program that has it.
    fn greatest_in(&self, column: usize) -> String {
        let medians = self.rows.iter().map(|row| (row.ratios[column].median, row.program));
        let (median, program) = medians.max_by(|left, right| left.0.total_cmp(&right.0)).expect("there are rows");
        format!("{median:.2}, {program}")
    }
}

fn cells(seconds: String, ratios: &[Spread]) -> impl Iterator<Item = String> {
    [seconds].into_iter().chain(ratios.iter().map(Spread::to_string))
}
