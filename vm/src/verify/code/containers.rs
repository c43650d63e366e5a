//! Checks the accesses to tuples, boxes and vectors, at their own types and inside `Dyn`.
//!
//! A method that gives a type pops the instruction's operands, and gives its result.

use super::Checker;
use crate::verify::invalid::{Checked, check_type};
use castvm_assembler::bytecode::{Cast, CastId};
use castvm_assembler::types::{Constructor, Container, Type};

/// The constructor that a message names when this sort of container was wanted.
fn constructor_in_messages(container: Container) -> Constructor {
    match container {
        Container::Box => Constructor::Ref,
        Container::Vector => Constructor::Vect,
    }
}

/// The operands that choose one of the container's elements.
fn indices(container: Container) -> &'static [Type] {
    match container {
        Container::Box => &[],
        Container::Vector => &[Type::INT],
    }
}

impl<'m> Checker<'m> {
    pub(super) fn field(&mut self, index: u32) -> Checked<Type> {
        let tuple = self.pop()?;
        let parts = self.parts(Constructor::Tuple, tuple)?;
        Ok(*parts.get(index as usize).ok_or("the tuple has no such part")?)
    }

    pub(super) fn read(&mut self, container: Container) -> Checked<Type> {
        self.pop_exactly(indices(container))?;
        let ty = self.pop()?;
        // The cell may by now hold a more precise type than `ty` says, which only a `dyn_` access allows for.
        if self.module.types.may_be_sharpened(ty) {
            return Err(format!("an access to a {} needs a cast", self.show(ty)));
        }
        self.element(container, ty)
    }

    /// Under the value, a write has the operands of a read.
    pub(super) fn write(&mut self, container: Container) -> Checked<Type> {
        let value = self.pop()?;
        let element = self.read(container)?;
        self.require(element, value)?;
        Ok(Type::UNIT)
    }

    pub(super) fn length(&mut self) -> Checked<Type> {
        let vector = self.pop()?;
        self.element(Container::Vector, vector)?;
        Ok(Type::INT)
    }

    /// The part that is taken is the last one of the cast's target.
    pub(super) fn dyn_field(&mut self, cast: CastId) -> Checked<Type> {
        let cast = self.cast(cast)?;
        let part = *self.parts(Constructor::Tuple, cast.target)?.last().unwrap_or(&Type::UNIT);
        self.require_access_cast(cast, Constructor::Tuple, part)?;
        self.apply(&[cast.source], part)
    }

    pub(super) fn dyn_read(&mut self, container: Container, cast: CastId) -> Checked<Type> {
        let cast = self.cast(cast)?;
        let element = self.accessed_element(container, cast)?;
        self.pop_exactly(indices(container))?;
        self.apply(&[cast.source], element)
    }

    pub(super) fn dyn_write(&mut self, container: Container, cast: CastId) -> Checked<Type> {
        let cast = self.cast(cast)?;
        let element = self.accessed_element(container, cast)?;
        self.pop_exactly(&[element])?;
        self.pop_exactly(indices(container))?;
        self.apply(&[cast.source], Type::UNIT)
    }

    pub(super) fn dyn_length(&mut self, cast: CastId) -> Checked<Type> {
        let cast = self.cast(cast)?;
        self.accessed_element(Container::Vector, cast)?;
        self.apply(&[cast.source], Type::INT)
    }

    /// The type of the element that a `dyn_` access with this cast reaches.
    fn accessed_element(&self, container: Container, cast: &Cast) -> Checked<Type> {
        let element = self.element(container, cast.target)?;
        self.require_access_cast(cast, constructor_in_messages(container), element)?;
        Ok(element)
    }

    /// A `dyn_` access has one of two uses, and its cast says which. `part` is the type that it reaches.
    fn require_access_cast(&self, cast: &Cast, constructor: Constructor, part: Type) -> Checked {
        let is_on_dyn = cast.source == Type::DYN && part == Type::DYN;
        let is_on_monotonic_cell = cast.source == cast.target && self.module.types.may_be_sharpened(cast.target);
        if is_on_dyn || is_on_monotonic_cell {
            return Ok(());
        }
        Err(format!(
            "its cast must be from Dyn to a {constructor:?} of Dyn, or from a monotonic type with Dyn in it to itself"
        ))
    }

    /// The parts of a type that must have this constructor.
    pub(super) fn parts(&self, constructor: Constructor, ty: Type) -> Checked<&'m [Type]> {
        check_type(self.module, ty)?;
        self.module.types.parts_if(constructor, ty).ok_or_else(|| self.wrong_constructor(constructor, ty))
    }

    /// The element type of a type that must be this sort of container.
    pub(super) fn element(&self, container: Container, ty: Type) -> Checked<Type> {
        check_type(self.module, ty)?;
        if self.module.types.constructor(ty).container() != Some(container) {
            return Err(self.wrong_constructor(constructor_in_messages(container), ty));
        }
        Ok(self.module.types.parts(ty)[0])
    }

    fn wrong_constructor(&self, wanted: Constructor, found: Type) -> String {
        format!("expected a {wanted:?}, found {}", self.show(found))
    }
}
