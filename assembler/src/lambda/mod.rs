//! The parser for the paper's notation, with ML's for data: recursive descent, with precedence climbing for operators.
//!
//! The whole text is split into tokens first, because `fun` and `<` take unbounded lookahead. The parser never
//! backtracks. It follows which variables are in scope, since ML's keywords are not reserved. Each file adds the methods
//! for one part of the grammar to [`Parser`]:
//!
//! | file | reads |
//! |---|---|
//! | `cursor`, `literals` | single tokens, and lists in brackets |
//! | `lookahead`, `scope` | nothing: they tell which form comes next, where one token does not |
//! | `phrases` | a whole program |
//! | `sequences`, `bindings` | `;`, `let`, `:=` and tuples |
//! | `operators` | infix and prefix operators |
//! | `expressions`, `loops` | the forms that start with a keyword |
//! | `applications`, `built_ins` | applications and atoms |
//! | `functions` | `λ`, `fun`, `function`, and parameters |
//! | `patterns` | `match`, and patterns |
//! | `casts` | casts and ascriptions |
//! | `types`, `declarations`, `names` | types, annotations, and the declarations of types and constructors |
//! | `recovery` | what is left of a form after an error, up to a token that `delimiters` finds |
//!
//! Apart from the parser, `habits` adds hints to errors, and `comments` finds the warnings.

mod applications;
mod bindings;
mod block_comments;
mod built_ins;
mod casts;
mod comments;
mod cursor;
mod declarations;
mod delimiters;
mod expressions;
mod functions;
mod habits;
mod lexer;
mod literals;
mod lookahead;
mod loops;
mod names;
mod operators;
mod patterns;
mod phrases;
mod recovery;
mod scope;
mod sequences;
mod tokeniser;
mod type_scanner;
mod types;

pub use comments::warnings;
pub use habits::add_hints;
pub use lexer::continues_word;

use crate::grift::References;
use crate::limits::Nested;
use crate::recovery::{Errors, Parsed, unless_reported};
use crate::source::{Error, Span};
use crate::syntax::{Binder, Builder, Outline};
use crate::types::{Type, Types};
use bumpalo::Bump;
use declarations::Declarations;
use delimiters::Delimiters;
use lexer::{Lexeme, Token};
use names::Names;
use rustc_hash::{FxHashMap, FxHashSet};
use scope::Scope;
use sequences::Commas;

/// Parses a program, and adds its syntax errors to `errors`. The types that it mentions are added to `types`.
pub fn parse<'a>(
    arena: &'a Bump,
    text: &'a str,
    types: &mut Types,
    references: References,
    errors: &mut Errors,
) -> Result<Parsed<'a>, Error> {
    let mut parser = Parser::new(arena, text, types, references, errors)?;
    if parser.peek() == Token::End {
        return Err(Error::new(Span::NONE, "the program is empty: expected an expression"));
    }

    let tree = parser.program()?;
    parser.check_declarations()?;
    Ok(Parsed { tree, outline: parser.outline, lost_names: parser.lost_names })
}

/// Parses a text that is one type.
pub fn parse_type(arena: &Bump, text: &str, types: &mut Types) -> Result<Type, Error> {
    let mut errors = Errors::default();
    let parsed = Parser::new(arena, text, types, References::Wrapped, &mut errors)?.only_type();
    unless_reported(parsed, errors)
}

struct Parser<'a, 't> {
    build: Builder<'a>,
    types: &'t mut Types,
    text: &'a str,
    /// The last is [`Token::End`], which the parser never moves past.
    lexemes: Vec<Lexeme>,
    /// The index of the first lexeme that has not been taken.
    next: usize,
    /// The index of the current phrase's first lexeme.
    phrase_start: usize,
    outline: Outline,
    depth: u32,
    references: References,

    scope: Scope<'a>,
    commas: Commas,
    /// The variables so far of the pattern that is being read.
    pattern_variables: Vec<Binder<'a>>,

    names: Names<'a>,
    declarations: Declarations<'a>,
    /// The index of each parameter of the type whose body is being read, if one is.
    type_parameters: Option<FxHashMap<&'a str, u32>>,
    /// The place of the latest type that must stay out of the outline, with all the types around it.
    last_needed_type: Option<Span>,

    errors: &'t mut Errors,
    /// An error at a lexeme before this index is a cascade.
    quiet_before: usize,
    /// Found when they are first needed.
    delimiters: Option<Delimiters>,
    /// See [`Parsed::lost_names`].
    lost_names: FxHashSet<&'a str>,
}

impl<'a, 't> Parser<'a, 't> {
    fn new(
        arena: &'a Bump,
        text: &'a str,
        types: &'t mut Types,
        references: References,
        errors: &'t mut Errors,
    ) -> Result<Self, Error> {
        let mut parser = Parser {
            build: Builder::new(arena),
            types,
            text,
            lexemes: tokeniser::tokenise(text)?,
            next: 0,
            phrase_start: 0,
            outline: Outline::default(),
            depth: 0,
            references,
            scope: Scope::default(),
            commas: Commas::MakeTuples,
            pattern_variables: Vec::new(),
            names: Names::default(),
            declarations: Declarations::default(),
            type_parameters: None,
            last_needed_type: None,
            errors,
            quiet_before: 0,
            delimiters: None,
            lost_names: FxHashSet::default(),
        };
        parser.report_first_invalid_token();
        Ok(parser)
    }

    fn only_type(&mut self) -> Result<Type, Error> {
        let parsed = self.ty()?;
        self.expect(Token::End, "the end of the type")?;
        Ok(parsed)
    }
}

impl Nested for Parser<'_, '_> {
    fn depth(&mut self) -> &mut u32 {
        &mut self.depth
    }
}
