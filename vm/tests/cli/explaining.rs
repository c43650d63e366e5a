//! Blame messages, `check`, `trace`, `compare --why` and plots.

use crate::Desk;
use serde_json::json;

#[test]
fn blame_shows_the_source_even_when_the_file_is_gone() {
    let desk = Desk::with("gone.lc", "let f = λx. x + 1 in\n\tf True");
    desk.run("build gone.lc -o gone.lcb").prints("");
    std::fs::remove_file(desk.path("gone.lc")).unwrap();
    let ran = desk.run("run gone.lcb");
    for part in [
        "gone.lc:1:13",
        "let f = λx. x + 1 in",
        "^ inserted cast from `Dyn` to `Int`",
        "found `Bool` where `Int` was expected",
        "operand is at fault",
    ] {
        ran.fails(1, part);
    }
}

#[test]
fn a_place_far_into_a_long_line_keeps_its_column() {
    let ran = Desk::with("long.lc", "1 + ".repeat(50_000) + "True").run("run long.lc");
    assert!(ran.fails(2, "long.lc:1:200001").stderr.len() < 1000);
}

#[test]
fn users_text_stays_text() {
    let hostile = "\u{1B}[31m\u{9B}\u{202E}</text>&\\\"";
    let desk = Desk::with("<a&b>.grift", format!("(read-int) (ann (ann 1 Dyn) Bool \"{hostile}\") ; \u{1B}[2J"));
    for command in [
        "run",
        "run --json",
        "compare",
        "check",
        "check --json",
        "trace",
        "disasm",
        "profile",
        "profile --sizes 1,2 --plot out.svg",
    ] {
        let ran = desk.feed(&format!("{command} <a&b>.grift"), "1");
        assert!(ran.status <= 1 && !(ran.stdout + &ran.stderr).contains(['\u{1B}', '\u{9B}', '\u{202E}']), "{command}");
    }
    assert_eq!(desk.feed("run --json <a&b>.grift", "1").json()[0]["label"], hostile.replace('\\', ""));
    assert!(String::from_utf8(desk.read("out.svg")).unwrap().contains("&lt;a&amp;b&gt;.grift"));
}

/// `script` gives the command a terminal.
#[cfg(target_os = "linux")]
#[test]
fn colour_is_only_for_a_terminal_and_honours_no_color() {
    let desk = Desk::new();
    if desk.shell("script --version").status != 0 {
        return crate::say_skipped("`script` is not installed");
    }
    for command in ["run examples/program-3.lc", "check examples/program-3.lc", "compare examples/program-3.lc"] {
        let has_colour = |setting: &str| {
            desk.shell(&format!("TERM=xterm NO_COLOR={setting} script -qc 'castvm {command}' /dev/null"))
                .stdout
                .contains('\u{1B}')
        };
        assert!(has_colour("") && !has_colour("1"), "{command}");
    }
}

#[test]
fn check_decides_the_three_relations() {
    for (source, target, expected) in [
        ("Int", "Int", [true, true, true]),
        ("Int", "Dyn", [true, false, true]),
        ("Dyn", "Int", [false, false, false]),
        ("(Bool -> Bool)", "Dyn", [true, false, false]),
        ("(Dyn -> Bool)", "Dyn", [true, false, true]),
        ("(Dyn -> Int)", "(Int -> Dyn)", [true, false, true]),
        ("(Tuple Int Bool)", "(Tuple Dyn Bool)", [true, false, true]),
        ("(Ref Int)", "(Ref Dyn)", [false, false, false]),
        ("(MRef Int)", "(MRef Dyn)", [true, true, true]),
        ("(MRef Dyn)", "(MRef Int)", [false, false, false]),
        ("(MRef (Int -> Int))", "(MRef (Dyn -> Int))", [true, true, true]),
        ("(MVect (Int -> Int))", "Dyn", [true, false, true]),
        ("(Vect Int)", "Dyn", [true, false, false]),
        ("(Vect Dyn)", "Dyn", [true, false, true]),
        ("(Rec X (Tuple Int (-> X)))", "(Rec X (Tuple Dyn (-> X)))", [true, false, true]),
        ("(Rec X (X -> Int))", "(Rec X (X -> Dyn))", [false, false, false]),
    ] {
        let lines = Desk::with("cast.grift", format!("(lambda ([x : {source}]) (ann x {target} \"l\"))"))
            .run("check cast.grift --json")
            .json();
        assert_eq!((lines.len(), &lines[0]["source"], &lines[0]["target"]), (1, &json!(source), &json!(target)));
        assert_eq!(
            lines[0]["safe"],
            json!({"traditional": expected[0], "wf1": expected[1], "wf2": expected[2]}),
            "{source} to {target}"
        );
    }
}

