//! `match` and its patterns.

use super::bindings::binder;
use super::built_ins::BuiltIn;
use super::datum::{Datum, Shape};
use super::{Parser, malformed, strings};
use crate::core::Literal;
use crate::limits::Nested;
use crate::recovery::report;
use crate::source::{Error, Span, counted, quoted};
use crate::suggestions;
use crate::syntax::{Binder, Clause, DataName, Expr, Pattern, PatternForm};
use crate::types::VariantId;

const MATCH_PATTERN: &str = "(match e [pattern e] …)";

impl<'a> Parser<'a, '_> {
    /// `(match e [pattern body] … [else body])`.
    pub(super) fn matching(&mut self, span: Span, rest: &'a [Datum<'a>]) -> Result<Expr<'a>, Error> {
        let [subject, written_clauses @ ..] = rest else {
            return Err(malformed(span, MATCH_PATTERN));
        };
        let Some((_, before_last)) = written_clauses.split_last() else {
            return Err(Error::new(span, format!("a `match` needs a clause: expected `{MATCH_PATTERN}`")));
        };
        if let Some(early) = before_last.iter().find(|clause| clause.head_and_rest().0.is_symbol("else")) {
            return Err(Error::new(early.span, "the `else` clause must be the last"));
        }

        let subject = self.expression(subject)?;
        let clauses: Vec<_> = written_clauses.iter().map(|clause| self.clause(clause)).collect::<Result<_, _>>()?;
        Ok(self.build.matching(span, subject, &clauses))
    }

    fn clause(&mut self, clause: &'a Datum<'a>) -> Result<Clause<'a>, Error> {
        let Some([head, body @ ..]) = clause.list() else {
            return Err(malformed(clause.span, "[pattern e]"));
        };

        // No variable of a pattern hides a constructor from the rest of that pattern.
        let mut variables = Vec::new();
        let pattern = self.whole_pattern(head, &mut variables)?;
        let mark = self.scope.mark();
        for name in variables {
            self.scope.bind(name);
        }

        let body = self.or_invalid(clause.span, |parser| parser.body(clause.span, body))?;
        self.scope.leave(mark);
        Ok(Clause { pattern, body })
    }

    /// The pattern of a clause.
    fn whole_pattern(&mut self, datum: &'a Datum<'a>, variables: &mut Vec<&'a str>) -> Result<Pattern<'a>, Error> {
        if datum.is_symbol("else") {
            return Ok(Pattern { span: datum.span, form: PatternForm::Any });
        }

        // As a part, the name of a constructor that has fields is a variable, as `var` is in `(lam var body)`. Here
        // that would fit every value, which is never what was meant.
        if let Some(DataName::Constructor(variant)) = self.data_name(datum)
            && let Err(error) = self.check_field_count(datum.span, variant, 0)
        {
            report(self.errors, error)?;
        }
        self.pattern(datum, variables)
    }

    /// Parses a pattern, and adds its variables to `variables`. A pattern with an error becomes `_`.
    fn pattern(&mut self, datum: &'a Datum<'a>, variables: &mut Vec<&'a str>) -> Result<Pattern<'a>, Error> {
        let form = self.nested(datum.span, |parser| parser.pattern_form(datum, variables)).or_else(|error| {
            report(self.errors, error)?;
            Ok(self.lose_pattern(datum))
        })?;
        Ok(Pattern { span: datum.span, form })
    }

    fn lose_pattern(&mut self, pattern: &Datum<'a>) -> PatternForm<'a> {
        self.lost_names.extend(names_in_pattern(pattern));
        PatternForm::Any
    }

    fn pattern_form(&mut self, datum: &'a Datum<'a>, variables: &mut Vec<&'a str>) -> Result<PatternForm<'a>, Error> {
        match datum.shape {
            Shape::Literal(literal) => Ok(PatternForm::Literal(literal)),
            Shape::String(written) => Ok(PatternForm::String(self.build.text(&strings::literal(written, datum.span)?))),
            Shape::Symbol(Binder::WILDCARD) => Ok(PatternForm::Any),
            Shape::Symbol("..." | "___") => Err(Error::new(
                datum.span,
                "a pattern cannot repeat; for the rest of a list, write `(cons first rest)`",
            )),
            // As a variable, the `'` of Racket's `'()` would fit every value.
            Shape::Symbol(name) if name.starts_with(['\'', '`', ',']) => {
                Err(Error::new(datum.span, "nothing is quoted in a pattern: write `nil`, or `(list pattern …)`"))
            }
            Shape::Symbol(_) => {
                if let Some(DataName::Constructor(variant)) = self.data_name(datum)
                    && self.types.variant(variant).fields.is_empty()
                {
                    return Ok(PatternForm::Variant(variant, &[]));
                }
                let name = binder(datum, None)?.name;
                variables.push(name);
                Ok(PatternForm::Variable(name))
            }
            Shape::List([]) => Ok(PatternForm::Literal(Literal::Unit)),
            Shape::List([head, parts @ ..]) => self.compound_pattern(datum, head, parts, variables),
        }
    }

    /// A pattern in brackets. Its head cannot be a variable, so no variable hides what the head names.
    fn compound_pattern(
        &mut self,
        whole: &Datum<'a>,
        head: &Datum<'a>,
        parts: &'a [Datum<'a>],
        variables: &mut Vec<&'a str>,
    ) -> Result<PatternForm<'a>, Error> {
        let Some(name) = head.symbol() else {
            return Err(Error::new(head.span, "expected a constructor, `tuple` or `list`"));
        };
        let meaning = match (self.scope.declared(name), BuiltIn::named(name)) {
            (Some(declared), _) => Some(declared),
            (None, Some(BuiltIn::Data(built_in))) => Some(built_in.resolve(self.types)),
            (None, Some(BuiltIn::Tuple)) if parts.is_empty() => return Ok(PatternForm::Literal(Literal::Unit)),
            (None, Some(BuiltIn::Tuple)) => return Ok(PatternForm::Tuple(self.patterns(parts, variables)?)),
            (None, Some(BuiltIn::List)) => {
                self.types.list();
                return Ok(PatternForm::List(self.patterns(parts, variables)?));
            }
            (None, _) => None,
        };

        match meaning {
            Some(DataName::Constructor(variant)) => {
                self.check_field_count(whole.span, variant, parts.len())?;
                Ok(PatternForm::Variant(variant, self.patterns(parts, variables)?))
            }
            _ if self.is_lost(name) => Ok(self.lose_pattern(whole)),
            _ => Err(self.unknown_constructor(head.span, name)),
        }
    }

    fn patterns(&mut self, data: &'a [Datum<'a>], variables: &mut Vec<&'a str>) -> Result<&'a [Pattern<'a>], Error> {
        let patterns: Vec<_> = data.iter().map(|datum| self.pattern(datum, variables)).collect::<Result<_, _>>()?;
        Ok(self.build.patterns(&patterns))
    }

    fn check_field_count(&self, span: Span, variant: VariantId, given: usize) -> Result<(), Error> {
        let variant = self.types.variant(variant);
        if variant.fields.len() == given {
            return Ok(());
        }
        let fields = counted(variant.fields.len(), "field");
        Err(Error::new(span, format!("{} has {fields}, but this pattern has {given}", quoted(&variant.name))))
    }

    fn unknown_constructor(&self, span: Span, name: &str) -> Error {
        let variants = self.types.declarations().iter().flat_map(|declaration| &declaration.variants);
        let known = variants.map(|variant| variant.name.as_str()).chain(["tuple", "list", "cons", "inl", "inr"]);
        let hint = suggestions::nearest(name, known).unwrap_or_default();
        Error::new(span, format!("unknown constructor {}{hint}", quoted(name)))
    }
}

/// The names in a pattern that are not at the head of a list. Its variables are among them.
pub(super) fn names_in_pattern<'a>(pattern: &Datum<'a>) -> Vec<&'a str> {
    let mut names = Vec::new();
    let mut unvisited = vec![pattern];
    while let Some(datum) = unvisited.pop() {
        names.extend(datum.symbol());
        unvisited.extend(datum.items().iter().skip(1));
    }
    names
}
