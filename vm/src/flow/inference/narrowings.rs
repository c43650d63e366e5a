//! Conditional unification, for the reads that tests guard.
//!
//! In `(if (pair? x) (car x) 0)`, the second `x` has a node of its own. That node joins the class of the first only if
//! the class has a value that may pass the test. If it has none, the branch never runs, and what the branch asks of `x`
//! does not make the class mixed.

use super::unify::Unifier;
use crate::flow::budget::{Budget, Result};
use crate::flow::constraints::Narrowing;

impl Unifier<'_> {
    /// Joins the narrowings that values may pass, and spreads the base types. One join can bring values to another
    /// narrowing, so this goes in rounds, which have a budget of their own.
    pub fn join_narrowings(&mut self, mut waiting: Vec<&Narrowing>) -> Result {
        let node_count = self.classes.by_root.len();
        let mut rounds = Budget::for_nodes(node_count);

        // Shapes move with each join. Base types must be spread over all the classes, so that waits until it is needed.
        let mut are_bases_spread = false;
        while rounds.spend(waiting.len()).is_ok() {
            if self.join_those_passed(&mut waiting)? {
                are_bases_spread = false;
            } else if are_bases_spread {
                return Ok(());
            } else if rounds.spend(node_count).is_ok() {
                self.classes.spread_bases();
                are_bases_spread = true;
            } else {
                break;
            }
        }

        // It is always safe to suppose that a branch runs.
        for narrowing in waiting {
            self.unify(narrowing.from, narrowing.to)?;
        }
        self.classes.spread_bases();
        Ok(())
    }

    /// Says whether any was joined. The others stay in `waiting`.
    fn join_those_passed(&mut self, waiting: &mut Vec<&Narrowing>) -> Result<bool> {
        let count = waiting.len();
        for narrowing in std::mem::take(waiting) {
            if self.may_be_passed(narrowing) {
                self.unify(narrowing.from, narrowing.to)?;
            } else {
                waiting.push(narrowing);
            }
        }
        Ok(waiting.len() < count)
    }

    fn may_be_passed(&mut self, narrowing: &Narrowing) -> bool {
        let root = self.classes.find(narrowing.from);
        let class = &self.classes.by_root[root];

        // A mixed class has little to lose, and may have too many shapes to look through.
        if class.shapes().len() > 1 {
            return true;
        }
        let mut held = class.bases.iter().chain(class.shapes().iter().map(|shape| shape.example));
        held.any(|ty| narrowing.guards.iter().all(|guard| guard.admits(self.types, ty, None)))
    }
}
