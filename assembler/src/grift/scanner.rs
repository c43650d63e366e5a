//! The lexer for Grift's notation. It follows Racket's, and also takes the look-alike signs that PDF viewers paste.

use super::datum::Shape;
use super::literals;
use crate::core::Literal;
use crate::encoding::is_blank;
use crate::limits::{MAX_PROGRAM_SIZE, too_large};
use crate::source::{Error, Span, quoted};
use bumpalo::Bump;

#[derive(Clone, Copy)]
pub(super) enum Token<'a> {
    /// An opening bracket, which `closer` matches.
    Open {
        closer: char,
    },
    Close(char),
    /// `#;`.
    DatumComment,
    /// Any datum but a list.
    Atom(Shape<'a>),
}

pub(super) struct Scanner<'a> {
    arena: &'a Bump,
    text: &'a str,
    /// Where the current token starts.
    start: usize,
    /// The first byte that has not been taken.
    offset: usize,
    /// The number of tokens so far. Closing brackets take no memory, and do not count.
    token_count: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(arena: &'a Bump, text: &'a str) -> Scanner<'a> {
        Scanner { arena, text, start: 0, offset: 0, token_count: 0 }
    }

    /// The place of the current token, as far as it has been taken.
    pub fn span(&self) -> Span {
        Span::from(self.start..self.offset)
    }

    /// Goes on from `offset`, which may be before the current token.
    pub fn move_to(&mut self, offset: usize) {
        self.offset = offset;
    }

    pub fn skip_line(&mut self) {
        self.skip_until(|sign| sign == '\n');
    }

    /// Takes the next token, or gives `None` at the end of the text.
    pub fn next_token(&mut self) -> Result<Option<Token<'a>>, Error> {
        let Some(first) = self.first_sign()? else {
            return Ok(None);
        };
        if matches!(first, ')' | ']' | '}') {
            return Ok(Some(Token::Close(first)));
        }

        self.token_count += 1;
        if self.token_count > MAX_PROGRAM_SIZE {
            return Err(too_large(self.span(), "tokens"));
        }

        Ok(Some(match first {
            '(' => Token::Open { closer: ')' },
            '[' => Token::Open { closer: ']' },
            '{' => Token::Open { closer: '}' },
            '#' if self.accept(";") => Token::DatumComment,
            '#' if self.accept("\\") => Token::Atom(self.character()?),
            '"' => Token::Atom(self.string('"')?),
            '“' => Token::Atom(self.string('”')?),
            _ => Token::Atom(self.word()?),
        }))
    }

    /// Skips blanks and comments, and takes the first sign of the next token.
    fn first_sign(&mut self) -> Result<Option<char>, Error> {
        loop {
            self.start = self.offset;
            match self.next_sign() {
                Some(';') => self.skip_line(),
                // A shebang line.
                Some('#') if self.accept("! ") || self.accept("!/") => self.skip_line(),
                Some('#') if self.accept("|") => self.skip_block_comment()?,
                Some(sign) if is_blank(sign) => {}
                first => return Ok(first),
            }
        }
    }

    /// Skips what follows `#|`. Block comments nest.
    fn skip_block_comment(&mut self) -> Result<(), Error> {
        let opener = self.span();
        let mut depth = 1;
        while depth > 0 {
            if self.accept("|#") {
                depth -= 1;
            } else if self.accept("#|") {
                depth += 1;
            } else if self.next_sign().is_none() {
                return Err(Error::fatal(opener, "this comment is never closed: expected `|#`"));
            }
        }
        Ok(())
    }

    /// A number, a boolean or a symbol, whose first sign has been taken.
    fn word(&mut self) -> Result<Shape<'a>, Error> {
        self.skip_until(ends_word);
        let word = self.without_lookalikes(&self.text[self.start..self.offset]);
        match literals::of_word(word) {
            Ok(Some(literal)) => Ok(Shape::Literal(literal)),
            Ok(None) => Ok(Shape::Symbol(word)),
            Err(message) => Err(Error::new(self.span(), message)),
        }
    }

    /// Undoes what typesetting does to a word: dashes, arrows, stars, the micro sign for `μ`, and ligatures.
    fn without_lookalikes(&self, word: &'a str) -> &'a str {
        if word.is_ascii() {
            return word;
        }
        let mut plain = String::new();
        for sign in word.chars() {
            match sign {
                '−' | '–' | '‐' | '‑' => plain.push('-'),
                '→' => plain.push_str("->"),
                '∗' => plain.push('*'),
                '\u{B5}' => plain.push('μ'),
                'ﬂ' => plain.push_str("fl"),
                'ﬁ' => plain.push_str("fi"),
                _ => plain.push(sign),
            }
        }
        self.arena.alloc_str(&plain)
    }

    /// What follows `#\`: one sign, or a character's name or number.
    fn character(&mut self) -> Result<Shape<'a>, Error> {
        let name_start = self.offset;
        let Some(first) = self.next_sign() else {
            return Err(Error::new(self.span(), "expected a character after `#\\`"));
        };
        if first.is_alphanumeric() {
            self.skip_until(ends_word);
        }

        let name = &self.text[name_start..self.offset];
        let is_one_sign = name.len() == first.len_utf8();
        let character = if is_one_sign { Some(first) } else { literals::character(name) };
        match character {
            Some(character) => Ok(Shape::Literal(Literal::Char(character))),
            None => Err(Error::new(self.span(), format!("no character is called {}", quoted(name)))),
        }
    }

    /// What follows an opening quote, up to a `closer` that has no backslash before it.
    fn string(&mut self, closer: char) -> Result<Shape<'a>, Error> {
        let opener = self.span();
        loop {
            let end = self.offset;
            let is_escaped = self.accept("\\");
            match self.next_sign() {
                None => return Err(Error::fatal(opener, "this string is never closed")),
                Some(sign) if sign == closer && !is_escaped => {
                    return Ok(Shape::String(&self.text[opener.end as usize..end]));
                }
                Some(_) => {}
            }
        }
    }

    fn next_sign(&mut self) -> Option<char> {
        let sign = self.text[self.offset..].chars().next()?;
        self.offset += sign.len_utf8();
        Some(sign)
    }

    /// Takes `prefix` if it comes next, and says whether it did.
    fn accept(&mut self, prefix: &str) -> bool {
        let is_next = self.text[self.offset..].starts_with(prefix);
        if is_next {
            self.offset += prefix.len();
        }
        is_next
    }

    fn skip_until(&mut self, stop: impl Fn(char) -> bool) {
        let rest = &self.text[self.offset..];
        self.offset += rest.find(stop).unwrap_or(rest.len());
    }
}

pub fn ends_word(sign: char) -> bool {
    is_blank(sign) || matches!(sign, '(' | ')' | '[' | ']' | '{' | '}' | '"' | '“' | ';')
}
