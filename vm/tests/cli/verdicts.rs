//! The measuring commands conclude only what their runs support.

use crate::Desk;

/// Words that only a conclusion has.
const CONCLUSIONS: [&str; 7] = ["slowdown", "slower", "stands out", "alone", "times as long", "not grow", "grows"];

/// A loop of n turns, after which all but the lazy modes are blamed.
const BLAMED_UNLESS_LAZY: &str = "let rec spin(n : Int) : Int = if n = 0 then 0 else spin(n - 1)
    in λn:Int. let turns = spin(n) in let f = (λg:Dyn. ⟨Bool → Bool ⇐ Dyn⟩^down g)(λx:Int. x) in turns";

#[track_caller]
fn assert_says(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "`{phrase}` is not in:\n{text}");
    }
}

#[track_caller]
fn assert_concludes_nothing(text: &str) {
    assert!(!CONCLUSIONS.iter().any(|word| text.contains(word)), "{text}");
}

/// The report of a command that succeeds, and the text of its plot.
#[track_caller]
fn report_and_plot(desk: &Desk, command: &str) -> (String, String) {
    let ran = desk.run(&format!("{command} --plot out.svg"));
    assert_eq!((ran.status, ran.stderr.as_str()), (0, ""), "{command}");
    (ran.stdout, String::from_utf8(desk.read("out.svg")).unwrap())
}

#[test]
fn a_lattice_of_runs_that_stop_early_has_no_figures() {
    let desk = Desk::with("blamed.lc", "(λx:Int. x) (⟨Dyn ⇐ Bool⟩ True)");
    desk.write("error.lc", "(λx:Int. 1 / x) 0");
    for (arguments, ending, remedy) in [
        ("examples/table.grift --no-erase", "failed with an error", "on standard input"),
        ("error.lc", "failed with an error", "Fix the error"),
        ("blamed.lc", "ended in blame", "Fix the blame"),
        ("examples/even-odd-tail.lc 100 --max-steps 5", "hit a limit", "Raise the limit"),
    ] {
        let (report, plot) = report_and_plot(&desk, &format!("lattice {arguments} --samples 3"));
        let verdict = format!("No verdict for any mode, since the typed version {ending}.");
        assert_says(report.lines().next().unwrap(), &[ending]);
        assert_says(&report, &[&verdict, remedy]);
        assert_says(&plot, &[&verdict]);
        assert_concludes_nothing(&(report + &plot));
    }
}

#[test]
fn a_lattice_needs_a_second_version_that_does_the_same() {
    let desk = Desk::with("untyped.lc", "(λx. x) 1");
    desk.write("cast.lc", "(λx:Int. ⟨Dyn ⇐ Int⟩ x) 1");
    for (file, remedy) in [("untyped.lc", "no annotation to loosen"), ("cast.lc", "did not type-check")] {
        let (report, plot) = report_and_plot(&desk, &format!("lattice {file} --mode lazy-d"));
        assert_says(&report, &["The one run gave a value", "no other version", remedy]);
        assert_concludes_nothing(&(report + &plot));
    }
}

#[test]
#[cfg_attr(feature = "checked", ignore = "no run is short in this build")]
fn runs_that_are_too_short_are_not_timed() {
    let desk = Desk::with("a.lc", "λx:Int. x");
    for (arguments, remedy) in [("a.lc 1", "more work"), ("a.lc", "Put its arguments")] {
        let (report, plot) = report_and_plot(&desk, &format!("lattice {arguments} --mode lazy-d"));
        assert_says(&report, &["Both runs gave a value", "too short to time", remedy]);
        assert_concludes_nothing(&(report + &plot));
    }
}

#[test]
fn a_lattice_has_figures_only_for_the_modes_that_finish() {
    let desk = Desk::with("a.lc", BLAMED_UNLESS_LAZY);
    let turns = 4_000_000 / crate::SLOWDOWN;
    let (report, plot) = report_and_plot(&desk, &format!("lattice a.lc {turns} --samples 2 --engine interpreter"));
    let has_row = |mode: &str| report.lines().any(|line| line.starts_with(mode));
    assert!(has_row("lazy-d ") && !has_row("eager-d "), "{report}");
    assert_says(&report, &["mean slowdown", "eager-d and eager-ud, since the typed version ended in blame."]);
    assert_says(&plot, &["\nlazy-d\n", "No verdict for "]);
    assert!(!plot.contains("\neager-d\n"), "{plot}");
}

