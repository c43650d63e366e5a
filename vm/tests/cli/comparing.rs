//! `compare` shows each outcome as it comes, even if a mode never ends.

use crate::{Desk, MODES};

/// Only the lazy modes get past this definition.
const STOPS_ALL_BUT_LAZY: &str = r#"(define f (ann (ann (lambda ([x : Int]) x) Dyn "up") (Bool -> Int) "down"))"#;

/// 16 MB, which is more than a mode's share of `--max-heap 32M`.
const LARGE_VECTOR: &str = "(define large (vector 2000000 1)) (define (size) (vector-length large))";

#[test]
fn a_mode_that_outgrows_its_share_of_memory_reads_and_prints_once() {
    let desk = Desk::with("p.grift", format!("(print-int (read-int)) {LARGE_VECTOR} (+ (size) (read-int))"));
    let lines = desk.feed("compare p.grift --max-heap 32M --json", "7 8").json();
    assert_eq!(lines.len(), 6);
    for (line, mode) in lines.iter().zip(MODES) {
        assert!(line["mode"] == mode && line["output"] == "7Unit : ()\nInt : 2000008\n", "{line}");
    }
}

#[test]
fn only_the_users_own_limits_are_reported() {
    let desk = Desk::with("deep.lc", "let rec deep(n : Int) : Int = 1 + deep(n) in deep 0");
    let table = desk.run("compare deep.lc --max-stack 9M").stdout;
    assert_eq!(table.matches("the stack limit of 9 MiB is reached (--max-stack)\n").count(), 6, "{table}");

    desk.write("p.grift", format!("{LARGE_VECTOR} (define (spin) : Int (spin)) (size) (spin)"));
    let table = desk.run("compare p.grift --max-heap 32M --max-steps 1000").stdout;
    assert_eq!(table.matches("the limit of 1000 steps is reached").count(), 6, "{table}");
}

#[test]
fn every_mode_reads_all_of_a_long_input() {
    let desk = Desk::with("sum.grift", "(repeat (i 0 20000) (sum 0) (+ sum (* i (read-int))))");
    let input: String = (0..20_000).map(|number| format!("{number} ")).collect();
    let sum: i64 = (0..20_000).map(|number| number * number).sum();
    let table = desk.feed("compare sum.grift", input).stdout;
    assert_eq!(table.matches(&format!("Int : {sum}\n")).count(), 6, "{table}");
}

#[test]
fn values_are_shown_on_request() {
    let desk = Desk::with("p.grift", "(ann 42 Dyn)");
    assert_eq!(desk.run("compare p.grift").stdout.matches("Dynamic : ?\n").count(), 6);
    assert_eq!(desk.run("compare p.grift --show-values").stdout.matches("Dynamic : 42\n").count(), 6);
}

