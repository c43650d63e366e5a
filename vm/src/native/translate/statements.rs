//! Each statement as its common case in line, and a fallback that leaves it to the host.

use super::Translator;
use super::arithmetic::falls_back_to_fail;
use super::casts::CoercerShape;
use super::containers::TypedAccess;
use super::emitter::type_for;
use super::words::word_of;
use crate::heap::{Conversion, DESCRIBED_PARTS, Heap, Layout, Repr, Word};
use crate::native::exchange::MAX_POINTERS_IN_REGISTERS;
use crate::native::sites::Task;
use crate::optimiser::{Operation, Statement, Variable};
use castvm_assembler::bytecode::CastId;
use castvm_assembler::types::{Constructor, Type};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, TrapCode, Value};

/// What the host's doing of a statement may involve.
#[derive(Clone, Copy, PartialEq)]
enum Fallback {
    Fails,
    Returns,
    MayCollect,
}

/// The common case of a statement.
enum Inline {
    Value(Value),
    Effect,
    /// There is none.
    Absent,
}

impl Translator<'_, '_> {
    /// `rest` are the block's later statements.
    pub(super) fn statement(
        &mut self,
        statement: &Statement,
        rest: &[Statement],
        is_live_after: &dyn Fn(Variable) -> bool,
    ) -> Option<()> {
        if self.state.pointers.in_registers().len() > MAX_POINTERS_IN_REGISTERS {
            self.state.pointers.save(&mut self.emitter, |_| true);
        }
        let operands = statement.operation.operands();
        let values = self.values(&operands)?;
        let dying =
            operands.iter().filter_map(|operand| operand.variable()).filter(|&variable| !is_live_after(variable));
        dying.for_each(|variable| self.state.pointers.remove(variable));
        let ty = statement.result.map_or(Type::UNIT, |result| self.graph.variables[result]);
        let result = if let Operation::Call(call) = &statement.operation {
            if !std::mem::replace(&mut self.state.has_checked_stack, true) {
                self.emitter.check_stack();
            }
            self.state.pointers.save(&mut self.emitter, |_| true);
            let (callee, values) = self.callee(call, values);
            Some(self.emitter.call_function(callee, &values, self.state.pointers.roots()))
        } else {
            let (inline, fallback) =
                (self.inline(statement, &values, ty, rest.is_empty())?, self.fallback(&statement.operation));
            let ty = statement.result.map(|_| type_for(Repr::of(ty)));
            match inline {
                Inline::Value(value) => self.add_fallback(fallback, &values, Some(value)),
                Inline::Effect => self.add_fallback(fallback, &values, None),
                Inline::Absent => {
                    self.leave_to_host(fallback, &values);
                    ty.map(|ty| self.emitter.operand(0, ty))
                }
            }
        };
        if let Some((variable, value)) = statement.result.zip(result).filter(|&(variable, _)| is_live_after(variable)) {
            self.define(variable, value);
        }
        Some(())
    }

    fn fallback(&self, operation: &Operation) -> Fallback {
        use Operation::*;
        match *operation {
            Primitive { primitive, .. } if falls_back_to_fail(primitive) => Fallback::Fails,
            Global { .. } => Fallback::Fails,
            Step if self.runtime.settings().takes_census => Fallback::MayCollect,
            Step => Fallback::Fails,
            Read { container, .. } | Force { container } | Write { container, .. }
                if !self
                    .emitter
                    .links
                    .may_be_wrapper(self.graph.type_of(container, self.runtime.program().module())) =>
            {
                Fallback::Fails
            }
            Primitive { .. } | Project { .. } | Length { .. } | DynLength { .. } | Show { .. } => Fallback::Returns,
            _ => Fallback::MayCollect,
        }
    }

    fn leave_to_host(&mut self, fallback: Fallback, operands: &[Value]) {
        let may_collect = fallback == Fallback::MayCollect;
        self.state.pointers.save(&mut self.emitter, |_| may_collect);
        let roots = if may_collect { self.state.pointers.roots() } else { Box::new([]) };
        self.emitter.ask_host(
            if may_collect { Task::Perform } else { Task::PerformWithoutCollecting },
            operands,
            roots,
        );
    }

