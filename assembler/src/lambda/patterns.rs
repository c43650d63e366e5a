//! Patterns, and the clauses of `match` and `function`.
//!
//! ```text
//! clauses     = ["|"] pattern "->" sequence {"|" pattern "->" sequence}
//! pattern     = cons {"," cons}
//! cons        = constructed {"::" constructed}
//! constructed = constructor [constructed] | atomic
//! atomic      = "_" | name | literal | constructor | "(" [pattern [":" type]] ")" | "[" pattern; … "]"
//! ```
//!
//! The syntax tree's patterns have no annotations. A variable with one is bound again, at its type, inside the clause.

use super::Parser;
use super::lexer::Token;
use super::sequences::Commas;
use crate::core::Literal;
use crate::limits::Nested;
use crate::source::{Error, Span, counted, quoted};
use crate::syntax::{Binder, Clause, Expr, Pattern, PatternForm, Statement};
use crate::types::{List, Type, VariantId};

/// A whole pattern, with what it binds.
pub(super) struct Destructuring<'a> {
    pub pattern: Pattern<'a>,
    pub variables: Vec<Binder<'a>>,
    /// See [`Piece::annotation`].
    pub annotation: Option<Type>,
    /// See [`Piece::spelled_type`].
    pub spelled_type: Type,
}

impl<'a> Destructuring<'a> {
    /// The pattern as a binder, if it is nothing but a variable.
    pub fn only_variable(&self) -> Option<Binder<'a>> {
        matches!(self.pattern.form, PatternForm::Variable(_)).then(|| self.variables[0])
    }
}

/// A pattern or a part of one.
#[derive(Clone, Copy)]
pub(super) struct Piece<'a> {
    pattern: Pattern<'a>,
    /// The annotation of the piece as a whole, unless it is a variable.
    annotation: Option<Type>,
    /// The type that its tuples, units and annotations spell, with `Dyn` for the rest.
    spelled_type: Type,
}

impl<'a> Piece<'a> {
    fn new(span: Span, form: PatternForm<'a>) -> Piece<'a> {
        Piece { pattern: Pattern { span, form }, annotation: None, spelled_type: Type::DYN }
    }

    /// The pattern, for a place where there is nothing to cast.
    fn unannotated(self) -> Result<Pattern<'a>, Error> {
        match self.annotation {
            None => Ok(self.pattern),
            Some(_) => Err(misplaced_annotation(self.pattern.span)),
        }
    }
}

fn misplaced_annotation(span: Span) -> Error {
    Error::new(span, "only a variable, or the whole pattern of a parameter or a `let`, may have a type")
}

