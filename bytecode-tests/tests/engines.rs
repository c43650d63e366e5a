//! What `auto` compiles, and what must hold however the engines share a run.

use bytecode_tests::machines::{self, summary};
use bytecode_tests::reference::{Semantics, evaluate};
use castvm::internal::Stress;
use castvm::{Engine, Limits, Mode, Notation, Program};
use castvm_assembler::primitive::Primitive;
use castvm_assembler::types::Type;
use std::collections::BTreeSet;

fn grift(source: &str) -> Program {
    Program::compile(source, Notation::Grift).unwrap()
}

/// Under `auto`, where there is native code.
fn assert_compiles(source: &str, input: &str, outcome: &str, compilations: u64) {
    let (found, usage) = grift(source).runner().input(input.as_bytes()).usage();
    assert_eq!(
        (summary(&found).as_str(), usage.compilations),
        (outcome, if Engine::Native.is_available() { compilations } else { 0 })
    );
}

fn optimised_functions(source: &str, input: &str, outcome: &str) -> u64 {
    let (found, usage) = grift(source).runner().input(input.as_bytes()).usage();
    assert_eq!(summary(&found), outcome);
    usage.optimised_functions
}

#[test]
fn a_function_is_optimised_only_once_it_is_warm_or_if_it_has_a_loop() {
    let definitions: String = (0..50).map(|n| format!("(define (f{n} x) (f{} (+ x 1)))", n + 1)).collect();
    let chain = format!("{definitions} (define (f50 [x : Int]) : Int x) (ann (f0 0) Int)");
    assert_eq!(optimised_functions(&chain, "", "value 50"), 0);

    let recursion = "(define (sum [n : Int]) : Int (if (= n 0) 0 (+ n (sum (- n 1))))) (sum (read-int))";
    assert_eq!(optimised_functions(recursion, "10", "value 55"), 0);
    assert_eq!(optimised_functions(recursion, "1000", "value 500500"), 1);

    let repetition = "(define (sum [n : Int]) : Int (repeat (i 0 n) (sum 0) (+ sum i))) (sum (read-int))";
    assert_eq!(optimised_functions(repetition, "3", "value 3"), 1);
}

/// The stack's margin must grow under a deep recursion, when a function with a far larger frame is first called.
#[test]
fn a_large_frame_may_first_be_needed_at_any_depth() {
    let names: Vec<String> = (0..300).map(|n| format!("x{n}")).collect();
    let bindings: String = names.iter().map(|name| format!("[{name} (box n)]")).collect();
    let sum = names.iter().fold("0".to_string(), |sum, name| format!("(+ (unbox {name}) {sum})"));
    let program = grift(&format!(
        "(define (wide [n : Int]) : Int (let ({bindings}) {sum}))
         (define (down [n : Int]) : Int (if (= n 0) (wide 1) (+ 1 (down (- n 1)))))
         (down (read-int))"
    ));
    for depth in (0..3000).step_by(53) {
        let outcome = program.runner().input(depth.to_string().as_bytes()).run();
        assert_eq!(summary(&outcome), format!("value {}", 300 + depth));
    }
}

#[test]
fn a_function_or_a_top_level_loop_is_compiled_only_once_it_is_hot() {
    let recursion = "(define (fib [n : Int]) : Int (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2))))) (fib (read-int))";
    assert_compiles(recursion, "15", "value 610", 0);
    assert_compiles(recursion, "32", "value 2178309", 1);
    let repetition = "(repeat (i 0 (read-int)) (sum 0) (+ sum i))";
    assert_compiles(repetition, "1000", "value 499500", 0);
    assert_compiles(repetition, "2000000", "value 1999999000000", 1);
}

#[test]
fn nested_loops_are_compiled_together_and_once() {
    let nest = "(define n (read-int))
                (repeat (i 0 200000) (a 0) (repeat (j 0 n) (b a) (repeat (k 0 j) (c b) (+ c 1))))";
    assert_compiles(nest, "4", "value 1200000", 1);
}

