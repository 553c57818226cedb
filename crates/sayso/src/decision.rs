use std::fmt;

use sayso_lang::{Outcome, Reason};
use serde::{Serialize, Serializer};

use crate::duties::Duty;

/// The answer to a [`Request`](crate::Request).
#[derive(Clone, Debug)]
#[must_use]
pub struct Decision {
    pub(crate) inner: sayso_engine::Decision,
    pub(crate) position: Option<u64>,
}

impl Decision {
    pub(crate) fn unrecorded(inner: sayso_engine::Decision) -> Self {
        Self { inner, position: None }
    }

    /// Whether the request may go ahead. A pending one may not.
    pub fn is_permit(&self) -> bool {
        self.outcome() == Outcome::Permit
    }

    /// Permit, deny or pending.
    pub fn outcome(&self) -> Outcome {
        self.inner.reason.outcome()
    }

    /// Why, in a word.
    pub fn reason(&self) -> Reason {
        self.inner.reason
    }

    /// The resource's permitted fields, whether or not the request named them or was permitted.
    pub fn fields(&self) -> &[String] {
        self.inner.fields.as_deref().unwrap_or_default()
    }

    /// The purpose that was found for a request for `any`.
    pub fn purpose(&self) -> Option<&str> {
        self.inner.purpose.as_deref()
    }

    /// The duties that a permit brings, or that a pending request waits for. One that another makes
    /// redundant is left out. They are tracked only if the request is recorded.
    pub fn duties(&self) -> &[Duty] {
        &self.inner.duties
    }

    /// What was wrong, if the request was denied without a ruling: an undeclared action, say.
    pub fn message(&self) -> Option<&str> {
        self.inner.message.as_deref()
    }

    /// Its place among the engine's writes, if it was recorded.
    pub fn position(&self) -> Option<u64> {
        self.position
    }
}

/// Decisions are equal if they say the same, however much work each took.
impl PartialEq for Decision {
    fn eq(&self, other: &Self) -> bool {
        (self.reason(), self.fields(), self.purpose(), self.message(), self.position)
            == (other.reason(), other.fields(), other.purpose(), other.message(), other.position)
            && self.duties() == other.duties()
    }
}

impl Eq for Decision {}

/// A decision with its reasons: who decided, by which statement, through which paths, on which
/// facts, what was overridden, and for a denial the nearest miss.
///
/// It prints as text and serialises as JSON. It can reveal other people's rules and the
/// controller's facts, so show it to officers and engineers, not to the subject.
#[derive(Clone, Debug)]
#[must_use]
pub struct Explanation {
    pub(crate) decision: Decision,
    inner: sayso_engine::Explanation,
}

impl Explanation {
    pub(crate) fn new(inner: sayso_engine::Explanation) -> Self {
        Self { decision: Decision::unrecorded(inner.decision.clone()), inner }
    }

    /// The decision that it explains.
    pub fn decision(&self) -> &Decision {
        &self.decision
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.fmt(f)
    }
}

impl Serialize for Explanation {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.inner.serialize(serializer)
    }
}
