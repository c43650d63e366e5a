//! The spellings of booleans, numbers and characters, which are those of Racket's reader.

use crate::core::Literal;
use crate::primitive::CHARACTER_NAMES;
use crate::source::quoted;

/// `None` for a name.
pub fn of_word(word: &str) -> Result<Option<Literal>, String> {
    let Some(rest) = word.strip_prefix('#') else { return decimal(word) };
    let (prefix, digits) = rest.split_at_checked(1).unwrap_or_default();
    let literal = match (rest, prefix) {
        ("t" | "T" | "true", _) => Some(Literal::Bool(true)),
        ("lang", _) => return Err("`#lang` starts a Racket file: a Grift program has no such line".into()),
        ("f" | "F" | "false", _) => Some(Literal::Bool(false)),
        (_, "i" | "I") => fraction(digits).map(|(over, under)| over / under).or(float(digits)).map(Literal::Float),
        (_, "d" | "D") => decimal(digits)?,
        (_, "x" | "X") => integer(digits, 16)?,
        (_, "o" | "O") => integer(digits, 8)?,
        (_, "b" | "B") => integer(digits, 2)?,
        _ => None,
    };
    literal.map(Some).ok_or_else(|| format!("{} is not a literal", quoted(word)))
}

fn decimal(word: &str) -> Result<Option<Literal>, String> {
    match fraction(word) {
        Some((_, 0.0)) => Err("this fraction divides by zero".into()),
        Some((over, under)) => Ok(Some(whole_fraction(word).map_or(Literal::Float(over / under), Literal::Int))),
        None => Ok(integer(word, 10)?.or(float(word).map(Literal::Float))),
    }
}

fn is_natural(word: &str, radix: u32) -> bool {
    !word.is_empty() && word.chars().all(|sign| sign.is_digit(radix))
}

fn is_integer(word: &str, radix: u32) -> bool {
    is_natural(word.strip_prefix(['+', '-']).unwrap_or(word), radix)
}

fn integer(word: &str, radix: u32) -> Result<Option<Literal>, String> {
    let value = is_integer(word, radix).then(|| i64::from_str_radix(word, radix).map(Literal::Int));
    value.transpose().map_err(|_| "this integer does not fit in 64 bits".into())
}

/// Rust would also take `inf` and `nan`, which are names here.
fn float(word: &str) -> Option<f64> {
    word.contains(|sign: char| sign.is_ascii_digit()).then(|| word.parse().ok()).flatten()
}

fn fraction(word: &str) -> Option<(f64, f64)> {
    let (over, under) = word.split_once('/').filter(|&(over, under)| is_integer(over, 10) && is_natural(under, 10))?;
    float(over).zip(float(under))
}

/// Racket reads `4/2` as the integer 2.
fn whole_fraction(word: &str) -> Option<i64> {
    let (over, under) = word.split_once('/')?;
    let (over, under): (i64, i64) = (over.parse().ok()?, under.parse().ok()?);
    (over % under == 0).then(|| over / under)
}

/// The character that a name or a number after `#\` stands for.
pub fn character(name: &str) -> Option<char> {
    let numbered = |digits, radix| u32::from_str_radix(digits, radix).ok().and_then(char::from_u32);
    match name.split_at_checked(1) {
        Some(("u" | "U", digits)) if digits.len() <= 8 && is_natural(digits, 16) => numbered(digits, 16),
        Some(("0" | "1" | "2" | "3", _)) if name.len() == 3 && is_natural(name, 8) => numbered(name, 8),
        _ => {
            let mut names = CHARACTER_NAMES.iter().chain(&[('\0', "null"), ('\n', "linefeed")]);
            names.find(|(_, known)| known.eq_ignore_ascii_case(name)).map(|&(sign, _)| sign)
        }
    }
}
