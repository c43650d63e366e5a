//! The command line.

use crate::Stop;
use crate::input::{Invocation, Origin};
use argh::{EarlyExit, FromArgs};
use castvm::{Limits, Mode};
use std::str::FromStr;

/// Runs gradually typed programs under six cast semantics.
#[derive(FromArgs)]
#[argh(
    help_triggers("-h", "--help", "help"),
    example = "castvm compare examples/program-1.lc\ncastvm run -e '(\\x. x + 1) 41'",
    error_code(0, "a value"),
    error_code(1, "blame"),
    error_code(2, "rejected: usage, syntax, types or bad bytecode"),
    error_code(3, "a run-time error"),
    error_code(4, "a limit was reached")
)]
struct Options {
    /// print the versions of castvm and of its bytecode format
    #[argh(switch, short = 'V')]
    version: bool,
    #[argh(subcommand)]
    command: Option<Command>,
}

#[derive(FromArgs)]
#[argh(subcommand)]
pub enum Command {
    Run(Run),
    Build(Build),
    Disasm(Disasm),
    Compare(Compare),
    Profile(Profile),
    Check(Check),
    Trace(Trace),
}

/// Declares a command that reads a program. argh cannot share fields between commands.
macro_rules! reading_command {
    ($(#[$($attribute:tt)*])* $name:ident, $(#[$($word_attribute:tt)*])* words; $($fields:tt)*) => {
        #[derive(FromArgs)]
        $(#[$($attribute)*])*
        #[argh(help_triggers("-h", "--help"))]
        pub struct $name {
            $(#[$($word_attribute)*])*
            words: Vec<Word>,
            /// the program's text, in place of an .lc file
            #[argh(option, short = 'e', arg_name = "text")]
            expression: Option<Word>,
            /// reject a program that needs an inserted cast
            #[argh(switch)]
            explicit: bool,
            $($fields)*
        }

        impl $name {
            pub fn origin(&self) -> Origin<'_> {
                let words = self.words.iter().map(|word| word.0.as_str()).collect();
                Origin { words, expression: self.expression.as_ref().map(|word| word.0.as_str()), is_explicit: self.explicit }
            }
        }
    };
}

macro_rules! running_command {
    ($(#[$($attribute:tt)*])* $name:ident; $($fields:tt)*) => {
        reading_command! {
            $(#[$($attribute)*])* $name,
            /// a .lc, .grift, .lca or .lcb file, or - for standard input; then integers, True or False to call the program's value on
            #[argh(positional, arg_name = "file-and-args")]
            words;
            $($fields)*
            /// print one JSON object per line
            #[argh(switch)]
            pub json: bool,
            /// the most memory for frames, such as 512M (default: 1G)
            #[argh(option, arg_name = "size")]
            max_stack: Option<Size>,
            /// the most memory for live values (default: 1G)
            #[argh(option, arg_name = "size")]
            max_heap: Option<Size>,
            /// the most calls and loop turns
            #[argh(option, arg_name = "count")]
            pub max_steps: Option<u64>,
        }

        impl $name {
            pub fn invocation(&self) -> Result<Invocation, Stop> {
                let mut limits = Limits::default();
                limits = self.max_stack.as_ref().map_or(limits, |size| limits.stack(size.0));
                limits = self.max_heap.as_ref().map_or(limits, |size| limits.heap(size.0));
                self.origin().invocation(self.max_steps.map_or(limits, |count| limits.steps(count)))
            }
        }
    };
}

running_command! {
    /// Run a program and print its value.
    #[argh(subcommand, name = "run", example = "castvm run examples/even-odd-tail.lc 1000000 --mode eager-ud")]
    Run;
    /// lazy-d (default), lazy-ud, partial-d, partial-ud, eager-d or eager-ud
    #[argh(option, default = "Mode::default()")]
    pub mode: Mode,
    /// stack casts as a naive machine would, instead of merging them
    #[argh(switch)]
    pub no_merge: bool,
}

running_command! {
    /// Run a program in all six modes, and show which of them disagree.
    #[argh(subcommand, name = "compare", example = "castvm compare examples/program-1.lc")]
    Compare;
}

running_command! {
    /// Measure a run's heap with dhat, and count its casts and frames.
    #[argh(
        subcommand,
        name = "profile",
        example = "castvm profile examples/even-odd-continuation.lc 1000000 --dhat heap.json",
        example = "castvm profile examples/even-odd-tail.lc --sizes 1000..1000000 --mode all --plot heap.svg"
    )]
    Profile;
    /// lazy-d (default), lazy-ud, partial-d, partial-ud, eager-d, eager-ud, or all
    #[argh(option, default = "Modes(vec![Mode::default()])")]
    pub mode: Modes,
    /// stack casts as a naive machine would, instead of merging them
    #[argh(switch)]
    pub no_merge: bool,
    /// write a file for DHAT's viewer
    #[argh(option, arg_name = "out.json")]
    pub dhat: Option<Word>,
    /// run merged and unmerged for each n in a list (10,20,30) or by powers of ten (1000..1000000); n is the first argument, or a Grift program's input
    #[argh(option)]
    pub sizes: Option<Sizes>,
    /// with --sizes, draw peak heap against n
    #[argh(option, arg_name = "out.svg")]
    pub plot: Option<Word>,
}

running_command! {
    /// Show each cast, merge and return of a run, in the paper's notation.
    #[argh(
        subcommand,
        name = "trace",
        example = "castvm trace examples/even-odd-tail.lc 3",
        note = "A loop with no casts shows nothing, so here --max-steps defaults to 100000000."
    )]
    Trace;
    /// lazy-d (default), lazy-ud, partial-d, partial-ud, eager-d or eager-ud
    #[argh(option, default = "Mode::default()")]
    pub mode: Mode,
    /// stop after this many events (default: 100000)
    #[argh(option, default = "100_000", arg_name = "count")]
    pub limit: u64,
}

