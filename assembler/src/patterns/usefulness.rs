//! Warns of a `match` that misses a value, and of a clause that no value reaches.
//!
//! Both are questions of *usefulness* (Maranget, "Warnings for pattern matching", JFP 2007). His algorithm specialises
//! the matrix once for each clause, which is quadratic for a long `match`. Here all clauses are specialised together,
//! and that gives the decision tree: a clause is useful if it has a leaf, and the way to a leaf with no clause is an
//! example of a missing value.
//!
//! No `match` can list every shape of a `Dyn`. So all that can be missing there is a constructor of a type that the
//! patterns name.

use super::example::Example;
use super::matrix::{Head, Matrix, OccurrenceId};
use super::tree::{Budget, Node, NodeId, Switch, Tree};
use crate::core::{Match, Program, Term};
use crate::limits::MAX_ERRORS;
use crate::source::{Error, Notation};
use crate::subterms::subterms;
use crate::types::{Type, VariantId};
use rustc_hash::FxHashSet;

/// The steps that all of a program's `match`es share, beyond the linear budget of each.
const SPARE_STEPS: usize = 10_000_000;

/// The first warnings about a program's `match`es, in the order of the text.
pub fn warnings(program: &Program, notation: Notation) -> Vec<Error> {
    let as_match = |term| if let Term::Match(matching) = term { Some(matching) } else { None };
    let mut matches: Vec<&Match> = subterms(program.body).filter_map(as_match).collect();
    matches.sort_by_key(|matching| matching.span.start);

    let mut warnings = Vec::new();
    let mut spare_steps = SPARE_STEPS;
    for matching in matches {
        let matrix = Matrix::of(matching, &program.types);
        let mut budget = Budget(Budget::linear_in(&matrix).0 + spare_steps);
        let Some(tree) = Tree::of_all(&matrix, &program.types, &mut budget) else {
            let message = "these patterns are too complex to check for missing cases and unreachable clauses";
            warnings.push(Error::new(matching.span, message));
            spare_steps = 0;
            continue;
        };
        spare_steps = spare_steps.min(budget.0);

        if let Some(example) = (Gaps { program, matrix: &matrix }).first_in(&tree) {
            let example = example.to_text(program, &matrix, notation);
            warnings.push(Error::new(matching.span, format!("a case is missing: no pattern fits `{example}`")));
        }

        let reached = tree.leaves();
        for (number, clause) in matching.clauses.iter().enumerate() {
            if reached.binary_search(&number).is_err() {
                let message = "this clause cannot be reached: earlier patterns fit every value that it fits";
                warnings.push(Error::new(clause.span, message));
            }
        }
    }

    warnings.sort_by_key(|warning| warning.span.start);
    warnings.truncate(MAX_ERRORS);
    warnings
}

/// Looks for values that no clause fits.
struct Gaps<'a> {
    program: &'a Program<'a>,
    matrix: &'a Matrix,
}

/// How a node is reached: by a value that has `head` at the occurrence that `parent` switches on.
#[derive(Clone, Copy)]
struct Arrival {
    parent: NodeId,
    occurrence: OccurrenceId,
    head: Head,
}

impl Gaps<'_> {
    /// The value that the first leaf with no clause stands for, of the leaves that deserve a warning.
    fn first_in(&self, tree: &Tree) -> Option<Example> {
        let mut arrivals: Vec<Option<Arrival>> = vec![None; tree.nodes.len()];
        for (index, node) in tree.nodes.iter().enumerate() {
            if index != NodeId::ROOT.0 && arrivals[index].is_none() {
                continue;
            }
            match node {
                Node::Clause(_) => {}
                Node::NoFit => {
                    let way = std::iter::successors(arrivals[index], |arrival| arrivals[arrival.parent.0]);
                    return Some(Example::with_heads(way.map(|arrival| (arrival.occurrence, arrival.head))));
                }
                Node::Switch(switch) => {
                    let default = switch.default.and_then(|default| Some((self.missing_head(switch)?, default)));
                    for &(head, child) in switch.cases.iter().chain(&default) {
                        arrivals[child.0] =
                            Some(Arrival { parent: NodeId(index), occurrence: switch.occurrence, head });
                    }
                }
            }
        }
        None
    }

    /// A head that the switch has no case for, if one deserves a warning.
    fn missing_head(&self, switch: &Switch) -> Option<Head> {
        let occurrence = self.matrix.occurrence(switch.occurrence);
        let whole = occurrence.step.map(|step| self.matrix.occurrence(step.whole));

        // The one part of a `Dyn` that is not a `Dyn` is the value that a literal is compared with.
        if occurrence.ty != Type::DYN && whole.is_some_and(|whole| whole.ty == Type::DYN) {
            return None;
        }

        let listed: FxHashSet<Head> = switch.cases.iter().map(|&(head, _)| head).collect();
        let mut kinds: Vec<Head> = switch.cases.iter().map(|&(head, _)| head).collect();
        kinds.dedup_by_key(|head| if let Head::Variant(variant) = head { Some(variant.data) } else { None });
        kinds.into_iter().find_map(|kind| self.unlisted_like(kind, &listed))
    }

    /// A head for the same type as `kind`, that is not listed.
    fn unlisted_like(&self, kind: Head, listed: &FxHashSet<Head>) -> Option<Head> {
        let is_unlisted = |head: &Head| !listed.contains(head);
        match kind {
            Head::Variant(VariantId { data, .. }) => {
                let count = self.program.types.declaration(data).variants.len() as u32;
                (0..count).map(|index| Head::Variant(VariantId { data, index })).find(is_unlisted)
            }
            Head::Shape(_) => None,
            Head::Bool(value) => Some(Head::Bool(!value)),
            Head::Int(_) => (0..).map(Head::Int).find(is_unlisted),
            Head::Char(_) => ('a'..=char::MAX).chain('\0'..'a').map(Head::Char).find(is_unlisted),
            Head::Float(_) => (0..).map(|whole: u32| Head::Float(f64::from(whole).to_bits())).find(is_unlisted),
            Head::String(_) => Some(Head::String(Example::OTHER_STRING)),
        }
    }
}
