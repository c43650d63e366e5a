//! What the server says about a text.

use super::client::Client;
use crate::Desk;
use serde_json::{Value, json};

const ERROR: u64 = 1;
const WARNING: u64 = 2;
const HINT: u64 = 4;

/// Each diagnostic's severity, and the text that it is about.
fn marked(client: &mut Client) -> Vec<(u64, String)> {
    let diagnostics = client.diagnostics();
    diagnostics.iter().map(|each| (each["severity"].as_u64().unwrap(), client.text_of(&each["range"]))).collect()
}

/// The text of each semantic token, and its type's number.
fn colours(client: &mut Client) -> Vec<(String, u64)> {
    let data: Vec<u64> = serde_json::from_value(client.ask("semanticTokens/full", json!({}))["data"].take()).unwrap();
    let [mut line, mut start] = [0, 0];
    let mut tokens = Vec::new();
    for &[lines, columns, length, token_type, _] in data.as_chunks().0 {
        line += lines;
        start = if lines == 0 { start + columns } else { columns };
        let range = json!({"start": {"line": line, "character": start}, "end": {"character": start + length}});
        tokens.push((client.text_of(&range), token_type));
    }
    tokens
}

fn hover(client: &mut Client, marked: &str) -> String {
    client.ask_at("hover", marked)["contents"]["value"].as_str().unwrap_or_default().into()
}

#[track_caller]
fn assert_defined(client: &mut Client, at_use: &str, definition: &str) {
    assert_eq!(client.ask_at("definition", at_use)["range"]["start"], client.position_of(definition), "of {at_use}");
}

/// Such as `Tree(leaf node) size`.
fn outline(symbols: &Value) -> String {
    let entry = |symbol: &Value| match outline(&symbol["children"]) {
        children if children.is_empty() => symbol["name"].as_str().unwrap().to_string(),
        children => format!("{}({children})", symbol["name"].as_str().unwrap()),
    };
    symbols.as_array().into_iter().flatten().map(entry).collect::<Vec<_>>().join(" ")
}

fn symbols(client: &mut Client) -> String {
    outline(&client.ask("documentSymbol", json!({})))
}

#[test]
fn the_errors_and_their_hints_are_those_of_the_command() {
    for (name, text) in [
        ("a.lc", "let length = 1 in (1 + ) * (2 + True) * lenght"),
        ("a.grift", "(define (f x) (if x 1))\n(+ 1 #t)\n(display y)"),
        ("a.lc", "⟨Bool ⇐ Int⟩^l1 4"),
    ] {
        let printed = Desk::with(name, text).run(&format!("run {name}")).stderr;
        let expected: Vec<&str> = printed.lines().filter_map(|line| line.strip_prefix("error: ")).collect();
        let diagnostics = Client::with(name, text).diagnostics();
        assert!(!expected.is_empty() && diagnostics.iter().all(|each| each["severity"] == ERROR));
        assert_eq!(Vec::from_iter(diagnostics.iter().map(|each| each["message"].as_str().unwrap())), expected);
    }
}

#[test]
fn errors_do_not_stop_at_twenty() {
    let text: String = (0..60).map(|number| format!("(define (f{number}) unbound{number})\n")).collect();
    assert_eq!(Client::with("a.grift", &text).diagnostics().len(), 60);
}

#[test]
fn a_match_that_misses_a_case_is_a_warning() {
    assert_eq!(marked(&mut Client::with("a.grift", "(match (list 1) [nil 0])"))[0].0, WARNING);
}

#[test]
fn a_doubt_is_a_hint_that_links_to_the_wrong_value() {
    let mut client = Client::with("a.grift", "(define (next x) (+ x 1))\n(next #t)");
    assert_eq!(marked(&mut client), [(HINT, "x".into())]);

    let doubt = client.diagnostics().remove(0);
    assert_eq!(doubt["message"], "the cast ⟨Int ⇐ Dyn⟩ is in doubt: a value of type `Bool` may meet `Int`");
    assert_eq!(client.text_of(&doubt["relatedInformation"][0]["location"]["range"]), "#t");
}

#[test]
fn each_verdict_has_its_own_colour() {
    let text = "let one = ⟨Dyn ⇐ Int⟩ 1 in\nlet f = ⟨Dyn ⇐ Bool → Bool⟩ λx:Bool. x in\n⟨Int ⇐ Dyn⟩ one; (⟨Dyn → Int ⇐ Dyn⟩ f) one";
    let expected = [("⟨Dyn ⇐ Int⟩", 0), ("⟨Dyn ⇐ Bool → Bool⟩", 2), ("⟨Int ⇐ Dyn⟩", 1), ("⟨Dyn → Int ⇐ Dyn⟩", 3)];
    assert_eq!(colours(&mut Client::with("a.lc", text)), expected.map(|(text, number)| (text.into(), number)));
    assert_eq!(colours(&mut Client::with("a.lc", "⟨Bool ⇐ Int⟩ 4")), [("⟨Bool ⇐ Int⟩".into(), 4)]);
}

