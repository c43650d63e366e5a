//! Random programs that build chains of boxes or vectors and drop their heads, to test that garbage is not kept.
//!
//! A link points to the next, so whatever wrongly keeps an old link keeps all that follow, and shows in a count. The
//! programs have only two sorts of value, numbers and links. Any annotation may be `Dyn`, and the type checker inserts
//! the casts. A link may be a data value that has the box in it, and links pass through lists and patterns. Every program
//! ends, and none is meant to fail.

use super::types::one_of;
use fastrand::Rng;

/// How a program spells its links.
struct Links {
    ty: &'static str,
    /// Makes a link that points nowhere.
    fresh: &'static str,
    /// Points the link in the variable `last` at the link in `next`.
    join: &'static str,
}

const LINKS: [Links; 6] = [
    Links { ty: "(Ref Dyn)", fresh: "(box (ann 0 Dyn))", join: "(box-set! last next)" },
    Links { ty: "(Vect Dyn)", fresh: "(vector 2 (ann 0 Dyn))", join: "(vector-set! last 1 next)" },
    Links { ty: "(MRef Dyn)", fresh: "(mbox (ann 0 Dyn))", join: "(mbox-set! last next)" },
    Links { ty: "(Rec X (Ref (-> X)))", fresh: "(box nowhere)", join: "(box-set! last (lambda () next))" },
    Links { ty: "(List (Ref Dyn))", fresh: "(list (box (ann 0 Dyn)))", join: "(box-set! (car last) next)" },
    Links {
        ty: "(Sum Int (Ref Dyn))",
        fresh: "(ann (inr (box (ann 0 Dyn))) (Sum Int (Ref Dyn)))",
        join: "(match last [(inl _) ()] [(inr end) (box-set! end next)])",
    },
];

#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Int,
    Link,
}

/// A variable, or an expression that takes a link out of a tuple or a closure.
struct Known {
    text: String,
    sort: Sort,
}

/// Each function also has a first parameter, which counts down to the end of its recursion.
#[derive(Clone)]
struct Function {
    name: String,
    parameters: Vec<Sort>,
    result: Sort,
}

/// In each method, `size` is the fuel that bounds the depth of the expression.
struct ChainGenerator {
    rng: Rng,
    links: &'static Links,
    /// The chance that an annotation is `Dyn`.
    dyn_chance: f64,
    scope: Vec<Known>,
    /// The functions that may be called freely. One is added only when its definition is complete, so that every
    /// recursion goes through a counter.
    functions: Vec<Function>,
    name_count: u32,
}

pub fn program(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let links = &LINKS[rng.usize(..LINKS.len())];
    let dyn_chance = one_of(&mut rng, &[0.0, 0.0, 0.3, 1.0]);
    ChainGenerator { rng, links, dyn_chance, scope: Vec::new(), functions: Vec::new(), name_count: 0 }.program()
}

impl ChainGenerator {
    fn program(&mut self) -> String {
        // The optimiser cannot know what `three` holds, so it leaves the branches and loops that depend on it.
        let mut text = format!("(define three (box 3))\n(define (nowhere) : {} (nowhere))\n", self.links.ty);
        for _ in 0..self.rng.u8(..4) {
            let definitions = if self.one_in(4) { vec![self.variable(Sort::Link, 1)] } else { self.group(2) };
            for definition in definitions {
                text += &format!("(define {definition})\n");
            }
        }

        let sort = self.any_sort();
        let size = self.rng.u32(3..7);
        let head = self.variable(Sort::Link, 0);
        let body = format!("(let ([{head}]) {} {})", self.expression(Sort::Link, size - 1), self.binding(sort, size));

        // Half of the programs are the body of a function, where variables are not globals.
        if self.rng.bool() { format!("{text}((lambda () {body}))") } else { text + &body }
    }

    /// True one time in `count`.
    fn one_in(&mut self, count: u8) -> bool {
        self.rng.u8(..count) == 0
    }

    fn fresh_name(&mut self, prefix: &str) -> String {
        self.name_count += 1;
        format!("{prefix}{}", self.name_count)
    }

