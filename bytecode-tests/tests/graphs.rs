//! Snapshot tests of the optimiser: the graph of each program in `graphs/` is the one in the `.graph` file beside it.
//!
//! A program's first line names the pass that it shows, and the graph must differ without that pass. Only a program
//! that names `Erasure` has its casts erased first. `CASTVM_BLESS=1` rewrites the snapshots.

use castvm::internal::{Pass, Passes, Stress};
use castvm::{Notation, Program};
use libtest_mimic::{Arguments, Trial};
use std::fs;
use std::path::Path;

/// What a program is there to show.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Subject {
    Erasure,
    Pass(Pass),
}

fn main() {
    let mut tests = Vec::new();
    let mut subjects = Vec::new();
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("graphs")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().unwrap() != "grift" {
            continue;
        }
        let subject = subject_of(&path);
        subjects.push(subject);
        tests.push(Trial::test(path.file_stem().unwrap().display().to_string(), move || {
            check(&path, subject);
            Ok(())
        }));
    }

    for subject in Pass::ALL.iter().copied().map(Subject::Pass).chain([Subject::Erasure]) {
        assert!(subjects.contains(&subject), "no program shows {subject:?}");
    }
    libtest_mimic::run(&Arguments::from_args(), tests).exit()
}

fn subject_of(path: &Path) -> Subject {
    let source = fs::read_to_string(path).unwrap();
    let name = source.lines().next().and_then(|line| line.strip_prefix(";; pass: "));
    if name == Some("Erasure") {
        return Subject::Erasure;
    }
    let pass = Pass::ALL.iter().find(|pass| name == Some(&format!("{pass:?}")));
    Subject::Pass(*pass.unwrap_or_else(|| panic!("no pass is named in {path:?}")))
}

fn check(path: &Path, subject: Subject) {
    let program = Program::compile(&fs::read_to_string(path).unwrap(), Notation::Grift).unwrap();
    let runner = |passes| program.runner().stress(Stress { passes, checks_graphs: true, ..Stress::default() });
    let found = runner(Passes::ALL).erase(subject == Subject::Erasure).optimised();

    let snapshot = path.with_extension("graph");
    if std::env::var_os("CASTVM_BLESS").is_some() {
        fs::write(&snapshot, &found).unwrap();
    }
    assert!(found == fs::read_to_string(snapshot).unwrap(), "the graphs are now:\n{found}");

    let other_passes = match subject {
        Subject::Erasure => Passes::ALL,
        Subject::Pass(pass) => Passes::ALL.without(pass),
    };
    assert!(found != runner(other_passes).erase(false).optimised(), "{subject:?} does nothing here");
}
