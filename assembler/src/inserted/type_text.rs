//! Types as source text. Unlike those in a message, they are never cut short, and parse back to the same type.

use super::Unwritable;
use crate::limits::with_stack;
use crate::pipeline::References;
use crate::source::Notation;
use crate::types::{Constructor, Role, Type, Types};
use rustc_hash::{FxHashMap, FxHashSet};

/// How the text will be read.
#[derive(Clone, Copy)]
pub(super) struct Dialect {
    pub notation: Notation,
    pub references: References,
}

/// Spells the types of one program.
pub(super) struct Speller<'a> {
    types: &'a Types,
    dialect: Dialect,
    /// The names of the data types.
    declared: FxHashSet<&'a str>,
}

impl<'a> Speller<'a> {
    pub fn new(types: &'a Types, dialect: Dialect) -> Speller<'a> {
        let declared = types.declarations().iter().map(|declaration| declaration.name.as_str()).collect();
        Speller { types, dialect, declared }
    }

    pub fn text_of(&self, ty: Type, max_bytes: usize) -> Result<String, Unwritable> {
        let Speller { types, dialect, ref declared } = *self;
        let mut writer =
            TypeWriter { types, dialect, declared, max_bytes, text: String::new(), enclosing: FxHashMap::default() };
        writer.write(ty)?;
        Ok(writer.text)
    }
}

struct TypeWriter<'a> {
    types: &'a Types,
    dialect: Dialect,
    declared: &'a FxHashSet<&'a str>,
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
        let variable = self.new_variable();
        self.enclosing.insert(ty, Enclosing { variable, is_recursive: false });
        with_stack(|| match (self.dialect.notation, self.types.signature(ty)) {
            (Notation::Lambda, Some((parameters, result))) => self.write_arrow(parameters, result),
            (Notation::Lambda, None) => self.write_as_in_ml(ty),
            (Notation::Grift, _) => self.write_list(ty),
        })?;

        if let Some(Enclosing { variable, is_recursive: true }) = self.enclosing.remove(&ty) {
            self.text.insert_str(start, &format!("(Rec {variable} "));
            self.text.push(')');
        }
        Ok(())
    }

    /// A name for a `Rec` here to bind, which hides neither an enclosing one nor a data type.
    fn new_variable(&self) -> String {
        let depth = self.enclosing.len();
        let mut variable = if depth == 0 { "X".into() } else { format!("X{depth}") };
        while self.declared.contains(variable.as_str()) {
            variable.push('_');
        }
        variable
    }

    /// A function type in the paper's notation.
    fn write_arrow(&mut self, parameters: &[Type], result: Type) -> Result<(), Unwritable> {
        let is_bare = matches!(parameters, [only] if only.is_atom());
        self.write_group(parameters, is_bare)?;
        self.text += " → ";
        self.write(result)
    }

    /// Types with commas between them, in parentheses unless they are bare.
    fn write_group(&mut self, types: &[Type], is_bare: bool) -> Result<(), Unwritable> {
        self.text += if is_bare { "" } else { "(" };
        for (index, &ty) in types.iter().enumerate() {
            self.text += if index == 0 { "" } else { ", " };
            self.write(ty)?;
        }
        self.text += if is_bare { "" } else { ")" };
        Ok(())
    }

    /// Any type but a function's in the paper's notation: `A * B`, `A + B`, `A list` or `(A, B) name`.
    fn write_as_in_ml(&mut self, ty: Type) -> Result<(), Unwritable> {
        let parts = self.types.parts(ty);
        if let Some(sign) = self.infix_sign(ty) {
            for (index, &part) in parts.iter().enumerate() {
                self.text += if index == 0 { "" } else { sign };
                self.write_group(&[part], self.infix_sign(part).is_none())?;
            }
            return Ok(());
        }

        if !parts.is_empty() {
            self.write_group(parts, matches!(*parts, [only] if self.infix_sign(only).is_none()))?;
            self.text.push(' ');
        }
        self.text += match self.types.declaration_of(ty) {
            Some(declaration) if declaration.role == Role::List => "list",
            Some(declaration) => &declaration.name,
            None if self.types.constructor(ty).is_box() => "ref",
            None => "array",
        };
        Ok(())
    }

    /// The sign that the paper's notation writes between the parts of a type, if there is one.
    fn infix_sign(&self, ty: Type) -> Option<&'static str> {
        match self.types.constructor(ty) {
            Constructor::Function => Some(" → "),
            Constructor::Tuple => Some(" * "),
            Constructor::Data(data) => (self.types.declaration(data).role == Role::Sum).then_some(" + "),
            Constructor::Ref | Constructor::Vect | Constructor::MRef | Constructor::MVect => None,
            Constructor::Atom | Constructor::Parameter(_) => None,
        }
    }

    /// A type with a constructor in Grift's notation.
    fn write_list(&mut self, ty: Type) -> Result<(), Unwritable> {
        let constructor = self.types.constructor(ty);
        let parts = self.types.parts(ty);
        let name = name_of(self.types, constructor, self.dialect.references);
        if parts.is_empty() {
            self.text += name;
            return Ok(());
        }

        // The arrow stands before the result, and any other constructor before all the parts.
        let name_index = if constructor.is_function() { parts.len() - 1 } else { 0 };

        self.text.push('(');
        for (index, &part) in parts.iter().enumerate() {
            self.text += if index == 0 { "" } else { " " };
            if index == name_index {
                self.text += name;
                self.text.push(' ');
            }
            self.write(part)?;
        }
        self.text.push(')');
        Ok(())
    }
}

fn name_of(types: &Types, constructor: Constructor, references: References) -> &str {
    match (constructor, references) {
        (Constructor::Function, _) => "->",
        (Constructor::Tuple, _) => "Tuple",
        (Constructor::Ref, References::Wrapped) => "Ref",
        (Constructor::Ref, References::Monotonic) => "GRef",
        (Constructor::Vect, References::Wrapped) => "Vect",
        (Constructor::Vect, References::Monotonic) => "GVect",
        (Constructor::MRef, _) => "MRef",
        (Constructor::MVect, _) => "MVect",
        (Constructor::Data(data), _) => &types.declaration(data).name,
        (Constructor::Parameter(_), _) => unreachable!("the type of a value is closed"),
        (Constructor::Atom, _) => unreachable!("an atom has a name of its own"),
    }
}
