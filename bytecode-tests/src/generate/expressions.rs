//! The choice of a form for an expression, and the forms that both notations have.
//!
//! Each form gives text whose static type is exactly its goal's view. `size` is the fuel that bounds the depth.

use super::Language;
use super::generator::{Generator, Goal, Known};
use super::strings::STRING_LITERALS;
use super::types::{BOOL, FLOAT, INT, Ty, parameter_count};

impl Generator {
    pub(super) fn program(&mut self) -> String {
        let size = self.rng.u32(3..7);
        let goal = self.any_goal();
        if self.is_paper() {
            return self.expression(&goal, size);
        }

        let definitions = if self.one_in(3) { self.dynamic_global() } else { String::new() };
        let body = self.expression(&goal, size);
        // Half of the programs are the body of a function, where variables are not globals.
        if self.rng.bool() { format!("{definitions}((lambda () {body}))") } else { definitions + &body }
    }

    pub(super) fn expression(&mut self, goal: &Goal, size: u32) -> String {
        let is_planted = self.expressions_until_error == Some(0);
        self.expressions_until_error = self.expressions_until_error.and_then(|count| count.checked_sub(1));
        if is_planted {
            return self.planted_error(goal, size);
        }

        let Some(size) = size.checked_sub(1) else { return self.known_or_introduction(goal, 0) };

        // The width of a range is the weight of its form. Each language has the forms up to some point.
        let weight_of_all = match self.language {
            Language::Paper => 15,
            Language::Grift => 30,
            Language::Data => 46,
        };
        match self.rng.u8(..weight_of_all) {
            0..5 => self.cast_expression(goal, size),
            5..8 => self.call(goal, size),
            8..10 => self.binding(goal, size),
            10 => self.conditional(goal, size),
            11 | 28..31 => self.countdown(goal, size),
            12 => self.known_or_introduction(goal, size),
            13..15 => self.introduction(goal, size),
            15..22 => self.structure(goal, size),
            22..28 => self.optimisable(goal, size),
            31.. => self.use_of_data(goal, size),
        }
    }

    /// An expression that is likely to be of another type, cast to the goal through `Dyn`.
    fn planted_error(&mut self, goal: &Goal, size: u32) -> String {
        let wrong = Goal::exactly(goal.truth.changed_under(&Ty::Dyn, &mut self.rng, self.language));
        let operand = self.expression(&wrong, size);
        self.cast_through_dyn(operand, &wrong.view, &goal.view)
    }

    fn cast_expression(&mut self, goal: &Goal, size: u32) -> String {
        let source = self.source_for(goal);
        // Half of the casts take no fuel, so that they pile up.
        let size = if self.rng.bool() { size + 1 } else { size };
        let operand = self.expression(&source, size);
        self.cast(operand, &source.view, &goal.view)
    }

    fn conditional(&mut self, goal: &Goal, size: u32) -> String {
        let test = self.expression(&Goal::exactly(BOOL), size);
        let then = self.expression(goal, size);
        let otherwise = self.expression(goal, size);
        self.spelled(format!("(if {test} then {then} else {otherwise})"), format!("(if {test} {then} {otherwise})"))
    }

    /// Something in scope that has the goal's truth, if there is any.
    pub(super) fn known(&mut self, goal: &Goal) -> Option<String> {
        let fitting: Vec<Known> = self.scope.iter().filter(|known| known.goal.truth == goal.truth).cloned().collect();
        let known = self.rng.choice(fitting)?;
        if known.goal.view == goal.view {
            return Some(known.text);
        }
        Some(self.cast(known.text, &known.goal.view, &goal.view))
    }

    fn known_or_introduction(&mut self, goal: &Goal, size: u32) -> String {
        self.known(goal).unwrap_or_else(|| self.introduction(goal, size))
    }

    /// A form that makes a new value of the goal's type: a literal or an operator, or one that has parts.
    pub(super) fn introduction(&mut self, goal: &Goal, size: u32) -> String {
        match (&goal.view, &goal.truth) {
            (Ty::Dyn, _) => self.injection(goal, size),
            (_, Ty::Rec(_)) => self.known(goal).unwrap_or_else(|| self.recursive_value(goal, size)),
            (Ty::Base(name), _) => self.base_value(name, size),
            _ => self.constructed(goal, size),
        }
    }

    fn injection(&mut self, goal: &Goal, size: u32) -> String {
        let mut source = goal.clone();
        while source.view == Ty::Dyn {
            source = self.view_of(goal.truth.clone());
        }
        let operand = self.introduction(&source, size);
        self.cast(operand, &source.view, &Ty::Dyn)
    }

    /// A λ, a data value, a tuple or a container.
    pub(super) fn constructed(&mut self, goal: &Goal, size: u32) -> String {
        match goal.view.unfolded() {
            Ty::Function(_) => self.lambda(goal, size),
            Ty::Data(..) => self.data_value(goal, size),
            view => self.tuple_or_container(&view, &goal.parts(), size),
        }
    }

    fn lambda(&mut self, goal: &Goal, size: u32) -> String {
        let parts = goal.parts();
        let (result, parameters) = parts.split_last().expect("a function has a result");
        let parameters: Vec<Known> = parameters.iter().map(|goal| Known::new(&self.fresh_name("x"), goal)).collect();
        let body = self.with_scope(&parameters, |generator| generator.expression(result, size));

        let mut formals = String::new();
        for Known { text: name, goal } in &parameters {
            let annotation = self.annotation(&goal.view);
            formals += &self.spelled(format!("{name} : {annotation}"), format!("[{name} : {annotation}]"));
        }
        self.spelled(format!("(λ{formals}. {body})"), format!("(lambda ({formals}) {body})"))
    }

