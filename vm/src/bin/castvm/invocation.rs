//! Loads the program that the command line names, and reads the arguments that follow it.

use crate::diagnostics;
use crate::status::Stop;
use castvm::report::arguments::{BadArgument, parse_argument};
use castvm::{Limits, Loader, Mode, Notation, Program, Runner, Value};
use std::io;

/// What the command line says about the program. `reading_command!` makes one from a command's options.
pub struct ProgramSource<'a> {
    /// The positional words: the file, unless there is an expression, and then the arguments.
    pub words: &'a [String],
    /// The text after `-e`.
    pub expression: Option<&'a str>,
    pub is_explicit: bool,
    pub is_monotonic: bool,
}

impl ProgramSource<'_> {
    /// The program, for a command that does not run it and so takes no arguments.
    pub fn program(&self) -> Result<Program, Stop> {
        if let Some(extra) = self.arguments().first() {
            return Err(Stop::Usage(format!("unexpected argument `{extra}`: this command takes one program")));
        }
        self.load()
    }

    /// The program with its arguments, for a command that runs it.
    pub fn invocation(&self, limits: Limits) -> Result<Invocation, Stop> {
        let mut arguments = Vec::new();
        for word in self.arguments() {
            arguments.push(parse_argument(word).map_err(|bad| match bad {
                BadArgument::Rejected(rejection) => Stop::Rejected(rejection),
                BadArgument::NoValue(message) => Stop::Usage(message),
            })?);
        }

        let program = self.load()?;
        if program.notation() == Notation::Grift && !arguments.is_empty() {
            return Err(Stop::Usage("a Grift program takes no arguments: it reads standard input".into()));
        }
        Ok(Invocation { program, arguments, limits })
    }

    /// The path that the program is read from, unless the program is an expression.
    pub fn path(&self) -> Option<&str> {
        if self.expression.is_some() {
            return None;
        }
        match self.words.first()?.as_str() {
            "-" => Some("/dev/stdin"),
            path => Some(path),
        }
    }

    fn arguments(&self) -> &[String] {
        match (self.expression, self.words) {
            (None, [_file, arguments @ ..]) => arguments,
            (_, words) => words,
        }
    }

    /// Loads the program, and prints its warnings.
    fn load(&self) -> Result<Program, Stop> {
        let loaded = self.load_quietly();
        match &loaded {
            Ok(program) => diagnostics::warnings(program.warnings()),
            Err(Stop::Rejected(rejection)) => diagnostics::warnings(rejection.warnings()),
            Err(_) => {}
        }
        loaded
    }

    fn load_quietly(&self) -> Result<Program, Stop> {
        if let Some(text) = self.expression {
            return Ok(self
                .loader("<expression>")
                .notation(Notation::Lambda)
                .fall_back_to_grift(true)
                .compile(text)?);
        }
        match self.words.first().map(String::as_str) {
            Some("-") => Ok(self.loader("<stdin>").read(io::stdin())?),
            Some(path) => Ok(self.loader(path).load(path)?),
            None => Err(Stop::Usage("expected a program: a file, `-` for standard input, or `-e TEXT`".into())),
        }
    }

    fn loader(&self, name: &str) -> Loader {
        Loader::new(name).explicit(self.is_explicit).monotonic_references(self.is_monotonic)
    }
}

/// A program, with what all of a command's runs have in common.
pub struct Invocation {
    pub program: Program,
    pub arguments: Vec<Value>,
    pub limits: Limits,
}

impl Invocation {
    pub fn runner(&self, mode: Mode) -> Runner<'_> {
        self.runner_of(&self.program, mode)
    }

    /// A runner with the same arguments and limits, for another version of the program.
    pub fn runner_of<'p>(&self, program: &'p Program, mode: Mode) -> Runner<'p> {
        program.runner().mode(mode).limits(self.limits).arguments(self.arguments.clone())
    }
}
