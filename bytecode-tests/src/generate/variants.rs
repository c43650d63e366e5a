//! The forms that make data values, and that use them without patterns: predicates, accessors and tests of shape.

use super::declarations::{self, Declaration, Field, Variant, list_of};
use super::generator::{Generator, Goal, Known};
use super::types::{BOOL, INT, STRING, Ty};

/// A data value whose constructor is known, so that a form can take the fields that it really has.
pub(super) struct Subject {
    pub text: String,
    /// The static type is this goal's view, or else `Dyn`.
    pub goal: Goal,
    pub is_dynamic: bool,
    pub variant: &'static Variant,
}

impl Subject {
    /// The goals for the fields as they are taken. Every field of a `Dyn` is a `Dyn`.
    pub fn fields(&self) -> Vec<Goal> {
        let fields = self.goal.fields(self.variant);
        if self.is_dynamic { fields.iter().map(Goal::hidden).collect() } else { fields }
    }
}

impl Goal {
    /// The declaration of the truth, if that is a data type.
    pub fn declaration(&self) -> Option<&'static Declaration> {
        let Ty::Data(name, _) = self.truth.unfolded() else { return None };
        Some(declarations::named(name))
    }

    /// The goals for the fields of one of the variants of this data type.
    pub fn fields(&self, variant: &Variant) -> Vec<Goal> {
        let view = self.view.unfolded();
        let truth = self.truth.unfolded();
        let goal_of = |field: &Field| Goal {
            view: if view == Ty::Dyn { Ty::Dyn } else { field.declared.instantiated(view.parts()) },
            truth: field.truth.instantiated(truth.parts()),
        };
        variant.fields.iter().map(goal_of).collect()
    }
}

impl Generator {
    pub(super) fn use_of_data(&mut self, goal: &Goal, size: u32) -> String {
        // The width of a range is the weight of its form.
        match self.rng.u8(..24) {
            0..5 => self.matching(goal, size),
            5..8 => self.matching_one_variant(goal, size),
            8..13 => self.access(goal, size),
            13..15 => self.walk_list(goal, size),
            15..17 => self.guarded_by_shape(goal, size),
            17..19 => self.match_on_branches(goal, size),
            19..21 => self.chain_of_equalities(goal, size),
            21..23 => {
                let test = self.test_of_strings(size.min(2));
                self.branch_on(&test, goal, size)
            }
            _ => self.perhaps_error(goal, size),
        }
    }

