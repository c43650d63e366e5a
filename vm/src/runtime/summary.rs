//! The facts about a coercion that are copied into its coercer, so that a fast path never has to ask the algebra.

use super::keys;
use crate::coercion::{Algebra, Coercion, Head};
use crate::heap::{Access, Conversion, Description, Repr};
use castvm_assembler::types::{Constructor, Type};

/// How many of a coercion's parts have their conversions in its coercer. A wider tuple or function takes a slower path.
pub const SUMMARISED_PARTS: usize = 8;

/// What a fast path needs to know about a coercion as a whole.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Summary {
    pub coercion: Coercion,
    pub conversion: Conversion,
    /// How the values that the coercion takes are held. This means nothing for ι, which takes any value.
    pub input: Repr,
    pub ends_in_failure: bool,
    /// Whether the coercion is for a kind of value that casts copy, such as a tuple. Such a value never has a wrapper.
    pub is_for_records: bool,
    /// Whether merging could hide a failure of the coercion, so that a frame must keep it as a checkpoint.
    pub is_sensitive: bool,
}

impl Summary {
    pub(super) fn of(coercion: Coercion, algebra: &Algebra) -> Summary {
        let head = algebra.head(coercion);
        let subject = head.middle.or(head.projection.map(|projection| projection.target));
        Summary {
            coercion,
            conversion: conversion_of(head),
            input: input_of(head),
            ends_in_failure: head.failure().is_some(),
            is_for_records: subject.is_some_and(|ty| algebra.types().constructor(ty).is_copied_by_casts()),
            is_sensitive: algebra.is_sensitive(coercion),
        }
    }
}

fn conversion_of(head: Head) -> Conversion {
    if head.middle.is_some() || head.failure().is_some() {
        return Conversion::General;
    }
    let projecting = head.projection.map_or(Conversion::Keep, |projection| Conversion::projecting(projection.target));
    let injecting = head.injection().map_or(Conversion::Keep, Conversion::injecting);
    projecting.then(injecting)
}

fn input_of(head: Head) -> Repr {
    // A projection takes a `Dyn`, and a middle takes an object. Otherwise the ending names the type that is taken.
    if head.projection.is_some() || head.middle.is_some() {
        return Repr::Tagged;
    }
    let source = head.injection().or(head.failure().map(|failure| failure.found));
    source.map_or(Repr::Tagged, Repr::of)
}

/// The conversions of the coercion's first parts, and `Keep` after its last.
pub(super) fn part_conversions(coercion: Coercion, algebra: &Algebra) -> [Conversion; SUMMARISED_PARTS] {
    let mut conversions = [Conversion::Keep; SUMMARISED_PARTS];
    for (conversion, &part) in conversions.iter_mut().zip(algebra.parts(coercion)) {
        *conversion = conversion_of(algebra.head(part));
    }
    conversions
}

/// The description of the wrappers that hold this coercion. Every coercion gets one, even if no wrapper can hold it.
pub(super) fn describe_wrapper(coercion: Coercion, algebra: &Algebra) -> Description {
    let head = algebra.head(coercion);
    let ty = head.middle.unwrap_or(Type::DYN);
    let tag = head.injection().unwrap_or(ty);
    let constructor = algebra.types().constructor(ty);

    let access = match constructor {
        Constructor::Ref | Constructor::Vect => {
            let [write, read, ..] = part_conversions(coercion, algebra);
            Access::new(algebra.types().parts(ty)[0], write, read)
        }
        Constructor::Function
        | Constructor::Tuple
        | Constructor::Atom
        | Constructor::MRef
        | Constructor::MVect
        | Constructor::Data(_)
        | Constructor::Parameter(_) => Access::new(Type::DYN, Conversion::General, Conversion::General),
    };
    Description {
        key: keys::of_wrapper(coercion),
        ty,
        tag,
        constructor,
        variant: 0,
        access,
        part_reprs: Default::default(),
    }
}
