//! Files that are written whole or not at all. Half a policy may have lost a forbid, and half a
//! report looks cleaner.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

/// With links followed, even if the file is not there yet.
pub fn resolved(path: &Path) -> PathBuf {
    let in_its_folder = || {
        let whole = std::path::absolute(path).ok()?;
        Some(whole.parent()?.canonicalize().ok()?.join(whole.file_name()?))
    };
    path.canonicalize().ok().or_else(in_its_folder).unwrap_or_else(|| path.into())
}

pub fn draft_beside(path: &Path) -> io::Result<NamedTempFile> {
    let path = resolved(path);
    NamedTempFile::new_in(path.parent().unwrap_or(&path))
}

/// An old file keeps its permissions. A new one is for its owner alone, as the draft is.
pub fn replace(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut draft = draft_beside(path)?;
    fill(draft.as_file_mut())?;
    if let Ok(old) = path.metadata() {
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.as_file().sync_all()?;
    draft.persist(resolved(path)).map(drop).map_err(|error| error.error)
}
