//! The erased program's table of casts, and what each cast in it stands for.
//!
//! The table starts with all the original's casts, since a cast's number is its label. The erased ones stay too, unused:
//! the verifier remembers the types that it has compared, and without them it could find a later cast too large to compare.

use castvm_assembler::bytecode::{Cast, CastId};
use castvm_assembler::source::Span;
use castvm_assembler::types::Type;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct CastTypes {
    pub source: Type,
    pub target: Type,
}

/// A cast of the program, at the new types of one copy.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Retyped {
    pub written: CastId,
    /// The written target, if a failure of the cast's own projection names all of it and not just its shape.
    pub named_target: Option<Type>,
}

pub struct CastTable {
    pub casts: Vec<Cast>,
    pub retyped: FxHashMap<CastId, Retyped>,
    added: FxHashMap<(CastTypes, Option<Retyped>), CastId>,
}

impl CastTable {
    pub fn new(written: &[Cast]) -> CastTable {
        CastTable { casts: written.to_vec(), retyped: FxHashMap::default(), added: FxHashMap::default() }
    }

    /// A cast that is never blamed. It needs no label, so all those between two types are one.
    pub fn conversion(&mut self, types: CastTypes) -> CastId {
        self.add(types, None)
    }

    /// The cast that is blamed as a written one is, but has these types.
    pub fn retype(&mut self, retyped: Retyped, types: CastTypes) -> CastId {
        let Cast { source, target, .. } = self.casts[retyped.written.index()];
        if types == (CastTypes { source, target }) {
            return retyped.written;
        }

        let id = self.add(types, Some(retyped));
        self.retyped.insert(id, retyped);
        id
    }

    fn add(&mut self, types: CastTypes, retyped: Option<Retyped>) -> CastId {
        let next = CastId(self.casts.len() as u32);
        let id = *self.added.entry((types, retyped)).or_insert(next);
        if id == next {
            let span = retyped.map_or(Span::NONE, |retyped| self.casts[retyped.written.index()].span);
            self.casts.push(Cast { source: types.source, target: types.target, label: None, is_written: false, span });
        }
        id
    }
}
