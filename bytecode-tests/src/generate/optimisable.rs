//! The forms that an optimiser acts on, in Grift's notation. Chance alone would seldom make them.
//!
//! `tests/properties/passes.rs` fails unless every pass changes some generated programs, so a new pass needs a form here.

use super::generator::{Generator, Goal, Known};
use super::types::{BOOL, FLOAT, INT, Ty};

/// A value that holds a number for a loop to read.
struct Holder {
    value: String,
    ty: Ty,
    read: String,
    /// The start of a write, which lacks its last operand and its parentheses.
    write: Option<String>,
}

impl Generator {
    pub(super) fn optimisable(&mut self, goal: &Goal, size: u32) -> String {
        // The width of a range is the weight of its form.
        match self.rng.u8(..20) {
            0..2 => self.small_function(goal, size),
            2..5 => self.self_recursion(goal, size),
            5..8 => self.loop_with_invariant(goal, size),
            8..11 => self.dynamic_accumulator(goal, size),
            11..14 => {
                let test = self.nested_condition(size.min(2));
                self.branch_on(&test, goal, size)
            }
            14 => self.casts_that_cancel(goal, size),
            15 if self.rng.f64() < self.fault_chance => {
                let failure = self.failing_int();
                self.cast_through_dyn(failure, &INT, &goal.view)
            }
            15..17 => self.field_of_new_tuple(goal, size),
            17..19 => self.common_subexpression(goal, size),
            _ => self.large_group(goal, size),
        }
    }

    /// Defines a `Dyn` variable that always holds one type, and a function that uses it, so that it is a global.
    pub(super) fn dynamic_global(&mut self) -> String {
        let name = self.fresh_name("global");
        let getter = self.fresh_name("get");
        let number = self.any_number();
        let value = self.expression(&number, 1);
        let annotation = self.annotation(&number.view);

        self.scope.push(Known::new(&name, &number.hidden()));
        self.scope.push(Known::new(&format!("({getter})"), &number));
        format!("(define {name} : Dyn {value}) (define ({getter}) : {annotation} {name}) ")
    }

    fn any_number(&mut self) -> Goal {
        Goal::exactly(if self.one_in(3) { FLOAT } else { INT })
    }

    /// An `Int` whose cast always fails.
    fn failing_int(&mut self) -> String {
        self.cast_through_dyn("#t".into(), &BOOL, &INT)
    }

    pub(super) fn branch_on(&mut self, test: &str, goal: &Goal, size: u32) -> String {
        format!("(if {test} {} {})", self.expression(goal, size), self.expression(goal, size / 2))
    }

    /// A `let` that binds the value to a new name. `make_body` gets that name, and has it in scope.
    fn let_in(&mut self, value: &str, bound: &Goal, make_body: impl FnOnce(&mut Self, &str) -> String) -> String {
        let name = self.fresh_name("x");
        let body = self.with_scope(&[Known::new(&name, bound)], |generator| make_body(generator, &name));
        format!("(let ([{name} {value}]) {body})")
    }

    /// Makes the goal depend on the number in the variable `name`, so that a wrong number shows in the outcome.
    fn depending_on(&mut self, name: &str, number: &Goal, goal: &Goal, size: u32) -> String {
        if goal.truth == number.truth {
            return self.cast(name.into(), &number.view, &goal.view);
        }
        let test = if number.truth == INT { format!("(= 0 (%% {name} 2))") } else { format!("(fl< {name} 2.0)") };
        self.branch_on(&test, goal, size)
    }

    /// Binds a number, and makes the goal depend on it.
    fn using_number(&mut self, value: &str, number: &Goal, goal: &Goal, size: u32) -> String {
        self.let_in(value, number, |generator, name| generator.depending_on(name, number, goal, size))
    }

    fn casts_that_cancel(&mut self, goal: &Goal, size: u32) -> String {
        let operand = self.expression(goal, size);
        self.cast_through_dyn(operand, &goal.view, &goal.view)
    }

