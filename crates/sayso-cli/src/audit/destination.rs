//! Where a report goes. A file is written whole or not at all, since half a report looks cleaner.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::{Failure, input, output};

pub enum Destination<'a> {
    Standard,
    /// A device or a pipe, which a rename would replace.
    Stream(&'a Path),
    File(&'a Path),
}

impl<'a> Destination<'a> {
    /// Fails now if the file could not be written, rather than after a long audit.
    pub fn new(path: &'a Path) -> Result<Self, Failure> {
        match fs::metadata(path) {
            _ if input::is_standard(path) => Ok(Self::Standard),
            Ok(found) if found.is_dir() => Err(unwritable(path, "it is a folder")),
            Ok(found) if !found.is_file() => Ok(Self::Stream(path)),
            _ => match draft_beside(&resolved(path)) {
                Ok(_) => Ok(Self::File(path)),
                // The whole error would name the draft, which the user never asked for.
                Err(error) if error.kind() == io::ErrorKind::NotFound => {
                    Err(unwritable(path, "its folder does not exist"))
                }
                Err(error) => Err(unwritable(path, error.kind())),
            },
        }
    }

    pub fn is_file(&self) -> bool {
        matches!(self, Self::File(_))
    }

    pub fn write(
        self,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Failure> {
        let fill = |out: &mut dyn Write| {
            let mut out = BufWriter::with_capacity(1 << 16, out);
            content(&mut out)?;
            out.flush()
        };
        match self {
            Self::Standard => fill(&mut io::stdout().lock()).map_err(output::unwritable),
            Self::Stream(path) => File::create(path)
                .and_then(|mut stream| fill(&mut stream))
                .map_err(|error| unwritable(path, error)),
            Self::File(path) => {
                replace(&resolved(path), fill).map_err(|error| unwritable(path, error))
            }
        }
    }
}

/// One slip between `--log` and `--csv` must not destroy the evidence.
pub fn check_apart<'a>(
    inputs: &[PathBuf],
    outputs: impl Iterator<Item = &'a Path>,
) -> Result<(), Failure> {
    let mut taken: Vec<_> = inputs.iter().map(|path| resolved(path)).collect();
    for path in outputs.filter(|path| !input::is_standard(path)) {
        let target = resolved(path);
        match taken.iter().position(|other| *other == target) {
            Some(n) if n < inputs.len() => return Err(unwritable(path, "the audit reads it")),
            Some(_) => return Err(unwritable(path, "both `--html` and `--csv` name it")),
            None => taken.push(target),
        }
    }
    Ok(())
}

/// With links followed, even if the file is not there yet.
fn resolved(path: &Path) -> PathBuf {
    let in_its_folder = || {
        let whole = std::path::absolute(path).ok()?;
        Some(whole.parent()?.canonicalize().ok()?.join(whole.file_name()?))
    };
    path.canonicalize().ok().or_else(in_its_folder).unwrap_or_else(|| path.into())
}

fn draft_beside(path: &Path) -> io::Result<NamedTempFile> {
    NamedTempFile::new_in(path.parent().unwrap_or(path))
}

/// A new file is for its owner alone, as the draft is, since it says who saw whose data.
fn replace(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut draft = draft_beside(path)?;
    fill(draft.as_file_mut())?;
    if let Ok(old) = path.metadata() {
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.as_file().sync_all()?;
    draft.persist(path).map(drop).map_err(|error| error.error)
}

fn unwritable(path: &Path, cause: impl std::fmt::Display) -> Failure {
    Failure::new(format!("cannot write {}: {cause}", path.display()))
}
