//! What a Unix file has besides its contents and its mode: an owner, extended attributes and hard links.

use std::fs::File;
use std::io;
use std::os::unix::fs::{MetadataExt, fchown};
use xattr::FileExt;

/// Gives the new file the old file's owner, group and extended attributes, among which are access lists.
/// An old file with several names is an error, since a copy could take over only one of them.
pub fn copy(old: &File, new: &File) -> io::Result<()> {
    let metadata = old.metadata()?;
    if metadata.nlink() > 1 {
        return Err(io::Error::other("the file has other names"));
    }
    fchown(new, Some(metadata.uid()), Some(metadata.gid()))?;

    // The new file is listed too, since it may have inherited attributes from its folder.
    for file in [old, new] {
        // Listing fails where the file system has no attributes.
        let Ok(names) = file.list_xattr() else { continue };
        for name in names {
            match old.get_xattr(&name)? {
                Some(value) => new.set_xattr(&name, &value)?,
                None => new.remove_xattr(&name)?,
            }
        }
    }
    Ok(())
}
