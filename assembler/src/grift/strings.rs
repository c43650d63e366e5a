//! What the text between a string's quotes stands for. A literal has Racket's escapes, and a label has fewer.

use crate::source::{Error, Span, quoted};

/// The escapes that are one sign after the backslash, each with the character that it stands for.
const SIMPLE_ESCAPES: [(char, char); 12] = [
    ('a', '\u{7}'),
    ('b', '\u{8}'),
    ('t', '\t'),
    ('n', '\n'),
    ('v', '\u{B}'),
    ('f', '\u{C}'),
    ('r', '\r'),
    ('e', '\u{1B}'),
    ('"', '"'),
    ('”', '”'),
    ('\'', '\''),
    ('\\', '\\'),
];

/// The text of a label. After a backslash, any sign but `n` or `t` stands for itself.
pub fn label(written: &str) -> String {
    let mut text = String::new();
    let mut signs = written.chars();
    while let Some(sign) = signs.next() {
        if sign != '\\' {
            text.push(sign);
            continue;
        }
        text.extend(signs.next().map(|escaped| match escaped {
            'n' => '\n',
            't' => '\t',
            _ => escaped,
        }));
    }
    text
}

/// The text of a literal. `span` is its place, with the quotes.
pub fn literal(written: &str, span: Span) -> Result<String, Error> {
    let mut text = String::new();
    let mut unread = Unread(written);
    while let Some((plain, after_backslash)) = unread.0.split_once('\\') {
        text += plain;
        unread.0 = after_backslash;
        if unread.accept("\r\n") || unread.accept("\n") || unread.accept("\r") {
            continue;
        }

        let Some(character) = unread.escape() else {
            let escape = &after_backslash[..after_backslash.len() - unread.0.len()];
            let escape = quoted(&format!("\\{escape}"));
            let message = format!("in this string, {escape} stands for no character; for a backslash, write `\\\\`");
            return Err(Error::new(span, message));
        };
        text.push(character);
    }
    Ok(text + unread.0)
}

/// The rest of a literal.
struct Unread<'a>(&'a str);

impl Unread<'_> {
    /// Takes what follows a backslash, and gives its character if it has one.
    fn escape(&mut self) -> Option<char> {
        if let Some(code) = self.number(8, 3) {
            return u8::try_from(code).ok().map(char::from);
        }

        let sign = self.0.chars().next()?;
        self.0 = &self.0[sign.len_utf8()..];
        match sign {
            'x' => char::from_u32(self.number(16, 2)?),
            'u' => self.utf16_character(),
            'U' => char::from_u32(self.number(16, 8)?),
            _ => SIMPLE_ESCAPES.into_iter().find(|&(known, _)| known == sign).map(|(_, character)| character),
        }
    }

    /// What follows `\u`. A surrogate must be the first of a pair, as in `\uD83D\uDE00`.
    fn utf16_character(&mut self) -> Option<char> {
        let first = self.number(16, 4)?;
        if let Some(character) = char::from_u32(first) {
            return Some(character);
        }
        if !self.accept("\\u") {
            return None;
        }
        let second = self.number(16, 4)?;
        char::decode_utf16([first as u16, second as u16]).next()?.ok()
    }

    /// Takes at least one digit, and at most `max_digits`.
    fn number(&mut self, radix: u32, max_digits: usize) -> Option<u32> {
        let count = self.0.chars().take(max_digits).take_while(|sign| sign.is_digit(radix)).count();
        let (digits, rest) = self.0.split_at(count);
        self.0 = rest;
        u32::from_str_radix(digits, radix).ok()
    }

    fn accept(&mut self, prefix: &str) -> bool {
        let rest = self.0.strip_prefix(prefix);
        self.0 = rest.unwrap_or(self.0);
        rest.is_some()
    }
}
