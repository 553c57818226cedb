//! What a check of a whole ledger found.

use std::fmt;

use serde::Serialize;

/// The outcome of checking a ledger.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Report {
    pub(super) entries: u64,
    pub(super) checkpoint: Option<String>,
    pub(super) verifier_key: Option<String>,
    pub(super) finding: Option<Finding>,
}

impl Report {
    /// How many entries, from the first, were found to be as they were signed.
    pub fn entries(&self) -> u64 {
        self.entries
    }

    /// The signed checkpoint of those entries.
    pub fn checkpoint(&self) -> Option<&str> {
        self.checkpoint.as_deref()
    }

    /// The key that the ledger was checked against, unless it was too damaged to name one.
    pub fn verifier_key(&self) -> Option<&str> {
        self.verifier_key.as_deref()
    }

    /// The first thing wrong. A sound ledger has none.
    pub fn finding(&self) -> Option<&Finding> {
        self.finding.as_ref()
    }
}

/// What is wrong with a ledger.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FindingKind {
    /// An entry is not the one that was signed.
    Changed,
    /// An entry is gone.
    Missing,
    /// An entry stands in another's place.
    Reordered,
    /// No checkpoint covers an entry.
    Unsigned,
    /// An entry was signed with a time before that of the entry before it.
    Backdated,
    /// A commit's checkpoint is gone, malformed or wrongly signed.
    Checkpoint,
    /// The entries are sound, but the stored hashes that proofs are made of are not.
    Nodes,
    /// The ledger is not signed by the trusted key, or by that of the kept checkpoint.
    WrongKey,
    /// The ledger is shorter than the kept checkpoint.
    RolledBack,
    /// The ledger's history differs from that of the kept checkpoint.
    Forked,
    /// The database cannot give the ledger's rows.
    Damaged,
}

/// The first thing wrong with a ledger. It displays as a sentence.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Finding {
    kind: FindingKind,
    position: u64,
    last_position: u64,
    message: String,
}

impl Finding {
    /// What is wrong.
    pub fn kind(&self) -> FindingKind {
        self.kind
    }

    /// The entry at fault, or the first that may be.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// The last entry that may be at fault, where the evidence does not single one out.
    pub fn last_position(&self) -> u64 {
        self.last_position
    }
}

impl FindingKind {
    pub(super) fn at(self, position: u64, message: String) -> Finding {
        self.within(position, position, message)
    }

    pub(super) fn within(self, position: u64, last_position: u64, message: String) -> Finding {
        Finding { kind: self, position, last_position, message }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}
