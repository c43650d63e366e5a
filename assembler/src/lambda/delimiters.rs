//! Pairs each `(`, `let` and `if` with the tokens that divide and end its form, without parsing.
//!
//! These are the tokens at which the parser resumes after an error. One pass finds them all, so that giving up on many
//! nested forms takes linear time. They also show the names of a `let rec` before its values are read.

use super::lexer::{Lexeme, Token};

pub(super) struct Delimiters {
    /// For each token, by index: the next delimiter of the same form, such as the `then` of an `if`.
    following: Vec<Option<u32>>,
}

/// The latest delimiter of each form that is open at one depth of parentheses, by index and innermost last.
#[derive(Default)]
struct Level {
    parenthesis: Option<usize>,
    lets: Vec<usize>,
    ifs: Vec<usize>,
}

impl Delimiters {
    pub fn of(lexemes: &[Lexeme]) -> Delimiters {
        let is_closed = closed_parentheses(lexemes);
        let mut following = vec![None; lexemes.len()];
        let mut outer_levels = Vec::new();
        let mut level = Level::default();

        for (index, lexeme) in lexemes.iter().enumerate() {
            let previous = match lexeme.token {
                Token::Open if is_closed[index] => {
                    let inner = Level { parenthesis: Some(index), ..Level::default() };
                    outer_levels.push(std::mem::replace(&mut level, inner));
                    None
                }
                Token::Close => outer_levels.pop().and_then(|outer| std::mem::replace(&mut level, outer).parenthesis),
                Token::Comma => level.parenthesis.as_mut().map(|latest| std::mem::replace(latest, index)),
                Token::Let => {
                    level.lets.push(index);
                    None
                }
                Token::If => {
                    level.ifs.push(index);
                    None
                }
                Token::And => level.lets.last_mut().map(|latest| std::mem::replace(latest, index)),
                Token::Then => level.ifs.last_mut().map(|latest| std::mem::replace(latest, index)),
                Token::In => end_form(&mut level.lets, &mut level.ifs),
                Token::Else => end_form(&mut level.ifs, &mut level.lets),
                Token::DoubleSemicolon => {
                    level.lets.clear();
                    level.ifs.clear();
                    None
                }
                _ => None,
            };
            if let Some(previous) = previous {
                following[previous] = Some(index as u32);
            }
        }
        Delimiters { following }
    }

    /// The index of the delimiter that follows the one at `index` in the same form, if the text has one.
    pub fn after(&self, index: usize) -> Option<usize> {
        self.following[index].map(|following| following as usize)
    }
}

/// Ends the innermost of `forms`, and gives its latest delimiter. Any of `others` that began inside it ends too.
fn end_form(forms: &mut Vec<usize>, others: &mut Vec<usize>) -> Option<usize> {
    let latest = forms.pop()?;
    others.truncate(others.partition_point(|&other| other < latest));
    Some(latest)
}

/// For each token, whether it is a `(` that some `)` closes.
fn closed_parentheses(lexemes: &[Lexeme]) -> Vec<bool> {
    let mut is_closed = vec![false; lexemes.len()];
    let mut open = Vec::new();
    for (index, lexeme) in lexemes.iter().enumerate() {
        match lexeme.token {
            Token::Open => open.push(index),
            Token::Close if let Some(opener) = open.pop() => is_closed[opener] = true,
            _ => {}
        }
    }
    is_closed
}
