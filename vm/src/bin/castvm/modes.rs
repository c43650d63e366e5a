//! A choice of several modes, as `--mode` spells it.

use castvm::Mode;
use std::str::FromStr;

/// The value of a `--mode` that takes a list with commas, in which `all` is the six guarded modes and `every` is the eight.
pub struct Modes {
    /// In the order of their first mention. There is at least one, and none is there twice.
    list: Vec<Mode>,
    /// The modes that were given by their own names, and not only through `all` or `every`.
    named: Vec<Mode>,
}

impl Modes {
    pub fn one(mode: Mode) -> Modes {
        Modes { list: vec![mode], named: vec![mode] }
    }

    /// The same as `--mode all`.
    pub fn guarded() -> Modes {
        Modes { list: Mode::ALL.to_vec(), named: Vec::new() }
    }

    /// The list is never empty.
    pub fn list(&self) -> &[Mode] {
        &self.list
    }

    pub fn named(&self) -> &[Mode] {
        &self.named
    }

    fn add(&mut self, modes: &[Mode]) {
        for mode in modes {
            if !self.list.contains(mode) {
                self.list.push(*mode);
            }
        }
    }
}

impl FromStr for Modes {
    type Err = String;

    fn from_str(text: &str) -> Result<Modes, String> {
        let mut modes = Modes { list: Vec::new(), named: Vec::new() };
        for item in text.split(',').map(str::trim) {
            match item {
                "" => return Err("a mode's name is missing: expected a list such as lazy-d,transient".into()),
                "all" => modes.add(Mode::ALL),
                "every" => modes.add(Mode::EVERY),
                name => {
                    let mode = parse_name(name)?;
                    modes.add(&[mode]);
                    modes.named.push(mode);
                }
            }
        }
        Ok(modes)
    }
}

fn parse_name(name: &str) -> Result<Mode, String> {
    name.parse().map_err(|unknown| format!("there is no mode `{name}`: {unknown}, or all for the first six, or every"))
}