#[test]
fn a_sweep_says_why_it_has_no_verdict_and_what_to_do() {
    let desk = Desk::with("fails.lc", "let rec f(n : Int) : Dyn = if n < 5 then f(n + 1) else 1 / 0 in f");
    desk.write("late.lc", "λn:Int. if n < 1000 then n else 1 / 0");
    desk.write("ignores.lc", "λn:Int. 1");
    desk.write("ignores.grift", "(+ 1 2)");
    desk.write("curried.lc", "λn:Int. λm:Int. m");
    desk.write("step.grift", "(let ([n (read-int)]) (+ n (vector-length (vector (if (< n 500) 1 9) 0))))");
    for (arguments, reason, remedy) in [
        ("fails.lc --sizes 10..1000", "the run at n = 10 failed with an error", "Fix the error"),
        ("late.lc --sizes 10..1000", "the run at n = 1,000 failed with an error", "choose --sizes"),
        ("examples/sort.grift --sizes 10,100", "failed with an error", "on standard input"),
        ("ignores.lc --sizes 10..1000", "may ignore n", "first argument"),
        ("ignores.grift --sizes 10..1000", "may ignore n", "first line of the input"),
        ("curried.lc --sizes 10..1000", "only made a function", "other arguments"),
        ("step.grift --sizes 10..1000", "one rise of 64 bytes", "larger size"),
        ("examples/even-odd-tail.lc --sizes 100", "only one size", "Give two sizes"),
        ("examples/even-odd-tail.lc --sizes 1,2", "fixed costs", "Give two sizes"),
        ("examples/even-odd-tail.lc --sizes 100,101", "too close", "Give two sizes"),
    ] {
        let (report, plot) = report_and_plot(&desk, &format!("profile {arguments}"));
        assert_says(report.lines().next().unwrap(), &[" runs"]);
        assert_says(&report, &["lazy-d, merged: no verdict", reason, remedy]);
        assert_says(&plot, &["No verdict for lazy-d, merged"]);
        assert_concludes_nothing(&(report + &plot));
    }
}

#[test]
fn a_sweep_keeps_what_the_runs_that_finished_show() {
    let desk = Desk::with("a.lc", BLAMED_UNLESS_LAZY);
    let (report, plot) = report_and_plot(&desk, "profile examples/even-odd-tail.lc --sizes 10..10000 --max-stack 32K");
    assert!(report.starts_with("Of 8 runs, 7 gave a value and 1 hit a limit.\n  lazy-d, unmerged, n = 10,000: limit"));
    assert_says(
        &report,
        &[
            "merged: does not grow with n (n = 1,000 to 10,000)",
            "8.0 bytes for each n, mostly in pending casts (n = 100 to 1,000); the run at n = 10,000 hit a limit",
            "Raise the limit",
        ],
    );
    assert_says(&plot, &["casts merged: does not grow", "--no-merge: grows with n", "1 hit a limit"]);

    let (report, plot) = report_and_plot(&desk, "profile a.lc --sizes 10,100,101 --mode all");
    assert_says(&report, &["lazy-d, merged: does not grow with n (n = 10 to 101)", "eager-d, merged: no verdict"]);
    assert_says(&plot, &["casts merged: no verdict in some modes"]);
}

#[test]
fn a_sweeps_json_and_status_do_not_depend_on_its_verdict() {
    let desk = Desk::with("a.lc", "λn:Int. n / 0");
    let lines = desk.run("profile a.lc --sizes 1,2 --json").json();
    assert_eq!((&lines[2]["outcome"], &lines[2]["grows"]), (&"error".into(), &false.into()));
    desk.run("profile examples/even-odd-tail.lc --sizes 10,20 --max-steps 3 --plot out.svg")
        .fails(2, "every run reached a limit");
}

#[test]
fn one_profile_first_says_that_its_run_stopped_early() {
    let desk = Desk::with("a.grift", "(display-char #\\a) (read-int)");
    for options in ["", "--casts", "--optimised", "--timeline out.svg"] {
        let ran = desk.run(&format!("profile a.grift {options}"));
        ran.fails(3, "the end of the input");
        assert!(ran.stdout.contains("\nThe run failed with an error, so these figures cover only"), "{}", ran.stdout);
    }
    assert_says(&String::from_utf8(desk.read("out.svg")).unwrap(), &["The run failed with an error"]);

    assert!(desk.run("profile examples/even-odd-tail.lc").stdout.starts_with("The run gave a function"));
    assert!(desk.run("profile -e 1 --casts").stdout.ends_with("\nThe program has no casts.\n"));
}

/// `script` gives the command a terminal.
#[cfg(target_os = "linux")]
#[test]
fn progress_ends_before_the_report_begins() {
    let desk = Desk::new();
    if desk.shell("script --version").status != 0 {
        return crate::say_skipped("`script` is not installed");
    }
    for (command, progress) in [
        (
            "lattice examples/even-odd-tail.lc 3000000 --mode lazy-d --no-erase --engine interpreter --samples 2",
            "round ",
        ),
        ("profile examples/even-odd-tail.lc --sizes 10,100", "[1/2]"),
    ] {
        let on_terminal =
            |options| desk.shell(&format!("TERM=xterm script -qec 'castvm {command} {options}' /dev/null")).stdout;
        let shown = on_terminal("");
        let (before, report) = shown.split_once("gave a value").unwrap();
        assert!(before.contains(progress) && !report.replace("\r\n", "\n").contains('\r'), "{shown:?}");
        assert!(!on_terminal("--json").contains(progress));
    }
}
