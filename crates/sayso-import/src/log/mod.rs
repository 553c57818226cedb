//! Reads access logs: CSV, TSV, JSON Lines or a JSON array, plain or gzip.
//!
//! The file is read as a stream, and only its rows and their distinct names are kept. A row that
//! cannot be read is in [`Log::unreadable`]; it is never dropped. Messages name the flags of
//! `sayso audit`, and [`Options`] has a method for each. For an audit, start from its
//! `log_options`, which know the policy's names.
//!
//! ```
//! # use sayso_import as import;
//! use import::log::{self, Options};
//!
//! let file = "Time;Login;Action;Resource\n\
//!             31.01.2026 09:30;ana;read;chart:1\n\
//!             yesterday;ben;read;chart:1\n";
//! let options = Options::new().column("subject", "login").subject_type("user").zone("Europe/Oslo");
//! let log = log::read(file.as_bytes(), &options)?;
//!
//! assert_eq!(log.unreadable()[0].line(), Some(3));
//! # Ok::<(), import::Error>(())
//! ```

mod builder;
mod columns;
mod delimited;
mod json_rows;
mod names;
mod options;
mod rows;
mod stream;
mod times;
mod value;

use std::io::Read;

pub use options::Options;
pub use rows::Log;
#[doc(hidden)]
pub use rows::{ActionId, EntityId, Extras, PurposeId, Row};

use crate::problem::{Error, Problem, Report};
use builder::Builder;
use columns::Columns;
use stream::Stream;

/// Reads a log. The input needs no buffer.
///
/// # Errors
/// If an option is wrong, if the file is broken as a whole or exceeds a limit, or if it has rows
/// and none of them can be read.
pub fn read(input: impl Read, options: &Options) -> Result<Log, Error> {
    read_with_progress(input, 0, options, |_, _| {})
}

/// Like [`read`], for an input of `size` bytes. As it goes, it calls `progress` with the number of
/// bytes taken from the input, and `size`.
///
/// # Errors
/// As for [`read`]. If `size` is past the limit, nothing is read.
pub fn read_with_progress(
    input: impl Read,
    size: u64,
    options: &Options,
    mut progress: impl FnMut(u64, u64),
) -> Result<Log, Error> {
    let mut report = Report::default();
    let input = Watched { input, done: 0, watcher: |done| progress(done, size) };
    let result = read_rows(Box::new(input), size, options, &mut report);
    report.close(result).map(|(log, warnings)| Log { warnings, ..log })
}

fn read_rows(
    input: Box<dyn Read + '_>,
    size: u64,
    options: &Options,
    report: &mut Report,
) -> Result<Log, Problem> {
    let columns = Columns::new(options)?;
    let mut builder = Builder::new(&columns, options, report)?;
    let mut stream = Stream::open(input, size, options)?;
    builder.is_utf8 = stream.is_utf8();
    let sample = stream.sample()?;
    if json_rows::starts_array(&sample) {
        json_rows::read_arrays(&mut stream, &mut builder)?;
    } else {
        match delimited::find_header(&sample, &columns, options) {
            Ok(header) => delimited::read(&mut stream, header, &mut builder)?,
            Err(_) if json_rows::has_lines(&sample) => {
                json_rows::read_lines(&mut stream, &mut builder)?;
            }
            Err(problem) => return Err(problem),
        }
    }
    builder.finish()
}

struct Watched<R, W> {
    input: R,
    done: u64,
    watcher: W,
}

impl<R: Read, W: FnMut(u64)> Read for Watched<R, W> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let length = self.input.read(buffer)?;
        self.done += length as u64;
        (self.watcher)(self.done);
        Ok(length)
    }
}
