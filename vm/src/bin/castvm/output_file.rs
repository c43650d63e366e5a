//! The file that an option such as `-o`, `--plot` or `--html` names, which may be standard output.
//!
//! A command *claims* the file before it runs anything, so that a hopeless path is refused before a long wait.

use crate::invocation::ProgramSource;
use crate::plot::Drawn;
use crate::status::Stop;
use castvm::internal::write_atomically;
use filedescriptor::{FileDescriptor, StdioDescriptor};
use std::fs;
use std::io::{self, Write};
use std::path::Path;

pub enum OutputFile<'a> {
    Path(&'a str),
    /// What was standard output until the file claimed it.
    Standard(FileDescriptor),
}

impl<'a> OutputFile<'a> {
    /// `-` takes standard output for the file alone: whatever else is printed from here on goes to standard error.
    pub fn claim(path: &'a str, source: &ProgramSource) -> Result<OutputFile<'a>, Stop> {
        if path == "-" {
            let original = FileDescriptor::redirect_stdio(&io::stderr(), StdioDescriptor::Stdout);
            return Ok(OutputFile::Standard(original.map_err(io::Error::other)?));
        }

        if source.path().is_some_and(|source| is_same_file(source, path)) {
            return Err(cannot_write(path, "it is the program's own file"));
        }
        // The folder of a bare name is the empty path.
        let folder = Path::new(path).parent().unwrap_or(Path::new(""));
        if !folder.as_os_str().is_empty() && !folder.is_dir() {
            return Err(cannot_write(path, "its folder does not exist"));
        }
        Ok(OutputFile::Path(path))
    }

    /// As [`OutputFile::claim`], for an option that need not be given.
    pub fn claim_optional(path: &'a Option<String>, source: &ProgramSource) -> Result<Option<OutputFile<'a>>, Stop> {
        match path {
            Some(path) => OutputFile::claim(path, source).map(Some),
            None => Ok(None),
        }
    }

    pub fn name(&self) -> &str {
        match self {
            OutputFile::Path(path) => path,
            OutputFile::Standard(_) => "standard output",
        }
    }

    pub fn write(&mut self, contents: &[u8]) -> Result<(), Stop> {
        match self {
            OutputFile::Path(path) => {
                write_atomically(path.as_ref(), contents).map_err(|cause| cannot_write(path, cause))
            }
            OutputFile::Standard(stream) => Ok(stream.write_all(contents)?),
        }
    }

    /// Writes a plot. One that could not be drawn is reported as a file that cannot be written.
    pub fn write_plot(&mut self, svg: Drawn<String>) -> Result<(), Stop> {
        let svg = svg.map_err(|cause| cannot_write(self.name(), cause))?;
        self.write(svg.as_bytes())
    }
}

pub fn cannot_write(path: &str, cause: impl std::fmt::Display) -> Stop {
    Stop::Usage(format!("cannot write {path}: {cause}"))
}

/// A terminal or a socket may well be both read and written, so only a regular file counts.
fn is_same_file(source: &str, destination: &str) -> bool {
    Path::new(source).is_file() && identity(source) == identity(destination)
}

/// Something that is equal for all the names of one file, hard links included.
#[cfg(unix)]
fn identity(path: &str) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    let metadata = fs::metadata(path).ok()?;
    Some((metadata.dev(), metadata.ino()))
}

#[cfg(not(unix))]
fn identity(path: &str) -> Option<std::path::PathBuf> {
    fs::canonicalize(path).ok()
}

/// Makes a write beyond `ulimit -f` an error that can be undone. By default it kills the process halfway.
pub fn survive_file_size_limit() {
    // Any handler will do, so nobody reads the flag. If none can be set, the command still works within the limit.
    #[cfg(unix)]
    signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default()).ok();
}
