//! Programs that smuggle a value of the wrong shape into typed code, inside a value of the right one.
//!
//! A cast in `transient` looks only at the outside, so such a fault shows later: at an argument, a result or a read.
//! The other generators plant their faults mostly where a cast finds them at once.

use fastrand::Rng;

/// The chance that a value or a parameter does not have the type that it is supposed to.
const LIE_CHANCE: f64 = 0.15;
const MAX_DEPTH: u32 = 3;

#[derive(Clone)]
enum Shape {
    Int,
    Bool,
    Pair(Box<[Shape; 2]>),
    /// The parameter and the result.
    Function(Box<[Shape; 2]>),
    List(Box<Shape>),
    Container(Kind, Box<Shape>),
}

/// The spellings for one kind of box or vector.
#[derive(Clone, Copy)]
struct Kind {
    ty: &'static str,
    make: &'static str,
    read: &'static str,
    index: &'static str,
}

const KINDS: [Kind; 4] = [
    Kind { ty: "Ref", make: "box", read: "unbox", index: "" },
    Kind { ty: "MRef", make: "mbox", read: "munbox", index: "" },
    Kind { ty: "Vect", make: "vector 2", read: "vector-ref", index: " 1" },
    Kind { ty: "MVect", make: "mvector 2", read: "mvector-ref", index: " 1" },
];

impl Shape {
    fn random(rng: &mut Rng, depth: u32) -> Shape {
        let choice = if depth == 0 { rng.u32(..2) } else { rng.u32(1..8) };
        let kind = KINDS[rng.usize(..KINDS.len())];
        let mut part = || Shape::random(rng, depth - 1);
        match choice {
            0 => Shape::Bool,
            1 => Shape::Int,
            2 | 3 => Shape::Pair(Box::new([part(), part()])),
            4 | 5 => Shape::Function(Box::new([part(), part()])),
            6 => Shape::List(Box::new(part())),
            _ => Shape::Container(kind, Box::new(part())),
        }
    }

    fn text(&self) -> String {
        match self {
            Shape::Int => "Int".into(),
            Shape::Bool => "Bool".into(),
            Shape::Pair(parts) => format!("(Tuple {} {})", parts[0].text(), parts[1].text()),
            Shape::Function(parts) => format!("({} -> {})", parts[0].text(), parts[1].text()),
            Shape::List(element) => format!("(List {})", element.text()),
            Shape::Container(kind, element) => format!("({} {})", kind.ty, element.text()),
        }
    }
}

pub fn program(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let shape = Shape::random(&mut rng, MAX_DEPTH);
    let value = typed_value(&mut rng, &shape);
    use_of(&mut rng, &shape, &value)
}

fn or_a_lie(rng: &mut Rng, shape: &Shape) -> Shape {
    let depth = rng.u32(..2);
    if rng.f64() < LIE_CHANCE { Shape::random(rng, depth) } else { shape.clone() }
}

fn typed_value(rng: &mut Rng, shape: &Shape) -> String {
    format!("(ann {} {})", dynamic_value(rng, shape), shape.text())
}

/// A `Dyn` whose parts are `Dyn`s. It mostly has the given shape, and so do they.
fn dynamic_value(rng: &mut Rng, shape: &Shape) -> String {
    let value = match or_a_lie(rng, shape) {
        Shape::Int => rng.u32(..3).to_string(),
        Shape::Bool => if rng.bool() { "#t" } else { "#f" }.into(),
        Shape::Pair(parts) => {
            let extra_part = if rng.f64() < LIE_CHANCE { " ()" } else { "" };
            format!("(tuple {} {}{extra_part})", dynamic_value(rng, &parts[0]), dynamic_value(rng, &parts[1]))
        }
        Shape::Function(parts) => {
            let parameter = or_a_lie(rng, &parts[0]);
            let work = use_of(rng, &parameter, "x");
            format!("(lambda ([x : {}]) (begin {work} {}))", parameter.text(), dynamic_value(rng, &parts[1]))
        }
        Shape::List(element) => format!("(list {} {})", dynamic_value(rng, &element), dynamic_value(rng, &element)),
        Shape::Container(kind, element) => format!("({} {})", kind.make, dynamic_value(rng, &element)),
    };
    format!("(ann {value} Dyn)")
}

/// An `Int` that comes from taking apart `value`, whose static type is `shape`. Some parts are taken but never used.
fn use_of(rng: &mut Rng, shape: &Shape, value: &str) -> String {
    let choice = rng.u32(..4);
    match (shape, choice) {
        (Shape::Int | Shape::Bool, 0) => format!("(begin {value} 7)"),
        (Shape::Int, 1) => format!("(match {value} [0 5] [else 6])"),
        (Shape::Int, _) => format!("(+ {value} 1)"),
        (Shape::Bool, _) => format!("(if {value} 1 2)"),
        (Shape::Pair(parts), 0 | 1) => use_of(rng, &parts[choice as usize], &format!("(tuple-proj {value} {choice})")),
        (Shape::Pair(parts), _) => {
            let sum = format!("(+ {} {})", use_of(rng, &parts[0], "a"), use_of(rng, &parts[1], "b"));
            format!("(match {value} [(tuple a b) {sum}])")
        }
        (Shape::Function(parts), _) => {
            let call = format!("({value} {})", typed_value(rng, &parts[0]));
            let call = if choice == 0 { format!("((lambda () {call}))") } else { call };
            use_of(rng, &parts[1], &call)
        }
        (Shape::List(_), 0) => format!("(match {value} [(cons unused _) 3] [nil 4])"),
        (Shape::List(element), 1) => format!("(match {value} [(list _ e) {}] [else 4])", use_of(rng, element, "e")),
        (Shape::List(element), _) => format!("(match {value} [(cons e _) {}] [nil 4])", use_of(rng, element, "e")),
        (Shape::Container(kind, element), _) => use_of(rng, element, &format!("({} {value}{})", kind.read, kind.index)),
    }
}
