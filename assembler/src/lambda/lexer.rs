//! The lexer for the paper's notation. A sign may be in Unicode, in ASCII, or a look-alike that a PDF viewer pastes.
//!
//! `logos` generates an automaton for signs, numbers and comments. Words are scanned by hand wherever the automaton
//! fails, which keeps Unicode's tables of letters out of it. So is whatever starts with a quote.
//!
//! `<-`, `.(` and the operators that end in a dot are two tokens each, which the parser joins. Elsewhere the same signs
//! belong apart, as in `x <-1`, `λa.(a)` and `λx:*. x`.

use crate::encoding::is_blank;
use crate::source::{Error, Span};
use logos::Logos;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\r\n]+")]
#[logos(skip(r"(--|//)[^\n]*", allow_greedy = true))]
pub enum Token {
    #[regex("[0-9][0-9_]*|0[xX][0-9a-fA-F][0-9a-fA-F_]*|0[oO][0-7][0-7_]*|0[bB][01][01_]*")]
    Integer,
    #[regex(r"[0-9][0-9_]*(\.[0-9_]*|(\.[0-9_]*)?[eE][+-]?[0-9][0-9_]*)")]
    Float,
    /// `^{any text}`.
    #[regex(r"\^[ \t]*\{[^}\n]*\}")]
    BracedLabel,
    #[token("^")]
    Caret,
    #[regex(r"\\|λ|𝜆|𝛌|𝝀")]
    Lambda,
    #[regex("->|−>|→|⟶")]
    Arrow,
    #[regex("⟨|\u{2329}|\u{3008}|‹")]
    CastOpen,
    #[regex("⟩|\u{232A}|\u{3009}|›")]
    CastClose,
    #[regex("⇐|⟸|←")]
    CastFrom,
    #[regex("=>|⇒|⟹")]
    CastTo,
    /// A sign that means `Dyn` and nothing else. [`Token::Times`] also means `Dyn` in a type.
    #[regex(r"\?|★|⋆")]
    Unknown,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    #[token(";")]
    Semicolon,
    #[token(";;")]
    DoubleSemicolon,
    #[token("|")]
    Bar,
    #[token("!")]
    Bang,
    #[regex("::|∷")]
    Cons,
    #[regex(":=|≔")]
    Assign,
    #[token(",")]
    Comma,
    #[token(".")]
    Dot,
    #[regex(":|∶")]
    Colon,
    #[token("+")]
    Plus,
    #[regex("-|−|–|‐|‑")]
    Minus,
    #[regex(r"\*|×|∗")]
    Times,
    #[token("/")]
    Slash,
    #[token("%")]
    Percent,
    #[token("=")]
    Equal,
    #[regex("<>|≠")]
    NotEqual,
    #[token("<")]
    Less,
    #[regex("<=|≤")]
    LessOrEqual,
    #[token(">")]
    Greater,
    #[regex(">=|≥")]
    GreaterOrEqual,
    #[token("&&")]
    AndAlso,
    #[token("||")]
    OrElse,
    #[token("#t")]
    True,
    #[token("#f")]
    False,
    /// An infix operator of another language. It is an error, after which the parser reads on.
    #[regex(r"!==?|@@?|\|>|\$|&|∧|∨|÷|·|⋅")]
    ForeignOperator,

    // The automaton matches none of the rest.
    String,
    /// A string that runs to the end of the text.
    UnclosedString,
    Character,
    /// `'a`.
    TypeVariable,
    // From here to `TypeName`, the tokens are words: see `token_of_word`.
    Name,
    If,
    Then,
    Else,
    Let,
    Rec,
    And,
    In,
    Not,
    /// `Int`, `Bool` or `Dyn`.
    TypeName,
    /// Any other character that is no part of the notation, or a run of one such character.
    Invalid,
    /// The end of the text.
    End,
}

impl Token {
    pub fn is_invalid(self) -> bool {
        matches!(self, Token::Invalid | Token::ForeignOperator)
    }

    /// Whether the token is a literal or an opening bracket. Such a token starts an expression, and a pattern too.
    pub fn starts_atom(self) -> bool {
        use Token::{Character, False, Float, Integer, Open, OpenBracket, String, True};
        matches!(self, Integer | Float | Character | String | True | False | Open | OpenBracket)
    }
}