/// A program that sums so many numbers by a function with a loop, for each count in turn. The function is in a box, so
/// that it is not inlined.
fn sums_by_calls(counts: &[u64]) -> String {
    let calls: String = counts.iter().map(|count| format!("((unbox sum) {count})")).collect();
    format!("(define sum (box (lambda ([n : Int]) (repeat (i 0 n) (total 0) (+ total 1))))) (begin {calls})")
}

#[test]
fn a_function_that_is_called_often_is_compiled_instead_of_its_hot_loop() {
    assert_compiles(&sums_by_calls(&[1000; 2000]), "", "value 1000", 1);
}

#[test]
fn a_loop_that_outlasts_the_call_in_which_it_was_replaced_is_compiled_too() {
    let mut counts = [1; 20];
    counts[19] = 2_000_000;
    assert_compiles(&sums_by_calls(&counts), "", "value 2000000", 2);
    assert_compiles(&sums_by_calls(&counts[17..]), "", "value 2000000", 1);
}

#[test]
fn all_the_regions_pay_together_for_starting_the_compiler() {
    let compilations = |loops| {
        let source = "(print-int (repeat (i 0 40000) (sum 0) (+ sum i)))".repeat(loops);
        grift(&source).runner().usage().1.compilations
    };
    assert_eq!(compilations(1), 0);
    assert_eq!(compilations(10) > 0, Engine::Native.is_available());
}

#[test]
fn a_hot_loop_is_compiled_without_the_huge_function_that_it_calls_or_is_in() {
    let clauses: String = (1..3000).map(|key| format!("[(= n -{key}) (* n {key})]")).collect();
    let huge = format!("(define (huge [n : Int]) : Int (cond [(>= n 0) 1] {clauses} [else 0]))");
    assert_compiles(&format!("{huge} (repeat (i 0 1000000) (sum 0) (+ sum (huge i)))"), "", "value 1000000", 1);
    let inside = format!("(let ([n (read-int)]) (cond {clauses} [else (repeat (i 0 n) (sum 0) (+ sum 1))]))");
    assert_compiles(&inside, "2000000", "value 2000000", 1);
}

#[test]
fn tail_calls_between_the_engines_take_no_space() {
    // Calls through a box stay calls, and each has a cast pending.
    let program = grift(
        "(define next : (Vect Dyn) (vector 3 (ann () Dyn)))
         (define (a [n : Int]) : Int (if (= n 0) 7 ((vector-ref next 1) (- n 1))))
         (define (b n) ((vector-ref next 2) n 1 2 3 4 5 6.5 7))
         (define (c [n : Int] p q r s t [u : Float] [v : Int]) : Int ((vector-ref next 0) (+ n (- v 7))))
         (vector-set! next 0 a) (vector-set! next 1 b) (vector-set! next 2 c)
         (a 5000)",
    );
    let mut compilations = BTreeSet::new();
    for (seed, &mode) in (0..60).zip(Mode::ALL.iter().cycle()) {
        let runner = program.runner().erase(false).mode(mode).limits(Limits::default().stack(4 << 10));
        let (outcome, usage) = runner.stress(Stress { mixes_engines: Some(seed), ..Stress::default() }).usage();
        assert_eq!(summary(&outcome), "value 7", "seed {seed}");
        compilations.insert(usage.compilations);
    }
    assert_engines_were_mixed(&compilations);
}

/// Between the seeds that compiled least and most, there must be one that compiled only some of the regions.
fn assert_engines_were_mixed(compilations: &BTreeSet<u64>) {
    assert!(compilations.len() >= 3 || !Engine::Native.is_available(), "{compilations:?}");
}

