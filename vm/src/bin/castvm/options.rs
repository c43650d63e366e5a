//! The options that several commands share. Each command declares its own options beside its code.
//!
//! argh cannot share fields between commands, so two macros declare a command's struct with the shared fields in it.
//! The documentation comment of a field is its line in `--help`.

use std::str::FromStr;

/// Declares the options of a command that reads a program, and a method `source` that says where the program is.
///
/// It takes the struct's attributes and name, the attributes of the positional `words`, and the command's own fields.
macro_rules! reading_command {
    ($(#[$($attribute:tt)*])* $name:ident, $(#[$($word_attribute:tt)*])* words; $($fields:tt)*) => {
        #[derive(argh::ArgsInfo, argh::FromArgs)]
        $(#[$($attribute)*])*
        #[argh(help_triggers("-h", "--help"))]
        pub struct $name {
            $(#[$($word_attribute)*])*
            words: Vec<String>,
            /// the program's text, in place of an .lc or .grift file
            #[argh(option, short = 'e', arg_name = "text")]
            expression: Option<String>,
            /// reject a program that needs an inserted cast
            #[argh(switch)]
            explicit: bool,
            /// make Grift's box, vector, Ref and Vect, and ML's ref and array, mean the monotonic ones
            #[argh(switch)]
            monotonic_references: bool,
            $($fields)*
        }

        impl $name {
            pub fn source(&self) -> $crate::invocation::ProgramSource<'_> {
                $crate::invocation::ProgramSource {
                    words: &self.words,
                    expression: self.expression.as_deref(),
                    is_explicit: self.explicit,
                    is_monotonic: self.monotonic_references,
                }
            }
        }
    };
}

/// As [`reading_command`], for a command that runs the program. It adds arguments, `--json` and the limits, and a
/// method `invocation` that loads the program.
macro_rules! running_command {
    ($(#[$($attribute:tt)*])* $name:ident; $($fields:tt)*) => {
        $crate::options::reading_command! {
            $(#[$($attribute)*])* $name,
            /// a .lc, .ml, .grift, .lca or .lcb file, or - for standard input; then integers, True or False to call the program's value on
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
            max_steps: Option<u64>,
        }

        impl $name {
            pub fn invocation(&self) -> Result<$crate::invocation::Invocation, $crate::status::Stop> {
                let mut limits = castvm::Limits::default();
                if let Some(size) = &self.max_stack {
                    limits = limits.stack(size.bytes);
                }
                if let Some(size) = &self.max_heap {
                    limits = limits.heap(size.bytes);
                }
                if let Some(count) = self.max_steps {
                    limits = limits.steps(count);
                }
                self.source().invocation(limits)
            }
        }
    };
}

pub(crate) use {reading_command, running_command};

/// An amount of memory, such as `4096` or `512M`. Every unit is a power of 1024.
pub struct Size {
    pub bytes: usize,
}

impl FromStr for Size {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Size, Self::Err> {
        let bytes = parse_bytes(text).ok_or("expected a size, such as 4096, 64K, 512M or 2G")?;
        Ok(Size { bytes })
    }
}

fn parse_bytes(text: &str) -> Option<usize> {
    let digit_count = text.bytes().take_while(u8::is_ascii_digit).count();
    let (digits, unit) = text.split_at(digit_count);

    let count: u64 = digits.parse().ok()?;
    let bytes_per_unit = match unit.to_ascii_uppercase().as_str() {
        "" | "B" => 1,
        "K" | "KB" | "KIB" => 1 << 10,
        "M" | "MB" | "MIB" => 1 << 20,
        "G" | "GB" | "GIB" => 1 << 30,
        "T" | "TB" | "TIB" => 1 << 40,
        _ => return None,
    };
    usize::try_from(count.checked_mul(bytes_per_unit)?).ok()
}
