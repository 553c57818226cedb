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

mod json;
mod request;
mod search;
mod token;

use std::fmt;

use sayso_engine::{Action, Manner};
use serde::Serialize;

use crate::duties::Duty;
use crate::{Decision, Error, ErrorKind, Explanation, Outcome, Reason, Request, Sayso};
use json::{Malformed, Member, Object};
use request::Evaluation;
pub use search::{Kind, SearchAnswer, SearchRequest, search};

/// The longest request that is read, in bytes.
pub const MAX_REQUEST_BYTES: usize = 1 << 20;
const MAX_EVALUATIONS: usize = 1_000;

/// An answer to one evaluation or to several. It prints as one line of JSON.
#[derive(Clone, Debug, Serialize)]
#[serde(transparent)]
pub struct Answer(Shape);

#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
enum Shape {
    One { decision: bool, context: Box<Context> },
    Several { evaluations: Vec<Answer> },
}

#[derive(Clone, Debug, Default, Serialize)]
struct Context {
    #[serde(skip_serializing_if = "Option::is_none")]
    outcome: Option<Outcome>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<Reason>,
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

impl Answer {
    /// A denial that stands in for the answer to a request that could not be read.
    pub fn bad_request(message: impl fmt::Display) -> Self {
        let error = Some(Fault { status: 400, message: message.to_string() });
        Self(Shape::One {
            decision: false,
            context: Box::new(Context { error, ..Context::default() }),
        })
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
            reason: Some(reason),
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

    fn permits(&self) -> bool {
        matches!(self.0, Shape::One { decision: true, .. })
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
    let invalid = |malformed: Malformed| Error::new(ErrorKind::Invalid, malformed);
    if json.len() > MAX_REQUEST_BYTES {
        return Err(invalid(format!("a request may have at most {MAX_REQUEST_BYTES} bytes")));
    }
    let whole = Object::parse(json).map_err(invalid)?;
    let items = whole
        .get("evaluations")
        .map(Member::array)
        .transpose()
        .map_err(invalid)?
        .unwrap_or_default();
    if items.is_empty() {
        return answer(sayso, Evaluation::read(&whole, &whole).map_err(invalid)?);
    }
    if items.len() > MAX_EVALUATIONS {
        return Err(invalid(format!("`evaluations` may have at most {MAX_EVALUATIONS} items")));
    }
    let stops_at = stopping_decision(&whole).map_err(invalid)?;
    let mut evaluations = Vec::new();
    for item in items {
        let evaluation =
            item.object().and_then(|item| Evaluation::read(&item, &whole)).map_err(invalid);
        let answer = evaluation
            .and_then(|evaluation| answer(sayso, evaluation))
            .unwrap_or_else(Answer::bad_request);
        let stops = stops_at == Some(answer.permits());
        evaluations.push(answer);
        if stops {
            break;
        }
    }
    Ok(Answer(Shape::Several { evaluations }))
}

fn stopping_decision(whole: &Object<'_>) -> Result<Option<bool>, Malformed> {
    let options = whole.get("options").map(Member::object).transpose()?.unwrap_or_default();
    match options.get("evaluations_semantic").map(Member::string).transpose()?.as_deref() {
        None | Some("execute_all") => Ok(None),
        Some("deny_on_first_deny") => Ok(Some(false)),
        Some("permit_on_first_permit") => Ok(Some(true)),
        Some(_) => Err("`evaluations_semantic` must be execute_all, deny_on_first_deny or permit_on_first_permit".into()),
    }
}

fn answer(
    sayso: &Sayso,
    Evaluation { request, explain, record, overriding, min_position, .. }: Evaluation,
) -> Result<Answer, Error> {
    if min_position > 0 && min_position > sayso.reading()?.engine.position() {
        return Err(Error::new(
            ErrorKind::Invalid,
            format!("`min_position` is {min_position}, which this engine has not reached"),
        ));
    }
    let action = |request: Request| Action { overriding, ..Action::new(request.0, Manner::Whole) };
    Ok(match (record, explain) {
        (false, false) => sayso.check(&request).into(),
        (false, true) => sayso.explain(&request).into(),
        (true, false) => sayso.writing()?.act(action(request))?.into(),
        (true, true) => sayso.writing()?.act_explained(action(request))?.into(),
    })
}
