//! The forms that an optimiser acts on, in Grift's notation. Chance alone would seldom make them.

use super::types::{BOOL, FLOAT, INT};
use super::{Generator, Goal, Ty};

impl Generator {
    pub(super) fn optimisable(&mut self, goal: &Goal, size: u32) -> String {
        match self.rng.u8(..20) {
            0..2 => self.small_function(goal, size),
            2..5 => self.self_recursion(goal, size),
            5..8 => self.loop_with_invariant(goal, size),
            8..11 => self.dynamic_accumulator(goal, size),
            11..14 => {
                let test = self.condition(size.min(2));
                format!("(if {test} {} {})", self.expression(goal, size), self.expression(goal, size / 2))
            }
            14 => {
                let operand = self.expression(goal, size);
                let injected = self.cast(operand, &goal.view, &Ty::Dyn);
                self.cast(injected, &Ty::Dyn, &goal.view)
            }
            15 if self.rng.f64() < self.fault_chance => {
                let failure = self.failure();
                let injected = self.cast(failure, &INT, &Ty::Dyn);
                self.cast(injected, &Ty::Dyn, &goal.view)
            }
            15..17 => {
                let other = self.any_goal();
                let (mut parts, index) = (vec![self.expression(&other, size / 2)], self.rng.usize(..2));
                parts.insert(index, self.expression(goal, size));
                format!("(tuple-proj (tuple {}) {index})", parts.join(" "))
            }
            17..19 => self.repetition(goal, size),
            _ => self.large_group(goal, size),
        }
    }

    /// A `Dyn` variable that always holds one type, and a function that uses it, so that it is a global.
    pub(super) fn dynamic_global(&mut self) -> String {
        let (name, getter, number) = (self.name("global"), self.name("get"), self.number());
        let (value, annotation) = (self.expression(&number, 1), self.annotation(&number.view));
        self.scope.push((name.clone(), Goal { view: Ty::Dyn, ..number.clone() }));
        self.scope.push((format!("({getter})"), number));
        format!("(define {name} : Dyn {value}) (define ({getter}) : {annotation} {name}) ")
    }

    fn number(&mut self) -> Goal {
        Goal::exactly(if self.rng.u8(..3) == 0 { FLOAT } else { INT })
    }

    /// An `Int` whose cast always fails.
    fn failure(&mut self) -> String {
        let injected = self.cast("#t".into(), &BOOL, &Ty::Dyn);
        self.cast(injected, &Ty::Dyn, &INT)
    }

    /// Brings the value into scope for the rest, and gives the `let`.
    fn let_in(&mut self, value: &str, bound: &Goal, rest: impl FnOnce(&mut Self, &str) -> String) -> String {
        let name = self.name("x");
        let rest = self.with(&[(name.clone(), bound.clone())], |generator| rest(generator, &name));
        format!("(let ([{name} {value}]) {rest})")
    }

    fn small_function(&mut self, goal: &Goal, size: u32) -> String {
        let parameter = self.any_goal();
        let signature = Goal::around(&[parameter.clone(), goal.clone()], Ty::Function);
        let (name, function) = (self.name("small"), self.constructed(&signature, size.min(2)));
        let [first, second] = [0, size / 2].map(|size| self.expression(&parameter, size));
        format!("(let ([{name} {function}]) ({name} {first}) ({name} {second}))")
    }

    /// The call is a tail call, or the value is used after it.
    fn self_recursion(&mut self, goal: &Goal, size: u32) -> String {
        let (name, counter, accumulator) = (self.name("again"), self.name("n"), self.name("a"));
        let bindings = [(counter.clone(), Goal::exactly(INT)), (accumulator.clone(), goal.clone())];
        let recursion = self.with(&bindings, |generator| {
            let call = format!("({name} (- {counter} 1) {})", generator.expression(goal, size / 2));
            if generator.rng.u8(..3) > 0 {
                return call;
            }
            generator.let_in(&call, goal, |generator, _| generator.expression(goal, size / 2))
        });
        let (parameter, result) = (self.annotation(&goal.view), self.annotation(&goal.view));
        let formals = format!("[{counter} : Int] [{accumulator} : {parameter}]");
        let function = format!("(lambda ({formals}) : {result} (if (<= {counter} 0) {accumulator} {recursion}))");
        format!("(letrec ([{name} {function}]) ({name} {} {}))", self.rng.u8(..5), self.expression(goal, size / 2))
    }

    /// Each turn projects or reads from the same value. Some turns also write to it, which makes the read vary.
    fn loop_with_invariant(&mut self, goal: &Goal, size: u32) -> String {
        let (holder, element) = (self.name("invariant"), self.number());
        let (content, truth) = (self.expression(&element, 1), element.truth.clone());
        let (value, ty, read, write) = match self.rng.u8(..4) {
            0 => (content, truth, holder.clone(), None),
            1 => (format!("(tuple {content})"), Ty::Tuple(vec![truth]), format!("(tuple-proj {holder} 0)"), None),
            2 => {
                let write = format!("box-set! {holder}");
                (
                    format!("(box {content})"),
                    Ty::Container("Ref", truth.into()),
                    format!("(unbox {holder})"),
                    Some(write),
                )
            }
            _ => {
                let (read, write) = (format!("(vector-ref {holder} 1)"), format!("vector-set! {holder} 1"));
                (format!("(vector 2 {content})"), Ty::Container("Vect", truth.into()), read, Some(write))
            }
        };
        let view = ty.loosened(&mut self.rng, 0.5);
        let (annotation, read) = (self.annotation(&view), self.cast(read, &Ty::Dyn, &element.view));
        let write = write.filter(|_| self.rng.u8(..3) == 0);
        let repeat = self.accumulating(&element, &element.view, |generator| {
            let write = write.map(|write| format!("({write} {}) ", generator.expression(&element, 1)));
            format!("(begin {}{read})", write.unwrap_or_default())
        });
        // As a parameter, the holder is not always known to the optimiser.
        let result = format!("((lambda ([{holder} : {annotation}]) {repeat}) {value})");
        self.let_in(&result, &element, |generator, name| generator.depending_on(name, &element, goal, size))
    }

