//! A program's output on a terminal, on Ctrl-C, and under `--show-values`.

use crate::{Desk, MODES};

fn assert_shows(source: &str, expected: &str) {
    let desk = Desk::with("p.grift", source);
    for mode in MODES {
        for erasure in ["", "--no-erase"] {
            desk.run(&format!("run p.grift --show-values --mode {mode} {erasure}")).prints(expected);
        }
    }
}

#[test]
fn a_value_is_shown_where_grift_prints_a_question_mark() {
    let source = "(define (id x) x) (define (same x) x) (define (twice x) (tuple x x))
                  (id 41) (same #t) (twice 2.5) (tuple 1 (box #\\a) (vector 2 ()) (vector 0 0) id) 7";
    let lines = [
        "Dynamic : 41",
        "Dynamic : #t",
        "Dynamic : (tuple 2.5 2.5)",
        "Tuple : (tuple 1 (box #\\a) #(() ()) #() <function>)",
        "Int : 7",
    ];
    assert_shows(source, &(lines.join("\n") + "\n"));

    let piped = "Dynamic : ?\nDynamic : ?\nDynamic : ?\nTuple : ?\nInt : 7\n";
    Desk::with("p.grift", source).run("run p.grift").prints(piped);
}

#[test]
fn showing_a_container_applies_no_cast() {
    assert_shows("(ann (ann (box (ann #t Dyn)) Dyn) (Ref Int))", "GReference : (box #t)\n");
}

#[test]
fn a_cyclic_or_huge_value_is_cut_short() {
    assert_shows(
        "(let ([b (box (ann 0 Dyn))]) (begin (box-set! b (tuple 1 b)) b))",
        "GReference : (box (tuple 1 …))\n",
    );
    assert_shows("(vector 100000 0)", &format!("GVector : #({}…)\n", "0 ".repeat(1000)));
    assert_shows("(ann (int->char 27) Dyn)", "Dynamic : #\\u001B\n");
}

#[cfg(target_os = "linux")]
mod while_looping {
    use crate::{CASTVM, Desk, say_skipped};
    use std::io::{BufRead, BufReader, Read};
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Command, Stdio};
    use std::time::Duration;

    const PRINTS_THEN_LOOPS: &str = "(define (spin [n : Int]) : Int (spin n)) (ann 42 Dyn) (print-int 7) (spin 0)";

    /// Returns once the process has used a tenth of a second of processor time, by which it is in its loop.
    fn wait_until_busy(process: u32) {
        const USER_TIME_FIELD: usize = 13;
        const TICKS: u64 = 10;
        loop {
            let stat = std::fs::read_to_string(format!("/proc/{process}/stat")).unwrap();
            if stat.split(' ').nth(USER_TIME_FIELD).unwrap().parse::<u64>().unwrap() >= TICKS {
                return;
            }
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    #[test]
    fn an_interrupt_flushes_the_output_and_still_kills() {
        let desk = Desk::with("p.grift", PRINTS_THEN_LOOPS);
        for signal in [2, 15] {
            let mut command = Command::new(CASTVM);
            let mut child = command.arg("run").arg(desk.path("p.grift")).stdout(Stdio::piped()).spawn().unwrap();
            wait_until_busy(child.id());
            desk.shell(&format!("kill -{signal} {}", child.id())).prints("");

            let mut printed = String::new();
            child.stdout.take().unwrap().read_to_string(&mut printed).unwrap();
            assert_eq!(printed, "Dynamic : ?\n7Unit : ()\n");
            assert_eq!(child.wait().unwrap().signal(), Some(signal));
        }
    }

    #[test]
    fn a_terminal_gets_each_line_at_once_with_its_value() {
        let desk = Desk::with("p.grift", PRINTS_THEN_LOOPS);
        // A kill cannot flush, so a line that was held back would be lost.
        let run = format!("timeout --foreground -s KILL 60 {CASTVM} run {}", desk.path("p.grift").display());
        let mut command = Command::new("script");
        command.args(["-qc", &run, "/dev/null"]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let Ok(mut terminal) = command.spawn() else { return say_skipped("there is no `script`") };

        let mut line = String::new();
        BufReader::new(terminal.stdout.take().unwrap()).read_line(&mut line).unwrap();
        // Closing the terminal ends the run.
        terminal.kill().unwrap();
        terminal.wait().unwrap();
        assert_eq!(line, "Dynamic : 42\r\n");
    }
}