#[test]
fn an_inner_cast_breaks_up_the_colour_of_an_outer_one() {
    let tokens = colours(&mut Client::with("a.grift", "(ann (ann 1 Dyn) Bool)"));
    assert_eq!(tokens, [("(ann ".into(), 3), ("(ann 1 Dyn)".into(), 0), (" Bool)".into(), 3)]);
}

#[test]
fn inserted_casts_have_inlay_hints_within_the_range_that_is_asked_for() {
    let mut client = Client::with("a.grift", "(define (next x) : Int (+ x 1))\n(next 2)\n(next (ann 3 Dyn))");
    let lines =
        |first, end| json!({"range": {"start": {"line": first, "character": 0}, "end": {"line": end, "character": 0}}});

    let hints = client.ask("inlayHint", lines(0, 99));
    assert_eq!(hints.as_array().unwrap().len(), 2);
    assert_eq!((&hints[0]["label"], &hints[0]["position"]), (&json!("⟨Int ⇐ Dyn⟩"), &client.position_of("(+ ‸x")));
    assert_eq!(hints[0]["tooltip"], "inserted because `+` needs `Int` here");
    assert_eq!(client.ask("inlayHint", lines(1, 2)), json!([hints[1]]));
}

#[test]
fn a_hover_gives_the_innermost_expressions_type() {
    let mut client = Client::with("a.lc", "-- sums\nlet add = λx:Int. λy:Int. x + y * 2 < 9 in add 1");
    assert_eq!(hover(&mut client, "let ‸add"), "add : Int -> Int -> Bool");
    assert_eq!(hover(&mut client, "λ‸y"), "y : Int");
    assert_eq!(hover(&mut client, "x ‸+"), "x + y * 2 : Int");
    assert_eq!(hover(&mut client, "2 ‸<"), "x + y * 2 < 9 : Bool");
    assert_eq!(hover(&mut client, "in add‸ 1"), "add 1 : Int -> Bool");
    assert_eq!(hover(&mut client, "‸sums"), "");

    let mut client = Client::with("a.grift", "(define (f a) (and #t a))");
    assert!(hover(&mut client, "#t ‸a").starts_with("a : Dyn\n\n⟨Bool ⇐ Dyn⟩, inserted because"));
    assert_eq!(hover(&mut Client::with("a.grift", "(switch 2 [(1) #t] [else #f])"), "(‸1)"), "1 : Int");
}

#[test]
fn a_hover_on_a_cast_gives_both_coercions_and_the_modes_that_prove_it() {
    let mut client = Client::with("a.lc", "(⟨Dyn → Int ⇐ Dyn⟩^l3 ⟨Dyn ⇐ Bool → Bool⟩^l2 λx:Bool. x) ⟨Dyn ⇐ Int⟩^l1 1");
    let expected = [
        "this expression : Dyn",
        "",
        "⟨Dyn ⇐ Bool → Bool⟩, with the label l2",
        "safe under D: never blamed in lazy-d, partial-d or eager-d; the -ud modes may blame it",
        "coercion under D: (Bool → Bool)!",
        "coercion under UD: (Dyn → Dyn)! ∘ (Bool?^¬l2 → Bool!)",
        "proved in lazy-d, partial-d, partial-ud and eager-d",
        "in doubt: a value of type `Int` may meet `Bool`, from 1:58",
    ];
    assert_eq!(hover(&mut client, "Bool ‸→ Bool⟩"), expected.join("\n"));
}

const TREES: &str = "(define-data Tree leaf (node [key : Int] rest))
(define-type Forest (List Tree))
(define limit 10)
(define (size [tree : Tree] limit)
  (define (double n) (* n 2))
  (match tree [leaf limit] [(node key rest) (double key)]))
(define (first [trees : Forest]) (node-key (car trees)))
(size (node 1 leaf) limit)";

