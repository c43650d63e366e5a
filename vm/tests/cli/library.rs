//! What the library gives to a program that embeds it, where the command would hide the difference.

use castvm::{Blame, Conflict, Limits, Loader, Mode, Notation, Outcome, PathStep, Program, Rejection};
use std::io::{self, Read};
use std::time::Duration;

fn blame_of(source: &str) -> Blame {
    match Program::compile(source, Notation::Grift).unwrap().runner().run() {
        Outcome::Blame(blame) => blame,
        other => panic!("expected blame, but got {other}"),
    }
}

#[test]
fn a_limit_names_no_flag() {
    let program = Program::compile("let rec deep(n : Int) : Int = 1 + deep(n) in deep(0)", Notation::Lambda).unwrap();
    for (limits, message) in [
        (Limits::default().steps(5), "limit: the limit of 5 steps is reached"),
        (Limits::default().stack(4096), "limit: the stack limit of 4 KiB is reached"),
        (Limits::default().stack(5000), "limit: the stack limit of 5000 bytes is reached"),
    ] {
        assert_eq!(program.runner().limits(limits).run().to_string(), message);
    }
}

#[test]
fn a_setting_at_fault_is_given_as_data_and_names_no_flag() {
    fn conflict_of(rejection: Rejection) -> Option<Conflict> {
        assert!(!rejection.to_string().contains("--"), "{rejection}");
        rejection.diagnostics()[0].conflict.clone()
    }
    let program = Program::compile("1", Notation::Lambda).unwrap();

    let Outcome::Rejected(unmerged) = program.runner().mode(Mode::EagerD).merge(false).run() else { panic!() };
    assert_eq!(conflict_of(unmerged), Some(Conflict::EagerWithoutMerging(Mode::EagerD)));

    let monotonic = Loader::new("a.lcb").monotonic_references(true).read(&program.to_bytes()[..]).unwrap_err();
    assert!(matches!(conflict_of(monotonic), Some(Conflict::MonotonicBytecode { file, .. }) if file == "a.lcb"));

    let explicit = Loader::new("a.lc").explicit(true);
    assert_eq!(conflict_of(explicit.compile("(λx. x) 1").unwrap_err()), Some(Conflict::MissingCast));
    assert_eq!(conflict_of(explicit.compile("1 +").unwrap_err()), None);
}

#[test]
fn blame_gives_its_path_as_data_and_in_words() {
    use PathStep::{Argument, Part, Read, Result, Write};
    let cases: [(&str, &[PathStep], &[&str]); 4] = [
        (
            "((ann (lambda (a [p : (Tuple Int Int)]) 0) (Dyn Dyn -> Int)) 0 (tuple #t 1))",
            &[Argument(1), Part(0)],
            &["argument 2", "part 0"],
        ),
        ("(+ 1 ((ann (lambda () (ann #t Dyn)) (-> Int))))", &[Result], &["result"]),
        ("(unbox (ann (box (ann #f Dyn)) (Ref Int)))", &[Read], &["read"]),
        ("(box-set! (ann (box 1) (Ref Dyn)) #t)", &[Write], &["write"]),
    ];
    for (source, steps, words) in cases {
        let blame = blame_of(source);
        assert_eq!(blame.steps, steps, "{source}");
        assert_eq!(blame.path, words, "{source}");
    }
}

#[test]
fn blame_gives_the_coercion_of_its_cast_in_any_mode() {
    let blame = blame_of("((ann (ann 1 Dyn) (Int -> Int) \"down\") 0)");
    assert_eq!(blame.coercion(Mode::LazyD).unwrap().to_string(), "(Int → Int)?^down");
    assert_eq!(blame.coercion(Mode::LazyUd).unwrap().to_string(), "(Int! → Int?^down) ∘ (Dyn → Dyn)?^down");
}

#[test]
fn a_cast_whose_types_are_cut_short_still_has_a_coercion() {
    let blame = blame_of(&format!("(ann (ann 1 Dyn) (Tuple {}) \"wide\")", "Int ".repeat(1000)));
    assert_eq!(blame.target, "(Tuple of 1000 parts)");
    assert_eq!(blame.coercion(Mode::LazyD).unwrap().height(), Some(2));
}

const WAIT: Duration = Duration::from_millis(50);

/// Input that keeps its reader waiting, as a person at a terminal does.
struct SlowInput(&'static [u8]);

impl Read for SlowInput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        std::thread::sleep(WAIT);
        self.0.read(buffer)
    }
}

/// A sleep is never shorter than was asked, so a busy machine cannot make this fail.
#[test]
fn time_counts_a_wait_for_input() {
    let source = "(define (id x) x) (time (begin (id (read-int)) (repeat (i 0 100000) (a : Int 0) (+ a 1))))";
    let program = Program::compile(source, Notation::Grift).unwrap();

    for engine in crate::engines() {
        let mut output = Vec::new();
        let outcome = program.runner().engine(engine).input(SlowInput(b"5\n")).output(&mut output).run();
        assert_eq!(outcome.to_string(), "value 100000");

        let output = String::from_utf8(output).unwrap();
        let figure = output.lines().find_map(|line| line.strip_prefix("time (sec): ")).expect(&output);
        assert!(figure.parse::<f64>().unwrap() >= WAIT.as_secs_f64(), "{engine}: {output}");
    }
}
