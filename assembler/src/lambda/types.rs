//! Types in the paper's notation. A new form of type must also be known to `type_scanner.rs`.
//!
//! ```text
//! type    = sum ["→" type] | "(" type, … ")" "→" type
//! sum     = product ["+" sum]
//! product = applied {"*" applied}
//! applied = (atomic | "(" type ")" | "(" type, … ")" name) {name}
//! ```
//!
//! The place of each type, and of each of its parts, is added to the outline, unless `Dyn` there would change what the
//! program means. That holds of the arguments of a type inside its own declaration. It also holds around a function
//! type whose one parameter is a tuple or unit, since only that type makes `f (a, b)` or `f ()` pass one argument.

use super::Parser;
use super::lexer::Token;
use crate::limits::Nested;
use crate::source::{Error, Span, quoted};
use crate::types::Type;

impl Parser<'_, '_> {
    /// `: T`, if that comes next.
    pub(super) fn annotation(&mut self) -> Result<Option<Type>, Error> {
        if !self.accept(Token::Colon) {
            return Ok(None);
        }
        self.ty().map(Some)
    }

    pub(super) fn ty(&mut self) -> Result<Type, Error> {
        self.nested(self.here(), Self::arrow_type)
    }

    fn arrow_type(&mut self) -> Result<Type, Error> {
        let start = self.here();
        let mut parameters = self.applied_types()?;
        if let [first] = &mut parameters[..] {
            *first = self.sum_after(start, *first)?;
            if self.peek() != Token::Arrow {
                return Ok(*first);
            }
        }

        self.expect(Token::Arrow, "`→` after a list of parameter types")?;
        let result = self.ty()?;
        if matches!(parameters[..], [only] if only == Type::UNIT || self.types.tuple_parts(only).is_some()) {
            self.last_needed_type = Some(self.since(start));
        }
        self.outline_type(start);
        Ok(self.types.function(parameters, result))
    }

    /// A type that stops before any `→`, such as that of the result of a `fun`.
    pub(super) fn type_without_arrow(&mut self) -> Result<Type, Error> {
        let start = self.here();
        let first = self.applied_type()?;
        self.sum_after(start, first)
    }

    /// The sum or product whose first part, which begins at `start`, has been read.
    fn sum_after(&mut self, start: Span, first: Type) -> Result<Type, Error> {
        let left = match self.factors_after(first)?[..] {
            [only] => only,
            ref parts => {
                self.outline_type(start);
                self.types.tuple(parts)
            }
        };
        if !self.accept(Token::Plus) {
            return Ok(left);
        }

        let right = self.nested(self.here(), Self::type_without_arrow)?;
        self.outline_type(start);
        let sum = self.types.sum();
        Ok(self.types.data(sum, &[left, right]))
    }

    /// `first`, and the types that are joined to it by `*`.
    pub(super) fn factors_after(&mut self, first: Type) -> Result<Vec<Type>, Error> {
        let mut factors = vec![first];
        while self.accept(Token::Times) {
            factors.push(self.applied_type()?);
        }
        Ok(factors)
    }

    pub(super) fn applied_type(&mut self) -> Result<Type, Error> {
        let start = self.here();
        match self.applied_types()?[..] {
            [only] => Ok(only),
            _ => Err(Error::new(self.since(start), "a function type needs parentheses here")),
        }
    }

    /// One type with the names that are applied to it, or else a list of parameter types in parentheses.
    fn applied_types(&mut self) -> Result<Vec<Type>, Error> {
        let start = self.here();
        let outline_length = self.outline.types.len();
        let mut types = match self.peek() {
            Token::Open => self.parenthesised(Self::ty)?,
            _ => vec![self.atomic_type()?],
        };

        while self.at_postfix_name() {
            if self.is_being_declared(self.spelling_at(self.next)) {
                self.outline.types.truncate(outline_length);
            }
            types = vec![self.named_type(start, &types)?];
            self.outline_type(start);
        }
        Ok(types)
    }

    /// An unknown name counts too, as an error, unless it is on another line and so may start the next phrase.
    fn at_postfix_name(&self) -> bool {
        if self.peek() != Token::Name || self.at_closing_keyword() {
            return false;
        }
        self.arity_of_type_at(self.next).is_some_and(|arity| arity > 0) || !self.starts_line(self.next)
    }

    fn atomic_type(&mut self) -> Result<Type, Error> {
        let start = self.here();
        let atom = match self.peek() {
            Token::Name | Token::TypeName => self.named_type(start, &[])?,
            Token::TypeVariable => self.type_variable()?,
            Token::Unknown | Token::Times => {
                self.advance();
                Type::DYN
            }
            _ => return Err(self.not_a_type()),
        };
        self.outline_type(start);
        Ok(atom)
    }

    pub(super) fn not_a_type(&self) -> Error {
        self.unexpected("a type (`Int`, `Bool`, `Dyn` or a function type)")
    }

    fn type_variable(&mut self) -> Result<Type, Error> {
        let name = self.spelling_at(self.next);
        let problem = match self.type_parameters.as_ref().map(|parameters| parameters.get(name)) {
            Some(Some(&index)) => {
                self.advance();
                return Ok(self.types.parameter(index));
            }
            Some(None) => "is not a parameter of the type that is being declared",
            None => {
                "is outside a type's declaration; a function is not polymorphic: write `Dyn` for a value of any type"
            }
        };
        self.report_and_advance(Error::new(self.here(), format!("the type variable {} {problem}", quoted(name))))?;
        Ok(Type::DYN)
    }

    /// Adds the type that has been read since `start` to the outline, unless the program needs a part of it.
    fn outline_type(&mut self, start: Span) {
        let span = self.since(start);
        let is_needed = self.last_needed_type.is_some_and(|needed| span.range().contains(&(needed.start as usize)));
        if !is_needed {
            self.outline.types.push(span);
        }
    }
}