reading_command! {
    /// Write a program's bytecode.
    #[argh(subcommand, name = "build", example = "castvm build examples/even-odd-tail.lc -o even-odd.lcb")]
    Build,
    /// a .lc, .grift, .lca or .lcb file, or - for standard input
    #[argh(positional, arg_name = "file")]
    words;
    /// the file to write, or - for standard output
    #[argh(option, short = 'o', arg_name = "out.lcb")]
    pub output: Word,
    /// report a rejection as a JSON object
    #[argh(switch)]
    #[expect(dead_code, reason = "`main` looks for it, to report mistakes on the command line too")]
    json: bool,
}

reading_command! {
    /// Print a program's bytecode as assembly text, which build reads back.
    #[argh(subcommand, name = "disasm", example = "castvm disasm examples/even-odd-tail.lc > even-odd.lca")]
    Disasm,
    /// a .lc, .grift, .lca or .lcb file, or - for standard input
    #[argh(positional, arg_name = "file")]
    words;
}

reading_command! {
    /// Show a program's type, and which of its casts can never be blamed.
    #[argh(subcommand, name = "check", example = "castvm check examples/program-3.lc")]
    Check,
    /// a .lc, .grift, .lca or .lcb file, or - for standard input
    #[argh(positional, arg_name = "file")]
    words;
    /// print one JSON object per cast
    #[argh(switch)]
    pub json: bool,
}

pub enum Parsed {
    Command(Command),
    /// The help or the version.
    Text(String),
}

/// Put before `-` and negative numbers, which argh would take for options. No real argument has it.
const NOT_AN_OPTION: char = '\0';

