//! Random expressions of a given truth, for the clients and for the bodies of helpers.

use super::helpers::Helper;
use super::truths::{self, Bindings, COUNT, SEQUENCE, TAGGED, TESTED, signature};
use super::writer::{Variable, Writer, allocation, read, write};
use crate::generate::types::{BOOL, INT, Ty};

/// The last two of each are boxed inside `Dyn`.
const INTS: [&str; 6] = ["0", "1", "7", "-3", "4611686018427387904", "-4611686018427387999"];
const FLOATS: [&str; 6] = ["0.0", "1.5", "2.25", "-0.5", "#i1e300", "#i1e-300"];

impl Writer {
    pub fn expression(&mut self, truth: &Ty, depth: u32) -> String {
        if self.is_time_for_fault(truth) {
            return self.fault(truth);
        }
        let Some(depth) = depth.checked_sub(1).filter(|_| *truth != COUNT) else { return self.leaf(truth) };

        // The width of a range is the weight of its form.
        let form = match self.rng.u8(..24) {
            0..5 => self.helper_call(truth, depth),
            5..11 => self.use_of_variable(truth, depth),
            11 => Some(self.conditional(truth, depth)),
            12 => Some(self.local_variable(truth, depth)),
            13 => Some(self.cast_expression(truth, depth)),
            14 => Some(self.recursive_group(truth, depth)),
            15 => Some(self.repetition(truth, depth)),
            16 => self.assignment(truth, depth),
            _ => None,
        };
        form.unwrap_or_else(|| self.construction(truth, depth))
    }

    pub fn expressions(&mut self, truths: &[Ty], depth: u32) -> Vec<String> {
        truths.iter().map(|truth| self.expression(truth, depth)).collect()
    }

    fn leaf(&mut self, truth: &Ty) -> String {
        let wants_variable = self.rng.u8(..5) > 0;
        let variable = self.variable_of(truth).filter(|_| wants_variable);
        variable.unwrap_or_else(|| self.construction(truth, 0))
    }

    fn variable_of(&mut self, truth: &Ty) -> Option<String> {
        self.variable_where(|candidate| candidate == truth).map(|variable| variable.name)
    }

    fn variable_where(&mut self, fits: impl Fn(&Ty) -> bool) -> Option<Variable> {
        let candidates: Vec<&Variable> = self.scope.iter().filter(|variable| fits(&variable.truth)).collect();
        self.rng.choice(candidates).cloned()
    }

    /// A new value, with parts of this depth.
    pub fn construction(&mut self, truth: &Ty, depth: u32) -> String {
        match truth {
            Ty::Base(name) => self.base_value(name, depth),
            Ty::Tuple(parts) => format!("(tuple {})", self.expressions(parts, depth).join(" ")),
            Ty::Container(kind, element) => allocation(kind, &self.expression(element, depth)),
            Ty::Function(parts) => self.helper_as_value(truth).unwrap_or_else(|| {
                let (parameters, result) = signature(parts);
                self.lambda(parameters, result, |writer, _| writer.expression(result, depth))
            }),
            Ty::Data(SEQUENCE, arguments) => self.list(&arguments[0]),
            Ty::Data(kind @ (TESTED | TAGGED), members) => {
                let index = self.rng.usize(..2);
                let member = format!("(ann {} Dyn)", self.expression(&members[index], depth));
                if *kind == TESTED { member } else { format!("(tuple {} {member})", ["#t", "#f"][index]) }
            }
            _ => self.variable_of(truth).expect("a helper has a parameter of each of its type variables"),
        }
    }

    /// A list that is not empty may be cast to the precise type of its first link, which succeeds.
    fn list(&mut self, element: &Ty) -> String {
        let length = self.one_of(&[0, 1, 2, 2, 3]);
        let elements = self.expressions(&vec![element.clone(); length], 0);
        let list = elements.iter().fold("END".into(), |tail, head| format!("(link {head} {tail})"));

        match self.sequences.one_link(self.written(element)) {
            Some(ty) if length > 0 && self.rng.u8(..6) == 0 => format!("(ann (ann {list} {}) Dyn)", self.hole(ty)),
            _ => list,
        }
    }

    /// The arithmetic cannot overflow, and makes no NaN.
    fn base_value(&mut self, name: &'static str, depth: u32) -> String {
        let operand = self.variable_of(&Ty::Base(name)).filter(|_| self.rng.bool());
        let measured = self.variable_where(|_| depth > 0);
        match (name, operand, measured) {
            ("Int", Some(operand), _) => format!("(binary-xor {operand} {})", self.one_of(&INTS)),
            ("Int", None, Some(variable)) => self.digest(&variable.name, &variable.truth),
            ("Int", ..) => self.one_of(&INTS).into(),
            ("Float", Some(operand), _) => format!("(fl+ {operand} {})", self.one_of(&FLOATS)),
            ("Float", None, Some(variable)) => format!("(int->float {})", self.digest(&variable.name, &variable.truth)),
            ("Float", ..) => self.one_of(&FLOATS).into(),
            ("Bool", _, Some(variable)) => format!("(= 0 (%% {} 2))", self.digest(&variable.name, &variable.truth)),
            ("Bool", ..) => self.one_of(&["#t", "#f"]).into(),
            ("String", ..) => self.one_of(&["\"\"", "\"a\"", "\"word\""]).into(),
            _ => self.rng.u8(..4).to_string(),
        }
    }

