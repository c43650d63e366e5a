//! The paper's (δ), for the primitives that the generators and the cast-heavy test programs use.

use super::failure::{Result, Stop};
use super::value::Value;
use castvm_assembler::core::Literal::{self, Bool, Char, Float, Int};
use castvm_assembler::primitive::Primitive;
use castvm_assembler::types::Type;

pub fn apply<'a>(primitive: Primitive, operands: &[Value]) -> Result<Value<'a>> {
    if primitive.result() == Type::STRING || primitive.parameters().contains(&Type::STRING) {
        return string_delta(primitive, operands).ok_or(Stop::Error);
    }
    let constants: Vec<Literal> = operands.iter().map(Value::constant).collect();
    delta(primitive, &constants).map(Value::Constant).ok_or(Stop::Error)
}

/// `None` is a run-time error: an index that is out of range.
fn string_delta<'a>(primitive: Primitive, operands: &[Value]) -> Option<Value<'a>> {
    let characters = |string: &Value| -> Vec<char> { string.string().chars().collect() };
    let index = |number: &Value| usize::try_from(number.int()).ok();
    let string = |text: String| Value::String(text.into());

    Some(match (primitive.name(), operands) {
        ("string-length", [s]) => Value::from_int(characters(s).len() as i64),
        ("string-ref", [s, i]) => Value::Constant(Char(*characters(s).get(index(i)?)?)),
        ("substring", [s, from, below]) => string(characters(s).get(index(from)?..index(below)?)?.iter().collect()),
        ("string=?", [s, t]) => Value::from_bool(characters(s) == characters(t)),
        ("string<?", [s, t]) => Value::from_bool(characters(s) < characters(t)),
        ("int->string", [n]) => string(n.int().to_string()),
        ("char->string", &[Value::Constant(Char(c))]) => string(c.into()),
        (name, _) => panic!("the reference interpreter leaves out `{name}`"),
    })
}

/// `None` is a run-time error: overflow, or division by zero.
fn delta(primitive: Primitive, operands: &[Literal]) -> Option<Literal> {
    Some(match (primitive.name(), operands) {
        ("+", &[Int(a), Int(b)]) => Int(a.checked_add(b)?),
        ("-", &[Int(a), Int(b)]) => Int(a.checked_sub(b)?),
        ("*", &[Int(a), Int(b)]) => Int(a.checked_mul(b)?),
        ("%/", &[Int(a), Int(b)]) => Int(a.checked_div(b)?),
        // The remainder of the least `Int` by −1 is 0, which `i64::checked_rem` would call an overflow.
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
        ("char=?", &[Char(c), Char(d)]) => Bool(c == d),
        ("char->int", &[Char(c)]) => Int(u32::from(c).into()),
        ("int->float", &[Int(a)]) => Float(a as f64),
        (name, _) => panic!("the reference interpreter leaves out `{name}`"),
    })
}
