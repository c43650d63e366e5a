//! The types that a program has declared, by name, and the expansion of its abbreviations.
//!
//! An abbreviation is read when it is first used, so the members of a batch may come in any order. One that is used
//! while it is being read is recursive.

use super::Parser;
use super::datum::Datum;
use crate::source::Error;
use crate::types::{DataId, Type};
use rustc_hash::FxHashMap;

/// The index of each of a declaration's parameters.
pub(super) type Parameters<'a> = FxHashMap<&'a str, u32>;

pub(super) enum TypeName<'a> {
    Data(DataId),
    Abbreviation(Abbreviation<'a>),
}

pub(super) struct Abbreviation<'a> {
    pub arity: usize,
    pub expansion: Expansion<'a>,
}

pub(super) enum Expansion<'a> {
    Unread(Parameters<'a>, &'a Datum<'a>),
    BeingRead,
    /// The type is open, if it uses the parameters.
    Read(Type),
}

#[derive(Default)]
pub(super) struct TypeNames<'a> {
    /// What each name means, and the number of the batch that declared it.
    declared: FxHashMap<&'a str, (TypeName<'a>, u32)>,
    current_batch: u32,
}

impl<'a> TypeNames<'a> {
    pub fn start_batch(&mut self) {
        self.current_batch += 1;
    }

    pub fn declare(&mut self, name: &'a str, meaning: TypeName<'a>) {
        self.declared.insert(name, (meaning, self.current_batch));
    }

    pub fn get(&self, name: &str) -> Option<&TypeName<'a>> {
        self.declared.get(name).map(|(meaning, _)| meaning)
    }

    pub fn is_declared(&self, name: &str) -> bool {
        self.declared.contains_key(name)
    }

    pub fn is_in_current_batch(&self, name: &str) -> bool {
        self.declared.get(name).is_some_and(|&(_, batch)| batch == self.current_batch)
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.declared.keys().copied()
    }

    fn expansion(&mut self, name: &str) -> &mut Expansion<'a> {
        match self.declared.get_mut(name) {
            Some((TypeName::Abbreviation(abbreviation), _)) => &mut abbreviation.expansion,
            Some((TypeName::Data(_), _)) | None => unreachable!("the name is an abbreviation's"),
        }
    }
}

impl Parser<'_, '_> {
    /// What an abbreviation stands for, or `None` if it is being read. `depth` is the nesting of the type that uses it.
    pub(super) fn expand(&mut self, name: &str, depth: u32) -> Result<Option<Type>, Error> {
        let ty = match std::mem::replace(self.type_names.expansion(name), Expansion::BeingRead) {
            Expansion::BeingRead => return Ok(None),
            Expansion::Read(ty) => ty,
            Expansion::Unread(parameters, body) => {
                let annotation_count = self.outline.types.len();
                let ty = self.declared_type(body, &parameters, depth)?;

                // This may be how a recursive type passes its parameter on, so `Dyn` could not take its place.
                if self.is_parameter(ty) {
                    self.outline.types.truncate(annotation_count);
                }
                ty
            }
        };
        *self.type_names.expansion(name) = Expansion::Read(ty);
        Ok(Some(ty))
    }

    pub(super) fn is_parameter(&self, ty: Type) -> bool {
        self.types.is_open(ty) && self.types.parts(ty).is_empty()
    }
}
