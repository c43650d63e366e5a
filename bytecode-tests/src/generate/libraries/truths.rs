//! The types that the generator knows its values to have. They say more than an annotation can.
//!
//! A truth is a [`Ty`] that may also hold type variables, and the four kinds that are made here. `Writer::written`
//! turns it into a type of the language.

use crate::generate::types::{BOOL, CONTAINERS, FLOAT, INT, STRING, Ty, one_of};
use fastrand::Rng;

pub const A: Ty = Ty::Parameter(0);
pub const B: Ty = Ty::Parameter(1);

/// An `Int` that is small enough to count a recursion down.
pub const COUNT: Ty = Ty::Base("Count");

/// The library's list of its one argument, however the program represents lists.
pub const SEQUENCE: &str = "Sequence";
/// A value of either argument, which a test of its shape tells apart.
pub const TESTED: &str = "Tested";
/// A value of either argument, paired with a `Bool` that is true for the first.
pub const TAGGED: &str = "Tagged";

pub fn sequence(element: Ty) -> Ty {
    Ty::Data(SEQUENCE, vec![element])
}

pub fn function(parameters: impl Into<Vec<Ty>>, result: Ty) -> Ty {
    let mut parts = parameters.into();
    parts.push(result);
    Ty::Function(parts)
}

pub fn pair(first: Ty, second: Ty) -> Ty {
    Ty::Tuple(vec![first, second])
}

pub fn container(kind: &'static str, element: Ty) -> Ty {
    Ty::Container(kind, element.into())
}

/// The parameters and the result, from the parts of a function's type.
pub fn signature(parts: &[Ty]) -> (&[Ty], &Ty) {
    let (result, parameters) = parts.split_last().expect("a function has a result");
    (parameters, result)
}

/// A type at which a client uses the library.
pub fn element(rng: &mut Rng) -> Ty {
    let bases = [INT, INT, FLOAT, FLOAT, BOOL, STRING];
    match rng.u8(..10) {
        0..5 => any(rng, &bases),
        5..8 => around(rng, &bases),
        _ => mixed(rng),
    }
}

pub fn any(rng: &mut Rng, choices: &[Ty]) -> Ty {
    choices[rng.usize(..choices.len())].clone()
}

/// A tuple, a function, a container or a list of some of these parts.
pub fn around(rng: &mut Rng, parts: &[Ty]) -> Ty {
    let first = any(rng, parts);
    let second = any(rng, parts);
    match rng.u8(..11) {
        0..3 => pair(first, second),
        3 => Ty::Tuple(vec![first, any(rng, parts), second]),
        4..6 => function([first], second),
        6 => function(vec![first; one_of(rng, &[0, 2])], second),
        7..9 => container(one_of(rng, &CONTAINERS), first),
        _ => sequence(first),
    }
}

fn mixed(rng: &mut Rng) -> Ty {
    if rng.bool() {
        return Ty::Data(TAGGED, vec![element_of_one_shape(rng), element_of_one_shape(rng)]);
    }
    let first = element_of_one_shape(rng);
    let second = of_another_shape(rng, &first);
    Ty::Data(TESTED, vec![first, second])
}

/// A type for which [`shape_test`] has a test.
fn element_of_one_shape(rng: &mut Rng) -> Ty {
    let number = any(rng, &[INT, FLOAT]);
    let compounds = [pair(INT, number.clone()), function([INT], number.clone()), container("Ref", number)];
    if rng.bool() { any(rng, &[INT, FLOAT, STRING, BOOL]) } else { any(rng, &compounds) }
}

pub fn of_another_shape(rng: &mut Rng, truth: &Ty) -> Ty {
    loop {
        let other = element_of_one_shape(rng);
        if shape_test(&other) != shape_test(truth) {
            return other;
        }
    }
}

pub fn shape_test(truth: &Ty) -> Option<&'static str> {
    match truth {
        Ty::Base("Int" | "Count") => Some("int?"),
        Ty::Base("Float") => Some("float?"),
        Ty::Base("Bool") => Some("bool?"),
        Ty::Base("String") => Some("string?"),
        Ty::Tuple(_) => Some("tuple?"),
        Ty::Function(_) => Some("function?"),
        Ty::Container("Ref", _) => Some("box?"),
        _ => None,
    }
}

/// What `A` and `B` stand for in one use of a helper, as far as that is known.
pub type Bindings = [Option<Ty>; 2];

/// One-way unification: the bindings that make `pattern` equal to `truth`, whose own variables are constants.
pub fn matching(pattern: &Ty, truth: &Ty) -> Option<Bindings> {
    let mut bindings = Bindings::default();
    bind(pattern, truth, &mut bindings).then_some(bindings)
}

fn bind(pattern: &Ty, truth: &Ty, bindings: &mut Bindings) -> bool {
    let is_same_kind = match (pattern, truth) {
        (Ty::Parameter(index), _) => return bindings[*index].get_or_insert_with(|| truth.clone()) == truth,
        (Ty::Function(_), Ty::Function(_)) | (Ty::Tuple(_), Ty::Tuple(_)) => true,
        (Ty::Container(kind, _), Ty::Container(other, _)) | (Ty::Data(kind, _), Ty::Data(other, _)) => kind == other,
        _ => pattern == truth,
    };
    let mut pairs = pattern.parts().iter().zip(truth.parts());
    is_same_kind
        && pattern.parts().len() == truth.parts().len()
        && pairs.all(|(pattern, truth)| bind(pattern, truth, bindings))
}
