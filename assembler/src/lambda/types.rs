//! Types, and the binders and casts that carry them.

use super::Parser;
use super::lexer::Token;
use crate::limits::Nested;
use crate::source::Error;
use crate::syntax::Binder;
use crate::types::Type;

impl<'a> Parser<'a, '_> {
    pub(super) fn ty(&mut self) -> Result<Type, Error> {
        self.nested(self.here(), |parser| {
            let parameters = if parser.peek() == Token::Open {
                parser.parenthesised(Self::ty)?
            } else {
                Vec::from_iter(Type::named(
                    parser.expect(Token::TypeName, "a type (`Int`, `Bool`, `Dyn` or a function type)")?,
                ))
            };
            if let [only] = parameters[..]
                && parser.peek() != Token::Arrow
            {
                return Ok(only);
            }
            parser.expect(Token::Arrow, "`→` after a list of parameter types")?;
            let result = parser.ty()?;
            Ok(parser.types.function(parameters, result))
        })
    }

    pub(super) fn annotation(&mut self) -> Result<Option<Type>, Error> {
        self.accept(Token::Colon).then(|| self.ty()).transpose()
    }

    pub(super) fn binder(&mut self) -> Result<Binder<'a>, Error> {
        let span = self.here();
        Ok(Binder { name: self.expect(Token::Name, "a name")?, span, annotation: self.annotation()? })
    }

    /// `<` opens a cast when a type follows it, and is a comparison otherwise.
    pub(super) fn at_cast(&self) -> bool {
        match self.peek() {
            Token::CastOpen => true,
            Token::Less => {
                let after_parentheses = self.tokens[self.next + 1..].iter().find(|(token, _)| *token != Token::Open);
                matches!(after_parentheses, Some((Token::TypeName | Token::Close, _)))
            }
            _ => false,
        }
    }

    /// `⟨T ⇐ S⟩^l`, as its target, source and label.
    pub(super) fn cast_prefix(&mut self) -> Result<(Type, Type, Option<&'a str>), Error> {
        self.advance();
        let target = self.ty()?;
        if !self.accept(Token::LessOrEqual) {
            self.expect(Token::CastFrom, "`⇐` or `<=` between the cast's types")?;
        }
        let source = self.ty()?;
        if !self.accept(Token::Greater) {
            self.expect(Token::CastClose, "`⟩` or `>` to close the cast")?;
        }
        Ok((target, source, self.label()?))
    }

    fn label(&mut self) -> Result<Option<&'a str>, Error> {
        if self.peek() == Token::BracedLabel {
            let span = self.here();
            let label = self.advance().split_once('{').map_or("", |(_, rest)| rest.trim_end_matches('}').trim());
            return if label.is_empty() { Err(Error::new(span, "the label is empty")) } else { Ok(Some(label)) };
        }
        if !self.accept(Token::Caret) {
            return Ok(None);
        }
        match self.peek() {
            Token::Name | Token::Integer => Ok(Some(self.advance())),
            _ => Err(self.unexpected("a label after `^`")),
        }
    }
}
