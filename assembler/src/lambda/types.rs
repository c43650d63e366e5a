//! Types in the paper's notation. A new form of type must also be skipped by `end_of_type`, in `lookahead.rs`.
//!
//! ```text
//! type = atomic ["→" type] | "(" type ")" ["→" type] | "(" type, … ")" "→" type
//! ```

use super::Parser;
use super::lexer::Token;
use crate::limits::Nested;
use crate::source::Error;
use crate::types::Type;

impl Parser<'_, '_> {
    /// `: T`, if that comes next.
    pub(super) fn annotation(&mut self) -> Result<Option<Type>, Error> {
        if !self.accept(Token::Colon) {
            return Ok(None);
        }
        self.ty().map(Some)
    }

    /// A type. Its place, and those of its parts, are added to the outline.
    pub(super) fn ty(&mut self) -> Result<Type, Error> {
        self.nested(self.here(), Self::arrow_type)
    }

    fn arrow_type(&mut self) -> Result<Type, Error> {
        let start = self.here();
        let before_arrow = match self.peek() {
            Token::Open => self.parenthesised(Self::ty)?,
            _ => vec![self.atomic_type()?],
        };
        if let [only] = before_arrow[..]
            && self.peek() != Token::Arrow
        {
            return Ok(only);
        }

        self.expect(Token::Arrow, "`→` after a list of parameter types")?;
        let result = self.ty()?;
        self.outline.types.push(self.since(start));
        Ok(self.types.function(before_arrow, result))
    }

    fn atomic_type(&mut self) -> Result<Type, Error> {
        let Some(atom) = self.atomic_type_at(self.next) else {
            let error = self.unexpected("a type (`Int`, `Bool`, `Dyn` or a function type)");
            if self.peek() != Token::Name {
                return Err(error);
            }
            // An unknown name stands for `Dyn`, which is consistent with whatever was meant.
            self.report_and_advance(error)?;
            return Ok(Type::DYN);
        };
        self.outline.types.push(self.here());
        self.advance();
        Ok(atom)
    }

    /// The type that the token at an index spells, if any. The spellings in lower case are not reserved.
    pub(super) fn atomic_type_at(&self, index: usize) -> Option<Type> {
        match (self.token_at(index), self.spelling_at(index)) {
            (Token::TypeName, name) => Type::named(name),
            (Token::Unknown | Token::Times, _) | (Token::Name, "any" | "dyn") => Some(Type::DYN),
            (Token::Name, "int") => Some(Type::INT),
            (Token::Name, "bool") => Some(Type::BOOL),
            _ => None,
        }
    }
}
