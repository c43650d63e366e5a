//! Eager error detection (Fig. 10), as a check on a finished coercion.
//!
//! The rules FAILFL and FAILFR lift a failure out of a function coercion. A coercion's *doom* is the failure that they
//! would lift all the way to the top. An eager mode uses the same algebra as the others, and blames the doom of each
//! new wrapper. Rewriting with the two rules instead would not be confluent once three casts meet.

use super::algebra::Algebra;
use super::builder::CoercionBuilder;
use super::form::{Coercion, Failure};
use castvm_assembler::types::{Step, Trails};
use rustc_hash::FxHashSet;

impl Algebra {
    /// Whether the coercion has a doom. This takes constant time.
    pub fn is_doomed(&self, coercion: Coercion) -> bool {
        self.arena.properties(coercion).is_doomed
    }

    /// The coercion's doom, and the path to it through the middles.
    ///
    /// The search is depth first and from left to right, so a parameter wins over the result, as FAILFR requires.
    /// In a cyclic coercion, a part that the search has already passed is skipped.
    pub fn doom(&self, coercion: Coercion) -> Option<(Failure, Vec<Step>)> {
        let mut seen = FxHashSet::default();
        let mut trails = Trails::default();
        let mut stack = vec![(coercion, None)];
        while let Some((coercion, trail)) = stack.pop() {
            if !self.is_doomed(coercion) || !seen.insert(coercion) {
                continue;
            }

            let (head, parts) = self.by_the_rules(coercion);
            let Some(middle) = head.middle else {
                return Some((head.failure()?, trails.steps(trail)));
            };
            let constructor = self.types().constructor(middle);
            for (index, &part) in parts.iter().enumerate().rev() {
                let step = Step::to_flow(constructor, index, parts.len());
                stack.push((part, trails.extend(trail, step)));
            }
        }
        None
    }

    /// As [`Algebra::doom`], with the same answer whether or not the run follows a cast.
    ///
    /// Paths in labels unroll a cycle, so the search would go round it and might meet another failure first. So the
    /// way is found in the coercion without them, and then taken in the coercion itself.
    pub fn doom_despite_paths(&mut self, coercion: Coercion) -> Option<(Failure, Vec<Step>)> {
        if !self.label_paths.is_following() {
            return self.doom(coercion);
        }
        let plain = self.without_paths(coercion);
        let (_, steps) = self.doom(plain)?;

        let mut reached = coercion;
        for &step in &steps {
            let parts = self.parts(reached);
            let constructor = self.types().constructor(self.head(reached).middle?);
            let index = (0..parts.len()).find(|&index| Step::to_flow(constructor, index, parts.len()) == step)?;
            reached = parts[index];
        }
        Some((self.head(reached).failure()?, steps))
    }

    fn without_paths(&mut self, coercion: Coercion) -> Coercion {
        let mut copier = CoercionBuilder::default();
        copier.request(coercion);
        while let Some(original) = copier.next_goal() {
            for &part in self.parts(original) {
                let copied = copier.request(part);
                copier.add_part(copied);
            }
            copier.define(self.head(original).without_paths());
        }
        copier.finish(&mut self.interner, &mut self.arena)
    }
}
