//! What `check` proves of helpers, and which of its doubts it puts down to a test that the analysis does not follow.

use crate::Desk;
use crate::erased::compile;
use castvm::Mode;
use serde_json::json;

/// Lists whose cells start with a tag.
const LISTS: &str = "
    (define end (ann (tuple #t () ()) Dyn))
    (define (link x xs) (tuple #f x xs))
    (define (end? xs) (tuple-proj xs 0))
    (define (front xs) (tuple-proj xs 1))
    (define (back xs) (tuple-proj xs 2))
    (define (reduce f total xs) (if (end? xs) total (reduce f (f total (front xs)) (back xs))))
    (define (clone xs) (if (end? xs) end (link (front xs) (clone (back xs)))))";

/// A function whose cast `l` wants the elements to be `Int`s.
const SUM: &str = r#"(define (sum xs) (reduce (lambda (total x) (+ total (ann x Int "l"))) 0 xs))"#;

/// The text of the test that is named for the cast `l`, which must be in doubt.
#[track_caller]
fn named_test(source: &str) -> Option<String> {
    let casts = compile(source).casts();
    let cast = casts.iter().find(|cast| cast.label == "l").expect("a cast is labelled `l`");
    assert!(cast.doubt.is_some(), "`l` is proved in {source}");
    cast.unfollowed_test.as_ref().map(|place| source[place.range()].to_string())
}

#[track_caller]
fn assert_names(source: &str, test: &str) {
    assert_eq!(named_test(source).as_deref(), Some(test), "in {source}");
}

#[track_caller]
fn assert_names_none(source: &str) {
    assert_eq!(named_test(source), None, "in {source}");
}

#[test]
fn a_helper_that_is_used_correctly_at_two_types_is_proved_in_every_mode() {
    for source in [
        "(define (same x) x) (if (same #t) (+ (same 1) 1) 0)",
        "(define (twice f x) (f (f x)))
         (+ (twice (lambda ([n : Int]) (+ n 1)) 1) (float->int (twice (lambda ([x : Float]) (fl* x x)) 1.5)))",
        // Under UD, the cast on each of these results makes a copy or a wrapper.
        "(define (numbered x) (tuple 1 x))
         (if (tuple-proj (numbered #t) 1) (+ (tuple-proj (numbered 2) 1) 1) 0)",
        "(define (checked x) (lambda ([n : Int]) x)) (if ((checked #t) 0) (+ ((checked 2) 0) 1) 0)",
    ] {
        let casts = compile(source).casts();
        assert!(casts.iter().any(|cast| !cast.traditional), "{source}");
        for cast in casts {
            assert_eq!(cast.proved, Mode::ALL, "{} of {source}", cast.label);
        }
    }
}

#[test]
fn lists_of_two_types_that_share_their_end_are_kept_apart() {
    let casts = compile(
        "(define end (ann () Dyn))
         (define (link x xs) (tuple x xs))
         (define (front xs otherwise) (match xs [(tuple x _) x] [_ otherwise]))
         (define (either xs) (if (read-bool) xs end))
         (if (front (either (link #t end)) #f) (+ (front (either (link 1 end)) 0) 1) 0)",
    )
    .casts();
    assert!(casts.iter().all(|cast| cast.proved == Mode::ALL), "{casts:?}");
}

#[test]
fn a_helper_that_one_client_misuses_stays_in_doubt() {
    assert_names_none(r#"(define (next x) (+ (ann x Int "l") 1)) (next 1) (next #t)"#);
}

#[test]
fn a_test_of_a_tag_is_named() {
    let calls = "(size (tuple 0 7)) (size (if (read-bool) (ann (tuple 0 7) Dyn) (ann (tuple 1 2.5) Dyn)))";
    for body in [
        r#"(if (= (tuple-proj v 0) 0) (ann (tuple-proj v 1) Int "l") 0)"#,
        r#"(switch (tuple-proj v 0) [(1 2) 0] [else (ann (tuple-proj v 1) Int "l")])"#,
        r#"(let ([tag (tuple-proj v 0)] [x (tuple-proj v 1)]) (if (= tag 0) (ann x Int "l") 0))"#,
        r#"(if (and (read-bool) (not (= (tuple-proj v 0) 1))) ((lambda () (ann (tuple-proj v 1) Int "l"))) 0)"#,
    ] {
        assert_names(&format!("(define (size v) {body}) {calls}"), "(tuple-proj v 0)");
    }
}

#[test]
fn a_tag_may_be_computed_and_its_payload_may_be_a_structure() {
    assert_names(
        r#"(define (tagged tag x) (tuple tag x))
           (define (size v) (if (tuple-proj v 0) (tuple-proj (ann (tuple-proj v 1) (Tuple Int) "l") 0) 0))
           (size (if (read-bool) (tagged #t (tuple 7)) (tagged #f (tuple 2.5))))"#,
        "(tuple-proj v 0)",
    );
}

#[test]
fn a_constant_tag_may_be_told_from_a_computed_one() {
    assert_names(
        r#"(define (grow [n : Int]) : (Tuple Int Dyn) (if (= n 0) (tuple 0 (ann () Dyn)) (tuple n (ann (grow (- n 1)) Dyn))))
           (define (size [t : (Tuple Int Dyn)]) : Int
             (if (= (tuple-proj t 0) 0) 1 (size (ann (tuple-proj t 1) (Tuple Int Dyn) "l"))))
           (size (grow 3))"#,
        "(tuple-proj t 0)",
    );
}

#[test]
fn a_test_that_a_helper_makes_is_named() {
    assert_names(&format!("{LISTS} {SUM} (sum (link 1 (link 2 end)))"), "(end? xs)");
    assert_names(&format!("{LISTS} {SUM} (sum (clone (link 1 (link 2 end))))"), "(end? xs)");
    assert_names(&format!("{LISTS} {SUM} (sum end) (sum (link 1 end))"), "(end? xs)");
    for calls in ["(f 1) (f #t)", "(f #t)"] {
        let source = r#"(define (whole? x) (int? x)) (define (f x) (if (whole? x) (ann x Int "l") 0))"#;
        assert_names(&format!("{source} {calls}"), "(whole? x)");
    }
    assert_names(
        r#"(define (whole? x) (int? x))
           (define cell (box (ann 1 Dyn)))
           (box-set! cell #t)
           (if (whole? (unbox cell)) (ann (unbox cell) Int "l") 0)"#,
        "(whole? (unbox cell))",
    );
}

#[test]
fn every_doubt_of_a_correct_typed_client_names_the_test() {
    let source = format!("{LISTS} (reduce (lambda ([total : Int] [x : Int]) (+ total x)) 0 (link 1 (link 2 end)))");
    let mut casts = compile(&source).casts();
    casts.retain(|cast| cast.doubt.is_some());

    assert!(casts.len() >= 3, "{casts:?}");
    assert!(casts.iter().all(|cast| cast.unfollowed_test.is_some()), "{casts:?}");
}

#[test]
fn a_value_that_is_not_tested_gets_no_hint() {
    let either = "(if (read-bool) end (link 1 end))";
    for body in [
        r#"(ann (front xs) Int "l")"#,
        // The test is of another value, is over, or is of the cell before.
        r#"(if (end? ys) 0 (ann (front xs) Int "l"))"#,
        r#"(+ (if (end? xs) 0 1) (ann (front xs) Int "l"))"#,
        r#"(if (end? xs) 0 (ann (front (back xs)) Int "l"))"#,
        // One of the two ways to the cast has no test.
        r#"(ann (if (read-bool) (front xs) (if (end? xs) (front (link 0 end)) (front xs))) Int "l")"#,
    ] {
        assert_names_none(&format!("{LISTS} (define (f xs ys) {body}) (f {either} {either})"));
    }
}

#[test]
fn a_test_that_cannot_keep_the_wrong_values_out_gets_no_hint() {
    for list in ["(link 1.5 end)", "(link 1 (link 2.5 end))", "(clone (link 1 (link 2.5 end)))"] {
        assert_names_none(&format!("{LISTS} {SUM} (sum (link 1 end)) (sum {list})"));
    }
    assert_names_none(
        r#"(define (f p) (if (> (tuple-proj p 0) 0) (ann (tuple-proj p 1) Int "l") 0)) (f (tuple (read-int) 2.5))"#,
    );
}

#[test]
fn a_test_that_the_analysis_follows_gets_no_hint() {
    assert_names_none(
        r#"(define (f x) (if (bool? x) 0 (ann x Int "l")))
           (f (switch (read-int) [(0) (ann 1 Dyn)] [(1) (ann #t Dyn)] [else (ann 2.5 Dyn)]))"#,
    );
}

#[test]
fn check_gives_the_test_as_a_note_and_as_a_field() {
    let source = r#"(define (size v)
  (if (tuple-proj v 0) (ann (tuple-proj v 1) Int "l") (ann (ann #t Dyn) Int "m")))
(size (if (read-bool) (ann (tuple #t 7) Dyn) (ann (tuple #f ()) Dyn)))"#;
    let desk = Desk::with("a.grift", source);

    let text = desk.run("check a.grift").stdout;
    let note =
        "\n  note: the value is used only after a test that the analysis does not follow (see 2:7)\nm is in doubt";
    assert!(text.contains(note) && text.matches("note:").count() == 1, "{text}");

    let lines = desk.run("check a.grift --json").json();
    let with_test: Vec<_> = lines.iter().filter(|line| line.get("unfollowed_test").is_some()).collect();
    let place = json!({"file": "a.grift", "line": 2, "column": 7, "end_line": 2, "end_column": 23});
    assert_eq!((with_test.len(), &with_test[0]["label"], &with_test[0]["unfollowed_test"]), (1, &json!("l"), &place));
}
