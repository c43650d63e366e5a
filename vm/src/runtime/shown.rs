//! The line that a top-level expression of a Grift program prints.
//!
//! Showing a value must not change the run. So a container shows what is stored in it, and its wrappers' casts, which
//! could fail, are not applied. That also makes the text the same in every mode.

use super::snapshot::literal;
use super::text::{bool_literal, char_literal, fixed_point};
use crate::heap::{Object, Value};
use castvm_assembler::core::Literal;
use castvm_assembler::limits::with_stack;
use castvm_assembler::types::{Atom, Constructor, Type, Types};

/// Shared parts can make a value's text exponential, so only so many parts are shown in all.
const MAX_PARTS: usize = 1000;
const MAX_DEPTH: usize = 100;

/// Stands for what is past those limits, and for a container that is met again inside itself.
const OMITTED: char = '…';

/// The decimals of a `Float` that is the value of a top-level expression.
const TOP_LEVEL_DECIMALS: usize = 9;

/// The line that shows a top-level expression's value. It starts with the kind of the static type. Grift gives only
/// the values of base types, and `?` for any other, unless `shows_values` asks for them all.
pub fn top_level_line(types: &Types, ty: Type, value: Value, shows_values: bool) -> String {
    let word = value.word();
    let kind = match types.constructor(ty) {
        Constructor::Atom => match ty.atom().expect("the type is an atom") {
            Atom::Int => return format!("Int : {}", word.as_int()),
            Atom::Bool => return format!("Bool : {}", bool_literal(word.as_bool())),
            Atom::Float => return format!("Float : {}", fixed_point(word.as_float(), TOP_LEVEL_DECIMALS)),
            Atom::Char => return format!("Char : {}", char_literal(word.as_char())),
            Atom::Unit => return "Unit : ()".into(),
            Atom::Dyn => "Dynamic",
            Atom::String => todo!("values"),
        },
        Constructor::Function => "Function",
        Constructor::Tuple => "Tuple",
        Constructor::Ref => "GReference",
        Constructor::Vect => "GVector",
        Constructor::MRef => "MReference",
        Constructor::MVect => "MVector",
        Constructor::Data(_) | Constructor::Parameter(_) => todo!("values"),
    };
    if shows_values { format!("{kind} : {}", whole_value(value)) } else { format!("{kind} : ?") }
}

/// The value in Grift's spelling, such as `(tuple 1 #t (box #(2.5 2.5)))`.
fn whole_value(value: Value) -> String {
    let mut printer = Printer { text: String::new(), parts_left: MAX_PARTS, enclosing: Vec::new() };
    printer.value(value);
    printer.text
}

struct Printer {
    text: String,
    parts_left: usize,
    /// The objects whose parts are being shown, outermost first.
    enclosing: Vec<Object>,
}

impl Printer {
    fn value(&mut self, value: Value) {
        let Some(object) = value.object() else {
            self.text += &literal_text(literal(value));
            return;
        };

        let object = object.innermost();
        let elements = || (0..object.length()).filter_map(move |index| object.element(index));
        match object.layout().describe().constructor {
            Constructor::Function => self.text += "<function>",
            Constructor::Tuple => self.list("(tuple", object, object.fields()),
            Constructor::Ref | Constructor::MRef => self.list("(box", object, elements()),
            Constructor::Vect | Constructor::MVect => self.list("#(", object, elements()),
            Constructor::Atom => unreachable!("a boxed number is shown as a literal"),
            Constructor::Data(_) | Constructor::Parameter(_) => todo!("values"),
        }
    }

    fn list(&mut self, opening: &str, object: Object, parts: impl Iterator<Item = Value>) {
        let is_inside_itself =
            self.enclosing.iter().any(|&outer| Value::from(outer).word() == Value::from(object).word());
        if is_inside_itself || self.enclosing.len() == MAX_DEPTH {
            self.text.push(OMITTED);
            return;
        }

        self.text += opening;
        self.enclosing.push(object);
        for part in parts {
            if !self.text.ends_with("#(") {
                self.text.push(' ');
            }
            if self.parts_left == 0 {
                self.text.push(OMITTED);
                break;
            }
            self.parts_left -= 1;
            with_stack(|| self.value(part));
        }
        self.enclosing.pop();
        self.text.push(')');
    }
}

fn literal_text(literal: Literal) -> String {
    match literal {
        Literal::Int(value) => value.to_string(),
        Literal::Float(value) => format!("{value:?}"),
        Literal::Bool(value) => bool_literal(value).into(),
        // A control character would act on the terminal that this text is meant for.
        Literal::Char(value) if value.is_control() && char_literal(value).ends_with(value) => {
            format!("#\\u{:04X}", u32::from(value))
        }
        Literal::Char(value) => char_literal(value),
        Literal::Unit => "()".into(),
    }
}
