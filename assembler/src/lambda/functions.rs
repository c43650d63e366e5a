//! Functions, after `λ` or `fun` or in a `let`. Several groups of parameters make a curried one.

use super::Parser;
use super::lexer::Token;
use crate::source::{Error, Span};
use crate::syntax::{Binder, Binding, Expr};
use crate::types::Type;

type Groups<'a> = Vec<Vec<Binder<'a>>>;

impl<'a> Parser<'a, '_> {
    /// `fun` is not reserved. It starts a function only where parameters and a `.` or an arrow follow it.
    pub(super) fn at_lambda(&self) -> bool {
        if self.token_at(self.next) != (Token::Name, "fun") {
            return self.peek() == Token::Lambda;
        }
        let (mut index, mut is_in_group) = (self.next + 1, false);
        loop {
            match (self.token_at(index), is_in_group) {
                ((Token::Name, name), _) if name != "fun" => {}
                ((Token::Open, _), false) | ((Token::Close, _), true) => is_in_group = !is_in_group,
                ((Token::Comma, _), true) => {}
                ((Token::Colon, _), true) => index = self.end_of_type(index + 1) - 1,
                ((Token::Colon, _), false) => return self.token_at(self.end_of_type(index + 1)).0 == Token::Dot,
                ((token, _), _) => {
                    return !is_in_group && index > self.next + 1 && matches!(token, Token::Dot | Token::Arrow);
                }
            }
            index += 1;
        }
    }

    pub(super) fn lambda(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        let is_fun = self.advance() == "fun";
        let mut groups = Vec::new();
        while groups.is_empty() || (is_fun && matches!(self.peek(), Token::Name | Token::Open)) {
            groups.push(if self.peek() == Token::Open {
                self.parenthesised(Self::binder)?
            } else {
                vec![self.binder()?]
            });
        }
        if !(is_fun && self.accept(Token::Arrow)) {
            self.expect(Token::Dot, "`.` before the function's body")?;
        }
        let body = self.body()?;
        Ok(self.curried(self.since(start), groups, None, body))
    }

    pub(super) fn binding(&mut self, is_recursive: bool) -> Result<Binding<'a>, Error> {
        let binder = self.binder()?;
        let mut groups = Vec::new();
        while binder.annotation.is_none() && matches!(self.peek(), Token::Name | Token::Open) {
            groups.push(match self.peek() {
                Token::Open => self.parenthesised(Self::binder)?,
                _ => vec![Binder { span: self.here(), name: self.advance(), annotation: None }],
            });
        }
        let result = if groups.is_empty() { None } else { self.annotation()?.or(is_recursive.then_some(Type::DYN)) };
        self.expect(Token::Equal, "`=`")?;
        let body = self.expression()?;
        self.outline.definitions.push(self.since(binder.span));
        Ok(Binding { binder, value: self.curried(self.since(binder.span), groups, result, body) })
    }

    fn curried(&mut self, span: Span, groups: Groups<'a>, mut result: Option<Type>, mut body: Expr<'a>) -> Expr<'a> {
        for (index, group) in groups.iter().enumerate().rev() {
            body = self.build.lambda(span, group, result, body);
            let parameters = group.iter().map(|binder| binder.annotation.unwrap_or(Type::DYN));
            result = result.filter(|_| index > 0).map(|result| self.types.function(parameters, result));
        }
        body
    }
}
