//! The typing rules for string literals, for joining strings, and for `error`.

use super::freedom::Freedom;
use super::notes::Demand;
use super::{Checker, Typed};
use crate::bytecode::{Instruction, StringId};
use crate::source::{Error, Span};
use crate::syntax::Expr;
use crate::types::Type;

impl<'a> Checker<'a, '_> {
    pub(super) fn string(&mut self, text: &'a str, span: Span) -> Typed<'a> {
        let id = self.intern_string(text);
        Typed::new(self.operation(Instruction::String(id), &[], span), Type::STRING)
    }

    /// The index of a text among the program's strings, to which it is added if it is new.
    pub(super) fn intern_string(&mut self, text: &'a str) -> StringId {
        *self.string_ids.entry(text).or_insert_with(|| {
            self.strings.push(text.into());
            StringId(self.strings.len() as u32 - 1)
        })
    }

    pub(super) fn append(&mut self, strings: &[Expr<'a>], span: Span) -> Result<Typed<'a>, Error> {
        let mut terms = Vec::new();
        for string in strings {
            terms.push(self.expect(string, Type::STRING, Demand::Append(span))?);
        }
        Ok(Typed::new(self.operation(Instruction::Append(terms.len() as u32), &terms, span), Type::STRING))
    }

    /// An `error` gives no value, so it has whatever type is wanted.
    pub(super) fn error(&mut self, message: &Expr<'a>, hint: Type, span: Span) -> Result<Typed<'a>, Error> {
        let message = self.expect(message, Type::STRING, Demand::Message(span))?;
        let term = self.operation(Instruction::Error(hint), &[message], span);
        Ok(Typed { term, ty: hint, freedom: Freedom::AnyType })
    }
}
