//! The `castvm` command, run as a user would run it.

mod bytecode;
mod commands;
mod comparing;
mod copies;
mod data_bytecode;
mod data_casts;
mod data_engines;
mod data_erasure;
mod declarations;
#[cfg(unix)]
mod docs;
mod doubts;
mod erased;
mod explaining;
mod fates;
mod inserted;
mod lattice;
mod library;
mod limits;
mod lsp;
mod measures;
mod memory;
mod messages;
mod mistakes;
mod ml;
mod native;
mod origins;
#[cfg(unix)]
mod page;
mod printing;
mod saved_files;
mod shallow;
mod shallow_commands;
mod terminals;
mod typing;
mod verdicts;
#[cfg(unix)]
mod written_files;

use serde_json::Value;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;
use tempfile::TempDir;

const CASTVM: &str = env!("CARGO_BIN_EXE_castvm");
const MODES: [&str; 6] = ["lazy-d", "lazy-ud", "partial-d", "partial-ud", "eager-d", "eager-ud"];

/// The engines that this build has.
fn engines() -> impl Iterator<Item = castvm::Engine> {
    castvm::Engine::ALL.iter().copied().filter(|engine| engine.is_available())
}

/// The checked build is some fifty times slower, so its long loops are shorter.
const SLOWDOWN: u64 = if cfg!(feature = "checked") { 50 } else { 1 };

fn checkout() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// Says that the running test checks nothing here. The harness would hide an `eprintln!` of a test that passes.
fn say_skipped(reason: &str) {
    let thread = std::thread::current();
    let line = format!("skipped {}: {reason}\n", thread.name().unwrap_or("a test"));
    io::stderr().write_all(line.as_bytes()).unwrap();
}

/// A folder to work in, with a copy of the examples.
struct Desk(TempDir);

/// How a command ended, and what it printed.
struct Ran {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Desk {
    fn new() -> Desk {
        let desk = Desk(TempDir::new().unwrap());
        std::fs::create_dir(desk.path("examples")).unwrap();
        for example in std::fs::read_dir(checkout().join("examples")).unwrap().map(Result::unwrap) {
            std::fs::copy(example.path(), desk.path("examples").join(example.file_name())).unwrap();
        }
        desk
    }

    fn with(name: &str, contents: impl AsRef<[u8]>) -> Desk {
        let desk = Desk::new();
        desk.write(name, contents);
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// The arguments are separated by spaces.
    fn run(&self, arguments: &str) -> Ran {
        self.feed(arguments, "")
    }

    fn feed(&self, arguments: &str, input: impl Into<Vec<u8>>) -> Ran {
        self.launch(assert_cmd::Command::new(CASTVM).args(arguments.split_whitespace()).write_stdin(input))
    }

    #[cfg(unix)]
    fn shell(&self, script: &str) -> Ran {
        let path = format!("{}:{}", Path::new(CASTVM).parent().unwrap().display(), std::env::var("PATH").unwrap());
        self.launch(assert_cmd::Command::new("sh").args(["-c", script]).env("PATH", path).write_stdin(""))
    }

    /// The timeout only turns a hang into a failure.
    fn launch(&self, command: &mut assert_cmd::Command) -> Ran {
        // Wrapped text must not depend on the terminal that runs the tests.
        command.env_remove("COLUMNS");
        let output = command.current_dir(self.0.path()).timeout(Duration::from_secs(300)).output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Ran { status: output.status.code().unwrap_or_else(|| panic!("killed: {stderr}")), stdout, stderr }
    }
}

impl Ran {
    /// Standard output, and then standard error.
    fn printed(self) -> String {
        self.stdout + &self.stderr
    }

    #[track_caller]
    fn prints(&self, expected: &str) {
        assert_eq!((self.status, self.stdout.as_str(), self.stderr.as_str()), (0, expected, ""));
    }

    #[track_caller]
    fn fails(&self, status: i32, message: &str) -> &Ran {
        assert!(self.status == status && self.stderr.contains(message), "status {}:\n{}", self.status, self.stderr);
        self
    }

    #[track_caller]
    fn json(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}
