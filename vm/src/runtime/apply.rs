//! Applying a coercion to a value.

use super::Machine;
use crate::coercion::{Coercion, Ending, Plan};
use crate::heap::word::{Repr, Word};
use crate::heap::{Header, Object};
use crate::runtime::fault::{Result, blame};
use castvm_assembler::types::{Constructor, Type};
use rustc_hash::FxHashMap;

/// Past this many tuples in one cast, results are remembered, since a shared tuple's tree can be exponential.
const UNSHARED_TUPLES: usize = 32;

#[derive(Default)]
pub(super) struct Scratch {
    /// The tuples around the one that is being copied.
    enclosing: Vec<Copying>,
    copies: FxHashMap<(Object, Coercion), Word>,
}

#[derive(Clone, Copy)]
struct Copying {
    original: Object,
    copy: Object,
    coercion: Coercion,
    next_part: usize,
}

/// A coercion applied to everything but the inside of a tuple.
enum Applied {
    Value(Word),
    Tuple(Coercion, Header),
}

impl Machine<'_> {
    pub fn apply(&mut self, coercion: Coercion, value: Word) -> Result<Word> {
        match self.apply_outermost(coercion, value)? {
            Applied::Value(result) => Ok(result),
            Applied::Tuple(coercion, header) => self.rebuild(Object(value), coercion, header),
        }
    }

    #[inline(always)]
    fn apply_outermost(&mut self, coercion: Coercion, value: Word) -> Result<Applied> {
        if let Some(result) = coercion.action.apply(value) {
            return Ok(Applied::Value(result));
        }
        let object = Object(value);
        if coercion.input != Repr::Tagged || !value.is_pointer() || object.header().constructor == Constructor::Atom {
            return self.apply_to_base(coercion, value).map(Applied::Value);
        }
        Ok(Applied::Value(
            match self.algebra.plan(coercion, object.header(), &mut self.layouts, self.settings.merges)? {
                Plan::Keep => value,
                Plan::Rebuild(coercion, header) => return Ok(Applied::Tuple(coercion, header)),
                Plan::Wrap(wrapper, diversion) => {
                    self.heap.allocate(wrapper.header(), Object::WRAPPER_WORDS)?.wrap(diversion, object)
                }
                Plan::Rewrap(wrapper) => {
                    self.count(|counters| counters.merges += 1);
                    self.heap.allocate(wrapper.header(), Object::WRAPPER_WORDS)?.rewrap(object)
                }
                Plan::Unwrap => {
                    self.count(|counters| counters.merges += 1);
                    object.inside().0
                }
            },
        ))
    }

    /// What is left for values of base types: boxed numbers, and blame.
    #[cold]
    fn apply_to_base(&mut self, coercion: Coercion, value: Word) -> Result<Word> {
        let Some(projection) = coercion.head.projection else {
            return match coercion.head.ending {
                Some(Ending::Fail(failure)) => blame(failure),
                _ => self.inject(value, coercion.input),
            };
        };
        let rest = if value.tag() == projection.target {
            coercion
        } else {
            self.algebra.after_projection(coercion, value.tag())?
        };
        match rest.head.ending {
            Some(Ending::Fail(failure)) => blame(failure),
            Some(Ending::Inject(_)) => Ok(value),
            None => Ok(value.content()),
        }
    }

    #[inline(always)]
    pub fn inject(&mut self, value: Word, repr: Repr) -> Result<Word> {
        value.inject(repr).map_or_else(|| self.boxed(value, repr), Ok)
    }

    #[cold]
    fn boxed(&mut self, number: Word, repr: Repr) -> Result<Word> {
        let header = self.header_of(if repr == Repr::Int { Type::INT } else { Type::FLOAT });
        let boxed = self.heap.allocate(header, 2)?;
        boxed.set(1, number);
        Ok(boxed.0)
    }

    /// Copies a tuple through a coercion, left to right. Tuples inside `Dyn` nest without bound, so this does not recurse.
    fn rebuild(&mut self, tuple: Object, coercion: Coercion, header: Header) -> Result<Word> {
        self.scratch.enclosing.clear();
        if !self.scratch.copies.is_empty() {
            self.scratch.copies = FxHashMap::default();
        }
        let mut current = self.start_copy(tuple, coercion, header)?;
        let mut copied = 0;
        loop {
            let result = if let Some(&part) = current.coercion.parts().get(current.next_part) {
                let field = current.original.get(1 + current.next_part);
                match self.apply_outermost(part, field)? {
                    Applied::Value(result) => result,
                    Applied::Tuple(coercion, _)
                        if let Some(&copy) = self.scratch.copies.get(&(Object(field), coercion)) =>
                    {
                        copy
                    }
                    Applied::Tuple(coercion, header) => {
                        let inner = self.start_copy(Object(field), coercion, header)?;
                        self.scratch.enclosing.push(std::mem::replace(&mut current, inner));
                        continue;
                    }
                }
            } else {
                if let Some(Ending::Fail(failure)) = current.coercion.head.ending {
                    return blame(failure);
                }
                let Some(outer) = self.scratch.enclosing.pop() else { return Ok(current.copy.0) };
                copied += 1;
                if copied > UNSHARED_TUPLES {
                    self.scratch.copies.insert((current.original, current.coercion), current.copy.0);
                }
                std::mem::replace(&mut current, outer).copy.0
            };
            current.next_part += 1;
            current.copy.set(current.next_part, result);
        }
    }

    #[inline(always)]
    fn start_copy(&mut self, original: Object, coercion: Coercion, header: Header) -> Result<Copying> {
        let copy = self.heap.allocate(header, 1 + header.fields().len())?;
        if coercion.parts().is_empty() {
            (1..copy.words()).for_each(|index| copy.set(index, original.get(index)));
        }
        Ok(Copying { original, copy, coercion, next_part: 0 })
    }
}