/// A token, with its place in the text.
#[derive(Clone, Copy)]
pub struct Lexeme {
    pub token: Token,
    pub span: Span,
}

/// The first token at or after `offset`, if there is one. Only comments that run to the end of a line are skipped.
pub(super) fn next_lexeme(text: &str, mut offset: usize) -> Option<Lexeme> {
    loop {
        let mut automaton = Token::lexer(&text[offset..]);
        let matched = automaton.next()?;
        let start = offset + automaton.span().start;
        if let Ok(token) = matched {
            return Some(Lexeme { token, span: Span::from(start..offset + automaton.span().end) });
        }

        if let Some(word) = leading_word(&text[start..]) {
            return Some(Lexeme { token: token_of_word(word), span: Span::from(start..start + word.len()) });
        }

        if let Some((token, length)) = leading_quotation(&text[start..]) {
            return Some(Lexeme { token, span: Span::from(start..start + length) });
        }

        // What is left is either a blank that the automaton does not know, or an error.
        let sign = text[start..].chars().next().unwrap_or_default();
        offset = start + sign.len_utf8();
        if !is_blank(sign) {
            let end = text.len() - text[start..].trim_start_matches(sign).len();
            return Some(Lexeme { token: Token::Invalid, span: Span::from(start..end) });
        }
    }
}

/// The error for the invalid token at `span`. It points at the token's first character.
pub fn unexpected_character(text: &str, span: Span) -> Error {
    let start = span.start as usize;
    let sign = text[start..].chars().next().unwrap_or_default();
    let message = format!("unexpected character `{sign}` (U+{:04X})", u32::from(sign));
    Error::new(Span::from(start..start + sign.len_utf8()), message)
}

/// The string, character or type variable that `text` starts with, if any, and its length.
fn leading_quotation(text: &str) -> Option<(Token, usize)> {
    /// The longest character is `'\u{10FFFF}'`.
    const MAX_CHARACTER_BYTES: usize = 12;

    if text.starts_with('"') {
        let closed = length_of_quotation(text.as_bytes()).map(|length| (Token::String, length));
        return closed.or(Some((Token::UnclosedString, text.len())));
    }

    let rest = text.strip_prefix('\'')?;
    let first = rest.chars().next()?;
    if first == '\\' || rest[first.len_utf8()..].starts_with('\'') {
        let near = &text.as_bytes()[..text.len().min(MAX_CHARACTER_BYTES)];
        return Some((Token::Character, length_of_quotation(near)?));
    }
    Some((Token::TypeVariable, 1 + leading_word(rest)?.len()))
}

/// The length from the quote that `bytes` start with to the next one that is not escaped.
fn length_of_quotation(bytes: &[u8]) -> Option<usize> {
    let mut length = 1;
    while *bytes.get(length)? != bytes[0] {
        length += if bytes[length] == b'\\' { 2 } else { 1 };
    }
    Some(length + 1)
}

/// The name or keyword that `text` starts with, if any.
fn leading_word(text: &str) -> Option<&str> {
    if !text.starts_with(starts_word) {
        return None;
    }
    let length = text.find(|sign| !continues_word(sign)).unwrap_or(text.len());
    Some(&text[..length])
}

/// Unicode counts the lambdas as letters, but `λx` must be two tokens.
fn starts_word(sign: char) -> bool {
    (sign.is_alphabetic() || sign == '_') && !matches!(sign, 'λ' | '𝜆' | '𝛌' | '𝝀')
}

pub fn continues_word(sign: char) -> bool {
    let is_prime = matches!(sign, '\'' | '’' | '′');
    let is_combining_accent = matches!(sign, '\u{300}'..='\u{36F}');
    starts_word(sign) || sign.is_numeric() || is_prime || is_combining_accent
}

/// The table of reserved words. Adding one would break every program that uses the word as a name.
fn token_of_word(spelling: &str) -> Token {
    match spelling {
        "True" => Token::True,
        "False" => Token::False,
        "if" => Token::If,
        "then" => Token::Then,
        "else" => Token::Else,
        "let" => Token::Let,
        "rec" => Token::Rec,
        "and" => Token::And,
        "in" => Token::In,
        "not" => Token::Not,
        "Int" | "Bool" | "Dyn" => Token::TypeName,
        _ => Token::Name,
    }
}
