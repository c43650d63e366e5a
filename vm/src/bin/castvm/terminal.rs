//! Writing to a terminal: colour where it is wanted, and a line of progress.

use std::env;
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use terminal_size::{Width, terminal_size_of};

/// The values are the ANSI codes.
#[derive(Clone, Copy, PartialEq)]
pub enum Colour {
    Red = 31,
    Green = 32,
    Yellow = 33,
    Blue = 34,
    Magenta = 35,
    Cyan = 36,
    BrightBlue = 94,
    BrightMagenta = 95,
}

pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    let is_refused = env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    let is_dumb = env::var_os("TERM").is_some_and(|term| term == "dumb");
    stream.is_terminal() && !is_refused && !is_dumb
}

/// Whether a Grift program prints its values where Grift prints `?`. `is_requested` is `--show-values`.
pub fn wants_values(is_requested: bool, is_json: bool) -> bool {
    is_requested || (!is_json && io::stdout().is_terminal())
}

/// Colours text, if standard output wants colour.
#[derive(Clone, Copy)]
pub struct Painter {
    is_on: bool,
}

impl Painter {
    pub fn new() -> Painter {
        Painter { is_on: wants_colour(&io::stdout()) }
    }

    pub fn paint(self, colour: Option<Colour>, text: &str) -> String {
        match colour {
            Some(colour) if self.is_on => format!("\x1b[{}m{text}\x1b[0m", colour as u8),
            _ => text.into(),
        }
    }
}

/// Writes to standard error. Unlike `eprint!`, this ignores a failure, since there is nowhere left to report it.
pub fn print_to_stderr(text: &str) {
    io::stderr().write_all(text.as_bytes()).ok();
}

/// How many columns the line of progress takes on the screen now.
static PROGRESS_WIDTH: AtomicUsize = AtomicUsize::new(0);

/// Rewrites one line on standard error, if that is a terminal. Call [`clear_progress`] before printing anything else.
///
/// Each character of the text must take one column.
pub fn show_progress(text: &str) {
    if !io::stderr().is_terminal() {
        return;
    }

    // A line that wrapped could not be rewritten.
    let room = terminal_size_of(io::stderr()).map_or(usize::MAX, |(Width(columns), _)| usize::from(columns) - 1);
    let width = text.chars().count().min(room);
    let previous_width = PROGRESS_WIDTH.swap(width, Relaxed).min(room);
    if width > 0 || previous_width > 0 {
        // The padding covers the previous text.
        print_to_stderr(&format!("\r{text:<previous_width$.width$}\r"));
    }
}

pub fn clear_progress() {
    show_progress("");
}

/// Moves to an empty line, from one that may hold progress or the terminal's echo of Ctrl-C.
pub fn leave_interrupted_line() {
    clear_progress();
    if io::stderr().is_terminal() {
        print_to_stderr("\n");
    }
}
