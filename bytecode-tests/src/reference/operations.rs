//! What each operation does, once its operands are values: strings, tuples, data, and boxes and vectors of both kinds.
//!
//! A box is treated as a vector of one element, so both share `read` and `write`.

use super::cast::Cast;
use super::caster::Caster;
use super::failure::{Locate, Result, Stop, blame};
use super::primitives;
use super::space::Space;
use super::types::TypeTable;
use super::value::{Cells, Value};
use castvm_assembler::bytecode::{CastId, DynFieldId, Instruction};
use castvm_assembler::core::Program;
use castvm_assembler::types::{DataId, FieldId, ShapeTest, Step, Type};
use std::cell::{Cell, RefCell};
use std::rc::Rc;

/// The parts of a wrapper `Ref(write, read)`.
const WRITE_PART: usize = 0;
const READ_PART: usize = 1;

/// What operations need of the run that they are in.
pub struct Operations<'run, 'a> {
    pub program: &'a Program<'a>,
    pub types: &'a TypeTable,
    pub caster: &'run Caster<'a>,
    pub space: &'run Space<'a>,
}

impl<'a> Operations<'_, 'a> {
    pub fn perform(&self, instruction: Instruction, operands: &[Value<'a>]) -> Result<Value<'a>> {
        use Instruction as I;
        match (instruction, operands) {
            (I::Primitive(primitive), _) => primitives::apply(primitive, operands),
            (I::Show, [value]) => Ok(value.clone()),

            (I::HasShape(test), [value]) => Ok(Value::from_bool(has_shape(value, test))),
            (I::Error(_) | I::NoMatch(_), _) => Err(Stop::Error),

            (I::String(string), []) => Ok(Value::String(self.program.strings[string.index()].as_str().into())),
            (I::Append(_), strings) => Ok(Value::String(strings.iter().map(Value::string).collect::<String>().into())),

            (I::Construct(variant), fields) => Ok(Value::Data(variant, fields.into())),
            (I::Variant, [Value::Data(variant, _)]) => Ok(Value::from_int(variant.index.into())),
            (I::DataField(field), [data]) => field_of(data, field.id()),
            (I::DynVariant(data), [value]) => {
                Ok(Value::from_int(self.variant_of(value, data).map_or(Instruction::NO_VARIANT, i64::from)))
            }
            (I::DynDataField(field), [value]) => self.data_field_of_dyn(field, value),

            (I::Tuple(_), fields) => Ok(Value::Tuple(fields.into())),
            (I::Field(index), [Value::Tuple(fields)]) => Ok(fields[index as usize].clone()),
            (I::DynField(cast), [tuple]) => self.field_of_dyn(cast, tuple),

            (I::Box(ty), [value]) => Ok(self.allocate(ty, vec![value.clone()])),
            (I::Unbox, [container]) => self.read(container, 0),
            (I::BoxSet, [container, value]) => self.write(container, 0, value.clone()),
            (I::DynUnbox(cast), [container]) => self.cast_and_read(cast, container, 0),
            (I::DynBoxSet(cast), [container, value]) => self.cast_and_write(cast, container, 0, value.clone()),

            // A `letrec` variable with no value yet is an empty vector, so reading it too early is an error.
            (I::Unset(ty), _) => Ok(self.allocate(ty, Vec::new())),
            (I::Force, [container]) => self.read(container, 0),

            (I::Vector(ty), [length, value]) => {
                let length = usize::try_from(length.int()).map_err(|_| Stop::Error)?;
                Ok(self.allocate(ty, vec![value.clone(); length]))
            }
            (I::VectorRef, [vector, index]) => self.read(vector, index.int()),
            (I::VectorSet, [vector, index, value]) => self.write(vector, index.int(), value.clone()),
            (I::VectorLength, [vector]) => Ok(length_of(vector)),
            (I::DynVectorRef(cast), [vector, index]) => self.cast_and_read(cast, vector, index.int()),
            (I::DynVectorSet(cast), [vector, index, value]) => {
                self.cast_and_write(cast, vector, index.int(), value.clone())
            }
            (I::DynVectorLength(cast), [vector]) => {
                let vector = self.caster.cast(Cast::in_program(self.program, cast), vector.clone())?;
                Ok(length_of(&vector))
            }

            _ => unreachable!("`{instruction}` is not an operation of a well-typed core term"),
        }
    }

    /// `tuple-proj` on a `Dyn`. Any tuple that is wide enough will do, and only the one field is cast.
    pub fn field_of_dyn(&self, cast: CastId, value: &Value<'a>) -> Result<Value<'a>> {
        // The cast's target is the narrowest tuple that has the field.
        let Cast { target, label, .. } = Cast::in_program(self.program, cast);
        let index = self.types.parts(target).len() - 1;

        let Value::Injected(tuple_type, tuple) = value else { unreachable!("a Dyn is injected") };
        let Value::Tuple(fields) = &**tuple else { return blame(label, Vec::new()) };
        let Some(field) = fields.get(index) else { return blame(label, Vec::new()) };

        // Under UD, the fields of a tuple inside `Dyn` are injected already.
        if let Value::Injected(..) = field {
            return Ok(field.clone());
        }
        let source = self.types.parts(*tuple_type)[index];
        self.caster.cast(Cast { source, target: Type::DYN, label }, field.clone())
    }

    /// The number of the value's variant, if the value is of this data type. It may be inside `Dyn`.
    pub fn variant_of(&self, value: &Value, data: DataId) -> Option<u32> {
        let Value::Data(variant, _) = value.bare() else { return None };
        (self.types.constructor(variant.instance).data() == Some(data)).then_some(variant.index)
    }

    /// An accessor on a `Dyn`. Any instance of the data type will do, and only the one field is cast.
    pub fn data_field_of_dyn(&self, DynFieldId { cast, field }: DynFieldId, value: &Value<'a>) -> Result<Value<'a>> {
        let Cast { target, label, .. } = Cast::in_program(self.program, cast);
        let data = value.bare();
        let &Value::Data(variant, _) = data else { return blame(label, Vec::new()) };
        if !self.types.same_shape(variant.instance, target) {
            return blame(label, Vec::new());
        }

        // Under UD, a value inside `Dyn` has been cast to its shape, so that is the instance here.
        let taken = field_of(data, field)?;
        let source = self.types.fields(variant)[field.index as usize];
        self.caster.cast(Cast { source, target: Type::DYN, label }, taken)
    }

    /// Makes a box or a vector of the type `ty`.
    fn allocate(&self, ty: Type, contents: Vec<Value<'a>>) -> Value<'a> {
        self.space.count_made();
        Value::Cells(Rc::new(Cells {
            constructor: self.types.constructor(ty),
            ty: Cell::new(self.element_of(ty)),
            contents: RefCell::new(contents),
        }))
    }

    fn element_of(&self, container: Type) -> Type {
        self.types.parts(container)[0]
    }

    fn read(&self, container: &Value<'a>, index: i64) -> Result<Value<'a>> {
        match container {
            Value::Cells(cells) => cells.get(index),
            Value::Wrapped(wrapper, bare) => {
                let value = self.read(bare, index)?;
                self.caster.coerce(&wrapper.parts[READ_PART], value).within(Step::Read)
            }
            _ => unreachable!("a well-typed program reads only boxes and vectors"),
        }
    }

    fn write(&self, container: &Value<'a>, index: i64, value: Value<'a>) -> Result<Value<'a>> {
        match container {
            Value::Cells(cells) => cells.set(index, value),
            Value::Wrapped(wrapper, bare) => {
                let value = self.caster.coerce(&wrapper.parts[WRITE_PART], value).within(Step::Write)?;
                self.write(bare, index, value)
            }
            _ => unreachable!("a well-typed program writes only boxes and vectors"),
        }
    }

    /// A read from a `Dyn`, or from a monotonic cell at a type with `Dyn` in it. The container is cast first.
    ///
    /// A monotonic read then casts from the cell's type to the static type, with the label of the access.
    fn cast_and_read(&self, cast: CastId, container: &Value<'a>, index: i64) -> Result<Value<'a>> {
        let cast = Cast::in_program(self.program, cast);
        let container = self.caster.cast(cast, container.clone())?;
        let value = self.read(&container, index)?;
        let Some(cells) = container.as_monotonic() else { return Ok(value) };

        let to_static_type = Cast { source: cells.ty.get(), target: self.element_of(cast.target), label: cast.label };
        self.caster.cast(to_static_type, value).within(Step::Read)
    }

    /// A write to a `Dyn`, or to a monotonic cell at a type with `Dyn` in it. The container is cast first.
    ///
    /// A monotonic write then casts from the static type to the cell's type. That cast may sharpen this very cell, so
    /// it is repeated until the value has the type that the cell has now.
    fn cast_and_write(
        &self,
        cast: CastId,
        container: &Value<'a>,
        index: i64,
        mut value: Value<'a>,
    ) -> Result<Value<'a>> {
        let cast = Cast::in_program(self.program, cast);
        let container = self.caster.cast(cast, container.clone())?;

        if let Some(cells) = container.as_monotonic() {
            let mut source = self.element_of(cast.target);
            while source != cells.ty.get() {
                let target = cells.ty.get();
                value = self.caster.cast(Cast { source, target, label: cast.label }, value).within(Step::Write)?;
                source = target;
            }
        }
        self.write(&container, index, value)
    }
}

/// A field of another variant is a run-time error.
fn field_of<'a>(data: &Value<'a>, field: FieldId) -> Result<Value<'a>> {
    let Value::Data(variant, fields) = data else { unreachable!("a well-typed program has a data value here") };
    if variant.index == field.variant { Ok(fields[field.index as usize].clone()) } else { Err(Stop::Error) }
}

pub fn has_shape(value: &Value, test: ShapeTest) -> bool {
    match value.bare() {
        Value::Constant(literal) => test.base() == Some(literal.ty()),
        Value::String(_) => test == ShapeTest::String,
        Value::Closure(..) => test == ShapeTest::Function,
        Value::Tuple(fields) => test == ShapeTest::Tuple || test == ShapeTest::TupleOf(fields.len() as u32),
        Value::Data(..) => false,
        Value::Cells(cells) => test == if cells.constructor.is_box() { ShapeTest::Box } else { ShapeTest::Vector },
        Value::Wrapped(..) | Value::Injected(..) | Value::UnderCast(..) => unreachable!("the value is bare"),
    }
}

fn length_of<'a>(vector: &Value) -> Value<'a> {
    match vector {
        Value::Cells(cells) => Value::from_int(cells.contents.borrow().len() as i64),
        Value::Wrapped(_, bare) => length_of(bare),
        _ => unreachable!("a well-typed program measures only vectors"),
    }
}
