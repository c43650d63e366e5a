//! Arguments, exit statuses and JSON.

use crate::{Desk, MODES};
use serde_json::json;

#[test]
fn each_outcome_has_its_exit_status() {
    let desk = Desk::new();
    desk.run("run -e 6*7").prints("42\n");
    desk.run("run examples/program-1.lc --mode eager-d").fails(1, "blame");
    desk.run("run -e 1+").fails(2, "expected an expression");
    desk.run("run -e 1/0").fails(3, "division by zero");
    desk.run("run examples/even-odd-tail.lc 100 --max-steps=50").fails(4, "--max-steps");
}

#[test]
fn mistakes_on_the_command_line_have_status_2() {
    let desk = Desk::new();
    for (arguments, message) in [
        ("", "expected a command"),
        ("frobnicate", "frobnicate"),
        ("help frobnicate", "there is no command `frobnicate`"),
        ("run", "expected a program"),
        ("run a.lc --mode", "--mode needs a value"),
        ("run -e 1 --colour=red", "--colour=red"),
        ("run -- --json", "--json: cannot open"),
        ("run missing.lc", "missing.lc: cannot open"),
        ("run examples", "examples: cannot"),
        ("run -e 1 --mode lazy", "lazy-d, lazy-ud, partial-d, partial-ud, eager-d, eager-ud"),
        ("run -e 1 --max-heap lots", "expected a size"),
        ("run -e 1 --no-merge --mode eager-d", "--no-merge is refused in eager-d"),
        ("run -e 1 2", "cannot be called on 1 argument"),
        ("run examples/even-odd-tail.lc True", "takes `Int`"),
        ("run examples/even-odd-tail.lc ten", "`ten` is not a 64-bit integer"),
        ("run examples/sort.grift 1", "reads standard input"),
        ("run -e (\\x.x)1 --explicit", "needs a cast"),
        ("build -e 1", "--output"),
        ("build -e 1 -o nowhere/out.lcb", "its folder does not exist"),
        ("build examples/program-1.lc -o examples/program-1.lc", "the program's own file"),
        ("check -e 1 2", "unexpected argument `2`"),
        ("profile -e 1 --plot out.svg", "--plot needs --sizes"),
        ("profile -e 1 --sizes 0..10", "positive sizes"),
    ] {
        assert_eq!(desk.run(arguments).fails(2, message).stdout, "", "{arguments}");
    }
}

#[test]
fn no_switch_takes_a_value() {
    let desk = Desk::new();
    desk.run("run -e \\x.x --no-merge=False").fails(2, "--no-merge is a switch, and takes no value");
    for arguments in ["check a.lc --explicit=", "trace a.lc --json=1", "run --help=x", "--version=1"] {
        assert_eq!(desk.run(arguments).fails(2, "is a switch").stdout, "", "{arguments}");
    }
}

#[test]
fn names_and_values_that_look_like_options_are_taken_whole() {
    let desk = Desk::new();
    for name in ["--a=b.lc", "--mode=x", "--help", "-e", "--"] {
        desk.write(name, "\\x:Int. x + 1");
        desk.run(&format!("run --mode=eager-d -- {name} -3")).prints("-2\n");
        desk.run(&format!("build -e 7 -o {name}")).prints("");
        desk.run(&format!("run ./{name}")).prints("7\n");
    }
    desk.run("run --expression=1=1").prints("True\n");
    desk.run("run -e --json").fails(2, "<expression>");
}

#[test]
fn help_is_shown_whatever_else_is_on_the_line() {
    let desk = Desk::new();
    let help = desk.run("run --help").stdout;
    for arguments in
        ["run --help --mode x", "run --mode x -h", "run --json=1 --odd --help", "help run a.lc", "-h run -e"]
    {
        desk.run(arguments).prints(&help);
    }
    desk.run("").fails(2, &desk.run("--help").stdout).fails(2, "Commands:\n  run ");
}

