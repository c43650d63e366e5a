//! The spellings of booleans, numbers and characters, which are those of Racket's reader.

use crate::core::Literal;
use crate::primitive::CHARACTER_NAMES;
use crate::source::quoted;

/// A literal, or `None` for a word of another kind, or the message for a literal that has no value.
type Reading = Result<Option<Literal>, String>;

/// Names of characters that are read but never printed.
const CHARACTER_ALIASES: [(char, &str); 2] = [('\0', "null"), ('\n', "linefeed")];

/// The boolean or number that a word spells. `None` means that the word is a name.
pub fn of_word(word: &str) -> Reading {
    let Some(after_hash) = word.strip_prefix('#') else {
        return decimal(word);
    };
    let literal = match after_hash {
        "t" | "T" | "true" => Some(Literal::Bool(true)),
        "f" | "F" | "false" => Some(Literal::Bool(false)),
        "lang" => return Err("`#lang` starts a Racket file: a Grift program has no such line".into()),
        _ => prefixed_number(after_hash)?,
    };

    // No name starts with `#`.
    if literal.is_none() {
        return Err(format!("{} is not a literal", quoted(word)));
    }
    Ok(literal)
}

/// A number after `#`. Its first letter gives its radix, or is `i` for *inexact*, which makes a `Float`.
fn prefixed_number(text: &str) -> Reading {
    let (prefix, digits) = text.split_at_checked(1).unwrap_or_default();
    match prefix {
        "i" | "I" => {
            let value = Fraction::read(digits).map(Fraction::to_float).or_else(|| float(digits));
            Ok(value.map(Literal::Float))
        }
        "d" | "D" => decimal(digits),
        "x" | "X" => integer(digits, 16),
        "o" | "O" => integer(digits, 8),
        "b" | "B" => integer(digits, 2),
        _ => Ok(None),
    }
}

/// A fraction, an integer or a float, in base ten.
fn decimal(word: &str) -> Reading {
    if let Some(fraction) = Fraction::read(word) {
        return fraction.to_literal().map(Some);
    }
    if let Some(literal) = integer(word, 10)? {
        return Ok(Some(literal));
    }
    Ok(float(word).map(Literal::Float))
}

fn integer(word: &str, radix: u32) -> Reading {
    if !is_integer(word, radix) {
        return Ok(None);
    }
    match i64::from_str_radix(word, radix) {
        Ok(value) => Ok(Some(Literal::Int(value))),
        Err(_) => Err("this integer does not fit in 64 bits".into()),
    }
}

fn float(word: &str) -> Option<f64> {
    // Rust would also take `inf` and `nan`, which are names here.
    if !word.contains(|sign: char| sign.is_ascii_digit()) {
        return None;
    }
    word.parse().ok()
}

fn is_integer(word: &str, radix: u32) -> bool {
    is_natural(word.strip_prefix(['+', '-']).unwrap_or(word), radix)
}

fn is_natural(word: &str, radix: u32) -> bool {
    !word.is_empty() && word.chars().all(|sign| sign.is_digit(radix))
}

/// A word such as `-1/4`.
#[derive(Clone, Copy)]
struct Fraction {
    numerator: f64,
    denominator: f64,
    /// The exact quotient, if it is whole and both sides fit in an `Int`.
    whole: Option<i64>,
}

impl Fraction {
    fn read(word: &str) -> Option<Fraction> {
        let (over, under) = word.split_once('/')?;
        if !is_integer(over, 10) || !is_natural(under, 10) {
            return None;
        }
        let whole = match (over.parse::<i64>(), under.parse::<i64>()) {
            (Ok(over), Ok(under)) if over.checked_rem(under) == Some(0) => Some(over / under),
            _ => None,
        };
        Some(Fraction { numerator: float(over)?, denominator: float(under)?, whole })
    }

    fn to_float(self) -> f64 {
        self.numerator / self.denominator
    }

    /// Racket reads `4/2` as the integer 2. Any fraction that is not whole becomes a `Float`.
    fn to_literal(self) -> Result<Literal, String> {
        if self.denominator == 0.0 {
            return Err("this fraction divides by zero".into());
        }
        Ok(self.whole.map_or(Literal::Float(self.to_float()), Literal::Int))
    }
}

/// The character that follows `#\` as a name, as `u` and hexadecimal digits, or as three octal digits.
pub fn character(name: &str) -> Option<char> {
    match name.split_at_checked(1) {
        Some(("u" | "U", digits)) if digits.len() <= 8 && is_natural(digits, 16) => numbered_character(digits, 16),
        Some(("0" | "1" | "2" | "3", _)) if name.len() == 3 && is_natural(name, 8) => numbered_character(name, 8),
        _ => {
            let mut names = CHARACTER_NAMES.into_iter().chain(CHARACTER_ALIASES);
            let (character, _) = names.find(|(_, known)| known.eq_ignore_ascii_case(name))?;
            Some(character)
        }
    }
}

fn numbered_character(digits: &str, radix: u32) -> Option<char> {
    char::from_u32(u32::from_str_radix(digits, radix).ok()?)
}
