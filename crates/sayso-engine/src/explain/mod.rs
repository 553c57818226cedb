//! Why a request got its decision. The request is decided once with a trace, and the trace is
//! then told in words, so an explanation cannot disagree with its decision.

mod citations;
mod evidence;
mod findings;
mod lineage;
mod mentions;
mod nearest;
mod phrases;
mod summary;
mod text;
mod zombies;

use std::collections::BTreeSet;

use sayso_lang::value::Time;
use sayso_lang::{Outcome, Reason, Request};
use serde::Serialize;

use crate::decide::{Decider, Detail};
use crate::{Decision, Engine};

pub use zombies::Zombie;

/// Findings, and statements of one standing in each, beyond which the rest are left out.
const MOST_SHOWN: usize = 12;

#[derive(Clone, Debug, Serialize)]
pub struct Explanation {
    #[serde(skip)]
    pub decision: Decision,
    request: String,
    findings: Vec<Finding>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    notes: Vec<String>,
}

/// The story of some cells that fared alike.
#[derive(Clone, Debug, Serialize)]
struct Finding {
    resource: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    fields: Vec<String>,
    /// Given if the request left the purpose open and it mattered; `None` is the unnamed purpose.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    purposes: Vec<Option<String>>,
    outcome: Outcome,
    reason: Reason,
    #[serde(flatten)]
    account: Account,
}

/// Who decided a cell, and how.
#[derive(Clone, Debug, Default, Serialize)]
struct Account {
    summary: String,
    /// From a derived object up to the source that decides.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    lineage: Vec<Hop>,
    /// For a zombie, a request that breaks the bound.
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<String>,
    statements: Vec<Mention>,
    /// Of a grant, in sentences.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    proof: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
struct Hop {
    entity: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    made_by: Option<String>,
}

/// A statement or a stance, and the part that it played.
#[derive(Clone, Debug, Serialize)]
struct Mention {
    standing: Standing,
    /// `locked`, `person`, `stance`, `default`, `function` or `bound`.
    layer: &'static str,
    speaker: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    label: Option<String>,
    file: String,
    line: usize,
    text: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    remark: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    paths: Vec<Path>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    facts: Vec<Evidence>,
    /// For a bound that is inherited, the way up to the source that has it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    lineage: Vec<Hop>,
}

impl Mention {
    fn into_citation(self) -> Citation {
        let Self { speaker, label, file, line, text, .. } = self;
        Citation { speaker, label, file, line, text }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
enum Standing {
    Bound,
    Decides,
    InConflict,
    Agrees,
    Overridden,
    SetAside,
    HeldBack,
    NearestMiss,
}

/// From the request's element up to the node that a statement names.
#[derive(Clone, Debug, Serialize)]
struct Path {
    dimension: String,
    nodes: Vec<String>,
}

/// A fact, and for a derived row what it follows from.
#[derive(Clone, Debug, Serialize)]
struct Evidence {
    fact: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    rule: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    from: Vec<Evidence>,
}

impl Engine {
    pub fn explain(&self, request: &Request, now: Time) -> Explanation {
        Decider::new(self, request, now).explained(Detail::Full)
    }

    /// Of the decision that an override of the request would get.
    pub fn explain_override(&self, request: &Request, now: Time) -> Explanation {
        self.overriding(
            request,
            now,
            |decider| decider.explained(Detail::Full),
            |explanation| &mut explanation.decision,
        )
    }

    /// Without the paths, the facts and the nearest miss, which take most of the time.
    pub fn explain_briefly(&self, request: &Request, now: Time) -> Explanation {
        Decider::new(self, request, now).explained(Detail::Brief)
    }
}

/// A statement, a stance or a bound.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[non_exhaustive]
pub struct Citation {
    /// `controller`, or the person whose it is.
    pub speaker: String,
    /// Without its `@`.
    pub label: Option<String>,
    /// Where it is written.
    pub file: String,
    /// Where it starts.
    pub line: usize,
    /// As it is written, cut short if it is very long.
    pub text: String,
}

impl Explanation {
    /// Who decided, in a sentence or two.
    pub fn summary(&self) -> Option<&str> {
        self.findings
            .first()
            .map(|finding| &*finding.account.summary)
            .or(self.notes.first().map(String::as_str))
    }

    /// The statement or the bound that decided, if one did.
    pub fn citation(&self) -> Option<Citation> {
        let deciding = self
            .findings
            .first()?
            .account
            .statements
            .first()
            .filter(|mention| mention.standing <= Standing::InConflict);
        deciding.cloned().map(Mention::into_citation)
    }

    /// All that are shown to have decided: for each field, purpose and person.
    pub fn citations(&self) -> BTreeSet<Citation> {
        let mentions = self.findings.iter().flat_map(|finding| &finding.account.statements);
        let deciding = mentions.filter(|mention| mention.standing <= Standing::InConflict);
        deciding.cloned().map(Mention::into_citation).collect()
    }

    /// For a decision that no statement had a part in.
    pub fn bare(request: &Request, decision: Decision) -> Self {
        Self {
            request: request.to_string(),
            findings: Vec::new(),
            notes: decision.message.iter().cloned().collect(),
            decision,
        }
    }
}
