//! Casts of tuples, which copy the tuple and cast its parts at once, and the projection of a tuple that is in `Dyn`.
//!
//! The copy is a depth-first traversal from left to right, so the leftmost part that fails is the one that is blamed.
//! Tuples inside `Dyn` nest without bound, so the traversal has an explicit stack and does not recurse.

use super::Runtime;
use super::apply::{Applied, TupleCast};
use super::fault::{Annotate, Blamed, Result, blame};
use crate::coercion::{Coercion, Failure, Label};
use crate::heap::{Object, Value};
use castvm_assembler::bytecode::CastId;
use castvm_assembler::types::Step;
use rustc_hash::FxHashMap;

/// After so many tuples in one cast, copies are memoised. A tuple with shared parts can have an exponential tree, but
/// most casts are too small for a hash table to pay.
const COPIES_BEFORE_MEMOISING: usize = 32;

/// The buffers of a copy. They are kept between casts, so that a copy needs no call to the allocator.
///
/// Their values are not roots, so each copy clears them before it starts.
#[derive(Default)]
pub(super) struct TupleCopier<'r> {
    /// The tuples around the one that is being copied, outermost first.
    enclosing: Vec<OpenTuple<'r>>,
    /// The finished parts of the enclosing tuples, and then those of the one that is being copied.
    parts: Vec<Value>,
    /// The copy that each coercion has made of each tuple.
    memo: FxHashMap<(Object, Coercion), Value>,
}

/// A tuple whose copy has been started.
#[derive(Clone, Copy)]
struct OpenTuple<'r> {
    cast: TupleCast<'r>,
    /// Where the tuple's finished parts start in [`TupleCopier::parts`].
    first_part: usize,
}

impl<'r> TupleCopier<'r> {
    #[inline(always)]
    fn clear(&mut self) {
        self.enclosing.clear();
        self.parts.clear();
        // Clearing a table takes time for its whole capacity, so one large copy would slow down all later ones.
        if !self.memo.is_empty() {
            self.memo = FxHashMap::default();
        }
    }

    /// The steps from the outermost tuple to `current`. Each tuple is at the part after those that it has finished.
    fn path_to(&self, current: OpenTuple<'r>) -> Vec<Step> {
        let inner_tuples = self.enclosing.iter().skip(1).chain([&current]);
        let pairs = self.enclosing.iter().zip(inner_tuples);
        pairs.map(|(outer, inner)| Step::Part(inner.first_part - outer.first_part)).collect()
    }
}

fn memo_key(cast: TupleCast) -> (Object, Coercion) {
    (cast.original, cast.coercer.coercion())
}

impl<'r> Runtime<'r> {
    /// Copies a tuple through a coercion, together with the tuples in it that the coercion changes.
    pub(super) fn copy_tuple(&mut self, outermost: TupleCast<'r>) -> Result<Value> {
        self.tuple_copier.clear();
        let mut current = OpenTuple { cast: outermost, first_part: 0 };
        let mut copy_count = 0;

        // Each turn finishes a part of `current`, goes down into a part, or finishes `current` and goes back up.
        loop {
            let finished_count = self.tuple_copier.parts.len();
            let index = finished_count - current.first_part;

            let part = if index < current.cast.layout.fields().len() {
                match self.cast_part(current, index)? {
                    Applied::Done(part) => part,
                    Applied::NeedsCopy(inner) if let Some(&copy) = self.tuple_copier.memo.get(&memo_key(inner)) => copy,
                    Applied::NeedsCopy(inner) => {
                        self.tuple_copier.enclosing.push(current);
                        current = OpenTuple { cast: inner, first_part: finished_count };
                        continue;
                    }
                }
            } else {
                let copy = self.close_tuple(current)?;
                let Some(outer) = self.tuple_copier.enclosing.pop() else { return Ok(copy) };

                copy_count += 1;
                if copy_count > COPIES_BEFORE_MEMOISING {
                    self.tuple_copier.memo.insert(memo_key(current.cast), copy);
                }
                current = outer;
                copy
            };
            self.tuple_copier.parts.push(part);
        }
    }

    #[inline(always)]
    fn cast_part(&mut self, tuple: OpenTuple<'r>, index: usize) -> Result<Applied<'r>> {
        let part = tuple.cast.original.field(index);
        // A coercion with no middle has no parts. The tuple is then copied only to change its tag.
        let Some(coercer) = tuple.cast.coercer.part(index) else { return Ok(Applied::Done(part)) };

        let applied = self.apply_outermost(coercer, part);
        applied.on_blame(|blamed| self.locate_blame(blamed, part, tuple, Some(index)))
    }

    /// Makes the copy from its finished parts. A coercion that ends in `Fail` blames here, after its parts have run.
    #[inline(always)]
    fn close_tuple(&mut self, tuple: OpenTuple<'r>) -> Result<Value> {
        let TupleCast { original, coercer, layout } = tuple.cast;
        if coercer.summary().ends_in_failure
            && let Some(failure) = self.algebra().head(coercer.coercion()).failure()
        {
            return blame(failure).on_blame(|blamed| self.locate_blame(blamed, original.into(), tuple, None));
        }

        let copy = self.heap.record(layout, &self.tuple_copier.parts[tuple.first_part..])?;
        self.tuple_copier.parts.truncate(tuple.first_part);
        if self.follows_origins() {
            self.heap.copy_part_origins(original, copy);
        }
        Ok(copy.into())
    }

    /// Records where a copy has failed. `value` is the part of `tuple` at `index` or, with no index, the tuple itself.
    #[cold]
    fn locate_blame(&self, blamed: &mut Blamed, value: Value, tuple: OpenTuple<'r>, index: Option<usize>) {
        self.find_offender(blamed, value);

        let mut path = self.tuple_copier.path_to(tuple);
        path.extend(index.map(Step::Part));
        blamed.path.splice(..0, path);
    }

    /// Takes a part of a tuple that is in `Dyn`, and gives it as a `Dyn`.
    ///
    /// The cast's target is the narrowest tuple that has the part. Any wider tuple will do as well, so this is a check
    /// and not a coercion.
    pub(super) fn dyn_part(&mut self, cast: CastId, holder: Value) -> Result<Value> {
        self.reach_cast(cast);
        self.count(|counts| counts.casts_applied += 1);

        let found = holder.tag();
        let expected = self.program.cast(cast).target;
        let index = self.types().parts(expected).len() - 1;
        if let Some(tuple) = holder.object()
            && self.types().tuple_parts(found).is_some_and(|parts| index < parts.len())
        {
            return self.inject(tuple.field(index));
        }

        let failure = Failure { label: Label::positive(cast), found, expected };
        blame(failure).on_blame(|blamed| self.find_offender(blamed, holder))
    }
}
