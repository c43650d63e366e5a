//! Programs in which a base value may stand in for a tuple, a function or a container, and may or may not be read.

use super::types::INT;
use super::{Generator, Goal, Language, Ty};

impl Generator {
    /// A holder of a placeholder is cast about, perhaps replaced or filled, and perhaps read.
    pub(super) fn with_placeholder(&mut self) -> String {
        let element = std::iter::repeat_with(|| Ty::precise(&mut self.rng, Language::Whole, 2))
            .find(|ty| !matches!(ty, Ty::Base(_)))
            .expect("endless");
        let (before, read, write, kind) = [
            ("(tuple 1", "(tuple-proj holder 1)", None, "Tuple"),
            ("(box", "(unbox holder)", Some("box-set! holder"), "Ref"),
            ("(vector 2", "(vector-ref holder 1)", Some("vector-set! holder 1"), "Vect"),
            ("(mbox", "(munbox holder)", Some("mbox-set! holder"), "MRef"),
        ][self.rng.usize(..4)];
        let around =
            |part: Ty| if kind == "Tuple" { Ty::Tuple(vec![INT, part]) } else { Ty::Container(kind, part.into()) };
        let (element, placeholder) =
            (Goal::exactly(element), ["(ann () Dyn)", "(ann 0 Dyn)", "nil"][self.rng.usize(..3)]);
        let real = |generator: &mut Self| format!("(ann {} Dyn)", generator.expression(&element, 1));
        let mut holder = format!("(if (< {} 2) {before} {placeholder}) {before} {}))", self.rng.u8(..4), real(self));
        for _ in 0..self.rng.u8(..3) {
            let view = around(if self.rng.bool() { Ty::Dyn } else { element.truth.clone() });
            holder = self.cast(holder, &Ty::Dyn, &view);
        }
        let mut body = String::from("()");
        for _ in 0..self.rng.u8(..4) {
            let statement = match (self.rng.u8(..6), write) {
                (0..2, Some(write)) => format!("({write} {})", real(self)),
                (2, Some(write)) => format!("({write} {placeholder})"),
                (3, _) => read.into(),
                _ => self.cast(read.into(), &Ty::Dyn, &element.view),
            };
            body += &format!(" {statement}");
        }
        format!("(define nil (ann () Dyn)) (let ([holder {holder}]) (begin {body} holder))")
    }
}
