//! The state of the generator of libraries, and the steps that all its forms share.

use super::helpers::Helper;
use super::sequences::Sequences;
use super::truths::{self, COUNT, SEQUENCE, TAGGED, TESTED};
use crate::generate::types::{BOOL, INT, Ty, one_of};
use fastrand::Rng;

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub truth: Ty,
}

pub struct Writer {
    pub rng: Rng,
    pub sequences: Sequences,
    /// The helpers that random code may call.
    pub offered: Vec<Helper>,
    /// The truths to choose from where any will do.
    pub elements: Vec<Ty>,
    pub scope: Vec<Variable>,
    /// The chance that an annotation has `Dyn` for any one part of its type.
    pub dyn_chance: f64,
    /// How many expressions are still to be made before the faulty one, if there is to be one.
    pub expressions_until_fault: Option<u32>,
    /// The type for each hole that has been made.
    pub annotations: Vec<Ty>,
    name_count: u32,
}

impl Writer {
    pub fn new(mut rng: Rng) -> Writer {
        Writer {
            sequences: Sequences::any(&mut rng),
            rng,
            offered: Vec::new(),
            elements: Vec::new(),
            scope: Vec::new(),
            dyn_chance: 0.0,
            expressions_until_fault: None,
            annotations: Vec::new(),
            name_count: 0,
        }
    }

    pub fn one_of<T: Copy>(&mut self, choices: &[T]) -> T {
        one_of(&mut self.rng, choices)
    }

    pub fn any_element(&mut self) -> Ty {
        truths::any(&mut self.rng, &self.elements)
    }

    pub fn fresh_name(&mut self, prefix: &str) -> String {
        self.name_count += 1;
        format!("{prefix}{}", self.name_count)
    }

    /// The most precise type of the language that all values of this truth have.
    pub fn written(&self, truth: &Ty) -> Ty {
        match truth {
            Ty::Parameter(_) | Ty::Data(TESTED, _) => Ty::Dyn,
            Ty::Data(TAGGED, _) => truths::pair(BOOL, Ty::Dyn),
            Ty::Data(SEQUENCE, arguments) => self.sequences.written(self.written(&arguments[0])),
            _ if *truth == COUNT => INT,
            _ => truth.map_parts(|_, part| self.written(part)),
        }
    }

    /// A hole in the template, for this type exactly.
    pub fn hole(&mut self, ty: Ty) -> String {
        self.annotations.push(ty);
        format!("{{{}}}", self.annotations.len() - 1)
    }

    /// A hole for some loosening of the truth's type.
    pub fn annotation(&mut self, truth: &Ty) -> String {
        let ty = self.written(truth).loosened(&mut self.rng, self.dyn_chance);
        self.hole(ty)
    }

    /// A cast with a new label.
    pub fn cast(&mut self, operand: &str, truth: &Ty) -> String {
        format!("(ann {operand} {} \"{}\")", self.annotation(truth), self.fresh_name("l"))
    }

    /// `(define (name formal …) : result body)`.
    pub fn definition(&mut self, helper: &Helper) -> String {
        let formals = self.formals(&helper.formals, &helper.parameters);
        format!("(define ({} {formals}) : {}\n  {})\n", helper.name, self.annotation(&helper.result), helper.body)
    }

    fn formals(&mut self, names: &[String], truths: &[Ty]) -> String {
        let formals: Vec<String> =
            names.iter().zip(truths).map(|(name, truth)| format!("[{name} : {}]", self.annotation(truth))).collect();
        formals.join(" ")
    }

    /// Makes some code with a new variable in scope for each truth. Gives their names, and the code.
    pub fn with_variables(
        &mut self,
        truths: &[Ty],
        make: impl FnOnce(&mut Self, &[String]) -> String,
    ) -> (Vec<String>, String) {
        let outer_length = self.scope.len();
        let mut names = Vec::new();
        for truth in truths {
            let name = self.fresh_name("x");
            self.scope.push(Variable { name: name.clone(), truth: truth.clone() });
            names.push(name);
        }

        let code = make(self, &names);
        self.scope.truncate(outer_length);
        (names, code)
    }

    pub fn lambda(
        &mut self,
        parameters: &[Ty],
        result: &Ty,
        body: impl FnOnce(&mut Self, &[String]) -> String,
    ) -> String {
        let (names, body) = self.with_variables(parameters, body);
        let formals = self.formals(&names, parameters);
        if self.rng.u8(..4) == 0 {
            return format!("(lambda ({formals}) {body})");
        }
        format!("(lambda ({formals}) : {} {body})", self.annotation(result))
    }

    /// A `let` of one variable, whose name `body` gets.
    pub fn binding(&mut self, value: &str, truth: &Ty, body: impl FnOnce(&mut Self, &str) -> String) -> String {
        let (names, body) = self.with_variables(std::slice::from_ref(truth), |writer, names| body(writer, &names[0]));
        if self.rng.u8(..4) == 0 {
            return format!("(let ([{} {value}]) {body})", names[0]);
        }
        format!("(let ([{} : {} {value}]) {body})", names[0], self.annotation(truth))
    }
}

// The operations on each kind of container. A vector has two elements, and only the last is used.

pub fn allocation(kind: &str, element: &str) -> String {
    match kind {
        "Ref" => format!("(box {element})"),
        "MRef" => format!("(mbox {element})"),
        "Vect" => format!("(vector 2 {element})"),
        _ => format!("(mvector 2 {element})"),
    }
}

pub fn read(kind: &str, container: &str) -> String {
    match kind {
        "Ref" => format!("(unbox {container})"),
        "MRef" => format!("(munbox {container})"),
        "Vect" => format!("(vector-ref {container} 1)"),
        _ => format!("(mvector-ref {container} 1)"),
    }
}

pub fn write(kind: &str, container: &str, element: &str) -> String {
    match kind {
        "Ref" => format!("(box-set! {container} {element})"),
        "MRef" => format!("(mbox-set! {container} {element})"),
        "Vect" => format!("(vector-set! {container} 1 {element})"),
        _ => format!("(mvector-set! {container} 1 {element})"),
    }
}
