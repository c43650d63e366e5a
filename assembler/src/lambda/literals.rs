//! The values of numbers, characters and strings, which are spelled as in OCaml.

use super::Parser;
use super::lexer::Token;
use crate::core::Literal;
use crate::source::{Error, Span, quoted};

impl Parser<'_, '_> {
    /// A number that begins at `start`. The caller has taken its `sign`, which is `-` or empty.
    pub(super) fn number(&mut self, start: Span, sign: &str) -> Result<Literal, Error> {
        let is_float = self.peek() == Token::Float;
        let spelling = self.advance().replace('_', "");
        let span = self.since(start);

        // Without this check, `2x` would be read as a call of 2.
        if self.peek() == Token::Name && self.touches_previous(self.next) {
            return Err(Error::new(span.to(self.here()), "a name cannot start with a digit"));
        }

        if is_float {
            let value = format!("{sign}{spelling}").parse().expect("Rust reads every float that the lexer does");
            return Ok(Literal::Float(value));
        }
        let (radix, digits) = match spelling.get(..2) {
            Some("0x" | "0X") => (16, &spelling[2..]),
            Some("0o" | "0O") => (8, &spelling[2..]),
            Some("0b" | "0B") => (2, &spelling[2..]),
            _ => (10, &spelling[..]),
        };
        let value = i64::from_str_radix(&format!("{sign}{digits}"), radix);
        value.map(Literal::Int).map_err(|_| Error::new(span, "this integer does not fit in 64 bits"))
    }

    pub(super) fn character(&mut self) -> Result<Literal, Error> {
        let span = self.here();
        let text = self.quoted_text()?;
        let one = text.parse().map_err(|_| Error::new(span, "single quotes hold one character"))?;
        Ok(Literal::Char(one))
    }

    /// The text between the quotes of a string or a character, with its escapes replaced.
    pub(super) fn quoted_text(&mut self) -> Result<String, Error> {
        let end = self.here().end as usize - 1;
        let spelling = self.advance();
        let mut rest = &spelling[1..spelling.len() - 1];

        let mut text = String::new();
        while let Some((plain, escaped)) = rest.split_once('\\') {
            text += plain;
            if let Some(next_line) = escaped.strip_prefix('\n') {
                rest = next_line.trim_start_matches([' ', '\t']);
                continue;
            }
            let Some((character, after)) = escape(escaped) else {
                let start = end - escaped.len() - 1;
                return Err(self.bad_escape(start));
            };
            text.push(character);
            rest = after;
        }
        Ok(text + rest)
    }

    fn bad_escape(&self, start: usize) -> Error {
        let spelling: String = self.text[start..].chars().take(2).collect();
        let known = r#"`\n`, `\t`, `\r`, `\b`, `\\`, `\"`, `\'`, `\065`, `\x41`, `\o101` and `\u{41}`"#;
        let message = format!("{} starts no escape; the escapes are like {known}", quoted(&spelling));
        Error::new(Span::from(start..start + spelling.len()), message)
    }
}

/// The character that the text after a backslash stands for, and the rest of that text.
fn escape(text: &str) -> Option<(char, &str)> {
    let first = text.chars().next()?;
    let rest = &text[first.len_utf8()..];
    match first {
        '\\' | '"' | '\'' | ' ' => Some((first, rest)),
        'n' => Some(('\n', rest)),
        't' => Some(('\t', rest)),
        'r' => Some(('\r', rest)),
        'b' => Some(('\u{8}', rest)),
        'x' => byte_escape(rest, 2, 16),
        'o' => byte_escape(rest, 3, 8),
        'u' => {
            let (digits, rest) = rest.strip_prefix('{')?.split_once('}')?;
            Some((char::from_u32(unsigned(digits, 16)?)?, rest))
        }
        _ => byte_escape(text, 3, 10),
    }
}

/// A string holds characters and not bytes, so a byte stands for the character with its number.
fn byte_escape(text: &str, length: usize, radix: u32) -> Option<(char, &str)> {
    let (digits, rest) = text.split_at_checked(length)?;
    let byte = u8::try_from(unsigned(digits, radix)?).ok()?;
    Some((char::from(byte), rest))
}

fn unsigned(digits: &str, radix: u32) -> Option<u32> {
    u32::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'))
}
