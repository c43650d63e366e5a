//! The options that commands share. Each command declares its own beside its code.

use castvm::Mode;
use std::str::FromStr;

/// Declares a command that reads a program. argh cannot share fields between commands.
macro_rules! reading_command {
    ($(#[$($attribute:tt)*])* $name:ident, $(#[$($word_attribute:tt)*])* words; $($fields:tt)*) => {
        #[derive(argh::ArgsInfo, argh::FromArgs)]
        $(#[$($attribute)*])*
        #[argh(help_triggers("-h", "--help"))]
        pub struct $name {
            $(#[$($word_attribute)*])*
            words: Vec<String>,
            /// the program's text, in place of an .lc file
            #[argh(option, short = 'e', arg_name = "text")]
            expression: Option<String>,
            /// reject a program that needs an inserted cast
            #[argh(switch)]
            explicit: bool,
            /// make Grift's box, vector, Ref and Vect mean the monotonic ones
            #[argh(switch)]
            monotonic_references: bool,
            $($fields)*
        }

        impl $name {
            pub fn origin(&self) -> $crate::invocation::Origin<'_> {
                let words = self.words.iter().map(String::as_str).collect();
                $crate::invocation::Origin { words, expression: self.expression.as_deref(), is_explicit: self.explicit, is_monotonic: self.monotonic_references }
            }
        }
    };
}

macro_rules! running_command {
    ($(#[$($attribute:tt)*])* $name:ident; $($fields:tt)*) => {
        $crate::options::reading_command! {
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
            max_stack: Option<$crate::options::Size>,
            /// the most memory for live values (default: 1G)
            #[argh(option, arg_name = "size")]
            max_heap: Option<$crate::options::Size>,
            /// the most calls and loop turns
            #[argh(option, arg_name = "count")]
            pub max_steps: Option<u64>,
        }

        impl $name {
            pub fn invocation(&self) -> Result<$crate::invocation::Invocation, $crate::Stop> {
                let mut limits = castvm::Limits::default();
                limits = self.max_stack.as_ref().map_or(limits, |size| limits.stack(size.0));
                limits = self.max_heap.as_ref().map_or(limits, |size| limits.heap(size.0));
                self.origin().invocation(self.max_steps.map_or(limits, |count| limits.steps(count)))
            }
        }
    };
}

pub(crate) use {reading_command, running_command};

pub struct Size(pub usize);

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
