//! What a test program should do, as its comments say:
//!
//! - `expect: OUTCOME` or `expect MODE: OUTCOME`, where an outcome is `value V`, `blame LABEL POLARITY`,
//!   `blame`, `error` or `rejected`;
//! - `input: LINE` and `output: LINE`, once for each line, with `*` for the seconds of a timer;
//! - `message: TEXT`, which the error, the blame or the rejection must contain;
//! - `detected: LINE` and `path: STEP, …`, for the blame;
//! - `heap: N KiB`, a limit on the heap that the program must stay within.

use crate::machines::{self, by_way_of_bytecode, summary};
use castvm::{Limits, Loader, Mode, Outcome, Program, Runner};

#[derive(Default)]
pub struct Expectation {
    pub outcomes: Vec<(Mode, String)>,
    pub input: String,
    pub output: Option<String>,
    pub last_line: Option<String>,
    pub messages: Vec<String>,
    pub detected: Option<usize>,
    pub path: Option<String>,
    pub heap_bytes: Option<usize>,
    /// Too long to run more than once.
    pub is_slow: bool,
}

impl Expectation {
    pub fn from_comments(source: &str) -> Expectation {
        let mut expectation = Expectation::default();
        let comments = source.lines().filter_map(|line| line.strip_prefix("-- ").or(line.strip_prefix("; ")));
        for (key, text) in comments.filter_map(|comment| comment.split_once(": ")) {
            match key.split_once(' ').unwrap_or((key, "")) {
                ("expect", "") => expectation.outcomes.extend(Mode::ALL.iter().map(|&mode| (mode, text.into()))),
                ("expect", mode) => expectation.outcomes.push((mode.parse().expect("a mode"), text.into())),
                ("input", "") => expectation.input += &format!("{text}\n"),
                ("output", "") => *expectation.output.get_or_insert_default() += &format!("{text}\n"),
                ("message", "") => expectation.messages.push(text.into()),
                ("detected", "") => expectation.detected = Some(text.parse().expect("a line")),
                ("path", "") => expectation.path = Some(text.into()),
                ("heap", "") => {
                    let kibibytes = text.strip_suffix(" KiB").and_then(|number| number.parse::<usize>().ok());
                    expectation.heap_bytes = Some(kibibytes.expect("a number of KiB") << 10);
                }
                _ => {}
            }
        }
        let modes =
            if expectation.detected.is_some() { 1..=Mode::ALL.len() } else { Mode::ALL.len()..=Mode::ALL.len() };
        assert!(modes.contains(&expectation.outcomes.len()), "the comments must give one outcome for each mode");
        expectation
    }

    /// Panics unless the program does what is expected, by way of bytecode and of assembly text.
    pub fn check(&self, name: &str, source: &str) {
        let program = match Loader::new(name).compile(source) {
            Ok(program) => by_way_of_bytecode(&program),
            Err(rejection) => {
                assert!(self.outcomes.iter().all(|(_, expected)| expected == "rejected"), "{rejection}");
                return self.check_message(&rejection.to_string());
            }
        };
        let reassembled =
            Loader::new(format!("{name}.lca")).compile(&program.disassemble()).expect("a disassembly assembles");
        assert_eq!(reassembled.to_bytes(), program.to_bytes(), "disassembling and assembling changed the program");
        // Collecting at every allocation is quadratic, so it is for short runs only.
        let trial = program.runner().limits(Limits::default().steps(300)).input(self.input.as_bytes()).run();
        let configurations = if self.is_slow {
            machines::FAST
        } else if matches!(trial, Outcome::Limit { .. }) {
            machines::LINEAR
        } else {
            usize::MAX
        };
        for ((mode, expected), seed) in self.outcomes.iter().zip(source.len() as u64..) {
            for machine in machines::all(seed).into_iter().take(configurations) {
                self.check_run(&program, *mode, expected, &machine.to_string(), |runner| machine.set_up(runner).run());
            }
            if configurations == usize::MAX || self.heap_bytes.is_some() {
                self.check_run(&program, *mode, expected, "profiling", |runner| runner.profile().0);
            }
        }
    }

    fn check_run(&self, program: &Program, mode: Mode, expected: &str, how: &str, run: impl FnOnce(Runner) -> Outcome) {
        let mut output = Vec::new();
        let limits = self.heap_bytes.map_or(Limits::default(), |bytes| Limits::default().heap(bytes));
        let outcome = run(program.runner().mode(mode).limits(limits).input(self.input.as_bytes()).output(&mut output));
        assert!(fits(&summary(&outcome), expected), "in {mode}, {how}: expected {expected}, found {outcome}");
        if let Some(expected) = &self.output {
            assert_eq!(&without_seconds(&String::from_utf8_lossy(&output)), expected, "the output in {mode}, {how}");
        }
        if let Outcome::Blame(blame) = &outcome {
            let (line, path) = (blame.detected.as_ref().map(|place| place.line()), blame.path.join(", "));
            assert_eq!(
                (line, &path),
                (self.detected.or(line), self.path.as_ref().unwrap_or(&path)),
                "in {mode}, {how}"
            );
        }
        if let Some(expected) = &self.last_line {
            assert_eq!(String::from_utf8_lossy(&output).lines().last(), Some(expected.as_str()), "in {mode}, {how}");
        }
        self.check_message(&if let Outcome::Blame(blame) = &outcome { blame.to_string() } else { outcome.to_string() });
    }

    fn check_message(&self, message: &str) {
        self.messages.iter().for_each(|part| {
            assert!(message.contains(part), "expected the message to contain {part:?}, found {message:?}")
        });
    }
}

/// `blame` stands for any blame.
pub fn fits(found: &str, expected: &str) -> bool {
    found == expected || found.starts_with(&format!("{expected} "))
}

pub fn without_seconds(output: &str) -> String {
    let is_seconds = |text: &str| {
        text.trim_end()
            .split_once('.')
            .is_some_and(|(_, decimals)| decimals.len() == 6 && decimals.parse::<u32>().is_ok())
    };
    let masked = |line: &str| match line.split_once("time (sec): ") {
        Some((before, seconds)) if is_seconds(seconds) => format!("{before}time (sec): *\n"),
        _ => line.into(),
    };
    output.split_inclusive('\n').map(masked).collect()
}
