//! The values of constant operands.
//!
//! Most constants are just a word. A string, a function with no captures, a data value with no fields, or a number that
//! needs a box inside `Dyn`, is a static object: it is made once, outside the collected heap, so that code can hold its
//! address. So is a tuple of constants, in a run that optimises.

use super::Runtime;
use super::fault::Result;
use crate::heap::{Conversion, Value, Word};
use crate::optimiser::{Operand, Operands};
use castvm_assembler::types::Type;

impl<'r> Runtime<'r> {
    /// The value of an operand that is no variable. No collection moves it.
    #[inline]
    pub fn constant(&mut self, operand: Operand) -> Result<Value> {
        match operand {
            Operand::Int(value) => Ok(Value::int(value)),
            Operand::Float(bits) => Ok(Value::base(Type::FLOAT, Word(bits))),
            Operand::Bool(value) => Ok(Value::base(Type::BOOL, Word::bool(value))),
            Operand::Char(value) => Ok(Value::base(Type::CHAR, Word::char(value))),
            Operand::Unit => Ok(Value::UNIT),
            // This word is no pointer, so it is safe to hold at any type.
            Operand::Unused(ty) => Ok(Value::base(ty, Word::UNIT)),
            Operand::InjectedInt(value) => self.injected_constant(operand, Value::int(value)),
            Operand::InjectedFloat(bits) => self.injected_constant(operand, Value::base(Type::FLOAT, Word(bits))),
            Operand::Function(function) => self.static_object(operand, |runtime| {
                let layout = runtime.closure_layout(function);
                Ok(runtime.heap.record(layout, &[])?.into())
            }),
            Operand::String(string) => self.static_object(operand, |runtime| {
                runtime.new_static_string(&runtime.program.module().strings[string.index()])
            }),
            Operand::Nullary(variant) => self.nullary(variant, variant.instance),
            Operand::Variable(_) => unreachable!("the engine holds the variables"),
        }
    }

    /// The one object for a tuple whose parts are all constants. `None` if the tuple is to be allocated.
    #[inline]
    pub fn constant_tuple(&mut self, ty: Type, parts: &[Operand]) -> Result<Option<Value>> {
        if !self.settings.shares_constants || parts.iter().any(|part| part.variable().is_some()) {
            return Ok(None);
        }
        let key = (ty, Operands::from_slice(parts));
        if let Some(&known) = self.static_tuples.get(&key) {
            return Ok(Some(known));
        }

        let fields = parts.iter().map(|&part| self.constant(part)).collect::<Result<Vec<Value>>>()?;
        let layout = self.layouts.of_constant(self.types(), ty);
        let tuple = self.heap.record(layout, &fields)?.into();
        self.static_tuples.insert(key, tuple);
        Ok(Some(tuple))
    }

    /// The value of an operand that stands for this number inside `Dyn`.
    fn injected_constant(&mut self, operand: Operand, number: Value) -> Result<Value> {
        let ty = number.tag();
        if let Some(unboxed) = number.convert(Conversion::injecting(ty)) {
            return Ok(unboxed);
        }
        self.static_object(operand, |runtime| {
            let layout = runtime.layouts.of_constant(runtime.types(), ty);
            Ok(runtime.heap.record(layout, &[number])?.into())
        })
    }

    /// The object that an operand stands for. It is made only the first time.
    fn static_object(&mut self, operand: Operand, make: impl FnOnce(&mut Self) -> Result<Value>) -> Result<Value> {
        if let Some(&known) = self.statics.get(&operand) {
            return Ok(known);
        }

        let object = make(self)?;
        self.statics.insert(operand, object);
        Ok(object)
    }
}
