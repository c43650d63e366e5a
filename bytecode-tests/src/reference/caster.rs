//! The choice of what gives casts their meaning: coercions in one of the six modes, shapes, or a semantics of section 3.

use super::apply::Coercer;
use super::cast::Cast;
use super::coercion::Algebra;
use super::failure::Result;
use super::shapes::Shapes;
use super::type_based::{cast_as_wf2, cast_simply};
use super::types::TypeTable;
use super::value::Value;
use castvm::Mode;

#[derive(Clone, Copy, Debug)]
pub enum Semantics {
    Coercions(Mode),
    Transient,
    Optional,
    /// Section 3's simple semantics, for the paper's own language.
    Simple,
    /// Wadler and Findler's second system, for the paper's own language.
    Wf2,
}

impl Semantics {
    pub fn of(mode: Mode) -> Semantics {
        match mode {
            Mode::Transient => Semantics::Transient,
            Mode::Optional => Semantics::Optional,
            guarded => Semantics::Coercions(guarded),
        }
    }
}

/// A [`Semantics`], with what it needs during one run.
pub enum Caster<'a> {
    Coercions(Coercer<'a>),
    Shapes(Shapes<'a>),
    Simple(&'a TypeTable),
    Wf2(&'a TypeTable),
}

impl<'a> Caster<'a> {
    pub fn new(semantics: Semantics, types: &'a TypeTable) -> Caster<'a> {
        match semantics {
            Semantics::Coercions(mode) => Caster::Coercions(Coercer::new(Algebra { mode, types })),
            Semantics::Transient => Caster::Shapes(Shapes { types, is_transient: true }),
            Semantics::Optional => Caster::Shapes(Shapes { types, is_transient: false }),
            Semantics::Simple => Caster::Simple(types),
            Semantics::Wf2 => Caster::Wf2(types),
        }
    }

    pub fn cast(&self, cast: Cast, value: Value<'a>) -> Result<Value<'a>> {
        match self {
            Caster::Coercions(coercer) => coercer.apply(&[cast], value),
            Caster::Shapes(shapes) => shapes.cast(cast, &value).map(|()| value),
            Caster::Simple(types) => cast_simply(types, cast, value),
            Caster::Wf2(types) => cast_as_wf2(types, cast, value),
        }
    }

    /// Present in an unguarded mode.
    pub fn shapes(&self) -> Option<Shapes<'a>> {
        if let Caster::Shapes(shapes) = self { Some(*shapes) } else { None }
    }

    /// Applies one part of a wrapper.
    pub fn coerce(&self, part: &[Cast], value: Value<'a>) -> Result<Value<'a>> {
        match self {
            Caster::Coercions(coercer) => coercer.apply(part, value),
            Caster::Shapes(_) | Caster::Simple(_) | Caster::Wf2(_) => unreachable!("only coercions make wrappers"),
        }
    }
}
