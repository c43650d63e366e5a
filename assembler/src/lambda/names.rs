//! What the names of types and of constructors mean. A declaration hides a built-in name, and any earlier declaration.

use super::Parser;
use super::lexer::Token;
use crate::limits::{MAX_PROGRAM_SIZE, too_large};
use crate::source::{Error, Span, counted, quoted};
use crate::suggestions::nearest;
use crate::types::{DataId, Field, Role, Sum, Type, Variant, VariantId};
use rustc_hash::FxHashMap;

/// The names that a program has declared so far.
#[derive(Default)]
pub(super) struct Names<'a> {
    pub types: FxHashMap<&'a str, DeclaredType>,
    pub constructors: FxHashMap<&'a str, VariantId>,
    /// OCaml's `option`, which is declared when it is first mentioned.
    option: Option<DataId>,
}

#[derive(Clone, Copy)]
pub(super) struct DeclaredType {
    pub arity: usize,
    pub meaning: Meaning,
    /// The index of the first token of the declaration's body.
    pub body: usize,
}

#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Data(DataId),
    /// An abbreviation for this type, which may mention its parameters.
    Abbreviation(Type),
    /// An abbreviation whose body has not been read. This is its index in the group that is being declared.
    Unread(usize),
    /// An abbreviation whose body is being read.
    Unfinished,
}

/// The built-in type that needs no arguments and has this name.
pub(super) fn atom_named(name: &str) -> Option<Type> {
    match name {
        "any" | "dyn" => Some(Type::DYN),
        "int" => Some(Type::INT),
        "bool" => Some(Type::BOOL),
        "float" => Some(Type::FLOAT),
        "char" => Some(Type::CHAR),
        "unit" => Some(Type::UNIT),
        "string" => Some(Type::STRING),
        _ => Type::named(name),
    }
}

impl Parser<'_, '_> {
    /// How many arguments the type takes that is named by the token at an index, if there is such a type.
    pub(super) fn arity_of_type_at(&self, index: usize) -> Option<usize> {
        let name = self.spelling_at(index);
        match self.names.types.get(name) {
            Some(declared) => Some(declared.arity),
            None if matches!(name, "list" | "ref" | "array" | "option" | "List" | "Ref" | "Array") => Some(1),
            None => atom_named(name).map(|_| 0),
        }
    }

    /// Takes the name of a type, and applies it to the arguments that have been read since `start`.
    ///
    /// After an error the type is `Dyn`, which is consistent with whatever was meant.
    pub(super) fn named_type(&mut self, start: Span, arguments: &[Type]) -> Result<Type, Error> {
        let span = self.here();
        let name = self.spelling_at(self.next);
        let arity = self.arity_of_type_at(self.next);
        if arity != Some(arguments.len()) {
            self.report_and_advance(self.misused_type_name(arity, arguments.len()))?;
            return Ok(Type::DYN);
        }
        self.advance();

        let Some(declared) = self.names.types.get(name) else {
            return Ok(self.built_in_type(name, arguments));
        };
        let body = match declared.meaning {
            Meaning::Data(data) => {
                let applied = self.types.data(data, arguments);
                self.note_application(name, applied, self.since(start));
                return Ok(applied);
            }
            Meaning::Abbreviation(body) => body,
            Meaning::Unread(member) => self.abbreviation(member)?,
            Meaning::Unfinished => {
                let message = format!("the abbreviation {} contains itself, as only a data type may", quoted(name));
                return Err(Error::new(span, message));
            }
        };

        let expanded = self.types.substitute(body, arguments);
        if self.types.size() > MAX_PROGRAM_SIZE {
            return Err(too_large(span, "parts of types"));
        }
        Ok(expanded)
    }

    fn misused_type_name(&self, arity: Option<usize>, given: usize) -> Error {
        let name = self.spelling_at(self.next);
        let Some(arity) = arity else {
            let mut error = self.not_a_type();
            error.message += &nearest(name, self.names.types.keys().copied()).unwrap_or_default();
            return error;
        };
        let wanted = counted(arity, "argument");
        let hint = if given == 0 { "; they come first, as in `int list` or `(int, bool) table`" } else { "" };
        Error::new(self.here(), format!("the type {} takes {wanted}, but is given {given}{hint}", quoted(name)))
    }

    fn built_in_type(&mut self, name: &str, arguments: &[Type]) -> Type {
        let data = match name {
            "ref" | "Ref" => return self.types.intern(self.references.box_constructor(), arguments),
            "array" | "Array" => return self.types.intern(self.references.vector_constructor(), arguments),
            "list" | "List" => self.types.list(),
            "option" => self.option(),
            _ => return atom_named(name).expect("every other built-in type is an atom"),
        };
        self.types.data(data, arguments)
    }

    fn option(&mut self) -> DataId {
        if let Some(option) = self.names.option {
            return option;
        }
        let option = self.types.declare("option", Role::Declared, vec!["'a".into()]);
        let contents = self.types.parameter(0);
        self.types.define(option, vec![positional_variant("None", &[]), positional_variant("Some", &[contents])]);
        *self.names.option.insert(option)
    }

    pub(super) fn is_declared_constructor_at(&self, index: usize) -> bool {
        self.names.constructors.contains_key(self.spelling_at(index))
    }

    /// The constructor that the next token names, if any.
    pub(super) fn constructor_here(&mut self) -> Option<VariantId> {
        if !matches!(self.peek(), Token::Name | Token::TypeName | Token::True | Token::False) {
            return None;
        }
        let name = self.spelling_at(self.next);
        if let Some(&declared) = self.names.constructors.get(name) {
            return Some(declared);
        }
        let (data, index) = match name {
            "inl" => (self.types.sum(), Sum::LEFT),
            "inr" => (self.types.sum(), Sum::RIGHT),
            "None" => (self.option(), 0),
            "Some" => (self.option(), 1),
            _ => return None,
        };
        Some(VariantId { data, index })
    }

    /// The error for a capitalised name in a pattern. It is a cascade if a declaration with errors mentions the name.
    pub(super) fn unknown_constructor(&mut self) -> Error {
        let name = self.spelling_at(self.next);
        if self.lost_names.contains(name) {
            self.quiet_before = self.quiet_before.max(self.next + 1);
        }
        let is_shown = self.next >= self.quiet_before;
        let hint = is_shown.then(|| nearest(name, self.names.constructors.keys().copied())).flatten();
        Error::new(self.here(), format!("unknown constructor {}{}", quoted(name), hint.unwrap_or_default()))
    }
}

/// A variant whose fields are named by their positions, from 1.
pub(super) fn positional_variant(name: &str, fields: &[Type]) -> Variant {
    let fields = (1..).zip(fields).map(|(position, &ty): (u32, _)| Field { name: position.to_string(), ty });
    Variant { name: name.into(), fields: fields.collect() }
}
