//! Casts of data values and strings: what they cost, and how their blame is explained.
//!
//! Their outcomes are tested by the programs in `bytecode-tests/programs/data/`.

use crate::{Desk, MODES, SLOWDOWN};
use castvm::algebra::Algebra;
use castvm::{Mode, Notation, Outcome, PathStep, Program};
use serde_json::{Value, json};

const CONS_BYTES: u64 = 24;

const NUMBERS: &str = "
    (define (numbers [n : Int] [rest : (List Int)]) : (List Int) (if (= n 0) rest (numbers (- n 1) (cons n rest))))";

fn profile(source: &str, mode: &str) -> Value {
    let ran = Desk::with("p.grift", source).run(&format!("profile p.grift --json --casts --mode {mode}"));
    assert_eq!(ran.status, 0, "{}", ran.stderr);
    ran.json().remove(0)
}

/// The bytes that all the casts have allocated.
fn bytes_of_casts(profile: &Value) -> u64 {
    profile["casts"].as_array().unwrap().iter().map(|cast| cast["bytes"].as_u64().unwrap()).sum()
}

fn blame(source: &str, mode: &str) -> Value {
    Desk::with("p.grift", source).run(&format!("run p.grift --why --json --mode {mode}")).json().remove(0)
}

#[test]
fn a_data_middle_has_two_coercions_for_each_argument_and_no_doom() {
    let algebra = Algebra::new(Mode::EagerD);
    let up = algebra.compile("(Sum Int Bool)", "(Sum Dyn Bool)", "up").unwrap();
    assert_eq!(up.to_string(), "Sum(Int?^¬up, Int!; ι, ι)");
    assert_eq!((up.height(), up.size()), (Some(2), Some(5)));

    let clash = up.then(&algebra.compile("(Sum Dyn Bool)", "(Sum Char Bool)", "down").unwrap()).unwrap();
    assert_eq!(clash.to_string(), "Sum(Fail^¬up, Fail^down; ι, ι)");
    assert_eq!(clash.doom(), None);

    let undone = up.then(&algebra.compile("(Sum Dyn Bool)", "(Sum Int Bool)", "down").unwrap()).unwrap();
    assert_eq!(undone.to_string(), "ι");
}

#[test]
fn a_data_middle_on_a_cycle_hides_a_doom_too() {
    let algebra = Algebra::new(Mode::EagerD);
    let doom = |source, target| algebra.compile(source, target, "l").unwrap().doom();
    assert_eq!(doom("(Rec X (-> (List (Tuple Int X))))", "(Rec X (-> (List (Tuple Bool X))))"), None);
    assert!(doom("(Rec X (Int -> (List X)))", "(Rec X (Bool -> (List X)))").is_some());
}

#[test]
fn a_long_list_and_a_tree_that_is_deep_on_either_side_need_no_native_stack() {
    let depth = 200_000 / SLOWDOWN;
    let source = format!(
        "{NUMBERS}
        (define-data (Tree A) leaf (node [left : (Tree A)] [key : A] [right : (Tree A)]))
        (define (grow [n : Int] [l : (Tree Int)] [r : (Tree Int)]) : (Tree Int)
          (if (= n 0) (node l 0 r) (grow (- n 1) (node l n leaf) (node leaf n r))))
        (define (size t total) (match t [leaf total] [(node leaf _ r) (size r (+ total 1))] [(node l _ leaf) (size l (+ total 1))]
          [(node l _ r) (size l (size r total))]))
        (define (length l total) (if (null? l) total (length (cdr l) (+ total 1))))
        (define held (box (ann 0 Dyn)))
        (define (hold x) (begin (box-set! held x) (unbox held)))
        (+ (size (hold (ann (grow {depth} leaf leaf) (Tree Dyn))) 0) (length (hold (ann (numbers {depth} nil) (List Dyn))) 0))"
    );
    let desk = Desk::with("p.grift", source);
    for mode in ["lazy-d", "partial-ud"] {
        assert_eq!(desk.run(&format!("run p.grift --json --mode {mode}")).json()[0]["value"], (3 * depth).to_string());
    }
}

#[test]
fn untyped_code_copies_a_typed_list_at_most_once() {
    let source = format!(
        "{NUMBERS}
        (define (sum l total) (if (null? l) total (sum (cdr l) (+ total (car l)))))
        (sum (numbers 1000 nil) 0)"
    );
    for mode in MODES {
        let profile = profile(&source, mode);
        assert_eq!(profile["value"], "500500");
        assert_eq!(bytes_of_casts(&profile), if mode.ends_with("-ud") { 1000 * CONS_BYTES } else { 0 }, "in {mode}");
    }
}

