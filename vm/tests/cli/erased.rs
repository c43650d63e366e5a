//! What the tests of erasure share: ways to look at an erased program, and to run it beside the unerased one.

use castvm::internal::{Passes, Stress};
use castvm::{Mode, Notation, Program};

pub fn compile(source: &str) -> Program {
    Program::compile(source, Notation::Grift).unwrap_or_else(|rejection| panic!("{rejection}\nin {source}"))
}

/// The program's graphs after erasure, and before any pass of the optimiser.
pub fn erased_graphs(program: &Program) -> String {
    program.runner().stress(Stress { passes: Passes::NONE, ..Stress::default() }).optimised()
}

/// The casts and the operations on `Dyn` in some graphs.
pub fn casts_in(graphs: &str) -> usize {
    [" cast c", "defer c", " dyn_", " has_shape"].iter().map(|operation| graphs.matches(operation).count()).sum()
}

pub fn graph_of<'g>(graphs: &'g str, name: &str) -> &'g str {
    let is_named = |graph: &&str| graph.lines().next().is_some_and(|header| header.ends_with(&format!(":{name}")));
    graphs.split("function f").find(is_named).unwrap_or_else(|| panic!("there is no {name} in:\n{graphs}"))
}

/// What the program prints, which must not depend on erasure. Nor may the outcome, in any mode.
#[track_caller]
pub fn printed(program: &Program) -> String {
    let run = |mode, erases, shows_values| {
        let mut output = Vec::new();
        let runner = program.runner().mode(mode).erase(erases).show_values(shows_values);
        let outcome = runner.stress(Stress { checks_graphs: true, ..Stress::default() }).output(&mut output).run();
        (String::from_utf8(output).unwrap(), format!("{outcome:?}"))
    };
    for &mode in Mode::ALL {
        for shows_values in [false, true] {
            assert_eq!(run(mode, true, shows_values), run(mode, false, shows_values), "in {mode}");
        }
    }
    run(Mode::LazyD, true, false).0
}

#[track_caller]
pub fn assert_loses_all_casts(source: &str, expected: &str) {
    let program = compile(source);
    let graphs = erased_graphs(&program);
    assert_eq!(casts_in(&graphs), 0, "{graphs}");
    assert_eq!(printed(&program), expected);
}