    pub(super) fn any_variant(&mut self, goal: &Goal) -> &'static Variant {
        let variants = &goal.declaration().expect("the goal is a data type").variants;
        &variants[self.rng.usize(..variants.len())]
    }

    /// A data type whose first argument, if it has any, is `element`. Its view is not `Dyn`.
    pub(super) fn data_around(&mut self, element: &Goal) -> Goal {
        let declaration = declarations::any(&mut self.rng);
        let mut arguments = vec![element.clone(), self.view_of(INT)];
        arguments.truncate(declaration.parameter_count);
        Goal::around(&arguments, |arguments| Ty::Data(declaration.name, arguments))
    }

    pub(super) fn data_value(&mut self, goal: &Goal, size: u32) -> String {
        let variant = self.any_variant(goal);
        self.value_of_variant(goal, variant, size)
    }

    /// The constructor learns its instance from its context, or else from its arguments, or it has none.
    fn value_of_variant(&mut self, goal: &Goal, variant: &Variant, size: u32) -> String {
        let length = self.rng.u32(..4);
        let value = match self.rng.u8(..8) {
            0 => {
                let name = self.fresh_name("made");
                format!("(let ([{name} {}]) {name})", self.construction(goal, variant, size, length))
            }
            1 if !variant.fields.is_empty() => {
                let arguments = self.arguments(goal, variant, size, length);
                format!("((ann {} Dyn) {})", variant.name, arguments.join(" "))
            }
            2..5 if variant.name == "cons" => {
                let element = &goal.fields(variant)[0];
                let elements: Vec<String> = (0..=length).map(|_| self.expression(element, size / 3)).collect();
                format!("(list {})", elements.join(" "))
            }
            _ => self.construction(goal, variant, size, length),
        };
        self.cast(value, &goal.view, &goal.view)
    }

    /// A constructor's application, with about `length` more inside it. Its type depends on its context.
    pub(super) fn construction(&mut self, goal: &Goal, variant: &Variant, size: u32, length: u32) -> String {
        variant.applied_to(&self.arguments(goal, variant, size, length))
    }

    fn arguments(&mut self, goal: &Goal, variant: &Variant, size: u32, length: u32) -> Vec<String> {
        let branches = variant.fields.iter().filter(|field| field.is_recursive()).count() as u32;
        let mut arguments = Vec::new();
        for (field, part) in variant.fields.iter().zip(goal.fields(variant)) {
            if !field.is_recursive() {
                arguments.push(self.expression(&part, size / 2));
                continue;
            }

            let variants = &part.declaration().expect("a recursive field is a data type").variants;
            let inner = if length < branches { &variants[0] } else { &variants[variants.len() - 1] };
            arguments.push(self.construction(&part, inner, size / 2, (length / branches).saturating_sub(1)));
        }
        arguments
    }

    /// A value of a data type around `element`, under a chain of casts. Half of the time the last is to `Dyn`.
    pub(super) fn subject_around(&mut self, element: &Goal, size: u32) -> Subject {
        let goal = self.data_around(element);
        // The second try makes a variant with no fields less likely.
        let first_try = self.any_variant(&goal);
        let variant = if first_try.fields.is_empty() { self.any_variant(&goal) } else { first_try };

        let is_dynamic = self.rng.bool();
        let last = if is_dynamic { goal.hidden() } else { goal.clone() };
        let text = self.under_casts(&last, variant, size);
        Subject { text, goal, is_dynamic, variant }
    }

    /// A value that is made by `variant`, unless a cast on the way has changed the truth to another data type.
    fn under_casts(&mut self, goal: &Goal, variant: &Variant, size: u32) -> String {
        let has_variant = goal.declaration().is_some_and(|it| it.variants.iter().any(|own| own.name == variant.name));
        if !has_variant {
            return self.expression(goal, size / 2);
        }
        if goal.view != Ty::Dyn && self.one_in(3) {
            return self.value_of_variant(goal, variant, size);
        }

        let source = self.source_for(goal);
        let operand = self.under_casts(&source, variant, size);
        self.cast(operand, &source.view, &goal.view)
    }

    /// Takes the fields of a value with accessors. Mostly a predicate guards them. Now and then they are those of
    /// another variant.
    fn access(&mut self, goal: &Goal, size: u32) -> String {
        let mut subject = self.subject_around(goal, size);
        if self.one_in(6) {
            subject.variant = self.any_variant(&subject.goal);
        }

        let name = self.fresh_name("data");
        let mut fields = Vec::new();
        for (index, field) in subject.fields().iter().enumerate() {
            fields.push(Known::new(&format!("({} {name})", subject.variant.accessor(index)), field));
        }
        let mut body = self.using(&fields, goal, size);
        if !self.one_in(4) {
            body = format!("(if ({} {name}) {body} {})", subject.variant.predicate(), self.expression(goal, 0));
        }
        format!("(let ([{name} {}]) {body})", subject.text)
    }

    /// Calls or writes those of the values that allow it, and then makes the goal, from one of them if it can.
    pub(super) fn using(&mut self, values: &[Known], goal: &Goal, size: u32) -> String {
        let mut effects = String::new();
        for value in values {
            effects += &self.exercise(value);
        }

        let result = self.with_scope(values, |generator| {
            let known = generator.known(goal).filter(|_| !generator.one_in(3));
            known.unwrap_or_else(|| generator.expression(goal, size / 2))
        });
        if effects.is_empty() { result } else { format!("(begin {effects}{result})") }
    }

    /// A call of a function or a write to a box, which is where a cast's backward part shows. It is empty for any
    /// other value.
    fn exercise(&mut self, Known { text, goal }: &Known) -> String {
        let operator = match &goal.truth {
            Ty::Function(parts) if parts.len() == 2 => "",
            Ty::Container("Ref", _) => "box-set! ",
            Ty::Container("MRef", _) => "mbox-set! ",
            _ => return String::new(),
        };
        let truth = goal.truth.parts()[0].clone();
        let view = goal.view.unfolded().parts().first().cloned().unwrap_or(Ty::Dyn);
        let operand = self.source_for(&Goal { view, truth });
        format!("({operator}{text} {}) ", self.expression(&operand, 0))
    }

    /// A loop that gives a list's last element. It takes the list apart with a pattern, or with accessors.
    fn walk_list(&mut self, goal: &Goal, size: u32) -> String {
        let [walk, rest, last] = ["walk", "rest", "last"].map(|prefix| self.fresh_name(prefix));
        let list = goal.inside(list_of);
        let body = if self.rng.bool() {
            format!("(match {rest} [nil {last}] [(cons head tail) ({walk} tail head)])")
        } else {
            format!("(if (pair? {rest}) ({walk} (cdr {rest}) (car {rest})) {last})")
        };

        let seen_as = self.view_of(list.truth.clone());
        let element = self.annotation(&goal.view);
        let formals = format!("[{rest} : {}] [{last} : {element}]", self.annotation(&seen_as.view));
        let result = self.annotation(&goal.view);
        let arguments = format!("{} {}", self.expression(&list, size), self.expression(goal, 0));
        format!("(letrec ([{walk} (lambda ({formals}) : {result} {body})]) ({walk} {arguments}))")
    }

    /// Tests the shape of a value, which is mostly a `Dyn`, and uses the value where it has passed.
    fn guarded_by_shape(&mut self, goal: &Goal, size: u32) -> String {
        const TESTS: [&str; 10] =
            ["int", "float", "bool", "char", "string", "unit", "function", "tuple", "box", "vector"];
        let tested = if self.rng.bool() { goal.clone() } else { self.any_goal() };
        let tested = if self.one_in(4) { tested } else { tested.hidden() };
        let own_test = shape_test_of(&tested.truth).filter(|_| !self.one_in(3));
        let test = own_test.unwrap_or_else(|| self.one_of(&TESTS).into());

        let name = self.fresh_name("tested");
        let value = self.expression(&tested, size);
        let passed = self.using(&[Known::new(&name, &tested)], goal, size);
        format!("(let ([{name} {value}]) (if ({test}? {name}) {passed} {}))", self.expression(goal, size / 2))
    }

    /// An `error`, on a branch that is seldom taken.
    fn perhaps_error(&mut self, goal: &Goal, size: u32) -> String {
        let test = self.expression(&Goal::exactly(BOOL), 1);
        let message = self.expression(&Goal::exactly(STRING), 1);
        format!("(if (and (< {} 1) {test}) (error {message}) {})", self.rng.u8(..3), self.expression(goal, size))
    }
}

/// The name, without its `?`, of the test that the values of a precise type pass. A data type has none.
fn shape_test_of(truth: &Ty) -> Option<String> {
    Some(match truth.unfolded() {
        Ty::Base(name) => name.to_lowercase(),
        Ty::Function(_) => "function".into(),
        Ty::Tuple(_) => "tuple".into(),
        Ty::Container("Ref" | "MRef", _) => "box".into(),
        Ty::Container(..) => "vector".into(),
        _ => return None,
    })
}
