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
            let start = parser.here();
            let parameters = if parser.peek() == Token::Open {
                parser.parenthesised(Self::ty)?
            } else {
                let atom = parser.atom_at(parser.next);
                let atom = atom.ok_or_else(|| parser.unexpected("a type (`Int`, `Bool`, `Dyn` or a function type)"))?;
                parser.advance();
                parser.outline.types.push(start);
                vec![atom]
            };
            if let [only] = parameters[..]
                && parser.peek() != Token::Arrow
            {
                return Ok(only);
            }
            parser.expect(Token::Arrow, "`→` after a list of parameter types")?;
            let result = parser.ty()?;
            parser.outline.types.push(parser.since(start));
            Ok(parser.types.function(parameters, result))
        })
    }

    fn atom_at(&self, index: usize) -> Option<Type> {
        match self.token_at(index) {
            (Token::TypeName, name) => Type::named(name),
            (Token::Unknown | Token::Times, _) | (Token::Name, "any" | "dyn") => Some(Type::DYN),
            (Token::Name, "int") => Some(Type::INT),
            (Token::Name, "bool") => Some(Type::BOOL),
            _ => None,
        }
    }

    /// The index of the first token from here on that cannot go on with a type.
    pub(super) fn end_of_type(&self, mut index: usize) -> usize {
        let (mut depth, mut wants_type) = (0, true);
        loop {
            (depth, wants_type) = match self.token_at(index).0 {
                Token::Open if wants_type => (depth + 1, true),
                Token::Close if depth > 0 => (depth - 1, false),
                Token::Comma if depth > 0 => (depth, true),
                Token::Arrow if !wants_type => (depth, true),
                _ if wants_type && self.atom_at(index).is_some() => (depth, false),
                _ => return index,
            };
            index += 1;
        }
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
                match self.tokens[self.next + 1..].iter().map(|&(token, _)| token).find(|&token| token != Token::Open) {
                    // `int` may be a variable, but comparisons do not chain.
                    Some(Token::Name) => {
                        matches!(self.token_at(self.end_of_type(self.next + 1)).0, Token::LessOrEqual | Token::CastFrom)
                    }
                    first => matches!(first, Some(Token::TypeName | Token::Unknown | Token::Times | Token::Close)),
                }
            }
            _ => false,
        }
    }

    /// `⟨T ⇐ S⟩^l`, as its target, source and label.
    pub(super) fn cast_prefix(&mut self) -> Result<(Type, Type, Option<&'a str>), Error> {
        self.advance();
        let annotations = self.outline.types.len();
        let target = self.ty()?;
        if !self.accept(Token::LessOrEqual) {
            self.expect(Token::CastFrom, "`⇐` or `<=` between the cast's types")?;
        }
        let source = self.ty()?;
        if !self.accept(Token::Greater) {
            self.expect(Token::CastClose, "`⟩` or `>` to close the cast")?;
        }
        self.outline.types.truncate(annotations);
        Ok((target, source, self.label()?))
    }

    pub(super) fn label(&mut self) -> Result<Option<&'a str>, Error> {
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
