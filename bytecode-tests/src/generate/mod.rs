//! Random programs that are well typed and full of casts.
//!
//! Every expression is made for a *truth*, a precise type, and has a *view* of it with some parts `Dyn`. Casts between
//! views of one truth succeed. Now and then the truth is changed behind a `Dyn`, which is what leads to blame.

mod chains;
mod data;
pub mod numbers;
mod optimisable;
mod placeholders;
mod types;

pub use types::Ty;

use castvm::Notation;
use fastrand::Rng;
use types::{BOOL, FLOAT, INT};

#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    /// `Int`, `Bool` and functions of one parameter, in the paper's notation.
    Paper,
    /// Everything, in Grift's notation.
    Whole,
}

pub struct Sample {
    pub seed: u64,
    pub notation: Notation,
    pub text: String,
    /// The text with `{n}` for each annotation, and the annotations.
    template: String,
    annotations: Vec<Ty>,
}

impl Sample {
    pub fn new(seed: u64, language: Language) -> Sample {
        let mut rng = Rng::with_seed(seed);
        let fault_chance = [0.0, 0.1, 0.4, 0.7, 1.0][rng.usize(..5)];
        Sample::from(seed, Generator { fault_chance, dyn_chance: 0.3, ..Generator::new(rng, language) })
    }

    /// A program whose views are its truths, to be loosened. With an odd seed, one error is planted in it.
    pub fn typed(seed: u64) -> Sample {
        let mut rng = Rng::with_seed(seed);
        let until_error = (seed % 2 == 1).then(|| rng.u32(..8));
        Sample::from(seed, Generator { until_error, ..Generator::new(rng, Language::Whole) })
    }

    fn from(seed: u64, mut generator: Generator) -> Sample {
        let (size, goal) = (generator.rng.u32(3..7), generator.any_goal());
        let template = generator.program(&goal, size);
        Sample::with_template(seed, template, generator)
    }

    /// A typed program with a base value in the place of some other, to be loosened.
    pub fn with_placeholder(seed: u64) -> Sample {
        let mut generator = Generator::new(Rng::with_seed(seed), Language::Whole);
        Sample::with_template(seed, generator.with_placeholder(), generator)
    }

    fn with_template(seed: u64, template: String, generator: Generator) -> Sample {
        let notation = if generator.language == Language::Paper { Notation::Lambda } else { Notation::Grift };
        let mut sample = Sample { seed, notation, text: String::new(), template, annotations: generator.annotations };
        sample.text = sample.filled(Ty::clone);
        sample
    }

    /// A program that builds and drops chains of boxes or vectors.
    pub fn of_chains(seed: u64) -> Sample {
        let text = chains::program(seed);
        Sample { seed, notation: Notation::Grift, template: text.clone(), text, annotations: Vec::new() }
    }

    /// The program with less precise annotations. Only Grift's notation allows that in casts too.
    pub fn loosened(&self, chance: f64) -> String {
        let mut rng = Rng::with_seed(self.seed);
        self.filled(|annotation| annotation.loosened(&mut rng, chance))
    }

    fn filled(&self, mut change: impl FnMut(&Ty) -> Ty) -> String {
        let pieces = self.template.split(['{', '}']).enumerate();
        pieces
            .map(|(index, piece)| {
                if index % 2 == 0 {
                    piece.into()
                } else {
                    change(&self.annotations[piece.parse::<usize>().expect("a number")]).text()
                }
            })
            .collect()
    }
}

#[derive(Clone)]
struct Goal {
    view: Ty,
    truth: Ty,
}

impl Goal {
    fn exactly(ty: Ty) -> Goal {
        Goal { view: ty.clone(), truth: ty }
    }

    fn around(parts: &[Goal], constructor: impl Fn(Vec<Ty>) -> Ty) -> Goal {
        let (views, truths) = parts.iter().map(|part| (part.view.clone(), part.truth.clone())).unzip();
        Goal { view: constructor(views), truth: constructor(truths) }
    }

    fn parts(&self) -> Vec<Goal> {
        let (view, truth) = (self.view.unfolded(), self.truth.unfolded());
        view.parts()
            .iter()
            .zip(truth.parts())
            .map(|(view, truth)| Goal { view: view.clone(), truth: truth.clone() })
            .collect()
    }
}

struct Generator {
    rng: Rng,
    language: Language,
    fault_chance: f64,
    dyn_chance: f64,
    /// How many expressions are still to be made before the one with the planted error.
    until_error: Option<u32>,
    /// Expressions that may be used here: variables, and calls that make a value of a recursive type.
    scope: Vec<(String, Goal)>,
    annotations: Vec<Ty>,
    names: u32,
}

impl Generator {
    fn new(rng: Rng, language: Language) -> Generator {
        let (scope, annotations) = Default::default();
        Generator { rng, language, fault_chance: 0.0, dyn_chance: 0.0, until_error: None, scope, annotations, names: 0 }
    }

    fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn annotation(&mut self, ty: &Ty) -> String {
        self.annotations.push(ty.clone());
        format!("{{{}}}", self.annotations.len() - 1)
    }

