//! The table of a run's coercers: one for each coercion that has been needed.
//!
//! Coercers are in an arena and never move. Labels can combine into very many coercions, so now and then the table is
//! collected by mark and sweep: the algebra is compacted to the coercions that are reached, and the other coercers go
//! on free lists. `collection.rs` says when.

use super::cache::SharedCache;
use super::coercer::{Coercer, Plan};
use super::fault::Result;
use super::keys;
use crate::coercion::{Algebra, Coercion, Label};
use crate::heap::{Kind, Object};
use crate::verify::Verified;
use bumpalo::Bump;
use castvm_assembler::bytecode::CastId;
use castvm_assembler::types::Type;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::cell::Cell;

pub struct Coercers<'r> {
    pub(super) algebra: Algebra,
    /// The memo table behind the coercers' caches of plans, by coercion and by the key of a layout.
    pub(super) plans: FxHashMap<(Coercion, u64), Plan<'r>>,
    /// Only native code reads these, so they are made when it first asks for them.
    pub(super) shared_caches: Option<SharedCaches<'r>>,
    program: &'r Verified,
    arena: &'r Bump,

    /// Every coercer that is in use, by the index of its coercion.
    by_coercion: Vec<Option<&'r Coercer<'r>>>,
    /// The coercers of the program's casts. Code may point to these, so they are never freed.
    by_cast: Vec<Option<&'r Coercer<'r>>>,
    /// The coercers of the sequences of casts that are deferred as one. Code may point to these too.
    by_sequence: FxHashMap<SmallVec<[CastId; 2]>, &'r Coercer<'r>>,
    /// The coercers that can be reused, by their number of parts.
    free_lists: FxHashMap<usize, Vec<&'r Coercer<'r>>>,
    /// The work list of [`Coercers::of`]: the coercers whose parts are still to be set.
    unfinished: Vec<&'r Coercer<'r>>,
    wrapper_entries: WrapperEntries,
}

/// What stands behind all the coercers' inline caches of the same names.
pub struct SharedCaches<'r> {
    pub plans: SharedCache<Plan<'r>>,
    pub compositions: SharedCache<Option<&'r Coercer<'r>>>,
}

/// Where calls of wrappers go, in each engine. A new coercer copies these into its layout.
pub struct WrapperEntries {
    /// The interpreter's entries, by the number of parameters. The last serves for any more.
    pub interpreted: Vec<usize>,
    /// The entry for native calls, until a wrapper is given one of its own.
    pub native: usize,
}