    /// Writes the way that failed requirements take, if there were any, and gives the result of both ways.
    fn add_fallback(&mut self, fallback: Fallback, operands: &[Value], result: Option<Value>) -> Option<Value> {
        let Some(aside) = self.emitter.fallback.take() else { return result };
        let (common, mut pointers) = (self.emitter.block(), self.state.pointers.clone());
        self.emitter.enter(aside, true);
        if fallback == Fallback::MayCollect {
            self.state.pointers.ask_host_parking(&mut self.emitter, Task::Perform, operands);
        } else {
            self.leave_to_host(fallback, operands);
        }
        if fallback == Fallback::Fails {
            self.emitter.cursor().ins().trap(TrapCode::unwrap_user(1));
            self.emitter.enter(common, false);
            return result;
        }
        let moved = if fallback == Fallback::MayCollect { pointers.in_registers() } else { Vec::new() };
        let (join, ty) = (self.emitter.new_block(), result.map(|result| self.emitter.type_of(result)));
        let host_result = ty.map(|ty| self.emitter.operand(0, ty));
        for (block, pointers, result) in
            [(aside, &mut self.state.pointers, host_result), (common, &mut pointers, result)]
        {
            self.emitter.enter(block, block == aside);
            let arguments: Vec<Value> =
                moved.iter().map(|&it| pointers.value(&mut self.emitter, it)).chain(result).collect();
            self.emitter.jump(join, &arguments);
        }
        self.emitter.enter(join, false);
        moved.iter().for_each(|&variable| pointers.move_to(variable, self.emitter.parameter(join, I64)));
        self.state.pointers = pointers;
        ty.map(|ty| self.emitter.parameter(join, ty))
    }

