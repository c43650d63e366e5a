//! Sorts the arguments before argh parses them, to add the usual conventions that argh lacks.
//!
//! Those are `--option=value`, `-` and negative numbers as operands, and `--help` anywhere. The arguments are sorted
//! into options and operands by what the commands declare, and argh then gets `COMMAND OPTIONS… -- OPERANDS…`.

use argh::{CommandInfoWithArgs, EarlyExit, FlagInfo, FlagInfoKind, FromArgs};
use std::ffi::OsString;

#[derive(Default)]
pub struct CommandLine {
    pub command: Option<&'static str>,
    /// Whether `--json` is given. This is known even if the line has a mistake, which is then reported as JSON.
    pub wants_json: bool,
    wants_help: bool,
    /// The command's name and the options, with each value as a word of its own.
    options: Vec<String>,
    operands: Vec<String>,
    /// Only the first mistake is reported.
    mistakes: Vec<String>,
}

impl CommandLine {
    pub fn new(arguments: &[OsString], declared: &CommandInfoWithArgs) -> CommandLine {
        let mut line = CommandLine::default();
        for word in arguments {
            if word.to_str().is_none() {
                line.mistakes.push(format!("the argument {word:?} is not valid UTF-8"));
            }
        }
        let mut words = arguments.iter().map(|word| word.to_string_lossy().into_owned());

        let Some(name) = line.read_up_to_command(&mut words, declared.flags) else { return line };
        match declared.commands.iter().find(|command| command.name == name) {
            Some(named) => {
                line.command = Some(named.name);
                line.options.push(name);
                line.read_after_command(&mut words, named.command.flags);
            }
            None => {
                // There is no help to give on such a command, and no other mistake matters as much.
                line.wants_help = false;
                line.mistakes.insert(0, format!("there is no command `{name}`"));
                line.wants_json |= words.any(|word| word == "--json");
            }
        }
        line
    }

    /// Reads the options of `castvm` itself, and gives the word that should name a command.
    fn read_up_to_command(&mut self, words: &mut impl Iterator<Item = String>, flags: &[FlagInfo]) -> Option<String> {
        while let Some(word) = words.next() {
            match word.as_str() {
                "-h" | "--help" | "help" => self.wants_help = true,
                "--" => {}
                _ if is_option(&word) => self.add_option(&word, flags, words),
                _ => return Some(word),
            }
        }
        None
    }

    fn read_after_command(&mut self, words: &mut impl Iterator<Item = String>, flags: &[FlagInfo]) {
        while let Some(word) = words.next() {
            match word.as_str() {
                "-h" | "--help" => self.wants_help = true,
                "--" => self.operands.extend(words.by_ref()),
                _ if is_option(&word) => self.add_option(&word, flags, words),
                _ => self.operands.push(word),
            }
        }
    }

    /// An option that needs a value and has none after `=` takes the following word, whatever that looks like.
    fn add_option(&mut self, word: &str, flags: &[FlagInfo], following: &mut impl Iterator<Item = String>) {
        self.wants_json |= word == "--json";
        let (name, attached_value) = match word.split_once('=') {
            Some((name, value)) => (name, Some(value.to_string())),
            None => (word, None),
        };

        let flag = flags.iter().find(|flag| has_name(flag, name));
        match flag.map(|flag| &flag.kind) {
            Some(FlagInfoKind::Option { .. }) => match attached_value.or_else(|| following.next()) {
                Some(value) => self.options.extend([name.into(), value]),
                None => self.mistakes.push(format!("{name} needs a value")),
            },
            Some(FlagInfoKind::Switch) if attached_value.is_some() => {
                self.mistakes.push(format!("{name} is a switch, and takes no value"));
            }
            // argh has the message for an option that does not exist.
            Some(FlagInfoKind::Switch) | None => self.options.push(word.into()),
        }
    }

    /// A request for help outranks any mistake.
    pub fn parse<T: FromArgs>(&self) -> Result<T, EarlyExit> {
        let mut words: Vec<&str> = Vec::new();
        if self.wants_help {
            words.extend(self.command);
            words.push("--help");
        } else if let Some(mistake) = self.mistakes.first() {
            return Err(mistake.clone().into());
        } else {
            words.extend(self.options.iter().map(String::as_str));
            words.push("--");
            words.extend(self.operands.iter().map(String::as_str));
        }
        T::from_args(&["castvm"], &words)
    }
}

fn has_name(flag: &FlagInfo, name: &str) -> bool {
    flag.long == name || flag.short.is_some_and(|letter| name == format!("-{letter}"))
}

/// `-` alone stands for a standard stream, and `-3` is a number.
fn is_option(word: &str) -> bool {
    let mut signs = word.chars();
    signs.next() == Some('-') && signs.next().is_some_and(|second| !second.is_ascii_digit())
}
