//! What each operation of a graph means. An engine may do the common cases itself, and leaves the rest to this.

use super::Runtime;
use super::containers::View;
use super::fault::{Limit, Result, error, limit};
use super::text::top_level_line;
use crate::heap::{Conversion, Layout, Object, Value, Word};
use crate::optimiser::{Operand, Operation, Statement};
use castvm_assembler::bytecode::CastId;
use castvm_assembler::source::quoted;
use castvm_assembler::types::Type;
use smallvec::SmallVec;

fn object(value: Value) -> Object {
    value.object().expect("the operand was verified")
}

impl<'r> Runtime<'r> {
    /// Does any statement but a call or a deferral, which need the engine's frames. One with no result gives unit.
    pub fn perform(&mut self, statement: &Statement, operands: &[Value]) -> Result<Value> {
        use Operation::*;
        let [first, second, third] = [0, 1, 2].map(|index| operands.get(index).copied().unwrap_or(Value::UNIT));
        let (int, index) = (|value| Value::base(Type::INT, Word::int(value)), second.word().as_int());
        Ok(match statement.operation {
            Primitive { primitive, .. } => {
                Value::base(primitive.result(), self.primitive(primitive, first.word(), second.word())?)
            }
            Offset { by, .. } => int(first.word().as_int() + by),
            Step if self.settings.takes_census && self.steps_left > 0 => {
                self.take_census();
                self.steps_left -= 1;
                Value::UNIT
            }
            Step => self.try_step().map_or_else(|| limit(Limit::Steps), |()| Ok(Value::UNIT))?,

            Inject { .. } => self.inject(first)?,
            Project { cast, .. } | Cast { cast, .. } => self.through(Some(cast), first)?,
            Defer { .. } | Call(_) => unreachable!("the engine does {:?}", statement.operation),

            // Only hand-written bytecode can read a global too early.
            Global { global } => {
                self.heap.global(global.index()).map_or_else(|| error("a global is read before it is set"), Ok)?
            }
            SetGlobal { global, .. } => {
                self.heap.set_global(global.index(), first);
                Value::UNIT
            }
            Tuple { ty, .. } => {
                let layout = self.layout_of(ty);
                self.heap.record(layout, operands)?.into()
            }
            Closure { function, .. } => self.heap.record(self.layouts.of_closure(function), operands)?.into(),
            Sibling { function, .. } => {
                let captures: SmallVec<[Value; 8]> = object(first).fields().collect();
                self.heap.record(self.layouts.of_closure(function), &captures)?.into()
            }
            Part { index, .. } | Capture { index, .. } => object(first).field(index as usize),

            Box { ty, .. } | Unset { ty } => {
                let layout = self.layout_of(ty);
                self.heap.vector(layout, operands.len(), operands.first().copied())?.into()
            }
            Vector { ty, .. } => self.new_vector(ty, first.word().as_int(), second)?,
            Force { .. } if View::of(first).length() == 0 => {
                let name = quoted(&self.program.module().source.text[statement.site.span.range()]);
                return error(format!("the recursive variable {name} is read before it has a value"));
            }
            Force { .. } => self.read(View::of(first), 0)?,
            Read { .. } => self.read(View::of(first), index)?,
            Write { .. } => self.write(View::of(first), index, third)?,
            Length { .. } => int(View::of(first).length() as i64),

            DynPart { cast, then, .. } => self.dyn_part(cast, first).and_then(|part| self.through(then, part))?,
            DynRead { cast, then, .. } => {
                let view = self.view(cast, first)?;
                self.read(view, index).and_then(|element| self.through(then, element))?
            }
            DynWrite { cast, .. } => {
                let (view, value) = (self.view(cast, first)?, self.inject(third)?);
                self.write(view, index, value)?
            }
            DynLength { cast, .. } => int(self.view(cast, first)?.length() as i64),

            Show { ty, .. } => {
                self.console
                    .print(format_args!("{}\n", top_level_line(&self.program.module().types, ty, first.word())))?;
                Value::UNIT
            }
        })
    }

    fn through(&mut self, cast: Option<CastId>, value: Value) -> Result<Value> {
        let Some(cast) = cast else { return Ok(value) };
        self.reach_cast(cast);
        self.coercers.of_cast(cast).and_then(|coercer| self.cast(coercer, value))
    }

    /// `None` if the limit is reached.
    #[inline(always)]
    pub fn try_step(&mut self) -> Option<()> {
        self.steps_left = self.steps_left.checked_sub(1)?;
        Some(())
    }

    /// The value of an operand that is no variable. No collection moves it.
    #[inline]
    pub fn constant(&mut self, operand: Operand) -> Result<Value> {
        Ok(match operand {
            Operand::Int(value) => Value::base(Type::INT, Word::int(value)),
            Operand::Float(bits) => Value::base(Type::FLOAT, Word(bits)),
            Operand::Bool(value) => Value::base(Type::BOOL, Word::bool(value)),
            Operand::Char(value) => Value::base(Type::CHAR, Word::char(value)),
            Operand::Unit => Value::UNIT,
            Operand::InjectedInt(value) => self.injected(operand, Value::base(Type::INT, Word::int(value)))?,
            Operand::InjectedFloat(bits) => self.injected(operand, Value::base(Type::FLOAT, Word(bits)))?,
            Operand::Function(function) => self.made_once(operand, &[], |runtime| runtime.closure_layout(function))?,
            Operand::Variable(_) => unreachable!("the engine holds the variables"),
        })
    }

    fn injected(&mut self, operand: Operand, number: Value) -> Result<Value> {
        let layout = |runtime: &Self| runtime.layouts.of_constant(runtime.algebra().types(), number.tag());
        number
            .convert(Conversion::injecting(number.tag()))
            .map_or_else(|| self.made_once(operand, &[number], layout), Ok)
    }

    fn made_once(
        &mut self,
        operand: Operand,
        fields: &[Value],
        layout: impl Fn(&Self) -> &'r Layout<'r>,
    ) -> Result<Value> {
        if let Some(&known) = self.statics.get(&operand) {
            return Ok(known);
        }
        let made = self.heap.record(layout(self), fields)?.into();
        Ok(*self.statics.entry(operand).or_insert(made))
    }
}
