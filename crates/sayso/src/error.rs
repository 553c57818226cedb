use std::fmt;

use sayso_engine::Refusal;
use sayso_lang::value::{ParseValueError, spelling};
use sayso_lang::{Diagnostic, Place, Problem};

/// Why something could not be done. Whatever returned it has changed nothing.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    diagnostics: Vec<Diagnostic>,
}

/// What sort of [`Error`] it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file could not be read.
    Io,
    /// Text or a value is malformed, or does not fit the policy.
    Invalid,
    /// The write would break a `never`.
    Constraint,
    /// The creator lacks a right that a creation or a derivation needs, or a `requires` is not met.
    Denied,
    /// The submission would at once make a zombie.
    Clash,
    /// A query took more steps than its budget allows.
    Budget,
    /// The write rests on what has changed since: an earlier version, or a name that is taken.
    Conflict,
    /// The ledger cannot be reached or written at present. A write may have been recorded all the
    /// same, if the message says so.
    Unavailable,
    /// A filter depends on a statement that SQL cannot express.
    Untranslatable,
    /// The state cannot be trusted: the ledger has been changed or damaged, or a bug cut a write short.
    Fault,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self { kind, message: message.to_string(), diagnostics: Vec::new() }
    }

    /// What sort of error it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Each mistake with its place, if the error is in text.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    pub(crate) fn in_text(diagnostics: Vec<Diagnostic>) -> Self {
        Self {
            kind: ErrorKind::Invalid,
            message: spelling::joined(&diagnostics, "\n\n"),
            diagnostics,
        }
    }

    pub(crate) fn of_kind(self, kind: ErrorKind) -> Self {
        Self { kind, ..self }
    }

    /// The refusal of a step, which points at that step unless it has a place already.
    pub(crate) fn placed(self, place: &Place) -> Self {
        if !self.diagnostics.is_empty() {
            return self;
        }
        Self {
            kind: self.kind,
            ..Self::in_text(vec![place.report(Problem::new(format!("this was refused: {self}")))])
        }
    }

    pub(crate) fn refused(refusal: Refusal) -> Self {
        match refusal {
            Refusal::Invalid(problem) => Self::new(ErrorKind::Invalid, problem),
            Refusal::Text(diagnostics) => Self::in_text(diagnostics),
            Refusal::Denied(message) => Self::new(ErrorKind::Denied, message),
            Refusal::Clash(message) => Self::new(ErrorKind::Clash, message),
            Refusal::Constraint(message) => Self::new(ErrorKind::Constraint, message),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

impl From<ParseValueError> for Error {
    fn from(error: ParseValueError) -> Self {
        Self::new(ErrorKind::Invalid, error)
    }
}
