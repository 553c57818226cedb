//! Errors and warnings.

use std::fmt;

use sayso_lang::value::spelling;

/// A file that is wrong on every row needs no more messages than this.
const MOST_ERRORS: usize = 20;
const MOST_WARNINGS: usize = 100;
const MOST_SHOWN_CHARS: usize = 80;

/// One error or warning about a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    line: Option<usize>,
    message: String,
}

impl Problem {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { line: None, message: message.into() }
    }

    pub(crate) fn at(line: usize, message: impl Into<String>) -> Self {
        Self { line: Some(line), message: message.into() }
    }

    /// The same problem, as the example of a wider one.
    pub(crate) fn prefixed(&self, wider: &str) -> Self {
        Self { line: self.line, message: format!("{wider}: {}", self.message) }
    }

    /// The line of the file, counted from 1, unless the problem is with the whole of it.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// What is wrong and how to fix it, on one line.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "line {line}: {}", self.message),
            None => f.write_str(&self.message),
        }
    }
}

/// Why a file was refused. It prints one problem on each line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    problems: Vec<Problem>,
}

impl Error {
    /// The problems that were found: at least one.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&spelling::joined(&self.problems, "\n"))
    }
}

impl std::error::Error for Error {}

/// Collects the problems of one import.
#[derive(Default)]
pub(crate) struct Report {
    errors: Vec<Problem>,
    warnings: Vec<Problem>,
    unlisted_warnings: usize,
}

impl Report {
    pub fn warn(&mut self, warning: Problem) {
        if self.warnings.len() < MOST_WARNINGS {
            self.warnings.push(warning);
        } else {
            self.unlisted_warnings += 1;
        }
    }

    /// Notes a failure and goes on, so that one run shows several. Fails once there are enough.
    pub fn recover<T>(&mut self, result: Result<T, Problem>) -> Result<Option<T>, Problem> {
        match result {
            Ok(value) => Ok(Some(value)),
            Err(_) if self.errors.len() == MOST_ERRORS => {
                Err(Problem::new(format!("there are more errors than these {MOST_ERRORS}")))
            }
            Err(problem) => {
                self.errors.push(problem);
                Ok(None)
            }
        }
    }

    /// The result with its warnings, unless anything failed on the way.
    pub fn close<T>(mut self, result: Result<T, Problem>) -> Result<(T, Vec<Problem>), Error> {
        match result {
            Ok(value) if self.errors.is_empty() => {
                self.warnings.sort_by_key(Problem::line);
                if self.unlisted_warnings > 0 {
                    let count = self.unlisted_warnings;
                    self.warnings.push(Problem::new(format!("warnings not listed: {count}")));
                }
                Ok((value, self.warnings))
            }
            result => {
                self.errors.sort_by_key(Problem::line);
                self.errors.extend(result.err());
                self.errors.dedup();
                Err(Error { problems: self.errors })
            }
        }
    }
}

/// A piece of the user's file as a message shows it: quoted, on one line, and not too long.
pub(crate) fn shown(text: &str) -> String {
    match text.char_indices().nth(MOST_SHOWN_CHARS) {
        Some((end, _)) => format!("{}...", spelling::quoted(&text[..end])),
        None => spelling::quoted(text),
    }
}

/// The first few of `texts`, for a message.
pub(crate) fn shown_list<'a>(texts: impl IntoIterator<Item = &'a str>) -> String {
    let mut texts = texts.into_iter();
    let list = spelling::joined(texts.by_ref().take(10).map(shown), ", ");
    match texts.count() {
        0 => list,
        rest => format!("{list} and {rest} more"),
    }
}
