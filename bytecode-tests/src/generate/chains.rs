//! Random programs that build chains of boxes or vectors and drop their heads, for the rule "Space".
//!
//! A link points to the next, so whatever keeps an old link keeps all that follow. Any annotation may be `Dyn`, and the
//! type checker inserts the casts.

use fastrand::Rng;

/// How a program spells its links. `fresh` makes one, and `join` points the link `last` at the link `next`.
struct Links {
    ty: &'static str,
    fresh: &'static str,
    join: &'static str,
}

const LINKS: [Links; 4] = [
    Links { ty: "(Ref Dyn)", fresh: "(box (ann 0 Dyn))", join: "(box-set! last next)" },
    Links { ty: "(Vect Dyn)", fresh: "(vector 2 (ann 0 Dyn))", join: "(vector-set! last 1 next)" },
    Links { ty: "(MRef Dyn)", fresh: "(mbox (ann 0 Dyn))", join: "(mbox-set! last next)" },
    Links { ty: "(Rec X (Ref (-> X)))", fresh: "(box nowhere)", join: "(box-set! last (lambda () next))" },
];

#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Int,
    Link,
}

#[derive(Clone)]
struct Function {
    name: String,
    parameters: Vec<Sort>,
    result: Sort,
}

struct Chains {
    rng: Rng,
    links: &'static Links,
    dyn_chance: f64,
    /// Variables, and expressions that take a link out of a tuple or a closure.
    scope: Vec<(String, Sort)>,
    /// Those whose definitions are complete, so that every program ends.
    functions: Vec<Function>,
    names: u32,
}

pub fn program(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let (links, dyn_chance) = (&LINKS[rng.usize(..4)], [0.0, 0.0, 0.3, 1.0][rng.usize(..4)]);
    let mut chains = Chains { rng, links, dyn_chance, scope: Vec::new(), functions: Vec::new(), names: 0 };
    // The optimiser cannot know what `three` holds, so it leaves the branches and loops that depend on it.
    let mut text = format!("(define three (box 3))\n(define (nowhere) : {} (nowhere))\n", links.ty);
    for _ in 0..chains.rng.u8(..4) {
        let definitions = if chains.rng.u8(..4) == 0 { vec![chains.variable(Sort::Link, 1)] } else { chains.group(2) };
        text.extend(definitions.iter().map(|definition| format!("(define {definition})\n")));
    }
    let (sort, size) = (chains.any_sort(), chains.rng.u32(3..7));
    let head = chains.variable(Sort::Link, 0);
    let body = format!("(let ([{head}]) {} {})", chains.expression(Sort::Link, size - 1), chains.binding(sort, size));
    text + &if chains.rng.bool() { format!("((lambda () {body}))") } else { body }
}

impl Chains {
    fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn any_sort(&mut self) -> Sort {
        if self.rng.u8(..3) == 0 { Sort::Int } else { Sort::Link }
    }

