//! Which benchmarks to run, as `--only` chooses them.

use crate::Result;
use crate::generated::{self, Generated};
use crate::programs::{PROGRAMS, Program, UNTYPABLE};

/// The name that chooses the paper's two loops.
const LOOPS: &str = "loops";

pub struct Selection {
    pub programs: Vec<&'static Program>,
    pub untypable: Vec<&'static Program>,
    pub generated: Vec<&'static Generated>,
    pub has_loops: bool,
}

impl Selection {
    /// The benchmarks with these names, or all of them if there are no names.
    pub fn of(names: &[String]) -> Result<Selection> {
        let mut known: Vec<&str> = PROGRAMS.iter().chain(&UNTYPABLE).map(|program| program.name).collect();
        known.extend(generated::ALL.iter().map(|program| program.name));
        known.push(LOOPS);
        if let Some(unknown) = names.iter().find(|name| !known.contains(&name.as_str())) {
            return Err(format!("there is no program `{unknown}`; there are {}", known.join(", ")).into());
        }

        let is_wanted = |name: &str| names.is_empty() || names.iter().any(|wanted| wanted == name);
        Ok(Selection {
            programs: PROGRAMS.iter().filter(|program| is_wanted(program.name)).collect(),
            untypable: UNTYPABLE.iter().filter(|program| is_wanted(program.name)).collect(),
            generated: generated::ALL.iter().filter(|program| is_wanted(program.name)).collect(),
            has_loops: is_wanted(LOOPS),
        })
    }
}
