//! Writing a file so that it is never seen half-written.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

/// Writes beside the destination, then renames.
pub fn write_atomically(path: &Path, contents: &[u8]) -> io::Result<()> {
    // Renaming would replace a device or a pipe instead of writing to it.
    if fs::metadata(path).is_ok_and(|existing| !existing.is_file()) {
        return fs::write(path, contents);
    }
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Created by hand, the file gets the usual permissions, and an error does not name it.
    let mut temporary = tempfile::Builder::new().make_in(folder, |name| fs::File::create_new(name))?;
    temporary.as_file_mut().write_all(contents)?;
    temporary.as_file().sync_all()?;
    temporary.persist(path)?;
    Ok(())
}
