//! Programs that pass numbers around inside `Dyn` and store them, for the tests of live bytes.
//!
//! A large `Int` or an unusual `Float` is boxed inside `Dyn`, and all copies of it share the box. Each program carries
//! such numbers through variables, data and calls, where they have only one type and so may be unboxed. It then stores
//! them, often many times, in a vector that also holds `#f` and so stays `Dyn`. An optimisation that boxes a number
//! again at each store shows as more live bytes.

use fastrand::Rng;

/// The size of a program's numbers. Two programs of one seed differ in nothing else.
#[derive(Clone, Copy)]
pub enum Numbers {
    /// Each needs a box inside `Dyn`.
    Boxed,
    /// Each fits in a tagged word.
    Tagged,
}

/// The vector keeps the last so many stores.
pub const SLOTS: usize = 48;

/// A program in Grift's notation, whose value is the number of stores that it has made. Its last step comes after the
/// last store, when only the vector holds any number.
pub fn program(seed: u64, numbers: Numbers) -> String {
    let mut rng = Rng::with_seed(seed);
    let (ty, literal) = match (rng.bool(), numbers) {
        (true, Numbers::Boxed) => ("Int", "4611686018427387904"),
        (true, Numbers::Tagged) => ("Int", "1"),
        (false, Numbers::Boxed) => ("Float", "1e100"),
        (false, Numbers::Tagged) => ("Float", "1.0"),
    };
    let mut writer = Writer { rng, ty, scope: Vec::new(), names: 0 };

    if writer.rng.u8(..4) == 0 {
        writer.scope.push("global".into());
    }
    let body = writer.binding(3);

    // The numbers come from a box, so that the optimiser cannot make constants of them.
    format!(
        "(define kept (vector {SLOTS} (ann #f Dyn)))
(define stores (box 0))
(define source (box {literal}))
(define global : Dyn (unbox source))
(define (next-slot) : Int
  (begin (box-set! stores (+ (unbox stores) 1)) (%% (unbox stores) {SLOTS})))
(define (keep! x) : Unit (vector-set! kept (next-slot) x))
(define (same x) : Dyn x)
(define (finish) : Int (if (= (vector-length kept) 0) 0 (unbox stores)))
(define (work) : Unit {body})
(begin (work) (finish))"
    )
}

struct Writer {
    rng: Rng,
    /// The type of all the program's numbers.
    ty: &'static str,
    /// Expressions of type `Dyn` that give a number which already exists.
    scope: Vec<String>,
    names: u32,
}

impl Writer {
    fn name(&mut self) -> String {
        self.names += 1;
        format!("v{}", self.names)
    }

    /// A test that the optimiser cannot decide, and that changes from one store to the next.
    fn condition(&mut self) -> String {
        format!("(< (%% (unbox stores) 4) {})", self.rng.u8(1..5))
    }

    /// An expression of type `Dyn` that gives a number.
    fn number(&mut self, depth: u32) -> String {
        if depth == 0 || self.rng.bool() {
            if self.scope.is_empty() || self.rng.u8(..5) == 0 {
                return "(ann (unbox source) Dyn)".into();
            }
            return self.scope[self.rng.usize(..self.scope.len())].clone();
        }

        let inner = self.number(depth - 1);
        match self.rng.u8(..5) {
            0 => format!("(same {inner})"),
            1 => format!("(ann (ann {inner} {}) Dyn)", self.ty),
            2 => {
                let accumulator = self.name();
                format!("(repeat (i 0 2) ({accumulator} : Dyn {inner}) {accumulator})")
            }
            _ => format!("(if {} {inner} {})", self.condition(), self.number(depth - 1)),
        }
    }

    /// An expression of type `Unit` that makes some stores.
    fn statement(&mut self, depth: u32) -> String {
        let choice = if depth == 0 { self.rng.u8(..2) } else { self.rng.u8(..10) };
        match choice {
            0 => format!("(vector-set! kept (next-slot) {})", self.number(1)),
            1 => format!("(keep! {})", self.number(1)),
            2 | 3 => format!("(begin {} {})", self.statement(depth - 1), self.statement(depth - 1)),
            4 | 5 => format!("(repeat (i 0 3) (u ()) {})", self.statement(depth - 1)),
            6 => format!("(if {} {} {})", self.condition(), self.statement(depth - 1), self.statement(0)),
            _ => self.binding(depth - 1),
        }
    }

    /// A statement that puts a number in some holder, from which its body may take it any number of times.
    fn binding(&mut self, depth: u32) -> String {
        let number = self.number(2);
        let name = self.name();
        let (holder, read) = match self.rng.u8(..9) {
            0 => (format!("(box {number})"), format!("(unbox {name})")),
            1 => (format!("(mbox {number})"), format!("(munbox {name})")),
            2 => (format!("(ann (vector 2 {number}) Dyn)"), format!("(vector-ref {name} 1)")),
            3 => (format!("(tuple 0 {number})"), format!("(tuple-proj {name} 1)")),
            4 => (format!("(ann (tuple 0 {number}) Dyn)"), format!("(tuple-proj {name} 1)")),
            5 => (format!("(let ([captured {number}]) (lambda () captured))"), format!("({name})")),
            _ => (number, name.clone()),
        };

        self.scope.push(read);
        let body = self.statement(depth);
        self.scope.pop();

        if self.rng.u8(..3) == 0 {
            format!("((lambda ({name}) {body}) {holder})")
        } else {
            format!("(let ([{name} {holder}]) {body})")
        }
    }
}