pub fn parse() -> Result<Parsed, Stop> {
    let mut words: Vec<String> = Vec::new();
    for argument in std::env::args_os().skip(1) {
        let word =
            argument.into_string().map_err(|word| Stop::Usage(format!("the argument {word:?} is not valid UTF-8")))?;
        let is_text = matches!(words.last().map(String::as_str), Some("-e" | "--expression"));
        match word.split_once('=').filter(|_| word.starts_with("--") && !is_text) {
            Some((option, value)) => words.extend([option.into(), value.into()]),
            None if word.starts_with('-') && word[1..].chars().next().is_none_or(|sign| sign.is_ascii_digit()) => {
                words.push(format!("{NOT_AN_OPTION}{word}"));
            }
            None => words.push(word),
        }
    }
    // argh would hand `help` on to the command, where it could be a file's name.
    if let [first, command] = &words[..]
        && ["help", "--help", "-h"].contains(&first.as_str())
    {
        words = vec![command.clone(), "--help".into()];
    }
    let help = format!("run `castvm {}--help` to see the usage", command_named(words.first()));
    match Options::from_args(&["castvm"], &words.iter().map(String::as_str).collect::<Vec<_>>()) {
        Ok(Options { version: true, .. }) => Ok(Parsed::Text(format!(
            "castvm {} (bytecode format {})",
            env!("CARGO_PKG_VERSION"),
            castvm::FORMAT_VERSION
        ))),
        Ok(Options { command, .. }) => {
            command.map(Parsed::Command).ok_or_else(|| Stop::Usage(format!("expected a command; {help}")))
        }
        Err(EarlyExit { output, status: Ok(()) }) => Ok(Parsed::Text(output)),
        Err(EarlyExit { output, .. }) => {
            let cause: Vec<&str> = output.lines().map(str::trim).collect();
            Err(Stop::Usage(format!(
                "{}; {help}",
                cause.join(" ").replace(NOT_AN_OPTION, "").trim_end_matches(['.', ' '])
            )))
        }
    }
}

/// The word and a space, if it is a command.
fn command_named(word: Option<&String>) -> String {
    let is_command =
        |word: &&String| <Command as argh::SubCommands>::COMMANDS.iter().any(|command| command.name == *word);
    word.filter(is_command).map_or(String::new(), |word| format!("{word} "))
}

/// An argument as the user typed it.
pub struct Word(pub String);

impl FromStr for Word {
    type Err = String;

    fn from_str(word: &str) -> Result<Word, String> {
        Ok(Word(word.trim_start_matches(NOT_AN_OPTION).into()))
    }
}

struct Size(usize);

impl FromStr for Size {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Size, Self::Err> {
        let (digits, unit) = text.split_at(text.find(|sign: char| !sign.is_ascii_digit()).unwrap_or(text.len()));
        let bytes_per_unit: Option<u64> = match unit.to_ascii_uppercase().as_str() {
            "" | "B" => Some(1),
            "K" | "KB" | "KIB" => Some(1 << 10),
            "M" | "MB" | "MIB" => Some(1 << 20),
            "G" | "GB" | "GIB" => Some(1 << 30),
            "T" | "TB" | "TIB" => Some(1 << 40),
            _ => None,
        };
        let bytes = digits
            .parse::<u64>()
            .ok()
            .zip(bytes_per_unit)
            .and_then(|(count, unit)| usize::try_from(count.checked_mul(unit)?).ok());
        bytes.map(Size).ok_or("expected a size, such as 4096, 64K, 512M or 2G")
    }
}

pub struct Modes(pub Vec<Mode>);

impl FromStr for Modes {
    type Err = String;

    fn from_str(text: &str) -> Result<Modes, String> {
        if text == "all" {
            return Ok(Modes(Mode::ALL.into()));
        }
        text.parse().map(|mode| Modes(vec![mode])).map_err(|unknown| format!("{unknown}, or all"))
    }
}

/// Positive and in order, since the plot's axis is logarithmic.
pub struct Sizes(pub Vec<i64>);

impl FromStr for Sizes {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Sizes, Self::Err> {
        const EXPECTED: &str = "expected positive sizes, as a list (10,20,30) or a range (1000..1000000)";
        let size = |text: &str| text.trim().parse().ok().filter(|&size: &i64| size > 0).ok_or(EXPECTED);
        let mut sizes = Vec::new();
        for item in text.split(',') {
            let (first, last) = item.split_once("..").unwrap_or((item, item));
            let (first, last) = (size(first)?, size(last)?);
            if first > last {
                return Err(EXPECTED);
            }
            sizes.extend(
                std::iter::successors(Some(first), |size| size.checked_mul(10))
                    .take_while(|&size| size < last)
                    .chain([last]),
            );
        }
        sizes.sort_unstable();
        sizes.dedup();
        Ok(Sizes(sizes))
    }
}
