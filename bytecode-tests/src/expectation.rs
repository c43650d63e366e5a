//! What a test program should do, as its own comments say, and the check that it does so on every machine.
//!
//! | comment | says |
//! |---|---|
//! | `expect: OUTCOME` | the outcome in the six guarded modes: `value V`, `blame LABEL POLARITY`, `blame`, `error`, `limit` or `rejected` |
//! | `expect MODE: OUTCOME` | the outcome in one mode. Give all of the six or none, unless there is a `detected:` or an `origin:`. The program runs in `transient` or `optional` only if such a line names it |
//! | `input: LINE`, `output: LINE` | one line that is read or printed, with `*` for the seconds of a timer |
//! | `message: TEXT` | text that the error, the blame or the rejection must contain |
//! | `message MODE: TEXT` | the same, in one mode |
//! | `detected: LINE`, `path: STEP, …` | the line at which blame shows, and the way from there to the part that failed |
//! | `origin: LINE`, `cast path: STEP, …` | where the blamed value came from, and the part of the cast that it broke |
//! | `also shown: LINE` | the line of what asked for the blamed cast, which is an inserted one |
//! | `heap: N KiB` | a limit on the heap that the program must stay within |
//! | `options: --max-heap 10M --max-stack 16M` | either limit or both, as the command takes them |
//!
//! Any other comment that starts with one lower-case word and a colon is refused, since a misspelt key would check nothing.

use crate::machines::{self, by_way_of_bytecode, summary};
use castvm::{Blame, Limits, Loader, Mode, Outcome, Program, Runner};

/// Collecting at every allocation is quadratic, so it is only for runs of at most this many steps.
const SHORT_RUN_STEPS: u64 = 300;

#[derive(Default)]
pub struct Expectation {
    pub outcomes: Vec<(Mode, String)>,
    pub input: String,
    pub output: Option<String>,
    /// The last line of the output, where the rest is not known.
    pub last_line: Option<String>,
    pub messages: Vec<String>,
    /// Text that the message must contain in one mode.
    pub mode_messages: Vec<(Mode, String)>,
    pub detected_line: Option<usize>,
    pub path: Option<String>,
    pub origin_line: Option<usize>,
    pub cast_path: Option<String>,
    /// The line of what asked for the blamed cast.
    pub reason_line: Option<usize>,
    pub heap_bytes: Option<usize>,
    pub stack_bytes: Option<usize>,
    /// Whether the program is so slow that it runs only on the machines that go at full speed.
    pub is_slow: bool,
}

impl Expectation {
    /// Panics if the comments are malformed, or leave something unchecked.
    pub fn from_comments(source: &str) -> Expectation {
        let mut expectation = Expectation::default();
        for comment in source.lines().filter_map(comment_in) {
            if let Some((key, text)) = comment.split_once(": ") {
                expectation.add(key, text);
            }
        }

        let count_in = |mode: &Mode| expectation.outcomes.iter().filter(|(stated, _)| stated == mode).count();
        for (mode, _) in expectation.outcomes.iter().chain(&expectation.mode_messages) {
            assert!(count_in(mode) == 1, "the comments give {} outcomes for {mode}", count_in(mode));
        }
        let guarded_count: usize = Mode::ALL.iter().map(count_in).sum();
        let may_be_missing = expectation.detected_line.is_some() || expectation.origin_line.is_some();
        let is_all_or_none = guarded_count == 0 || guarded_count == Mode::ALL.len();
        assert!(
            is_all_or_none || may_be_missing,
            "the comments give outcomes for only {guarded_count} of the six modes"
        );

        let lines = [expectation.detected_line, expectation.origin_line, expectation.reason_line];
        if lines.iter().any(Option::is_some) || expectation.path.is_some() || expectation.cast_path.is_some() {
            let blames = expectation.outcomes.iter().any(|(_, outcome)| fits(outcome, "blame"));
            assert!(blames, "comments about a blame need an outcome that is blame");
        }
        expectation
    }

