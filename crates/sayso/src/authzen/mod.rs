//! Requests and answers in the JSON of [AuthZEN](https://openid.net/wg/authzen/).
//!
//! ```
//! use sayso::{Policy, Sayso, authzen};
//!
//! let policy = Policy::parse("p", "type user, doc; action read; permit anyone to read;")?;
//! let request = r#"{"subject": {"type": "user", "id": "ana"}, "action": {"name": "read"},
//!                   "resource": {"type": "doc", "id": "1"}}"#;
//! assert_eq!(
//!     authzen::evaluate(&Sayso::new(&policy)?, request)?.to_string(),
//!     r#"{"decision":true,"context":{"outcome":"permit","reason":"policy"}}"#
//! );
//! # Ok::<(), sayso::Error>(())
//! ```
//!
//! [`evaluate`] does it all. A server, which must look at a request before it answers, parses a
//! [`Question`] and makes an [`Answer`] of each decision.

pub(crate) mod json;
mod plain;
mod question;
mod request;
mod search;
mod token;

use std::fmt;

use sayso_engine::{Action, Manner};
use serde::Serialize;

use crate::duties::Duty;
use crate::{Decision, Error, ErrorKind, Explanation, Outcome, Reason, Sayso};
pub use question::{Batch, Question};
pub use request::Evaluation;
pub(crate) use request::given;
pub use search::{Kind, SearchAnswer, SearchRequest, search};

/// The longest request that is read, in bytes.
pub const MAX_REQUEST_BYTES: usize = 1 << 20;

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
struct Context {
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
struct Obligation {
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

impl Context {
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
    pub fn bad_request(message: impl fmt::Display) -> Self {
        Self::failed(400, message)
    }

    /// A denial that stands in for an answer that could not be given, with an HTTP status.
    pub fn failed(status: u16, message: impl fmt::Display) -> Self {
        let error = Some(Fault { status, message: message.to_string() });
        Self::denial(Context { error, ..Context::default() })
    }

    /// The answers to the items of a [`Batch`], in order.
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
        let obligation = |(properties, number)| Obligation {
            id: format!("o{number}"),
            kind: "custom",
            properties,
        };
        let context = Context {
            outcome: Some(outcome),
            reason: Some(Cause::Ruled(reason)),
            fields,
            purpose,
            obligations: duties.into_iter().zip(1..).map(obligation).collect(),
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

/// Answers one evaluation, or a request with an `evaluations` array.
///
/// A malformed request is an error. A malformed item of an array gets an error as its answer.
/// An evaluation whose context has `"record": true` is an [`act`](Sayso::act).
pub fn evaluate(sayso: &Sayso, json: &str) -> Result<Answer, Error> {
    let batch = match Question::parse(json)? {
        Question::One(evaluation) => return answer(sayso, &evaluation),
        Question::Several(batch) => batch,
    };
    let mut answers = Vec::new();
    for item in batch.items() {
        let answer = item.as_ref().map_err(Error::clone).and_then(|item| answer(sayso, item));
        answers.push(answer.unwrap_or_else(Answer::bad_request));
        if answers.last().map(Answer::permits) == batch.stops_at() {
            break;
        }
    }
    Ok(Answer::several(answers))
}

fn answer(sayso: &Sayso, evaluation: &Evaluation) -> Result<Answer, Error> {
    let Evaluation { request, explain, record, overriding, min_position, .. } = evaluation;
    if *min_position > 0 && *min_position > sayso.reading()?.engine.position() {
        return Err(Error::new(
            ErrorKind::Invalid,
            format!("`min_position` is {min_position}, which this engine has not reached"),
        ));
    }
    let action = || Action {
        overriding: overriding.clone(),
        ..Action::new(request.0.clone(), Manner::Whole)
    };
    Ok(match (record, explain) {
        (false, false) => sayso.check(request).into(),
        (false, true) => sayso.explain(request).into(),
        (true, false) => sayso.writing()?.act(action())?.into(),
        (true, true) => sayso.writing()?.act_explained(action())?.into(),
    })
}