#[cfg(target_os = "linux")]
mod while_running {
    use super::{LARGE_VECTOR, STOPS_ALL_BUT_LAZY};
    use crate::{CASTVM, Desk, MODES, SLOWDOWN, say_skipped};
    use serde_json::Value;
    use std::io::{self, BufRead, BufReader, Read, Write};
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Child, Command, ExitStatus, Stdio};
    use std::sync::mpsc::{self, Receiver};
    use std::time::Duration;

    const SIGINT: i32 = 2;
    const LOOPS: &str = "(define (spin) : Int (spin)) (spin)";

    /// A process whose standard input stays open. Dropping this kills it.
    struct Running {
        child: Child,
        stdout: Lines,
        stderr: Lines,
    }

    /// The lines of a stream, as they come.
    struct Lines(Receiver<String>);

    impl Running {
        fn start(desk: &Desk, command: &mut Command) -> io::Result<Running> {
            command.current_dir(desk.path("")).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
            let mut child = command.spawn()?;
            let stdout = Lines::of(child.stdout.take().unwrap());
            let stderr = Lines::of(child.stderr.take().unwrap());
            Ok(Running { child, stdout, stderr })
        }

        /// Compares the desk's p.grift.
        fn compare(desk: &Desk, options: &[&str]) -> Running {
            Running::start(desk, Command::new(CASTVM).args(["compare", "p.grift"]).args(options)).unwrap()
        }

        fn feed(&mut self, text: &str) {
            self.child.stdin.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
        }

        fn interrupt(&mut self, desk: &Desk) -> ExitStatus {
            // Waiting would close the input, and the modes that read it could then end before the signal is taken.
            let _open_input = self.child.stdin.take();
            desk.shell(&format!("kill -{SIGINT} {}", self.child.id())).prints("");
            self.child.wait().unwrap()
        }

        /// Waits until the four modes that are not lazy have been announced, and gives their lines.
        fn four_announcements(&self) -> Vec<String> {
            let mut lines: Vec<String> = self.stderr.iter().take(4).collect();
            lines.sort();
            let modes: Vec<&str> = lines.iter().filter_map(|line| line.split(" has ended: blame ").next()).collect();
            assert_eq!(modes, ["eager-d", "eager-ud", "partial-d", "partial-ud"]);
            lines
        }
    }

    impl Drop for Running {
        fn drop(&mut self) {
            self.child.kill().ok();
            self.child.wait().ok();
        }
    }

    impl Lines {
        fn of(stream: impl Read + Send + 'static) -> Lines {
            let (sender, receiver) = mpsc::channel();
            let mut lines = BufReader::new(stream).lines().map_while(Result::ok);
            std::thread::spawn(move || lines.try_for_each(|line| sender.send(line)));
            Lines(receiver)
        }

        /// The timeout only turns a hang into a failure.
        fn iter(&self) -> impl Iterator<Item = String> {
            std::iter::from_fn(|| self.0.recv_timeout(Duration::from_secs(300)).ok())
        }

        fn rest(&self) -> String {
            self.iter().map(|line| line + "\n").collect()
        }
    }

    #[test]
    fn looping_modes_hold_up_no_other_and_an_interrupt_names_them() {
        let desk = Desk::with("p.grift", format!("1 {STOPS_ALL_BUT_LAZY} 2 {LOOPS}"));
        let mut running = Running::compare(&desk, &[]);
        let announced = running.four_announcements();
        assert_eq!(announced[0], "eager-d has ended: blame down positive, after printing `Int : 1`");

        assert_eq!(running.interrupt(&desk).signal(), Some(SIGINT));
        let sentence =
            "Interrupted: lazy-d and lazy-ud were still running. --max-steps stops a mode that never ends.\n";
        assert_eq!(running.stderr.rest(), sentence);
        let table = [
            "   mode        outcome              output",
            "   lazy-d      still running        Int : 1\\nInt : 2",
            "   lazy-ud     still running        Int : 1\\nInt : 2",
            "A  partial-d   blame down positive  Int : 1",
            "A  partial-ud  blame down positive  Int : 1",
            "A  eager-d     blame down positive  Int : 1",
            "B  eager-ud    blame up negative    Int : 1",
        ];
        assert_eq!(running.stdout.iter().collect::<Vec<_>>(), table);
    }

    #[test]
    fn interrupted_json_has_a_line_for_each_mode_in_order() {
        let desk = Desk::with("p.grift", format!("{STOPS_ALL_BUT_LAZY} 2 (read-int)"));
        let mut running = Running::compare(&desk, &["--json"]);
        running.four_announcements();
        assert_eq!(running.interrupt(&desk).signal(), Some(SIGINT));
        assert!(running.stderr.rest().ends_with("The program was waiting for standard input.\n"));

        let lines: Vec<Value> = running.stdout.iter().map(|line| serde_json::from_str(&line).unwrap()).collect();
        let field = |name: &str| lines.iter().map(|line| line[name].as_str().unwrap()).collect::<Vec<_>>();
        assert_eq!(field("mode"), MODES);
        assert_eq!(field("outcome"), ["interrupted", "interrupted", "blame", "blame", "blame", "blame"]);
        assert_eq!(field("output"), ["Int : 2\n", "Int : 2\n", "", "", "", ""]);
    }

    #[test]
    fn a_mode_that_waits_for_input_holds_up_no_other_and_changes_no_result() {
        let desk = Desk::with("p.grift", format!("(read-int) {STOPS_ALL_BUT_LAZY} (read-int)"));
        for options in [&[][..], &["--json"]] {
            let mut running = Running::compare(&desk, options);
            running.feed("1\n");
            running.four_announcements();
            running.feed("2\n");

            let at_once = desk.feed(&format!("compare p.grift {}", options.join(" ")), "1\n2\n");
            assert_eq!(running.stdout.rest(), at_once.stdout);
            assert!(running.child.wait().unwrap().success());
        }
    }

    #[test]
    fn modes_that_loop_with_all_the_memory_take_turns() {
        if SLOWDOWN > 1 || !castvm::Engine::Native.is_available() {
            return say_skipped("a turn is too long without fast native code");
        }
        let desk = Desk::with("p.grift", format!("{LARGE_VECTOR} (size) {STOPS_ALL_BUT_LAZY} {LOOPS}"));
        Running::compare(&desk, &["--max-heap", "32M"]).four_announcements();
    }

    #[test]
    fn a_terminal_gets_values_and_progress_that_is_wiped() {
        let desk = Desk::with("p.grift", format!("(ann 42 Dyn) {STOPS_ALL_BUT_LAZY} {LOOPS}"));
        let mut command = Command::new("script");
        command.args(["-qec", &format!("exec '{CASTVM}' compare p.grift"), "/dev/null"]).env("NO_COLOR", "1");
        let Ok(mut terminal) = Running::start(&desk, &mut command) else { return say_skipped("there is no `script`") };

        let mut lines: Vec<String> = terminal.stdout.iter().take(4).collect();
        terminal.feed("\x03");
        lines.extend(terminal.stdout.iter());
        assert_eq!(terminal.child.wait().unwrap().code(), Some(128 + SIGINT));
        assert!(lines.iter().any(|line| line.contains("s] waiting for ")), "{lines:?}");

        let screen: Vec<String> = lines.iter().map(|line| as_seen(line)).collect();
        assert!(screen[..4].iter().all(|line| line.ends_with("after printing `Dynamic : 42`")), "{screen:?}");
        assert!(screen.iter().any(|line| line.starts_with("Interrupted: lazy-d and lazy-ud ")), "{screen:?}");
        assert!(!screen.iter().any(|line| line.contains("waiting for")), "{screen:?}");
    }

    /// What is left of an ASCII line once each carriage return has let later text overwrite it.
    fn as_seen(line: &str) -> String {
        let mut seen = String::new();
        for piece in line.split('\r') {
            seen.replace_range(..piece.len().min(seen.len()), piece);
        }
        seen.trim_end().into()
    }
}

#[test]
fn a_line_of_json_has_the_culprit_of_its_blame() {
    let desk = Desk::with("p.lc", "let f = ⟨Dyn → Int ⇐ Int → Int⟩ λx:Int. x in\nf\nTrue");
    let lines = desk.run("compare p.lc --json").json();
    assert_eq!(lines.len(), 6);
    for line in lines {
        assert_eq!(line["origin"]["line"], 3, "{line}");
        assert_eq!(line["cast_path"][0], "argument 1", "{line}");
    }
}
