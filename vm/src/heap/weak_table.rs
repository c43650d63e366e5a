//! A weak side table: data about objects that is kept outside them, and keeps none of them alive.
//!
//! The keys are addresses, so the table is rebuilt after each collection, from the forwarding addresses. It has two
//! generations, as the heap has, so that a minor collection touches only the entries of young objects.

use super::large::LargeObjects;
use super::raw::RawObject;
use rustc_hash::FxHashMap;
use std::mem::take;

/// No key may be a static object, and each must be inserted by the method for the space that it is in.
pub struct WeakTable<T> {
    young: FxHashMap<RawObject, T>,
    old: FxHashMap<RawObject, T>,
    large: FxHashMap<RawObject, T>,
}

impl<T> WeakTable<T> {
    pub fn new() -> WeakTable<T> {
        WeakTable { young: FxHashMap::default(), old: FxHashMap::default(), large: FxHashMap::default() }
    }

    pub fn insert_young(&mut self, object: RawObject, value: T) {
        self.young.insert(object, value);
    }

    pub fn insert_old(&mut self, object: RawObject, value: T) {
        self.old.insert(object, value);
    }

    pub fn insert_large(&mut self, object: RawObject, value: T) {
        self.large.insert(object, value);
    }

    pub fn get(&self, object: RawObject) -> Option<&T> {
        [&self.young, &self.old, &self.large].into_iter().find_map(|entries| entries.get(&object))
    }

    pub fn get_mut(&mut self, object: RawObject) -> Option<&mut T> {
        [&mut self.young, &mut self.old, &mut self.large].into_iter().find_map(|entries| entries.get_mut(&object))
    }

    /// Moves the entries of the young objects that were promoted, and drops those of the other young objects.
    ///
    /// # Safety
    /// A collection must have copied every survivor, and not yet have freed or reused the memory that they left.
    pub unsafe fn follow_minor_collection(&mut self) {
        // SAFETY: the caller's promise.
        unsafe { move_survivors(take(&mut self.young), &mut self.old) }
    }

    /// Moves the entries of all the objects that survived, and drops the rest.
    ///
    /// # Safety
    /// As for [`WeakTable::follow_minor_collection`], and the collection must be a full one.
    pub unsafe fn follow_full_collection(&mut self) {
        // SAFETY: the caller's promise.
        unsafe {
            move_survivors(take(&mut self.old), &mut self.old);
            move_survivors(take(&mut self.young), &mut self.old);
            self.large.retain(|&object, _| LargeObjects::is_marked(object));
        }
    }
}

/// # Safety
/// The header of each key in `from` must still be readable, and be a forwarding address if the object is live.
unsafe fn move_survivors<T>(from: FxHashMap<RawObject, T>, to: &mut FxHashMap<RawObject, T>) {
    for (object, value) in from {
        // SAFETY: the caller's promise.
        if let Some(moved) = unsafe { object.forwarding_address() } {
            to.insert(RawObject(moved), value);
        }
    }
}
