//! Typed and untyped programs against their twins, and the time to start.

use crate::Result;
use crate::annotations::loosened;
use crate::peers::Peer;
use crate::suite::{MODES, Program, Workshop, source_path};
use crate::timing::{Spread, interleaved, ratios};
use serde::Serialize;

#[derive(Serialize)]
pub struct Speed {
    /// What each ratio of a row is.
    pub columns: Vec<String>,
    pub rows: Vec<Row>,
    /// Taken over the programs in each round.
    pub geometric_means: Vec<Spread>,
}

#[derive(Serialize)]
pub struct Row {
    pub program: &'static str,
    pub typed_seconds: Spread,
    pub ratios: Vec<Spread>,
    /// castvm's and Lua's.
    pub peak_kib: Option<(u64, u64)>,
}

pub fn measure(workshop: &Workshop, programs: &[&Program], peers: &[Peer], rounds: usize) -> Result<Speed> {
    const TYPED: usize = 0;
    const UNTYPED: usize = 1;
    let lua = peers.iter().position(|&peer| peer == Peer::Lua).map(|index| 2 + index);
    let mut columns: Vec<_> =
        peers.iter().zip(2..).map(|(peer, job)| (format!("{} ÷ typed", peer.name()), job, TYPED)).collect();
    columns.push(("all Dyn ÷ typed".into(), UNTYPED, TYPED));
    columns.extend(lua.map(|lua| ("Lua 5.4 ÷ all Dyn".into(), lua, UNTYPED)));

    let mut products = vec![vec![1.0; rounds]; columns.len()];
    let mut rows = Vec::new();
    for program in programs {
        let untyped = workshop.file("untyped.grift", &loosened(&program.source()?, 1.0, &mut fastrand::Rng::new()))?;
        let own = [source_path(program.name, "grift"), untyped].map(|file| Ok(workshop.castvm("run", &file, MODES[0])));
        let jobs = own.into_iter().chain(peers.iter().map(|peer| peer.job(workshop, program.name)));
        let jobs = jobs.map(|job| Ok(job?.reading(program.size))).collect::<Result<Vec<_>>>()?;
        let seconds = interleaved(program.name, &jobs, rounds)?;
        let by_column: Vec<_> =
            columns.iter().map(|&(_, over, under)| ratios(&seconds[over], &seconds[under])).collect();
        products
            .iter_mut()
            .flatten()
            .zip(by_column.iter().flatten())
            .for_each(|(product, ratio)| *product *= ratio.powf(1.0 / programs.len() as f64));
        rows.push(Row {
            program: program.name,
            typed_seconds: Spread::of(&seconds[TYPED]),
            ratios: by_column.iter().map(|ratios| Spread::of(ratios)).collect(),
            peak_kib: lua
                .filter(|_| program.allocates)
                .and_then(|lua| jobs[TYPED].peak_kib().zip(jobs[lua].peak_kib())),
        });
    }
    let geometric_means = products.iter().filter(|_| !rows.is_empty()).map(|means| Spread::of(means)).collect();
    Ok(Speed { columns: columns.into_iter().map(|(name, ..)| name).collect(), rows, geometric_means })
}

/// Milliseconds from starting the process to its exit, for 200 lines of source that do little.
pub fn start_up(workshop: &Workshop) -> Result<Spread> {
    let function = |n| {
        format!(
            "(define (f{n} [v : (Vect Int)] k)\n  (let ([x : Int (vector-ref v 0)] [pair (tuple k (box {n}))])\n    \
             (vector-set! v 0 (if (< x {n}) (+ x (unbox (tuple-proj pair 1))) (%% x 7)))\n    (f{} v (lambda (y) (k (+ y x))))))\n",
            n + 1
        )
    };
    let ending = "(define (f49 v k)\n  (k (vector-ref v 0)))\n(print-int\n  (f0 (vector 1 0) (lambda (y) y)))\n";
    let file = workshop.file("start.grift", &((0..49).map(function).collect::<String>() + ending))?;
    let (job, mut answer) = (workshop.castvm("run", &file, MODES[0]), None);
    Ok(Spread::of(&(0..51).map(|_| Ok(1000.0 * job.time(&mut answer)?)).collect::<Result<Vec<_>>>()?))
}
