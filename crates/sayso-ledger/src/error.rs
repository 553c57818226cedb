//! Failures, by what the caller can do about them.

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong. After any kind but [`MaybeCommitted`](Self::MaybeCommitted), the write
/// that failed has certainly not happened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An argument or a line of input is malformed, or past a limit.
    Invalid,
    /// The location holds no ledger, or one of a newer format.
    NotALedger,
    /// The signing key is missing, unreadable, or not the ledger's.
    Key,
    /// Another writer held the lock for too long.
    Busy,
    /// The database cannot be reached, or refused the work.
    Unavailable,
    /// The disk is full.
    Full,
    /// The commit's outcome is unknown. Take the write lock and follow the ledger to learn it.
    MaybeCommitted,
    /// A commit was tried before following the ledger to its end.
    Behind,
    /// An idempotency key has been used before.
    DuplicateKey,
    /// The ledger is not what was signed, or not what was read earlier: it has been rolled back,
    /// changed or damaged.
    Tampered,
    /// Reading or writing an export failed.
    Io,
}

/// A failure of the ledger. Its message never holds a password or a signing key.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

impl Error {
    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Whether the write that failed may have happened all the same.
    pub fn may_have_committed(&self) -> bool {
        self.kind == ErrorKind::MaybeCommitted
    }

    pub(crate) fn at(self, place: impl std::fmt::Display) -> Self {
        self.kind.because(format!("{place}: {}", self.message))
    }

    pub(crate) fn maybe_committed(self) -> Self {
        ErrorKind::MaybeCommitted.because(format!("the write may or may not be stored: {self}"))
    }
}

impl ErrorKind {
    pub(crate) fn because(self, message: impl ToString) -> Error {
        Error { kind: self, message: message.to_string() }
    }
}

pub(crate) fn tampered(what: impl std::fmt::Display) -> Error {
    ErrorKind::Tampered.because(format!("the ledger has been changed or damaged: {what}"))
}
