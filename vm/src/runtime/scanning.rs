//! Reading numbers, Booleans, characters and lines from a program's input, in the manner of C's `scanf`.
//!
//! A read skips white space, takes the longest text that could be meant, with one byte of lookahead, and parses that.
//! Whatever follows stays in the input. Text that does not parse is an error of the run.

use super::console::Console;
use super::fault::{Limit, Result, error, limit};
use castvm_assembler::source::quoted;
use smallvec::SmallVec;
use std::str::FromStr;

/// No number is this long, and endless input must not take endless memory.
const MAX_TOKEN_BYTES: usize = 4096;

/// A token of up to this many bytes needs no allocation.
const INLINE_TOKEN_BYTES: usize = 32;

/// C's `isspace` accepts this, and Rust's `is_ascii_whitespace` does not.
const VERTICAL_TAB: u8 = 0x0B;

pub fn read_int(console: &mut Console) -> Result<i64> {
    let mut token = Token::after_white_space(console)?;
    token.take_signed_digits()?;
    token.parse("a 64-bit integer")
}

pub fn read_float(console: &mut Console) -> Result<f64> {
    let mut token = Token::after_white_space(console)?;
    token.take_signed_digits()?;
    if token.take_one_of(b".")? {
        token.take_while(u8::is_ascii_digit)?;
    }

    if !token.text.iter().any(u8::is_ascii_digit) {
        // This accepts `inf` and `nan`, as they are printed.
        token.take_while(u8::is_ascii_alphabetic)?;
    } else if token.take_one_of(b"eE")? {
        token.take_signed_digits()?;
    }
    token.parse("a number")
}

pub fn read_bool(console: &mut Console) -> Result<bool> {
    let mut token = Token::after_white_space(console)?;
    token.take_one_of(b"#")?;
    token.take_one_of(b"tf")?;

    match token.text.as_slice() {
        b"#t" => Ok(true),
        b"#f" => Ok(false),
        _ => token.reject_word("`#t` or `#f`"),
    }
}

/// Reads the next character, even if it is white space.
pub fn read_char(console: &mut Console) -> Result<char> {
    if let Some(byte) = console.peek()?.filter(u8::is_ascii) {
        console.advance(1);
        return Ok(byte.into());
    }

    let mut token = Token { console, text: SmallVec::new() };
    while token.take_if(|_| true)? {
        match str::from_utf8(&token.text) {
            Ok(whole) => return Ok(whole.chars().next().expect("a byte was taken")),
            // The bytes so far are the start of a character.
            Err(cause) if cause.error_len().is_none() => continue,
            Err(_) => break,
        }
    }
    token.reject("a character in UTF-8")
}

/// Reads the rest of the line, and gives it without its LF or CRLF. The last line need have no end.
///
/// A line that could never fit in a heap of `heap_bytes` is not read to its end.
pub fn read_line(console: &mut Console, heap_bytes: usize) -> Result<String> {
    let mut line = Vec::new();
    while !line.ends_with(b"\n") {
        let available = console.available()?;
        if available.is_empty() {
            break;
        }

        let count = available.iter().position(|&byte| byte == b'\n').map_or(available.len(), |end| end + 1);
        if line.try_reserve(count).is_err() {
            return limit(Limit::Memory);
        }
        line.extend_from_slice(&available[..count]);
        console.advance(count);

        // No character takes more than twice as many bytes in UTF-8 as in the heap.
        if line.len() / 2 > heap_bytes {
            return limit(Limit::Heap);
        }
    }
    if line.is_empty() {
        return error("expected to read a line, found the end of the input");
    }

    if line.pop_if(|last| *last == b'\n').is_some() {
        line.pop_if(|last| *last == b'\r');
    }
    String::from_utf8(line).or_else(|invalid| {
        let found = quoted(&String::from_utf8_lossy(invalid.as_bytes()));
        error(format!("expected to read a line in UTF-8, found {found}"))
    })
}

/// The text of one value, as it is taken from the input.
struct Token<'c, 'r> {
    console: &'c mut Console<'r>,
    text: SmallVec<[u8; INLINE_TOKEN_BYTES]>,
}

impl<'c, 'r> Token<'c, 'r> {
    fn after_white_space(console: &'c mut Console<'r>) -> Result<Token<'c, 'r>> {
        while console.peek()?.is_some_and(|byte| byte.is_ascii_whitespace() || byte == VERTICAL_TAB) {
            console.advance(1);
        }
        Ok(Token { console, text: SmallVec::new() })
    }

    fn is_too_long(&self) -> bool {
        self.text.len() >= MAX_TOKEN_BYTES
    }

    /// Takes the next byte if it is wanted and there is room for it, and says whether it did.
    fn take_if(&mut self, is_wanted: impl Fn(&u8) -> bool) -> Result<bool> {
        let Some(byte) = self.console.peek()? else { return Ok(false) };
        if !is_wanted(&byte) || self.is_too_long() {
            return Ok(false);
        }

        self.text.push(byte);
        self.console.advance(1);
        Ok(true)
    }

    fn take_one_of(&mut self, wanted: &[u8]) -> Result<bool> {
        self.take_if(|byte| wanted.contains(byte))
    }

    fn take_while(&mut self, is_wanted: impl Fn(&u8) -> bool) -> Result<()> {
        loop {
            let room = MAX_TOKEN_BYTES - self.text.len();
            let available = self.console.available()?;
            let count = available.iter().take(room).take_while(|byte| is_wanted(byte)).count();
            let may_go_on = count > 0 && count == available.len();

            self.text.extend_from_slice(&available[..count]);
            self.console.advance(count);
            if !may_go_on {
                return Ok(());
            }
        }
    }

    fn take_signed_digits(&mut self) -> Result<()> {
        self.take_one_of(b"+-")?;
        self.take_while(u8::is_ascii_digit)
    }

    /// Parses the text. `expected` names what was wanted, for the error.
    fn parse<T: FromStr>(self, expected: &str) -> Result<T> {
        if !self.is_too_long()
            && let Ok(text) = str::from_utf8(&self.text)
            && let Ok(value) = text.parse()
        {
            return Ok(value);
        }
        self.reject_word(expected)
    }

    /// Takes the rest of the word, so that the error shows all of it, and fails.
    fn reject_word<T>(mut self, expected: &str) -> Result<T> {
        self.take_while(|byte| !byte.is_ascii_whitespace())?;
        self.reject(expected)
    }

    fn reject<T>(self, expected: &str) -> Result<T> {
        if self.text.is_empty() {
            return error(format!("expected to read {expected}, found the end of the input"));
        }
        let found = quoted(&String::from_utf8_lossy(&self.text));
        error(format!("expected to read {expected}, found {found}"))
    }
}
