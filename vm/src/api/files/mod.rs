//! Writing a file so that it stays what it is, and is never left half-written.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// Writes beside the destination and renames, unless that would change more than its contents.
pub fn write_atomically(path: &Path, contents: &[u8]) -> io::Result<()> {
    let mut path = PathBuf::from(path);
    for _ in 0..=MAX_LINKS {
        #[cfg(unix)]
        if let Some(mut stream) = unix::open_descriptor(&path)? {
            // It may be standard output, whose earlier text must come first.
            _ = io::stdout().flush();
            return stream.write_all(contents);
        }
        match fs::read_link(&path) {
            Ok(target) => path = folder(&path).join(target),
            Err(_) => return write_past_links(&path, contents),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn write_past_links(path: &Path, contents: &[u8]) -> io::Result<()> {
    // Opening checks the file's own permissions, which renaming would ignore.
    let mut old = match File::options().write(true).open(path) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => {
            // Created by hand, the file gets the usual permissions, and an error does not name it.
            let new = tempfile::Builder::new().make_in(folder(path), |name| File::create_new(name))?;
            return rename_into_place(new, path, contents);
        }
        opened => opened?,
    };
    let metadata = old.metadata()?;
    if !metadata.is_file() {
        return old.write_all(contents);
    }
    if metadata.permissions().readonly() {
        return Err(io::Error::new(ErrorKind::PermissionDenied, "the file is read-only"));
    }
    match twin(&old, folder(path))?.map(|new| rename_into_place(new, path, contents)) {
        // A file that is mounted on its own cannot be replaced.
        Some(Err(cause)) if cause.kind() == ErrorKind::ResourceBusy => overwrite(old, path, contents),
        Some(renamed) => renamed,
        None => overwrite(old, path, contents),
    }
}

/// An empty file that could take the old one's place unnoticed, if there can be one.
fn twin(old: &File, folder: &Path) -> io::Result<Option<NamedTempFile>> {
    let Ok(new) = NamedTempFile::new_in(folder) else { return Ok(None) };
    #[cfg(unix)]
    if unix::has_other_names(old)? || unix::copy_attributes(old, new.as_file()).is_err() {
        return Ok(None);
    }
    Ok(new.as_file().set_permissions(old.metadata()?.permissions()).is_ok().then_some(new))
}

fn rename_into_place(mut new: NamedTempFile, path: &Path, contents: &[u8]) -> io::Result<()> {
    new.as_file_mut().write_all(contents)?;
    new.as_file().sync_all()?;
    new.persist(path)?;
    Ok(())
}

/// The file keeps its old blocks until the end, so there is room to put the old bytes back.
fn overwrite(mut file: File, path: &Path, contents: &[u8]) -> io::Result<()> {
    let (old_length, new_length) = (file.metadata()?.len(), contents.len() as u64);
    let mut covered = Vec::new();
    File::open(path)?.take(new_length).read_to_end(&mut covered)?;
    let written = file.write_all(contents).and_then(|()| file.sync_all()).and_then(|()| file.set_len(new_length));
    if written.is_err() {
        _ = file.set_len(old_length);
        _ = file.rewind().and_then(|()| file.write_all(&covered));
    }
    written
}

#[cfg(unix)]
mod unix {
    use filedescriptor::FileDescriptor;
    use std::fs::{self, File};
    use std::io;
    use std::os::fd::RawFd;
    use std::os::unix::fs::{MetadataExt, fchown};
    use std::path::Path;
    use xattr::FileExt;

    /// The stream that a path like `/dev/fd/1` names. Opening that path would start again from the file's first byte.
    pub fn open_descriptor(path: &Path) -> io::Result<Option<File>> {
        let number = path.file_name().and_then(|name| name.to_str()?.parse::<RawFd>().ok());
        let (Some(number), Ok(folder)) = (number, fs::canonicalize(super::folder(path))) else { return Ok(None) };
        if fs::canonicalize("/dev/fd").is_ok_and(|own| own == folder) {
            fs::symlink_metadata(path)?;
            FileDescriptor::dup(&number).and_then(|stream| stream.as_file()).map(Some).map_err(io::Error::other)
        } else if folder.starts_with("/proc") && folder.ends_with("fd") {
            // Another process's position cannot be shared.
            File::options().append(true).open(path).map(Some)
        } else {
            Ok(None)
        }
    }

    pub fn has_other_names(file: &File) -> io::Result<bool> {
        Ok(file.metadata()?.nlink() > 1)
    }

    /// The owner, the group, and the extended attributes, among which are access lists.
    pub fn copy_attributes(old: &File, new: &File) -> io::Result<()> {
        let metadata = old.metadata()?;
        fchown(new, Some(metadata.uid()), Some(metadata.gid()))?;
        // Listing fails where the file system has none. The new file may have inherited some from its folder.
        for name in [old, new].into_iter().flat_map(File::list_xattr).flatten() {
            match old.get_xattr(&name)? {
                Some(value) => new.set_xattr(&name, &value)?,
                None => new.remove_xattr(&name)?,
            }
        }
        Ok(())
    }
}