    /// `ty` is the result's. `None` if a coercion is too large to be made.
    fn inline(&mut self, statement: &Statement, values: &[Value], ty: Type, is_last: bool) -> Option<Inline> {
        use Operation::*;
        let (program, operands) = (self.runtime.program(), statement.operation.operands());
        let (types, emitter, runtime) = (&program.module().types, &mut self.emitter, &mut *self.runtime);
        let type_of = |operand| self.graph.type_of(operand, program.module());
        let constructor = |cast: CastId| types.constructor(program.cast(cast).target);
        let mut record = |layout: &Layout, fields: &[Value]| {
            let header = emitter.word(layout.header());
            Some(if Heap::is_large(1 + fields.len()) {
                Inline::Absent
            } else {
                Inline::Value(emitter.record(header, fields))
            })
        };
        Some(Inline::Value(match statement.operation {
            Tuple { ty, .. } => return record(runtime.layout_of(ty), values),
            Closure { function, .. } => return record(runtime.closure_layout(function), values),
            Primitive { primitive, .. } => {
                return Some(emitter.primitive(primitive, values).map_or(Inline::Absent, Inline::Value));
            }
            Offset { by, .. } => emitter.add(values[0], by),
            Step if runtime.settings().takes_census => return Some(Inline::Absent),
            Step => {
                let steps_left = emitter.get(emitter.links.steps_left, I64);
                emitter.require(steps_left);
                let steps_left = emitter.add(steps_left, -1);
                emitter.set(emitter.links.steps_left, steps_left);
                return Some(Inline::Effect);
            }

            Inject { number } => emitter.convert(Conversion::injecting(type_of(number)), values[0]),
            Project { .. } => emitter.convert(Conversion::projecting(ty), values[0]),
            Cast { value, cast } => {
                let (coercer, source) = (runtime.coercer_of(&[cast]).ok()?, type_of(value));
                let (shape, key) = (CoercerShape::of(coercer), emitter.word(Word(coercer.key())));
                if shape.conversion == Conversion::General && (source.is_base() || ty.is_base()) {
                    return Some(Inline::Absent);
                }
                let may_wrap = [source, ty].iter().all(|&ty| types.constructor(ty) != Constructor::Tuple);
                emitter.apply(shape, key, values[0], source == Type::DYN, may_wrap)
            }
            Defer { ref casts } => {
                let coercer = runtime.coercer_of(casts).ok()?;
                let (shape, key) = (CoercerShape::of(coercer), emitter.word(Word(coercer.key())));
                if self.always_has_pending || self.had_pending.is_some() {
                    emitter.merge_pending(shape, key);
                } else {
                    self.had_pending = emitter.defer(shape, key, is_last);
                }
                return Some(Inline::Effect);
            }
            Call(_) => unreachable!("a call has no fallback"),

            Global { global } => {
                let value = emitter.get(runtime.heap().global_cell(global.index()).0, type_for(Repr::of(ty)));
                if Repr::of(ty) == Repr::Tagged {
                    emitter.require(value);
                }
                value
            }
            SetGlobal { global, .. } => {
                emitter.set(runtime.heap().global_cell(global.index()).0, values[0]);
                return Some(Inline::Effect);
            }
            Part { index, .. } | Capture { index, .. } => {
                emitter.load(type_for(Repr::of(ty)), word_of(values[0], 1 + index as usize))
            }
            Sibling { function, .. } if Heap::is_large(1 + program.captures(function).len()) => {
                return Some(Inline::Absent);
            }
            Sibling { function, .. } => {
                let captures: Vec<Value> = (1..=program.captures(function).len())
                    .map(|index| emitter.load(I64, word_of(values[0], index)))
                    .collect();
                let header = emitter.word(runtime.closure_layout(function).header());
                emitter.record(header, &captures)
            }

            Box { ty, .. } | Vector { ty, .. } | Unset { ty } => {
                let (header, zero) = (emitter.word(runtime.layout_of(ty).header()), emitter.int(0));
                match *values {
                    [content] => emitter.new_box(header, content),
                    [length, element] => emitter.vector(header, length, element),
                    _ => emitter.record(header, &[zero]),
                }
            }
            Read { container, .. } | Force { container } | Write { container, .. } => {
                let access = TypedAccess {
                    container: values[0],
                    index: values.get(1).copied().unwrap_or_else(|| emitter.int(0)),
                    element: types.parts(type_of(container))[0],
                    may_wrap: emitter.links.may_be_wrapper(type_of(container)),
                    is_in_range: matches!(
                        statement.operation,
                        Read { is_in_range: true, .. } | Write { is_in_range: true, .. }
                    ),
                };
                let Some(&value) = values.get(2) else { return Some(Inline::Value(emitter.read(access))) };
                emitter.write(access, value, !type_of(operands[2]).is_base());
                return Some(Inline::Effect);
            }
            Length { .. } => {
                emitter.length_through_wrapper(values[0], emitter.links.may_be_wrapper(type_of(operands[0])))
            }

            DynPart { cast, .. } => match types.parts(program.cast(cast).target).len() - 1 {
                index @ ..DESCRIBED_PARTS => emitter.dyn_part(values[0], index, ty),
                _ => return Some(Inline::Absent),
            },
            // The common case is a monotonic cell that has the very type of the access.
            DynRead { cast, .. } | DynWrite { cast, .. }
                if let cell = program.cast(cast).target
                    && let [element] = *types.parts(cell)
                    && element != Type::DYN =>
            {
                let key = emitter.key_of(values[0]);
                let is_same = emitter.test(key, IntCC::Equal, runtime.layout_of(cell).describe().key as i64);
                emitter.require(is_same);
                let access = TypedAccess {
                    container: values[0],
                    index: values[1],
                    element,
                    may_wrap: false,
                    is_in_range: false,
                };
                let Some(&value) = values.get(2) else { return Some(Inline::Value(emitter.read(access))) };
                emitter.write(access, value, true);
                return Some(Inline::Effect);
            }
            DynRead { cast, .. } => emitter.dyn_read(values[0], values[1], constructor(cast), ty),
            DynWrite { cast, value, .. } => {
                emitter.dyn_write(values[0], values[1], constructor(cast), values[2], type_of(value));
                return Some(Inline::Effect);
            }
            DynLength { cast, .. } => {
                emitter.require_constructor(values[0], constructor(cast));
                emitter.length_through_wrapper(values[0], true)
            }
            Show { .. } => return Some(Inline::Absent),
        }))
    }
}
