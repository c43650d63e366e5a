//! The usual conventions that argh lacks: `--option=value`, `-` and negative numbers as operands, and `--help` anywhere.

use argh::{CommandInfoWithArgs, EarlyExit, FlagInfo, FlagInfoKind, FromArgs};
use std::ffi::OsString;

/// The arguments, sorted by what the commands declare.
#[derive(Default)]
pub struct CommandLine {
    pub command: Option<&'static str>,
    /// Known even if the line has a mistake, which is then reported as JSON.
    pub wants_json: bool,
    wants_help: bool,
    /// The command's name and the options, with each value as a word of its own.
    options: Vec<String>,
    operands: Vec<String>,
    mistakes: Vec<String>,
}

impl CommandLine {
    pub fn new(arguments: &[OsString], declared: &CommandInfoWithArgs) -> CommandLine {
        let mut line = CommandLine::default();
        let unreadable = arguments.iter().filter(|word| word.to_str().is_none());
        line.mistakes.extend(unreadable.map(|word| format!("the argument {word:?} is not valid UTF-8")));
        let mut words = arguments.iter().map(|word| word.to_string_lossy().into_owned());
        let mut flags = declared.flags;
        while let Some(word) = words.next() {
            match (word.as_str(), line.command) {
                ("-h" | "--help", _) | ("help", None) => line.wants_help = true,
                ("--", Some(_)) => line.operands.extend(&mut words),
                ("--", None) => {}
                _ if is_option(&word) => line.add_option(&word, flags, &mut words),
                (_, None) if let Some(named) = declared.commands.iter().find(|command| command.name == word) => {
                    (line.command, flags) = (Some(named.name), named.command.flags);
                    line.options.push(word);
                }
                (_, None) => {
                    line.mistakes.insert(0, format!("there is no command `{word}`"));
                    line.wants_json |= words.any(|word| word == "--json");
                    line.wants_help = false;
                    break;
                }
                (_, Some(_)) => line.operands.push(word),
            }
        }
        line
    }

    fn add_option(&mut self, word: &str, flags: &[FlagInfo], following: &mut impl Iterator<Item = String>) {
        let (name, attached) = word.split_once('=').map_or((word, None), |(name, value)| (name, Some(value)));
        let is_named =
            |flag: &&FlagInfo| flag.long == name || flag.short.is_some_and(|sign| name == format!("-{sign}"));
        self.wants_json |= word == "--json";
        match flags.iter().find(is_named).map(|flag| &flag.kind) {
            Some(FlagInfoKind::Option { .. }) => match attached.map(String::from).or_else(|| following.next()) {
                Some(value) => self.options.extend([name.into(), value]),
                None => self.mistakes.push(format!("{name} needs a value")),
            },
            Some(FlagInfoKind::Switch) if attached.is_some() => {
                self.mistakes.push(format!("{name} is a switch, and takes no value"));
            }
            _ => self.options.push(word.into()),
        }
    }

    /// A request for help outranks any mistake.
    pub fn parse<T: FromArgs>(&self) -> Result<T, EarlyExit> {
        let words: Vec<&str> = if self.wants_help {
            self.command.into_iter().chain(["--help"]).collect()
        } else if let Some(mistake) = self.mistakes.first() {
            return Err(mistake.clone().into());
        } else {
            let [options, operands] = [&self.options, &self.operands].map(|words| words.iter().map(String::as_str));
            options.chain(["--"]).chain(operands).collect()
        };
        T::from_args(&["castvm"], &words)
    }
}

fn is_option(word: &str) -> bool {
    word.strip_prefix('-').and_then(|name| name.chars().next()).is_some_and(|first| !first.is_ascii_digit())
}
