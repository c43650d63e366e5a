//! Programs with a *placeholder*: a base value that stands where a tuple, a function or a container belongs.
//!
//! Without data types, untyped lists and trees end in one, such as the `()` of `(box (ann () Dyn))`. It mixes
//! a base type with a shape, and whether a cast is blamed then depends on whether the placeholder is ever read. That
//! makes these programs a hard case for both proofs and erasure.

use super::types::INT;
use super::{Generator, Goal, Language, Ty};

/// A kind of value that holds either the placeholder or a real element. The variable `holder` is bound to it.
struct Holder {
    /// The text that makes one, up to the element.
    opening: &'static str,
    read: &'static str,
    /// The text of a write, up to the new element. A tuple has none.
    write: Option<&'static str>,
    /// The holder's type, given that of the element.
    ty: fn(Ty) -> Ty,
}

const HOLDERS: [Holder; 4] = [
    Holder { opening: "(tuple 1", read: "(tuple-proj holder 1)", write: None, ty: |part| Ty::Tuple(vec![INT, part]) },
    Holder {
        opening: "(box",
        read: "(unbox holder)",
        write: Some("(box-set! holder"),
        ty: |part| Ty::Container("Ref", part.into()),
    },
    Holder {
        opening: "(vector 2",
        read: "(vector-ref holder 1)",
        write: Some("(vector-set! holder 1"),
        ty: |part| Ty::Container("Vect", part.into()),
    },
    Holder {
        opening: "(mbox",
        read: "(munbox holder)",
        write: Some("(mbox-set! holder"),
        ty: |part| Ty::Container("MRef", part.into()),
    },
];

/// `nil` is a global of the program.
const PLACEHOLDERS: [&str; 3] = ["(ann () Dyn)", "(ann 0 Dyn)", "nil"];

impl Generator {
    /// A program that makes a holder of either a placeholder or a real element, casts the holder about, and then
    /// perhaps writes and reads it.
    pub(super) fn with_placeholder(&mut self) -> String {
        let element = Goal::exactly(self.type_with_parts());
        let holder = &HOLDERS[self.rng.usize(..HOLDERS.len())];
        let placeholder = PLACEHOLDERS[self.rng.usize(..PLACEHOLDERS.len())];

        // The test is a constant, but the analysis must allow for both branches.
        let opening = holder.opening;
        let test = format!("(< {} 2)", self.rng.u8(..4));
        let mut value = format!("(if {test} {opening} {placeholder}) {opening} {}))", self.real_element(&element));
        for _ in 0..self.rng.u8(..3) {
            let element_view = if self.rng.bool() { Ty::Dyn } else { element.truth.clone() };
            value = self.cast(value, &Ty::Dyn, &(holder.ty)(element_view));
        }

        let mut statements = vec![String::from("()")];
        for _ in 0..self.rng.u8(..4) {
            statements.push(match (self.rng.u8(..6), holder.write) {
                (0..2, Some(write)) => format!("{write} {})", self.real_element(&element)),
                (2, Some(write)) => format!("{write} {placeholder})"),
                (3, _) => holder.read.into(),
                _ => self.cast(holder.read.into(), &Ty::Dyn, &element.view),
            });
        }
        format!("(define nil (ann () Dyn)) (let ([holder {value}]) (begin {} holder))", statements.join(" "))
    }

    fn type_with_parts(&mut self) -> Ty {
        loop {
            let ty = Ty::precise(&mut self.rng, Language::Grift, 2);
            if !ty.parts().is_empty() {
                return ty;
            }
        }
    }

    fn real_element(&mut self, element: &Goal) -> String {
        format!("(ann {} Dyn)", self.expression(element, 1))
    }
}
