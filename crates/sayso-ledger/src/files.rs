//! Files that appear whole or not at all, and that only their owner can read.

use std::io;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// An empty file, which is deleted unless it is published as `path`.
pub(crate) fn draft_of(path: &Path) -> io::Result<NamedTempFile> {
    let folder = folder_of(path);
    // Asked first, since the other error would name the temporary file.
    folder.metadata()?;
    NamedTempFile::with_prefix_in(".sayso-", folder)
}

/// Never replaces a file.
pub(crate) fn publish(draft: NamedTempFile, path: &Path) -> io::Result<()> {
    draft.as_file().sync_all()?;
    draft.persist_noclobber(path)?;
    #[cfg(unix)]
    std::fs::File::open(folder_of(path))?.sync_all()?;
    Ok(())
}

/// The write-ahead log of an SQLite database.
pub(crate) fn log_of(database: &Path) -> PathBuf {
    let mut name = database.as_os_str().to_owned();
    name.push("-wal");
    name.into()
}