#[test]
fn deep_recursion_between_the_engines_keeps_its_roots() {
    // Both functions are called through boxes, so that neither is inlined into the other.
    let program = grift(
        "(define other : (Ref Dyn) (box (ann () Dyn)))
         (define first : (Ref Dyn) (box (ann () Dyn)))
         (define (down [n : Int]) : Int
           (let ([kept (box n)]) (if (= n 0) 0 (+ (repeat (i 0 1) (sum : Int 0) ((unbox other) (- n 1))) (unbox kept)))))
         (box-set! other (lambda (n) (let ([kept (vector 9 n)]) (+ ((unbox first) n) (vector-ref kept 8)))))
         (box-set! first down)
         ((unbox first) 20000)",
    );
    let mut compilations = BTreeSet::new();
    for seed in 0..20 {
        let (outcome, usage) =
            program.runner().stress(Stress { mixes_engines: Some(seed), ..Stress::default() }).usage();
        assert_eq!(summary(&outcome), "value 400000000", "seed {seed}");
        compilations.insert(usage.compilations);
    }
    assert_engines_were_mixed(&compilations);
}

/// Gives one piece for each read, as a terminal does. An empty piece is Ctrl-D.
struct Terminal(std::vec::IntoIter<&'static str>);

impl std::io::Read for Terminal {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.next().expect("the program reads no more than it is given").as_bytes().read(buffer)
    }
}

#[test]
fn an_end_of_input_is_not_final() {
    let program = grift("(define (id x) x) (+ (id (read-int)) (repeat (i 0 100000) (sum 0) (+ sum 1)) ) (read-int)");
    let input = Terminal(vec!["1", "", "2\n"].into_iter());
    assert_eq!(summary(&program.runner().input(input).run()), "value 2");
}

