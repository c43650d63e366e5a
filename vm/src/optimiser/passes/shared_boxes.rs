//! An escape and sharing analysis for `unbox.rs`: where would unboxing turn one box into many?
//!
//! A very large number needs a box to be a `Dyn`, and copies of that `Dyn` share the box. An unboxed parameter is injected
//! anew at each use, so storing it a million times would make a million boxes. No pass may make more live.
//!
//! A *web* is a set of parameters and arguments that jumps connect. Unboxing a web is safe in either of two cases:
//!
//! - no parameter *escapes*: each is only projected, or passed on within the web, so no box is made at all;
//! - no member is *shared*: each is dead after any use but a projection, so each old box becomes at most one new one.

use crate::optimiser::analysis::Liveness;
use crate::optimiser::graph::{Body, Exit, Graph};
use crate::optimiser::operation::{Operation, Variable};
use rustc_hash::{FxHashMap, FxHashSet};

type Variables = FxHashSet<Variable>;

/// Of the `Dyn` parameters that only ever hold numbers, those whose webs are not safe to unbox.
pub fn must_stay_boxed(graph: &Graph, parameters: &Variables) -> Vec<Variable> {
    if parameters.is_empty() {
        return Vec::new();
    }
    let escaping = escaping(graph, parameters);
    if escaping.is_empty() {
        return Vec::new();
    }

    let webs = Webs::of(graph, parameters);
    let mut shared = shared_members(graph, &webs);
    shared.extend(&webs.given_large_constants);

    let in_escaping_webs = webs.connected_to(escaping);
    let in_shared_webs = webs.connected_to(shared);
    in_escaping_webs.intersection(&in_shared_webs).copied().filter(|member| parameters.contains(member)).collect()
}

/// The parameters that have a use for which they would be injected again, with repeats.
fn escaping(graph: &Graph, parameters: &Variables) -> Vec<Variable> {
    let mut used_as_dyn = Vec::new();
    for body in graph.blocks.values() {
        for index in 0..body.statements.len() {
            if !is_projection(body, index) {
                used_as_dyn.extend(body.uses_at(index));
            }
        }

        let Exit::Jump { destination, ref arguments } = body.exit else {
            used_as_dyn.extend(body.uses_at(body.statements.len()));
            continue;
        };
        for (receiver, argument) in graph.blocks[destination].parameters.iter().zip(arguments) {
            if !parameters.contains(receiver) {
                used_as_dyn.extend(argument.variable());
            }
        }
    }
    used_as_dyn.retain(|used| parameters.contains(used));
    used_as_dyn
}

/// The members of webs that are still live after a use that hands their box on, with repeats.
fn shared_members(graph: &Graph, webs: &Webs) -> Vec<Variable> {
    let liveness = Liveness::of(graph);
    let mut shared = Vec::new();
    for (block, body) in &graph.blocks {
        let mut used_later = Variables::default();
        for index in (0..=body.statements.len()).rev() {
            for member in body.uses_at(index).filter(|used| webs.neighbours.contains_key(used)) {
                let is_last_in_block = used_later.insert(member);
                let is_live = !is_last_in_block || liveness.is_live_after(block, member);
                if is_live && !is_projection(body, index) {
                    shared.push(member);
                }
            }
        }
    }
    shared
}

fn is_projection(body: &Body, index: usize) -> bool {
    body.statements.get(index).is_some_and(|statement| matches!(statement.operation, Operation::Project { .. }))
}

/// An undirected graph whose connected components are the webs.
struct Webs {
    /// Each parameter is a neighbour of its arguments.
    neighbours: FxHashMap<Variable, Vec<Variable>>,
    /// The parameters that get a constant whose one box is shared by the whole run.
    given_large_constants: Vec<Variable>,
}

impl Webs {
    fn of(graph: &Graph, parameters: &Variables) -> Webs {
        let mut neighbours: FxHashMap<Variable, Vec<Variable>> =
            parameters.iter().map(|&parameter| (parameter, Vec::new())).collect();
        let mut given_large_constants = Vec::new();
        for body in graph.blocks.values() {
            let Exit::Jump { destination, ref arguments } = body.exit else { continue };
            for (&parameter, &argument) in graph.blocks[destination].parameters.iter().zip(arguments) {
                if !parameters.contains(&parameter) {
                    continue;
                }
                if let Some(argument) = argument.variable() {
                    neighbours.entry(parameter).or_default().push(argument);
                    neighbours.entry(argument).or_default().push(parameter);
                } else if argument.is_large_injected_constant() {
                    given_large_constants.push(parameter);
                }
            }
        }
        Webs { neighbours, given_large_constants }
    }

    /// Every member of each web that one of these members is in.
    fn connected_to(&self, members: Vec<Variable>) -> Variables {
        let mut reached = Variables::default();
        let mut worklist = members;
        while let Some(member) = worklist.pop() {
            if reached.insert(member) {
                worklist.extend(&self.neighbours[&member]);
            }
        }
        reached
    }
}
