//! The coercers of a run: one for each coercion that has been needed, until nothing holds it.

use super::coercer::{Coercer, Plan, coercion_index};
use super::fault::Result;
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
    pub(super) plans: FxHashMap<(Coercion, u64), Plan<'r>>,
    program: &'r Verified,
    arena: &'r Bump,
    /// By the coercion's index.
    known: Vec<Option<&'r Coercer<'r>>>,
    /// Those that code may point to, which are therefore never reused.
    of_casts: Vec<Option<&'r Coercer<'r>>>,
    of_deferrals: FxHashMap<SmallVec<[CastId; 2]>, &'r Coercer<'r>>,
    /// By their number of parts.
    unused: FxHashMap<usize, Vec<&'r Coercer<'r>>>,
    /// Those whose parts are still to be set.
    unfinished: Vec<&'r Coercer<'r>>,
    /// Where calls of wrappers go, by their number of parameters. The last serves for any more.
    wrapper_entries: Vec<usize>,
    native_wrapper_entry: usize,
}

impl<'r> Coercers<'r> {
    pub fn new(algebra: Algebra, program: &'r Verified, arena: &'r Bump) -> Coercers<'r> {
        Coercers {
            algebra,
            plans: FxHashMap::default(),
            program,
            arena,
            known: Vec::with_capacity(64),
            of_casts: vec![None; program.module().casts.len()],
            of_deferrals: FxHashMap::default(),
            unused: FxHashMap::default(),
            unfinished: Vec::new(),
            wrapper_entries: vec![0],
            native_wrapper_entry: 0,
        }
    }

    pub fn set_wrapper_entries(&mut self, entries: Vec<usize>) {
        self.wrapper_entries = entries;
        self.known.iter().flatten().for_each(|coercer| self.set_entry(coercer));
    }

    pub fn set_native_wrapper_entry(&mut self, entry: usize) {
        self.native_wrapper_entry = entry;
        self.known.iter().flatten().for_each(|coercer| self.set_entry(coercer));
    }

    fn set_entry(&self, coercer: &Coercer) {
        coercer.layout.native_entry.set(self.native_wrapper_entry);
        let parameters = coercer.part_count().saturating_sub(1);
        coercer.layout.entry.set(self.wrapper_entries[parameters.min(self.wrapper_entries.len() - 1)]);
    }

    pub fn of(&mut self, coercion: Coercion) -> &'r Coercer<'r> {
        let coercer = self.find_or_start(coercion);
        while let Some(whole) = self.unfinished.pop() {
            for index in 0..whole.part_count() {
                whole.set_part(index, self.find_or_start(self.algebra.parts(whole.coercion())[index]));
            }
        }
        coercer
    }

    fn find_or_start(&mut self, coercion: Coercion) -> &'r Coercer<'r> {
        if let Some(&Some(known)) = self.known.get(coercion.index()) {
            return known;
        }
        let count = self.algebra.parts(coercion).len();
        let coercer = match self.unused.get_mut(&count).and_then(Vec::pop) {
            Some(unused) => {
                unused.reassign(coercion, &self.algebra);
                unused
            }
            None => {
                let parts = self.arena.alloc_slice_fill_with(count, |_| Cell::new(None));
                self.arena.alloc(Coercer::new(coercion, &self.algebra, parts))
            }
        };
        self.set_entry(coercer);
        self.register(coercer);
        self.unfinished.push(coercer);
        coercer
    }

    fn register(&mut self, coercer: &'r Coercer<'r>) {
        let index = coercer.coercion().index();
        self.known.resize(self.known.len().max(index + 1), None);
        self.known[index] = Some(coercer);
    }

    /// The coercer that a wrapper holds.
    pub fn of_wrapper(&self, object: Object) -> Option<&'r Coercer<'r>> {
        (object.layout().kind() == Kind::Wrapper).then(|| self.known[coercion_index(object.layout().describe())])?
    }

    /// It lasts for the whole run.
    #[inline]
    pub fn of_cast(&mut self, cast: CastId) -> Result<&'r Coercer<'r>> {
        if let Some(known) = self.of_casts[cast.index()] {
            return Ok(known);
        }
        let types = self.program.cast(cast);
        let coercer = self.between(types.source, types.target, Label::positive(cast))?;
        self.of_casts[cast.index()] = Some(coercer);
        Ok(coercer)
    }

    pub fn between(&mut self, source: Type, target: Type, label: Label) -> Result<&'r Coercer<'r>> {
        let coercion = self.algebra.compile(source, target, label)?;
        Ok(self.of(coercion))
    }

    /// The casts composed, first to last. It lasts for the whole run.
    pub fn of_casts(&mut self, casts: &[CastId]) -> Result<&'r Coercer<'r>> {
        let (mut whole, rest) = (self.of_cast(casts[0])?, &casts[1..]);
        if !rest.is_empty() {
            for &cast in rest {
                let next = self.of_cast(cast)?;
                whole = self.compose(whole, next)?;
            }
            self.of_deferrals.insert(casts.into(), whole);
        }
        Ok(whole)
    }

    /// The coercer that does `first` and then `second`.
    #[inline]
    pub fn compose(&mut self, first: &'r Coercer<'r>, second: &'r Coercer<'r>) -> Result<&'r Coercer<'r>> {
        if let Some(Some(composed)) = first.compositions.get(second.key()) {
            return Ok(composed);
        }
        let composed = self.algebra.compose(first.coercion(), second.coercion())?;
        let composed = self.of(composed);
        first.compositions.insert(second.key(), Some(composed));
        Ok(composed)
    }

    /// What compaction can free.
    #[inline]
    pub fn entries(&self) -> usize {
        self.algebra.entries() + self.plans.len()
    }

    /// Of the coercions in the arena, and a coercer for each.
    pub fn bytes(&self) -> usize {
        self.algebra.bytes() + self.known.len() * size_of::<Coercer>()
    }

    /// Which coercers are in use, by their coercions' indices, given those that the run holds.
    pub fn reachable(&self, held: impl Iterator<Item = &'r Coercer<'r>>) -> Vec<bool> {
        let (mut is_reached, mut waiting) = (vec![false; self.known.len()], Vec::new());
        for root in held.chain(self.of_casts.iter().flatten().chain(self.of_deferrals.values()).copied()) {
            waiting.push(root);
            while let Some(coercer) = waiting.pop() {
                if !std::mem::replace(&mut is_reached[coercer.coercion().index()], true) {
                    waiting.extend(coercer.parts());
                }
            }
        }
        is_reached
    }

    /// Drops the other coercions with all the memo tables, and sets their coercers aside for reuse.
    pub fn compact(&mut self, is_reached: &[bool]) {
        self.plans = FxHashMap::default();
        let mut kept = Vec::new();
        self.algebra.compact(|relocate| {
            for (coercer, &is_reached) in
                self.known.drain(..).zip(is_reached).filter_map(|(it, mark)| Some((it?, mark)))
            {
                if is_reached {
                    coercer.renumber(relocate(coercer.coercion()));
                    kept.push(coercer);
                } else {
                    self.unused.entry(coercer.part_count()).or_default().push(coercer);
                }
            }
        });
        kept.into_iter().for_each(|coercer| self.register(coercer));
    }
}
