//! What follows `let`, up to any `in`.
//!
//! ```text
//! bindings = ["rec"] binding {"and" binding}
//! binding  = name {group} [":" type] "=" expression | pattern [":" type] "=" expression
//! ```

use super::Parser;
use super::lexer::Token;
use super::patterns::Destructuring;
use super::sequences::{Commas, Level, Step};
use crate::core::Literal;
use crate::limits::Nested;
use crate::source::{Error, Span};
use crate::syntax::{Binding, Clause};
use crate::types::Type;

/// Whether a binding follows `let` or `let rec`.
#[derive(Clone, Copy, PartialEq)]
enum LetKind {
    Plain,
    Recursive,
}

/// A binding. If it has a pattern, its binder is a temporary for the pattern's subject.
struct LetBinding<'a> {
    binding: Binding<'a>,
    destructuring: Option<Destructuring<'a>>,
}

impl<'a> Parser<'a, '_> {
    /// Reads `let` and its bindings, adds them to `steps`, and brings their names into scope.
    pub(super) fn let_bindings(&mut self, level: Level, steps: &mut Vec<Step<'a>>) -> Result<(), Error> {
        let start = self.here();
        let keyword = self.next;
        self.advance();
        let kind = if self.accept(Token::Rec) { LetKind::Recursive } else { LetKind::Plain };
        if kind == LetKind::Recursive {
            self.bind_recursive_names(keyword);
        }

        let mut bindings = vec![self.delimited_binding(keyword, kind, level)?];
        while self.accept(Token::And) {
            bindings.push(self.delimited_binding(self.next - 1, kind, level)?);
        }

        if let [LetBinding { binding, destructuring: Some(destructuring) }] = &bindings[..]
            && binding.binder.annotation.is_none()
        {
            self.destructure(start, *binding, destructuring, steps);
            return Ok(());
        }

        let plain: Vec<Binding> = bindings.iter().map(|each| each.binding).collect();
        steps.push(Step::Statement(match kind {
            LetKind::Plain => self.build.bind_in_parallel(&plain),
            LetKind::Recursive => self.build.bind_recursively(&plain),
        }));
        for LetBinding { binding: Binding { binder, value }, destructuring } in bindings {
            self.scope.bind(binder.name);
            if let Some(destructuring) = destructuring {
                let value = self.build.variable(value.span, binder.name);
                self.destructure(start, Binding { binder, value }, &destructuring, steps);
            }
        }
        Ok(())
    }

    /// Binds the names of the `let rec` at the index `keyword` ahead of time, since a value may use a later one.
    fn bind_recursive_names(&mut self, keyword: usize) {
        self.scope.bind(self.spelling_at(self.next));
        let mut delimiter = keyword;
        while let Some(following) = self.delimiter_after(delimiter)
            && self.token_at(following) == Token::And
        {
            self.scope.bind(self.spelling_at(following + 1));
            delimiter = following;
        }
    }

    /// Adds the steps that match a binding's value against a pattern, for the `let` at `start`.
    fn destructure(
        &mut self,
        start: Span,
        Binding { value: subject, .. }: Binding<'a>,
        destructuring: &Destructuring<'a>,
        steps: &mut Vec<Step<'a>>,
    ) {
        let pattern = destructuring.pattern;
        if destructuring.variables.is_empty() {
            // Nothing is bound, so what follows need not be nested in the `match`.
            let clause = Clause { pattern, body: self.build.literal(pattern.span, Literal::Unit) };
            steps.push(Step::discard(self.build.matching(start.to(subject.span), subject, &[clause])));
            return;
        }
        self.bind_variables_of(destructuring);
        steps.push(Step::Destructure { start, subject, pattern });
        steps.extend(self.annotated_variables_of(destructuring).into_iter().map(Step::Statement));
    }

    /// The binding after the `let` or `and` at the index `delimiter`. The token that ends it is not taken.
    fn delimited_binding(&mut self, delimiter: usize, kind: LetKind, level: Level) -> Result<LetBinding<'a>, Error> {
        let read = |parser: &mut Self| parser.with_commas(Commas::MakeTuples, |parser| parser.binding(kind));
        let error = match self.nested(self.here(), |parser| parser.scoped(read)) {
            Ok(binding) if matches!(self.peek(), Token::In | Token::And) => return Ok(binding),
            Ok(binding) if level == Level::Top && self.at_end_of_phrase() => return Ok(binding),
            Ok(_) => self.unexpected("`in`"),
            Err(error) => error,
        };
        Ok(LetBinding { binding: self.skip_binding(delimiter, error)?, destructuring: None })
    }

    fn binding(&mut self, kind: LetKind) -> Result<LetBinding<'a>, Error> {
        if kind == LetKind::Plain && self.at_pattern_of_let() {
            return self.pattern_binding();
        }

        let binder = self.binder()?;
        let mut groups = Vec::new();
        while binder.annotation.is_none() && self.at_group() {
            groups.push(self.group()?);
        }

        let mut result = if groups.is_empty() { None } else { self.annotation()? };
        if kind == LetKind::Recursive {
            // The body may call the function, so the type of the result cannot wait to be inferred from the body.
            result = result.or(Some(Type::DYN));
        }

        self.expect(Token::Equal, "`=`")?;
        self.bind_parameters(&groups);
        let body = self.expression()?;
        let span = self.since(binder.span);
        self.outline.definitions.push(span);
        let value = self.curried(span, &groups, result, body);
        Ok(LetBinding { binding: Binding { binder, value }, destructuring: None })
    }

    fn pattern_binding(&mut self) -> Result<LetBinding<'a>, Error> {
        let start = self.here();
        let destructuring = self.destructuring(Self::annotated_pattern)?;
        self.expect(Token::Equal, "`=`")?;
        let value = self.expression()?;
        self.outline.definitions.push(self.since(start));

        if let Some(binder) = destructuring.only_variable() {
            return Ok(LetBinding { binding: Binding { binder, value }, destructuring: None });
        }
        let binder = self.subject_of(&destructuring, destructuring.annotation);
        Ok(LetBinding { binding: Binding { binder, value }, destructuring: Some(destructuring) })
    }
}
