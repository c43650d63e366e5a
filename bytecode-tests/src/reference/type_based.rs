//! The two semantics of the paper's section 3, which cast by looking at types and have no coercions.
//!
//! Theorem 1 is about the simple semantics, and Theorem 2 about WF-2. Both are for the paper's own language: `Int`,
//! `Bool`, and functions of one parameter. A cast on a function stays around it, and such casts pile up.

use super::cast::Cast;
use super::failure::{Result, blame};
use super::types::TypeTable;
use super::value::Value;
use castvm_assembler::types::Type;
use std::rc::Rc;

/// The simple semantics. A value inside `Dyn` keeps its whole type, and a projection checks consistency with that.
pub fn cast_simply<'a>(types: &TypeTable, cast: Cast, value: Value<'a>) -> Result<Value<'a>> {
    if cast.source == cast.target {
        return Ok(value);
    }
    if cast.target == Type::DYN {
        return Ok(Value::Injected(cast.source, Rc::new(value)));
    }
    match value {
        Value::Injected(source, inside) if types.consistent(source, cast.target) => {
            cast_simply(types, Cast { source, ..cast }, Rc::unwrap_or_clone(inside))
        }
        Value::Injected(..) => blame(cast.label, Vec::new()),
        function => Ok(under_cast(cast, function)),
    }
}

/// Wadler and Findler's second system. A function enters and leaves `Dyn` by a cast to or from `Dyn → Dyn`, so a
/// projection checks only the shape.
pub fn cast_as_wf2<'a>(types: &TypeTable, cast: Cast, value: Value<'a>) -> Result<Value<'a>> {
    if cast.source == cast.target {
        return Ok(value);
    }
    if cast.target == Type::DYN {
        return Ok(Value::Injected(cast.source, Rc::new(under_cast(cast, value))));
    }
    match value {
        Value::Injected(source, inside) if types.same_shape(source, cast.target) => {
            Ok(under_cast(cast, Rc::unwrap_or_clone(inside)))
        }
        Value::Injected(..) => blame(cast.label, Vec::new()),
        function => Ok(under_cast(cast, function)),
    }
}

/// Puts a function under the cast. A value of a base type has nothing left to check.
fn under_cast(cast: Cast, value: Value<'_>) -> Value<'_> {
    if cast.source.is_base() || cast.target.is_base() {
        return value;
    }
    Value::UnderCast(cast, Rc::new(value))
}

/// What (APPCST) makes of a cast on a function, when the function is called.
pub struct CallCasts {
    pub argument: Cast,
    pub result: Cast,
}

/// `Dyn` at one end of the cast stands for `Dyn → Dyn`.
pub fn split_for_call(types: &TypeTable, Cast { source, target, label }: Cast) -> CallCasts {
    let parameter_and_result = |ty: Type| match types.parts(ty)[..] {
        [] => (Type::DYN, Type::DYN),
        [parameter, result] => (parameter, result),
        _ => unreachable!("the paper's functions have one parameter"),
    };
    let (source_parameter, source_result) = parameter_and_result(source);
    let (target_parameter, target_result) = parameter_and_result(target);
    CallCasts {
        argument: Cast { source: source_parameter, target: target_parameter, label }.reversed(),
        result: Cast { source: source_result, target: target_result, label },
    }
}
