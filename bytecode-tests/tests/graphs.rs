//! One named test for each program in `graphs/`: the optimiser's graph is the one in the file beside it.
//!
//! A program's first line names a pass, without which the graph must differ. Only a program that names `Erasure`
//! has its casts erased first. `CASTVM_BLESS=1` rewrites the files.

use castvm::internal::{Pass, Passes, Stress};
use castvm::{Notation, Program};
use libtest_mimic::{Arguments, Trial};
use std::fs;
use std::path::{Path, PathBuf};

fn main() {
    let folder = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("graphs")).unwrap();
    let paths = folder.map(|entry| entry.unwrap().path()).filter(|path| path.extension().unwrap() == "grift");
    let programs: Vec<(PathBuf, Option<Pass>)> = paths.map(|path| (path.clone(), named_pass(&path))).collect();
    for pass in Pass::ALL {
        assert!(programs.iter().any(|(_, named)| *named == Some(*pass)), "no program shows {pass:?}");
    }
    let trial = |(path, pass): (PathBuf, Option<Pass>)| {
        Trial::test(path.file_stem().unwrap().display().to_string(), move || {
            check(&path, pass);
            Ok(())
        })
    };
    libtest_mimic::run(&Arguments::from_args(), programs.into_iter().map(trial).collect()).exit()
}

/// `None` for erasure.
fn named_pass(path: &Path) -> Option<Pass> {
    let source = fs::read_to_string(path).unwrap();
    let pass = Pass::ALL.iter().copied().find(|pass| source.starts_with(&format!(";; pass: {pass:?}\n")));
    assert!(pass.is_some() || source.starts_with(";; pass: Erasure\n"), "no pass is named in {path:?}");
    pass
}

fn check(path: &Path, pass: Option<Pass>) {
    let program = Program::compile(&fs::read_to_string(path).unwrap(), Notation::Grift).unwrap();
    let graphs = |passes, erases| {
        program.runner().erase(erases).stress(Stress { passes, checks_graphs: true, ..Stress::default() }).optimised()
    };
    let (found, expected) = (graphs(Passes::ALL, pass.is_none()), path.with_extension("graph"));
    if std::env::var_os("CASTVM_BLESS").is_some() {
        fs::write(&expected, &found).unwrap();
    }
    assert!(found == fs::read_to_string(expected).unwrap(), "the graphs are now:\n{found}");
    assert!(found != graphs(pass.map_or(Passes::ALL, |pass| Passes::ALL.without(pass)), false), "it does nothing here");
}
