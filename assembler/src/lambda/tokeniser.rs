//! Splits a whole text into tokens. This is the part of lexing that needs context: `(*` opens a comment only in some
//! places, and a number after `^` is a label.

use super::block_comments::{CommentFinder, end_of_comment};
use super::lexer::{Lexeme, Token, next_lexeme};
use crate::limits::{MAX_PROGRAM_SIZE, too_large};
use crate::source::{Error, Span};

/// All the tokens of a text, and then [`Token::End`].
pub fn tokenise(text: &str) -> Result<Vec<Lexeme>, Error> {
    let mut lexemes: Vec<Lexeme> = Vec::new();
    let mut comments = CommentFinder::default();
    let mut offset = 0;
    while let Some(mut lexeme) = next_lexeme(text, offset) {
        let start = lexeme.span.start as usize;
        if comments.opens_comment(text, lexeme) {
            offset = end_of_comment(text, start)?;
            continue;
        }
        if lexeme.token == Token::UnclosedString {
            return Err(Error::new(Span::from(start..start + 1), "this string has no `\"` to close it"));
        }
        if lexemes.len() == MAX_PROGRAM_SIZE {
            return Err(too_large(Span::empty_at(lexeme.span.start), "tokens"));
        }

        // A label ends with its digits: in `⟨Int ⇐ Dyn⟩^1e3`, the operand is `e3`.
        let is_number = matches!(lexeme.token, Token::Integer | Token::Float);
        if is_number && lexemes.last().is_some_and(|last| last.token == Token::Caret) {
            let digits = text[start..].bytes().take_while(u8::is_ascii_digit).count();
            lexeme = Lexeme { token: Token::Integer, span: Span::from(start..start + digits) };
        }

        comments.follow(lexeme.token, &text[lexeme.span.range()]);
        lexemes.push(lexeme);
        offset = lexeme.span.end as usize;
    }

    // The end is placed right after the last token, so that a message about it does not point at a blank line.
    let end = lexemes.last().map_or(0, |last| last.span.end);
    lexemes.push(Lexeme { token: Token::End, span: Span::empty_at(end) });
    Ok(lexemes)
}