#[test]
fn check_lists_an_access_to_a_cell_that_may_be_sharpened_as_unsafe() {
    let source = "(lambda ([a : (MRef Int)] [b : (MRef Dyn)]) (munbox a) (munbox b))";
    let lines = Desk::new().feed("check - --json --explicit", source).json();
    assert_eq!((lines.len(), &lines[0]["label"], &lines[0]["safe"]["traditional"]), (1, &json!("1:56"), &json!(false)));
}

#[test]
fn check_proves_casts_mode_by_mode() {
    let proved = |source: &str| -> Vec<String> {
        let lines = Desk::new().feed("check - --json", source).json();
        let modes = |line: &serde_json::Value| {
            line["proved"].as_array().unwrap().iter().map(|mode| mode.as_str().unwrap()).collect::<Vec<_>>().join(" ")
        };
        lines.iter().filter(|line| line["written"] == true).map(modes).collect()
    };
    let all = crate::MODES.join(" ");
    // The wrapper is never called, so only the modes that look at types can fail.
    let unused = "let f = ⟨Bool → Int ⇐ Dyn⟩ ⟨Dyn ⇐ Int → Int⟩ λx:Int. x in 0";
    assert_eq!(proved(unused), ["lazy-d lazy-ud eager-ud", "lazy-d lazy-ud partial-d partial-ud eager-d"]);
    // One mixed position does not spoil another.
    assert_eq!(
        proved("let id = λx. x in let n = (λy. y) 1 in let a = id n in ⟨Int ⇐ Dyn⟩n + ⟨Int ⇐ Dyn⟩id True"),
        [&all, ""]
    );
    // The arguments may be anything.
    assert_eq!(proved("λx. ⟨Int ⇐ Dyn⟩x"), [""]);
    let doubt = &Desk::new().feed("check - --json", "(define x : Dyn\n #t)\n(+ x 1)").json()[1]["doubt"];
    assert_eq!((&doubt["line"], &doubt["message"]), (&json!(2), &json!("a value of type `Bool` may meet `Int`")));
}

#[test]
fn check_marks_every_inadmissible_cast() {
    let desk = Desk::with("bad.lc", "⟨Bool ⇐ Int⟩^a 1 && ⟨Bool ⇐ Dyn⟩^b ⟨Dyn ⇐ Int⟩^c ⟨Int ⇐ Bool⟩^d True");
    let ran = desk.run("check bad.lc");
    ran.fails(2, "`a` is inadmissible").fails(2, "`d` is inadmissible");
    assert!(
        ran.stdout.contains("  | !!!!!!!!!!!!!!      ^^^^^^^^^^^^^^ ------------- !!!!!!!!!!!!!!\n"),
        "{}",
        ran.stdout
    );
    let lines = desk.run("check bad.lc --json").json();
    assert_eq!(
        lines.iter().map(|line| line["admissible"].as_bool()).collect::<Vec<_>>(),
        [Some(false), Some(true), Some(true), Some(false), None]
    );
    assert_eq!(lines[4]["outcome"], "rejected");
}

#[test]
fn trace_shows_even_odd_staying_one_frame_deep_and_stops_at_its_limit() {
    let desk = Desk::new();
    let lines = desk.run("trace examples/even-odd-tail.lc 50 --json").json();
    let (outcome, events) = lines.split_last().unwrap();
    assert!(outcome["value"] == "True" && events.iter().all(|event| event["frames"] == 1));
    assert_eq!(events.iter().filter(|event| event["event"] == "merge").count(), 49);
    assert_eq!(
        desk.run("trace examples/even-odd-tail.lc 1000000000 --limit 7").fails(4, "--limit").stdout.lines().count(),
        1 + 7
    );
}

#[test]
fn a_sweep_has_each_mode_merged_and_where_it_can_be_unmerged() {
    let desk = Desk::new();
    let lines = desk.run("profile examples/even-odd-tail.lc --sizes 10..500 --mode all --json --plot heap.svg").json();
    assert_eq!(
        lines.iter().take(6).map(|line| (line["n"].as_u64().unwrap(), line["merged"] == true)).collect::<Vec<_>>(),
        [(10, true), (10, false), (100, true), (100, false), (500, true), (500, false)]
    );
    assert_eq!(lines.len(), 3 * (6 + 4));
    assert_eq!(String::from_utf8(desk.read("heap.svg")).unwrap().matches("<circle").count(), lines.len());
}

