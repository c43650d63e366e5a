//! One named test for each program in `programs/`, and for each shared case if those are beside the checkout.

use bytecode_tests::expectation::{Expectation, fits};
use bytecode_tests::reference::{Semantics, evaluate};
use castvm::{Mode, Notation};
use libtest_mimic::{Arguments, Trial};
use serde_json::Value;
use std::fs;
use std::path::{Path, PathBuf};

fn main() {
    let package = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut trials: Vec<Trial> = sorted(&package.join("programs"))
        .iter()
        .flat_map(|folder| files("", folder, Expectation::from_comments))
        .collect();
    let cases = package.join("../../shared/cases");
    if cases.is_dir() {
        for folder in ["paper", "reports", "faults/crash", "faults/reading", "faults/blame"] {
            trials.extend(files("shared/", &cases.join(folder), Expectation::from_comments));
        }
        trials.extend(files("shared/", &cases.join("faults/leak"), leak_expectation));
        trials.extend(
            ["functions.jsonl", "data.jsonl", "monotonic.jsonl"]
                .iter()
                .flat_map(|file| lines(&cases.join(file)))
                .map(generated_case),
        );
        trials.extend(
            ["grift-suite.jsonl", "monotonic-suite.jsonl"]
                .iter()
                .flat_map(|file| lines(&cases.join(file)))
                .map(grift_case),
        );
    } else {
        eprintln!("skipped the shared cases: there is no folder shared/cases beside the checkout");
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit()
}

fn sorted(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

fn trial(name: String, test: impl FnOnce() + Send + 'static) -> Trial {
    Trial::test(name, || {
        test();
        Ok(())
    })
}

fn files(prefix: &str, folder: &Path, expectation: fn(&str) -> Expectation) -> Vec<Trial> {
    let test = |path: PathBuf| {
        let name = path.file_name().unwrap().to_str().unwrap().to_string();
        trial(format!("{prefix}{}/{name}", folder.file_name().unwrap().display()), move || {
            let source = fs::read_to_string(path).unwrap();
            expectation(&source).check(&name, &source);
        })
    };
    sorted(folder).into_iter().map(test).collect()
}

/// The shared leaks read their number of turns, and say nothing of their limit.
fn leak_expectation(source: &str) -> Expectation {
    Expectation { input: "1000000".into(), heap_bytes: Some(4 << 20), ..Expectation::from_comments(source) }
}

fn lines(path: &Path) -> Vec<Value> {
    fs::read_to_string(path).unwrap().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn text(value: &Value) -> String {
    value.as_str().unwrap().into()
}

/// These come from a model of the semantics, so they test the reference interpreter too.
fn generated_case(case: Value) -> Trial {
    let (name, source) = (text(&case["name"]), text(&case["source"]));
    trial(format!("shared/generated/{name}"), move || {
        let outcomes: Vec<_> = Mode::ALL.iter().map(|&mode| (mode, text(&case["expect"][mode.to_string()]))).collect();
        let notation = if name.ends_with(".lc") { Notation::Lambda } else { Notation::Grift };
        for (mode, expected) in &outcomes {
            let found = evaluate(&source, notation, Semantics::Coercions(*mode), u64::MAX).outcome;
            assert!(fits(&found, expected), "the reference in {mode}: expected {expected}, found {found}");
        }
        Expectation { outcomes, ..Expectation::default() }.check(&name, &source);
    })
}

fn grift_case(case: Value) -> Trial {
    let (name, expected) = (text(&case["name"]), &case["expect"]);
    let outcome = expected.get("label").map_or(text(&expected["outcome"]), |label| format!("blame {}", text(label)));
    let expectation = Expectation {
        outcomes: vec![(Mode::LazyD, outcome)],
        input: case.get("stdin").map(text).unwrap_or_default(),
        last_line: expected.get("last_line").map(text),
        output: expected.get("stdout").map(text),
        is_slow: name.starts_with("large/"),
        ..Expectation::default()
    };
    // Billions of calls.
    let is_too_slow = cfg!(debug_assertions) && (name.contains("ack-4-1") || name.contains("ack-static"));
    trial(format!("shared/grift/{name}"), move || expectation.check(&name, &text(&case["source"])))
        .with_ignored_flag(is_too_slow)
}
