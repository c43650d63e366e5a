//! How strings and data values get into a run, and out of it.

use crate::{Desk, Ran, SLOWDOWN, engines};
use castvm::{Limits, Notation, Outcome, Program, Value};

const TREE: &str = "(define-data (Tree A) leaf (node [left : (Tree A)] [key : A] [right : (Tree A)]))\n";

fn run(source: &str, options: &str) -> Ran {
    Desk::with("a.grift", source).run(&format!("run a.grift {options}"))
}

fn run_ml(source: &str, options: &str) -> Ran {
    Desk::with("a.lc", source).run(&format!("run a.lc {options}"))
}

fn value_of(source: &str) -> Value {
    match Program::compile(source, Notation::Grift).unwrap().runner().run() {
        Outcome::Value { value, .. } => value,
        other => panic!("expected a value, but got {other}"),
    }
}

#[test]
fn the_json_value_is_what_follows_the_colon() {
    for (expression, ty, value) in [
        (r#""ab""#, "String", r#""ab""#),
        ("(list 1 2)", "(List Int)", "(list 1 2)"),
        ("(ann nil (List Bool))", "(List Bool)", "(list)"),
        (r#"(list #t 1.5 #\a () "b")"#, "(List Dyn)", r#"(list #t 1.5 #\a () "b")"#),
        ("(list (list 1) nil)", "(List (List Int))", "(list (list 1) (list))"),
        ("(list (tuple #f 1))", "(List (Tuple Bool Int))", "(list (tuple #f 1))"),
        ("(list (box 1) (vector 1 1) (lambda () 1))", "(List Dyn)", "(list <box> <vector> <function>)"),
        ("(node leaf -1 leaf)", "(Tree Int)", "(node leaf -1 leaf)"),
        ("(ann (inr leaf) (Sum Int (Tree Int)))", "(Sum Int (Tree Int))", "(inr leaf)"),
    ] {
        let line = run(&format!("{TREE}{expression}"), "--json").json().remove(0);
        assert_eq!(line["output"], format!("{ty} : {value}\n"));
        assert_eq!([&line["value"], &line["type"]], [value, ty]);
    }
}

#[test]
fn data_inside_other_values_is_shown_only_on_request() {
    let source = r#"(ann (list "a") Dyn) (tuple (list 1) "b") (box (list (box 2))) (list (vector 2 #t))"#;
    run(source, "").prints("Dynamic : ?\nTuple : ?\nGReference : ?\n(List (Vect Bool)) : (list <vector>)\n");
    run(source, "--show-values").prints(
        "Dynamic : (list \"a\")\nTuple : (tuple (list 1) \"b\")\nGReference : (box (list (box 2)))\n\
         (List (Vect Bool)) : (list #(#t #t))\n",
    );

    let cycle = "(let ([b (box (ann 0 Dyn))]) (begin (box-set! b (list b)) b))";
    run(cycle, "--show-values").prints("GReference : (box (list …))\n");
}

#[test]
fn a_printed_string_reads_back_and_holds_no_control_character() {
    let codes = [0, 7, 8, 9, 10, 11, 12, 13, 27, 48, 34, 39, 92, 127, 49, 0x9B, 0xE9, 0x2028, 0x202E, 65, 0x1F600];
    let pieces = codes.map(|code| format!("(char->string (int->char {code}))"));
    let value = value_of(&format!("(string-append {})", pieces.join(" ")));
    assert_eq!(value, Value::String(codes.into_iter().filter_map(char::from_u32).collect()));

    for notation in [Notation::Grift, Notation::Lambda] {
        let text = value.display(notation).to_string();
        assert!(!text.contains(|sign: char| sign.is_control() || sign == '\u{2028}' || sign == '\u{202E}'), "{text}");
        let outcome = Program::compile(&text, notation).unwrap().runner().run();
        assert!(matches!(&outcome, Outcome::Value { value: again, .. } if *again == value), "{text}: {outcome}");
    }
}

#[test]
fn a_result_in_the_papers_notation_has_mls_spelling() {
    let declaration = "type t = Leaf | Node of t * int * t | One of Dyn;;\n";
    for text in [
        "[1; 2]",
        "[]",
        "[[1]; []]",
        "(1, True)",
        r#"('a', '\'', "\"", 1.5, ())"#,
        "inl 1",
        "inl (-1)",
        "inr (inl [1])",
        "Leaf",
        "Node (Leaf, 1, Node (Leaf, -2, Leaf))",
        "One Leaf",
        "One (1, 2)",
    ] {
        let source = format!("{declaration}{text}");
        run_ml(&source, "").prints(&format!("{text}\n"));
        assert_eq!(run_ml(&source, "--json").json()[0]["value"], text);
    }
}

#[test]
fn a_deep_value_is_printed_compared_cloned_and_dropped_on_a_small_stack() {
    let depth = (100_000 / SLOWDOWN) as usize;
    for (ty, start, step, opening, innermost, closing) in [
        ("(List Int)", "nil", "(cons 1 so-far)", "", "(list", " 1"),
        ("(Tree Int)", "leaf", "(node so-far 1 leaf)", "(node ", "leaf", " 1 leaf)"),
        ("(Tree Int)", "leaf", "(node leaf 1 so-far)", "(node leaf 1 ", "leaf", ")"),
        ("(List Dyn)", "nil", "(list (tuple so-far))", "(list (tuple ", "(list)", "))"),
    ] {
        let source = format!("{TREE}(repeat (i 0 {depth}) (so-far : {ty} {start}) {step})");
        let end = if opening.is_empty() { ")" } else { "" };
        let expected = [&opening.repeat(depth), innermost, &closing.repeat(depth), end].concat();

        let value = value_of(&source);
        let again = value_of(&source);
        let check = move || {
            assert!(value.to_string() == expected && format!("{value:?}").contains(&expected));
            assert!(value.clone() == again && value != Value::List([again].into_iter().collect()));
        };
        std::thread::Builder::new().stack_size(64 << 10).spawn(check).unwrap().join().unwrap();
    }
}

#[test]
fn tuples_inside_data_are_whole() {
    let source = "(list (repeat (i 0 2000) (so-far : Dyn 0) (tuple so-far)))";
    let expected = format!("(list {}0{})", "(tuple ".repeat(2000), ")".repeat(2000));
    run(source, "").prints(&format!("(List Dyn) : {expected}\n"));

    let Value::List(list) = value_of(source) else { panic!("the value is a list") };
    let taken_out = list.elements().next().unwrap().to_string();
    assert_eq!(taken_out, format!("{}…{}", "(tuple ".repeat(101), ")".repeat(101)));
}

#[test]
fn the_library_takes_a_data_value_apart() {
    let Value::Data(tree) = value_of(&format!("{TREE}(node leaf (list \"a\" \"b\") leaf)")) else { panic!() };
    assert_eq!([tree.type_name(), tree.constructor()], ["Tree", "node"]);

    let key = Value::List(["a", "b"].map(|text| Value::String(text.into())).into_iter().collect());
    let leaf = value_of(&format!("{TREE}leaf"));
    assert_eq!(tree.fields().collect::<Vec<_>>(), [leaf.clone(), key, leaf.clone()]);
    assert_ne!(leaf, value_of("(define-data Tree twig) twig"));
    assert_ne!(value_of(r#"(list "a" "bc")"#), value_of(r#"(list "ab" "c")"#));
    assert_ne!(value_of("(list (list 1) 2)"), value_of("(list (list 1 2))"));
}

#[test]
fn a_value_that_would_not_fit_unshared_is_abbreviated() {
    let doubled = |times| format!("{TREE}(repeat (i 0 {times}) (tree : (Tree Int) leaf) (node tree 1 tree))");
    let whole = run(&doubled(14), "--max-heap 1M").stdout;
    assert_eq!((whole.matches("node").count(), whole.contains('…')), ((1 << 14) - 1, false));

    let line = run(&doubled(200), "--max-heap 1M --json").json().remove(0);
    let value = line["value"].as_str().unwrap();
    assert!(value.contains('…') && value.len() < 20_000, "{value}");
    assert_eq!(line["output"], format!("(Tree Int) : {value}\n"));
}

#[test]
fn messages_abbreviate_a_value() {
    let long = r#"(repeat (i 0 5000) (so-far : (List String) nil) (cons "a" so-far))"#;
    let blame = run(&format!("(ann (ann {long} Dyn) Int)"), "--json").json().remove(0);
    assert_eq!(blame["offending_value"], format!("(list {}…)", "\"a\" ".repeat(999)));

    let unmatched = run(&format!("(match {long} [nil 0])"), "");
    unmatched.fails(3, &format!("no pattern fits the value `(list {}…)`", "\"a\" ".repeat(31)));
    run_ml("match [(1, 'a')] with [] -> 0", "").fails(3, "no pattern fits the value `[(1, 'a')]`");

    let desk = Desk::with("a.grift", format!("(begin (ann \"{}\" Dyn) 0)", "b".repeat(5000)));
    assert!(desk.run("trace a.grift").stdout.contains(&format!("⟩\"{}…\"", "b".repeat(40))));
    desk.write("a.grift", format!("(define all {long}) (display-char #\\newline) all"));
    let table = desk.run("profile a.grift").stdout;
    assert!(table.lines().any(|line| line.starts_with("outcome") && line.ends_with('…')), "{table}");
}

#[test]
fn only_display_string_sends_a_control_character_to_the_terminal() {
    run(r#"(display-string "é\e\u4e16\n")"#, "").prints("é\u{1b}世\nUnit : ()\n");

    let source = r#"(error "a\e[2J\nb")"#;
    let ran = run(source, "");
    assert!(!ran.fails(3, r"a\u{1b}[2J\nb").stderr.contains('\u{1b}'));
    let ran = run(source, "--json");
    assert!(ran.json()[0]["message"].as_str().unwrap().ends_with("a\u{1b}[2J\nb") && !ran.stdout.contains('\u{1b}'));
}

const ALL_LINES: &str =
    "(define (lines) : (List String) (if (eof?) nil (let ([line (read-line)]) (cons line (lines)))))
    (lines)";

#[test]
fn a_line_comes_without_its_end() {
    let desk = Desk::with("a.grift", ALL_LINES);
    let long = "é".repeat(20_000);
    for engine in engines() {
        for (input, lines) in [
            ("", ""),
            ("\n", r#" """#),
            ("a\r\n\r\nb\rc\nd", r#" "a" "" "b\rc" "d""#),
            ("a\r", r#" "a\r""#),
            (&format!("x{long}\r\n世\n"), &format!(r#" "x{long}" "世""#)),
        ] {
            desk.feed(&format!("run a.grift --engine {engine}"), input)
                .prints(&format!("(List String) : (list{lines})\n"));
        }
    }
    desk.write("b.grift", "(read-int) (read-line) (read-char)");
    desk.feed("run b.grift", "12 a\nb").prints("Int : 12\nString : \" a\"\nChar : #\\b\n");
}

#[test]
fn a_line_that_cannot_be_read_is_an_error_or_a_limit() {
    let desk = Desk::with("a.grift", "(read-line)");
    desk.run("run a.grift").fails(3, "expected to read a line, found the end of the input");
    desk.feed("run a.grift", &b"a\xFF\n"[..]).fails(3, "expected to read a line in UTF-8");

    let program = Program::compile("(read-line)", Notation::Grift).unwrap();
    let outcome = program.runner().input(std::io::repeat(b'a')).limits(Limits::default().heap(1 << 20)).run();
    assert_eq!(outcome.to_string(), "limit: the heap limit of 1 MiB is reached");
}

#[test]
fn strings_and_lists_are_arguments() {
    run_ml(r#"fun (s : string) -> s ^ "!""#, r#""a\n""#).prints("\"a\\n!\"\n");
    run_ml("fun (rows : int list list) -> rows", "[[1;-2];[]]").prints("[[1; -2]; []]\n");
    run_ml("fun xs -> match xs with x :: _ -> x", r#"[["a"];2]"#).prints("[\"a\"]\n");
    run_ml("fun x -> x", "[True]").prints("[True]\n");
    run_ml("fun (xs : int list) -> xs", "[1;True]").fails(2, "argument 1 is [1; True], but");
    run_ml("fun (n : int) -> n", "[]").fails(2, "argument 1 is [], but");
    run_ml("fun x -> x", "[(1,2)]").fails(2, "(1, 2) cannot be an argument");
    run_ml("fun x -> x", "[1/0]").fails(2, "not a string or a list of literals");
    run_ml("fun x -> x", "word").fails(2, "a string such as");

    // A file does not say which of its declarations the argument's `List` is, except by its role.
    let desk = Desk::with("a.lc", "fun xs -> match xs with x :: _ -> x");
    desk.run("build a.lc -o a.lcb").prints("");
    desk.run("run a.lcb [7]").prints("7\n");
}
