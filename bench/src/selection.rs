//! Which benchmarks to run, as `--only` chooses them.

use crate::Result;
use crate::generated::{self, Generated};
use crate::programs::{APPLICATIONS, KERNELS, Program, UNTYPABLE};

/// The name that chooses the paper's two loops.
const LOOPS: &str = "loops";
/// The names that choose whole groups of programs.
const KERNELS_NAME: &str = "kernels";
const APPLICATIONS_NAME: &str = "applications";

pub struct Selection {
    pub kernels: Vec<&'static Program>,
    pub applications: Vec<&'static Program>,
    pub untypable: Vec<&'static Program>,
    pub generated: Vec<&'static Generated>,
    pub has_loops: bool,
}

impl Selection {
    /// The benchmarks with these names, or all of them if there are no names.
    pub fn of(names: &[String]) -> Result<Selection> {
        let mut known: Vec<&str> =
            KERNELS.iter().chain(&APPLICATIONS).chain(&UNTYPABLE).map(|program| program.name).collect();
        known.extend(generated::ALL.iter().map(|program| program.name));
        known.extend([KERNELS_NAME, APPLICATIONS_NAME, LOOPS]);
        if let Some(unknown) = names.iter().find(|name| !known.contains(&name.as_str())) {
            return Err(format!("there is no program `{unknown}`; there are {}", known.join(", ")).into());
        }

        let is_wanted = |name: &str| names.is_empty() || names.iter().any(|wanted| wanted == name);
        let chosen = |group: &'static [Program], group_name| {
            group.iter().filter(|program| is_wanted(group_name) || is_wanted(program.name)).collect()
        };
        Ok(Selection {
            kernels: chosen(&KERNELS, KERNELS_NAME),
            applications: chosen(&APPLICATIONS, APPLICATIONS_NAME),
            untypable: UNTYPABLE.iter().filter(|program| is_wanted(program.name)).collect(),
            generated: generated::ALL.iter().filter(|program| is_wanted(program.name)).collect(),
            has_loops: is_wanted(LOOPS),
        })
    }

    /// The chosen programs that are fully typed as they are written.
    pub fn typed(&self) -> impl Iterator<Item = &'static Program> {
        self.kernels.iter().chain(&self.applications).copied()
    }
}
