//! Where a report goes.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::output::unwritable_file;
use crate::replace::{draft_beside, replace, resolved};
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
            Ok(found) if found.is_dir() => Err(unwritable_file(path, "it is a folder")),
            Ok(found) if !found.is_file() => Ok(Self::Stream(path)),
            _ => match draft_beside(path) {
                Ok(_) => Ok(Self::File(path)),
                // The whole error would name the draft, which the user never asked for.
                Err(error) if error.kind() == io::ErrorKind::NotFound => {
                    Err(unwritable_file(path, "its folder does not exist"))
                }
                Err(error) => Err(unwritable_file(path, error.kind())),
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
                .map_err(|error| unwritable_file(path, error)),
            Self::File(path) => replace(path, fill).map_err(|error| unwritable_file(path, error)),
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
            Some(n) if n < inputs.len() => return Err(unwritable_file(path, "the audit reads it")),
            Some(_) => return Err(unwritable_file(path, "both `--html` and `--csv` name it")),
            None => taken.push(target),
        }
    }
    Ok(())
}