    fn base_value(&mut self, type_name: &str, size: u32) -> String {
        let Some(size) = size.checked_sub(1) else { return self.literal(type_name) };
        let (operators, operand_type): (&[&str], Ty) = match type_name {
            "Int" if self.is_paper() => (&["+", "-", "*"], INT),
            "Int" => (&["+", "-", "+", "*", "%/", "%%", "binary-xor"], INT),
            "Bool" if self.is_paper() || self.rng.bool() => (&["<", "<=", "=", ">=", ">"], INT),
            "Bool" if self.rng.bool() => (&["and", "or"], BOOL),
            "Bool" => (&["fl<", "fl=", "fl>="], FLOAT),
            "Float" => (&["fl+", "fl-", "fl*", "fl/"], FLOAT),
            "String" => return self.computed_string(size),
            _ => return self.literal(type_name),
        };

        let operator = self.one_of(operators);
        let operand = Goal::exactly(operand_type);
        let left = self.expression(&operand, size);
        let right = self.expression(&operand, size);
        let text = self.spelled(format!("({left} {operator} {right})"), format!("({operator} {left} {right})"));
        if type_name == "Bool" && self.one_in(4) { format!("(not {text})") } else { text }
    }

    /// The largest `Int` and `Float` here are too large to be tagged, so they are boxed inside `Dyn`.
    pub(super) fn literal(&mut self, type_name: &str) -> String {
        let literals: &[&str] = match type_name {
            "Int" if self.is_paper() => &["0", "1", "2", "7"],
            "Int" => &["0", "1", "2", "3", "7", "-5", "12", "100", "1", "2", "4611686018427387904"],
            "Bool" if self.is_paper() => &["True", "False"],
            "Bool" => &["#t", "#f"],
            "Float" => &["0.0", "1.5", "-2.25", "1e100"],
            "Char" => &["#\\a", "#\\λ"],
            "Unit" => &["()"],
            "String" => &STRING_LITERALS,
            _ => unreachable!("the generator has no literals of the type {type_name}"),
        };
        self.one_of(literals).into()
    }

    fn call(&mut self, goal: &Goal, size: u32) -> String {
        let count = parameter_count(&mut self.rng, self.language, size);
        let parameters: Vec<Goal> = (0..count).map(|_| self.any_goal()).collect();
        let signature = [&parameters[..], std::slice::from_ref(goal)].concat();

        let mut call = self.expression(&Goal::around(&signature, Ty::Function), size);
        for parameter in &parameters {
            call += &format!(" {}", self.expression(parameter, size.saturating_sub(1)));
        }
        format!("({call})")
    }

    /// Half of the variables have a type like the goal's, so that the body is likely to use them.
    fn binding(&mut self, goal: &Goal, size: u32) -> String {
        let name = self.fresh_name("x");
        let bound = if self.rng.bool() { self.source_for(goal) } else { self.any_goal() };
        let value = self.expression(&bound, size);
        let annotation = self.annotation(&bound.view);
        let body = self.with_scope(&[Known::new(&name, &bound)], |generator| generator.expression(goal, size));

        let keyword = if self.one_in(6) { "letrec" } else { "let" };
        self.spelled(
            format!("(let {name} : {annotation} = {value} in {body})"),
            format!("({keyword} ([{name} : {annotation} {value}]) {body})"),
        )
    }

    /// Two functions that call each other in tail position under casts, like the paper's even and odd. This is where
    /// pending casts merge.
    fn countdown(&mut self, goal: &Goal, size: u32) -> String {
        let first_name = self.fresh_name("f");
        let second_name = self.fresh_name("f");
        let counter = self.fresh_name("n");
        let turns = self.rng.u8(..5);
        let first = CountdownFunction { name: first_name, result: goal.clone() };
        let second = CountdownFunction { name: second_name, result: self.source_for(goal) };

        // The second truth may be a changed one, but both views are loosenings of it.
        let truth = &second.result.truth;
        let first_text = self.countdown_function(&first, &second, &counter, truth, size);
        let second_text = self.countdown_function(&second, &first, &counter, truth, size);
        self.spelled(
            format!("(let rec {first_text} and {second_text} in {} {turns})", first.name),
            format!("(letrec ({first_text} {second_text}) ({} {turns}))", first.name),
        )
    }

    /// Defines `own`, which calls `other` and casts its result by way of some view of `truth`.
    fn countdown_function(
        &mut self,
        own: &CountdownFunction,
        other: &CountdownFunction,
        counter: &str,
        truth: &Ty,
        size: u32,
    ) -> String {
        let base = self.with_scope(&[Known::new(counter, &Goal::exactly(INT))], |generator| {
            generator.expression(&own.result, size.saturating_sub(1))
        });

        let midway = self.view_of(truth.clone());
        let call = self.spelled(format!("{}({counter} - 1)", other.name), format!("({} (- {counter} 1))", other.name));
        let call = self.cast(call, &other.result.view, &midway.view);
        let call = self.cast(call, &midway.view, &own.result.view);

        let name = &own.name;
        let annotation = self.annotation(&own.result.view);
        self.spelled(
            format!("{name}({counter} : Int) : {annotation} = if {counter} <= 0 then {base} else {call}"),
            format!("[{name} (lambda ([{counter} : Int]) : {annotation} (if (<= {counter} 0) {base} {call}))]"),
        )
    }
}

struct CountdownFunction {
    name: String,
    result: Goal,
}
