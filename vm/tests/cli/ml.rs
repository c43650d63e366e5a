//! ML's spellings in the paper's notation.

use crate::Desk;
use castvm::{Loader, Notation, Program};

fn compile(text: &str) -> Program {
    Program::compile(text, Notation::Lambda).unwrap_or_else(|rejection| panic!("{text:.200}\n{rejection}"))
}

#[track_caller]
fn assert_values(cases: &[(&str, &str)]) {
    for (text, value) in cases {
        assert_eq!(compile(text).runner().run().to_string(), format!("value {value}"), "{text:.200}");
    }
}

#[test]
fn a_variable_hides_a_keyword_or_a_built_in_function() {
    let words = "match with function type of for to downto do done while begin end mod when ref fst succ max_int \
        inl Some None String unit list";
    for word in words.split_whitespace() {
        assert_values(&[
            (&format!("let {word} = 3 in (λx. x + {word}) {word}"), "6"),
            (&format!("(λ{word}. {word} 1)(λx. x + 1)"), "2"),
            (&format!("let rec f(x) = {word} x and {word}(y) = y * 5 in f 2"), "10"),
            (&format!("let {word} x = x + 7 in {word} 1"), "8"),
        ]);
    }
    assert_values(&[("(let mod = 1 in mod) + 7 mod 4", "4"), ("let succ x = succ (succ x) in succ 0", "2")]);
}

#[test]
fn the_papers_notation_wins_a_clash_of_signs() {
    assert_values(&[
        ("(λf:(* -> *). f 1)(λx:*. x)", "1"),
        ("(λf:(*, *) -> (*). f(1, 2))(λ(a, b).(b))", "2"),
        ("(<(* -> *) <= (* -> *)>(λx.x) : (* -> *) =>^l (* -> int)) 4", "4"),
        ("(λx.1)(2)", "1"),
        ("let x = 0 in x <-1", "False"),
        ("let e3 = 5 in ⟨Dyn ⇐ Int⟩^1e3", "5"),
        ("if False then 1else 2", "2"),
        ("(λ(f, x). f x)(fun y -> y + 1, if True then 1 else 2)", "2"),
        ("(fun x : int -> int . x 1) (λy. y)", "1"),
        ("let fun = λx. λy:int. y in let x = 1 in (fun x : int -> int) 2", "2"),
        ("(λString.String) 1", "1"),
    ]);
}

#[test]
fn a_comment_may_stand_wherever_it_is_no_type() {
    assert_values(&[
        ("(1, (* -> *) 2)", "(1, 2)"),
        ("(fun (x : (* the (* nested *) input *) int) -> (** doc **) x) 1 (*) *)", "1"),
        ("1 < (* it's 5\" -- long *) 2", "True"),
    ]);
}

#[test]
fn gradual_forms_mix_with_mls() {
    assert_values(&[
        ("(fun (p : * * *) -> fst p + snd p) (1, 2)", "3"),
        ("match ([1; true] : ? list) with [(n : int); b] -> (n, is_bool b) | _ -> (0, false)", "(1, True)"),
        ("let f (s : int + ?) = match s with inl n -> n | inr _ -> 0 in f (inl 4) + f (inr ())", "4"),
        ("(fun (inl x) [y] (()) -> x + y) (inl 1) [2] (())", "3"),
        ("<int list <= ?>^l <? <= int list>[prec 1]", "[0]"),
        ("1.5 <. 2. && 1. <>. 2. && 2. >=. 2. && not (1. =. 2.)", "True"),
        ("type t = A | B in match B with A -> 1 | B -> 2", "2"),
    ]);
}

#[test]
fn types_print_as_they_are_written() {
    let types = [
        "Int * Bool -> Unit",
        "(Int * Bool) * Dyn list list",
        "(Int -> Int) * (Int + Bool)",
        "(Int + Bool) + Char * Float + String",
        "(Int * Int) array ref",
        "(Int list, Int -> Int) pair option",
        "(Int, Int * Int) -> () -> (Int -> Int) list",
    ];
    for text in types {
        let program = compile(&format!("type ('a, 'b) pair = P of 'a * 'b ;; ((1 : ?) : {text})"));
        assert_eq!(program.result_type(), text);
    }
}

#[test]
fn mistakes_have_their_places() {
    let cases = [
        ("fun (x : 'a) -> x", "1:10: the type variable `'a` is outside a type's declaration"),
        ("type t = A of 'b", "1:15: the type variable `'b` is not a parameter"),
        ("type 'a t = A | B of int t", "1:22: inside its own declaration, `t` must be applied to exactly"),
        ("type t = u list and u = t", "1:25: the abbreviation `t` contains itself"),
        ("type t = A | A", "1:14: the constructor `A` is declared twice"),
        ("type t = A and t = B", "1:16: `t` is declared twice"),
        ("([] : list)", "1:7: the type `list` takes 1 argument, but is given 0"),
        ("type t = A of int * int ;; function A x -> x", "1:37: `A` has 2 fields, but this pattern gives it 1"),
        ("type t = Leaf ;; function Laef -> 1", "1:27: unknown constructor `Laef`; did you mean `Leaf`?"),
        ("function ([] : int list) -> 1", "1:11: only a variable"),
        ("\"a\\qb\"", "1:3: `\\q` starts no escape"),
        ("1 + \"a", "1:5: this string has no"),
        ("1 (* (* *)", "1:3: this comment has no"),
        ("(let x = 1 in x);; x", "1:20: unbound variable `x`"),
    ];
    for (text, message) in cases {
        let rejection = Program::compile(text, Notation::Lambda).expect_err(text).to_string();
        assert!(rejection.contains(message), "{text}\n{rejection}");
    }
}

#[test]
fn a_program_of_type_unit_prints_only_its_output() {
    let desk = Desk::with("a.ml", "let n = read_int ();; print_bool (n > 1); print_float 1.5;;\nlet m = 2");
    desk.feed("run a.ml", "2").prints("true1.500000");
    assert_eq!(desk.feed("run a.ml --json", "2").json()[0]["value"], "()");
    Desk::with("a.ml", "1;; 2;;").run("run a.ml").prints("2\n");
    Desk::with("a.ml", "(() : ?)").run("run a.ml").prints("()\n");
}

#[test]
fn references_may_be_monotonic() {
    let text = "let r = ref (1 : ?) in let s = (r : int ref) in r := true; 0";
    let outcome = |are_monotonic| {
        let program = Loader::new("a.ml").monotonic_references(are_monotonic).compile(text).unwrap();
        program.runner().run().to_string()
    };
    assert_eq!(outcome(false), "value 0");
    assert!(outcome(true).starts_with("blame"));
}

#[test]
fn long_rows_do_not_nest() {
    // One more than the limit on nesting.
    let row = |item: &str| item.repeat(250_001);
    for text in [row("(); let () = () in ") + "1", row("let x = 1;; x;;"), row("1 :: ") + "[]", row("\"\" ^ ") + "\"\""]
    {
        compile(&text);
    }
}

#[test]
fn no_looser_version_is_rejected_or_calls_differently() {
    let text = "type 'a seq = Nil | Cons of 'a * 'a seq
        let first (f : unit -> int) (s : int seq) = match s with Cons (x, _) -> x | Nil -> f ()
        ;; first (fun (_ : ?) -> 1) Nil";
    let parts: Vec<&str> = compile(text).outline().types.iter().map(|place| &text[place.range()]).collect();
    assert_eq!(parts, ["'a", "'a seq", "unit", "int", "int seq", "int"]);
}
