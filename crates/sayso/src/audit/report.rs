//! What an audit found. Entities are spelled as in a policy.

use std::fmt;

use serde::Serialize;

use crate::duties::Tracked;
use crate::{Citation, Reason, Time};

/// The outcome of an audit. It serialises as the JSON of `sayso audit --json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The time as of which it judges.
    pub at: Time,
    /// The log's rows up to then, with those that cannot be read, and a ledger's actions that happened.
    pub total: usize,
    /// How many of those are justified.
    pub justified: usize,
    /// One for each other row, by line, and then for each action and tell of the history that is
    /// not justified.
    pub findings: Vec<Finding>,
    /// The duties that were violated.
    pub duties: Vec<Tracked>,
    /// The derivations and pipeline runs that `derive` would have refused.
    pub derivations: Vec<Objection>,
    /// The days, in UTC, on which the log has rows.
    pub days: Vec<Day>,
    /// What was left out or may have been misread.
    pub warnings: Vec<String>,
}

/// What the audit makes of an action or a tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// The policy permitted it, or its actor had a proof.
    Justified,
    /// A later tell covers it, or an officer accepted its override.
    Ratified,
    /// Its proof needs a deed for which there is still time.
    Promised,
    /// It went through a denial, and nobody has ratified or accepted it.
    Overridden,
    /// It was refused, or nothing accounts for it.
    Unjustified,
    /// A budget ran out, or its row cannot be read. Nobody is blamed.
    Undecided,
}

/// What a finding is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Kind {
    /// A row of the log, or an action in the history.
    Action,
    /// A tell in the history.
    Tell,
    /// A row that cannot be read.
    Unreadable,
}

/// Something that is not plainly justified.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// Its line in the log; `None` for a step of the history or an entry of a ledger.
    pub line: Option<usize>,
    /// For an entry of a ledger, its position.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position: Option<u64>,
    /// For a step of the history, its file and line.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub place: Option<String>,
    /// What it is about.
    pub kind: Kind,
    /// Never [`Verdict::Justified`].
    pub verdict: Verdict,
    /// Who answers for it.
    pub blames: Vec<String>,
    /// `None` if the row cannot be read, like the next two.
    pub time: Option<Time>,
    /// The action's subject, or the tell's sender.
    pub actor: Option<String>,
    /// The request or the tell, spelled as in a test.
    pub what: Option<String>,
    /// The reason of the action's decision at the time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<Reason>,
    /// Why it has its verdict, in a sentence or two.
    pub summary: String,
    /// The statement that refused it, held it up, or allowed its override.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub statement: Option<Citation>,
    /// The whole explanation of the decision, for the first thousand findings in time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub explanation: Option<String>,
    /// The tells beneath it, nearest first, at most 32.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub chain: Vec<Link>,
    /// Its proof, or what it lacks, in sentences from the far end of the chain.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub proof: Vec<String>,
    /// For a tell that overstepped, the first 32 tells that rest on it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub passed_on: Vec<Link>,
    /// For a tell, the first hundred lines of the log whose proofs rest on it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub relied_on_by: Vec<usize>,
    /// Likewise, the first hundred actions of a ledger, by position.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub relied_on_at: Vec<u64>,
}

/// A tell in a chain of responsibility.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Link {
    /// When it was told.
    pub time: Time,
    /// Who told it.
    pub sender: String,
    /// To whom.
    pub receiver: String,
    /// What was told.
    pub formula: String,
    /// The tell's own verdict.
    pub verdict: Verdict,
    /// When it was revoked, if it was.
    pub revoked: Option<Time>,
}

/// A derivation that should not have happened.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Objection {
    /// When it was made, or its run last reported.
    pub time: Time,
    /// The principal or the job that made it.
    pub creator: String,
    /// What was made.
    pub objects: Vec<String>,
    /// Why `derive` would have refused it, in one line or several.
    pub cause: String,
    /// The statement that refused a source to a job, if one did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub statement: Option<Citation>,
}

/// One day of the log.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Day {
    /// Midnight at its start.
    pub start: Time,
    /// How many rows it has.
    pub total: usize,
    /// How many of those are justified.
    pub justified: usize,
}

impl Report {
    /// Whether nobody has anything to answer for, and nothing is undecided. Findings that are
    /// ratified or promised may remain.
    pub fn is_clean(&self) -> bool {
        let is_settled =
            |finding: &Finding| finding.blames.is_empty() && finding.verdict != Verdict::Undecided;
        self.findings.iter().all(is_settled)
            && self.duties.is_empty()
            && self.derivations.is_empty()
    }
}

impl Verdict {
    /// The word for it in JSON.
    pub fn as_str(self) -> &'static str {
        ["justified", "ratified", "promised", "overridden", "unjustified", "undecided"]
            [self as usize]
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl Finding {
    /// Whether it is among the report's `total`, as no tell and no step of a history is.
    pub fn is_counted(&self) -> bool {
        self.place.is_none() && self.kind != Kind::Tell
    }

    pub(super) fn new(kind: Kind, verdict: Verdict, summary: String) -> Self {
        Self {
            line: None,
            position: None,
            place: None,
            kind,
            verdict,
            blames: Vec::new(),
            time: None,
            actor: None,
            what: None,
            reason: None,
            summary,
            statement: None,
            explanation: None,
            chain: Vec::new(),
            proof: Vec::new(),
            passed_on: Vec::new(),
            relied_on_by: Vec::new(),
            relied_on_at: Vec::new(),
        }
    }
}

/// On one line.
impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.line.iter().try_for_each(|line| write!(f, "line {line}: "))?;
        self.position.iter().try_for_each(|position| write!(f, "entry {position}: "))?;
        self.place.iter().try_for_each(|place| write!(f, "{place}: "))?;
        write!(f, "{}: ", self.verdict)?;
        self.what.iter().try_for_each(|what| write!(f, "{what}. "))?;
        f.write_str(&self.summary)
    }
}
