//! Functions, after `λ` or `fun` or in a `let`.
//!
//! Parameters come in *groups*: one name, or a list in parentheses. Each group makes one `λ`, so `fun x (y, z) -> e` is
//! curried as `λx. λ(y, z). e`.

use super::Parser;
use super::lexer::Token;
use crate::source::{Error, Span};
use crate::syntax::{Binder, Binding, Expr};
use crate::types::Type;

type Group<'a> = Vec<Binder<'a>>;

/// Whether a binding follows `let` or `let rec`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum LetKind {
    Plain,
    Recursive,
}

impl<'a> Parser<'a, '_> {
    /// `λ group . e`, or `fun group … -> e`, where a `.` may stand for the arrow.
    pub(super) fn lambda(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        let is_fun = self.advance() == "fun";

        let mut groups = vec![self.lambda_group()?];
        while is_fun && self.at_group() {
            groups.push(self.lambda_group()?);
        }

        let has_arrow = is_fun && self.accept(Token::Arrow);
        if !has_arrow {
            self.expect(Token::Dot, "`.` before the function's body")?;
        }
        let body = self.unascribed_expression()?;
        Ok(self.curried(self.since(start), &groups, None, body))
    }

    /// `x [: T] = e`, or `f group … [: T] = e`, where `T` is the type of the result.
    pub(super) fn binding(&mut self, kind: LetKind) -> Result<Binding<'a>, Error> {
        let binder = self.binder()?;
        let mut groups = Vec::new();
        while binder.annotation.is_none() && self.at_group() {
            groups.push(self.binding_group()?);
        }

        let mut result = if groups.is_empty() { None } else { self.annotation()? };
        if kind == LetKind::Recursive {
            // The body may call the function, so the type of the result cannot wait to be inferred from the body.
            result = result.or(Some(Type::DYN));
        }

        self.expect(Token::Equal, "`=`")?;
        let body = self.expression()?;
        let span = self.since(binder.span);
        self.outline.definitions.push(span);
        Ok(Binding { binder, value: self.curried(span, &groups, result, body) })
    }

    fn at_group(&self) -> bool {
        matches!(self.peek(), Token::Name | Token::Open)
    }

    /// A group after `λ` or `fun`, where a bare name may have an annotation.
    fn lambda_group(&mut self) -> Result<Group<'a>, Error> {
        if self.peek() == Token::Open {
            return self.parenthesised(Self::binder);
        }
        Ok(vec![self.binder()?])
    }

    /// A group in a `let`, where an annotation after a bare name belongs to the function's result.
    fn binding_group(&mut self) -> Result<Group<'a>, Error> {
        if self.peek() == Token::Open {
            return self.parenthesised(Self::binder);
        }
        let span = self.here();
        let name = self.advance();
        Ok(vec![Binder { name, span, annotation: None }])
    }

    /// `x` or `x : T`.
    fn binder(&mut self) -> Result<Binder<'a>, Error> {
        let span = self.here();
        let name = self.expect(Token::Name, "a name")?;
        let annotation = self.annotation()?;
        Ok(Binder { name, span, annotation })
    }

    /// Puts a `λ` around `body` for each group, if there are any. `result` is the annotation of the innermost `λ`.
    fn curried(&mut self, span: Span, groups: &[Group<'a>], mut result: Option<Type>, body: Expr<'a>) -> Expr<'a> {
        let Some((outermost, inner_groups)) = groups.split_first() else {
            return body;
        };

        // Each `λ` is the result of the next one out, so a known result type makes the next one known too.
        let mut inner = body;
        for group in inner_groups.iter().rev() {
            inner = self.build.lambda(span, group, result, inner);
            let parameters = group.iter().map(Binder::type_or_dyn);
            result = result.map(|result| self.types.function(parameters, result));
        }
        self.build.lambda(span, outermost, result, inner)
    }
}