#[test]
fn arguments_go_to_plain_curried_and_dynamic_functions() {
    let desk = Desk::new();
    desk.run("run -e \\(x:Int,y).x-y -5 -7").prints("2\n");
    desk.run("run -e \\x:Int.\\y:Bool.y||x<0 1 True").prints("True\n");
    desk.run("run -e <Dyn<=Int->Int>\\x:Int.x+1 41").prints("42\n");
    desk.run("run -e <Dyn<=Int->Int>\\x:Int.x+1 False").fails(1, "found `Bool`");
    desk.run("run examples/even-odd-tail.lc").prints("<function>\n");
}

#[test]
fn standard_input_may_hold_any_form_of_program() {
    let desk = Desk::new();
    desk.feed("run -", "1 + 2").prints("3\n");
    desk.feed("run -", "(+ 1 2)").prints("Int : 3\n");
    desk.feed("run -", desk.run("disasm -e 1+2").stdout).prints("3\n");
    desk.run("build -e 1+2 -o sum.lcb").prints("");
    desk.feed("run -", desk.read("sum.lcb")).prints("3\n");
    desk.feed("run -", "(define (f) (g))").fails(2, "unbound variable `g`");
}

#[test]
fn json_has_the_documented_fields() {
    let desk = Desk::new();
    let value = json!({"mode": "lazy-d", "outcome": "value", "value": "True", "type": "Dyn", "output": ""});
    assert_eq!(desk.run("run examples/even-odd-tail.lc 4 --json").json(), [value]);
    let blame = &desk.run("run examples/program-2.lc --mode eager-d --json").json()[0];
    assert_eq!(
        [&blame["outcome"], &blame["label"], &blame["polarity"], &blame["line"]],
        [&json!("blame"), &json!("l1"), &json!("negative"), &json!(2)]
    );
    for (arguments, status, outcome) in [
        ("-e 1+", 2, "rejected"),
        ("--nonsense", 2, "rejected"),
        ("-e 1/0", 3, "error"),
        ("-e (\\x.x)1 --max-steps 0", 4, "limit"),
    ] {
        let ran = desk.run(&format!("run --json {arguments}"));
        assert_eq!((ran.status, ran.json().len(), &ran.json()[0]["outcome"]), (status, 1, &json!(outcome)));
        assert!(ran.json()[0]["message"].is_string());
    }
}

#[test]
fn compare_replays_the_input_for_each_mode() {
    let desk = Desk::with("twice.grift", "(time (* 2 (read-int)))");
    let lines = desk.feed("compare twice.grift --json", "21").json();
    assert_eq!(
        lines.iter().map(|line| (line["mode"].as_str().unwrap(), line["value"].as_str().unwrap())).collect::<Vec<_>>(),
        MODES.map(|mode| (mode, "42"))
    );
    assert!(desk.feed("compare twice.grift", "21").stdout.contains("All six modes agree.\n"));
}

#[test]
fn output_is_flushed_before_an_error() {
    let ran = Desk::with("late.grift", "(begin (print-int 7) (quotient 1 0))").run("run late.grift");
    assert_eq!(ran.fails(3, "late.grift:1:22").stdout, "7");
}

#[test]
fn profile_counts_exactly() {
    let desk = Desk::new();
    let counts = |arguments: &str| {
        let line = &desk.run(&format!("profile --json {arguments}")).json()[0];
        ["peak_frames", "casts_applied", "merges"].map(|field| line[field].as_u64().unwrap())
    };
    // Ten casts wait: the first starts the pending coercion and nine merge with it. The total is applied once, after the base case's cast.
    assert_eq!(counts("examples/even-odd-tail.lc 10"), [1, 2, 9]);
    assert_eq!(counts("examples/even-odd-tail.lc 10 --no-merge"), [11, 11, 0]);
    desk.write("deep.lc", "let rec depth(n : Int) : Int = if n = 0 then 0 else 1 + depth(n - 1) in depth");
    assert_eq!(counts("deep.lc 100"), [101, 0, 0]);
}

