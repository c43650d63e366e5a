//! Writes a file whole or not at all, and changes nothing about the file but its contents.
//!
//! The usual *atomic replace* writes a temporary file and renames that over the destination. A rename also replaces
//! the destination's owner, attributes and hard links, so here it is used only for a new file, or when the temporary
//! file can be made the same in all those ways. Any other file is overwritten in place, and restored after an error.
//!
//! Only `identity` knows about owners and attributes, and only the `file-attributes` feature builds it.

#[cfg(all(unix, feature = "file-attributes"))]
mod identity;
#[cfg(unix)]
mod streams;

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

/// The longest chain of symbolic links that is followed, as in Linux.
const MAX_LINKS: usize = 40;

/// Writes the file that the path leads to, through any symbolic links. A stream, such as a pipe, is continued.
pub fn write_atomically(path: &Path, contents: &[u8]) -> io::Result<()> {
    let mut path = PathBuf::from(path);
    for _ in 0..=MAX_LINKS {
        #[cfg(unix)]
        if let Some(mut stream) = streams::open_descriptor(&path, folder_of(&path))? {
            // The stream may be standard output, whose earlier text must come first.
            // A failure to flush that text is not this file's.
            io::stdout().flush().ok();
            return stream.write_all(contents);
        }

        match fs::read_link(&path) {
            Ok(target) => path = folder_of(&path).join(target),
            Err(_) => return write_resolved(&path, contents),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Writes to a path that is not a symbolic link.
fn write_resolved(path: &Path, contents: &[u8]) -> io::Result<()> {
    // Opening checks the file's own permissions, which renaming would ignore.
    let mut old = match File::options().write(true).open(path) {
        Ok(old) => old,
        Err(cause) if cause.kind() == ErrorKind::NotFound => return create(path, contents),
        Err(cause) => return Err(cause),
    };

    let metadata = old.metadata()?;
    if !metadata.is_file() {
        return old.write_all(contents);
    }
    if metadata.permissions().readonly() {
        return Err(io::Error::new(ErrorKind::PermissionDenied, "the file is read-only"));
    }

    let Some(replacement) = replacement_for(&old, folder_of(path)) else {
        return overwrite(old, path, contents);
    };
    match rename_into_place(replacement, path, contents) {
        // A file that is mounted on its own cannot be replaced.
        Err(cause) if cause.kind() == ErrorKind::ResourceBusy => overwrite(old, path, contents),
        renamed => renamed,
    }
}

fn create(path: &Path, contents: &[u8]) -> io::Result<()> {
    // `NamedTempFile::new_in` would make the file private, and its errors would give the temporary name.
    let new = tempfile::Builder::new().make_in(folder_of(path), |name| File::create_new(name))?;
    rename_into_place(new, path, contents)
}

/// An empty file that could take the old file's place unnoticed, if one can be made.
fn replacement_for(old: &File, folder: &Path) -> Option<NamedTempFile> {
    if cfg!(all(unix, not(feature = "file-attributes"))) {
        // The copy would lose the owner and the attributes.
        return None;
    }

    let new = NamedTempFile::new_in(folder).ok()?;
    #[cfg(all(unix, feature = "file-attributes"))]
    identity::copy(old, new.as_file()).ok()?;
    let permissions = old.metadata().ok()?.permissions();
    new.as_file().set_permissions(permissions).ok()?;
    Some(new)
}

fn rename_into_place(mut new: NamedTempFile, path: &Path, contents: &[u8]) -> io::Result<()> {
    new.as_file_mut().write_all(contents)?;
    new.as_file().sync_all()?;
    new.persist(path)?;
    Ok(())
}

/// Writes in place, and puts the old bytes back after an error.
fn overwrite(mut file: File, path: &Path, contents: &[u8]) -> io::Result<()> {
    let old_length = file.metadata()?.len();
    let new_length = contents.len() as u64;
    let mut overwritten = Vec::new();
    File::open(path)?.take(new_length).read_to_end(&mut overwritten)?;

    let written = write_and_truncate(&mut file, contents);
    if written.is_err() {
        // The first error is the one to report, and the old bytes are worth writing even if the length cannot be set.
        file.set_len(old_length).ok();
        file.rewind().and_then(|()| file.write_all(&overwritten)).ok();
    }
    written
}

/// The file is shortened last, so that even a full disk has room for the old bytes.
fn write_and_truncate(file: &mut File, contents: &[u8]) -> io::Result<()> {
    file.write_all(contents)?;
    file.sync_all()?;
    file.set_len(contents.len() as u64)
}