impl<'a> Parser<'a, '_> {
    /// `match e with clauses`.
    pub(super) fn matching(&mut self) -> Result<Expr<'a>, Error> {
        let start = self.here();
        self.advance();
        let subject = self.expression_before("with")?;
        let clauses = self.clauses()?;
        Ok(self.build.matching(self.since(start), subject, &clauses))
    }

    pub(super) fn clauses(&mut self) -> Result<Vec<Clause<'a>>, Error> {
        self.accept(Token::Bar);
        let mut clauses = vec![self.scoped(Self::clause)?];
        while !self.at_end_of_array() && self.accept(Token::Bar) {
            clauses.push(self.scoped(Self::clause)?);
        }
        Ok(clauses)
    }

    fn clause(&mut self) -> Result<Clause<'a>, Error> {
        let destructuring = self.destructuring(Self::pattern)?;
        if destructuring.annotation.is_some() {
            return Err(misplaced_annotation(destructuring.pattern.span));
        }
        self.expect(Token::Arrow, "`->` after the pattern")?;

        self.bind_variables_of(&destructuring);
        let body = self.with_commas(Commas::MakeTuples, Self::sequence)?;
        Ok(self.clause_of(&destructuring, body))
    }

    /// Reads a whole pattern with `read`.
    pub(super) fn destructuring(
        &mut self,
        read: fn(&mut Self) -> Result<Piece<'a>, Error>,
    ) -> Result<Destructuring<'a>, Error> {
        self.pattern_variables.clear();
        let Piece { pattern, annotation, spelled_type } = read(self)?;
        Ok(Destructuring { pattern, variables: std::mem::take(&mut self.pattern_variables), annotation, spelled_type })
    }

    pub(super) fn bind_variables_of(&mut self, destructuring: &Destructuring<'a>) {
        for variable in &destructuring.variables {
            self.scope.bind(variable.name);
        }
    }

    /// A temporary for the value that a pattern takes apart. No other pattern's has its name.
    pub(super) fn subject_of(&self, destructuring: &Destructuring<'a>, annotation: Option<Type>) -> Binder<'a> {
        let span = destructuring.pattern.span;
        Binder::temporary(self.build.text(&format!("pattern {}", span.start)), span, annotation)
    }

    /// The statements that give a pattern's variables the types of their annotations.
    pub(super) fn annotated_variables_of(&self, destructuring: &Destructuring<'a>) -> Vec<Statement<'a>> {
        let annotated = destructuring.variables.iter().filter(|variable| variable.annotation.is_some());
        annotated.map(|&binder| self.build.bind(binder, self.build.variable(binder.span, binder.name))).collect()
    }

    pub(super) fn clause_of(&self, destructuring: &Destructuring<'a>, body: Expr<'a>) -> Clause<'a> {
        let body = self.build.block(body.span, &self.annotated_variables_of(destructuring), body);
        Clause { pattern: destructuring.pattern, body }
    }

    /// `p` or `p : T`.
    pub(super) fn annotated_pattern(&mut self) -> Result<Piece<'a>, Error> {
        let mut piece = self.pattern()?;
        let Some(annotation) = self.annotation()? else {
            return Ok(piece);
        };
        let annotated = match (piece.pattern.form, self.pattern_variables.last_mut()) {
            (PatternForm::Variable(_), Some(variable)) => &mut variable.annotation,
            _ => &mut piece.annotation,
        };
        if annotated.replace(annotation).is_some() {
            return Err(Error::new(piece.pattern.span, "this pattern has two types"));
        }
        Ok(Piece { spelled_type: annotation, ..piece })
    }

    fn pattern(&mut self) -> Result<Piece<'a>, Error> {
        let start = self.here();
        let mut piece = self.cons_pattern()?;
        if self.peek() != Token::Comma {
            return Ok(piece);
        }

        let mut parts = Vec::new();
        let mut types = Vec::new();
        loop {
            parts.push(piece.unannotated()?);
            types.push(piece.spelled_type);
            if !self.accept(Token::Comma) {
                break;
            }
            piece = self.cons_pattern()?;
        }
        let tuple = Piece::new(self.since(start), PatternForm::Tuple(self.build.patterns(&parts)));
        Ok(Piece { spelled_type: self.types.tuple(&types), ..tuple })
    }

    fn cons_pattern(&mut self) -> Result<Piece<'a>, Error> {
        let mut heads = Vec::new();
        let mut start = self.here();
        let mut last = self.constructed_pattern()?;
        while self.accept(Token::Cons) {
            heads.push((start, last.unannotated()?));
            start = self.here();
            last = self.constructed_pattern()?;
        }

        for (start, head) in heads.into_iter().rev() {
            let cons = VariantId { data: self.types.list(), index: List::CONS };
            let fields = self.build.patterns(&[head, last.unannotated()?]);
            last = Piece::new(self.since(start), PatternForm::Variant(cons, fields));
        }
        Ok(last)
    }

    /// All recursion among patterns passes through here, where it is bounded.
    fn constructed_pattern(&mut self) -> Result<Piece<'a>, Error> {
        let start = self.here();
        self.nested(start, |parser| {
            let has_argument = parser.starts_pattern_at(parser.next + 1);
            let Some(variant) = has_argument.then(|| parser.constructor_here()).flatten() else {
                return parser.atomic_pattern();
            };
            parser.advance();
            let argument = parser.constructed_pattern()?.unannotated()?;
            parser.variant_pattern(parser.since(start), variant, Some(argument))
        })
    }

    /// Shares the argument out among the fields: a tuple has a part for each, and `_` stands for all.
    fn variant_pattern(&self, span: Span, id: VariantId, argument: Option<Pattern<'a>>) -> Result<Piece<'a>, Error> {
        let variant = self.types.variant(id);
        let field_count = variant.fields.len();
        let fields = match argument {
            None => Vec::new(),
            Some(any @ Pattern { form: PatternForm::Any, .. }) => vec![any; field_count],
            Some(Pattern { form: PatternForm::Tuple(parts), .. }) if field_count != 1 => parts.to_vec(),
            Some(only) => vec![only],
        };

        if fields.len() != field_count {
            let name = quoted(&variant.name);
            let wanted = counted(field_count, "field");
            return Err(Error::new(span, format!("{name} has {wanted}, but this pattern gives it {}", fields.len())));
        }
        Ok(Piece::new(span, PatternForm::Variant(id, self.build.patterns(&fields))))
    }

    fn starts_pattern_at(&self, index: usize) -> bool {
        match self.token_at(index) {
            Token::Name => !matches!(self.spelling_at(index), "when" | "as"),
            token => token.starts_atom() || matches!(token, Token::Minus | Token::TypeName),
        }
    }

    pub(super) fn atomic_pattern(&mut self) -> Result<Piece<'a>, Error> {
        let start = self.here();
        let spelling = self.spelling_at(self.next);
        let is_capitalised = spelling.starts_with(char::is_uppercase);
        if is_capitalised && let Some(variant) = self.constructor_here() {
            self.advance();
            return self.variant_pattern(start, variant, None);
        }

        let form = match (self.peek(), spelling) {
            (Token::Open, _) => return self.parenthesised_pattern(),
            (Token::OpenBracket, _) => {
                self.advance();
                let elements = self.bracketed(|parser| parser.pattern()?.unannotated())?;
                PatternForm::List(self.build.patterns(&elements))
            }
            (Token::Integer | Token::Float, _) => PatternForm::Literal(self.number(start, "")?),
            (Token::Minus, _) if matches!(self.token_at(self.next + 1), Token::Integer | Token::Float) => {
                self.advance();
                PatternForm::Literal(self.number(start, "-")?)
            }
            (Token::Character, _) => PatternForm::Literal(self.character()?),
            (Token::String, _) => PatternForm::String(self.build.text(&self.quoted_text()?)),
            (Token::True | Token::False, _) | (Token::Name, "true" | "false") => {
                let value = matches!(self.advance(), "true" | "True" | "#t");
                PatternForm::Literal(Literal::Bool(value))
            }
            (Token::Name | Token::TypeName, _) if is_capitalised => return Err(self.unknown_constructor()),
            (Token::Name, Binder::WILDCARD) => {
                self.advance();
                PatternForm::Any
            }
            (Token::Name, name) => {
                self.advance();
                self.pattern_variables.push(Binder { name, span: start, annotation: None });
                PatternForm::Variable(name)
            }
            _ => return Err(self.unexpected("a pattern")),
        };
        Ok(Piece::new(self.since(start), form))
    }

    fn parenthesised_pattern(&mut self) -> Result<Piece<'a>, Error> {
        let start = self.here();
        self.advance();
        if self.accept(Token::Close) {
            let unit = Piece::new(self.since(start), PatternForm::Literal(Literal::Unit));
            return Ok(Piece { spelled_type: Type::UNIT, ..unit });
        }

        let mut inner = self.annotated_pattern()?;
        self.expect(Token::Close, "`)` after the pattern")?;
        if let PatternForm::Tuple(_) = inner.pattern.form {
            inner.pattern.span = self.since(start);
        }
        Ok(inner)
    }
}
