//! The state of the main generator, and the steps that all its forms share.
//!
//! Every expression is made for a [`Goal`]: a *truth*, which is the precise type of its value, and a *view*, which is
//! its static type and has `Dyn` for some parts of the truth. A cast between two views of one truth succeeds. Now and
//! then the truth is changed under a `Dyn` of the view. The cast is then still admissible, but may be blamed.

use super::types::{Ty, one_of};
use super::{Language, declarations};
use fastrand::Rng;

#[derive(Clone)]
pub struct Goal {
    pub view: Ty,
    pub truth: Ty,
}

impl Goal {
    /// The goal whose view hides nothing.
    pub fn exactly(ty: Ty) -> Goal {
        Goal { view: ty.clone(), truth: ty }
    }

    /// The goal whose view and truth are each built from those of `parts`.
    pub fn around(parts: &[Goal], build: impl Fn(Vec<Ty>) -> Ty) -> Goal {
        let views = parts.iter().map(|part| part.view.clone()).collect();
        let truths = parts.iter().map(|part| part.truth.clone()).collect();
        Goal { view: build(views), truth: build(truths) }
    }

    /// The goal whose view and truth are each built from this one's.
    pub fn inside(&self, build: impl Fn(Ty) -> Ty) -> Goal {
        Goal { view: build(self.view.clone()), truth: build(self.truth.clone()) }
    }

    /// The same truth, seen as `Dyn`.
    pub fn hidden(&self) -> Goal {
        Goal { view: Ty::Dyn, truth: self.truth.clone() }
    }

    /// The goals for the parts of a function, a tuple, a container or a data type.
    pub fn parts(&self) -> Vec<Goal> {
        let view = self.view.unfolded();
        let truth = self.truth.unfolded();
        let pairs = view.parts().iter().zip(truth.parts());
        pairs.map(|(view, truth)| Goal { view: view.clone(), truth: truth.clone() }).collect()
    }
}

/// An expression that may be used wherever it is in scope: a variable, or a call of a function with no parameters.
#[derive(Clone)]
pub struct Known {
    pub text: String,
    pub goal: Goal,
}

impl Known {
    pub fn new(text: &str, goal: &Goal) -> Known {
        Known { text: text.into(), goal: goal.clone() }
    }
}

pub struct Generator {
    pub rng: Rng,
    pub language: Language,
    /// The chance that the truth is changed at a cast.
    pub fault_chance: f64,
    /// The chance that a view has `Dyn` for any one part of its truth.
    pub dyn_chance: f64,
    /// How many expressions are still to be made before the one with the planted error, if there is to be one.
    pub expressions_until_error: Option<u32>,
    pub scope: Vec<Known>,
    /// The type for each hole that has been made.
    pub annotations: Vec<Ty>,
    name_count: u32,
}

impl Generator {
    /// A generator whose views are precise and whose casts succeed.
    pub fn new(rng: Rng, language: Language) -> Generator {
        Generator {
            rng,
            language,
            fault_chance: 0.0,
            dyn_chance: 0.0,
            expressions_until_error: None,
            scope: Vec::new(),
            annotations: Vec::new(),
            name_count: 0,
        }
    }

    pub fn is_paper(&self) -> bool {
        self.language == Language::Paper
    }

    /// Chooses between the two spellings of a form.
    pub fn spelled(&self, paper: String, grift: String) -> String {
        if self.is_paper() { paper } else { grift }
    }

    /// True one time in `count`.
    pub fn one_in(&mut self, count: u8) -> bool {
        self.rng.u8(..count) == 0
    }

    pub fn one_of<T: Copy>(&mut self, choices: &[T]) -> T {
        one_of(&mut self.rng, choices)
    }

    /// A name that the program has not used.
    pub fn fresh_name(&mut self, prefix: &str) -> String {
        self.name_count += 1;
        format!("{prefix}{}", self.name_count)
    }

    /// A hole in the template, for an annotation that may later be loosened.
    pub fn annotation(&mut self, ty: &Ty) -> String {
        self.annotations.push(ty.clone());
        format!("{{{}}}", self.annotations.len() - 1)
    }

    /// Declares the data types that the template or its annotations mention. Each field's type is a new hole.
    pub fn declarations_for(&mut self, template: &str) -> String {
        let mut texts: Vec<String> = self.annotations.iter().map(Ty::text).collect();
        texts.push(template.into());
        let needed = declarations::needed_by(&texts);
        needed.iter().map(|declaration| declaration.text(|ty| self.annotation(ty))).collect()
    }

    /// A goal with this truth, and a random view of it.
    pub fn view_of(&mut self, truth: Ty) -> Goal {
        Goal { view: truth.loosened(&mut self.rng, self.dyn_chance), truth }
    }

    pub fn any_goal(&mut self) -> Goal {
        let depth = self.one_of(&[0, 1, 1, 2, 2]);
        let truth = Ty::precise(&mut self.rng, self.language, depth);
        self.view_of(truth)
    }

    /// A goal from whose view a cast to this goal's is admissible. This is where the truth may change.
    pub fn source_for(&mut self, goal: &Goal) -> Goal {
        let is_faulty = self.rng.f64() < self.fault_chance;
        let truth = if is_faulty {
            goal.truth.changed_under(&goal.view, &mut self.rng, self.language)
        } else {
            goal.truth.clone()
        };
        self.view_of(truth)
    }

    /// Makes some text with more expressions in scope.
    pub fn with_scope(&mut self, known: &[Known], make: impl FnOnce(&mut Self) -> String) -> String {
        let outer_length = self.scope.len();
        self.scope.extend_from_slice(known);
        let text = make(self);
        self.scope.truncate(outer_length);
        text
    }

    /// A cast with a new label. Only the paper's notation names the source, so in Grift's any type may be given for it.
    pub fn cast(&mut self, operand: String, source: &Ty, target: &Ty) -> String {
        let label = self.fresh_name("l");
        let annotation = self.annotation(target);
        self.spelled(
            format!("(⟨{annotation} ⇐ {}⟩^{label} {operand})", source.text()),
            format!("(ann {operand} {annotation} \"{label}\")"),
        )
    }

    /// Two casts, into `Dyn` and out again, which are admissible between any two types.
    pub fn cast_through_dyn(&mut self, operand: String, source: &Ty, target: &Ty) -> String {
        let injected = self.cast(operand, source, &Ty::Dyn);
        self.cast(injected, &Ty::Dyn, target)
    }
}
