//! Tokens, in Unicode, in ASCII, and in the look-alikes that PDF viewers paste.

use crate::encoding::is_blank;
use crate::limits::{MAX_PROGRAM_SIZE, too_large};
use crate::source::{Error, Span};
use logos::Logos;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\r\n]+")]
#[logos(skip(r"(--|//)[^\n]*", allow_greedy = true))]
pub enum Token {
    /// Never matched: [`name_length`] finds names, to keep Unicode's tables out of the automaton.
    Name,
    #[regex("[0-9]+")]
    Integer,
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
    /// A sign that means `Dyn` and nothing else.
    #[regex(r"\?|★|⋆")]
    Unknown,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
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
    If,
    Then,
    Else,
    Let,
    Rec,
    And,
    In,
    Not,
    TypeName,
    End,
}

pub fn tokens(text: &str) -> Result<Vec<(Token, Span)>, Error> {
    let mut tokens = Vec::new();
    let mut offset = 0;
    let mut lexer = Token::lexer(text);
    while let Some(token) = lexer.next() {
        let start = offset + lexer.span().start;
        if let Ok(token) = token {
            tokens.push((token, Span::from(start..offset + lexer.span().end)));
        } else {
            let sign = text[start..].chars().next().unwrap_or_default();
            let length = name_length(&text[start..]);
            offset = start + length.max(sign.len_utf8());
            if length > 0 {
                tokens.push((word(&text[start..offset]), Span::from(start..offset)));
            } else if !is_blank(sign) {
                return Err(Error::new(
                    Span::from(start..offset),
                    format!("unexpected character `{sign}` (U+{:04X})", u32::from(sign)),
                ));
            }
            lexer = Token::lexer(&text[offset..]);
        }
        if tokens.len() > MAX_PROGRAM_SIZE {
            return Err(too_large(Span::from(start..start), "tokens"));
        }
    }
    let end = tokens.last().map_or(0, |(_, span)| span.end);
    tokens.push((Token::End, Span { start: end, end }));
    Ok(tokens)
}

fn name_length(text: &str) -> usize {
    let starts = |sign: char| (sign.is_alphabetic() || sign == '_') && !matches!(sign, 'λ' | '𝜆' | '𝛌' | '𝝀');
    let continues =
        |sign: char| starts(sign) || sign.is_numeric() || matches!(sign, '\'' | '’' | '′' | '\u{300}'..='\u{36F}');
    if text.starts_with(starts) { text.find(|sign| !continues(sign)).unwrap_or(text.len()) } else { 0 }
}

fn word(spelling: &str) -> Token {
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
