//! Assertions on what the reader of logs gives.

// Each test binary uses some of these, and fails by panicking.
#![allow(dead_code, clippy::panic)]

use sayso_import::Problem;
use sayso_import::log::{self, Log, Options, Row};

pub const HEADER: &str = "time,subject,action,resource\n";
pub const ROW: &str = "2026-01-31T09:30:00Z,user:ana,read,doc:1\n";
pub const JSON_ROW: &str =
    r#"{"time":"2026-01-31T09:30:00Z","subject":"user:ana","action":"read","resource":"doc:1"}"#;
/// `ROW` and `JSON_ROW` as `requests` gives them.
pub const REQUEST: &str = "user:ana read doc:1";

#[track_caller]
pub fn read(file: impl AsRef<[u8]>, options: &Options) -> Log {
    log::read(file.as_ref(), options).unwrap_or_else(|error| panic!("refused: {error}"))
}

/// All of a row but its line and time.
pub fn request(log: &Log, row: Row) -> String {
    let mut text = format!("{} {} {}", log[row.subject()], &log[row.action()], log[row.resource()]);
    let extras = log.extras(row).cloned().unwrap_or_default();
    text.extend(extras.together_with().iter().map(|&id| format!(" + {}", log[id])));
    text.extend(row.purpose().map(|id| format!(" for {}", &log[id])));
    text.extend(extras.role().map(|id| format!(" as {}", log[id])));
    text.extend(extras.fields().iter().map(|field| format!(" .{field}")));
    text.extend(extras.override_reason().map(|reason| format!(" override {reason}")));
    text.extend(extras.context().map(|(name, value)| format!(" {name}={value}")));
    text
}

/// The rows, which must all be readable.
#[track_caller]
pub fn requests(file: impl AsRef<[u8]>, options: &Options) -> Vec<String> {
    let log = read(file, options);
    assert_eq!(log.unreadable(), []);
    log.rows().iter().map(|&row| request(&log, row)).collect()
}

pub fn lines(log: &Log) -> Vec<usize> {
    log.rows().iter().map(|row| row.line()).collect()
}

/// There is one problem for each of `expected`, on that line and with that text in it.
#[track_caller]
pub fn assert_problems(problems: &[Problem], expected: &[(usize, &str)]) {
    let agree = |(problem, &(line, part)): (&Problem, &(usize, &str))| {
        problem.line() == Some(line) && problem.message().contains(part)
    };
    let is_expected = problems.len() == expected.len() && problems.iter().zip(expected).all(agree);
    assert!(is_expected, "expected {expected:?}, found {problems:#?}");
}

/// The file is refused with one problem, which has all of `parts`.
#[track_caller]
pub fn assert_refused(file: impl AsRef<[u8]>, options: &Options, parts: &[&str]) {
    let Err(error) = log::read(file.as_ref(), options) else { panic!("the file was read") };
    let message = error.to_string();
    assert_eq!(error.problems().len(), 1, "{message}");
    assert!(parts.iter().all(|part| message.contains(part)), "no {parts:?} in: {message}");
}