    fn pick(&self, paper: String, grift: String) -> String {
        if self.language == Language::Paper { paper } else { grift }
    }

    fn view_of(&mut self, truth: Ty) -> Goal {
        Goal { view: truth.loosened(&mut self.rng, self.dyn_chance), truth }
    }

    fn any_goal(&mut self) -> Goal {
        let depth = [0, 1, 1, 2, 2][self.rng.usize(..5)];
        let truth = Ty::precise(&mut self.rng, self.language, depth);
        self.view_of(truth)
    }

    /// A goal from whose view a cast to this goal's is admissible.
    fn source_for(&mut self, goal: &Goal) -> Goal {
        let is_faulty = self.rng.f64() < self.fault_chance;
        let truth = if is_faulty {
            goal.truth.changed_under(&goal.view, &mut self.rng, self.language)
        } else {
            goal.truth.clone()
        };
        self.view_of(truth)
    }

    fn with<T>(&mut self, bindings: &[(String, Goal)], work: impl FnOnce(&mut Self) -> T) -> T {
        self.scope.extend_from_slice(bindings);
        let result = work(self);
        self.scope.truncate(self.scope.len() - bindings.len());
        result
    }

    fn cast(&mut self, operand: String, source: &Ty, target: &Ty) -> String {
        let (label, annotation) = (self.name("l"), self.annotation(target));
        self.pick(
            format!("(⟨{annotation} ⇐ {}⟩^{label} {operand})", source.text()),
            format!("(ann {operand} {annotation} \"{label}\")"),
        )
    }

    /// Half of Grift's programs are the body of a function, where variables are not globals.
    fn program(&mut self, goal: &Goal, size: u32) -> String {
        let is_whole = self.language == Language::Whole;
        let definitions = if is_whole && self.rng.u8(..3) == 0 { self.dynamic_global() } else { String::new() };
        let body = self.expression(goal, size);
        definitions + &if is_whole && self.rng.bool() { format!("((lambda () {body}))") } else { body }
    }

    /// An expression whose type is exactly the goal's view.
    fn expression(&mut self, goal: &Goal, size: u32) -> String {
        let is_planted = self.until_error == Some(0);
        self.until_error = self.until_error.and_then(|count| count.checked_sub(1));
        if is_planted {
            let wrong = Goal::exactly(goal.truth.changed_under(&Ty::Dyn, &mut self.rng, self.language));
            let operand = self.expression(&wrong, size);
            let injected = self.cast(operand, &wrong.view, &Ty::Dyn);
            return self.cast(injected, &Ty::Dyn, &goal.view);
        }
        let Some(size) = size.checked_sub(1) else {
            return self.variable(goal).unwrap_or_else(|| self.introduction(goal, 0));
        };
        match self.rng.u8(..if self.language == Language::Paper { 15 } else { 30 }) {
            0..5 => {
                let source = self.source_for(goal);
                let is_free = self.rng.bool();
                let operand = self.expression(&source, size + u32::from(is_free));
                self.cast(operand, &source.view, &goal.view)
            }
            5..8 => self.call(goal, size),
            8..10 => self.binding(goal, size),
            10 => {
                let [test, then, otherwise] =
                    [&Goal::exactly(BOOL), goal, goal].map(|goal| self.expression(goal, size));
                self.pick(
                    format!("(if {test} then {then} else {otherwise})"),
                    format!("(if {test} {then} {otherwise})"),
                )
            }
            11 | 28.. => self.countdown(goal, size),
            12 => self.variable(goal).unwrap_or_else(|| self.introduction(goal, size)),
            13..15 => self.introduction(goal, size),
            15..22 => self.data(goal, size),
            22..28 => self.optimisable(goal, size),
        }
    }

    fn variable(&mut self, goal: &Goal) -> Option<String> {
        let fitting: Vec<_> = self.scope.iter().filter(|(_, known)| known.truth == goal.truth).cloned().collect();
        let (name, known) = self.rng.choice(fitting)?;
        Some(if known.view == goal.view { name } else { self.cast(name, &known.view, &goal.view) })
    }

    fn introduction(&mut self, goal: &Goal, size: u32) -> String {
        match (&goal.view, &goal.truth) {
            (Ty::Dyn, _) => {
                let source = std::iter::repeat_with(|| self.view_of(goal.truth.clone()))
                    .find(|source| source.view != Ty::Dyn)
                    .expect("endless");
                let operand = self.introduction(&source, size);
                self.cast(operand, &source.view, &Ty::Dyn)
            }
            (_, Ty::Rec(_)) => self.variable(goal).unwrap_or_else(|| self.recursive_value(goal, size)),
            (Ty::Base(name), _) => self.base(name, size),
            _ => self.constructed(goal, size),
        }
    }

