//! Proofs and erasure are sound on small untyped programs that test values of every shape, and take them apart.

use bytecode_tests::fuzzing::assert_sound;
use castvm::{Engine, Notation, Program};
use fastrand::Rng;

const PROGRAMS: u64 = 1000;

#[test]
fn the_analysis_is_sound_on_programs_full_of_guards() {
    let mut blamed = 0;
    for seed in 0..PROGRAMS {
        let text = program(seed);
        let program = Program::compile(&text, Notation::Grift).unwrap_or_else(|error| panic!("{error}\n{text}"));
        blamed += u64::from(assert_sound(&program, Engine::Interpreter) > 0);
    }
    assert!((PROGRAMS / 10..PROGRAMS * 9 / 10).contains(&blamed), "{blamed} of {PROGRAMS} programs are blamed");
}

const DECLARATIONS: &str = "
    (define-data Tree leaf (node left right))
    (define-data (Cell A) (cell [item : A] note) (action [run : (A -> Int)] [count : Int]))";

/// In these forms, `E` is any expression, `V` a variable or a field of one, `C` a condition, `P` a pattern and `T` a
/// type. `F` is a function that is already defined. `Z` is an expression in which `z` is bound.
const EXPRESSIONS: &[&str] = &[
    "(if C E E)",
    "(if C E E)",
    "(if (int? V) (+ V 1) E)",
    "(if (pair? V) (car V) E)",
    "(if (node? V) (node-left V) E)",
    "(if (tuple? V) (tuple-proj V 0) E)",
    "(if (function? V) (V E) E)",
    "(if (box? V) (unbox V) E)",
    "(match V [P Z] [else E])",
    "(match V [P Z] [P Z])",
    "(match (ann (tuple V V) Dyn) [(tuple P _) Z] [(tuple _ P) Z] [else E])",
    "(let ([z E]) Z)",
    "(F E E)",
    "(F E E)",
    "(node E E)",
    "(cons E E)",
    "(list E)",
    "(cell E E)",
    "(action (lambda (z) (ann Z Int)) 1)",
    "(tuple E E)",
    "(box E)",
    "(mbox E)",
    "(lambda (z) Z)",
    "(ann E T)",
    "(ann E T)",
    "((action-run V) E)",
    "(begin (box-set! V E) E)",
    "(munbox V)",
    "(error \"stop\")",
];
const CONSTANTS: &[&str] = &["1", "1", "#t", "\"s\"", "nil", "leaf", "(list 1)", "(tuple 1 1)", "(cell 1 1)"];
const FIELDS: &[&str] = &["(car _)", "(cdr _)", "(node-right _)", "(cell-item _)", "(tuple-proj _ 1)"];
const CONDITIONS: &[&str] = &[
    "(int? V)",
    "(bool? V)",
    "(pair? V)",
    "(null? V)",
    "(leaf? V)",
    "(cell? V)",
    "(tuple? V)",
    "(not C)",
    "(and C C)",
    "(or C C)",
    "(= (if C 0 (if C 1 0)) 0)",
];
const PATTERNS: &[&str] = &[
    "(cons z _)",
    "(cons 1 z)",
    "(list z)",
    "(node leaf z)",
    "(cell z _)",
    "(action _ z)",
    "(tuple z #t)",
    "(tuple _ z)",
];
const TYPES: &[&str] = &[
    "Int",
    "Tree",
    "(List Int)",
    "(List Dyn)",
    "(List Tree)",
    "(Cell Int)",
    "(Cell Dyn)",
    "(Cell Bool)",
    "(Tuple Dyn Int)",
    "(Dyn -> Dyn)",
    "(MRef (List Dyn))",
];

fn program(seed: u64) -> String {
    let mut writer = Writer { rng: Rng::with_seed(seed), functions: 0, subject: String::new() };
    let mut text = format!("{DECLARATIONS}\n(define (f0 x y) x)\n");
    for function in 1..3 {
        writer.functions = function;
        text += &format!("(define (f{function} x y) {})\n", writer.expression(2, &["x", "y"]));
    }

    for _ in 0..writer.rng.usize(1..3) {
        let call = format!("(f{} E E)", writer.rng.usize(1..3));
        let form = if writer.rng.u8(..4) == 0 { format!("(ann {call} T)") } else { call };
        text += &format!("(let ([x (ann 1 Dyn)]) {})\n", writer.fill(&form, 1, &["x"]));
    }
    text
}

struct Writer {
    rng: Rng,
    /// How many functions may be called.
    functions: usize,
    /// The last `V`. The next is usually the same, so that a test guards a use.
    subject: String,
}

impl Writer {
    fn pick<'t>(&mut self, choices: &[&'t str]) -> &'t str {
        choices[self.rng.usize(..choices.len())]
    }

    /// Every expression is a `Dyn`, so that every program is well typed.
    fn expression(&mut self, depth: u32, variables: &[&str]) -> String {
        let term = match self.rng.u8(..6) {
            0 => self.pick(CONSTANTS).into(),
            1 => self.variable(variables),
            _ if depth == 0 && self.rng.bool() => self.pick(CONSTANTS).into(),
            _ if depth == 0 => self.variable(variables),
            _ => {
                let form = self.pick(EXPRESSIONS);
                self.fill(form, depth - 1, variables)
            }
        };
        format!("(ann {term} Dyn)")
    }

    fn variable(&mut self, variables: &[&str]) -> String {
        let is_in_scope = variables.iter().any(|name| self.subject.split([' ', ')']).any(|word| word == *name));
        if !is_in_scope || self.rng.u8(..4) == 0 {
            let name = self.pick(variables);
            self.subject = if self.rng.u8(..8) == 0 { self.pick(FIELDS).replace('_', name) } else { name.into() };
        }
        self.subject.clone()
    }

    fn fill(&mut self, form: &str, depth: u32, variables: &[&str]) -> String {
        let mut text = String::new();
        for piece in form.split_inclusive([' ', '(', ')', '[', ']']) {
            let (word, delimiter) = piece.split_at(piece.len() - 1);
            text += &match word {
                "E" => self.expression(depth, variables),
                "Z" => self.expression(depth, &[variables, &["z", "z"]].concat()),
                "V" => self.variable(variables),
                "C" => {
                    let form = self.pick(CONDITIONS);
                    self.fill(form, depth, variables)
                }
                "P" => self.pick(PATTERNS).into(),
                "T" => self.pick(TYPES).into(),
                "F" => format!("f{}", self.rng.usize(..self.functions)),
                _ => word.into(),
            };
            text += delimiter;
        }
        text
    }
}
