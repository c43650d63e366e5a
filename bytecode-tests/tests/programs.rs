//! One named test for each program in `programs/`, and for each shared case if those are beside the checkout.
//!
//! A program's comments say what it should do. `src/expectation.rs` has their format.

use bytecode_tests::expectation::{Expectation, TIMER_PREFIX, fits};
use bytecode_tests::machines::UNGUARDED;
use bytecode_tests::reference::{Semantics, evaluate};
use castvm::{Mode, Notation, Program};
use libtest_mimic::{Arguments, Trial};
use serde_json::Value as Json;
use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::Duration;

/// The shared cases that read a size say nothing of it in their `input:` comments. They are written for this one.
const SHARED_SIZE: &str = "1000000";

fn main() {
    let package = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut tests = Vec::new();
    for folder in paths_in(&package.join("programs")) {
        tests.extend(paths_in(&folder).into_iter().map(|path| file_test("", path, Expectation::from_comments)));
    }

    let shared = package.join("../../shared/cases");
    if shared.is_dir() {
        tests.extend(shared_tests(&shared));
    } else {
        eprintln!("skipped the shared cases: there is no folder shared/cases beside the checkout");
    }
    libtest_mimic::run(&Arguments::from_args(), tests).exit()
}

fn shared_tests(shared: &Path) -> Vec<Trial> {
    let mut tests = Vec::new();
    for folder in ["paper", "reports", "faults/crash", "faults/reading", "faults/blame"] {
        for path in paths_in(&shared.join(folder)) {
            tests.push(file_test("shared/", path, Expectation::from_comments));
        }
    }
    // The other answers are about what the command says of runs that never end, or never start.
    for file in ["callback-result.grift", "other-branch.lc"] {
        tests.push(file_test("shared/", shared.join("faults/answers").join(file), Expectation::from_comments));
    }
    for path in paths_in(&shared.join("faults/leak")) {
        tests.push(file_test("shared/", path, leak_expectation));
    }
    for path in paths_in(&shared.join("faults/engines")) {
        if path.ends_with("timer-misses-wait.grift") {
            tests.push(test("shared/engines/timer-misses-wait.grift".into(), move || check_timer_counts_a_wait(&path)));
        } else {
            tests.push(file_test("shared/", path, engine_fault_expectation));
        }
    }

    for file in ["functions.jsonl", "data.jsonl", "monotonic.jsonl", "variants.jsonl"] {
        tests.extend(
            json_lines(&shared.join(file)).into_iter().map(|case| generated_test("generated", case, Mode::ALL)),
        );
    }
    let unguarded_cases = json_lines(&shared.join("shallow.jsonl"));
    tests.extend(unguarded_cases.into_iter().map(|case| generated_test("shallow", case, UNGUARDED)));
    for file in ["grift-suite.jsonl", "monotonic-suite.jsonl"] {
        tests.extend(json_lines(&shared.join(file)).into_iter().map(grift_test));
    }
    tests
}

/// A named test, which fails by panicking.
fn test(name: String, check: impl FnOnce() + Send + 'static) -> Trial {
    Trial::test(name, || {
        check();
        Ok(())
    })
}

/// The test is named by the prefix, the file's folder and the file.
fn file_test(prefix: &str, path: PathBuf, expectation_of: fn(&str) -> Expectation) -> Trial {
    let folder = path.parent().and_then(Path::file_name).unwrap().display().to_string();
    let file = path.file_name().unwrap().display().to_string();
    test(format!("{prefix}{folder}/{file}"), move || {
        let source = fs::read_to_string(path).unwrap();
        expectation_of(&source).check(&file, &source);
    })
}

/// The shared leaks say nothing of their limit. A million links do not fit in this one.
fn leak_expectation(source: &str) -> Expectation {
    Expectation { input: SHARED_SIZE.into(), heap_bytes: Some(4 << 20), ..Expectation::from_comments(source) }
}

/// These are faults of the default engine and of native code, in runs of millions of steps.
fn engine_fault_expectation(source: &str) -> Expectation {
    Expectation { input: SHARED_SIZE.into(), is_slow: true, ..Expectation::from_comments(source) }
}

/// Input that comes only after a wait.
struct LateInput(&'static [u8]);

const WAIT: Duration = Duration::from_millis(200);

impl Read for LateInput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        std::thread::sleep(WAIT);
        self.0.read(buffer)
    }
}

/// The program times a read. A sleep is never shorter than was asked, so a busy machine cannot fail this.
fn check_timer_counts_a_wait(path: &Path) {
    let program = Program::compile(&fs::read_to_string(path).unwrap(), Notation::Grift).unwrap();
    let mut output = Vec::new();
    let outcome = program.runner().input(LateInput(b"5\n")).output(&mut output).run();
    assert_eq!(outcome.to_string(), "value 100000");

    let output = String::from_utf8(output).unwrap();
    let seconds = output.lines().find_map(|line| line.strip_prefix(TIMER_PREFIX)).expect("a timer's line");
    assert!(seconds.parse::<f64>().unwrap() >= WAIT.as_secs_f64(), "the timer missed the wait:\n{output}");
}

/// These cases come from an independent model of the semantics, so they test the reference interpreter too.
fn generated_test(folder: &str, case: Json, modes: &'static [Mode]) -> Trial {
    let name = text(&case["name"]);
    test(format!("shared/{folder}/{name}"), move || {
        let source = text(&case["source"]);
        let notation = if name.ends_with(".lc") { Notation::Lambda } else { Notation::Grift };

        let mut outcomes = Vec::new();
        for &mode in modes {
            let expected = text(&case["expect"][mode.to_string()]);
            let found = evaluate(&source, notation, Semantics::of(mode), u64::MAX).outcome;
            assert!(fits(&found, &expected), "the reference in {mode}: expected {expected}, found {found}");
            outcomes.push((mode, expected));
        }
        Expectation { outcomes, ..Expectation::default() }.check(&name, &source);
    })
}

/// A case of Grift's own test suite. Grift's casts are those of `lazy-d`.
fn grift_test(case: Json) -> Trial {
    let name = text(&case["name"]);
    let expected = &case["expect"];
    let outcome = match expected.get("label") {
        Some(label) => format!("blame {}", text(label)),
        None => text(&expected["outcome"]),
    };
    let expectation = Expectation {
        outcomes: vec![(Mode::LazyD, outcome)],
        input: case.get("stdin").map(text).unwrap_or_default(),
        last_line: expected.get("last_line").map(text),
        output: expected.get("stdout").map(text),
        is_slow: name.starts_with("large/"),
        ..Expectation::default()
    };

    let makes_billions_of_calls = name.contains("ack-4-1") || name.contains("ack-static");
    let test = test(format!("shared/grift/{name}"), move || expectation.check(&name, &text(&case["source"])));
    test.with_ignored_flag(makes_billions_of_calls && cfg!(debug_assertions))
}

/// The folder's entries, sorted. An empty folder would make no tests and so pass, so it is refused.
fn paths_in(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!paths.is_empty(), "{} is empty", folder.display());
    paths.sort();
    paths
}

fn json_lines(path: &Path) -> Vec<Json> {
    let lines = fs::read_to_string(path).unwrap();
    assert!(!lines.is_empty(), "{} is empty", path.display());
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn text(value: &Json) -> String {
    value.as_str().unwrap().into()
}
