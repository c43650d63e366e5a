//! Functions are copied for their uses, within a budget, and erasure gives each copy its own types.

use crate::erased::{assert_loses_all_casts, casts_in, compile, erased_graphs, graph_of, printed};
use castvm::{CastFate, Mode, Outcome};

const TWICE: &str = "(define (twice f x) (f (f x)))";

/// Lists whose cells start with a tag, and which all end in one global.
const LISTS: &str = "
    (define end (ann (tuple #t () ()) Dyn))
    (define (link x xs) (tuple #f x xs))
    (define (reduce f total xs)
      (if (tuple-proj xs 0) total (reduce f (f total (tuple-proj xs 1)) (tuple-proj xs 2))))";

fn copy_count(source: &str) -> u64 {
    compile(source).runner().usage().1.copied_functions
}

/// What becomes of the cast that is labelled `l`.
fn fate_of_l(source: &str, mode: Mode) -> CastFate {
    let casts = compile(source).runner().mode(mode).measure().1.casts;
    casts.iter().find(|cast| cast.label == "l").expect("a cast is labelled `l`").fate
}

#[test]
fn a_helper_that_is_used_at_three_types_loses_all_its_casts() {
    let source = format!(
        "{TWICE}
         (print-int (twice (lambda ([n : Int]) (+ n 1)) 1))
         (print-float (twice (lambda ([x : Float]) (fl* x x)) 2.0) 1)
         (print-int (tuple-proj (twice (lambda ([p : (Tuple Int Bool)]) (tuple (* 3 (tuple-proj p 0)) #t)) (tuple 1 #f)) 0))"
    );
    assert_eq!(copy_count(&source), 2);
    assert_loses_all_casts(&source, "3Unit : ()\n16.0Unit : ()\n9Unit : ()\n");
}

#[test]
fn uses_at_one_type_share_a_copy() {
    let uses = "(not (same #t)) (+ (same 1) (same 2)) (not (same #f)) (+ (same 3) 1)";
    assert_eq!(copy_count(&format!("(define (same x) x) {uses}")), 1);
    assert_eq!(copy_count("(define (same x) x) (+ (same 1) (same 2))"), 0);
}

#[test]
fn the_closures_that_a_function_makes_are_copied_with_it() {
    let source = "
        (define (cell x) (let ([state (box x)]) (tuple (lambda () (unbox state)) (lambda (y) (box-set! state y)))))
        (let ([count (cell 1)] [flag (cell #f)])
          ((tuple-proj count 1) 41)
          ((tuple-proj flag 1) #t)
          (if ((tuple-proj flag 0)) (+ ((tuple-proj count 0)) 1) 0))";
    assert_eq!(copy_count(source), 3);
    assert_loses_all_casts(source, "Int : 42\n");
}

#[test]
fn a_typed_function_is_copied_for_each_function_that_it_is_given() {
    let source = "
        (define (sum [f : (Int -> Int)] [n : Int]) : Int (if (= n 0) 0 (+ (f n) (sum f (- n 1)))))
        (+ (sum (lambda ([n : Int]) : Int (* n n)) 3) (sum (lambda ([n : Int]) : Int (- 0 n)) 3))";
    assert_eq!(copy_count(source), 1);
    let graphs = compile(source).runner().optimised();
    assert!(!graphs.contains("call v"), "a call is indirect:\n{graphs}");
}

#[test]
fn blame_in_a_copy_names_the_function_and_the_cast_that_were_written() {
    let source = r#"
        (define (first-of p) (+ (ann (tuple-proj p 0) Int "l") 1))
        (first-of (tuple 1 2.5))
        (+ 1 (first-of (tuple #t 2)))"#;
    assert_eq!(copy_count(source), 1);
    let program = compile(source);
    assert_eq!(printed(&program), "Dynamic : ?\n");

    let Outcome::Blame(blame) = program.runner().run() else { panic!("the second call is blamed") };
    assert_eq!(blame.label, "l");
    assert!(format!("{:?}", blame.backtrace.frames[0]).contains("first-of"), "{:?}", blame.backtrace);
}

#[test]
fn the_elements_of_a_list_that_ends_in_a_placeholder_keep_their_type() {
    let source = r#"
        (define (upto n) (if (= n 0) (ann () Dyn) (ann (tuple (int->float n) (upto (- n 1))) Dyn)))
        (define (sum n xs) (if (= n 0) 0.0 (fl+ (ann (tuple-proj xs 0) Float "l") (sum (- n 1) (tuple-proj xs 1)))))
        (float->int (sum 4 (upto 4)))"#;
    assert_eq!(printed(&compile(source)), "Int : 10\n");
    for mode in [Mode::LazyD, Mode::LazyUd, Mode::EagerUd] {
        assert_eq!(fate_of_l(source, mode), CastFate::Erased, "in {mode}");
    }
}

#[test]
fn lists_that_share_a_constant_end_are_not_one_class() {
    let source = format!(
        "{LISTS}
         (reduce (lambda ([total : Int] [n : Int]) (+ total n)) 0 (link 1 (link 2 end)))
         (reduce (lambda ([all : Bool] [b : Bool]) (and all b)) #t (link #t end))"
    );
    let program = compile(&source);
    assert_eq!(printed(&program), "Dynamic : ?\nDynamic : ?\n");

    // Each client's function is the only one in its class, so it is called directly, and tested in line.
    for mode in [Mode::LazyD, Mode::LazyUd, Mode::EagerUd] {
        let graphs = program.runner().mode(mode).optimised();
        assert!(graphs.contains("has_shape int") && graphs.contains("has_shape bool"), "in {mode}:\n{graphs}");
    }
}

#[test]
fn a_tuple_of_constants_is_not_allocated() {
    let collections = |first_field: &str| {
        let source = format!(
            "(define cells (vector 2 (tuple 0 #f)))
             (repeat (i 0 300000) (_ ()) (vector-set! cells (%% i 2) (tuple {first_field} #t)))"
        );
        compile(&source).runner().usage().1.collections
    };
    assert_eq!(collections("1"), 0);
    assert!(collections("i") > 0);
}

#[test]
fn a_call_that_bypasses_a_wrapper_is_still_blamed_on_a_placeholder() {
    let source = format!(
        r#"{LISTS} (reduce (ann (lambda ([total : Int] [n : Int]) (+ total n)) Dyn "l") 0 (link 1 (link (tuple-proj end 1) end)))"#
    );
    let program = compile(&source);
    assert!(erased_graphs(&program).contains("has_shape int"));
    assert_eq!(printed(&program), "");
    assert!(matches!(program.runner().mode(Mode::LazyUd).run(), Outcome::Blame(blame) if blame.label == "l"));
}

/// Each function uses the next at two new types, so the last has two to the power of `depth`.
fn tower(depth: usize) -> String {
    let mut source = format!("(define (f{depth} n x) n)\n");
    for level in (0..depth).rev() {
        let next = level + 1;
        source += &format!(
            "(define (f{level} n x) (if (= (%% n 2) 0) (f{next} (+ n 1) (tuple x 1)) (f{next} (+ n 2) (tuple #t x))))\n"
        );
    }
    source + "(+ (f0 0 ()) 0)"
}

#[test]
fn functions_that_call_each_other_at_ever_more_types_have_linear_code() {
    assert_eq!(copy_count(&tower(4)), 2 + 4 + 8 + 16 - 4);
    assert_loses_all_casts(&tower(4), "Int : 7\n");

    for depth in [40, 400, 4000] {
        let (outcome, usage) = compile(&tower(depth)).runner().usage();
        assert_eq!(outcome.to_string(), format!("value {}", 2 * depth - 1));
        let copies = usage.copied_functions as usize;
        assert!(0 < copies && copies < 3000 + 2 * depth, "{copies} copies at a depth of {depth}");
    }
}

#[test]
fn polymorphic_recursion_keeps_its_casts_and_spoils_no_other_function() {
    for definitions in [
        "(define (nest n x) (if (= n 0) 0 (+ 1 (nest (- n 1) (tuple x x)))))",
        "(define (nest n x) (if (= n 0) 0 (+ 1 (wrap (- n 1) (tuple x 1)))))
         (define (wrap n x) (if (= n 0) 0 (+ 1 (nest (- n 1) (lambda () x)))))",
    ] {
        let source = format!(
            "{definitions} {TWICE}
             (if (twice (lambda ([b : Bool]) (not b)) #t) (twice (lambda ([n : Int]) (+ n 1)) (+ (nest 9 1) (nest 9 #t))) 0)"
        );
        let program = compile(&source);
        assert_eq!(printed(&program), "Int : 20\n");
        assert!(copy_count(&source) <= 4, "{source}");

        let graphs = erased_graphs(&program);
        assert!(casts_in(&graphs) > 0, "{graphs}");
        assert_eq!(casts_in(graph_of(&graphs, "twice")), 0, "{graphs}");
    }
}