    fn constructed(&mut self, goal: &Goal, size: u32) -> String {
        let mut parts = goal.parts();
        if !matches!(goal.view.unfolded(), Ty::Function(_)) {
            return self.container(&goal.view.unfolded(), &parts, size);
        }
        let result = parts.pop().expect("a function has a result");
        let parameters: Vec<_> = parts.into_iter().map(|part| (self.name("x"), part)).collect();
        let body = self.with(&parameters, |generator| generator.expression(&result, size));
        let formals: Vec<_> =
            parameters.iter().map(|(name, part)| format!("{name} : {}", self.annotation(&part.view))).collect();
        self.pick(
            format!("(λ{}. {body})", formals.concat()),
            format!("(lambda ({}) {body})", formals.iter().map(|formal| format!("[{formal}]")).collect::<String>()),
        )
    }

    fn base(&mut self, name: &str, size: u32) -> String {
        let is_paper = self.language == Language::Paper;
        let (operators, operands): (&[&str], Ty) = match name {
            _ if size == 0 => (&[], INT),
            "Int" if is_paper => (&["+", "-", "*"], INT),
            "Int" => (&["+", "-", "+", "*", "%/", "%%", "binary-xor"], INT),
            "Bool" if is_paper || self.rng.bool() => (&["<", "<=", "=", ">=", ">"], INT),
            "Bool" if self.rng.bool() => (&["and", "or"], BOOL),
            "Bool" => (&["fl<", "fl=", "fl>="], FLOAT),
            "Float" => (&["fl+", "fl-", "fl*", "fl/"], FLOAT),
            _ => (&[], INT),
        };
        if let Some(operator) = self.rng.choice(operators) {
            let [left, right] = [(); 2].map(|()| self.expression(&Goal::exactly(operands.clone()), size - 1));
            let text = self.pick(format!("({left} {operator} {right})"), format!("({operator} {left} {right})"));
            return if name == "Bool" && self.rng.u8(..4) == 0 { format!("(not {text})") } else { text };
        }
        // The extremes are boxed inside `Dyn`.
        let literals: &[&str] = match name {
            "Int" if is_paper => &["0", "1", "2", "7"],
            "Int" => &["0", "1", "2", "3", "7", "-5", "12", "100", "1", "2", "4611686018427387904"],
            "Bool" if is_paper => &["True", "False"],
            "Bool" => &["#t", "#f"],
            "Float" => &["0.0", "1.5", "-2.25", "1e100"],
            "Char" => &["#\\a", "#\\λ"],
            _ => &["()"],
        };
        literals[self.rng.usize(..literals.len())].into()
    }

    fn call(&mut self, goal: &Goal, size: u32) -> String {
        let count = if self.language == Language::Paper {
            1
        } else {
            [1, 1, 1, 2, 2, 0, 3, 9][self.rng.usize(..if size == 1 { 8 } else { 7 })]
        };
        let mut parts: Vec<Goal> = (0..count).map(|_| self.any_goal()).chain([goal.clone()]).collect();
        let function = self.expression(&Goal::around(&parts, Ty::Function), size);
        parts.pop();
        let arguments: String =
            parts.iter().map(|part| format!(" {}", self.expression(part, size.saturating_sub(1)))).collect();
        format!("({function}{arguments})")
    }

    fn binding(&mut self, goal: &Goal, size: u32) -> String {
        let (name, bound) = (self.name("x"), if self.rng.bool() { self.source_for(goal) } else { self.any_goal() });
        let (value, annotation) = (self.expression(&bound, size), self.annotation(&bound.view));
        let body = self.with(&[(name.clone(), bound)], |generator| generator.expression(goal, size));
        let keyword = if self.rng.u8(..6) == 0 { "letrec" } else { "let" };
        self.pick(
            format!("(let {name} : {annotation} = {value} in {body})"),
            format!("({keyword} ([{name} : {annotation} {value}]) {body})"),
        )
    }

    /// Two functions that call each other in tail position under casts, which is where frames merge.
    fn countdown(&mut self, goal: &Goal, size: u32) -> String {
        let (names, counter, turns) = ([self.name("f"), self.name("f")], self.name("n"), self.rng.u8(..5));
        let results = [goal.clone(), self.source_for(goal)];
        let [first, second] = [0, 1].map(|own| {
            let (name, other, result) = (&names[own], &names[1 - own], &results[own]);
            let base = self.with(&[(counter.clone(), Goal::exactly(INT))], |generator| {
                generator.expression(result, size.saturating_sub(1))
            });
            // The second truth may be a changed one, but both views are loosenings of it.
            let midway = self.view_of(results[1].truth.clone());
            let call = self.pick(format!("{other}({counter} - 1)"), format!("({other} (- {counter} 1))"));
            let call = self.cast(call, &results[1 - own].view, &midway.view);
            let (call, annotation) = (self.cast(call, &midway.view, &result.view), self.annotation(&result.view));
            self.pick(
                format!("{name}({counter} : Int) : {annotation} = if {counter} <= 0 then {base} else {call}"),
                format!("[{name} (lambda ([{counter} : Int]) : {annotation} (if (<= {counter} 0) {base} {call}))]"),
            )
        });
        self.pick(
            format!("(let rec {first} and {second} in {} {turns})", names[0]),
            format!("(letrec ({first} {second}) ({} {turns}))", names[0]),
        )
    }
}
