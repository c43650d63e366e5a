//! A snapshot of each kind of message. `CASTVM_BLESS=1` rewrites them.

use crate::{Desk, checkout, engines};
use serde_json::json;
use std::fs;

/// In `messages.txt`, each case is a line `=== FILE COMMAND…`, the file, a line `---`, and what the command prints.
#[test]
fn each_kind_of_message_is_as_it_was() {
    let path = checkout().join("vm/tests/cli/messages.txt");
    let (old, mut new) = (fs::read_to_string(&path).unwrap(), String::new());
    for case in old.split("=== ").skip(1) {
        let (heading, rest) = case.split_once('\n').unwrap();
        let ((file, command), (source, _)) = (heading.split_once(' ').unwrap(), rest.split_once("---\n").unwrap());
        let desk = Desk::with(file, source);
        let printed = |command: &str| {
            let ran = desk.run(command);
            ran.stdout + &ran.stderr
        };
        let expected = printed(&format!("{command} {file}"));
        if command.starts_with("run") && desk.run(&format!("build {file} -o built.lcb")).status == 0 {
            for engine in engines() {
                assert_eq!(printed(&format!("{command} built.lcb --engine {engine}")), expected, "{heading}, {engine}");
            }
        }
        new += &format!("=== {heading}\n{source}---\n{expected}");
    }
    if std::env::var_os("CASTVM_BLESS").is_some() {
        fs::write(&path, &new).unwrap();
    }
    assert!(old == new, "the messages are now:\n{new}");
}

#[test]
fn json_has_the_detection_the_path_and_the_backtrace() {
    let source =
        "(define f (ann (lambda ([p : (Tuple Int Int)]) 0) (Dyn -> Int)))\n(define (g) (+ 1 (f (tuple 1 #t))))\n(g)";
    let line = Desk::with("a.grift", source).run("run a.grift --json").json().remove(0);
    let at = |line, column| json!({"file": "a.grift", "line": line, "column": column});
    assert_eq!((&line["detected"], &line["path"]), (&at(2, 18), &json!(["argument 1", "part 1"])));
    let frames: Vec<_> =
        line["backtrace"].as_array().unwrap().iter().map(|it| json!([it["function"], it["line"]])).collect();
    assert_eq!((json!(frames), &line["offending_value"]), (json!([["g", 2], ["main", 3]]), &json!("True")));
}

#[test]
fn a_long_run_is_explained_from_where_it_parts() {
    let source = "let rec spin(n : Int) : Int = if n = 0 then 0 else spin(⟨Int ⇐ Dyn⟩⟨Dyn ⇐ Int⟩(n - 1)) in
        let zero = spin(50000) in
        let f = ⟨Bool → Int ⇐ Dyn⟩^down ⟨Dyn ⇐ Int → Int⟩^up λx:Int. x in spin(50000)";
    let desk = Desk::with("long.lc", source);
    let ran = desk.run("compare long.lc --why --html long.html");
    assert!(
        ran.stdout.contains("up to line 3, column 17, where partial-d, partial-ud, eager-d and eager-ud stop"),
        "{}",
        ran.stdout
    );
    let page = String::from_utf8(desk.read("long.html")).unwrap();
    assert!(page.contains("The run is long") && page.len() < 1 << 20);
}
