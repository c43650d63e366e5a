//! Types as source text. Unlike those in a message, they are never cut short, and parse back to the same type.

use super::Unwritable;
use crate::limits::with_stack;
use crate::pipeline::References;
use crate::source::Notation;
use crate::types::{Constructor, Type, Types};
use rustc_hash::FxHashMap;

/// How the text will be read.
#[derive(Clone, Copy)]
pub(super) struct Dialect {
    pub notation: Notation,
    pub references: References,
}

pub(super) fn type_text(types: &Types, ty: Type, dialect: Dialect, max_bytes: usize) -> Result<String, Unwritable> {
    let mut writer = TypeWriter { types, dialect, max_bytes, text: String::new(), enclosing: FxHashMap::default() };
    writer.write(ty)?;
    Ok(writer.text)
}

struct TypeWriter<'a> {
    types: &'a Types,
    dialect: Dialect,
    max_bytes: usize,
    text: String,
    /// The types around the one that is being written.
    enclosing: FxHashMap<Type, Enclosing>,
}

struct Enclosing {
    /// The name that a `Rec` would bind.
    variable: String,
    is_recursive: bool,
}

impl TypeWriter<'_> {
    fn write(&mut self, ty: Type) -> Result<(), Unwritable> {
        if self.text.len() > self.max_bytes {
            return Err(Unwritable::TooLarge);
        }
        if let Some(name) = ty.name() {
            self.text += name;
            return Ok(());
        }
        if let Some(enclosing) = self.enclosing.get_mut(&ty) {
            enclosing.is_recursive = true;
            self.text += &enclosing.variable;
            return Ok(());
        }

        let start = self.text.len();
        let depth = self.enclosing.len();
        let variable = if depth == 0 { "X".into() } else { format!("X{depth}") };
        self.enclosing.insert(ty, Enclosing { variable, is_recursive: false });
        with_stack(|| match (self.dialect.notation, self.types.signature(ty)) {
            (Notation::Lambda, Some((parameters, result))) => self.write_arrow(parameters, result),
            _ => self.write_list(ty),
        })?;

        if let Some(Enclosing { variable, is_recursive: true }) = self.enclosing.remove(&ty) {
            self.text.insert_str(start, &format!("(Rec {variable} "));
            self.text.push(')');
        }
        Ok(())
    }

    /// A function type in the paper's notation.
    fn write_arrow(&mut self, parameters: &[Type], result: Type) -> Result<(), Unwritable> {
        let is_bare = matches!(parameters, [only] if only.is_atom());
        self.text += if is_bare { "" } else { "(" };
        for (index, &parameter) in parameters.iter().enumerate() {
            self.text += if index == 0 { "" } else { ", " };
            self.write(parameter)?;
        }
        self.text += if is_bare { " → " } else { ") → " };
        self.write(result)
    }

    /// A type with a constructor in Grift's notation.
    fn write_list(&mut self, ty: Type) -> Result<(), Unwritable> {
        let constructor = self.types.constructor(ty);
        let parts = self.types.parts(ty);
        // The arrow stands before the result, and any other constructor before all the parts.
        let name_index = if constructor.is_function() { parts.len() - 1 } else { 0 };

        self.text.push('(');
        for (index, &part) in parts.iter().enumerate() {
            self.text += if index == 0 { "" } else { " " };
            if index == name_index {
                self.text += name_of(constructor, self.dialect.references);
                self.text.push(' ');
            }
            self.write(part)?;
        }
        self.text.push(')');
        Ok(())
    }
}

fn name_of(constructor: Constructor, references: References) -> &'static str {
    match (constructor, references) {
        (Constructor::Function, _) => "->",
        (Constructor::Tuple, _) => "Tuple",
        (Constructor::Ref, References::Wrapped) => "Ref",
        (Constructor::Ref, References::Monotonic) => "GRef",
        (Constructor::Vect, References::Wrapped) => "Vect",
        (Constructor::Vect, References::Monotonic) => "GVect",
        (Constructor::MRef, _) => "MRef",
        (Constructor::MVect, _) => "MVect",
        (Constructor::Data(_) | Constructor::Parameter(_), _) => todo!("checker"),
        (Constructor::Atom, _) => unreachable!("an atom has a name of its own"),
    }
}
