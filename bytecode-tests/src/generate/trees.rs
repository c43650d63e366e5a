//! Programs that build, rebuild and add up one kind of tree, as a person would write them: with no casts.
//!
//! Every type is an annotation, so loosening them all gives an untyped program. Erasure should then find the types again.

use super::declarations::{self, Variant};
use super::generator::{Generator, Goal};
use super::types::{FLOAT, INT, STRING, Ty};

impl Generator {
    /// If `is_faulty`, some of the trees' elements are `Bool`s.
    pub(super) fn tree_program(&mut self, is_faulty: bool) -> String {
        let declaration = declarations::named(self.one_of(&["List", "Tree", "Expr"]));
        let element = [INT, INT, FLOAT, STRING][self.rng.usize(..4)].clone();
        let tree = Goal::exactly(Ty::Data(declaration.name, vec![element; declaration.parameter_count]));
        let variants = &declaration.variants;

        let mut choices = String::new();
        for (index, variant) in variants.iter().enumerate().rev().take(variants.len() - 1) {
            choices += &format!(" [(= 0 (%% n {index})) {}]", self.built(&tree, variant, is_faulty));
        }
        let smallest = self.built(&tree, &variants[0], false);
        let build = format!("(cond [(<= n 0) {smallest}]{choices} [else {smallest}])");
        let rebuild = self.cases(&tree, rebuilt);
        let total = self.cases(&tree, added_up);

        let mut program = self.definition("build", "n", &INT, &tree.view, &build);
        program += &self.definition("rebuild", "t", &tree.view, &tree.view, &rebuild);
        program += &self.definition("total", "t", &tree.view, &INT, &total);
        program + &format!("(total (rebuild (build {})))", self.rng.u8(2..6))
    }

    fn definition(&mut self, name: &str, formal: &str, parameter: &Ty, result: &Ty, body: &str) -> String {
        format!(
            "(define ({name} [{formal} : {}]) : {}\n  {body})\n",
            self.annotation(parameter),
            self.annotation(result)
        )
    }

    /// A value of this variant, from the number `n`.
    fn built(&mut self, tree: &Goal, variant: &Variant, is_faulty: bool) -> String {
        let mut arguments = Vec::new();
        for field in tree.fields(variant) {
            arguments.push(match field.truth {
                Ty::Data(..) => format!("(build (- n {}))", self.rng.u8(1..3)),
                _ if is_faulty => format!("(if (= n 2) (ann #t Dyn) (ann {} Dyn))", element_from_number(&field.truth)),
                _ => element_from_number(&field.truth).into(),
            });
        }
        variant.applied_to(&arguments)
    }

    /// Takes the tree `t` apart, with patterns or with accessors. `body` gets each variant, and its fields.
    fn cases(&mut self, tree: &Goal, body: fn(&Variant, &[(String, Ty)]) -> String) -> String {
        let variants = &tree.declaration().expect("a tree is a data type").variants;
        let is_match = self.rng.bool();

        let mut clauses = String::new();
        for variant in variants {
            let taken = |index| if is_match { format!("x{index}") } else { format!("({} t)", variant.accessor(index)) };
            let texts: Vec<String> = (0..variant.fields.len()).map(taken).collect();
            let test = if is_match { variant.applied_to(&texts) } else { format!("({} t)", variant.predicate()) };

            let types = tree.fields(variant).into_iter().map(|field| field.truth);
            let fields: Vec<(String, Ty)> = texts.into_iter().zip(types).collect();
            clauses += &format!(" [{test} {}]", body(variant, &fields));
        }
        if is_match { format!("(match t{clauses})") } else { format!("(cond{clauses} [else (error \"no tree\")])") }
    }
}

fn element_from_number(element: &Ty) -> &'static str {
    match element {
        Ty::Base("Float") => "(int->float n)",
        Ty::Base("String") => "(int->string n)",
        _ => "n",
    }
}

fn rebuilt(variant: &Variant, fields: &[(String, Ty)]) -> String {
    let changed = |(field, ty): &(String, Ty)| match ty {
        Ty::Data(..) => format!("(rebuild {field})"),
        Ty::Base("Int") => format!("(* {field} 3)"),
        _ => field.clone(),
    };
    let arguments: Vec<String> = fields.iter().map(changed).collect();
    variant.applied_to(&arguments)
}

fn added_up(_: &Variant, fields: &[(String, Ty)]) -> String {
    let mut sum = String::from("1");
    for (field, ty) in fields {
        let term = match ty {
            Ty::Data(..) => format!("(total {field})"),
            Ty::Base("Float") => format!("(if (fl< {field} 2.5) 1 2)"),
            Ty::Base("String") => format!("(string-length {field})"),
            _ => field.clone(),
        };
        sum = format!("(+ {sum} {term})");
    }
    sum
}
