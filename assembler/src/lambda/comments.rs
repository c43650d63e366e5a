//! Warns of a comment that was probably meant as arithmetic: `7 // 2` is 7, and `3--x` is 3.
//!
//! Such a comment directly follows an operand, is spaced as an operator would be, and reads as the rest of an
//! expression. Prose does not, because its words are not the program's names.

use super::lexer::{Lexeme, Token};
use super::operators::{is_comparison, is_infix};
use super::tokeniser::tokenise;
use crate::limits::MAX_ERRORS;
use crate::source::{Error, Span};
use rustc_hash::FxHashSet;

/// The warnings for a text, which need not parse.
pub fn warnings(text: &str) -> Vec<Error> {
    if !text.contains("--") && !text.contains("//") {
        return Vec::new();
    }
    let lexemes = tokenise(text).unwrap_or_default();
    let names = lexemes.iter().filter(|lexeme| lexeme.token == Token::Name);
    let names: FxHashSet<&str> = names.map(|name| &text[name.span.range()]).collect();

    let mut warnings = Vec::new();
    let mut being_defined = None;
    for (index, lexeme) in lexemes.iter().enumerate() {
        match (index.checked_sub(1).map(|previous| lexemes[previous].token), lexeme.token) {
            (Some(Token::Let | Token::Rec | Token::And), Token::Name) => {
                being_defined = Some(&text[lexeme.span.range()])
            }
            (_, Token::In) => being_defined = None,
            _ => {}
        }

        // A comment that only names what is being defined is a heading.
        if let Some(comment) = Comment::after(text, *lexeme)
            && Some(comment.body.trim()) != being_defined
            && comment.reads_as_code(&names)
        {
            warnings.push(comment.warning());
        }
        if warnings.len() == MAX_ERRORS {
            break;
        }
    }
    warnings
}

/// A comment on the same line as the operand before it.
struct Comment<'a> {
    span: Span,
    /// `--` or `//`.
    marker: &'a str,
    /// What follows the marker.
    body: &'a str,
    spaces_before: usize,
    spaces_after: usize,
}

impl<'a> Comment<'a> {
    fn after(text: &'a str, operand: Lexeme) -> Option<Comment<'a>> {
        if !matches!(operand.token, Token::Name | Token::Integer | Token::Close) {
            return None;
        }
        let spaces_before = leading_spaces(&text[operand.span.end as usize..]);
        let start = operand.span.end as usize + spaces_before;
        let marker = ["--", "//"].into_iter().find(|marker| text[start..].starts_with(marker))?;

        let line = text[start..].lines().next()?.trim_end();
        let body = &line[marker.len()..];
        let span = Span::from(start..start + line.len());
        Some(Comment { span, marker, body, spaces_before, spaces_after: leading_spaces(body) })
    }

    fn is_spaced_as_operator(&self) -> bool {
        match self.marker {
            // A minus sign touches what it negates.
            "--" => self.spaces_before <= 1 && self.spaces_after == 0,
            _ => self.spaces_before <= self.spaces_after.max(1),
        }
    }

    fn reads_as_code(&self, names: &FxHashSet<&str>) -> bool {
        if !self.is_spaced_as_operator() {
            return false;
        }
        let lexemes = tokenise(self.body).unwrap_or_default();
        let tokens: Vec<Token> = lexemes.iter().map(|lexeme| lexeme.token).collect();

        // `// n > 0` states a fact.
        let is_assertion = matches!(tokens[..], [Token::Name, second, ..] if is_comparison(second));
        if is_assertion || !continues_expression(&tokens) {
            return false;
        }

        let is_one_token = matches!(tokens[..], [_, Token::End]);
        let is_unspaced = self.spaces_before == 0 && self.spaces_after == 0;
        lexemes.iter().filter(|lexeme| lexeme.token == Token::Name).all(|name| {
            let name = &self.body[name.span.range()];
            names.contains(name) || (is_one_token && (is_unspaced || name.chars().count() == 1))
        })
    }

    fn warning(&self) -> Error {
        let advice = match self.marker {
            "--" => "to subtract a negative, write `- -`",
            _ => "to divide, write `/`",
        };
        let message = format!("`{}` starts a comment, so the rest of this line is ignored; {advice}", self.marker);
        Error::new(self.span, message)
    }
}

fn leading_spaces(text: &str) -> usize {
    text.len() - text.trim_start_matches([' ', '\t']).len()
}

/// Whether the tokens could follow an infix operator, up to the end of a line.
fn continues_expression(tokens: &[Token]) -> bool {
    let mut previous = Token::Slash;
    for &token in tokens {
        let follows_operand =
            matches!(previous, Token::Name | Token::Integer | Token::True | Token::False | Token::Close);
        let fits = match token {
            // Nothing calls a number.
            Token::Name | Token::Integer | Token::True | Token::False | Token::Open => previous != Token::Integer,
            Token::Minus => true,
            Token::Close | Token::Comma | Token::In | Token::Then | Token::Else => follows_operand,
            Token::End => follows_operand || matches!(previous, Token::In | Token::Then | Token::Else),
            _ => follows_operand && is_infix(token),
        };
        if !fits {
            return false;
        }
        previous = token;
    }
    previous == Token::End
}
