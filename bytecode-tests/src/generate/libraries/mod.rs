//! Programs that are an untyped or partly typed library, and typed clients that use it at several types.
//!
//! The method is type-directed generation with let-polymorphism. Each expression is made for a *truth*, which may have
//! type variables. Each annotation is a loosening of its truth, with `Dyn` for the variables. So the program is well
//! typed, and no cast fails unless a fault is planted.
//!
//! | file | has |
//! |---|---|
//! | `truths` | the truths, and matching a helper's against a use |
//! | `helpers` | the helpers that are written out, such as `map`. Others get random bodies, here |
//! | `sequences` | the representations of lists |
//! | `writer` | the generator's state, annotations and binding forms |
//! | `expressions` | random expressions |
//! | `digests` | code that uses all of a value |
//! | `faults` | wrong values |

mod digests;
mod expressions;
mod faults;
mod helpers;
mod sequences;
mod truths;
mod writer;

use super::types::{INT, Ty};
use fastrand::Rng;
use helpers::Helper;
use truths::{A, B};
use writer::{Variable, Writer};

/// Gives a template, and the type for each of its holes.
pub fn program(seed: u64, is_faulty: bool) -> (String, Vec<Ty>) {
    let mut writer = Writer::new(Rng::with_seed(seed));
    let library_dyn_chance = writer.one_of(&[1.0, 1.0, 1.0, 0.5, 0.2, 0.0]);
    let client_dyn_chance = writer.one_of(&[0.0, 0.0, 0.0, 0.15, 0.4, 1.0]);

    let mut library = helpers::written_out();
    writer.rng.shuffle(&mut library);
    if writer.rng.bool() {
        // Half of the programs are mostly about lists.
        library.sort_by_key(|helper| !helper.body.contains("END"));
    }
    writer.offered = library[..4].into();
    writer.dyn_chance = library_dyn_chance;
    for _ in 0..writer.rng.u8(..4) {
        let helper = writer.random_helper();
        writer.offered.push(helper.clone());
        library.push(helper);
    }
    library.extend(writer.sequences.operations());

    writer.dyn_chance = client_dyn_chance;
    let clients = writer.clients(is_faulty);
    let clients = writer.sequences.spelled(&clients);

    writer.dyn_chance = library_dyn_chance;
    let definitions = writer.definitions_for(&clients, library);
    let prelude = writer.sequences.prelude(&mut writer.rng);
    (prelude + &definitions + &clients, writer.annotations)
}

fn mentions(code: &str, name: &str) -> bool {
    code.match_indices(name).any(|(start, _)| {
        code[..start].ends_with([' ', '(']) && code[start + name.len()..].starts_with([' ', ')', ']'])
    })
}

impl Writer {
    /// A polymorphic helper with a random signature and body. It may call those that are on offer so far.
    fn random_helper(&mut self) -> Helper {
        let variables = if self.rng.bool() { vec![A] } else { vec![A, B] };
        self.elements = [variables.clone(), variables.clone(), vec![INT]].concat();

        let mut parameters = variables;
        for _ in 0..self.rng.u8(..3) {
            parameters.push(truths::around(&mut self.rng, &self.elements));
        }
        self.rng.shuffle(&mut parameters);
        let result = if self.rng.bool() { self.any_element() } else { truths::around(&mut self.rng, &self.elements) };

        let (formals, body) = self.with_variables(&parameters, |writer, _| writer.expression(&result, 3));
        Helper { name: self.fresh_name("helper"), formals, parameters, result, body }
    }

    /// Uses one or two helpers at each of several types, and ends with an expression that combines all the results.
    fn clients(&mut self, is_faulty: bool) -> String {
        self.elements.clear();
        let type_count = self.rng.usize(2..4);
        while self.elements.len() < type_count {
            let element = truths::element(&mut self.rng);
            if !self.elements.contains(&element) {
                self.elements.push(element);
            }
        }

        let helper_count = self.one_of(&[1, 2, 2]);
        let mut uses = Vec::new();
        for helper in self.offered.iter().rev().step_by(3).take(helper_count) {
            uses.extend(self.elements.iter().map(|element| (helper.clone(), element.clone())));
        }
        self.rng.shuffle(&mut uses);
        let faulty_use = is_faulty.then(|| self.rng.usize(..uses.len()));

        let mut definitions = String::new();
        let mut total = String::from("0");
        for (index, (helper, element)) in uses.into_iter().enumerate() {
            if faulty_use == Some(index) {
                self.expressions_until_fault = Some(self.rng.u32(..helper.parameters.len() as u32 + 1));
            }
            let name = self.fresh_name("client");
            definitions += &self.client(&name, &helper, element);
            total = digests::combined(&total, &format!("({name})"));
        }
        definitions + &total
    }

    /// Defines a function of no parameters that digests a call of the helper. The call may instead be made at top level,
    /// and then later clients can use its result too.
    fn client(&mut self, name: &str, helper: &Helper, element: Ty) -> String {
        let types = [element, self.any_element()];
        let truth = helper.result.instantiated(&types);
        let mut value = self.call(helper, &types, 2);

        let mut global = String::new();
        if self.rng.u8(..4) == 0 {
            let name = self.fresh_name("global");
            global = format!("(define {name} : {}\n  {value})\n", self.annotation(&truth));
            self.scope.push(Variable { name: name.clone(), truth: truth.clone() });
            value = name;
        }
        let body = self.digest(&value, &truth);
        global + &self.definition(&Helper::new(name, [], INT, &body))
    }

    /// Defines the helpers that the clients mention, and those that they mention in turn.
    fn definitions_for(&mut self, clients: &str, mut unused: Vec<Helper>) -> String {
        let mut definitions = String::new();
        let is_needed =
            |helper: &Helper, definitions: &str| mentions(clients, &helper.name) || mentions(definitions, &helper.name);
        while let Some(index) = unused.iter().position(|helper| is_needed(helper, &definitions)) {
            let mut helper = unused.swap_remove(index);
            helper.body = self.sequences.spelled(&helper.body);
            definitions += &self.definition(&helper);
        }
        definitions
    }
}
