//! The three ways to write a cast.
//!
//! | form | whose |
//! |---|---|
//! | `⟨T ⇐ S⟩^l e` | the paper's |
//! | `e : S ⇒^l T ⇒^m U` | Wadler and Findler's |
//! | `e : T` | an ascription, which leaves the source type to the checker |
//!
//! Only an ascription's type is an annotation. The other two forms take their types back out of the outline.

use super::Parser;
use super::lexer::{Lexeme, Token};
use crate::source::{Error, Span};
use crate::syntax::{Expr, WrittenCast};

impl<'a> Parser<'a, '_> {
    /// `⟨T ⇐ S⟩^l e`, or `<T <= S>^l e` in ASCII.
    pub(super) fn prefix_cast(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        let annotation_count = self.outline.types.len();

        self.advance();
        let target = self.ty()?;
        if !self.accept(Token::LessOrEqual) {
            self.expect(Token::CastFrom, "`⇐` or `<=` between the cast's types")?;
        }
        let source = self.ty()?;
        if !self.accept(Token::Greater) {
            self.expect(Token::CastClose, "`⟩` or `>` to close the cast")?;
        }
        self.outline.types.truncate(annotation_count);

        let label = self.label()?;
        let span = self.since(start);
        let operand = self.operand()?;
        let cast = WrittenCast { operand, source: Some(source), target, label, span };
        Ok(self.build.cast(self.since(start), cast))
    }

    /// What follows the colon of `e : T` or `e : S ⇒ T`. The operand begins at `start`, after the token `before`.
    pub(super) fn postfix_casts(
        &mut self,
        mut operand: Expr<'a>,
        start: Span,
        before: Option<Lexeme>,
    ) -> Result<Expr<'a>, Error> {
        let annotation_count = self.outline.types.len();
        let quiet_before = self.quiet_before;
        let first_type = self.ty()?;

        // If no type follows, the colon was probably not meant as a cast, nor what is before it as an operand.
        if self.quiet_before != quiet_before {
            operand = self.build.invalid(operand.span);
        }

        if self.peek() != Token::CastTo {
            // The place of `(e : T)` includes the parentheses.
            let span = match before {
                Some(Lexeme { token: Token::Open, span }) if self.peek() == Token::Close => span.to(self.here()),
                _ => self.since(start),
            };
            let ascription = WrittenCast { operand, source: None, target: first_type, label: None, span };
            return Ok(self.build.cast(self.since(start), ascription));
        }

        let mut source = first_type;
        while self.peek() == Token::CastTo {
            let arrow = self.here();
            self.advance();
            let label = self.label()?;
            let target = self.ty()?;

            let cast = WrittenCast { operand, source: Some(source), target, label, span: self.since(arrow) };
            operand = self.build.cast(self.since(start), cast);
            source = target;
        }
        self.outline.types.truncate(annotation_count);
        Ok(operand)
    }

    /// A blame label, if one comes next: `^name`, `^42` or `^{any text}`.
    fn label(&mut self) -> Result<Option<&'a str>, Error> {
        if self.peek() == Token::BracedLabel {
            return self.braced_label().map(Some);
        }
        if !self.accept(Token::Caret) {
            return Ok(None);
        }
        match self.peek() {
            Token::Name | Token::Integer => Ok(Some(self.advance())),
            _ => Err(self.unexpected("a label after `^`")),
        }
    }

    fn braced_label(&mut self) -> Result<&'a str, Error> {
        let span = self.here();
        let (_, after_brace) = self.advance().split_once('{').unwrap_or_default();
        let label = after_brace.trim_end_matches('}').trim();
        if label.is_empty() {
            return Err(Error::new(span, "the label is empty"));
        }
        Ok(label)
    }
}
