//! Where an option such as `-o` sends its file.

use crate::Stop;
use crate::invocation::Origin;
use castvm::internal::write_atomically;
use filedescriptor::{FileDescriptor, StdioDescriptor};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

pub enum Output<'a> {
    File(&'a str),
    Standard(FileDescriptor),
}

impl<'a> Output<'a> {
    /// Refuses a hopeless path before any long run. `-` takes standard output for the file alone: whatever else is
    /// printed from here on goes to standard error.
    pub fn claim(path: &'a str, origin: &Origin) -> Result<Output<'a>, Stop> {
        if path == "-" {
            let original = FileDescriptor::redirect_stdio(&io::stderr(), StdioDescriptor::Stdout);
            return Ok(Output::Standard(original.map_err(io::Error::other)?));
        }
        if origin.file().is_some_and(|source| is_same_file(source, path)) {
            return Err(cannot_write(path, "it is the program's own file"));
        }
        match Path::new(path).parent() {
            Some(folder) if !folder.as_os_str().is_empty() && !folder.is_dir() => {
                Err(cannot_write(path, "its folder does not exist"))
            }
            _ => Ok(Output::File(path)),
        }
    }

    pub fn name(&self) -> &str {
        match self {
            Output::File(path) => path,
            Output::Standard(_) => "standard output",
        }
    }

    pub fn write(&mut self, contents: &[u8]) -> Result<(), Stop> {
        match self {
            Output::File(path) => write_atomically(path.as_ref(), contents).map_err(|cause| cannot_write(path, cause)),
            Output::Standard(stream) => Ok(stream.write_all(contents)?),
        }
    }
}

pub fn cannot_write(path: &str, cause: impl std::fmt::Display) -> Stop {
    Stop::Usage(format!("cannot write {path}: {cause}"))
}

/// A terminal or a socket may well be both read and written, so only a regular file counts.
fn is_same_file(source: &str, destination: &str) -> bool {
    #[cfg(unix)]
    let identity = |path| {
        use std::os::unix::fs::MetadataExt;
        fs::metadata(path).ok().map(|file| (file.dev(), file.ino()))
    };
    #[cfg(not(unix))]
    let identity = |path| fs::canonicalize(path).ok();
    Path::new(source).is_file() && identity(source) == identity(destination)
}

/// Makes a write beyond `ulimit -f` an error that can be undone. By default it kills the process halfway.
pub fn survive_file_size_limit() {
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default());
}

/// For a library that cannot be told to keep quiet.
pub fn without_standard_error<T>(work: impl FnOnce() -> T) -> T {
    let sink = File::options().write(true).open(if cfg!(windows) { "NUL" } else { "/dev/null" });
    let original =
        sink.as_ref().ok().and_then(|sink| FileDescriptor::redirect_stdio(sink, StdioDescriptor::Stderr).ok());
    let result = work();
    if let Some(original) = original {
        _ = FileDescriptor::redirect_stdio(&original, StdioDescriptor::Stderr);
    }
    result
}
