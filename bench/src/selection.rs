//! Which benchmarks to run, as `--only` chooses them.

use crate::Result;
use crate::generated::{self, Generated};
use crate::programs::{APPLICATIONS, KERNELS, Program, UNTYPABLE};

/// The name that chooses the paper's two loops.
const LOOPS: &str = "loops";
/// The names that choose whole groups of programs.
const KERNELS_NAME: &str = "kernels";
const APPLICATIONS_NAME: &str = "applications";
/// The names that choose tables of the modes that wrap nothing, in place of the usual ones. Other names choose programs.
const SHALLOW: &str = "shallow";
const DESIGNS: &str = "designs";

pub struct Selection {
    pub kernels: Vec<&'static Program>,
    pub applications: Vec<&'static Program>,
    pub untypable: Vec<&'static Program>,
    pub generated: Vec<&'static Generated>,
    pub has_loops: bool,
    pub has_shallow: bool,
    pub has_designs: bool,
}

impl Selection {
    /// The benchmarks with these names, or all of them if there are no names.
    pub fn of(names: &[String]) -> Result<Selection> {
        let mut known: Vec<&str> =
            KERNELS.iter().chain(&APPLICATIONS).chain(&UNTYPABLE).map(|program| program.name).collect();
        known.extend(generated::ALL.iter().map(|program| program.name));
        known.extend([KERNELS_NAME, APPLICATIONS_NAME, LOOPS, SHALLOW, DESIGNS]);
        if let Some(unknown) = names.iter().find(|name| !known.contains(&name.as_str())) {
            return Err(format!("there is no program `{unknown}`; there are {}", known.join(", ")).into());
        }

        let is_named = |name: &str| names.iter().any(|wanted| wanted == name);
        let names_no_program = names.iter().all(|name| name == SHALLOW || name == DESIGNS);
        let is_wanted = |name: &str| names_no_program || is_named(name);
        let chosen = |group: &'static [Program], group_name| {
            group.iter().filter(|program| is_wanted(group_name) || is_wanted(program.name)).collect()
        };
        let selection = Selection {
            kernels: chosen(&KERNELS, KERNELS_NAME),
            applications: chosen(&APPLICATIONS, APPLICATIONS_NAME),
            untypable: UNTYPABLE.iter().filter(|program| is_wanted(program.name)).collect(),
            generated: generated::ALL.iter().filter(|program| is_wanted(program.name)).collect(),
            has_loops: is_wanted(LOOPS),
            has_shallow: is_named(SHALLOW),
            has_designs: is_named(DESIGNS),
        };

        let has_typed = selection.typed().next().is_some();
        if selection.has_designs && !has_typed {
            return Err(format!("`{DESIGNS}` needs a kernel or an application").into());
        }
        if selection.has_shallow && !has_typed && selection.untypable.is_empty() {
            return Err(format!("`{SHALLOW}` needs a kernel, an application or an untypable program").into());
        }
        Ok(selection)
    }

    /// Whether the tables of the modes that wrap nothing take the place of the usual ones.
    pub fn is_unguarded(&self) -> bool {
        self.has_shallow || self.has_designs
    }

    /// The chosen programs that are fully typed as they are written.
    pub fn typed(&self) -> impl Iterator<Item = &'static Program> {
        self.kernels.iter().chain(&self.applications).copied()
    }
}
