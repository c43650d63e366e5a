//! The engines' fast paths for data values and strings: they are taken, and they are right at their edges.

use crate::engines;
use crate::erased::compile;
use castvm::internal::Stress;
use castvm::{Engine, Limits, Mode, Program};

/// What the program prints, and then its outcome. No cast is erased, so what is written as `Dyn` stays so.
fn transcript(program: &Program, engine: Engine, limits: Limits) -> String {
    let mut output = Vec::new();
    let runner = program.runner().engine(engine).erase(false).limits(limits).stress(Stress::default());
    let outcome = runner.output(&mut output).run();
    format!("{}{outcome}", String::from_utf8(output).unwrap())
}

/// Checks a program that prints this text, and then gives this `Int`.
#[track_caller]
fn every_engine_gives(source: &str, printed: &str, value: i64) {
    let program = compile(source);
    let expected = format!("{printed}Int : {value}\nvalue {value}");
    for engine in engines() {
        assert_eq!(transcript(&program, engine, Limits::default()), expected, "{engine}");
    }
}

fn spaced<T>(items: impl IntoIterator<Item = T>, piece: impl Fn(T) -> String) -> String {
    items.into_iter().map(piece).collect::<Vec<_>>().join(" ")
}

const TURNS: u64 = 500;

/// How often a loop that evaluates the expression leaves the fast paths, where `x` is a value that the optimiser cannot
/// see. Each turn allocates, and the run is told to collect whenever a slow path finds a young object.
fn slow_paths(ty: &str, value: &str, expression: &str, engine: Engine, mode: Mode) -> u64 {
    let program = compile(&format!(
        "(define-data Op a b (c [n : Int]) (d [s : String]) (e [f : Float]) f (g [any : Dyn]))
         (define hidden : (Vect {ty}) (vector {TURNS} (ann {value} {ty})))
         (pair? (repeat (i 0 {TURNS}) (results : (List Dyn) nil)
           (let ([x (vector-ref hidden i)]) (cons (ann {expression} Dyn) results))))"
    ));
    let stress = Stress { collects_always: true, ..Stress::default() };
    let (outcome, usage) = program.runner().engine(engine).mode(mode).erase(false).stress(stress).usage();
    assert_eq!(outcome.to_string(), "value True", "{expression}");
    usage.collections
}

#[test]
fn common_operations_stay_on_the_fast_paths() {
    let all_variants = "(match x [a 0] [b 1] [(c n) n] [(d s) (string-length s)] [(e y) 4] [f 5] [(g y) 6])";
    let cases = [
        ("Op", "(c 1)", all_variants),
        ("Dyn", "(d \"ab\")", all_variants),
        ("Op", "(c 1)", "(tuple (c-n x) (a? x) (c i))"),
        ("Dyn", "(e 1.5)", "(tuple (e-f x) (fl+ (e-f x) 1.0) (a? x))"),
        ("Dyn", "(list (ann 1 Dyn) 2)", "(tuple (+ 1 (car x)) (cdr x) (pair? x))"),
        ("Dyn", "(list (ann \"a\" Dyn))", "(string-length (car x))"),
        ("Dyn", "(list (ann 1 Dyn))", "(cons 1 (ann (if (= 0 (%% i 2)) x (cdr x)) Dyn))"),
        ("Dyn", "1e100", "(tuple (int? x) (float? x) (string? x) (function? x) (box? x) (tuple? x))"),
        ("Dyn", "(tuple 1 2)", "(match x [(tuple p q r) 0] [(tuple p q) 1])"),
        ("Dyn", "\"abc\"", "(string-ref x 1)"),
        ("String", "\"aλc\"", "(tuple (string-ref x 1) (substring x 0 1) (substring x 1 3))"),
        ("String", "\"abc\"", "(tuple (string=? x \"abc\") (string=? x (int->string i)) (string<? x \"abd\"))"),
        ("String", "\"abc\"", "(tuple (string-append x x) (string-append x \"λ\" (char->string (string-ref x 0))))"),
        ("Int", "3", "(switch x [(0) 5] [(1 4) 6] [(2) 7] [(3) 8] [(5) 9] [else 0])"),
    ];
    for engine in engines().filter(|&engine| engine != Engine::Auto) {
        for mode in [Mode::LazyD, Mode::PartialUd] {
            for (ty, value, expression) in cases {
                let count = slow_paths(ty, value, expression, engine, mode);
                assert!(count < 10, "{expression} took {count} slow paths in {engine}, {mode}");
            }
        }
        // A number that needs a box has no fast path, which shows that the count counts.
        assert!(slow_paths("Float", "1e100", "x", engine, Mode::LazyD) >= TURNS - 1);
    }
}

