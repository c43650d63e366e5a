//! What the user has asked to run, and the limits that keep a run within a browser's means.

use castvm::report::arguments::{BadArgument, parse_argument};
use castvm::report::output::CapturedOutput;
use castvm::{Limits, Loader, Notation, Program, Value};
use serde::Deserialize;

const MAX_STACK_BYTES: usize = 64 << 20;
const MAX_HEAP_BYTES: usize = 128 << 20;
const MAX_OUTPUT_BYTES: usize = 1 << 20;

#[derive(Deserialize, Clone, PartialEq)]
pub struct Source {
    pub text: String,
    extension: Extension,
}

#[derive(Deserialize, Clone, Copy, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Extension {
    Lc,
    Grift,
}

impl Source {
    pub fn notation(&self) -> Notation {
        match self.extension {
            Extension::Lc => Notation::Lambda,
            Extension::Grift => Notation::Grift,
        }
    }
}

#[derive(Deserialize)]
pub struct Job {
    source: Source,
    pub input: String,
    /// Separated by white space.
    arguments: String,
    steps: Option<u64>,
}

impl Job {
    pub fn program(&self) -> Result<Program, String> {
        let loader = Loader::new("program").notation(self.source.notation());
        loader.compile(&self.source.text).map_err(|rejection| rejection.to_string())
    }

    /// A Grift program takes none.
    pub fn arguments(&self) -> Result<Vec<Value>, String> {
        if self.source.notation() == Notation::Grift {
            return Ok(Vec::new());
        }
        let values = words(&self.arguments).map(parse_argument);
        values.collect::<Result<_, _>>().map_err(|bad| match bad {
            BadArgument::Rejected(rejection) => rejection.to_string(),
            BadArgument::NoValue(message) => message,
        })
    }

    pub fn limits(&self) -> Limits {
        let limits = Limits::default().stack(MAX_STACK_BYTES).heap(MAX_HEAP_BYTES);
        self.steps.map_or(limits, |steps| limits.steps(steps))
    }
}

/// White space inside a string or a list parts nothing.
fn words(text: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let mut is_in_string = false;
    let mut is_escaped = false;
    let words = text.split(move |sign: char| {
        match sign {
            '"' if !is_escaped => is_in_string = !is_in_string,
            '[' if !is_in_string => depth += 1,
            ']' if !is_in_string => depth -= 1,
            _ => {}
        }
        is_escaped = sign == '\\' && !is_escaped;
        sign.is_whitespace() && depth == 0 && !is_in_string
    });
    words.filter(|word| !word.is_empty())
}

pub fn new_output() -> CapturedOutput {
    CapturedOutput::of_at_most(MAX_OUTPUT_BYTES)
}
