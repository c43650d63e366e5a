//! Declarations of data types and abbreviations.
//!
//! ```text
//! group       = "type" declaration {"and" declaration}
//! declaration = [variable | "(" variable, … ")"] name "=" (type | ["|"] variant {"|" variant})
//! variant     = Name ["of" applied {"*" applied}]
//! ```
//!
//! The members of a group may refer to each other. So all their heads are read first, and then their bodies. The body
//! of an abbreviation is read when it is first needed.

use super::Parser;
use super::lexer::Token;
use super::names::{DeclaredType, Meaning, atom_named, positional_variant};
use crate::limits::too_large;
use crate::source::{Error, Notation, Span, quoted};
use crate::syntax::{Symbol, SymbolKind};
use crate::types::{BadDeclaration, DataId, Flaw, Role, Type, VariantId};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub(super) struct Declarations<'a> {
    /// The group that is being read. It is empty outside a declaration.
    group: Vec<Member<'a>>,
    /// The constructors of that group so far.
    constructors_in_group: FxHashSet<&'a str>,
    /// The place of each data type's name.
    places: FxHashMap<DataId, Span>,
    /// Where each application of a data type is first written inside its own group.
    applications: FxHashMap<Type, Span>,
}

#[derive(Clone)]
struct Member<'a> {
    name: &'a str,
    span: Span,
    parameters: Vec<&'a str>,
    /// The index of the body's first token.
    body: usize,
    /// The index of the first token after the body. Until the last member's body is read, this is only a bound.
    end: usize,
}

