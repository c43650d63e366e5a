//! Replaces all uses of some variables, in one sweep at the end of a pass.
//!
//! A graph has no use lists, so a pass records each replacement here instead of making it at once. A replacement may be
//! replaced in turn. The records therefore form a forest, which is searched as in union-find, with path compression.

use crate::optimiser::graph::Graph;
use crate::optimiser::operation::{Operand, Variable};
use cranelift_entity::SecondaryMap;

#[derive(Default)]
pub struct Substitution {
    replacements: SecondaryMap<Variable, Option<Operand>>,
}

impl Substitution {
    /// The replacement must not resolve to the variable itself.
    pub fn insert(&mut self, variable: Variable, replacement: Operand) {
        self.replacements[variable] = Some(replacement);
    }

    pub fn replaces(&self, variable: Variable) -> bool {
        self.replacements[variable].is_some()
    }

    pub fn is_empty(&self) -> bool {
        self.replacements.is_empty()
    }

    /// What stands for the operand once every replacement so far has been made.
    pub fn resolve(&mut self, operand: Operand) -> Operand {
        let mut root = operand;
        while let Operand::Variable(variable) = root
            && let Some(next) = self.replacements[variable]
        {
            root = next;
        }

        let mut on_path = operand;
        while let Operand::Variable(variable) = on_path
            && let Some(next) = self.replacements[variable]
        {
            self.replacements[variable] = Some(root);
            on_path = next;
        }
        root
    }

    /// Resolves every operand of the graph.
    pub fn apply(&mut self, graph: &mut Graph) {
        if self.is_empty() {
            return;
        }
        for body in graph.blocks.values_mut() {
            body.update_operands(|operand| self.resolve(operand));
        }
    }
}
