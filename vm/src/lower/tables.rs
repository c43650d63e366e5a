//! The types and the casts of a lowered program. Both tables start as the original's, and only grow.

use super::Discipline;
use super::purpose::Purpose;
use crate::verify::{Invalid, MAX_MODULE_SIZE};
use castvm_assembler::bytecode::{Cast, CastId, Module};
use castvm_assembler::source::Span;
use castvm_assembler::types::{Type, Types};
use rustc_hash::FxHashMap;

/// What a cast stands for, and its types as the source has them.
#[derive(Clone, Copy)]
pub struct Meaning {
    pub purpose: Purpose,
    pub source: Type,
    pub target: Type,
}

pub struct Tables {
    pub discipline: Discipline,
    pub types: Types,
    pub casts: Vec<Cast>,
    /// By cast.
    pub meanings: Vec<Meaning>,
    /// Finding a shape takes as long as the type is wide, so each is found once.
    shapes: FxHashMap<Type, Type>,
    /// By index: the narrowest tuple that has a part there.
    narrowest_tuples: FxHashMap<u32, Type>,
    /// The casts of [`Purpose::Representation`], by their source and their target.
    conversions: FxHashMap<(Type, Type), CastId>,
}

impl Tables {
    pub fn new(original: &Module, discipline: Discipline) -> Tables {
        let mut tables = Tables {
            discipline,
            types: original.types.with_dyn_fields(),
            casts: Vec::new(),
            meanings: Vec::new(),
            shapes: FxHashMap::default(),
            narrowest_tuples: FxHashMap::default(),
            conversions: FxHashMap::default(),
        };
        for cast in &original.casts {
            tables.add(cast.clone(), Purpose::Cast);
        }
        tables
    }

    pub fn shape(&mut self, ty: Type) -> Type {
        *self.shapes.entry(ty).or_insert_with(|| self.types.shape(ty))
    }

    /// How a global or a capture of this static type is held.
    pub fn held(&mut self, ty: Type) -> Type {
        match self.discipline {
            Discipline::Transient => self.shape(ty),
            Discipline::Optional => Type::DYN,
        }
    }

    /// These tuples can be quadratic in the program, so none is made once [`Tables::require_room`] is bound to fail.
    pub fn narrowest_tuple(&mut self, index: u32) -> Type {
        let width = if self.is_full() { 1 } else { index as usize + 1 };
        *self.narrowest_tuples.entry(index).or_insert_with(|| self.types.tuple(&vec![Type::DYN; width]))
    }

    pub fn require_room(&self) -> Result<(), Invalid> {
        if self.is_full() {
            return Err(Invalid::in_module("its types have too many parts".into()));
        }
        Ok(())
    }

    fn is_full(&self) -> bool {
        self.types.size() > MAX_MODULE_SIZE
    }

    /// A new cast from `Dyn` to the shape of `target`.
    pub fn check(&mut self, target: Type, purpose: Purpose, span: Span) -> CastId {
        if purpose == Purpose::Representation {
            let shape = self.shape(target);
            return self.conversion(Type::DYN, shape);
        }
        // Only the call on a program's arguments has no place to name a check after.
        let label = (span == Span::NONE).then(|| "arguments".into());
        self.add(Cast { source: Type::DYN, target, label, is_written: false, span }, purpose)
    }

    /// The one cast that changes how a value is held, from one shape to another.
    pub fn conversion(&mut self, source: Type, target: Type) -> CastId {
        if let Some(&known) = self.conversions.get(&(source, target)) {
            return known;
        }
        let cast = Cast { source, target, label: None, is_written: false, span: Span::NONE };
        let id = self.add(cast, Purpose::Representation);
        self.conversions.insert((source, target), id);
        id
    }

    /// Adds the cast between the shapes of this one's types.
    fn add(&mut self, written: Cast, purpose: Purpose) -> CastId {
        self.meanings.push(Meaning { purpose, source: written.source, target: written.target });
        let source = self.shape(written.source);
        let target = self.shape(written.target);
        self.casts.push(Cast { source, target, ..written });
        CastId(self.casts.len() as u32 - 1)
    }
}
