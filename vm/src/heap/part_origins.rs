//! The side table that says where the values in each object came from. It adds nothing to the heap's size.

use super::generations::Heap;
use super::memory::{Exhausted, Result, WORD};
use super::origins::Origin;
use super::value::Object;
use smallvec::SmallVec;

impl Heap<'_> {
    /// Records the origins of a new object's fields, or the one origin of all its elements.
    pub fn set_part_origins(&mut self, object: Object, origins: &[Origin]) {
        // An object with no parts may be static, and the table cannot follow those.
        if origins.is_empty() {
            return;
        }

        if Heap::is_large(object.bytes() / WORD) {
            self.part_origins.insert_large(object.0, origins.into());
        } else if self.is_young(object.word()) {
            self.part_origins.insert_young(object.0, origins.into());
        } else {
            self.part_origins.insert_old(object.0, origins.into());
        }
    }

    /// Gives a copy's fields the origins of the original's.
    #[cold]
    pub fn copy_part_origins(&mut self, original: Object, copy: Object) {
        let origins = self.part_origins.get(original.0).cloned().unwrap_or_default();
        self.set_part_origins(copy, &origins);
    }

    /// The origin of a field or an element of an object that is not wrapped.
    pub fn part_origin(&self, object: Object, index: usize) -> Origin {
        match self.part_origins.get(object.0).map(SmallVec::as_slice) {
            Some(&[of_all]) => of_all,
            Some(origins) => origins[index],
            None => Origin::Unplaced,
        }
    }

    /// Changes the origin of one of the object's `count` fields or elements.
    pub fn change_part_origin(&mut self, object: Object, index: usize, count: usize, origin: Origin) -> Result<()> {
        let Some(origins) = self.part_origins.get_mut(object.0) else { return Ok(()) };
        if origins.len() < count {
            origins.try_grow(count).map_err(|_| Exhausted::System)?;
            origins.resize(count, origins[0]);
        }
        origins[index] = origin;
        Ok(())
    }
}
