//! Values as text.

use crate::api::outcome::Value;
use crate::heap::Object;
use crate::heap::word::{Repr, Word};
use castvm_assembler::primitive::CHARACTER_NAMES;
use castvm_assembler::types::{Constructor, Type, Types};

/// A shared tuple's tree can be exponential, so only so much of it leaves the machine.
const MAX_NODES: usize = 1000;
const MAX_DEPTH: usize = 100;

/// The value that a word stands for, looking through `Dyn`.
pub fn export(value: Word, repr: Repr) -> Value {
    export_within(value, repr, &mut { MAX_NODES }, MAX_DEPTH)
}

pub fn value_text(value: Word, repr: Repr) -> String {
    export_within(value, repr, &mut 16, MAX_DEPTH).to_string()
}

fn export_within(value: Word, repr: Repr, nodes_left: &mut usize, depth_left: usize) -> Value {
    *nodes_left -= 1;
    match repr {
        Repr::Int => return Value::Int(value.as_int()),
        Repr::Float => return Value::Float(value.as_float()),
        Repr::Tagged => {}
    }
    let object = Object(value);
    match value.tag() {
        Type::INT => Value::Int(value.content().as_int()),
        Type::FLOAT => Value::Float(value.content().as_float()),
        Type::BOOL => Value::Bool(value.as_bool()),
        Type::CHAR => Value::Char(value.as_char()),
        Type::UNIT => Value::Unit,
        _ => match object.header().constructor {
            Constructor::Function => Value::Function,
            Constructor::Ref => Value::Box,
            Constructor::Vect => Value::Vector,
            _ => {
                let mut parts = Vec::new();
                for (&repr, index) in object.header().fields().iter().zip(1..) {
                    if *nodes_left == 0 || depth_left == 0 {
                        parts.push(Value::Omitted);
                        break;
                    }
                    parts.push(export_within(object.get(index), repr, nodes_left, depth_left - 1));
                }
                Value::Tuple(parts)
            }
        },
    }
}

/// What Grift prints for a top-level expression, which goes by its static type.
pub fn top_level_line(types: &Types, ty: Type, value: Word) -> String {
    match (ty, types.constructor(ty)) {
        (Type::INT, _) => format!("Int : {}", value.as_int()),
        (Type::BOOL, _) => format!("Bool : {}", bool_literal(value.as_bool())),
        (Type::FLOAT, _) => format!("Float : {}", fixed_point(value.as_float(), 9)),
        (Type::CHAR, _) => format!("Char : {}", char_literal(value.as_char())),
        (Type::UNIT, _) => "Unit : ()".into(),
        (_, Constructor::Function) => "Function : ?".into(),
        (_, Constructor::Tuple) => "Tuple : ?".into(),
        (_, Constructor::Ref) => "GReference : ?".into(),
        (_, Constructor::Vect) => "GVector : ?".into(),
        (_, Constructor::Atom) => "Dynamic : ?".into(),
    }
}

pub fn bool_literal(value: bool) -> &'static str {
    if value { "#t" } else { "#f" }
}

pub fn char_literal(value: char) -> String {
    match CHARACTER_NAMES.iter().find(|&&(named, _)| named == value) {
        Some((_, name)) => format!("#\\{name}"),
        None => format!("#\\{value}"),
    }
}

/// As C's `%.*f`, except that a NaN has no sign, since that differs between processors.
pub fn fixed_point(value: f64, decimals: usize) -> String {
    if value.is_nan() { "nan".into() } else { format!("{value:.decimals$}") }
}
