//! Reads an argument for a program in the paper's notation, as a user spells one.

use crate::{Engine, Limits, Loader, Notation, Outcome, Rejection, Value};

pub enum BadArgument {
    /// It starts as a string or a list, and does not compile.
    Rejected(Rejection),
    /// It is nothing that can be passed, as this message says.
    NoValue(String),
}

pub fn parse_argument(word: &str) -> Result<Value, BadArgument> {
    match word {
        "True" => Ok(Value::Bool(true)),
        "False" => Ok(Value::Bool(false)),
        _ if word.starts_with(['"', '[']) => parse_literal(word),
        // A number that is copied from a typeset page has a true minus sign.
        _ => match word.replace('−', "-").parse() {
            Ok(number) => Ok(Value::Int(number)),
            Err(_) => Err(BadArgument::NoValue(format!(
                "the argument `{word}` is not a 64-bit integer, `True` or `False`, a string such as '\"ab\"' or a list \
                 such as '[1; 2]'"
            ))),
        },
    }
}

/// A string or a list is spelled as in a `.lc` program, so it is read as one. With no steps, it can call nothing.
fn parse_literal(word: &str) -> Result<Value, BadArgument> {
    let program = Loader::new("<argument>").notation(Notation::Lambda).compile(word).map_err(BadArgument::Rejected)?;
    match program.runner().engine(Engine::Interpreter).limits(Limits::default().steps(0)).run() {
        Outcome::Value { value, .. } => Ok(value),
        _ => Err(BadArgument::NoValue(format!("the argument `{word}` is not a string or a list of literals"))),
    }
}