    fn field_of_new_tuple(&mut self, goal: &Goal, size: u32) -> String {
        let other = self.any_goal();
        let mut fields = vec![self.expression(&other, size / 2)];
        let index = self.rng.usize(..2);
        fields.insert(index, self.expression(goal, size));
        format!("(tuple-proj (tuple {}) {index})", fields.join(" "))
    }

    /// A function that is small enough to inline, called twice.
    fn small_function(&mut self, goal: &Goal, size: u32) -> String {
        let parameter = self.any_goal();
        let signature = Goal::around(&[parameter.clone(), goal.clone()], Ty::Function);
        let name = self.fresh_name("small");
        let function = self.constructed(&signature, size.min(2));

        let first = self.expression(&parameter, 0);
        let second = self.expression(&parameter, size / 2);
        format!("(let ([{name} {function}]) ({name} {first}) ({name} {second}))")
    }

    /// A function that calls itself. Mostly that is a tail call, which can become a loop.
    fn self_recursion(&mut self, goal: &Goal, size: u32) -> String {
        let name = self.fresh_name("again");
        let counter = self.fresh_name("n");
        let accumulator = self.fresh_name("a");

        let parameters = [Known::new(&counter, &Goal::exactly(INT)), Known::new(&accumulator, goal)];
        let recursion = self.with_scope(&parameters, |generator| {
            let call = format!("({name} (- {counter} 1) {})", generator.expression(goal, size / 2));
            if !generator.one_in(3) {
                return call;
            }
            generator.let_in(&call, goal, |generator, _| generator.expression(goal, size / 2))
        });

        let formals = format!("[{counter} : Int] [{accumulator} : {}]", self.annotation(&goal.view));
        let result = self.annotation(&goal.view);
        let function = format!("(lambda ({formals}) : {result} (if (<= {counter} 0) {accumulator} {recursion}))");
        format!("(letrec ([{name} {function}]) ({name} {} {}))", self.rng.u8(..5), self.expression(goal, size / 2))
    }

    /// Each turn projects or reads from the same value. In some loops it also writes there, which makes the read vary.
    fn loop_with_invariant(&mut self, goal: &Goal, size: u32) -> String {
        let name = self.fresh_name("invariant");
        let number = self.any_number();
        let holder = self.holder(&name, &number);

        let view = holder.ty.loosened(&mut self.rng, 0.5);
        let annotation = self.annotation(&view);
        let read = self.cast(holder.read, &Ty::Dyn, &number.view);
        let write = holder.write.filter(|_| self.one_in(3));
        let repeat = self.summing_loop(&number, &number.view, |generator| match write {
            Some(write) => format!("(begin ({write} {}) {read})", generator.expression(&number, 1)),
            None => format!("(begin {read})"),
        });

        // As a parameter, the holder is not always known to the optimiser.
        let sum = format!("((lambda ([{name} : {annotation}]) {repeat}) {})", holder.value);
        self.using_number(&sum, &number, goal, size)
    }

    /// The number itself, or a tuple, a box or a vector with the number in it. It will be bound to `name`.
    fn holder(&mut self, name: &str, number: &Goal) -> Holder {
        let content = self.expression(number, 1);
        let element = number.truth.clone();
        match self.rng.u8(..4) {
            0 => Holder { value: content, ty: element, read: name.into(), write: None },
            1 => Holder {
                value: format!("(tuple {content})"),
                ty: Ty::Tuple(vec![element]),
                read: format!("(tuple-proj {name} 0)"),
                write: None,
            },
            2 => Holder {
                value: format!("(box {content})"),
                ty: Ty::Container("Ref", element.into()),
                read: format!("(unbox {name})"),
                write: Some(format!("box-set! {name}")),
            },
            _ => Holder {
                value: format!("(vector 2 {content})"),
                ty: Ty::Container("Vect", element.into()),
                read: format!("(vector-ref {name} 1)"),
                write: Some(format!("vector-set! {name} 1")),
            },
        }
    }

