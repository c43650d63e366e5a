//! The castvm binary that is measured, and a temporary folder for the files that a measurement makes.

use crate::Result;
use crate::job::Job;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use tempfile::TempDir;

pub const MODES: [&str; 6] = ["lazy-d", "lazy-ud", "partial-d", "partial-ud", "eager-d", "eager-ud"];

/// The mode of every table that does not name one.
pub const DEFAULT_MODE: &str = MODES[0];

pub struct Workshop {
    castvm: PathBuf,
    folder: TempDir,
}

impl Workshop {
    /// If no binary is given, this checkout's is built.
    pub fn new(castvm: Option<PathBuf>) -> Result<Workshop> {
        let castvm = match castvm {
            Some(binary) => binary,
            None => build_castvm()?,
        };
        Ok(Workshop { castvm, folder: TempDir::new()? })
    }

    /// A path in the temporary folder.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Writes a file in the temporary folder, and gives its path.
    pub fn write(&self, name: &str, contents: &str) -> Result<PathBuf> {
        let path = self.path(name);
        std::fs::write(&path, contents)?;
        Ok(path)
    }

    /// `castvm COMMAND FILE --mode MODE`.
    pub fn castvm(&self, command: &str, file: &Path, mode: &str) -> Job {
        Job::new(&self.castvm).argument(command).argument(file).arguments(["--mode", mode])
    }

    pub fn language_server(&self) -> Command {
        let mut command = Command::new(&self.castvm);
        command.arg("lsp");
        command
    }

    /// `castvm run FILE`, in the default mode.
    pub fn run(&self, file: &Path) -> Job {
        self.castvm("run", file, DEFAULT_MODE)
    }
}

/// The root of the repository that the harness was built in.
pub fn checkout() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the package is inside the workspace")
}

pub fn check_runs(binary: &Path) -> Result<()> {
    match Job::new(binary).argument("--help").output() {
        Ok(_) => Ok(()),
        Err(cause) => Err(format!("cannot run {}: {cause}", binary.display()).into()),
    }
}

/// Builds the release binary, and finds its path in Cargo's messages, since the target folder may be anywhere.
fn build_castvm() -> Result<PathBuf> {
    let output = Command::new(env!("CARGO"))
        .args(["build", "--release", "--bin", "castvm", "--message-format=json-render-diagnostics"])
        .current_dir(checkout())
        .stderr(Stdio::inherit())
        .output()?;

    for message in serde_json::Deserializer::from_slice(&output.stdout).into_iter::<serde_json::Value>() {
        if let Some(path) = message?["executable"].as_str() {
            return Ok(path.into());
        }
    }
    Err("castvm did not build".into())
}