#[test]
fn json_has_the_detection_the_path_and_the_backtrace() {
    let source =
        "(define f (ann (lambda ([p : (Tuple Int Int)]) 0) (Dyn -> Int)))\n(define (g) (+ 1 (f (tuple 1 #t))))\n(g)";
    let line = Desk::with("a.grift", source).run("run a.grift --json").json().remove(0);
    let call = json!({"file": "a.grift", "line": 2, "column": 18, "end_line": 2, "end_column": 34});
    assert_eq!((&line["detected"], &line["path"]), (&call, &json!(["argument 1", "part 1"])));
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
        unwrapped(&ran.stdout)
            .contains("up to line 3, column 17, where partial-d, partial-ud, eager-d and eager-ud stop"),
        "{}",
        ran.stdout
    );
    let page = String::from_utf8(desk.read("long.html")).unwrap();
    assert!(page.contains("The run is long") && page.len() < 1 << 20);
}

/// The text with one space for each line break and indent.
fn unwrapped(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The explanation alone, unwrapped.
fn why(desk: &Desk, arguments: &str) -> String {
    let lines = desk.run(&format!("compare --why --json {arguments}")).json();
    unwrapped(lines.last().unwrap()["why"].as_str().unwrap())
}

/// Only the lazy modes get past this.
const DOOMED_CAST: &str = "let f = ⟨Bool → Int ⇐ Dyn⟩^down ⟨Dyn ⇐ Int → Int⟩^up λx:Int. x in";

#[test]
fn why_explains_each_sign_once_under_the_first_account_that_uses_it() {
    let text = why(&Desk::new(), "examples/program-3.lc");
    for (sign, key) in [("?^", "· T?^l"), ("∘", "· d ∘ c"), ("ι", "· ι"), ("¬", "· ¬l"), ("⇐ Dyn⟩^l3:", "· ⟨T ⇐ S⟩")]
    {
        assert_eq!(text.matches(key).count(), 1, "{key}: {text}");
        let between = &text[text.find(sign).unwrap()..text.find(key).unwrap()];
        assert!(!between.contains(": blame") && !between.contains(": no failure"), "{key}: {between}");
    }
    assert!(!text.contains('×') && !text.contains('μ'), "{text}");
}

/// A cast of a tuple, in which only the function in the middle has a clash.
fn wide_clash() -> Desk {
    let values = "1.5 ".repeat(12);
    let types = "Float ".repeat(12);
    let source = format!(
        "(define wide (ann (tuple {values}(lambda ([c : Char] [x : Int]) x) {values}) Dyn \"up\"))
         (define view (ann wide (Tuple {types}(Char Bool -> Int) {types}) \"down\"))
         ((tuple-proj view 12) #\\a #t)"
    );
    Desk::with("wide.grift", source)
}

#[test]
fn why_shows_only_the_part_of_a_long_coercion_that_differs() {
    let text = why(&wide_clash(), "wide.grift");
    assert!(text.contains("(Tuple … (Char Bool → Int) …)?^down") && text.contains("at part 12, argument 2"), "{text}");
    assert!(
        text.contains("(… × (((…, Bool!) → …) ∘") && !text.contains("Float?") && !text.contains("Float!"),
        "{text}"
    );
}

#[test]
fn why_shows_only_the_end_of_a_long_way_into_a_coercion() {
    let parameters = "Int → ".repeat(12);
    let function = "λx:Int. ".repeat(12);
    let source = format!("⟨{parameters}Bool ⇐ Dyn⟩^down ⟨Dyn ⇐ {parameters}Int⟩^up {function}x");
    let text = why(&Desk::with("deep.lc", source), "deep.lc");
    assert!(text.contains("⟨… (… → ((Int! → Bool?^down) ∘ (Dyn → Dyn)?^down)) …⟩"), "{text}");
    assert!(!text.contains("… → … →") && text.matches('∘').count() < 20, "{text}");
}

#[cfg(unix)]
#[test]
fn why_wraps_to_columns_or_else_to_a_fixed_width() {
    let desk = wide_clash();
    for (setting, width) in [("COLUMNS=40", 40), ("COLUMNS=72", 72), ("COLUMNS=", 100), ("COLUMNS=1", 30)] {
        let printed = desk.shell(&format!("{setting} castvm compare wide.grift --why")).stdout;
        let explanation = &printed[printed.find("All modes do").unwrap()..];
        assert_eq!(explanation.lines().map(|line| line.chars().count()).max(), Some(width), "{explanation}");
    }
}

#[test]
fn why_draws_no_conclusion_from_a_limit() {
    let spin = "let rec spin(n : Int) : Int = spin(n) in";
    let desk = Desk::with("some.lc", format!("{spin} {DOOMED_CAST} spin(0)"));
    let text = why(&desk, "some.lc --max-steps 1000");
    assert!(text.starts_with("lazy-d and lazy-ud did not finish.") && text.contains("Raise the limit"), "{text}");
    assert!(!text.contains("without blame"), "{text}");

    desk.write("all.lc", format!("{spin} spin(0)"));
    assert!(why(&desk, "all.lc --max-steps 1000").starts_with("No mode finished"));
}

#[test]
fn modes_that_all_fail_to_read_are_not_said_to_agree() {
    let desk = Desk::with("reads.grift", "(read-int) (ann (ann (lambda ([x : Int]) x) Dyn) (Bool -> Int))");
    assert!(why(&desk, "reads.grift").starts_with("Every mode stopped with a run-time error"));
    let page = desk.run("compare reads.grift --html -").stdout;
    assert!(page.contains("do not show whether the modes agree") && !page.contains("All six modes agree"));
}

#[test]
fn the_sentence_under_the_table_counts_only_the_runs_that_finished() {
    let spin = "let rec spin(n : Int) : Int = spin(n) in";
    for (source, sentence) in [
        (format!("{spin} spin(0)"), "No mode finished"),
        (format!("{spin} {DOOMED_CAST} spin(0)"), "lazy-ud did not finish. The other modes disagree: 2 different"),
        ("1 / 0".into(), "All six modes stop at this error."),
    ] {
        let printed = Desk::with("a.lc", source).run("compare a.lc --max-steps 1000").stdout;
        assert!(printed.contains(sentence) && !printed.contains("modes agree"), "{printed}");
    }
}

#[test]
fn why_says_when_a_trace_does_not_reach_the_blame() {
    // The optimiser removes the tuples, which a trace must make.
    let source = "(define (deep [n : Int]) : Int
          (if (= n 0) 0 (let ([t (tuple n n n n n n n n n n n n n n n n)]) (+ (deep (- n 1)) (tuple-proj t 0)))))
        (deep 50000)
        (ann (ann (lambda ([x : Int]) x) Dyn) (Bool -> Int))";
    let text = why(&Desk::with("deep.grift", source), "deep.grift --max-heap 2M");
    assert!(
        text.starts_with("Under a trace, partial-d, partial-ud, eager-d and eager-ud did not get as far"),
        "{text}"
    );
    assert!(text.contains("lazy-d and lazy-ud: value") && !text.contains("same work"), "{text}");
}

/// Asserts that the text has these phrases, in this order.
#[track_caller]
fn says_in_order(text: &str, phrases: &[&str]) {
    let mut rest = text;
    for phrase in phrases {
        rest = rest.split_once(phrase).unwrap_or_else(|| panic!("`{phrase}` is missing, or too early: {text}")).1;
    }
}

fn why_of(source: &str, options: &str) -> String {
    why(&Desk::with("a.grift", source), &format!("a.grift {options}"))
}

#[test]
fn why_gives_the_rule_that_leaves_out_each_check_and_where_transient_catches_the_value() {
    for (source, part, rule, check) in [
        (
            "((ann (lambda ([x : Int]) x) (Dyn -> Int)) (ann #t Dyn))",
            "argument 1",
            "no function is wrapped: an argument",
            "argument 1, on entry",
        ),
        (
            "((ann (lambda () : Dyn (ann #t Dyn)) (-> Int)))",
            "result",
            "no function is wrapped: a result",
            "a call's result",
        ),
        (
            "(tuple-proj (ann (tuple 1 (ann #t Dyn)) (Tuple Int Int)) 1)",
            "part 1",
            "no tuple is copied",
            "part 1, as it is read",
        ),
        (
            "(unbox (ann (box (ann #t Dyn)) (Ref Int)))",
            "read",
            "no box or vector is wrapped",
            "an element, as it is read",
        ),
    ] {
        let text = why_of(source, "--mode lazy-d,transient,optional");
        let part = format!("Bool meets Int in this part of it: {part}");
        let later = "catches later a value that was at fault in lazy-d";
        says_in_order(&text, &[&part, "transient: has no such check", rule, check, later, "None does", "value True"]);
        assert!(!text.contains("same work"), "{text}");
    }
}

#[test]
fn why_does_not_take_another_fault_for_the_one_that_a_guarded_mode_found() {
    let source =
        "(ann (tuple (ann #t Dyn)) (Tuple Int) \"first\") (print-int 7) (+ 1 (ann (ann #t Dyn) Int \"second\"))";
    let text = why_of(source, "--mode lazy-d,transient,optional");
    says_in_order(
        &text,
        &["blame first", "a cast's operand", "blame second", "prints more than lazy-d", "One does, at"],
    );
    assert!(!text.contains("catches later"), "{text}");
}

#[test]
fn why_says_when_typed_code_never_touches_the_bad_part() {
    let text = why(&Desk::new(), "examples/program-1.lc --mode every");
    says_in_order(&text, &["The guarded modes do the same work", "The other guarded modes end without blame"]);
    says_in_order(&text, &["the types alone show that", "compares no types", "never touches the bad part"]);
    assert!(!text.contains("All modes"), "{text}");

    let text = why_of("(ann (mbox (ann 1 Dyn)) (MRef Bool)) 2", "--mode eager-d,transient");
    says_in_order(&text, &["transient: has no such check", "sharpened", "transient: value 2"]);
}

#[test]
fn why_says_when_transient_fails_the_same_check() {
    let source = "(ann (ann #t Dyn) Int \"down\")";
    let text = why_of(source, "--mode every");
    says_in_order(&text, &["blame down positive", "transient: fails the same check", "casts do nothing", "None does"]);
    assert!(!text.contains("transient stops at") && !text.contains("no such check"), "{text}");

    let text = why_of(source, "--mode optional,transient");
    says_in_order(
        &text,
        &["transient stops at line 1, column 1", "`True` does not have the shape of Int", "None does"],
    );
    assert!(!text.contains("guarded") && !text.contains("lazy-d"), "{text}");
}

#[test]
fn why_draws_no_conclusion_from_a_limit_or_an_error_in_an_unguarded_mode() {
    let cast = "(ann (tuple (ann #t Dyn)) (Tuple Int))";
    let text = why_of(&format!("(define (spin) : Int (spin)) {cast} (spin)"), "--mode every --max-steps 1000");
    assert!(text.starts_with("transient and optional did not finish."), "{text}");
    assert!(!text.contains("never touches") && !text.contains("None does"), "{text}");

    let text = why_of(&format!("{cast} (%/ 1 0)"), "--mode lazy-d,transient");
    assert!(text.contains("does not show whether it would blame later") && !text.contains("never touches"), "{text}");
}

#[test]
fn why_asks_for_a_second_mode() {
    let text = why_of("(%/ 1 0)", "--mode optional");
    assert!(text.starts_with("One mode has nothing to differ from") && !text.contains("Every mode"), "{text}");
}

/// The casts on `f` and on `f 1` start at one place, and have the same types.
const LOOKALIKE_CASTS: &str = "let f : Dyn = λx:Int. x in f 1 2";

#[test]
fn the_end_of_a_place_tells_which_of_two_lookalike_casts_is_blamed() {
    let desk = Desk::with("a.lc", LOOKALIKE_CASTS);
    let blame = desk.run("run a.lc --json").json().remove(0);
    let casts = desk.run("check a.lc --json").json();
    let sharing = |fields: &[&str]| -> Vec<_> {
        casts.iter().filter(|cast| fields.iter().all(|&field| cast[field] == blame[field])).collect()
    };

    assert_eq!(sharing(&["label", "line", "column", "source", "target"]).len(), 2);
    let blamed = sharing(&["line", "column", "end_line", "end_column", "source", "target"]);
    assert_eq!((blamed.len(), &blamed[0]["end_column"], &blamed[0]["proved"]), (1, &json!(31), &json!([])));
}

#[test]
fn tables_give_the_ends_of_lookalike_casts() {
    let desk = Desk::with("a.lc", LOOKALIKE_CASTS);
    for command in ["check a.lc", "profile a.lc --casts"] {
        let table = desk.run(command).stdout;
        assert!(table.contains(" 1:28-1:29 ") && table.contains(" 1:28-1:31 ") && !table.contains("1:30-"), "{table}");
    }
    assert!(desk.run("check a.lc").stdout.contains("the cast at 1:28-1:31 is in doubt"));
}
