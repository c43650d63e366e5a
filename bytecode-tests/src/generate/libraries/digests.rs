//! Code that uses every part of a value, and gives a small `Int` that depends on them.
//!
//! So a wrong part is blamed wherever it is, and a part that erasure has damaged changes the program's value.

use super::truths::{SEQUENCE, TESTED, shape_test, signature};
use super::writer::{Writer, read, write};
use crate::generate::types::{INT, Ty};

/// An `Int` that depends on both, and on their order.
pub fn combined(first: &str, second: &str) -> String {
    format!("(%% (+ (* 31 {first}) {second}) 1000003)")
}

impl Writer {
    /// The code evaluates `value` once.
    pub fn digest(&mut self, value: &str, truth: &Ty) -> String {
        match truth {
            Ty::Base("Float") => {
                format!("(let ([x {value}]) (cond [(fl< x 0.5) 1] [(fl< x 2.0) 2] [(fl< x 9.0) 3] [else 4]))")
            }
            Ty::Base("Bool") => format!("(if {value} 1 2)"),
            Ty::Base("String") => format!("(string-length {value})"),
            Ty::Base(_) => format!("(%% {value} 1009)"),
            Ty::Parameter(_) => format!("(begin {value} 0)"),
            Ty::Data(SEQUENCE, _) => self.digest_of_list(value, truth),
            _ => self.binding(value, truth, |writer, name| writer.digest_of_parts(name, truth)),
        }
    }

    fn digest_of_parts(&mut self, name: &str, truth: &Ty) -> String {
        match truth {
            Ty::Tuple(parts) => {
                let indexed = parts.iter().enumerate();
                let digests = indexed.map(|(index, part)| self.digest(&format!("(tuple-proj {name} {index})"), part));
                digests.reduce(|first, second| combined(&first, &second)).expect("a tuple has parts")
            }
            Ty::Function(parts) => {
                let (parameters, result) = signature(parts);
                let arguments = self.expressions(parameters, 0).join(" ");
                self.digest(&format!("({name} {arguments})"), result)
            }
            Ty::Container(kind, element) => {
                let digest = self.digest(&read(kind, name), element);
                let store = write(kind, name, &self.expression(element, 0));
                self.binding(&digest, &INT, |_, before| format!("(begin {store} {before})"))
            }
            Ty::Data(TESTED, members) => {
                let test = shape_test(&members[0]).expect("a member has one shape");
                format!("(if ({test} {name}) {})", self.digests_of_members(name, members))
            }
            _ => {
                let branches = self.digests_of_members(&format!("(tuple-proj {name} 1)"), truth.parts());
                format!("(if (tuple-proj {name} 0) {branches})")
            }
        }
    }

    fn digests_of_members(&mut self, value: &str, members: &[Ty]) -> String {
        format!("{} {}", self.digest(value, &members[0]), self.digest(value, &members[1]))
    }

    /// Uses the library's `fold`, or walks the list itself.
    fn digest_of_list(&mut self, list: &str, truth: &Ty) -> String {
        let element = &truth.parts()[0];
        if self.rng.bool() {
            let step = self.lambda(&[INT, element.clone()], &INT, |writer, formals| {
                combined(&formals[0], &writer.digest(&formals[1], element))
            });
            return format!("(fold {step} 1 {list})");
        }

        let walk = self.fresh_name("walk");
        let lambda = self.lambda(std::slice::from_ref(truth), &INT, |writer, formals| {
            let list = &formals[0];
            let Some(link) = writer.sequences.constructor().filter(|_| writer.rng.bool()) else {
                let head = writer.digest(&format!("(first {list})"), element);
                return format!("(if (end? {list}) 1 {})", combined(&head, &format!("({walk} (rest {list}))")));
            };
            let step = combined(&writer.digest("head", element), &format!("({walk} tail)"));
            format!("(match {list} [({link} head tail) {step}] [else 1])")
        });
        format!("(letrec ([{walk} {lambda}]) ({walk} {list}))")
    }
}
