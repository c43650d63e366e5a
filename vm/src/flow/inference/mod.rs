//! Type inference by unification: finds the nodes whose values must be held alike, and how far each may be retyped.
//!
//! | step | file | what it finds |
//! |---|---|---|
//! | 1 | [`unify`], [`declare`], [`narrowings`] | the [`classes`] of nodes |
//! | 2 | [`traffic`] | the types at which each class's values go into `Dyn` and come out |
//! | 3 | [`treatment`] | which classes may change their types, given [`globals`], [`sharing`] and [`loosening`] |
//! | 4 | [`closures`] | the classes that hold the closures of just one function |

mod classes;
mod closures;
mod declare;
mod globals;
mod loosening;
mod narrowings;
mod sharing;
mod traffic;
mod treatment;
mod unify;

pub use classes::{BaseSet, Classes, Shape, ShapeKey, Slot};
pub use closures::{Closures, Makers};
pub use globals::are_set_in_time;
pub use loosening::LooseFields;
pub use traffic::{Traffic, TypeSet};
pub use treatment::{Treatment, Treatments};

use super::budget::Result;
use super::constraints::{Constraint, Constraints, Node};
use super::copies::Copies;
use super::generate::constraints_of;
use crate::coercion::Rules;
use crate::verify::Verified;
use castvm_assembler::bytecode::FunctionId;

/// A program, and how it is to be run.
#[derive(Clone, Copy)]
pub struct Problem<'p> {
    pub program: &'p Verified,
    pub rules: Rules,
    /// The function that is called on the program's value, if there is one.
    pub then: Option<FunctionId>,
}

/// What is known about one choice of copies.
pub struct Inference {
    pub copies: Copies,
    pub constraints: Constraints,
    pub classes: Classes,
    pub traffic: Traffic,
    pub loose_fields: LooseFields,
    pub treatments: Treatments,
    pub closures: Closures,
    /// By global: whether it is certain to be set before it is read.
    pub is_set_in_time: Vec<bool>,
}

pub fn infer(problem: Problem, copies: Copies) -> Result<Inference> {
    let module = problem.program.module();
    let mut constraints = constraints_of(problem.program, &copies);
    if let Some(then) = problem.then {
        let from = constraints.function(FunctionId::MAIN).result;
        let to = constraints.function(then).parameters[0];
        constraints.list.push(Constraint::Flow { from, to });
    }

    let classes = unify::solve(&constraints, &module.types)?;
    let traffic = Traffic::of(&constraints, &classes, &module.types)?;
    let mut inference = Inference {
        closures: Closures::of(&constraints, &classes, &module.types),
        loose_fields: loosening::loose_fields(&constraints, &classes, &traffic, &module.types),
        treatments: Treatments::new(),
        is_set_in_time: globals::are_set_in_time(module),
        copies,
        constraints,
        classes,
        traffic,
    };
    inference.choose_treatments(problem.rules, &[]);
    Ok(inference)
}

impl Inference {
    /// The nodes in `frozen` must keep their static types.
    pub fn choose_treatments(&mut self, rules: Rules, frozen: &[Node]) {
        let mut frozen = frozen.to_vec();

        // Reading an unset `Dyn` global is an error, but an unset global of a base type may read as zero.
        for (&global, &in_time) in self.constraints.globals.iter().zip(&self.is_set_in_time) {
            if !in_time && !self.classes.by_root[self.classes.root(global)].bases.is_empty() {
                frozen.push(global);
            }
        }
        self.treatments =
            treatment::choose(&self.constraints, &self.classes, &self.traffic, &self.loose_fields, rules, &frozen);
    }

    pub fn treatment_of(&self, node: Node) -> Treatment {
        self.treatments[self.classes.root(node)]
    }
}
