//! The planted fault: an expression that passes the type checker, but whose value is not of its truth.

use super::truths::{self, SEQUENCE, TAGGED, TESTED, signature};
use super::writer::{Writer, allocation};
use crate::generate::types::{CONTAINERS, INT, Ty};

impl Writer {
    /// Counts one expression. Those of base types are the most common, so some of them are passed over.
    pub fn is_time_for_fault(&mut self, truth: &Ty) -> bool {
        let Some(count) = self.expressions_until_fault else { return false };
        if truth.parts().is_empty() && self.rng.bool() {
            return false;
        }
        self.expressions_until_fault = count.checked_sub(1);
        count == 0
    }

    /// The value is cast at once, or is left for the library or a client to find.
    pub fn fault(&mut self, truth: &Ty) -> String {
        let wrong = self.wrong_value(truth);
        match self.rng.u8(..5) {
            0 => self.cast(&wrong, truth),
            _ => wrong,
        }
    }

    /// The static type has `Dyn` at the wrong part, or around it.
    fn wrong_value(&mut self, truth: &Ty) -> String {
        if let Some(list) = self.list_cast_too_deeply(truth) {
            return list;
        }
        let has_parts = !truth.parts().is_empty();
        match self.rng.u8(..8) {
            0 => self.one_of(&["(first END)", "(first END)", "(ann (rest END) Dyn)"]).into(),
            1..4 if has_parts => self.with_wrong_part(truth),
            4..7 if has_parts => self.of_similar_type(truth),
            _ => {
                let other = truths::of_another_shape(&mut self.rng, truth);
                self.smuggled(&other)
            }
        }
    }

    fn smuggled(&mut self, actual: &Ty) -> String {
        format!("(ann {} Dyn)", self.construction(actual, 1))
    }

    fn with_wrong_part(&mut self, truth: &Ty) -> String {
        match truth {
            Ty::Tuple(parts) => {
                let mut texts = self.expressions(parts, 0);
                let index = self.rng.usize(..parts.len());
                texts[index] = self.wrong_value(&parts[index]);
                format!("(tuple {})", texts.join(" "))
            }
            Ty::Function(parts) if parts.len() > 1 && self.rng.u8(..3) > 0 => self.with_wrong_parameter(parts),
            Ty::Function(parts) => {
                let (parameters, result) = signature(parts);
                self.lambda(parameters, &Ty::Dyn, |writer, _| writer.wrong_value(result))
            }
            Ty::Container(kind, element) => allocation(kind, &self.wrong_value(element)),
            Ty::Data(SEQUENCE, arguments) => {
                let good = self.expression(&arguments[0], 0);
                format!("(link {good} (link {} {}))", self.wrong_value(&arguments[0]), self.expression(truth, 0))
            }
            Ty::Data(TAGGED, members) => format!("(tuple #t (ann {} Dyn))", self.wrong_value(&members[0])),
            _ => format!("(ann {} Dyn)", self.wrong_value(&truth.parts()[1])),
        }
    }

    /// A function that its callers will be blamed for.
    fn with_wrong_parameter(&mut self, parts: &[Ty]) -> String {
        let (parameters, result) = signature(parts);
        let mut parameters = parameters.to_vec();
        let index = self.rng.usize(..parameters.len());
        parameters[index] = truths::of_another_shape(&mut self.rng, &parameters[index]);

        let lambda = self.lambda(&parameters, result, |writer, formals| {
            let digest = writer.digest(&formals[index], &parameters[index]);
            format!("(begin {digest} {})", writer.expression(result, 0))
        });
        format!("(ann {lambda} Dyn)")
    }

    /// Half the time, casts a list of tuples to a type that its placeholders do not have.
    fn list_cast_too_deeply(&mut self, truth: &Ty) -> Option<String> {
        let Ty::Data(SEQUENCE, arguments) = truth else { return None };
        let element = self.written(&arguments[0]);
        let ty = self.sequences.too_precise(&mut self.rng, element).filter(|_| self.rng.bool())?;
        Some(format!("(ann {} {} \"deep\")", self.expression(truth, 1), self.hole(ty)))
    }

    /// A value of another width, arity or kind of container, or with one part of another type.
    fn of_similar_type(&mut self, truth: &Ty) -> String {
        let changes_kind = self.rng.bool();
        let similar = match truth {
            Ty::Tuple(parts) if changes_kind && self.rng.bool() => Ty::Tuple(parts[..1].into()),
            Ty::Tuple(parts) if changes_kind => Ty::Tuple([parts.clone(), vec![INT]].concat()),
            Ty::Function(parts) if changes_kind => Ty::Function([vec![INT], parts.clone()].concat()),
            Ty::Container(_, element) if changes_kind => Ty::Container(self.one_of(&CONTAINERS), element.clone()),
            Ty::Data(TESTED, members) => truths::of_another_shape(&mut self.rng, &members[0]),
            _ => {
                let changed = self.rng.usize(..truth.parts().len());
                truth.map_parts(|index, part| {
                    if index == changed { truths::of_another_shape(&mut self.rng, part) } else { part.clone() }
                })
            }
        };
        self.smuggled(&similar)
    }
}
