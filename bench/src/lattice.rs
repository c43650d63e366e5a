//! Each program's typing lattice, as `castvm lattice` times it.

use crate::Result;
use crate::suite::{MODES, Program, Workshop, source_path};
use crate::timing::show_progress;
use serde::{Deserialize, Serialize};

#[derive(Serialize)]
pub struct Lattice {
    pub program: &'static str,
    pub erased: Vec<Sample>,
    /// In the first mode.
    pub unerased: Vec<Sample>,
}

#[derive(Serialize, Deserialize)]
pub struct Sample {
    pub mode: String,
    pub typed_share: f64,
    pub slowdown: f64,
    differs: bool,
}

pub fn measure(workshop: &Workshop, program: &Program, count: usize) -> Result<Lattice> {
    show_progress(&format!("{}: the lattice", program.name));
    let samples = |mode, options: &[&str]| -> Result<Vec<Sample>> {
        let job = workshop
            .castvm("lattice", &source_path(program.name, "grift"), mode)
            .reading(program.input(program.lattice_size));
        let job =
            ["--json", "--samples", &count.to_string()].iter().chain(options).fold(job, |job, word| job.argument(word));
        let samples = serde_json::Deserializer::from_slice(&job.output()?.stdout)
            .into_iter()
            .collect::<serde_json::Result<Vec<Sample>>>()?;
        if samples.iter().any(|sample| sample.differs) {
            Err(format!("a version of {} differs", program.name).into())
        } else {
            Ok(samples)
        }
    };
    Ok(Lattice { program: program.name, erased: samples("all", &[])?, unerased: samples(MODES[0], &["--no-erase"])? })
}

/// Of some programs' samples: the geometric mean of those with no types, that of all, and the worst.
pub fn summary<'a>(samples: impl Iterator<Item = &'a Sample> + Clone) -> String {
    let mean = |is_counted: fn(&&Sample) -> bool| {
        let logarithms: Vec<f64> = samples.clone().filter(is_counted).map(|sample| sample.slowdown.ln()).collect();
        (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp()
    };
    let worst = samples.clone().map(|sample| sample.slowdown).fold(0.0, f64::max);
    format!("{:.2}, {:.2}, {worst:.2}", mean(|sample| sample.typed_share == 0.0), mean(|_| true))
}
