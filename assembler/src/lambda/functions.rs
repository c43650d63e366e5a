//! Functions, after `λ`, `fun` or `function`, or in a `let`.
//!
//! Parameters come in *groups*: one name, a list of names in parentheses, or a pattern. Each group makes one `λ`, so
//! `fun x (y, z) -> e` is curried as `λx. λ(y, z). e`. What reads as a list of names is one, and not a pattern.

use super::Parser;
use super::lexer::Token;
use super::patterns::Destructuring;
use crate::source::{Error, Span};
use crate::syntax::{Binder, Expr};
use crate::types::Type;

pub(super) struct Group<'a> {
    parameters: Vec<Binder<'a>>,
    /// The pattern that takes the one parameter apart.
    destructuring: Option<Destructuring<'a>>,
}

impl<'a> Group<'a> {
    fn of_names(parameters: Vec<Binder<'a>>) -> Group<'a> {
        Group { parameters, destructuring: None }
    }
}

impl<'a> Parser<'a, '_> {
    /// `λ group . e`, or `fun group … [: T] -> e`, where a `.` may stand for the arrow.
    pub(super) fn lambda(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        let is_fun = self.advance() == "fun";

        let mut groups = vec![self.lambda_group(is_fun)?];
        while is_fun && self.at_group() {
            groups.push(self.lambda_group(is_fun)?);
        }
        let result = if is_fun && self.accept(Token::Colon) { Some(self.type_without_arrow()?) } else { None };

        let has_arrow = is_fun && self.accept(Token::Arrow);
        if !has_arrow {
            self.expect(Token::Dot, "`.` before the function's body")?;
        }
        let body = self.scoped(|parser| {
            parser.bind_parameters(&groups);
            parser.sequence()
        })?;
        Ok(self.curried(self.since(start), &groups, result, body))
    }

    /// `function p -> e | …`.
    pub(super) fn function_by_cases(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        self.advance();
        let clauses = self.clauses()?;

        let span = self.since(start);
        let parameter = Binder::temporary("the argument", start, None);
        let body = self.build.matching(span, self.build.variable(start, parameter.name), &clauses);
        Ok(self.build.lambda(span, &[parameter], None, body))
    }

    pub(super) fn at_group(&self) -> bool {
        matches!(self.peek(), Token::Name | Token::Open | Token::OpenBracket)
    }

    /// A group after `λ` or `fun`, where a bare name may have an annotation. After `fun` that must end at a `.`, or else
    /// it belongs to the result.
    fn lambda_group(&mut self, is_fun: bool) -> Result<Group<'a>, Error> {
        let has_annotation = self.peek() == Token::Name
            && self.token_at(self.next + 1) == Token::Colon
            && (!is_fun || self.type_ends_at_dot(self.next + 2));
        if has_annotation {
            return Ok(Group::of_names(vec![self.binder()?]));
        }
        self.group()
    }

    /// A group in which a bare name has no annotation.
    pub(super) fn group(&mut self) -> Result<Group<'a>, Error> {
        if self.at_pattern_as_parameter() {
            return self.pattern_group();
        }
        if self.peek() == Token::Open {
            return self.parenthesised(Self::binder).map(Group::of_names);
        }
        let span = self.here();
        let name = self.expect(Token::Name, "a name")?;
        Ok(Group::of_names(vec![Binder { name, span, annotation: None }]))
    }

    fn pattern_group(&mut self) -> Result<Group<'a>, Error> {
        let destructuring = self.destructuring(Self::atomic_pattern)?;
        if let Some(binder) = destructuring.only_variable() {
            return Ok(Group::of_names(vec![binder]));
        }
        let parameter = self.subject_of(&destructuring, Some(destructuring.spelled_type));
        Ok(Group { parameters: vec![parameter], destructuring: Some(destructuring) })
    }

    /// `x` or `x : T`.
    pub(super) fn binder(&mut self) -> Result<Binder<'a>, Error> {
        let span = self.here();
        let name = self.expect(Token::Name, "a name")?;
        let annotation = self.annotation()?;
        Ok(Binder { name, span, annotation })
    }

    pub(super) fn bind_parameters(&mut self, groups: &[Group<'a>]) {
        for group in groups {
            for parameter in &group.parameters {
                self.scope.bind(parameter.name);
            }
            if let Some(destructuring) = &group.destructuring {
                self.bind_variables_of(destructuring);
            }
        }
    }

    /// Puts a `λ` around `body` for each group, if there are any. `result` is the annotation of the innermost `λ`.
    pub(super) fn curried(
        &mut self,
        span: Span,
        groups: &[Group<'a>],
        mut result: Option<Type>,
        body: Expr<'a>,
    ) -> Expr<'a> {
        let Some((outermost, inner_groups)) = groups.split_first() else {
            return body;
        };

        // Each `λ` is the result of the next one out, so a known result type makes the next one known too.
        let mut inner = body;
        for group in inner_groups.iter().rev() {
            inner = self.lambda_of_group(span, group, result, inner);
            let parameters = group.parameters.iter().map(Binder::type_or_dyn);
            result = result.map(|result| self.types.function(parameters, result));
        }
        self.lambda_of_group(span, outermost, result, inner)
    }

    fn lambda_of_group(&self, span: Span, group: &Group<'a>, result: Option<Type>, mut body: Expr<'a>) -> Expr<'a> {
        if let Some(destructuring) = &group.destructuring {
            let subject = self.build.variable(group.parameters[0].span, group.parameters[0].name);
            body = self.build.matching(body.span, subject, &[self.clause_of(destructuring, body)]);
        }
        self.build.lambda(span, &group.parameters, result, body)
    }
}