    fn annotation(&mut self, sort: Sort) -> &'static str {
        match sort {
            _ if self.rng.f64() < self.dyn_chance => "Dyn",
            Sort::Int => "Int",
            Sort::Link => self.links.ty,
        }
    }

    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (variables, functions) = (self.scope.len(), self.functions.len());
        let result = work(self);
        self.scope.truncate(variables);
        self.functions.truncate(functions);
        result
    }

    /// Brings a new variable into scope, and gives `x : T`.
    fn declare(&mut self, sort: Sort) -> String {
        let name = self.name("x");
        self.scope.push((name.clone(), sort));
        format!("{name} : {}", self.annotation(sort))
    }

    /// Gives `x : T e`.
    fn variable(&mut self, sort: Sort, size: u32) -> String {
        let value = self.expression(sort, size);
        format!("{} {value}", self.declare(sort))
    }

    fn expression(&mut self, sort: Sort, size: u32) -> String {
        let Some(size) = size.checked_sub(1) else { return self.leaf(sort) };
        match self.rng.u8(..20) {
            0..3 => self.binding(sort, size),
            3..5 => {
                let test = self.test();
                self.branch(&test, |chains| chains.expression(sort, size), |chains| chains.leaf(sort))
            }
            5..8 => self.repeat(sort, size),
            8..12 if let Some(function) = self.rng.choice(self.functions.clone()) => {
                let call = self.call(&function, None, size.min(1));
                if function.result == sort { call } else { format!("(begin {call} {})", self.expression(sort, size)) }
            }
            8..13 => self
                .scoped(|chains| format!("(begin {}{})", chains.local_group(size), chains.expression(sort, size + 1))),
            // The box hides the closure from the optimiser. Some of its captures die long before the others.
            13..15 => self.scoped(|chains| {
                let [late, early] = [sort, Sort::Link].map(|sort| chains.variable(sort, 0));
                let first = chains.repeat(Sort::Link, size);
                chains.scope.pop();
                let closure = format!("(lambda () {first} {})", chains.leaf(sort));
                format!("(let ([{late}]) (let ([{early}]) ((unbox (box {closure})))))")
            }),
            15..17 => self.scoped(|chains| {
                let definitions = chains.local_group(0);
                let function = chains.functions.last().expect("a group has a member").clone();
                format!("(begin {definitions}{} {})", chains.call(&function, None, 0), chains.leaf(sort))
            }),
            _ if sort == Sort::Link => {
                let last = self.expression(sort, size);
                self.extended(&last)
            }
            _ => format!("(+ {} {})", self.expression(sort, size), self.expression(sort, size)),
        }
    }

    /// Prefers the newest variables, which leaves the older ones to die.
    fn leaf(&mut self, sort: Sort) -> String {
        let known = self.scope.iter().rev().filter(|known| known.1 == sort).find(|_| self.rng.u8(..5) < 3);
        match (known, sort) {
            (Some((text, _)), _) => text.clone(),
            (None, Sort::Link) => self.links.fresh.into(),
            (None, Sort::Int) if self.rng.bool() => self.count().into(),
            (None, Sort::Int) => {
                format!("(let ([last {}] [next {}]) {} 1)", self.leaf(Sort::Link), self.links.fresh, self.links.join)
            }
        }
    }

    fn extended(&self, last: &str) -> String {
        format!("(let ([last {last}] [next {}]) {} next)", self.links.fresh, self.links.join)
    }

    /// What the next turn of a loop gets.
    fn advanced(&mut self, sort: Sort, size: u32) -> String {
        let value = self.expression(sort, size);
        if sort == Sort::Link && self.rng.u8(..4) > 0 { self.extended(&value) } else { value }
    }

    fn count(&mut self) -> &'static str {
        ["(unbox three)", "(unbox three)", "(+ 2 (unbox three))", "4", "1", "0"][self.rng.usize(..6)]
    }

    fn test(&mut self) -> String {
        format!("({} {} {})", if self.rng.bool() { "<" } else { ">" }, self.leaf(Sort::Int), self.count())
    }

    /// The arms come in either order, since a liveness that follows the text is right for only one of them.
    fn branch(
        &mut self,
        test: &str,
        then: impl FnOnce(&mut Self) -> String,
        otherwise: impl FnOnce(&mut Self) -> String,
    ) -> String {
        let (then, otherwise) = (then(self), otherwise(self));
        if self.rng.bool() {
            format!("(if {test} {then} {otherwise})")
        } else {
            format!("(if (not {test}) {otherwise} {then})")
        }
    }

    /// Binds a variable, or a tuple or a closure that holds links.
    fn binding(&mut self, sort: Sort, size: u32) -> String {
        self.scoped(|chains| {
            let holder = chains.name("holder");
            let binding = match chains.rng.u8(..6) {
                0 => {
                    let parts = [size / 2, 0].map(|size| chains.expression(Sort::Link, size)).join(" ");
                    chains.scope.extend([0, 1].map(|index| (format!("(tuple-proj {holder} {index})"), Sort::Link)));
                    format!("{holder} (tuple {parts})")
                }
                1 => {
                    let body = chains.expression(Sort::Link, size / 2);
                    chains.scope.push((format!("({holder})"), Sort::Link));
                    let is_dyn = chains.rng.f64() < chains.dyn_chance;
                    format!("{holder} {}(lambda () {body})", if is_dyn { ": Dyn " } else { "" })
                }
                _ => {
                    let bound = chains.any_sort();
                    chains.variable(bound, size / 2)
                }
            };
            format!("(let ([{binding}]) {})", chains.expression(sort, size))
        })
    }

    fn repeat(&mut self, sort: Sort, size: u32) -> String {
        self.scoped(|chains| {
            let (index, turns, size) = (chains.name("i"), chains.count(), chains.rng.u32(..=size));
            let accumulator = chains.variable(sort, size / 2);
            chains.scope.push((index.clone(), Sort::Int));
            format!("(repeat ({index} 0 {turns}) ({accumulator}) {})", chains.advanced(sort, size))
        })
    }

    /// Every function's first parameter counts down to the end of its recursion.
    fn call(&mut self, function: &Function, counter: Option<&str>, size: u32) -> String {
        let count = counter.map_or_else(|| self.count().into(), |counter| format!("(- {counter} 1)"));
        let arguments = function.parameters.iter().map(|&sort| format!(" {}", self.advanced(sort, size)));
        format!("({} {count}{})", function.name, arguments.collect::<String>())
    }

    /// Brings functions that may call each other into scope, and gives each as `(f formal …) : T e`.
    fn group(&mut self, size: u32) -> Vec<String> {
        let result = self.any_sort();
        let members: Vec<Function> = (0..[1, 1, 2, 3][self.rng.usize(..4)])
            .map(|_| {
                let parameters = (0..[1, 1, 2, 0][self.rng.usize(..4)]).map(|_| self.any_sort()).collect();
                Function { name: self.name("f"), parameters, result }
            })
            .collect();
        let definitions =
            members.iter().map(|member| self.scoped(|chains| chains.function(member, &members, size))).collect();
        self.functions.extend(members);
        definitions
    }

    fn local_group(&mut self, size: u32) -> String {
        self.group(size).iter().map(|definition| format!("(define {definition}) ")).collect()
    }

    fn function(&mut self, function: &Function, group: &[Function], size: u32) -> String {
        let (counter, sort) = (self.name("n"), function.result);
        let formals: String = function.parameters.iter().map(|&sort| format!(" [{}]", self.declare(sort))).collect();
        let recursion = |chains: &mut Self| {
            let callee = &group[chains.rng.usize(..group.len())];
            let call = chains.call(callee, Some(&counter), 0);
            if chains.rng.u8(..3) > 0 {
                return call;
            }
            chains.scoped(|chains| format!("(let ([{} {call}]) {})", chains.declare(sort), chains.advanced(sort, 0)))
        };
        let body = if self.rng.u8(..3) > 0 {
            self.branch(&format!("(> {counter} 0)"), recursion, |chains| chains.leaf(sort))
        } else {
            self.expression(sort, size)
        };
        format!("({} [{counter} : Int]{formals}) : {} {body}", function.name, self.annotation(sort))
    }
}