    /// The accumulator is a `Dyn` that always holds one type, unless the body can only fail.
    fn dynamic_accumulator(&mut self, goal: &Goal, size: u32) -> String {
        let element = self.number();
        let repeat = if self.rng.f64() < self.fault_chance / 2.0 {
            let (index, accumulator, turns) = (self.name("i"), self.name("a"), self.rng.u8(..3));
            format!(
                "(repeat ({index} 0 {turns}) ({accumulator} : Dyn {}) {})",
                self.expression(&element, 0),
                self.failure()
            )
        } else {
            self.accumulating(&element, &Ty::Dyn, |generator| generator.expression(&element, size.min(2)))
        };
        let result = Goal { view: Ty::Dyn, ..element };
        self.let_in(&repeat, &result, |generator, name| generator.depending_on(name, &result, goal, size))
    }

    /// A loop that adds up a term.
    fn accumulating(&mut self, number: &Goal, view: &Ty, term: impl FnOnce(&mut Self) -> String) -> String {
        let (index, sum, turns) = (self.name("i"), self.name("sum"), self.rng.u8(..5));
        let (first, annotation) = (self.expression(number, 0), self.annotation(view));
        let term = self.with(&[(index.clone(), Goal::exactly(INT))], term);
        let add = if number.truth == INT { "+" } else { "fl+" };
        format!("(repeat ({index} 0 {turns}) ({sum} : {annotation} {first}) ({add} {sum} {term}))")
    }

    /// Makes the goal depend on a number, so that a wrong number shows in the outcome.
    fn depending_on(&mut self, name: &str, number: &Goal, goal: &Goal, size: u32) -> String {
        if goal.truth == number.truth {
            return self.cast(name.into(), &number.view, &goal.view);
        }
        let test = if number.truth == INT { format!("(= 0 (%% {name} 2))") } else { format!("(fl< {name} 2.0)") };
        format!("(if {test} {} {})", self.expression(goal, size), self.expression(goal, size / 2))
    }

    fn condition(&mut self, size: u32) -> String {
        let Some(size) = size.checked_sub(1) else {
            let size = self.rng.u32(..3);
            return self.expression(&Goal::exactly(BOOL), size);
        };
        let test = self.condition(size);
        match self.rng.u8(..4) {
            0 => format!("(not {test})"),
            1 => self.let_in(&format!("(not {test})"), &Goal::exactly(BOOL), |generator, name| {
                format!("(if {name} (not {name}) {})", generator.condition(size))
            }),
            2 => format!("(if {test} {} {})", if self.rng.bool() { "#t" } else { "#f" }, self.condition(0)),
            _ => format!("(if {test} {} {})", self.condition(size), self.condition(0)),
        }
    }

    /// The same expression twice, of which the second may be on a branch.
    fn repetition(&mut self, goal: &Goal, size: u32) -> String {
        let (name, number) = (self.name("twice"), Goal::exactly(INT));
        let (term, test) = (self.introduction(&number, size.clamp(1, 2)), self.condition(0));
        let again = if self.rng.bool() { format!("(if {test} {term} 1)") } else { term.clone() };
        format!("(let ([{name} (+ {term} {again})]) {})", self.depending_on(&name, &number, goal, size))
    }

    /// A local group in which each function captures a variable of its own, and calls a later function.
    fn large_group(&mut self, goal: &Goal, size: u32) -> String {
        let (group, count, number) = (self.name("group"), self.rng.usize(9..14), Goal::exactly(INT));
        let [mut formals, mut arguments, mut functions] = [const { String::new() }; 3];
        for member in 0..count {
            let captured = self.view_of(INT);
            formals += &format!("[{group}-x{member} : {}]", self.annotation(&captured.view));
            arguments += &format!(" {}", self.expression(&captured, 0));
            let (callee, sum) = ((member + self.rng.usize(1..4)) % count, format!("(+ sum {group}-x{member})"));
            let body = format!("(if (<= n 0) {sum} ({group}-f{callee} (- n 1) {sum}))");
            let result = self.annotation(&captured.view);
            functions += &format!("[{group}-f{member} (lambda ([n : Int] [sum : Int]) : {result} {body})]");
        }
        let call = format!("({group}-f{} {} 0)", self.rng.usize(..count), self.rng.u8(..12));
        let result = format!("((lambda ({formals}) : Int (letrec ({functions}) {call})){arguments})");
        self.let_in(&result, &number, |generator, name| generator.depending_on(name, &number, goal, size / 2))
    }
}
