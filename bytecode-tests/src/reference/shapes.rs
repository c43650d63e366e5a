//! The two *unguarded* modes, which look only at the shapes of values. No value is injected, wrapped or sharpened.
//!
//! - `transient` (Vitousek, Swords and Siek, POPL 2017) *checks* a shape wherever a value enters typed code.
//! - `optional` checks nothing, so each operation *requires* the shapes of its operands.
//!
//! The VM lowers its bytecode for these modes. Here the rules act on the core terms as they are.

use super::cast::{Cast, Label};
use super::failure::{FailedCheck, Result, Stop, blame};
use super::types::TypeTable;
use super::value::Value;
use castvm::ShapeCheck;
use castvm_assembler::source::Span;
use castvm_assembler::types::Type;

#[derive(Clone, Copy)]
pub struct Shapes<'a> {
    pub types: &'a TypeTable,
    /// Otherwise the mode is `optional`.
    pub is_transient: bool,
}

impl Shapes<'_> {
    /// Whether the value has the shape of the type. A monotonic cell is a kind of its own.
    pub fn has(self, value: &Value, ty: Type) -> bool {
        let types = self.types;
        match value {
            _ if ty == Type::DYN => true,
            Value::Constant(literal) => literal.ty() == ty,
            Value::String(_) => ty == Type::STRING,
            Value::Closure(lambda, _) => types.same_shape(lambda.signature, ty),
            Value::Tuple(parts) => types.constructor(ty).is_tuple() && types.parts(ty).len() == parts.len(),
            Value::Data(variant, _) => types.same_shape(variant.instance, ty),
            Value::Cells(cells) => types.constructor(ty) == cells.constructor,
            Value::Wrapped(..) | Value::Injected(..) | Value::UnderCast(..) => unreachable!("every value is bare"),
        }
    }

    pub fn cast(self, cast: Cast, value: &Value) -> Result<()> {
        if self.is_transient && !self.has(value, cast.target) { blame(cast.label, Vec::new()) } else { Ok(()) }
    }

    /// The check of an argument, a result or a read.
    pub fn check(self, check: ShapeCheck, place: Span, value: &Value, ty: Type) -> Result<()> {
        if self.is_transient && !self.has(value, ty) {
            return Err(Stop::FailedCheck(FailedCheck { check, place }));
        }
        Ok(())
    }

    /// An operand must have the shape of its static type.
    pub fn require(self, value: &Value, ty: Type) -> Result<()> {
        if self.has(value, ty) { Ok(()) } else { self.wrong_operand() }
    }

    /// Transient's promise is that its checks leave no way to get here.
    pub fn wrong_operand(self) -> Result<()> {
        assert!(!self.is_transient, "in transient, typed code met a value of the wrong shape");
        Err(Stop::Error)
    }

    /// An operation on a `Dyn` has found the wrong shape.
    pub fn wrong_dyn(self, label: Label) -> Result<()> {
        if self.is_transient { blame(label, Vec::new()) } else { Err(Stop::Error) }
    }
}