impl<'r> Coercers<'r> {
    pub fn new(algebra: Algebra, program: &'r Verified, arena: &'r Bump) -> Coercers<'r> {
        Coercers {
            algebra,
            plans: FxHashMap::default(),
            shared_caches: None,
            program,
            arena,
            by_coercion: Vec::with_capacity(64),
            by_cast: vec![None; program.module().casts.len()],
            by_sequence: FxHashMap::default(),
            free_lists: FxHashMap::default(),
            unfinished: Vec::new(),
            wrapper_entries: WrapperEntries { interpreted: vec![0], native: 0 },
        }
    }

    /// The inline caches are emptied when the shared ones are made, so that every answer from then on goes into both.
    #[cfg(native)]
    pub fn shared_caches(&mut self) -> &SharedCaches<'r> {
        self.shared_caches.get_or_insert_with(|| {
            for coercer in self.by_coercion.iter().flatten() {
                coercer.clear_caches();
            }
            SharedCaches { plans: SharedCache::new(Plan::Keep), compositions: SharedCache::new(None) }
        })
    }

    pub fn change_wrapper_entries(&mut self, change: impl FnOnce(&mut WrapperEntries)) {
        change(&mut self.wrapper_entries);
        for coercer in self.by_coercion.iter().flatten() {
            self.reset_entries(coercer);
        }
    }

    /// Says where calls of the coercer's wrappers go. That is harmless for a coercer that is not a function's.
    fn reset_entries(&self, coercer: &Coercer) {
        let parameter_count = coercer.part_count().saturating_sub(1);
        let WrapperEntries { interpreted, native } = &self.wrapper_entries;
        coercer.layout.entry.set(interpreted[parameter_count.min(interpreted.len() - 1)]);
        coercer.layout.native_entry.set(*native);
    }

    /// The coercer of a coercion. Coercions can be deep or cyclic, so the parts' coercers are made from a work list.
    pub fn of(&mut self, coercion: Coercion) -> &'r Coercer<'r> {
        let coercer = self.find_or_start(coercion);
        while let Some(whole) = self.unfinished.pop() {
            for index in 0..whole.part_count() {
                let part = self.algebra.parts(whole.coercion())[index];
                whole.set_part(index, self.find_or_start(part));
            }
        }
        coercer
    }

    /// Finds a coercion's coercer, or else makes one and leaves its parts to the work list.
    fn find_or_start(&mut self, coercion: Coercion) -> &'r Coercer<'r> {
        if let Some(&Some(known)) = self.by_coercion.get(coercion.index()) {
            return known;
        }

        let part_count = self.algebra.parts(coercion).len();
        let coercer = match self.free_lists.get_mut(&part_count).and_then(Vec::pop) {
            Some(free) => {
                free.reassign(coercion, &self.algebra);
                free
            }
            None => {
                let parts = self.arena.alloc_slice_fill_with(part_count, |_| Cell::new(None));
                self.arena.alloc(Coercer::new(coercion, &self.algebra, parts))
            }
        };

        self.reset_entries(coercer);
        self.register(coercer);
        self.unfinished.push(coercer);
        coercer
    }

    fn register(&mut self, coercer: &'r Coercer<'r>) {
        let index = coercer.coercion().index();
        if index >= self.by_coercion.len() {
            self.by_coercion.resize(index + 1, None);
        }
        self.by_coercion[index] = Some(coercer);
    }

    /// The coercer that the object holds, if it is a wrapper.
    ///
    /// A wrapper's header is its coercer, but only unsafe code could read it as one. So this goes by the layout's key.
    pub fn of_wrapper(&self, object: Object) -> Option<&'r Coercer<'r>> {
        let layout = object.layout();
        if layout.kind() != Kind::Wrapper {
            return None;
        }
        self.by_coercion[keys::coercion_index(layout.describe().key)]
    }

    /// The coercer of one of the program's casts. It lasts for the whole run.
    #[inline]
    pub fn of_cast(&mut self, cast: CastId) -> Result<&'r Coercer<'r>> {
        if let Some(known) = self.by_cast[cast.index()] {
            return Ok(known);
        }

        let types = self.program.cast(cast);
        let coercer = self.between(types.source, types.target, Label::positive(cast))?;
        self.by_cast[cast.index()] = Some(coercer);
        Ok(coercer)
    }

    /// The coercer that does one or more of the program's casts, first to last. It lasts for the whole run.
    pub fn of_casts(&mut self, casts: &[CastId]) -> Result<&'r Coercer<'r>> {
        let mut whole = self.of_cast(casts[0])?;
        if casts.len() == 1 {
            return Ok(whole);
        }

        for &cast in &casts[1..] {
            let next = self.of_cast(cast)?;
            whole = self.compose(whole, next)?;
        }
        self.by_sequence.insert(casts.into(), whole);
        Ok(whole)
    }

    /// The coercer of the cast from `source` to `target`.
    pub fn between(&mut self, source: Type, target: Type, label: Label) -> Result<&'r Coercer<'r>> {
        let coercion = self.algebra.compile(source, target, label)?;
        Ok(self.of(coercion))
    }

    /// The coercer that does `first` and then `second`.
    #[inline]
    pub fn compose(&mut self, first: &'r Coercer<'r>, second: &'r Coercer<'r>) -> Result<&'r Coercer<'r>> {
        if let Some(Some(composed)) = first.compositions.get(second.key()) {
            return Ok(composed);
        }

        let coercion = self.algebra.compose(first.coercion(), second.coercion())?;
        let composed = self.of(coercion);
        first.compositions.insert(second.key(), Some(composed));
        if let Some(shared) = &self.shared_caches {
            shared.compositions.insert(first.key(), second.key(), Some(composed));
        }
        Ok(composed)
    }

    /// How many coercions and memo entries there are, which is the most that compaction can free.
    #[inline]
    pub fn entries(&self) -> usize {
        self.algebra.entries() + self.plans.len()
    }

    /// The memory of the algebra's arena, and of a coercer for each coercion.
    pub fn bytes(&self) -> usize {
        self.algebra.bytes() + self.by_coercion.len() * size_of::<Coercer>()
    }

    /// The mark phase: says, by the index of its coercion, whether each coercer is reached from `held` or from code.
    pub fn mark(&self, held: impl Iterator<Item = &'r Coercer<'r>>) -> Vec<bool> {
        let in_code = self.by_cast.iter().flatten().chain(self.by_sequence.values()).copied();
        let mut is_marked = vec![false; self.by_coercion.len()];
        let mut work_list = Vec::new();

        for root in held.chain(in_code) {
            work_list.push(root);
            while let Some(coercer) = work_list.pop() {
                let mark = &mut is_marked[coercer.coercion().index()];
                if !*mark {
                    *mark = true;
                    work_list.extend(coercer.parts());
                }
            }
        }
        is_marked
    }

    /// The sweep phase: compacts the algebra to the marked coercions, and frees the coercers of the others.
    ///
    /// The memo tables and the caches are the only other things that point to coercers. All are emptied here, so
    /// nothing points to a coercer that is free.
    pub fn sweep(&mut self, is_marked: &[bool]) {
        self.plans = FxHashMap::default();
        if let Some(shared) = &self.shared_caches {
            shared.plans.clear();
            shared.compositions.clear();
        }

        let mut kept = Vec::new();
        self.algebra.compact(|relocate| {
            for (coercer, &is_marked) in self.by_coercion.drain(..).zip(is_marked) {
                let Some(coercer) = coercer else { continue };
                if is_marked {
                    coercer.renumber(relocate(coercer.coercion()));
                    kept.push(coercer);
                } else {
                    self.free_lists.entry(coercer.part_count()).or_default().push(coercer);
                }
            }
        });

        for coercer in kept {
            self.register(coercer);
        }
    }
}