    fn helper_as_value(&mut self, truth: &Ty) -> Option<String> {
        let fitting: Vec<&Helper> =
            self.offered.iter().filter(|helper| truths::matching(&helper.truth(), truth).is_some()).collect();
        self.rng.choice(fitting).filter(|_| self.rng.bool()).map(|helper| helper.name.clone())
    }

    fn helper_call(&mut self, truth: &Ty, depth: u32) -> Option<String> {
        let with_bindings = |helper: &Helper| Some((helper.clone(), truths::matching(&helper.result, truth)?));
        let fitting: Vec<(Helper, Bindings)> = self.offered.iter().filter_map(with_bindings).collect();
        let (helper, bindings) = self.rng.choice(fitting)?;
        let arguments = bindings.map(|bound| bound.unwrap_or_else(|| self.any_element()));
        Some(self.call(&helper, &arguments, depth))
    }

    /// A call of the helper, with `A` and `B` as these types. It may go through a wrapper, a `Dyn` or a box.
    pub fn call(&mut self, helper: &Helper, types: &[Ty; 2], depth: u32) -> String {
        let instance = helper.truth().instantiated(types);
        let name = &helper.name;
        let callee = match self.rng.u8(..16) {
            0 | 1 => self.cast(name, &instance),
            2 => self.cast(&format!("(ann {name} Dyn)"), &instance),
            3 => format!("(ann {name} Dyn)"),
            4 => format!("(unbox (box {name}))"),
            _ => name.clone(),
        };
        let (parameters, _) = signature(instance.parts());
        format!("({callee} {})", self.expressions(parameters, depth).join(" "))
    }

    /// Calls a variable, or takes a part of it.
    fn use_of_variable(&mut self, truth: &Ty, depth: u32) -> Option<String> {
        let Variable { name, truth: whole } = self.variable_where(|candidate| match candidate {
            Ty::Function(parts) => parts.last() == Some(truth),
            Ty::Tuple(_) | Ty::Container(..) | Ty::Data(SEQUENCE, _) => candidate.parts().contains(truth),
            _ => false,
        })?;
        Some(match &whole {
            Ty::Function(parts) => format!("({name} {})", self.expressions(signature(parts).0, depth).join(" ")),
            Ty::Tuple(parts) => format!("(tuple-proj {name} {})", parts.iter().position(|part| part == truth)?),
            Ty::Container(kind, _) => read(kind, &name),
            _ => format!("(if (end? {name}) {} (first {name}))", self.expression(truth, depth)),
        })
    }

    fn conditional(&mut self, truth: &Ty, depth: u32) -> String {
        format!("(if {})", self.expressions(&[BOOL, truth.clone(), truth.clone()], depth).join(" "))
    }

    fn local_variable(&mut self, truth: &Ty, depth: u32) -> String {
        let local = truths::around(&mut self.rng, &[truth.clone(), self.elements[0].clone()]);
        let value = self.expression(&local, depth);
        self.binding(&value, &local, |writer, _| {
            writer.use_of_variable(truth, depth).unwrap_or_else(|| writer.expression(truth, depth))
        })
    }

    fn cast_expression(&mut self, truth: &Ty, depth: u32) -> String {
        let operand = self.expression(truth, depth + 1);
        let source = if self.rng.bool() { format!("(ann {operand} Dyn)") } else { operand };
        self.cast(&source, truth)
    }

    /// Local functions that call each other in a ring. Each call is a tail call, perhaps under a cast.
    fn recursive_group(&mut self, truth: &Ty, depth: u32) -> String {
        let names: Vec<String> = (0..self.rng.u8(1..3)).map(|_| self.fresh_name("go")).collect();
        let mut bindings = Vec::new();
        for (name, next) in names.iter().zip(names.iter().cycle().skip(1)) {
            let lambda = self.lambda(&[COUNT, truth.clone()], truth, |writer, formals| {
                let (count, so_far) = (&formals[0], &formals[1]);
                let call = format!("({next} (- {count} 1) {})", writer.expression(truth, depth));
                let call = if writer.rng.bool() { writer.cast(&call, truth) } else { call };
                format!("(if (<= {count} 0) {so_far} {call})")
            });
            bindings.push(format!("[{name} {lambda}]"));
        }
        let arguments = self.expressions(&[COUNT, truth.clone()], depth);
        format!("(letrec ({}) ({} {}))", bindings.join(" "), names[0], arguments.join(" "))
    }

    fn repetition(&mut self, truth: &Ty, depth: u32) -> String {
        let initial = self.expression(truth, depth);
        let (names, body) = self.with_variables(&[INT, truth.clone()], |writer, _| writer.expression(truth, depth));
        format!("(repeat ({} 0 2) ({} : {} {initial}) {body})", names[0], names[1], self.annotation(truth))
    }

    fn assignment(&mut self, truth: &Ty, depth: u32) -> Option<String> {
        let variable = self.variable_where(|candidate| matches!(candidate, Ty::Container(..)))?;
        let Ty::Container(kind, element) = &variable.truth else { return None };
        let store = write(kind, &variable.name, &self.expression(element, depth));
        Some(format!("(begin {store} {})", self.expression(truth, depth)))
    }
}
