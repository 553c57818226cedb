//! A decision as JSON.

use std::fmt;

use serde::Serialize;

use super::request::Evaluation;
use crate::duties::Duty;
use crate::{Decision, Explanation, Outcome, Reason};

const UNSUPPORTED: &str = "the permit carries duties; send `\"record\": true` to have them tracked, \
    or list `custom` in `supported_obligations` to see to them yourself";

/// An answer to one evaluation or to several. It prints as one line of JSON.
#[derive(Clone, Debug, Serialize)]
#[serde(transparent)]
pub struct Answer(Shape);

#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
enum Shape {
    One { decision: bool, context: Box<Context> },
    Bare { decision: bool },
    Several { evaluations: Vec<Answer> },
}

#[derive(Clone, Debug, Default, Serialize)]
pub(super) struct Context {
    #[serde(skip_serializing_if = "Option::is_none")]
    outcome: Option<Outcome>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<Cause>,
    #[serde(skip_serializing_if = "Option::is_none")]
    fields: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    purpose: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    obligations: Vec<Obligation>,
    #[serde(skip_serializing_if = "Option::is_none")]
    message: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    position: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    explanation: Option<Explanation>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<Fault>,
}

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
enum Cause {
    UnsupportedObligations,
    #[serde(untagged)]
    Ruled(Reason),
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct Obligation {
    id: String,
    #[serde(rename = "type")]
    kind: &'static str,
    properties: Duty,
}

#[derive(Clone, Debug, Serialize)]
struct Fault {
    status: u16,
    message: String,
}

impl Obligation {
    pub fn each_of(duties: impl IntoIterator<Item = Duty>) -> Vec<Self> {
        let numbered =
            |(properties, number)| Self { id: format!("o{number}"), kind: "custom", properties };
        duties.into_iter().zip(1..).map(numbered).collect()
    }
}

impl Context {
    /// For a result of a search, which is a permit and lists its duties beside this.
    pub fn explaining(decision: &Decision, explanation: Explanation) -> Self {
        Self {
            fields: decision.inner.fields.clone(),
            purpose: decision.inner.purpose.clone(),
            explanation: Some(explanation),
            ..Self::default()
        }
    }

    fn is_needed(&self) -> bool {
        !self.obligations.is_empty()
            || matches!(self.reason, Some(Cause::UnsupportedObligations))
            || self.position.is_some()
            || self.explanation.is_some()
            || self.error.is_some()
    }
}

impl Answer {
    /// A denial that stands in for the answer to a request that could not be read.
    #[doc(hidden)]
    pub fn bad_request(message: impl fmt::Display) -> Self {
        Self::failed(400, message)
    }

    /// A denial that stands in for an answer that could not be given, with an HTTP status.
    #[doc(hidden)]
    pub fn failed(status: u16, message: impl fmt::Display) -> Self {
        let error = Some(Fault { status, message: message.to_string() });
        Self::denial(Context { error, ..Context::default() })
    }

    /// The answers to the items of a batch, in order.
    #[doc(hidden)]
    pub fn several(evaluations: Vec<Self>) -> Self {
        Self(Shape::Several { evaluations })
    }

    fn denial(context: Context) -> Self {
        Self(Shape::One { decision: false, context: Box::new(context) })
    }

    fn of(decision: Decision, explanation: Option<Explanation>) -> Self {
        let (outcome, position) = (decision.outcome(), decision.position);
        let sayso_engine::Decision { reason, fields, purpose, message, duties, .. } =
            decision.inner;
        let context = Context {
            outcome: Some(outcome),
            reason: Some(Cause::Ruled(reason)),
            fields,
            purpose,
            obligations: Obligation::each_of(duties),
            message,
            position,
            explanation,
            error: None,
        };
        Self(Shape::One { decision: outcome == Outcome::Permit, context: Box::new(context) })
    }

    /// Whether this is one answer, and its `decision` is true.
    pub fn permits(&self) -> bool {
        matches!(self.0, Shape::One { decision: true, .. } | Shape::Bare { decision: true })
    }

    /// What is safe to tell a caller that may read nothing but `decision`. A permit that carries
    /// duties becomes a denial, unless it was recorded or `asked` lists `custom` in
    /// `supported_obligations`: otherwise nobody would see to them.
    #[must_use]
    #[doc(hidden)]
    pub fn enforceable(self, asked: &Evaluation) -> Self {
        match self.0 {
            Shape::One { decision: true, context }
                if !context.obligations.is_empty()
                    && context.position.is_none()
                    && !asked.takes_duties =>
            {
                Self::denial(Context {
                    outcome: Some(Outcome::Deny),
                    reason: Some(Cause::UnsupportedObligations),
                    message: Some(UNSUPPORTED.into()),
                    explanation: context.explanation,
                    ..Context::default()
                })
            }
            shape => Self(shape),
        }
    }

    /// Only the `decision`, unless there is more that the caller must know or has asked for:
    /// duties, a position, an explanation or an error.
    #[must_use]
    #[doc(hidden)]
    pub fn bare(self) -> Self {
        match &self.0 {
            Shape::One { decision, context } if !context.is_needed() => {
                Self(Shape::Bare { decision: *decision })
            }
            _ => self,
        }
    }
}

impl From<Decision> for Answer {
    fn from(decision: Decision) -> Self {
        Self::of(decision, None)
    }
}

impl From<Explanation> for Answer {
    fn from(explanation: Explanation) -> Self {
        Self::of(explanation.decision.clone(), Some(explanation))
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&serde_json::to_string(self).map_err(|_| fmt::Error)?)
    }
}
