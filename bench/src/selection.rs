//! Which benchmarks to run, as `--only` chooses them.

use crate::Result;
use crate::generated::{self, Generated};
use crate::programs::{APPLICATIONS, DYNAMIC, KERNELS, LIBRARIES, Program, SHORT_RUNS, every_program};

/// The name that chooses the paper's two loops.
const LOOPS: &str = "loops";
/// The name that chooses the language server.
const EDITOR: &str = "editor";
/// The names that choose whole groups of programs.
const KERNELS_NAME: &str = "kernels";
const APPLICATIONS_NAME: &str = "applications";
const LIBRARIES_NAME: &str = "libraries";
const SHORT_RUNS_NAME: &str = "short-runs";
/// The names that choose tables, in place of the usual ones. Other names choose programs.
const LATTICE: &str = "lattice";
const SHALLOW: &str = "shallow";
const DESIGNS: &str = "designs";
const TABLE_NAMES: [&str; 3] = [LATTICE, SHALLOW, DESIGNS];

pub struct Selection {
    pub kernels: Vec<&'static Program>,
    pub applications: Vec<&'static Program>,
    pub libraries: Vec<&'static Program>,
    pub dynamic: Vec<&'static Program>,
    pub short_runs: Vec<&'static Program>,
    pub generated: Vec<&'static Generated>,
    pub has_loops: bool,
    pub has_editor: bool,
    /// Whether the table of the lattices takes the place of the usual ones.
    pub is_lattice_alone: bool,
    pub has_shallow: bool,
    pub has_designs: bool,
}

impl Selection {
    /// The benchmarks with these names, or all of them if there are no names.
    pub fn of(names: &[String]) -> Result<Selection> {
        let mut known: Vec<&str> = every_program().map(|program| program.name).collect();
        known.extend(generated::ALL.iter().map(|program| program.name));
        known.extend([KERNELS_NAME, APPLICATIONS_NAME, LIBRARIES_NAME, SHORT_RUNS_NAME, LOOPS, EDITOR]);
        known.extend(TABLE_NAMES);
        if let Some(unknown) = names.iter().find(|name| !known.contains(&name.as_str())) {
            return Err(format!("there is no program `{unknown}`; there are {}", known.join(", ")).into());
        }

        let is_named = |name: &str| names.iter().any(|wanted| wanted == name);
        let names_no_program = names.iter().all(|name| TABLE_NAMES.contains(&name.as_str()));
        let is_wanted = |name: &str| names_no_program || is_named(name);
        let chosen = |group: &'static [Program], group_name| {
            group.iter().filter(|program| is_wanted(group_name) || is_wanted(program.name)).collect()
        };
        let selection = Selection {
            kernels: chosen(&KERNELS, KERNELS_NAME),
            applications: chosen(&APPLICATIONS, APPLICATIONS_NAME),
            libraries: chosen(&LIBRARIES, LIBRARIES_NAME),
            dynamic: DYNAMIC.iter().filter(|program| is_wanted(program.name)).collect(),
            short_runs: if is_wanted(SHORT_RUNS_NAME) { SHORT_RUNS.iter().collect() } else { Vec::new() },
            generated: generated::ALL.iter().filter(|program| is_wanted(program.name)).collect(),
            has_loops: is_wanted(LOOPS),
            has_editor: is_wanted(EDITOR),
            is_lattice_alone: is_named(LATTICE),
            has_shallow: is_named(SHALLOW),
            has_designs: is_named(DESIGNS),
        };
        selection.check_tables()?;
        Ok(selection)
    }

    /// Refuses tables that do not go together, or that would have no rows.
    fn check_tables(&self) -> Result<()> {
        if self.is_lattice_alone && self.is_unguarded() {
            return Err(format!("`{LATTICE}` does not go with `{SHALLOW}` or `{DESIGNS}`").into());
        }
        if self.has_designs && self.typed().next().is_none() {
            return Err(format!("`{DESIGNS}` needs a kernel or an application").into());
        }
        if (self.is_lattice_alone || self.has_shallow) && self.programs().next().is_none() {
            let table = if self.has_shallow { SHALLOW } else { LATTICE };
            return Err(format!("`{table}` needs a kernel, an application, a library or `evaluator`").into());
        }
        Ok(())
    }

    /// Whether the tables of the modes that wrap nothing take the place of the usual ones.
    pub fn is_unguarded(&self) -> bool {
        self.has_shallow || self.has_designs
    }

    /// The chosen programs that are fully typed as they are written.
    pub fn typed(&self) -> impl Iterator<Item = &'static Program> {
        self.kernels.iter().chain(&self.applications).copied()
    }

    /// The chosen programs, each once. All of them have annotations, and so a lattice.
    pub fn programs(&self) -> impl Iterator<Item = &'static Program> {
        self.typed().chain(self.libraries.iter().chain(&self.dynamic).copied())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn select(names: &[&str]) -> Result<Selection> {
        Selection::of(&names.iter().map(ToString::to_string).collect::<Vec<_>>())
    }

    #[test]
    fn the_lattice_covers_every_program_unless_some_are_named() {
        assert_eq!(select(&["lattice"]).unwrap().programs().count(), every_program().count());

        let some = select(&["lattice", "evaluator", "maps"]).unwrap();
        assert_eq!(some.programs().map(|program| program.name).collect::<Vec<_>>(), ["maps", "evaluator"]);
    }

    #[test]
    fn short_runs_are_chosen_apart_from_their_kernels() {
        assert!(select(&["bodies"]).unwrap().short_runs.is_empty());

        let short = select(&["short-runs"]).unwrap();
        assert_eq!((short.short_runs.len(), short.programs().count()), (SHORT_RUNS.len(), 0));
    }

    #[test]
    fn tables_that_would_be_empty_or_do_not_go_together_are_refused() {
        for names in [["lattice", "loops"], ["shallow", "short-runs"], ["designs", "libraries"], ["lattice", "designs"]]
        {
            assert!(select(&names).is_err(), "{names:?}");
        }
    }
}
