//! The benchmark programs, and the castvm binary that runs them.

use crate::Result;
use crate::timing::Job;
use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;

pub const MODES: [&str; 6] = ["lazy-d", "lazy-ud", "partial-d", "partial-ud", "eager-d", "eager-ud"];

pub struct Program {
    pub name: &'static str,
    /// Read from standard input.
    pub size: u64,
    /// Its peak memory is measured too.
    pub allocates: bool,
}

const fn program(name: &'static str, size: u64, allocates: bool) -> Program {
    Program { name, size, allocates }
}

pub const PROGRAMS: [Program; 10] = [
    program("fib", 35, false),
    program("tak", 8, false),
    program("paths", 13, false),
    program("divisors", 2000, false),
    program("quicksort", 1_500_000, false),
    program("matrix", 360, false),
    program("bodies", 200_000, false),
    program("fft", 400, false),
    program("trees", 16, true),
    program("streams", 1200, true),
];

pub fn checkout() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the package is inside the workspace")
}

pub fn source_path(name: &str, extension: &str) -> PathBuf {
    checkout().join(format!("bench/programs/{name}.{extension}"))
}

impl Program {
    pub fn source(&self) -> Result<String> {
        Ok(std::fs::read_to_string(source_path(self.name, "grift"))?)
    }
}

/// The binary to measure, and a folder for what is made along the way.
pub struct Workshop {
    castvm: PathBuf,
    folder: TempDir,
}

impl Workshop {
    pub fn new(castvm: Option<PathBuf>) -> Result<Workshop> {
        Ok(Workshop { castvm: castvm.map_or_else(build_castvm, Ok)?, folder: TempDir::new()? })
    }

    pub fn file(&self, name: &str, contents: &str) -> Result<PathBuf> {
        let path = self.folder.path().join(name);
        std::fs::write(&path, contents)?;
        Ok(path)
    }

    pub fn castvm(&self, command: &str, file: &Path, mode: &str) -> Job {
        Job::new(&self.castvm).argument(command).argument(file).argument("--mode").argument(mode)
    }
}

fn build_castvm() -> Result<PathBuf> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo
        .args(["build", "--release", "--bin", "castvm", "--message-format=json-render-diagnostics"])
        .current_dir(checkout());
    let messages = cargo.stderr(std::process::Stdio::inherit()).output()?.stdout;
    let mut messages = serde_json::Deserializer::from_slice(&messages).into_iter::<serde_json::Value>().flatten();
    Ok(messages.find_map(|message| message["executable"].as_str().map(PathBuf::from)).ok_or("castvm did not build")?)
}