    fn add(&mut self, key: &str, text: &str) {
        if let Some(mode) = key.strip_prefix("expect ") {
            self.outcomes.push((mode.parse().expect("a mode"), text.into()));
            return;
        }
        if let Some(mode) = key.strip_prefix("message ").and_then(|mode| mode.parse().ok()) {
            self.mode_messages.push((mode, text.into()));
            return;
        }
        match key {
            "expect" => self.outcomes.extend(Mode::ALL.iter().map(|&mode| (mode, text.into()))),
            "input" => self.input += &format!("{text}\n"),
            "output" => *self.output.get_or_insert_default() += &format!("{text}\n"),
            "message" => self.messages.push(text.into()),
            "detected" => self.detected_line = Some(text.parse().expect("a line's number")),
            "path" => self.path = Some(text.into()),
            "origin" => self.origin_line = Some(text.parse().expect("a line's number")),
            "cast path" => self.cast_path = Some(text.into()),
            "also shown" => self.reason_line = Some(text.parse().expect("a line's number")),
            "heap" => self.heap_bytes = Some(size_in_bytes(text)),
            "options" => self.add_options(text),
            _ => assert!(!key.chars().all(|sign| sign.is_ascii_lowercase()), "`{key}:` is not an expectation"),
        }
    }

    fn add_options(&mut self, options: &str) {
        let words: Vec<&str> = options.split_whitespace().collect();
        for option in words.chunks(2) {
            match option {
                ["--max-heap", size] => self.heap_bytes = Some(size_in_bytes(size)),
                ["--max-stack", size] => self.stack_bytes = Some(size_in_bytes(size)),
                _ => panic!("the tests do not know the option {option:?}"),
            }
        }
    }

    /// Panics unless the program does what is expected, after a trip through bytecode and through assembly text.
    pub fn check(&self, name: &str, source: &str) {
        assert!(!self.outcomes.is_empty(), "nothing is expected of {name}");
        let program = match Loader::new(name).compile(source) {
            Ok(program) => by_way_of_bytecode(&program),
            Err(rejection) => {
                assert!(self.outcomes.iter().all(|(_, expected)| expected == "rejected"), "{rejection}");
                self.check_message(&rejection.to_string());
                return;
            }
        };

        let assembly = program.disassemble();
        let reassembled = Loader::new(format!("{name}.lca")).compile(&assembly).expect("a disassembly assembles");
        assert_eq!(reassembled.to_bytes(), program.to_bytes(), "disassembling and assembling changed the program");

        // The seed varies with the program and the mode, so that the machines that it chooses do too.
        let seeds = source.len() as u64..;
        for ((mode, expected), seed) in self.outcomes.iter().zip(seeds) {
            let is_short = !self.is_slow && self.runs_briefly(&program, *mode);
            let machine_count = match (self.is_slow, is_short) {
                (true, _) => machines::FAST,
                (false, false) => machines::LINEAR,
                (false, true) => usize::MAX,
            };

            for machine in machines::all(seed).into_iter().take(machine_count) {
                self.check_run(&program, *mode, expected, &machine.to_string(), |runner| machine.set_up(runner).run());
            }
            if is_short || self.heap_bytes.is_some() {
                self.check_run(&program, *mode, expected, "profiling", |runner| runner.profile().0);
            }
            if fits(expected, "blame") && !self.is_slow {
                self.check_culprit(&program, *mode);
            }
        }
    }

    /// A second run must find every blame again, whether or not the comments say what its culprit is.
    fn check_culprit(&self, program: &Program, mode: Mode) {
        let runner = || program.runner().mode(mode).limits(self.limits()).input(self.input.as_bytes());
        let Outcome::Blame(blame) = runner().run() else { unreachable!("the outcome has been checked") };
        let culprit = runner().find_culprit(&blame, None).unwrap_or_else(|cause| panic!("in {mode}, {cause}"));

        if let Some(expected) = self.origin_line {
            assert_eq!(culprit.origin.map(|place| place.line()), Some(expected), "the origin's line in {mode}");
        }
        if let Some(expected) = &self.cast_path {
            let steps: Vec<String> = culprit.cast_path.expect("a path").iter().map(ToString::to_string).collect();
            assert_eq!(&steps.join(", "), expected, "the cast's path in {mode}");
        }
        if let Some(expected) = self.reason_line {
            let place = program.reason_for(&blame).and_then(|reason| reason.place);
            assert_eq!(place.map(|place| place.line()), Some(expected), "what asked for the cast in {mode}");
        }
    }