impl<'a> Parser<'a, '_> {
    /// A group of declarations. An error in a body is reported, and the other members are still declared.
    pub(super) fn type_declarations(&mut self) -> Result<(), Error> {
        let mut group = vec![self.head()?];
        while self.peek() == Token::And {
            group.push(self.head()?);
        }

        let mut names = FxHashSet::default();
        if let Some(repeated) = group.iter().find(|member| !names.insert(member.name)) {
            return Err(Error::new(repeated.span, format!("{} is declared twice here", quoted(repeated.name))));
        }
        for (index, member) in group.iter().enumerate() {
            self.declare(index, member);
        }

        self.declarations.group = group;
        self.declarations.constructors_in_group = FxHashSet::default();
        for index in 0..self.declarations.group.len() {
            self.define(index)?;
        }
        for member in &self.declarations.group {
            let last = self.lexemes[member.end - 1].span;
            self.outline.symbols.push(Symbol::new(member.name, SymbolKind::Type, member.span, last));
        }
        self.next = self.declarations.group.last().map_or(self.next, |last| last.end);
        self.declarations.group.clear();
        Ok(())
    }

    /// Reads from `type` or `and` to `=`, and skips the body.
    fn head(&mut self) -> Result<Member<'a>, Error> {
        self.advance();
        let parameters = match self.peek() {
            Token::Open => self.parenthesised(|parser| parser.expect(Token::TypeVariable, "a type variable"))?,
            Token::TypeVariable => vec![self.advance()],
            _ => Vec::new(),
        };
        let span = self.here();
        let name = self.expect(Token::Name, "the name of a type")?;

        let mut seen = FxHashSet::default();
        if let Some(repeated) = parameters.iter().find(|&&parameter| !seen.insert(parameter)) {
            return Err(Error::new(span, format!("{} has the parameter {} twice", quoted(name), quoted(repeated))));
        }
        self.expect(Token::Equal, "`=`")?;

        let body = self.next;
        while !matches!(self.peek(), Token::And | Token::In) && !self.at_end_of_phrase() {
            self.advance();
        }
        Ok(Member { name, span, parameters, body, end: self.next })
    }

    fn declare(&mut self, index: usize, member: &Member<'a>) {
        let meaning = if self.starts_variants_at(member.body) {
            let parameters = member.parameters.iter().map(|&parameter| parameter.into()).collect();
            let data = self.types.declare(member.name, Role::Declared, parameters);
            // This variant stays only if the body has an error.
            self.types.define(data, vec![positional_variant(member.name, &[])]);
            self.declarations.places.insert(data, member.span);
            Meaning::Data(data)
        } else {
            Meaning::Unread(index)
        };
        self.names
            .types
            .insert(member.name, DeclaredType { arity: member.parameters.len(), meaning, body: member.body });
    }

    /// `type t = Int` is an abbreviation, while `type t = A` and `type t = Int of int` have constructors.
    fn starts_variants_at(&self, index: usize) -> bool {
        let first = self.spelling_at(index);
        let is_type = atom_named(first).is_some() || self.names.types.contains_key(first);
        let is_continued = self.token_at(index + 1) == Token::Bar || self.is_word_at(index + 1, "of");
        self.token_at(index) == Token::Bar || is_continued || (first.starts_with(char::is_uppercase) && !is_type)
    }

    fn define(&mut self, index: usize) -> Result<(), Error> {
        match self.names.types[self.declarations.group[index].name].meaning {
            Meaning::Data(data) => _ = self.body(index, |parser| parser.variants(data))?,
            Meaning::Unread(_) => _ = self.abbreviation(index)?,
            Meaning::Abbreviation(_) | Meaning::Unfinished => {}
        }
        Ok(())
    }

    /// Reads the body of the abbreviation at this index of the group.
    pub(super) fn abbreviation(&mut self, index: usize) -> Result<Type, Error> {
        let name = self.declarations.group[index].name;
        self.names.types.entry(name).and_modify(|declared| declared.meaning = Meaning::Unfinished);
        let body = self.body(index, Self::ty)?.unwrap_or(Type::DYN);
        self.names.types.entry(name).and_modify(|declared| declared.meaning = Meaning::Abbreviation(body));
        Ok(body)
    }

    /// Reads the body of a member of the group with `read`, and comes back. Gives `None` if it has reported an error.
    fn body<T>(&mut self, index: usize, read: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<Option<T>, Error> {
        let Member { parameters, body, end, .. } = self.declarations.group[index].clone();
        let outer_next = std::mem::replace(&mut self.next, body);
        let outer_parameters = self.type_parameters.replace(parameters.into_iter().zip(0..).collect());

        // An expression may follow the group, on another line.
        let is_last = index + 1 == self.declarations.group.len();
        let result = read(self).and_then(|read| {
            let is_whole = self.next == end || (is_last && self.starts_line(self.next));
            if is_whole { Ok(read) } else { Err(self.unexpected("the end of the declaration")) }
        });
        let read = match result {
            Ok(read) => {
                self.declarations.group[index].end = self.next;
                Some(read)
            }
            Err(error) => {
                self.report(error)?;
                self.lose_names(body..end);
                None
            }
        };

        self.next = outer_next;
        self.type_parameters = outer_parameters;
        Ok(read)
    }

    fn variants(&mut self, data: DataId) -> Result<(), Error> {
        let mut names = Vec::new();
        let mut variants = Vec::new();
        self.accept(Token::Bar);
        loop {
            let name = self.new_constructor()?;
            names.push(name);
            variants.push(positional_variant(name, &self.fields()?));
            if !self.accept(Token::Bar) {
                break;
            }
        }

        self.types.define(data, variants);
        self.names.constructors.extend(names.into_iter().zip((0..).map(|index| VariantId { data, index })));
        Ok(())
    }

    fn new_constructor(&mut self) -> Result<&'a str, Error> {
        let name = self.spelling_at(self.next);
        if !name.starts_with(char::is_uppercase) {
            return Err(self.unexpected("a constructor, which starts with a capital letter"));
        }
        if !self.declarations.constructors_in_group.insert(name) {
            return Err(Error::new(self.here(), format!("the constructor {} is declared twice here", quoted(name))));
        }
        self.outline.symbols.push(Symbol::new(name, SymbolKind::Constructor, self.here(), self.here()));
        Ok(self.advance())
    }

    fn fields(&mut self) -> Result<Vec<Type>, Error> {
        if !self.is_word_at(self.next, "of") {
            return Ok(Vec::new());
        }
        self.advance();
        let first = self.applied_type()?;
        self.factors_after(first)
    }

    /// Whether `name` is a member of the group that is being read.
    pub(super) fn is_being_declared(&self, name: &str) -> bool {
        let first = self.declarations.group.first();
        first.zip(self.names.types.get(name)).is_some_and(|(first, declared)| declared.body >= first.body)
    }

    pub(super) fn note_application(&mut self, name: &str, applied: Type, span: Span) {
        if self.is_being_declared(name) {
            self.declarations.applications.entry(applied).or_insert(span);
        }
    }

    /// Checks all the declarations together, once the program has been read.
    pub(super) fn check_declarations(&mut self) -> Result<(), Error> {
        let Err(BadDeclaration { data, flaw }) = self.types.check_declarations() else {
            return Ok(());
        };
        let place = self.declarations.places.get(&data).copied().unwrap_or(Span::NONE);
        Err(match flaw {
            Flaw::Irregular(applied) => {
                let name = quoted(&self.types.declaration(data).name);
                let found = self.types.brief(applied, Notation::Lambda);
                let message = format!(
                    "inside its own declaration, {name} must be applied to exactly its parameters: this is `{found}`"
                );
                Error::new(self.declarations.applications.get(&applied).copied().unwrap_or(place), message)
            }
            Flaw::TooLarge => too_large(place, "parts of types"),
            Flaw::NoVariants | Flaw::WrongVariantsForRole | Flaw::UnknownParameter => {
                unreachable!("the grammar allows no such declaration")
            }
        })
    }
}