    /// A loop whose accumulator is a `Dyn` that always holds one type, unless the body can only fail.
    fn dynamic_accumulator(&mut self, goal: &Goal, size: u32) -> String {
        let number = self.any_number();
        let repeat = if self.rng.f64() < self.fault_chance / 2.0 {
            self.failing_loop(&number)
        } else {
            self.summing_loop(&number, &Ty::Dyn, |generator| generator.expression(&number, size.min(2)))
        };
        self.using_number(&repeat, &number.hidden(), goal, size)
    }

    /// A loop that fails in its first turn, if it has one.
    fn failing_loop(&mut self, number: &Goal) -> String {
        let index = self.fresh_name("i");
        let accumulator = self.fresh_name("a");
        let turns = self.rng.u8(..3);
        let first = self.expression(number, 0);
        format!("(repeat ({index} 0 {turns}) ({accumulator} : Dyn {first}) {})", self.failing_int())
    }

    /// A loop that adds up a term, in an accumulator of the type `view`.
    fn summing_loop(&mut self, number: &Goal, view: &Ty, make_term: impl FnOnce(&mut Self) -> String) -> String {
        let index = self.fresh_name("i");
        let sum = self.fresh_name("sum");
        let turns = self.rng.u8(..5);
        let first = self.expression(number, 0);
        let annotation = self.annotation(view);

        let term = self.with_scope(&[Known::new(&index, &Goal::exactly(INT))], make_term);
        let add = if number.truth == INT { "+" } else { "fl+" };
        format!("(repeat ({index} 0 {turns}) ({sum} : {annotation} {first}) ({add} {sum} {term}))")
    }

    /// Negations and conditionals around a test, for jump threading.
    fn nested_condition(&mut self, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.simple_condition() };
        let test = self.nested_condition(depth);
        match self.rng.u8(..4) {
            0 => format!("(not {test})"),
            1 => self.let_in(&format!("(not {test})"), &Goal::exactly(BOOL), |generator, name| {
                format!("(if {name} (not {name}) {})", generator.nested_condition(depth))
            }),
            2 => {
                let constant = if self.rng.bool() { "#t" } else { "#f" };
                format!("(if {test} {constant} {})", self.simple_condition())
            }
            _ => format!("(if {test} {} {})", self.nested_condition(depth), self.simple_condition()),
        }
    }

    fn simple_condition(&mut self) -> String {
        let size = self.rng.u32(..3);
        self.expression(&Goal::exactly(BOOL), size)
    }

    /// The same expression twice. The second may be on a branch.
    fn common_subexpression(&mut self, goal: &Goal, size: u32) -> String {
        let name = self.fresh_name("twice");
        let number = Goal::exactly(INT);
        let term = self.introduction(&number, size.clamp(1, 2));
        let test = self.simple_condition();

        let again = if self.rng.bool() { format!("(if {test} {term} 1)") } else { term.clone() };
        format!("(let ([{name} (+ {term} {again})]) {})", self.depending_on(&name, &number, goal, size))
    }

    /// A local group of more than eight functions, whose captures the assembler puts in one tuple. Each function
    /// captures a variable of its own, and calls a later function.
    fn large_group(&mut self, goal: &Goal, size: u32) -> String {
        let group = self.fresh_name("group");
        let count = self.rng.usize(9..14);

        let mut formals = String::new();
        let mut arguments = String::new();
        let mut functions = String::new();
        for member in 0..count {
            let captured = self.view_of(INT);
            formals += &format!("[{group}-x{member} : {}]", self.annotation(&captured.view));
            arguments += &format!(" {}", self.expression(&captured, 0));

            let callee = (member + self.rng.usize(1..4)) % count;
            let sum = format!("(+ sum {group}-x{member})");
            let body = format!("(if (<= n 0) {sum} ({group}-f{callee} (- n 1) {sum}))");
            let result = self.annotation(&captured.view);
            functions += &format!("[{group}-f{member} (lambda ([n : Int] [sum : Int]) : {result} {body})]");
        }

        let call = format!("({group}-f{} {} 0)", self.rng.usize(..count), self.rng.u8(..12));
        let sum = format!("((lambda ({formals}) : Int (letrec ({functions}) {call})){arguments})");
        self.using_number(&sum, &Goal::exactly(INT), goal, size / 2)
    }
}
