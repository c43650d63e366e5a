//! The choice between the interpreter and native code, and the names by which tools offer it.

use std::fmt;
use std::str::FromStr;

/// What runs a program. Outcomes, output and step counts are the same under each.
///
/// ```
/// use castvm::{Engine, Notation, Program};
///
/// let engine = if Engine::Native.is_available() { "native" } else { "interpreter" }.parse().unwrap();
/// let program = Program::compile("6 * 7", Notation::Lambda)?;
/// assert_eq!(program.runner().engine(engine).run().to_string(), "value 42");
/// # Ok::<(), castvm::Rejection>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// Starts in the interpreter, and compiles the functions and loops that get hot, where native code is available.
    #[default]
    Auto,
    /// Compiles nothing.
    Interpreter,
    /// Compiles each function when it is first called. A run is rejected where this is not available.
    Native,
}

impl Engine {
    /// Every engine.
    pub const ALL: &[Engine] = &[Engine::Auto, Engine::Interpreter, Engine::Native];

    /// Why a run that asks for [`Engine::Native`] is rejected.
    pub(super) const NO_NATIVE: &str = "there is no native engine here: it needs the `native` feature, \
        an x86-64 processor under Unix, and a system that allows executable memory";

    /// Whether this build can use the engine on this system.
    pub fn is_available(self) -> bool {
        self != Engine::Native || crate::engine::has_native()
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(match self {
            Engine::Auto => "auto",
            Engine::Interpreter => "interpreter",
            Engine::Native => "native",
        })
    }
}

impl FromStr for Engine {
    type Err = UnknownEngine;

    fn from_str(name: &str) -> Result<Engine, UnknownEngine> {
        Engine::ALL.iter().copied().find(|engine| engine.to_string() == name).ok_or(UnknownEngine)
    }
}

/// The error for a name that is not an [`Engine`]'s. Its message lists the engines.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UnknownEngine;

impl fmt::Display for UnknownEngine {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let names: Vec<String> = Engine::ALL.iter().map(Engine::to_string).collect();
        write!(out, "the engines are {}", names.join(", "))
    }
}

impl std::error::Error for UnknownEngine {}