/// Strings that differ at the ends of words, in their padding, or only in their width.
const STRINGS: [&str; 16] = [
    "",
    "\0",
    "a",
    "a\0",
    "ab",
    "\u{6261}\0",
    "ÿ",
    "Ā",
    "😀",
    "abcdefg",
    "abcdefgh",
    "abcdefgi",
    "abcdefgh\0",
    "abcdefghλ",
    "bbcdefghabcdefghabcdefghabcdefgh",
    "bbcdefghabcdefghabcdefghabcdefgh😀",
];

fn literal(text: &str) -> String {
    format!("\"{}\"", text.chars().map(|character| format!("\\U{:08X}", u32::from(character))).collect::<String>())
}

#[test]
fn strings_compare_by_code_point_however_they_were_made() {
    let source = format!(
        "(define all : (List String) (list {}))
         (define (bit [holds : Bool]) (print-int (if holds 1 0)))
         (define (rebuilt [s : String]) : String
           (repeat (i 0 (string-length s)) (sum : String \"\") (string-append sum (char->string (string-ref s i)))))
         (define (compare [s : String] [others : (List String)]) : Unit
           (match others
             [nil (begin {} ())]
             [(cons t rest)
              (let ([cut (substring (string-append \"λ\" t \"😀\") 1 (+ 1 (string-length t)))])
                (begin (bit (string=? s cut)) (bit (string<? s cut)) (compare s rest)))]))
         (define (each [strings : (List String)]) : Int
           (match strings [nil 0] [(cons s rest) (begin (compare (rebuilt s) all) (each rest))]))
         (each all)",
        spaced(STRINGS, literal),
        spaced(STRINGS, |text| format!("(bit (string=? s {}))", literal(text))),
    );

    let mut bits = Vec::new();
    for left in STRINGS {
        bits.extend(STRINGS.into_iter().flat_map(|right| [left == right, left < right]));
        bits.extend(STRINGS.map(|right| left == right));
    }
    let expected: String = bits.into_iter().map(|bit| if bit { '1' } else { '0' }).collect();
    every_engine_gives(&source, &expected, 0);
}

#[test]
fn every_int_is_written_in_decimal() {
    let numbers = [0, 9, 10, -1, -10, 99_999_999, 100_000_000, -9_999_999, i64::MAX, i64::MIN];
    let source = format!(
        "(define (each [all : (List Int)]) : Int
           (match all
             [nil 0]
             [(cons n rest) (begin (display-string (string-append (int->string n) \" \")) (each rest))]))
         (each (list {}))",
        spaced(numbers, |number| number.to_string())
    );
    every_engine_gives(&source, &format!("{} ", spaced(numbers, |number| number.to_string())), 0);
}

#[test]
fn a_bad_index_or_variant_is_an_error_in_every_engine() {
    for (expression, message) in [
        ("(string-ref s -1)", "the index -1 is out of range"),
        ("(string-ref s 3)", "the index 3 is out of range"),
        ("(substring s 2 1)", "from 2 to below 1 is out of range"),
        ("(substring s -1 1)", "from -1 to below 1 is out of range"),
        ("(substring s 0 4)", "from 0 to below 4 is out of range"),
        ("(car l)", "cannot take the field"),
        ("(car (ann d Dyn))", "cannot take the field"),
    ] {
        let program = compile(&format!(
            "(define s (vector-ref (vector 1 \"abc\") 0))
             (define l (vector-ref (vector 1 (ann nil (List Int))) 0))
             (define d (vector-ref (vector 1 (ann l Dyn)) 0))
             {expression}"
        ));
        for engine in engines() {
            let transcript = transcript(&program, engine, Limits::default());
            assert!(transcript.contains(message), "{engine}: {transcript}");
        }
    }
}

#[test]
fn a_string_that_keeps_doubling_meets_the_limit_at_every_width() {
    for seed in ["a", "λ", "😀"] {
        let program = compile(&format!("(define (f [s : String]) : Int (f (string-append s s s))) (f \"{seed}\")"));
        for engine in engines() {
            let transcript = transcript(&program, engine, Limits::default().heap(1 << 20));
            assert!(transcript.starts_with("limit: the heap limit"), "{engine}: {transcript}");
        }
    }
}

#[test]
fn each_test_of_a_shape_passes_only_its_own_values() {
    let values = [
        ("int?", "1"),
        ("int?", "9223372036854775807"),
        ("float?", "1.5"),
        ("float?", "1e100"),
        ("bool?", "#f"),
        ("char?", "#\\a"),
        ("unit?", "()"),
        ("string?", "\"\""),
        ("string?", "(int->string 1)"),
        ("function?", "(lambda (x) x)"),
        ("function?", "(ann (lambda (x) x) (Int -> Int))"),
        ("tuple?", "(tuple 1)"),
        ("box?", "(ann (box 1) (Ref Dyn))"),
        ("box?", "(mbox 1)"),
        ("vector?", "(vector 0 1)"),
        ("vector?", "(mvector 1 1)"),
        ("null?", "(ann nil (List Int))"),
        ("pair?", "(list 1.5)"),
        ("inl?", "(inl 1)"),
    ];
    let mut tests = values.map(|(test, _)| test).to_vec();
    tests.dedup();

    // One test is a branch's, and the other makes a `Bool`.
    let source = format!(
        "(define kept (box #f))
         (define (each [all : (List Dyn)]) : Int (match all [nil 0] [(cons x rest) (begin {} {} (each rest))]))
         (each (list {}))",
        spaced(&tests, |test| format!("(if ({test} x) (display-string \"{test}\") ())")),
        spaced(&tests, |test| format!("(box-set! kept ({test} x)) (if (unbox kept) (display-string \"{test}\") ())")),
        spaced(values, |(_, value)| format!("(ann {value} Dyn)")),
    );
    let expected: String = values.iter().map(|(test, _)| test.repeat(2)).collect();
    every_engine_gives(&source, &expected, 0);
}

#[test]
fn a_match_finds_every_variant_of_types_of_every_size() {
    for count in 1..=8 {
        // The odd variants have a field. Each match has clauses for the variants from `first` to below `end`.
        let form = |index: usize, field| match index % 2 {
            0 => format!("v{index}"),
            _ => format!("(v{index} {field})"),
        };
        let mut matches = String::new();
        let mut ranges = Vec::new();
        for first in 0..count {
            for end in first + 1..=count {
                let clauses = spaced(first..end, |index| format!("[{} {index}]", form(index, "_")));
                matches += &format!("(print-int (match x {clauses} [else 9]))");
                ranges.push(first..end);
            }
        }
        let answers = |variant| ranges.iter().map(move |range| if range.contains(&variant) { variant } else { 9 });
        let expected: String = (0..count).flat_map(answers).map(|answer| answer.to_string()).collect();

        for (ty, strangers) in [("T", &[][..]), ("Dyn", &["0", "\"\"", "nil", "(inr 1)"])] {
            let source = format!(
                "(define-data T {})
                 (define (each [all : (List {ty})]) : Int
                   (match all [nil 0] [(cons x rest) (begin {matches} (each rest))]))
                 (each (list {} {}))",
                spaced(0..count, |index| form(index, "[n : Int]")),
                spaced(0..count, |index| form(index, "7")),
                strangers.join(" "),
            );
            every_engine_gives(&source, &format!("{expected}{}", "9".repeat(ranges.len() * strangers.len())), 0);
        }
    }
}

#[test]
fn a_jump_table_looks_at_the_whole_index() {
    let indices = [i64::MIN, -3, -2, 0, 3, 4, (1 << 32) - 2, 1 << 32, i64::MAX];
    let source = format!(
        "(define (kind [n : Int]) : Int (switch n [(-2) 1] [(-1 2) 2] [(0) 3] [(1) 4] [(3) 5] [else 0]))
         (define (each [all : (List Int)]) : Int
           (match all [nil 0] [(cons n rest) (begin (print-int (kind n)) (each rest))]))
         (each (list {}))",
        spaced(indices, |index| index.to_string())
    );
    every_engine_gives(&source, "001350000", 0);
}

#[test]
fn a_vector_that_a_cast_of_a_data_value_has_wrapped_is_read_through_its_wrapper() {
    every_engine_gives(
        "(define-data (Row A) (row [cells : (Vect (Tuple A))]))
         (define rows (vector 1 (ann (ann (row (vector 1 (tuple 7))) (Row Int)) (Row Dyn))))
         (ann (tuple-proj (vector-ref (row-cells (vector-ref rows 0)) 0) 0) Int)",
        "",
        7,
    );
}

#[test]
fn records_of_every_size_survive_collections() {
    // The collector has a faster way for up to 32 fields.
    for width in [1, 2, 3, 4, 31, 32, 33] {
        let numbers = spaced(1..width, |index| format!("[n{index} : Int]"));
        let source = format!(
            "(define-data Chain end (link {numbers} [rest : Chain]))
             (define (length [c : Chain] [n : Int]) : Int (if (end? c) n (length (link-rest c) (+ n 1))))
             (length (repeat (i 0 20000) (c : Chain end) (link {} c)) 0)",
            "(* 8 i) ".repeat(width - 1)
        );
        every_engine_gives(&source, "", 20_000);
    }
}
