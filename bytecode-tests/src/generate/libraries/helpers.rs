//! The polymorphic helpers that are written out, because a random body would seldom recur and still end.
//!
//! Their bodies use lists through `END`, `link`, `end?`, `first` and `rest`, which `sequences.rs` defines.

use super::truths::{A, B, COUNT, container, function, pair, sequence};
use crate::generate::types::{BOOL, INT, Ty};

/// A function of the library. Its truths may mention `A` and `B`.
#[derive(Clone)]
pub struct Helper {
    pub name: String,
    pub formals: Vec<String>,
    pub parameters: Vec<Ty>,
    pub result: Ty,
    pub body: String,
}

impl Helper {
    /// `header` is the name and then the formals, with spaces between.
    pub fn new(header: &str, parameters: impl Into<Vec<Ty>>, result: Ty, body: &str) -> Helper {
        let mut words = header.split(' ').map(String::from);
        let name = words.next().expect("a helper has a name");
        Helper { name, formals: words.collect(), parameters: parameters.into(), result, body: body.into() }
    }

    pub fn truth(&self) -> Ty {
        function(self.parameters.clone(), self.result.clone())
    }
}

pub fn written_out() -> Vec<Helper> {
    [on_lists(), on_functions(), on_containers(), recursions()].concat()
}

fn on_lists() -> Vec<Helper> {
    vec![
        Helper::new(
            "map f xs",
            [function([A], B), sequence(A)],
            sequence(B),
            "(if (end? xs) END (link (f (first xs)) (map f (rest xs))))",
        ),
        Helper::new(
            "fold f acc xs",
            [function([B, A], B), B, sequence(A)],
            B,
            "(if (end? xs) acc (fold f (f acc (first xs)) (rest xs)))",
        ),
        Helper::new(
            "filter keep? xs",
            [function([A], BOOL), sequence(A)],
            sequence(A),
            "(reverse (fold (lambda (kept x) (if (keep? x) (link x kept) kept)) END xs))",
        ),
        Helper::new(
            "reverse xs",
            [sequence(A)],
            sequence(A),
            "(letrec ([go (lambda (ys acc) (if (end? ys) acc (go (rest ys) (link (first ys) acc))))]) (go xs END))",
        ),
        Helper::new(
            "append xs ys",
            [sequence(A), sequence(A)],
            sequence(A),
            "(if (end? xs) ys (link (first xs) (append (rest xs) ys)))",
        ),
        Helper::new(
            "zip xs ys",
            [sequence(A), sequence(B)],
            sequence(pair(A, B)),
            "(if (or (end? xs) (end? ys)) END (link (tuple (first xs) (first ys)) (zip (rest xs) (rest ys))))",
        ),
        Helper::new(
            "flat-map f xs",
            [function([A], sequence(B)), sequence(A)],
            sequence(B),
            "(fold append END (map f xs))",
        ),
        Helper::new(
            "tabulate n f",
            [COUNT, function([INT], A)],
            sequence(A),
            "(if (<= n 0) END (link (f n) (tabulate (- n 1) f)))",
        ),
        Helper::new("first-or x xs", [A, sequence(A)], A, "(if (end? xs) x (first xs))"),
        Helper::new(
            "sort before? xs",
            [function([A, A], BOOL), sequence(A)],
            sequence(A),
            "(letrec ([insert (lambda (ys x)
                         (if (or (end? ys) (before? x (first ys))) (link x ys) (link (first ys) (insert (rest ys) x))))])
               (fold insert END xs))",
        ),
    ]
}

fn on_functions() -> Vec<Helper> {
    vec![
        Helper::new("identity x", [A], A, "x"),
        Helper::new("constant x", [A], function([B], A), "(lambda (ignored) x)"),
        Helper::new("compose f g", [function([B], B), function([A], B)], function([A], B), "(lambda (x) (f (g x)))"),
        Helper::new(
            "curry f",
            [function([A, B], A)],
            function([A], function([B], A)),
            "(lambda (x) (lambda (y) (f x y)))",
        ),
        Helper::new("offer x", [A], function([function([A], B)], B), "(lambda (k) (k x))"),
        Helper::new("with-getter x k", [A, function([function([], A)], B)], B, "(k (lambda () x))"),
        Helper::new("chain fs", [sequence(function([A], A))], function([A], A), "(fold compose identity fs)"),
        Helper::new("swap p", [pair(A, B)], pair(B, A), "(tuple (tuple-proj p 1) (tuple-proj p 0))"),
    ]
}

fn on_containers() -> Vec<Helper> {
    vec![
        Helper::new(
            "make-object x",
            [A],
            pair(function([], A), function([A], A)),
            "(let ([cell (box x)]) (tuple (lambda () (unbox cell)) (lambda (y) (exchange! cell y))))",
        ),
        Helper::new(
            "exchange! cell x",
            [container("Ref", A), A],
            A,
            "(let ([old (unbox cell)]) (begin (box-set! cell x) old))",
        ),
        Helper::new(
            "update! cell f",
            [container("MRef", A), function([A], A)],
            container("MRef", A),
            "(begin (mbox-set! cell (f (munbox cell))) cell)",
        ),
        Helper::new(
            "vector-map f v",
            [function([A], B), container("Vect", A)],
            container("Vect", B),
            "(let ([w (vector (vector-length v) (f (vector-ref v 0)))])
               (begin (repeat (i 1 (vector-length v)) (u ()) (vector-set! w i (f (vector-ref v i)))) w))",
        ),
        Helper::new(
            "call-each fs x",
            [container("MVect", function([A], B)), A],
            sequence(B),
            "(tabulate (mvector-length fs) (lambda (i) ((mvector-ref fs (- i 1)) x)))",
        ),
        Helper::new(
            "memoise thunk",
            [function([], A)],
            function([], A),
            "(let ([is-known (box #f)] [known (box (ann () Dyn))])
               (lambda ()
                 (begin (if (unbox is-known) () (begin (box-set! known (thunk)) (box-set! is-known #t))) (unbox known))))",
        ),
    ]
}

fn recursions() -> Vec<Helper> {
    vec![
        Helper::new("iterate n f x", [COUNT, function([A], A), A], A, "(if (<= n 0) x (iterate (- n 1) f (f x)))"),
        // These two trade their types at each call.
        Helper::new("ping n x y", [COUNT, A, B], A, "(if (<= n 0) x (pong (- n 1) y x))"),
        Helper::new("pong n x y", [COUNT, A, B], B, "(if (<= n 0) y (ping (- n 1) y x))"),
        // These two are polymorphic recursion: each call is at a larger type.
        Helper::new("nest n x", [COUNT, A], A, "(if (<= n 0) x (tuple-proj (nest (- n 1) (tuple x n)) 0))"),
        Helper::new("delay n x", [COUNT, A], A, "(if (<= n 0) x ((delay (- n 1) (lambda () x))))"),
    ]
}
