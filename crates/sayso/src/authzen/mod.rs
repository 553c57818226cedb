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

mod answer;
pub(crate) mod json;
mod plain;
pub(crate) mod question;
pub(crate) mod request;
pub(crate) mod search;
mod token;

use sayso_engine::{Action, Engine, Manner};

use crate::{Error, ErrorKind, Sayso};
pub use answer::Answer;
use json::{Malformed, Object};
use question::Question;
use request::Evaluation;
pub use search::{Kind, SearchAnswer, search};

/// The longest request that is read, in bytes.
pub const MAX_REQUEST_BYTES: usize = 1 << 20;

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
    if *min_position > 0 {
        check_reached(&sayso.reading()?.engine, *min_position)?;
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

fn check_reached(engine: &Engine, min_position: u64) -> Result<(), Error> {
    if min_position > engine.position() {
        return Err(invalid(format!(
            "`min_position` is {min_position}, which this engine has not reached"
        )));
    }
    Ok(())
}

fn invalid(malformed: Malformed) -> Error {
    Error::new(ErrorKind::Invalid, malformed)
}

fn whole(json: &str) -> Result<Object<'_>, Malformed> {
    if json.len() > MAX_REQUEST_BYTES {
        return Err(format!("a request may have at most {MAX_REQUEST_BYTES} bytes"));
    }
    Object::parse(json)
}
