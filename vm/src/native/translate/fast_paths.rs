//! Chooses the fast path of each operation, from what the graph and the run say about its operands.
//!
//! A fast path must do exactly what [`crate::runtime::Runtime::perform`] would, or fail a guard before it has changed
//! anything. An operation with no fast path is still right, only slower.

use super::Translator;
use super::casts::{CastOperand, CoercerShape};
use super::containers::TypedAccess;
use super::emitter::{Address, Emitter, type_for};
use super::pending::Deferral;
use super::predicates::Predicate;
use crate::heap::{Conversion, DESCRIBED_PARTS, Heap, Kind, Layout, Repr, Word};
use crate::optimiser::{Operand, Operation, Statement};
use crate::runtime::shortcuts::variant_keys;
use castvm_assembler::bytecode::{CastId, FunctionId, GlobalId};
use castvm_assembler::types::{Constructor, Type, Types};
use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::types::I64;

/// What has been emitted for a statement.
pub enum FastPath {
    /// A fast path with this result.
    Value(Value),
    /// A fast path with no result.
    Effect,
    /// Nothing: the host must always do the statement.
    Absent,
}

impl<'r> Translator<'_, 'r> {
    /// Emits the fast path of any statement but a call. `values` are those of its operands, in order.
    pub(super) fn fast_path(&mut self, statement: &Statement, values: &[Value]) -> Option<FastPath> {
        let result_type = statement.result.map_or(Type::UNIT, |result| self.graph.variables[result]);
        if let Some(predicate) = Predicate::of(&statement.operation) {
            return Some(FastPath::Value(self.answer_of(predicate, values)));
        }

        Some(match statement.operation {
            Operation::Primitive { primitive, .. } => {
                self.emitter.primitive(primitive, values).map_or(FastPath::Absent, FastPath::Value)
            }
            Operation::Offset { by, .. } => FastPath::Value(self.emitter.add(values[0], by)),
            Operation::Step => self.step(),

            Operation::Inject { number } => {
                FastPath::Value(self.emitter.convert(Conversion::injecting(self.type_of(number)), values[0]))
            }
            Operation::Project { .. } => {
                FastPath::Value(self.emitter.convert(Conversion::projecting(result_type), values[0]))
            }
            Operation::Cast { value, cast } => self.cast(cast, values[0], self.type_of(value), result_type)?,
            Operation::Defer { ref casts } => self.defer(casts)?,
            Operation::Call(_) => unreachable!("a call has no slow path, and is translated elsewhere"),

            Operation::Global { global } => self.global(global, result_type),
            Operation::SetGlobal { global, .. } => {
                // Every global is a root of each collection, so this needs no write barrier.
                self.emitter.store_fixed(self.runtime.heap().global_cell(global.index()).0, values[0]);
                FastPath::Effect
            }

            Operation::Tuple { ty, ref parts } => match self.runtime.constant_tuple(ty, parts).ok()? {
                Some(constant) => FastPath::Value(self.emitter.word(constant.word())),
                None => {
                    let layout = self.runtime.layout_of(ty);
                    self.record(layout, values)
                }
            },
            Operation::Closure { function, .. } => self.record(self.runtime.closure_layout(function), values),
            Operation::Sibling { function, .. } => self.sibling(function, values[0]),
            Operation::Callee { closure, function } => self.own_closure(values[0], self.type_of(closure), function),
            Operation::Part { index, .. } | Operation::Capture { index, .. } => {
                let field = Address::word(values[0], 1 + index as usize);
                FastPath::Value(self.emitter.load(field, type_for(Repr::of(result_type))))
            }

            Operation::Box { ty, .. } => {
                let header = self.header_for(ty);
                FastPath::Value(self.emitter.new_box(header, values[0]))
            }
            Operation::Vector { ty, .. } => {
                let header = self.header_for(ty);
                FastPath::Value(self.emitter.new_vector(header, values[0], values[1]))
            }
            Operation::Unset { ty } => {
                let header = self.header_for(ty);
                let length = self.emitter.int(0);
                FastPath::Value(self.emitter.new_record(header, &[length]))
            }
            Operation::Read { container, is_in_range, .. } => {
                let access = TypedAccess { is_in_range, ..self.typed_access(container, values[0], values[1]) };
                FastPath::Value(self.emitter.read(access))
            }
            Operation::Force { container } => {
                let index = self.emitter.int(0);
                let access = self.typed_access(container, values[0], index);
                FastPath::Value(self.emitter.read(access))
            }
            Operation::Write { container, value, is_in_range, .. } => {
                let access = TypedAccess { is_in_range, ..self.typed_access(container, values[0], values[1]) };
                self.emitter.write(access, values[2], self.type_of(value));
                FastPath::Effect
            }
            Operation::Length { container } => {
                FastPath::Value(if self.emitter.links.may_be_wrapper(self.type_of(container)) {
                    self.emitter.length_through_wrapper(values[0])
                } else {
                    self.emitter.length(values[0])
                })
            }

            Operation::DynPart { cast, .. } => self.dyn_part(cast, values[0], result_type),
            Operation::DynRead { cast, .. } => self.dyn_read(cast, values[0], values[1], result_type),
            Operation::DynWrite { cast, value, .. } => {
                self.dyn_write(cast, values[0], values[1], values[2], self.type_of(value))
            }
            Operation::DynLength { cast, .. } => {
                self.emitter.guard_constructor(values[0], self.constructor_wanted_by(cast));
                FastPath::Value(self.emitter.length_through_wrapper(values[0]))
            }

            Operation::Append { .. } => FastPath::Value(self.emitter.append(values)),
            Operation::Construct { variant, .. } => {
                let layout = self.runtime.variant_layout(variant);
                self.record(layout, values)
            }
            Operation::Variant { .. } => {
                let variant = self.emitter.variant(values[0]);
                FastPath::Value(self.emitter.widen(variant))
            }
            Operation::Field { field, is_tested, .. } => self.field(values[0], field, is_tested, result_type),
            Operation::DynVariant { data, .. } => match variant_keys(self.runtime, data) {
                Some(keys) => FastPath::Value(self.emitter.dyn_variant(values[0], keys)),
                None => FastPath::Absent,
            },
            Operation::DynField { holder, field, .. } => self.dyn_field(holder, values[0], field, result_type),
            Operation::HasShape { .. } => unreachable!("it is a predicate"),

            Operation::Error { .. } | Operation::NoMatch { .. } | Operation::Show { .. } => FastPath::Absent,
        })
    }

    pub(super) fn type_of(&self, operand: Operand) -> Type {
        self.graph.type_of(operand, self.runtime.program().module())
    }

    pub(super) fn types(&self) -> &'r Types {
        &self.runtime.program().module().types
    }

    fn target_of(&self, cast: CastId) -> Type {
        self.runtime.program().cast(cast).target
    }

    fn constructor_wanted_by(&self, cast: CastId) -> Constructor {
        self.types().constructor(self.target_of(cast))
    }

    fn header_for(&mut self, ty: Type) -> Value {
        let header = self.runtime.layout_of(ty).header();
        self.emitter.word(header)
    }

    fn step(&mut self) -> FastPath {
        // A census needs a collection at every step.
        if self.runtime.settings().takes_census {
            return FastPath::Absent;
        }

        let counter = self.emitter.links.steps_left;
        let steps_left = self.emitter.load_fixed(counter, I64);
        self.emitter.guard(steps_left);
        let steps_left = self.emitter.add(steps_left, -1);
        self.emitter.store_fixed(counter, steps_left);
        FastPath::Effect
    }

    fn cast(&mut self, cast: CastId, value: Value, source: Type, target: Type) -> Option<FastPath> {
        let coercer = self.runtime.coercer_of(&[cast]).ok()?;
        let shape = CoercerShape::of(coercer);
        if shape.conversion != Conversion::General {
            return Some(FastPath::Value(self.emitter.convert(shape.conversion, value)));
        }
        // The inline cache takes an object and gives one.
        if source.is_scalar() || target.is_scalar() {
            return Some(FastPath::Absent);
        }

        let operand = CastOperand { value, may_be_scalar: source == Type::DYN, plans: shape.plans };
        let apply = |emitter: &mut Emitter, operand| {
            let coercer = emitter.word(Word(coercer.key()));
            emitter.apply_to_object(coercer, operand)
        };
        let declared = self.runtime.program().cast(cast);
        let constructor = self.types().constructor(declared.target);
        if declared.source != Type::DYN || constructor.is_monotonic() {
            return Some(FastPath::Value(apply(&mut self.emitter, operand)));
        }

        let is_bare = self.runtime.settings().rules.is_bare_projection(self.types(), declared.target);
        if is_bare && constructor.is_tuple() {
            self.emitter.guard_pointer(value);
            let has_type = self.emitter.has_type(value, declared.target);
            self.emitter.guard(has_type);
            return Some(FastPath::Value(value));
        }
        if is_bare || constructor.is_copied_by_casts() {
            let object = CastOperand { may_be_scalar: false, ..operand };
            return Some(FastPath::Value(
                self.emitter.project(value, declared.target, |emitter| apply(emitter, object)),
            ));
        }
        Some(FastPath::Value(apply(&mut self.emitter, operand)))
    }

    fn defer(&mut self, casts: &[CastId]) -> Option<FastPath> {
        let coercer = self.runtime.coercer_of(casts).ok()?;
        let shape = CoercerShape::of(coercer);
        let coercer = self.emitter.word(Word(coercer.key()));

        if self.always_has_pending || self.had_pending.is_some() {
            self.emitter.merge_pending(shape, coercer);
        } else {
            // This is the first of the deferrals that end the block, before its tail call.
            let point = self.current_point();
            let is_last = point.index as usize + 1 == self.graph.blocks[point.block].statements.len();
            let deferral = if is_last { Deferral::Only } else { Deferral::FirstOfSeveral };
            self.had_pending = self.emitter.defer(shape, coercer, deferral);
        }
        Some(FastPath::Effect)
    }

    fn global(&mut self, global: GlobalId, ty: Type) -> FastPath {
        let repr = Repr::of(ty);
        let value = self.emitter.load_fixed(self.runtime.heap().global_cell(global.index()).0, type_for(repr));
        // A global is zero until it is set. That is a number, but it is no tagged value.
        if repr == Repr::Tagged {
            self.emitter.guard(value);
        }
        FastPath::Value(value)
    }

    /// The function's closure, from a value of type `ty` that is that closure or a wrapper around it.
    fn own_closure(&mut self, value: Value, ty: Type, function: FunctionId) -> FastPath {
        if ty == Type::DYN {
            self.emitter.guard_pointer(value);
        }
        let header = self.runtime.closure_layout(function).header();
        if ty != Type::DYN && !self.emitter.links.may_be_wrapper(ty) {
            self.emitter.guard_header(value, header);
            return FastPath::Value(value);
        }

        FastPath::Value(self.emitter.join_paths(I64, |emitter, join| {
            let is_closure = emitter.has_header(value, header);
            emitter.jump_if(is_closure, join, &[value]);

            let is_wrapper = emitter.has_kind(value, Kind::Wrapper);
            emitter.guard(is_wrapper);
            let inside = emitter.inside_of_wrapper(value);
            emitter.guard_header(inside, header);
            inside
        }))
    }

    /// Makes a tuple, a data value or a closure. A large one does not go in the nursery.
    fn record(&mut self, layout: &Layout, fields: &[Value]) -> FastPath {
        if Heap::is_large(1 + fields.len()) {
            return FastPath::Absent;
        }
        let header = self.emitter.word(layout.header());
        FastPath::Value(self.emitter.new_record(header, fields))
    }

    /// Makes a closure of the function, with the captures of another closure.
    fn sibling(&mut self, function: FunctionId, closure: Value) -> FastPath {
        let count = self.runtime.program().captures(function).len();
        if Heap::is_large(1 + count) {
            return FastPath::Absent;
        }
        let captures: Vec<Value> =
            (1..=count).map(|index| self.emitter.load(Address::word(closure, index), I64)).collect();
        self.record(self.runtime.closure_layout(function), &captures)
    }

    /// An access with a bounds check, to a container that is this operand and has this value.
    fn typed_access(&self, operand: Operand, container: Value, index: Value) -> TypedAccess {
        let ty = self.type_of(operand);
        TypedAccess {
            container,
            index,
            element: self.types().parts(ty)[0],
            may_be_wrapper: self.emitter.links.may_be_wrapper(ty),
            is_in_range: false,
        }
    }

    fn dyn_part(&mut self, cast: CastId, holder: Value, wanted: Type) -> FastPath {
        // The cast's target is the shortest tuple that has the part.
        let index = self.types().parts(self.target_of(cast)).len() - 1;
        if index >= DESCRIBED_PARTS {
            return FastPath::Absent;
        }
        FastPath::Value(self.emitter.dyn_part(holder, index, wanted))
    }

    fn dyn_read(&mut self, cast: CastId, holder: Value, index: Value, wanted: Type) -> FastPath {
        FastPath::Value(match self.monotonic_access(cast, holder, index) {
            Some(access) => self.emitter.read(access),
            None => self.emitter.dyn_read(holder, index, self.constructor_wanted_by(cast), wanted),
        })
    }

    fn dyn_write(&mut self, cast: CastId, holder: Value, index: Value, value: Value, ty: Type) -> FastPath {
        match self.monotonic_access(cast, holder, index) {
            Some(access) => self.emitter.write(access, value, access.element),
            None => self.emitter.dyn_write(holder, index, self.constructor_wanted_by(cast), value, ty),
        }
        FastPath::Effect
    }

    /// If the cast wants an element type other than `Dyn`, the holder is a monotonic cell that may have been sharpened.
    /// This then guards that the cell has exactly the cast's type, which makes the access a plain one.
    fn monotonic_access(&mut self, cast: CastId, holder: Value, index: Value) -> Option<TypedAccess> {
        let cell_type = self.target_of(cast);
        let [element] = *self.types().parts(cell_type) else { return None };
        if element == Type::DYN {
            return None;
        }

        let key = self.emitter.layout_key(holder);
        let expected_key = self.runtime.layout_of(cell_type).describe().key;
        let has_same_type = self.emitter.equals(key, expected_key as i64);
        self.emitter.guard(has_same_type);
        Some(TypedAccess { container: holder, index, element, may_be_wrapper: false, is_in_range: false })
    }
}
