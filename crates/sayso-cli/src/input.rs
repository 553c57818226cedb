//! Files, folders and standard input, which is `-`.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use encoding_rs_io::DecodeReaderBytesBuilder;
use sayso::internal::{SOURCE_BYTES, read_file, read_stream};
use sayso::{Policy, Source, import};

use crate::{Failure, output};

pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn check_standard_once<'a>(paths: impl Iterator<Item = &'a PathBuf>) -> Result<(), Failure> {
    if paths.filter(|path| is_standard(path)).count() > 1 {
        return Err(Failure::new(
            "only one input can be `-`, since standard input can be read only once",
        ));
    }
    Ok(())
}

pub fn name(path: &Path) -> String {
    if is_standard(path) { "<stdin>".into() } else { path.display().to_string() }
}

pub fn unreadable(path: &Path, cause: impl std::fmt::Display) -> Failure {
    Failure::new(format!("cannot read {}: {cause}", name(path)))
}

pub fn located(path: &Path, problem: &import::Problem) -> String {
    output::one_line(&format!("{}: {problem}", name(path)))
}

/// With a line for each problem.
pub fn malformed(path: &Path, error: &import::Error) -> Failure {
    let lines: Vec<_> = error.problems().iter().map(|each| located(path, each)).collect();
    Failure::new(lines.join("\n"))
}

pub fn open(path: &Path) -> Result<Box<dyn Read>, Failure> {
    if is_standard(path) {
        return Ok(Box::new(io::stdin()));
    }
    Ok(Box::new(File::open(path).map_err(|error| unreadable(path, error))?))
}

/// As UTF-8 with no byte-order mark, if it starts with that of UTF-8 or UTF-16.
pub fn open_text(path: &Path) -> Result<impl Read, Failure> {
    Ok(DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(open(path)?))
}

pub fn read_bytes(path: &Path, most: usize) -> Result<Vec<u8>, Failure> {
    let bytes = match is_standard(path) {
        true => read_stream(io::stdin(), most, Vec::new()),
        false => read_file(path, most),
    };
    bytes.map_err(|error| unreadable(path, error))
}

pub fn source(path: &Path) -> Result<Source, Failure> {
    source_up_to(path, SOURCE_BYTES)
}

pub fn source_up_to(path: &Path, most: usize) -> Result<Source, Failure> {
    Ok(Source::from_bytes(&name(path), &read_bytes(path, most)?)?)
}

/// Reads the paths together as one policy.
pub fn policy(paths: &[PathBuf]) -> Result<Policy, Failure> {
    let sources =
        Source::find(paths)?.iter().map(|path| source(path)).collect::<Result<Vec<_>, _>>()?;
    Ok(Policy::from_sources(&sources)?)
}
