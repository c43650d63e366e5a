//! The benchmark programs, and the castvm binary that runs them.

use crate::Result;
use crate::option_table;
use crate::timing::Job;
use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;

pub const MODES: [&str; 6] = ["lazy-d", "lazy-ud", "partial-d", "partial-ud", "eager-d", "eager-ud"];

pub struct Program {
    pub name: &'static str,
    /// The size at which ocamlopt takes about 0.4 s.
    pub full_size: u64,
    /// The size at which Lua 5.4 takes a little over 1 s.
    pub small_size: u64,
    /// The size at which castvm takes about 0.04 s, since a lattice takes hundreds of runs.
    pub lattice_size: u64,
    /// Its peak memory is measured too.
    pub allocates: bool,
    /// Makes what it reads after its size.
    data: fn() -> String,
}

const fn program(name: &'static str, full_size: u64, small_size: u64, lattice_size: u64) -> Program {
    Program { name, full_size, small_size, lattice_size, allocates: false, data: String::new }
}

/// The work of `tak`, `paths` and `trees` grows in large steps, so theirs are only the nearest sizes.
pub const PROGRAMS: [Program; 14] = [
    program("fib", 40, 36, 35),
    program("tak", 9, 8, 7),
    program("paths", 15, 13, 12),
    program("divisors", 2900, 2300, 800),
    program("quicksort", 4_000_000, 2_000_000, 300_000),
    program("matrix", 560, 390, 240),
    program("bodies", 2_000_000, 180_000, 100_000),
    program("fft", 1700, 540, 130),
    program("rays", 1650, 450, 450),
    Program { data: option_table::text, ..program("options", 2400, 700, 150) },
    Program { allocates: true, ..program("trees", 18, 17, 15) },
    Program { allocates: true, ..program("streams", 18_000_000, 900_000, 700_000) },
    Program { allocates: true, ..program("sieve", 6300, 2000, 2300) },
    Program { allocates: true, ..program("list-sort", 900_000, 600_000, 100_000) },
];

/// No analysis can type these. They have no twins, and only a full size.
pub const UNTYPABLE: [Program; 2] = [program("evaluator", 30, 0, 0), program("containers", 3000, 0, 0)];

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

    /// Its standard input.
    pub fn input(&self, size: u64) -> String {
        format!("{size}\n{}", (self.data)())
    }
}

/// The binaries to measure, and a folder for what is made along the way.
pub struct Workshop {
    castvm: PathBuf,
    baseline: Option<PathBuf>,
    folder: TempDir,
}

impl Workshop {
    pub fn new(castvm: Option<PathBuf>, baseline: Option<PathBuf>) -> Result<Workshop> {
        // The baseline is first needed many minutes into a run, which is too late to find a mistyped path.
        if let Some(path) = &baseline {
            let help = Job::new(path).argument("--help").output();
            help.map_err(|cause| format!("cannot run the baseline {}: {cause}", path.display()))?;
        }
        Ok(Workshop { castvm: castvm.map_or_else(build_castvm, Ok)?, baseline, folder: TempDir::new()? })
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn file(&self, name: &str, contents: &str) -> Result<PathBuf> {
        let path = self.path(name);
        std::fs::write(&path, contents)?;
        Ok(path)
    }

    pub fn castvm(&self, command: &str, file: &Path, mode: &str) -> Job {
        castvm_job(&self.castvm, command, file, mode)
    }

    pub fn baseline(&self, command: &str, file: &Path, mode: &str) -> Option<Job> {
        self.baseline.as_ref().map(|binary| castvm_job(binary, command, file, mode))
    }
}

fn castvm_job(binary: &Path, command: &str, file: &Path, mode: &str) -> Job {
    Job::new(binary).argument(command).argument(file).argument("--mode").argument(mode)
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
