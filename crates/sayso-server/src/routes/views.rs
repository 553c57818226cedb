//! What a person may be shown of their own data.

use axum::http::Method;
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use sayso::person::{List, Part, Query};

use crate::access::Scope::Explain;
use crate::http::Access::AnyOf;
use crate::http::{Call, Json, Kind, Problem, Route, slow};
use crate::openapi::shapes;

const NAMES: [&str; 6] = ["held", "access", "uses", "derived", "owed", "violated"];
const PARTS: [Part; 6] =
    [Part::Held, Part::Access, Part::Uses, Part::Derived, Part::Owed, Part::Violated];

/// A key needs `explain`, since who may use the data shows what the person has chosen.
pub fn routes() -> Vec<Route> {
    vec![
        Route::new(Method::GET, "/v1/views/{person}", AnyOf(&[Explain]), slow(view))
            .named("getView", "A person's data: who may use it, who did, and what is owed.")
            .query("only", Kind::OneOf(&NAMES), "One list only. `after` needs it.")
            .paged()
            .for_people(),
    ]
}

fn query(call: &Call) -> Result<Query, Problem> {
    let person = call.parameter("person")?;
    call.caller.require_self(&person)?;
    let query = Query::new(person).limit(call.limit()?);
    let only = call.optional::<String>("only")?;
    let part = NAMES.iter().zip(PARTS).find(|(name, _)| only.as_deref() == Some(name));
    let after = call.optional::<String>("after")?.map(|after| {
        let bytes = BASE64_URL_SAFE_NO_PAD.decode(after).ok();
        bytes
            .and_then(|bytes| String::from_utf8(bytes).ok())
            .ok_or_else(|| Problem::invalid("`after` must be the `next` of an earlier page"))
    });
    match (part, after.transpose()?) {
        (Some((_, part)), after) => Ok(query.page(part, after.as_deref())),
        (None, None) => Ok(query),
        (None, Some(_)) => Err(Problem::invalid("`after` needs `only`, to say which list goes on")),
    }
}

fn view(call: &Call) -> Result<Json<shapes::View>, Problem> {
    let mut view = call.sayso().view(&query(call)?)?;
    encode_cursor(&mut view.held);
    encode_cursor(&mut view.access);
    encode_cursor(&mut view.uses);
    encode_cursor(&mut view.derived);
    encode_cursor(&mut view.owed);
    encode_cursor(&mut view.violated);
    Ok(Json::shaped(&view))
}

/// Like every other `next`, it can then go in a URL as it is.
fn encode_cursor<T>(list: &mut Option<List<T>>) {
    if let Some(next) = list.as_mut().and_then(|list| list.next.as_mut()) {
        *next = BASE64_URL_SAFE_NO_PAD.encode(&*next);
    }
}
