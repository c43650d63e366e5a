//! The paper's (δ), for the primitives that the generators and the cast-heavy test programs use.

use super::failure::{Result, Stop};
use super::value::Value;
use castvm_assembler::core::Literal::{self, Bool, Float, Int};
use castvm_assembler::primitive::Primitive;

pub fn apply<'a>(primitive: Primitive, operands: &[Value]) -> Result<Value<'a>> {
    let constants: Vec<Literal> = operands.iter().map(Value::constant).collect();
    delta(primitive, &constants).map(Value::Constant).ok_or(Stop::Error)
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
        ("int->float", &[Int(a)]) => Float(a as f64),
        (name, _) => panic!("the reference interpreter leaves out `{name}`"),
    })
}
