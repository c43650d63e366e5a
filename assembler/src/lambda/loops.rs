//! `for`, which is desugared to Grift's `repeat`, and `while`, which is desugared to a tail-recursive function.

use super::Parser;
use super::lexer::Token;
use super::sequences::Commas;
use crate::core::Literal;
use crate::primitive::Primitive;
use crate::source::{Error, Span};
use crate::syntax::{Binder, Binding, Builder, Expr, Repeat, Statement};
use crate::types::Type;

struct ForLoop<'a> {
    span: Span,
    index: Binder<'a>,
    first: Expr<'a>,
    last: Expr<'a>,
    counts_down: bool,
    body: Expr<'a>,
}

impl<'a> Parser<'a, '_> {
    /// `for i = e to e do e done`, or with `downto`.
    pub(super) fn for_loop(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        self.advance();
        let index = Binder { span: self.here(), name: self.expect(Token::Name, "a name")?, annotation: None };
        self.expect(Token::Equal, "`=`")?;

        let first = self.with_commas(Commas::MakeTuples, Self::expression)?;
        let counts_down = self.is_word_at(self.next, "downto");
        self.expect_word(if counts_down { "downto" } else { "to" })?;
        let last = self.expression_before("do")?;

        let body = self.scoped(|parser| {
            parser.scope.bind(index.name);
            parser.expression_before("done")
        })?;
        Ok(ForLoop { span: self.since(start), index, first, last, counts_down, body }.desugared(self.build))
    }

    /// `while e do e done`.
    pub(super) fn while_loop(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        self.advance();
        let condition = self.expression_before("do")?;
        let body = self.expression_before("done")?;

        let build = self.build;
        let span = self.since(start);
        let binder = Binder::temporary("while loop", start, None);
        let again = build.call(start, build.variable(start, binder.name), &[]);
        let round = build.block(body.span, &[Statement::Discard(body)], again);
        let test = build.conditional(span, condition, round, build.literal(start, Literal::Unit));
        let function = Binding { binder, value: build.lambda(span, &[], Some(Type::UNIT), test) };
        Ok(build.block(span, &[build.bind_recursively(&[function])], again))
    }
}

impl<'a> ForLoop<'a> {
    /// A `repeat` counts up, and stops below its bound. So `downto` counts the complement `-1 - i`, which cannot
    /// overflow. And where the last count is the greatest `Int`, every count is shifted down by one. The one range that
    /// leaves no room for that is that of all `Int`s, whose end no run reaches.
    fn desugared(self, build: Builder<'a>) -> Expr<'a> {
        let ForLoop { span, index, first, last, counts_down, body } = self;
        let number = |value| build.literal(span, Literal::Int(value));
        let apply = |primitive, left, right| build.primitive(span, primitive, &[left, right]);
        let oriented = |count| if counts_down { apply(Primitive::Subtract, number(-1), count) } else { count };

        let mut statements = Vec::new();
        let mut remember = |name, value: Expr<'a>| {
            statements.push(build.bind(Binder::temporary(name, value.span, Some(Type::INT)), value));
            build.variable(span, name)
        };
        let first = oriented(remember("first index", first));
        let last = oriented(remember("last index", last));

        let has_room_above = apply(Primitive::Less, last, number(i64::MAX));
        let has_room_below = apply(Primitive::Greater, first, number(i64::MIN));
        let shift_if_needed = build.conditional(span, has_room_below, number(1), number(0));
        let shift = remember("index shift", build.conditional(span, has_room_above, number(0), shift_if_needed));
        let from = apply(Primitive::Subtract, first, shift);
        let below = build.conditional(span, has_room_above, apply(Primitive::Add, last, number(1)), last);

        let count = Binder::temporary("loop count", index.span, None);
        let value = oriented(apply(Primitive::Add, build.variable(span, count.name), shift));
        let unit = build.literal(span, Literal::Unit);
        let body = build.block(body.span, &[build.bind(index, value), Statement::Discard(body)], unit);
        let accumulator = Binding { binder: Binder::temporary("loop result", span, None), value: unit };
        build.block(span, &statements, build.repeat(span, Repeat { index: count, from, below, accumulator, body }))
    }
}