#[test]
fn names_lead_to_their_definitions_in_grifts_notation() {
    let client = &mut Client::with("a.grift", TREES);
    assert_defined(client, "(‸size (node", "(define (‸size");
    assert_defined(client, "(size‸ (node", "(define (‸size");
    assert_defined(client, "[leaf ‸limit]", "Tree] ‸limit");
    assert_defined(client, "leaf) ‸limit", "(define ‸limit");
    assert_defined(client, "(double ‸key)", "(node ‸key rest)");
    assert_defined(client, "[(‸node key", "(‸node [key");
    assert_defined(client, "(‸node-key", "(‸node [key");
    assert_defined(client, ": ‸Forest", "-type ‸Forest");
    assert_eq!(client.ask_at("definition", "(‸car"), Value::Null);
    assert_eq!(symbols(client), "Tree(leaf node) Forest limit size(double) first");
}

#[test]
fn names_lead_to_their_definitions_in_the_papers_notation() {
    let text = "type shape = Dot | Line of int\nlet x = 1\nlet rec even n = odd n\nand odd x = even x\nlet size (s : shape) = match s with Dot -> x | Line n -> n";
    let client = &mut Client::with("a.lc", text);
    assert_defined(client, "= ‸odd n", "and ‸odd");
    assert_defined(client, "even ‸x", "odd ‸x");
    assert_defined(client, "Dot -> ‸x", "let ‸x");
    assert_defined(client, "| ‸Line n", "| ‸Line of");
    assert_defined(client, ": ‸shape", "type ‸shape");
    assert_eq!(symbols(client), "shape(Dot Line) x even odd size");
}

#[test]
fn definitions_and_symbols_outlast_a_syntax_error_in_grifts_notation() {
    for broken in ["(+ a limit", "(+ a limit)))", "(+ a limit]", "(if a limit)", "(+ a limit \"open)"] {
        let text = format!(
            "(define a 1)\n(define limit 2)\n(define (half a)\n  {broken})\n(define (last b) (half (+ b limit)))"
        );
        let client = &mut Client::with("a.grift", &text);
        assert_eq!(client.diagnostics()[0]["severity"], ERROR);
        assert_eq!(symbols(client), "a limit half last", "with {broken}");
        assert_defined(client, "(‸half (+", "(‸half a");
        assert_defined(client, "(+ ‸b", "(last ‸b");
        assert_defined(client, " a ‸limit", "(define ‸limit");
        assert_defined(client, " ‸a limit", "(half ‸a");
    }
}

#[test]
fn definitions_and_symbols_outlast_a_syntax_error_in_the_papers_notation() {
    for (ending, result) in [("", ""), (" in", " in last")] {
        for broken in
            ["a + limit +", "(a + limit", "a + limit))", "if a + limit then", "a + limit @", "a + limit + \"open"]
        {
            let text = format!(
                "let a = 1{ending}\nlet limit = 2{ending}\nlet half a = {broken}{ending}\nlet last b = half (b - limit){result}"
            );
            let client = &mut Client::with("a.lc", &text);
            assert_eq!(client.diagnostics()[0]["severity"], ERROR);
            assert_eq!(symbols(client), "a limit half last", "in {text}");
            assert_defined(client, "‸half (b", "let ‸half");
            assert_defined(client, "(‸b -", "last ‸b");
            assert_defined(client, "a + ‸limit", "let ‸limit");
            assert_defined(client, "‸a + limit", "half ‸a");
        }
    }
}

#[test]
fn casts_keep_their_colours_beside_an_error_unless_it_hides_their_types() {
    let mut client = Client::with("a.grift", "(ann 1 Dyn)\n(+ unbound 1)");
    assert_eq!(colours(&mut client), [("(ann 1 Dyn)".into(), 0)]);
    assert_eq!(hover(&mut client, "‸unbound"), "");
}

/// As a program is typed, and as one of its lines is deleted.
#[test]
fn every_question_has_an_answer_at_every_stage_of_writing_an_example() {
    let desk = Desk::new();
    for name in ["expressions.ml", "even-odd-continuation.lc", "prices.grift"] {
        let whole = String::from_utf8(desk.read(&format!("examples/{name}"))).unwrap();
        let mut client = Client::with(name, "");
        for (cut, _) in whole.char_indices().step_by(crate::SLOWDOWN as usize * 3) {
            let next_line = whole[cut..].find('\n').map_or(whole.len(), |length| cut + length);
            for text in [whole[..cut].to_string(), format!("{}{}", &whole[..cut], &whole[next_line..])] {
                client.open(name, &text);
                let position = json!({"line": text[..cut].matches('\n').count(), "character": cut % 40});
                client.ask("hover", json!({"position": position}));
                client.ask("definition", json!({"position": position}));
                assert!(client.ask("documentSymbol", json!({})).is_array());
                client.unread.clear();
            }
        }
    }
}