#[test]
fn leaving_dyn_in_partial_ud_copies_only_the_first_cell() {
    let source = format!("{NUMBERS} (null? (ann (unbox (box (ann (numbers 1000 nil) Dyn))) (List Dyn)))");
    assert_eq!(bytes_of_casts(&profile(&source, "partial-ud")), 1001 * CONS_BYTES);
}

#[test]
fn a_loop_whose_result_is_a_list_under_casts_is_bounded() {
    let program = |turns: u32| {
        format!(
            "{NUMBERS}
            (define (typed [n : Int]) : (List Int) (if (= n 0) (numbers 100 nil) (loose (- n 1))))
            (define (loose [n : Int]) : (List Dyn) (untyped n))
            (define (untyped [n : Int]) : Dyn (typed n))
            (car (typed {turns}))"
        )
    };
    for mode in MODES {
        let [short, long] = [10, 2000].map(|turns| profile(&program(turns), mode));
        for measure in ["peak_frames", "coercions_allocated"] {
            assert_eq!(short[measure], long[measure], "{measure} in {mode}");
        }
        assert_eq!(bytes_of_casts(&short), bytes_of_casts(&long), "in {mode}");
    }
}

#[test]
fn the_heap_limit_stops_a_copy() {
    // Each element becomes a boxed number, and the original stays live.
    let source = "
        (define (large [n : Int] [rest : (List Int)]) : (List Int) (if (= n 0) rest (large (- n 1) (cons 9000000000000000000 rest))))
        (define kept (large 30000 nil))
        (define held (box (ann nil (List Dyn))))
        (box-set! held (list #t))
        (display-string \"made\")
        (box-set! held kept)
        (tuple (car kept) (car (unbox held)))";
    let ran = Desk::with("p.grift", source).run("run p.grift --max-heap 1M");
    assert!(ran.stdout.contains("made"), "{}", ran.stderr);
    ran.fails(4, "heap");
}

#[test]
fn the_path_to_the_end_of_a_long_list_is_one_step() {
    let source = "
        (define (pad [n : Int] [rest : (List Dyn)]) : (List Dyn) (if (= n 0) rest (pad (- n 1) (cons n rest))))
        (define bad : Dyn \"text\")
        (ann (pad 5000 (list bad)) (List Int))";
    for mode in MODES {
        let blame = blame(source, mode);
        assert_eq!(blame["path"], json!(["element 5000"]), "in {mode}");
        assert_eq!(blame["cast_path"], json!(["element 5000"]), "in {mode}");
        assert_eq!(blame["origin"]["line"], 3, "in {mode}");
    }
    let ran = Desk::with("p.grift", source).run("run p.grift --why");
    ran.fails(1, "the list that was cast has `\"text\"` as element 5000");
}

#[test]
fn the_library_names_fields_and_elements() {
    let source = "(define-data (Named A) (named [items : (List A)]))
                  (ann (ann (named (list 1 #t)) (Named Dyn)) (Named Int))";
    let program = Program::compile(source, Notation::Grift).unwrap();
    let Outcome::Blame(blame) = program.runner().run() else { panic!("True is no Int") };
    assert_eq!(blame.steps, [PathStep::Field("items"), PathStep::Element(1)]);
    assert_eq!(blame.path, ["field items", "element 1"]);
    assert_eq!(blame.value.to_string(), "True");
}

#[test]
fn an_element_becomes_dyn_with_its_list_or_by_a_cast_of_the_list() {
    for target in ["Dyn", "(List Dyn)"] {
        let source = format!(
            "(define flags (list #f #t))
             (define loose (ann flags {target}))
             (define second (car (cdr loose)))
             (+ second 1)"
        );
        for mode in MODES {
            assert_eq!(blame(&source, mode)["origin"]["line"], 2, "as {target} in {mode}");
        }
    }
}

#[test]
fn compare_explains_why_an_empty_list_is_blamed() {
    let desk = Desk::with("p.grift", "(ann (ann (ann nil (List Int)) Dyn \"up\") (List Bool) \"down\")");
    let printed = desk.run("compare p.grift --why --html p.html").printed();
    let words = printed.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(words.contains("(List Int) is not consistent with (List Bool) at type argument 1"), "{printed}");
    assert!(words.contains("List(Bool!, Bool?^down)"), "{printed}");
    assert!(String::from_utf8(desk.read("p.html")).unwrap().contains("at type argument 1"));
}
