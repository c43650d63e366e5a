//! What each operation of a graph means. An engine may do the common cases itself, and leaves the rest to this file.

use super::Runtime;
use super::containers::View;
use super::data::dyn_variant;
use super::fault::{Limit, Result, error, limit};
use super::strings::to_rust_string;
use crate::heap::{Object, Value, Word};
use crate::optimiser::{Operation, Statement};
use castvm_assembler::bytecode::{CastId, FunctionId};
use castvm_assembler::source::{Span, quoted};
use castvm_assembler::types::Type;
use smallvec::SmallVec;

fn object(value: Value) -> Object {
    value.object().expect("the operand was verified")
}

impl<'r> Runtime<'r> {
    /// Does any statement but a call or a deferral, which need the engine's frames. One with no result gives unit.
    ///
    /// `operands` are the values of the operation's operands, in the order of its fields.
    pub fn perform(&mut self, statement: &Statement, operands: &[Value]) -> Result<Value> {
        let [first, second, third] = [0, 1, 2].map(|index| operands.get(index).copied().unwrap_or(Value::UNIT));
        // Every access to a box or a vector has its index as the second operand.
        let index = second.word().as_int();

        match statement.operation {
            Operation::Primitive { primitive, .. } => self.primitive(primitive, [first, second, third]),
            Operation::Offset { by, .. } => Ok(Value::int(first.word().as_int() + by)),
            Operation::Step => self.step(),

            Operation::Inject { .. } => self.inject(first),
            Operation::Project { cast, .. } | Operation::Cast { cast, .. } => self.run_cast(cast, first),
            Operation::Defer { .. } | Operation::Call(_) => unreachable!("the engine does {:?}", statement.operation),

            Operation::Global { global } => match self.heap.global(global.index()) {
                Some(value) => Ok(value),
                // Only hand-written bytecode can get here.
                None => error("a global is read before it is set"),
            },
            Operation::SetGlobal { global, .. } => {
                self.heap.set_global(global.index(), first);
                Ok(Value::UNIT)
            }

            Operation::Tuple { ty, ref parts } => {
                if let Some(constant) = self.constant_tuple(ty, parts)? {
                    return Ok(constant);
                }
                let layout = self.layout_of(ty);
                Ok(self.heap.record(layout, operands)?.into())
            }
            Operation::Closure { function, .. } => self.new_closure(function, operands),
            Operation::Sibling { function, .. } => {
                let captures: SmallVec<[Value; 8]> = object(first).fields().collect();
                self.new_closure(function, &captures)
            }
            Operation::Callee { function, .. } => {
                let closure = object(first).innermost();
                let is_known = closure.layout().header() == self.layouts.of_closure(function).header();
                assert!(is_known, "erasure has named the wrong callee");
                Ok(closure.into())
            }
            Operation::Part { index, .. } | Operation::Capture { index, .. } => Ok(object(first).field(index as usize)),

            // A box is a vector of its one operand, and `Unset` is a vector of none.
            Operation::Box { ty, .. } | Operation::Unset { ty } => {
                let layout = self.layout_of(ty);
                Ok(self.heap.vector(layout, operands.len(), operands.first().copied())?.into())
            }
            Operation::Vector { ty, .. } => self.new_vector(ty, first.word().as_int(), second),
            Operation::Force { .. } => self.force(View::of(first), statement.site.span),
            Operation::Read { .. } => self.read(View::of(first), index),
            Operation::Write { .. } => self.write(View::of(first), index, third),
            Operation::Length { .. } => Ok(Value::int(View::of(first).length() as i64)),

            Operation::DynPart { cast, then, .. } => {
                let part = self.dyn_part(cast, first)?;
                self.run_optional_cast(then, part)
            }
            Operation::DynRead { cast, then, .. } => {
                let view = self.view(cast, first)?;
                let element = self.read(view, index)?;
                self.run_optional_cast(then, element)
            }
            Operation::DynWrite { cast, .. } => {
                let view = self.view(cast, first)?;
                let value = self.inject(third)?;
                self.write(view, index, value)
            }
            Operation::DynLength { cast, .. } => {
                let view = self.view(cast, first)?;
                Ok(Value::int(view.length() as i64))
            }

            Operation::Append { .. } => self.append(operands),
            Operation::Construct { variant, .. } => self.construct(variant, operands),
            Operation::Variant { .. } => Ok(Value::int(object(first).layout().describe().variant.into())),
            Operation::Field { field, .. } => self.data_field(object(first), field.id()),
            Operation::DynVariant { data, .. } => Ok(Value::int(dyn_variant(first, data))),
            Operation::DynField { field, then, .. } => {
                let taken = self.dyn_data_field(field, first)?;
                self.run_optional_cast(then, taken)
            }
            Operation::HasShape { test, .. } => {
                Ok(Value::base(Type::BOOL, Word::bool(test.passes(self.types(), first.tag()))))
            }
            Operation::Error { .. } => error(to_rust_string(first)),
            Operation::NoMatch { .. } => self.no_match(first),

            Operation::Show { ty, .. } => {
                self.show_top_level(ty, first)?;
                Ok(Value::UNIT)
            }
        }
    }

    /// Uses up one step, or gives `None` if none is left.
    #[inline(always)]
    pub fn try_step(&mut self) -> Option<()> {
        self.steps_left = self.steps_left.checked_sub(1)?;
        Some(())
    }

    fn step(&mut self) -> Result<Value> {
        if self.try_step().is_none() {
            return limit(Limit::Steps);
        }
        if self.settings.takes_census {
            self.take_census();
        }
        Ok(Value::UNIT)
    }

    /// Applies one of the program's casts.
    fn run_cast(&mut self, cast: CastId, value: Value) -> Result<Value> {
        self.reach_cast(cast);
        let coercer = self.coercers.of_cast(cast)?;
        self.cast(coercer, value)
    }

    fn run_optional_cast(&mut self, cast: Option<CastId>, value: Value) -> Result<Value> {
        match cast {
            Some(cast) => self.run_cast(cast, value),
            None => Ok(value),
        }
    }

    #[inline(always)]
    fn new_closure(&mut self, function: FunctionId, captures: &[Value]) -> Result<Value> {
        let layout = self.layouts.of_closure(function);
        Ok(self.heap.record(layout, captures)?.into())
    }

    /// Reads a `letrec` variable from the vector that holds it, which is empty until the variable has a value.
    fn force(&mut self, holder: View<'r>, variable: Span) -> Result<Value> {
        if holder.length() == 0 {
            let name = quoted(&self.program.module().source.text[variable.range()]);
            return error(format!("the recursive variable {name} is read before it has a value"));
        }
        self.read(holder, 0)
    }
}
