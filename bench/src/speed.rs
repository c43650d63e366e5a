//! Typed and untyped programs against their twins.

use crate::Result;
use crate::contender::Contender::{self, *};
use crate::peers::Peer;
use crate::suite::{Program, Workshop};
use crate::timing::{Spread, interleaved, ratios};
use serde::Serialize;

/// What one table shows.
pub struct Comparison {
    size: fn(&Program) -> u64,
    /// Whose seconds are given.
    subject: Contender,
    /// Each is one contender's time over another's.
    ratios: &'static [[Contender; 2]],
}

pub const AGAINST_COMPILERS: Comparison = Comparison {
    size: |program| program.full_size,
    subject: Typed,
    ratios: &[
        [Typed, Twin(Peer::OCaml)],
        [Typed, Twin(Peer::LuaJit)],
        [AllDyn, Twin(Peer::Chez)],
        [AllDyn, Typed],
        [AllDynUnerased, Typed],
        [Monotonic, Typed],
    ],
};

pub const AGAINST_NO_ERASURE: Comparison =
    Comparison { size: |program| program.full_size, subject: Typed, ratios: &[[Typed, Unerased]] };

pub const AGAINST_AN_INTERPRETER: Comparison =
    Comparison { size: |program| program.small_size, subject: Interpreted, ratios: &[[Twin(Peer::Lua), Interpreted]] };

#[derive(Serialize)]
pub struct Speed {
    /// Whose the seconds of a row are.
    pub subject: &'static str,
    /// What each ratio of a row is.
    pub columns: Vec<String>,
    pub rows: Vec<Row>,
    /// Taken over the programs in each round.
    pub geometric_means: Vec<Spread>,
}

#[derive(Serialize)]
pub struct Row {
    pub program: &'static str,
    pub size: u64,
    pub seconds: Spread,
    pub ratios: Vec<Spread>,
}

impl Comparison {
    /// A ratio that needs an absent peer is left out. If that leaves none, nothing is run.
    pub fn measure(&self, workshop: &Workshop, programs: &[&Program], peers: &[Peer], rounds: usize) -> Result<Speed> {
        let pairs: Vec<_> = self.ratios.iter().filter(|pair| pair.iter().all(|side| side.can_run(peers))).collect();
        let mut contenders = vec![self.subject];
        let mut job_index = |side| {
            contenders.iter().position(|&known| known == side).unwrap_or_else(|| {
                contenders.push(side);
                contenders.len() - 1
            })
        };
        let columns: Vec<_> = pairs.iter().map(|pair| pair.map(&mut job_index)).collect();

        let mut products = vec![vec![1.0; rounds]; columns.len()];
        let mut rows = Vec::new();
        for program in programs.iter().filter(|_| !columns.is_empty()) {
            let size = (self.size)(program);
            let jobs = contenders.iter().map(|side| side.job(workshop, program, size)).collect::<Result<Vec<_>>>()?;
            let seconds = interleaved(&format!("{} {size}", program.name), &jobs, rounds)?;
            let by_column: Vec<_> =
                columns.iter().map(|&[over, under]| ratios(&seconds[over], &seconds[under])).collect();
            products
                .iter_mut()
                .flatten()
                .zip(by_column.iter().flatten())
                .for_each(|(product, ratio)| *product *= ratio.powf(1.0 / programs.len() as f64));
            rows.push(Row {
                program: program.name,
                size,
                seconds: Spread::of(&seconds[0]),
                ratios: by_column.iter().map(|ratios| Spread::of(ratios)).collect(),
            });
        }
        Ok(Speed {
            subject: self.subject.name(),
            columns: pairs.iter().map(|[over, under]| format!("{} ÷ {}", over.name(), under.name())).collect(),
            geometric_means: products.iter().filter(|_| !rows.is_empty()).map(|means| Spread::of(means)).collect(),
            rows,
        })
    }
}
