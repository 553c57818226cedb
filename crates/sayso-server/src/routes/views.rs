//! What a person may be shown of their own data.

use axum::http::Method;
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use sayso::Entity;
use sayso::internal::inspect;
use sayso::person::{Allowed, List, Part, Query};
use sayso_engine::view::Wanted;

use crate::access::Scope::Explain;
use crate::http::Access::AnyOf;
use crate::http::{Call, Json, Kind, Problem, Route, foreign_cursor, slow};
use crate::openapi::shapes;
use crate::people::Naming;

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

fn view(call: &Call) -> Result<Json<shapes::View>, Problem> {
    let person: Entity = call.parameter("person")?;
    call.caller.require_self(&person)?;
    let only = call.optional::<String>("only")?;
    let part = NAMES.iter().zip(PARTS).find(|(name, _)| only.as_deref() == Some(name));
    let (query, after) = (Query::new(person).limit(call.limit()?), after(call)?);
    let mut view = call.sayso().view(&match (part, &after) {
        (Some((_, part)), after) => query.page(part, after.as_deref()),
        (None, None) => query,
        (None, Some(_)) => {
            return Err(Problem::invalid("`after` needs `only`, to say which list goes on"));
        }
    })?;
    if let (Some(person), Some(access)) = (call.caller.person(), &mut view.access) {
        withhold_names(call, person, access, after.as_deref())?;
    }
    encode_cursor(&mut view.held);
    encode_cursor(&mut view.access);
    encode_cursor(&mut view.uses);
    encode_cursor(&mut view.derived);
    encode_cursor(&mut view.owed);
    encode_cursor(&mut view.violated);
    Ok(Json::shaped(&view))
}

/// Makes the page anew if the person's own statements could fill it with strangers' names. It then
/// goes by count, since the library's cursor spells out a subject.
fn withhold_names(
    call: &Call,
    person: &Entity,
    access: &mut List<Allowed>,
    after: Option<&str>,
) -> Result<(), Problem> {
    inspect(call.sayso(), |engine, now| {
        let naming = Naming::new(engine, person, now);
        if !naming.reaches_others() {
            return Ok(());
        }
        let seen = after.map_or(Ok(0), str::parse::<usize>).map_err(|_| foreign_cursor())?;
        let wanted = Wanted { only: Some(Part::Held), after: "", limit: usize::MAX };
        let held = engine.view(person, &wanted, now).map_err(Problem::invalid)?.held;
        let held = held.into_iter().flat_map(|list| list.items);
        let mut rest =
            held.flat_map(|each| naming.allowed(&each.resource, !each.shared)).skip(seen);
        access.items = rest.by_ref().take(call.limit()?).collect();
        access.next = rest.next().map(|_| (seen + access.items.len()).to_string());
        Ok(())
    })?
}

fn after(call: &Call) -> Result<Option<String>, Problem> {
    let decoded =
        |after: String| String::from_utf8(BASE64_URL_SAFE_NO_PAD.decode(after).ok()?).ok();
    call.optional("after")?.map(|after| decoded(after).ok_or_else(foreign_cursor)).transpose()
}

/// Like every other `next`, it can then go in a URL as it is.
fn encode_cursor<T>(list: &mut Option<List<T>>) {
    if let Some(next) = list.as_mut().and_then(|list| list.next.as_mut()) {
        *next = BASE64_URL_SAFE_NO_PAD.encode(&*next);
    }
}
