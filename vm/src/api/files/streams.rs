//! Unix paths that name an open descriptor, such as `/dev/fd/1`.
//!
//! Opening such a path as a file would start again from the first byte, so `-o /dev/stdout >> log` would damage the
//! log.

use std::fs::{self, File};
use std::io;
use std::os::fd::RawFd;
use std::path::Path;

/// The stream that the path names, ready to be continued, if `folder` is a folder of descriptors.
pub fn open_descriptor(path: &Path, folder: &Path) -> io::Result<Option<File>> {
    let descriptor = path.file_name().and_then(|name| name.to_str()?.parse::<RawFd>().ok());
    let Some(descriptor) = descriptor else { return Ok(None) };
    let Ok(folder) = fs::canonicalize(folder) else { return Ok(None) };

    if fs::canonicalize("/dev/fd").is_ok_and(|own| own == folder) {
        return continue_own(descriptor, path).map(Some);
    }
    if folder.starts_with("/proc") && folder.ends_with("fd") {
        // Another process's position cannot be shared.
        return File::options().append(true).open(path).map(Some);
    }
    Ok(None)
}

/// Duplicates one of this process's descriptors, so that the copy shares its position.
fn continue_own(descriptor: RawFd, path: &Path) -> io::Result<File> {
    // A closed descriptor is reported as a missing file.
    fs::symlink_metadata(path)?;
    let copy = filedescriptor::FileDescriptor::dup(&descriptor).map_err(io::Error::other)?;
    copy.as_file().map_err(io::Error::other)
}