    fn any_sort(&mut self) -> Sort {
        if self.one_in(3) { Sort::Int } else { Sort::Link }
    }

    fn annotation(&mut self, sort: Sort) -> &'static str {
        if self.rng.f64() < self.dyn_chance {
            return "Dyn";
        }
        match sort {
            Sort::Int => "Int",
            Sort::Link => self.links.ty,
        }
    }

    /// Makes some text, and then forgets the variables and functions that it brought into scope.
    fn scoped(&mut self, make: impl FnOnce(&mut Self) -> String) -> String {
        let variable_count = self.scope.len();
        let function_count = self.functions.len();
        let text = make(self);
        self.scope.truncate(variable_count);
        self.functions.truncate(function_count);
        text
    }

    /// Brings a new variable into scope, and gives `x : T`.
    fn declare(&mut self, sort: Sort) -> String {
        let name = self.fresh_name("x");
        self.scope.push(Known { text: name.clone(), sort });
        format!("{name} : {}", self.annotation(sort))
    }

    /// Brings a new variable into scope, and gives `x : T e`.
    fn variable(&mut self, sort: Sort, size: u32) -> String {
        let value = self.expression(sort, size);
        format!("{} {value}", self.declare(sort))
    }

    fn expression(&mut self, sort: Sort, size: u32) -> String {
        let Some(size) = size.checked_sub(1) else { return self.leaf(sort) };

        // The width of a range is the weight of its form.
        match self.rng.u8(..24) {
            0..3 => self.binding(sort, size),
            3..5 => self.conditional(sort, size),
            5..8 => self.scoped(|generator| generator.repeat(sort, size)),
            8..12 if !self.functions.is_empty() => self.call_of_any_function(sort, size),
            8..13 => self.scoped(|generator| generator.with_local_group(sort, size)),
            13..15 => self.scoped(|generator| generator.closure_that_outlives_a_capture(sort, size)),
            15..17 => self.scoped(|generator| generator.local_group_called_at_once(sort)),
            17..19 => self.scoped(|generator| generator.match_that_outlives_its_subject(sort, size)),
            19..21 if sort == Sort::Link => self.walk_along_a_list(),
            _ => match sort {
                Sort::Link => {
                    let last = self.expression(sort, size);
                    self.extended(&last)
                }
                Sort::Int => format!("(+ {} {})", self.expression(sort, size), self.expression(sort, size)),
            },
        }
    }

    /// Prefers the newest variables, which leaves the older ones to die.
    fn leaf(&mut self, sort: Sort) -> String {
        for known in self.scope.iter().rev().filter(|known| known.sort == sort) {
            if self.rng.u8(..5) < 3 {
                return known.text.clone();
            }
        }

        let Links { fresh, join, .. } = *self.links;
        match sort {
            Sort::Link => fresh.into(),
            Sort::Int if self.rng.bool() => self.small_count().into(),
            // A number whose computation uses a link.
            Sort::Int => format!("(let ([last {}] [next {fresh}]) {join} 1)", self.leaf(Sort::Link)),
        }
    }

    /// Adds a link after `last`, and gives the new one.
    fn extended(&self, last: &str) -> String {
        format!("(let ([last {last}] [next {}]) {} next)", self.links.fresh, self.links.join)
    }

    /// A value for the next turn of a loop or a recursion. A link is mostly extended, so that the chain grows.
    fn advanced(&mut self, sort: Sort, size: u32) -> String {
        let value = self.expression(sort, size);
        if sort == Sort::Link && !self.one_in(4) { self.extended(&value) } else { value }
    }

    fn small_count(&mut self) -> &'static str {
        one_of(&mut self.rng, &["(unbox three)", "(unbox three)", "(+ 2 (unbox three))", "4", "1", "0"])
    }

    fn conditional(&mut self, sort: Sort, size: u32) -> String {
        let comparison = if self.rng.bool() { "<" } else { ">" };
        let test = format!("({comparison} {} {})", self.leaf(Sort::Int), self.small_count());
        let then = self.expression(sort, size);
        let otherwise = self.leaf(sort);
        self.branch(&test, &then, &otherwise)
    }

    /// The arms come in either order, since a liveness that follows the text is right for only one of them.
    fn branch(&mut self, test: &str, then: &str, otherwise: &str) -> String {
        if self.rng.bool() {
            format!("(if {test} {then} {otherwise})")
        } else {
            format!("(if (not {test}) {otherwise} {then})")
        }
    }

    /// A `let` that binds a variable, or a tuple or a closure that holds links.
    fn binding(&mut self, sort: Sort, size: u32) -> String {
        self.scoped(|generator| {
            let holder = generator.fresh_name("holder");
            let binding = match generator.rng.u8(..6) {
                0 => generator.tuple_of_links(&holder, size / 2),
                1 => generator.closure_of_a_link(&holder, size / 2),
                _ => {
                    let bound = generator.any_sort();
                    generator.variable(bound, size / 2)
                }
            };
            format!("(let ([{binding}]) {})", generator.expression(sort, size))
        })
    }

    /// Brings both fields into scope, and gives `holder e`.
    fn tuple_of_links(&mut self, holder: &str, size: u32) -> String {
        let first = self.expression(Sort::Link, size);
        let second = self.leaf(Sort::Link);
        for index in 0..2 {
            self.scope.push(Known { text: format!("(tuple-proj {holder} {index})"), sort: Sort::Link });
        }
        format!("{holder} (tuple {first} {second})")
    }

    /// Brings a call of the closure into scope, and gives `holder e` or `holder : Dyn e`.
    fn closure_of_a_link(&mut self, holder: &str, size: u32) -> String {
        let body = self.expression(Sort::Link, size);
        self.scope.push(Known { text: format!("({holder})"), sort: Sort::Link });
        let annotation = if self.rng.f64() < self.dyn_chance { ": Dyn " } else { "" };
        format!("{holder} {annotation}(lambda () {body})")
    }

    /// A running closure that is done with one capture long before another. The box hides it from the optimiser.
    fn closure_that_outlives_a_capture(&mut self, sort: Sort, size: u32) -> String {
        let used_late = self.variable(sort, 0);
        let used_early = self.variable(Sort::Link, 0);
        let first = self.scoped(|generator| generator.repeat(Sort::Link, size));

        // The last expression may not use the early variable.
        self.scope.pop();
        let closure = format!("(lambda () {first} {})", self.leaf(sort));
        format!("(let ([{used_late}]) (let ([{used_early}]) ((unbox (box {closure})))))")
    }

    /// A clause that runs a loop, during which only the parts that it still needs may be alive.
    fn match_that_outlives_its_subject(&mut self, sort: Sort, size: u32) -> String {
        let subject = self.hidden_list(2);
        let otherwise = self.leaf(sort);
        let [head, second] = [(); 2].map(|()| self.fresh_name("x"));
        let (pattern, bound) = match self.rng.u8(..3) {
            0 => (format!("(cons {head} _)"), vec![head]),
            1 => (format!("(list _ {second})"), vec![second]),
            _ => (format!("(cons {head} (cons {second} _))"), vec![head, second]),
        };

        self.scope.extend(bound.into_iter().map(|text| Known { text, sort: Sort::Link }));
        let first = self.scoped(|generator| generator.repeat(Sort::Link, size / 2));
        format!("(match {subject} [{pattern} {first} {}] [else {otherwise}])", self.leaf(sort))
    }

    /// A loop that drops a list's head in each turn, and gives the last element.
    fn walk_along_a_list(&mut self) -> String {
        let body = if self.rng.bool() {
            "(match rest [nil seen] [(cons head tail) (walk tail head)])"
        } else {
            "(if (null? rest) seen (walk (cdr rest) (car rest)))"
        };
        let formals = format!("[rest : {}] [seen : {}]", self.list_annotation(), self.annotation(Sort::Link));
        let function = format!("(lambda ({formals}) : {} {body})", self.annotation(Sort::Link));
        format!(
            "(let ([links {}] [seen {}]) (letrec ([walk {function}]) (walk links seen)))",
            self.hidden_list(5),
            self.leaf(Sort::Link)
        )
    }

    /// A list of links, most of them new. The box hides it from the optimiser.
    fn hidden_list(&mut self, length: usize) -> String {
        let first = self.leaf(Sort::Link);
        let others = format!(" {}", self.links.fresh).repeat(length - 1);
        format!("(unbox (box (ann (list {first}{others}) {})))", self.list_annotation())
    }

    fn list_annotation(&mut self) -> String {
        if self.rng.f64() < self.dyn_chance { "Dyn".into() } else { format!("(List {})", self.annotation(Sort::Link)) }
    }

    /// The loop's variables are left in scope, for the caller to forget.
    fn repeat(&mut self, sort: Sort, size: u32) -> String {
        let index = self.fresh_name("i");
        let turns = self.small_count();
        let size = self.rng.u32(..=size);
        let accumulator = self.variable(sort, size / 2);

        self.scope.push(Known { text: index.clone(), sort: Sort::Int });
        format!("(repeat ({index} 0 {turns}) ({accumulator}) {})", self.advanced(sort, size))
    }

    /// `count` is the first argument, which bounds the callee's recursion.
    fn call(&mut self, function: &Function, count: &str, size: u32) -> String {
        let mut arguments = String::new();
        for &sort in &function.parameters {
            arguments += &format!(" {}", self.advanced(sort, size));
        }
        format!("({} {count}{arguments})", function.name)
    }

    fn call_of_any_function(&mut self, sort: Sort, size: u32) -> String {
        let function = self.functions[self.rng.usize(..self.functions.len())].clone();
        let count = self.small_count();
        let call = self.call(&function, count, size.min(1));
        if function.result == sort { call } else { format!("(begin {call} {})", self.expression(sort, size)) }
    }

    fn with_local_group(&mut self, sort: Sort, size: u32) -> String {
        let definitions = self.local_group(size);
        format!("(begin {definitions}{})", self.expression(sort, size + 1))
    }

    fn local_group_called_at_once(&mut self, sort: Sort) -> String {
        let definitions = self.local_group(0);
        let function = self.functions.last().expect("a group has a member").clone();
        let count = self.small_count();
        let call = self.call(&function, count, 0);
        format!("(begin {definitions}{call} {})", self.leaf(sort))
    }

    fn local_group(&mut self, size: u32) -> String {
        self.group(size).iter().map(|definition| format!("(define {definition}) ")).collect()
    }

    /// Brings functions that may call each other into scope, and gives each as `(f formal …) : T e`.
    fn group(&mut self, size: u32) -> Vec<String> {
        let result = self.any_sort();
        let mut members = Vec::new();
        for _ in 0..one_of(&mut self.rng, &[1, 1, 2, 3]) {
            let parameter_count = one_of(&mut self.rng, &[1, 1, 2, 0]);
            let parameters = (0..parameter_count).map(|_| self.any_sort()).collect();
            members.push(Function { name: self.fresh_name("f"), parameters, result });
        }

        let mut definitions = Vec::new();
        for member in &members {
            definitions.push(self.scoped(|generator| generator.definition(member, &members, size)));
        }
        self.functions.extend(members);
        definitions
    }

    fn definition(&mut self, function: &Function, group: &[Function], size: u32) -> String {
        let counter = self.fresh_name("n");
        let mut formals = format!("[{counter} : Int]");
        for &sort in &function.parameters {
            formals += &format!(" [{}]", self.declare(sort));
        }

        let body = if self.one_in(3) {
            self.expression(function.result, size)
        } else {
            let recursion = self.recursion(group, &counter);
            let base = self.leaf(function.result);
            self.branch(&format!("(> {counter} 0)"), &recursion, &base)
        };
        format!("({} {formals}) : {} {body}", function.name, self.annotation(function.result))
    }

    /// A call of a member of the group, with a smaller count. Mostly it is a tail call.
    fn recursion(&mut self, group: &[Function], counter: &str) -> String {
        let callee = &group[self.rng.usize(..group.len())];
        let call = self.call(callee, &format!("(- {counter} 1)"), 0);
        if !self.one_in(3) {
            return call;
        }
        self.scoped(|generator| {
            let result = generator.declare(callee.result);
            format!("(let ([{result} {call}]) {})", generator.advanced(callee.result, 0))
        })
    }
}
