//! Tells whether a text with no file name is plainly in Grift's notation, even if it has errors.

use super::built_ins::BuiltIn;
use super::datum::Shape;
use super::scanner::{Scanner, Token};
use crate::suggestions::{grift_for_scheme, is_foreign_form};
use bumpalo::Bump;

/// How many tokens are looked at.
const MAX_TOKENS: usize = 10_000;

/// Whether the text starts as only Grift's can, or starts with a bracket and has more signs of Grift's notation than of
/// the paper's.
pub fn is_plainly_grift(text: &str) -> bool {
    let text = text.trim_start();
    if [";", "#|", "#;", "#!", "#\\", "#lang", "(define ", "(define-data ", "(define-type "]
        .iter()
        .any(|start| text.starts_with(start))
    {
        return true;
    }
    let starts_with_ml_comment = text.starts_with("(*") && text.contains("*)");
    if !text.starts_with(['(', '[', '{']) || starts_with_ml_comment {
        return false;
    }

    let arena = Bump::new();
    let mut scanner = Scanner::new(&arena, text);
    let mut lead: isize = 0;
    let mut depth: usize = 0;
    let mut is_head = false;
    for _ in 0..MAX_TOKENS {
        let token = match scanner.next_token() {
            Ok(Some(token)) => token,
            Ok(None) => break,
            Err(_) => continue,
        };
        match token {
            Token::Open { .. } => depth += 1,
            Token::Close(_) => depth = depth.saturating_sub(1),
            Token::Atom(Shape::Symbol(name)) if is_head && is_head_in_grift(name) => lead += 1,
            Token::Atom(Shape::Symbol(name)) if is_sign_of_paper(name, depth) => lead -= 1,
            Token::Atom(_) | Token::DatumComment => {}
        }
        is_head = matches!(token, Token::Open { .. });
    }
    lead > 0
}

/// Whether a name after an opening bracket suggests Grift. `(not e)`, `(inl e)` and `(fun …)` are common in the paper's notation.
fn is_head_in_grift(name: &str) -> bool {
    let is_hyphenated =
        name.contains('-') && name.split('-').all(|word| word.len() > 1 && word.chars().all(char::is_alphabetic));
    let is_known = BuiltIn::named(name).is_some() || grift_for_scheme(name).is_some() || is_foreign_form(name);
    !matches!(name, "not" | "fun" | "function" | "inl" | "inr") && (is_known || is_hyphenated)
}

/// Whether what Grift reads as a symbol, inside `depth` brackets, suggests the paper's notation.
fn is_sign_of_paper(symbol: &str, depth: usize) -> bool {
    let is_keyword = matches!(symbol, "then" | "in" | "fun" | "rec" | "with" | "=" | "=>" | "&&" | "||" | "|" | "::");
    let is_infix =
        matches!(symbol, "+" | "-" | "*" | "/" | "<" | ">" | "<=" | ">=" | "<>") || (symbol == ":" && depth == 0);
    let has_sign = symbol.contains(['⟨', '⇐', '⇒', '\\', ',']) || symbol.ends_with('.');
    let starts_function = symbol.starts_with('λ') && symbol != "λ";
    is_keyword || is_infix || has_sign || starts_function
}
