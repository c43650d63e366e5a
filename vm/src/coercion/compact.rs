//! Frees coercions, by a copying collection of the whole arena.
//!
//! Section 6 bounds the size of each coercion, but not how many a run makes: labels can combine in very many ways.
//! Hash-consing and the memo tables would keep every one of them, so the runtime compacts the algebra when it has grown.

use super::algebra::Algebra;
use super::arena::Arena;
use super::builder::CoercionBuilder;
use super::form::Coercion;
use castvm_assembler::graph::{Link, Store};

impl Algebra {
    /// Moves the coercions that are in use to a new arena, and drops the rest with all the memo tables.
    ///
    /// `relocate` supplies the roots. It is given a function from old numbers to new ones, and must apply that to every
    /// coercion that is held anywhere.
    pub fn compact(&mut self, relocate: impl FnOnce(&mut dyn FnMut(Coercion) -> Coercion)) {
        let allocated = self.allocated();

        let types = std::mem::take(&mut self.arena.types);
        let empty = Algebra::new(types, self.rules);
        let Algebra { arena: old_arena, relations, label_paths, .. } = std::mem::replace(self, empty);
        self.relations = relations;
        self.label_paths = label_paths;

        // The builder's memo table serves as the forwarding pointers.
        let mut copier = CoercionBuilder::default();
        relocate(&mut |root| self.copy(root, &old_arena, &mut copier));

        self.freed = allocated - self.allocated();
    }

    /// Copies a coercion from the old arena, with all that it reaches. No limit on size applies, since it exists already.
    fn copy(&mut self, root: Coercion, old_arena: &Arena, copier: &mut CoercionBuilder<Coercion>) -> Coercion {
        if let Link::Old(copied) = copier.request(root) {
            return copied;
        }
        while let Some(original) = copier.next_goal() {
            for &part in old_arena.parts(original) {
                let copied = copier.request(part);
                copier.add_part(copied);
            }
            copier.define(old_arena.head(original));
        }
        copier.finish(&mut self.interner, &mut self.arena)
    }
}