    fn runs_briefly(&self, program: &Program, mode: Mode) -> bool {
        let runner = program.runner().mode(mode).limits(Limits::default().steps(SHORT_RUN_STEPS));
        !matches!(runner.input(self.input.as_bytes()).run(), Outcome::Limit { .. })
    }

    fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        if let Some(bytes) = self.heap_bytes {
            limits = limits.heap(bytes);
        }
        if let Some(bytes) = self.stack_bytes {
            limits = limits.stack(bytes);
        }
        limits
    }

    fn check_run(&self, program: &Program, mode: Mode, expected: &str, how: &str, run: impl FnOnce(Runner) -> Outcome) {
        let context = format!("in {mode}, {how}");
        let mut output = Vec::new();
        let outcome =
            run(program.runner().mode(mode).limits(self.limits()).input(self.input.as_bytes()).output(&mut output));

        assert!(fits(&summary(&outcome), expected), "{context}: expected {expected}, found {outcome}");
        self.check_output(&String::from_utf8_lossy(&output), &context);
        match &outcome {
            Outcome::Blame(blame) => self.check_blame(blame, &context),
            other => self.check_message(&other.to_string()),
        }
        for (_, part) in self.mode_messages.iter().filter(|(stated, _)| *stated == mode) {
            assert!(outcome.to_string().contains(part), "{context}: expected {part:?} in the message, found {outcome}");
        }
    }

    fn check_output(&self, output: &str, context: &str) {
        if let Some(expected) = &self.output {
            assert_eq!(&without_seconds(output), expected, "the output {context}");
        }
        if let Some(expected) = &self.last_line {
            assert_eq!(output.lines().last(), Some(expected.as_str()), "the last line {context}");
        }
    }

    fn check_blame(&self, blame: &Blame, context: &str) {
        if let Some(expected) = self.detected_line {
            let line = blame.detected.as_ref().map(|place| place.line());
            assert_eq!(line, Some(expected), "the line at which the blame showed {context}");
        }
        if let Some(expected) = &self.path {
            assert_eq!(&blame.path.join(", "), expected, "the path {context}");
        }
        self.check_message(&blame.to_string());
    }

    fn check_message(&self, message: &str) {
        for part in &self.messages {
            assert!(message.contains(part), "expected the message to contain {part:?}, found {message:?}");
        }
    }
}

/// The text of a line that is all comment, in any of the notations.
fn comment_in(line: &str) -> Option<&str> {
    let is_comment = line.starts_with("--") || line.starts_with(';');
    is_comment.then(|| line.trim_start_matches(['-', ';']).trim_start())
}

/// Reads `64 KiB` or `10M`.
fn size_in_bytes(text: &str) -> usize {
    let unit = text.trim_start_matches(|sign: char| sign.is_ascii_digit());
    let count: usize = text[..text.len() - unit.len()].parse().expect("a size starts with a number");
    match unit.trim() {
        "K" | "KiB" => count << 10,
        "M" | "MiB" => count << 20,
        _ => panic!("`{text}` is not a size"),
    }
}

/// Whether an outcome is the expected one, which may leave out its last words: `blame` stands for any blame.
pub fn fits(found: &str, expected: &str) -> bool {
    found == expected || found.starts_with(&format!("{expected} "))
}

/// What a timer prints before its seconds.
pub const TIMER_PREFIX: &str = "time (sec): ";

/// Replaces the seconds in each timer's line with `*`, if they have the six decimals that Grift prints.
pub fn without_seconds(output: &str) -> String {
    let mut masked = String::new();
    for line in output.split_inclusive('\n') {
        match line.split_once(TIMER_PREFIX) {
            Some((before, seconds)) if has_six_decimals(seconds) => masked += &format!("{before}{TIMER_PREFIX}*\n"),
            _ => masked += line,
        }
    }
    masked
}

fn has_six_decimals(number: &str) -> bool {
    let Some((_, decimals)) = number.trim_end().split_once('.') else { return false };
    decimals.len() == 6 && decimals.parse::<u32>().is_ok()
}