fn edge_cases(ty: Type) -> &'static [&'static str] {
    match ty {
        Type::INT => &[
            "0",
            "1",
            "-1",
            "2",
            "-7",
            "8",
            "63",
            "64",
            "55296",
            "1114112",
            "4294967296",
            "9223372036854775807",
            "-9223372036854775808",
        ],
        Type::FLOAT => &[
            "0.0",
            "-0.0",
            "-2.5",
            "0.5",
            "1e100",
            "9223372036854775808.0",
            "-9223372036854775808.0",
            "(fl/ 1.0 0.0)",
            "(fl/ 0.0 0.0)",
        ],
        Type::BOOL => &["#t", "#f"],
        // Characters of one, two and four bytes. `ÿ` and `Ā` are on either side of the first boundary, and would be
        // in the wrong order if their bytes were compared.
        Type::STRING => &[r#""""#, r#""a""#, r#""abÿ""#, r#""abĀ""#, r#""abcdefghi""#, r#""abcdefghλ""#, r#""a😀c""#],
        _ => &["#\\a", "#\\ÿ", "#\\λ", "#\\😀"],
    }
}

/// An operand that the optimiser cannot know.
fn hidden(literal: &str) -> String {
    format!("(unbox (box {literal}))")
}

/// Gives the outcome, after checking that both engines agree on it and on its message.
fn outcome_in_both_engines(source: &str) -> String {
    let program = grift(source);
    let [interpreted, native] =
        [Engine::Interpreter, machines::native()].map(|engine| program.runner().engine(engine).run());
    assert_eq!(native.to_string(), interpreted.to_string(), "{source}");
    summary(&native)
}

fn assert_both_engines_agree_with_the_reference(source: &str) {
    let expected = evaluate(source, Notation::Grift, Semantics::Coercions(Mode::LazyD), u64::MAX).outcome;
    assert_eq!(outcome_in_both_engines(source), expected, "{source}");
}

/// Each is tried with its operands unknown, with the last as a constant, and as the test of a branch.
#[test]
fn every_primitive_gives_the_same_in_both_engines_on_edge_cases() {
    // `substring` is the one with three operands, and has the next test.
    let is_tried = |primitive: &&Primitive| primitive.result() != Type::UNIT && **primitive != Primitive::Substring;

    for primitive in Primitive::ALL.iter().filter(is_tried) {
        let (name, [firsts @ .., last]) = (primitive.name(), primitive.parameters()) else { continue };
        let firsts = match firsts.first() {
            Some(&ty) => edge_cases(ty).iter().copied().map(hidden).collect(),
            None => vec![String::new()],
        };
        let lasts = edge_cases(*last).iter().flat_map(|literal| [hidden(literal), literal.to_string()]);

        for call in lasts.flat_map(|last| firsts.iter().map(move |first| format!("({name} {first} {last})"))) {
            let is_test = primitive.result() == Type::BOOL;
            let source = if is_test { format!("(tuple {call} (if {call} 1 2))") } else { call };
            if name.contains("string") {
                assert_both_engines_agree_with_the_reference(&source);
            } else {
                outcome_in_both_engines(&source);
            }
        }
    }
}

/// A piece of a wide string may be narrow, and must still equal the same characters from anywhere else.
#[test]
fn strings_of_each_width_are_cut_and_joined_as_in_the_reference() {
    const RANGES: [(i64, i64); 9] = [(0, 0), (0, 1), (0, 2), (1, 3), (2, 3), (3, 3), (2, 1), (-1, 1), (0, i64::MAX)];
    let strings = edge_cases(Type::STRING);
    let described = |string: String| {
        let comparisons: String =
            strings.iter().map(|other| format!("(string=? s {other}) (string<? s {other})")).collect();
        format!("(let ([s {string}]) (tuple s (string-length s) {comparisons}))")
    };

    for first in strings.iter().copied().map(hidden) {
        for (from, below) in RANGES {
            assert_both_engines_agree_with_the_reference(&described(format!("(substring {first} {from} {below})")));
        }
        for second in strings {
            assert_both_engines_agree_with_the_reference(&described(format!("(string-append {first} {second})")));
        }
    }
}

/// The casts that no fast path does, in 10,000 turns of the loop. `values` are in a vector of `Dyn`.
fn slow_casts_of_loop(values: &[&str], body: &str, mode: Mode) -> u64 {
    let count = values.len();
    let mut source = format!("(define values (vector {count} (ann () Dyn)))");
    for (index, value) in values.iter().enumerate() {
        source += &format!("(vector-set! values {index} {value})");
    }
    source += &format!("(repeat (i 0 10000) (sum : Int 0) (let ([x (vector-ref values (%% i {count}))]) {body}))");

    let program = Program::compile(&source, Notation::Grift).unwrap();
    let (outcome, usage) = program.runner().mode(mode).engine(Engine::Native).erase(false).usage();
    assert_eq!(outcome.to_string(), "value 10000");
    usage.slow_casts
}

#[test]
fn native_code_casts_values_of_many_layouts_without_the_slow_path() {
    if machines::native() != Engine::Native {
        return;
    }
    let functions = ["Int", "Bool", "Float", "Unit", "Char"]
        .map(|ty| format!("(lambda ([n : Int] [y : Dyn]) (tuple (+ n 1) (ann y Dyn) (lambda ([z : {ty}]) z)))"));
    let functions = functions.each_ref().map(String::as_str);
    let tuples = ["(tuple 1 1)", "(tuple 1 #t)", "(tuple 1 2.5)", "(tuple 1 ())", "(tuple 1 (tuple 1 2))"];
    for mode in [Mode::LazyD, Mode::LazyUd] {
        assert!(slow_casts_of_loop(&functions, "(tuple-proj (x sum 0) 0)", mode) < 100, "in {mode}");
        assert!(slow_casts_of_loop(&tuples, "(+ sum (tuple-proj (ann x (Tuple Int Dyn)) 0))", mode) < 100, "in {mode}");

        let nested = "(+ sum (tuple-proj (tuple-proj (ann x (Tuple Dyn (Tuple Dyn Int))) 1) 1))";
        assert!(slow_casts_of_loop(&["(tuple 2 (tuple 3 1))"], nested, mode) < 100, "in {mode}");
    }
}