#[test]
fn profile_writes_a_file_for_dhats_viewer() {
    let desk = Desk::new();
    let line = &desk.run("profile examples/even-odd-continuation.lc 1000 --dhat heap.json --json").json()[0];
    let file: serde_json::Value = serde_json::from_slice(&desk.read("heap.json")).unwrap();
    assert_eq!((&file["dhatFileVersion"], &file["mode"]), (&json!(2), &json!("rust-heap")));
    let peak: u64 = file["pps"].as_array().unwrap().iter().map(|point| point["gb"].as_u64().unwrap()).sum();
    assert_eq!(line["peak_heap_bytes"], peak);
}

#[test]
fn every_command_works_on_grift_and_on_its_bytecode() {
    let desk = Desk::new();
    desk.run("build examples/sort.grift -o sort.lcb").prints("");
    for command in ["run", "compare", "check --json", "disasm", "trace", "profile", "profile --sizes 5"] {
        let [source, bytecode] =
            ["examples/sort.grift", "sort.lcb"].map(|file| desk.feed(&format!("{command} {file}"), "2 1 2 3"));
        assert_eq!((source.status, bytecode.status), (0, 0), "{command}: {}", source.stderr);
        // The two copies of the type table differ in spare room, which shows in a profile.
        let without_figures = |text: &str| {
            text.replace("examples/", "")
                .replace(|sign: char| command.starts_with("profile") && sign.is_ascii_digit(), "")
        };
        assert_eq!(without_figures(&source.stdout), without_figures(&bytecode.stdout), "{command}");
    }
}

#[test]
fn help_has_examples_and_the_version_names_the_format() {
    let desk = Desk::new();
    for command in ["run", "build", "disasm", "compare", "profile", "check", "trace", "lattice"] {
        let ran = desk.run(&format!("{command} --help"));
        assert!(ran.status == 0 && ran.stdout.contains(&format!("Examples:\n  castvm {command} ")), "{}", ran.stdout);
    }
    desk.run("help run").prints(&desk.run("run --help").stdout);
    desk.run("--version").prints(&format!("castvm {} (bytecode format 3)\n", env!("CARGO_PKG_VERSION")));
}

#[cfg(unix)]
#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let desk = Desk::with("yes.grift", "(define (yes) : Unit (print-bool #t) (yes)) (yes)");
    desk.shell("(castvm run yes.grift; echo $? > status) | head -n 1; cat status").prints("#t\n0\n");
    desk.shell("castvm trace examples/even-odd-tail.lc 100000000 --limit 999999999 | head -n 1")
        .prints("frames  at       event\n");
}

#[test]
fn run_and_compare_take_an_engine() {
    let desk = Desk::new();
    for engine in crate::engines() {
        desk.run(&format!("run examples/even-odd-tail.lc 7 --engine {engine}")).prints("False\n");
        desk.run(&format!("compare examples/program-1.lc --engine={engine}"))
            .prints(&desk.run("compare examples/program-1.lc").stdout);
    }
    desk.run("run -e 1 --engine jit").fails(2, "the engines are auto, interpreter, native");
    if !castvm::Engine::Native.is_available() {
        desk.run("run -e 1 --engine native").fails(2, "there is no native engine here");
    }
}

#[test]
fn every_command_names_the_flag_of_a_limit_once() {
    let desk = Desk::new();
    for command in ["run", "compare", "trace", "profile", "profile --optimised", "lattice --samples 2"] {
        let lines = desk.run(&format!("{command} examples/even-odd-tail.lc 100 --max-steps 5 --json")).json();
        let message = lines.last().unwrap()["message"].as_str().unwrap();
        assert!(message.ends_with("the limit of 5 steps is reached (--max-steps)"), "{command}: {message}");
    }
}

#[test]
fn profile_refuses_options_that_cannot_go_together() {
    let desk = Desk::new();
    for (options, message) in [
        ("--engine interpreter", "--engine needs --optimised"),
        ("--sizes 1 --no-merge", "it takes no --no-merge"),
        ("--sizes 1 --casts", "--casts describes one size"),
        ("--mode all --dhat a.json", "--dhat describes one run"),
        ("--sizes 1 --timeline a.svg", "--timeline describes one run"),
        ("--timeline a --dhat a", "need a file each"),
        ("--casts --optimised", "they take no --optimised"),
    ] {
        desk.run(&format!("profile -e 1 {options}")).fails(2, message);
    }
}
