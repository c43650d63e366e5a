//! Applications, and the forms that may be arguments.
//!
//! ```text
//! application = simple {argument} | simple ".(" expression ")" "<-" assignment
//! argument    = "(" expression, … ")" | function | cast | simple
//! simple      = atom {".(" expression ")" | ".[" expression "]"}
//! atom        = name | literal | "!" atom | "(" [expression] ")" | "begin" [expression] "end"
//!             | "[" assignment; … "]" | "[|" assignment; … "|]"
//! ```

use super::Parser;
use super::lexer::Token;
use super::sequences::Commas;
use crate::core::Literal;
use crate::limits::Nested;
use crate::primitive::Primitive;
use crate::source::{Error, Span, quoted};
use crate::syntax::{Binder, DataName, DataOperation, Expr, Form, Statement};

impl<'a> Parser<'a, '_> {
    /// An expression that is applied to any arguments that follow it. `f x y` is two calls, and `f(x, y)` is one.
    pub(super) fn application(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        let mut applied = match self.take_built_in() {
            Some(built_in) => self.built_in_application(start, built_in)?,
            None => self.simple_expression()?,
        };

        if let Form::Data(DataOperation::VectorRef(kind), &[array, index]) = applied.form
            && self.accept_left_arrow()
        {
            let value = self.assignment()?;
            return Ok(self.build.data(self.since(start), DataOperation::VectorSet(kind), &[array, index, value]));
        }

        loop {
            let arguments = if self.peek() == Token::Open {
                self.arguments_in_parentheses()?
            } else if let Some(argument) = self.single_argument()? {
                vec![argument]
            } else {
                return Ok(applied);
            };
            applied = self.build.call(self.since(start), applied, &arguments);
        }
    }

    /// Takes `<-` or `←`. The first is two tokens, since `x <-1` is a comparison.
    fn accept_left_arrow(&mut self) -> bool {
        let is_in_ascii = self.peek() == Token::Less && self.is_joined_to(Token::Minus);
        let length = if is_in_ascii { 2 } else { usize::from(self.spelling_at(self.next) == "←") };
        self.next += length;
        length > 0
    }

    fn arguments_in_parentheses(&mut self) -> Result<Vec<Expr<'a>>, Error> {
        let start = self.here();
        let arguments =
            self.parenthesised(|parser| parser.delimited_expression(&[Token::Comma, Token::Close], "`,` or `)`"))?;

        // Indexing binds more tightly than a call, so `f (g x).(i)` passes an element.
        match arguments[..] {
            [only] => Ok(vec![self.indexed(start, only)?]),
            _ => Ok(arguments),
        }
    }

    /// The next argument, if there is one. Parentheses around it only group, or make a tuple.
    pub(super) fn single_argument(&mut self) -> Result<Option<Expr<'a>>, Error> {
        if self.at_lambda() || self.at_cast() {
            return self.operand().map(Some);
        }
        let is_argument = match self.peek() {
            Token::Name => !self.at_closing_keyword() && !self.at_opening_keyword(),
            Token::TypeName => self.is_declared_constructor_at(self.next),
            token => token.starts_atom() || matches!(token, Token::Bang | Token::Not),
        };
        is_argument.then(|| self.simple_expression()).transpose()
    }

    fn simple_expression(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        let atom = self.atom()?;
        self.indexed(start, atom)
    }

    /// `subject`, which begins at `start`, with any `.(i)` and `.[i]` that follow.
    fn indexed(&mut self, start: Span, mut subject: Expr<'a>) -> Result<Expr<'a>, Error> {
        while self.peek() == Token::Dot {
            subject = match self.token_at(self.next + 1) {
                Token::Open => {
                    self.next += 2;
                    let index = self.delimited_expression(&[Token::Close], "`)`")?;
                    self.advance();
                    let operation = DataOperation::VectorRef(self.references.vector_constructor());
                    self.build.data(self.since(start), operation, &[subject, index])
                }
                Token::OpenBracket => {
                    self.next += 2;
                    let index = self.with_commas(Commas::MakeTuples, Self::expression)?;
                    self.expect(Token::CloseBracket, "`]`")?;
                    self.build.primitive(self.since(start), Primitive::StringRef, &[subject, index])
                }
                _ => break,
            };
        }
        Ok(subject)
    }

    fn atom(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        if let Some(built_in) = self.take_built_in() {
            return Ok(self.partial_application(self.since(start), built_in, &[]));
        }
        if !self.scope.has(self.spelling_at(self.next))
            && let Some(variant) = self.constructor_here()
        {
            self.advance();
            return Ok(self.build.data_name(start, DataName::Constructor(variant)));
        }

        let literal = match self.peek() {
            Token::Name if self.at_keyword("begin") => return self.begin_end(),
            Token::Name if !self.at_closing_keyword() => return self.variable(),
            Token::Open if self.token_at(self.next + 1) != Token::Close => return self.in_parentheses(),
            Token::OpenBracket => return self.with_commas(Commas::MakeTuples, Self::list_or_array),
            Token::Bang => return self.dereference(),
            Token::String => return Ok(self.build.string(start, &self.quoted_text()?)),

            Token::Integer | Token::Float => self.number(start, "")?,
            Token::Character => self.character()?,
            token @ (Token::True | Token::False) => {
                self.advance();
                Literal::Bool(token == Token::True)
            }
            Token::Open => {
                self.next += 2;
                Literal::Unit
            }
            _ => return Err(self.unexpected("an expression")),
        };
        Ok(self.build.literal(self.since(start), literal))
    }

    fn variable(&mut self) -> Result<Expr<'a>, Error> {
        let span = self.here();
        if let Some(qualified) = self.qualified_name_at(self.next) {
            let message = format!("{} is not built in, and there are no modules", quoted(qualified));
            return Err(Error::new(span.to(self.lexemes[self.next + 2].span), message));
        }
        let name = self.advance();
        Ok(self.build.variable(span, name))
    }

    fn in_parentheses(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        self.advance();
        let mut inner = self.delimited_expression(&[Token::Close], "`)`")?;
        self.advance();

        // The place of a tuple includes its parentheses.
        if let Form::Data(DataOperation::Tuple, _) = inner.form {
            inner.span = self.since(start);
        }
        Ok(inner)
    }

    fn begin_end(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        self.advance();
        if !self.at_keyword("end") {
            return self.expression_before("end");
        }
        self.advance();
        Ok(self.build.literal(self.since(start), Literal::Unit))
    }

    fn dereference(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        self.advance();
        let reference = self.nested(self.here(), Self::atom)?;
        Ok(self.build.data(self.since(start), DataOperation::Unbox(self.references.box_constructor()), &[reference]))
    }

    fn list_or_array(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        self.advance();
        if !self.accept(Token::Bar) {
            let elements = self.bracketed(Self::assignment)?;
            return Ok(self.build.list(self.since(start), &elements));
        }

        let mut elements = vec![self.assignment()?];
        while self.accept(Token::Semicolon) && !self.at_end_of_array() {
            elements.push(self.assignment()?);
        }
        if !self.at_end_of_array() {
            return Err(self.unexpected("`;` or `|]`"));
        }
        self.next += 2;
        Ok(self.array_of(self.since(start), &elements))
    }

    pub(super) fn at_end_of_array(&self) -> bool {
        self.peek() == Token::Bar && self.is_joined_to(Token::CloseBracket)
    }

    /// Makes an array that is full of the first element, whose type it has, and then stores the others.
    fn array_of(&self, span: Span, elements: &[Expr<'a>]) -> Expr<'a> {
        let build = self.build;
        let kind = self.references.vector_constructor();
        let number = |value: usize| build.literal(span, Literal::Int(value as i64));
        let binder = Binder::temporary("the array", span, None);
        let array = build.variable(span, binder.name);

        let filled = build.data(span, DataOperation::Vector(kind), &[number(elements.len()), elements[0]]);
        let mut statements = vec![build.bind(binder, filled)];
        for (index, &element) in elements.iter().enumerate().skip(1) {
            let store = build.data(element.span, DataOperation::VectorSet(kind), &[array, number(index), element]);
            statements.push(Statement::Discard(store));
        }
        build.block(span, &statements, array)
    }
}
