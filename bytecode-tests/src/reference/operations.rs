//! Tuples, boxes, vectors, and (δ) for the primitives that cast-heavy programs use.

use super::detection::{blame, within};
use super::value::Cells;
use super::{Cast, Interpreter, Label, Result, Stop, Value};
use castvm_assembler::bytecode::{CastId, Instruction};
use castvm_assembler::core::Literal::{self, *};
use castvm_assembler::primitive::Primitive;
use castvm_assembler::types::{Step, Type};
use std::cell::RefCell;
use std::rc::Rc;

impl<'a> Interpreter<'a> {
    pub(super) fn operate(&self, instruction: Instruction, operands: Vec<Value<'a>>) -> Result<Value<'a>> {
        use Instruction as I;
        let cells = |ty, values| {
            self.space.count_made();
            let (constructor, ty) = (self.constructor(ty), self.parts(ty)[0].into());
            Value::Cells(Rc::new(Cells { constructor, ty, contents: RefCell::new(values) }))
        };
        let operand = |index: usize| operands[index].clone();
        match instruction {
            I::Primitive(primitive) => delta(primitive, &operands).map(Value::Constant).ok_or(Stop::Error),
            I::Tuple(_) => Ok(Value::Tuple(operands.into())),
            I::Field(index) if let Value::Tuple(parts) = operand(0) => Ok(parts[index as usize].clone()),
            I::Box(ty) => Ok(cells(ty, operands)),
            I::Vector(ty) => Ok(cells(ty, vec![operand(1); operand(0).int().try_into().map_err(|_| Stop::Error)?])),
            I::Unset(ty) => Ok(cells(ty, Vec::new())),
            I::Unbox | I::Force => self.read(&operand(0), 0),
            I::VectorRef => self.read(&operand(0), operand(1).int()),
            I::BoxSet => self.write(&operand(0), 0, operand(1)),
            I::VectorSet => self.write(&operand(0), operand(1).int(), operand(2)),
            I::VectorLength => Ok(Value::Constant(Int(length(&operand(0)) as i64))),
            I::DynField(cast) => self.project_part(cast, operand(0)),
            I::DynUnbox(cast) => self.cast_then(cast, I::Unbox, operands),
            I::DynBoxSet(cast) => self.cast_then(cast, I::BoxSet, operands),
            I::DynVectorRef(cast) => self.cast_then(cast, I::VectorRef, operands),
            I::DynVectorSet(cast) => self.cast_then(cast, I::VectorSet, operands),
            I::DynVectorLength(cast) => self.cast_then(cast, I::VectorLength, operands),
            I::Show => Ok(operand(0)),
            _ => unreachable!("`{instruction}` is not an operation of a well-typed core term"),
        }
    }

    fn cast_then(&self, cast: CastId, instruction: Instruction, mut operands: Vec<Value<'a>>) -> Result<Value<'a>> {
        operands[0] = self.cast(cast, operands[0].clone())?;
        let access = (self.parts(self.program.casts[cast.index()].target)[0], Label::of(cast));
        let Some(Value::Cells(cells)) = operands.first() else { return self.operate(instruction, operands) };
        match (instruction, &operands[1..]) {
            _ if !cells.constructor.is_monotonic() => self.operate(instruction, operands),
            (Instruction::Unbox, _) => self.read_at(cells, 0, access),
            (Instruction::VectorRef, [index]) => self.read_at(cells, index.int(), access),
            (Instruction::BoxSet, [value]) => self.write_at(cells, 0, access, value.clone()),
            (Instruction::VectorSet, [index, value]) => self.write_at(cells, index.int(), access, value.clone()),
            _ => self.operate(instruction, operands),
        }
    }

    /// `tuple-proj` on a `Dyn`. Under UD the parts of a tuple inside `Dyn` are injected already.
    fn project_part(&self, cast: CastId, value: Value<'a>) -> Result<Value<'a>> {
        let label = Label::of(cast);
        let index = self.parts(self.program.casts[cast.index()].target).len() - 1;
        let Value::Injected(tag, inside) = value else { unreachable!("a Dyn is injected") };
        match &*inside {
            Value::Tuple(parts) if let Some(part @ Value::Injected(..)) = parts.get(index) => Ok(part.clone()),
            Value::Tuple(parts) if let Some(part) = parts.get(index) => {
                self.coerce(&[Cast { source: self.parts(tag)[index], target: Type::DYN, label }], part.clone())
            }
            _ => blame(label, Vec::new()),
        }
    }

    fn read(&self, container: &Value<'a>, index: i64) -> Result<Value<'a>> {
        match container {
            Value::Wrapped(middle, inside) => {
                within(Step::Read, self.coerce(&middle.parts[1], self.read(inside, index)?))
            }
            Value::Cells(cells) => cells.get(index),
            _ => unreachable!("a well-typed program reads only boxes and vectors"),
        }
    }

    fn write(&self, container: &Value<'a>, index: i64, value: Value<'a>) -> Result<Value<'a>> {
        match container {
            Value::Wrapped(middle, inside) => {
                self.write(inside, index, within(Step::Write, self.coerce(&middle.parts[0], value))?)
            }
            Value::Cells(cells) => cells.set(index, value),
            _ => unreachable!("a well-typed program writes only boxes and vectors"),
        }
    }
}

fn length(vector: &Value) -> usize {
    match vector {
        Value::Wrapped(_, inside) => length(inside),
        Value::Cells(cells) => cells.contents.borrow().len(),
        _ => unreachable!("a well-typed program measures only vectors"),
    }
}

/// `None` is a run-time error.
fn delta(primitive: Primitive, operands: &[Value]) -> Option<Literal> {
    let constants: Vec<Literal> = operands
        .iter()
        .filter_map(|operand| if let Value::Constant(literal) = operand { Some(*literal) } else { None })
        .collect();
    Some(match (primitive.name(), &constants[..]) {
        ("+", &[Int(a), Int(b)]) => Int(a.checked_add(b)?),
        ("-", &[Int(a), Int(b)]) => Int(a.checked_sub(b)?),
        ("*", &[Int(a), Int(b)]) => Int(a.checked_mul(b)?),
        ("%/", &[Int(a), Int(b)]) => Int(a.checked_div(b)?),
        ("%%", &[Int(a), Int(b)]) => Int(i128::from(a).checked_rem(b.into())? as i64),
        ("binary-xor", &[Int(a), Int(b)]) => Int(a ^ b),
        ("<", &[Int(a), Int(b)]) => Bool(a < b),
        ("<=", &[Int(a), Int(b)]) => Bool(a <= b),
        ("=", &[Int(a), Int(b)]) => Bool(a == b),
        (">=", &[Int(a), Int(b)]) => Bool(a >= b),
        (">", &[Int(a), Int(b)]) => Bool(a > b),
        ("not", &[Bool(a)]) => Bool(!a),
        ("fl+", &[Float(x), Float(y)]) => Float(x + y),
        ("fl-", &[Float(x), Float(y)]) => Float(x - y),
        ("fl*", &[Float(x), Float(y)]) => Float(x * y),
        ("fl/", &[Float(x), Float(y)]) => Float(x / y),
        ("fl<", &[Float(x), Float(y)]) => Bool(x < y),
        ("fl=", &[Float(x), Float(y)]) => Bool(x == y),
        ("fl>=", &[Float(x), Float(y)]) => Bool(x >= y),
        ("int->float", &[Int(a)]) => Float(a as f64),
        (name, _) => panic!("the reference interpreter leaves out `{name}`"),
    })
}
