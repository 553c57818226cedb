//! Short-lived links that sign a browser in.

use std::sync::Arc;
use std::time::Duration;

use axum::http::Method;
use sayso::internal::inspect;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::access::Scope::{Explain, Write};
use crate::console::link_to;
use crate::http::Access::{AllOf, AnyKey};
use crate::http::{Call, Json, Problem, Route};
use crate::openapi::shapes;

const DEFAULT_SECONDS: u64 = 600;
const MOST_SECONDS: u64 = 3600;
/// A session holds the id, and browsers drop a cookie of over 4,096 bytes.
const MOST_ID_BYTES: usize = 400;

pub fn routes() -> Vec<Route> {
    vec![
        Route::new(Method::POST, "/v1/links/portal", AllOf(&[Write, Explain]), portal)
            .named("linkToPortal", "A link that signs one person in to the portal, once.")
            .takes::<PortalLink>(),
        Route::new(Method::POST, "/v1/links/console", AnyKey, console)
            .named("linkToConsole", "A link that signs in to the console with this key, once.")
            .takes::<ConsoleLink>(),
    ]
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct PortalLink {
    /// The caller vouches that only this person will get the link.
    person: shapes::Entity,
    /// For how long it works, from 1 to 3600; by default 600.
    seconds: Option<u64>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ConsoleLink {
    /// For how long it works, from 1 to 3600; by default 600.
    seconds: Option<u64>,
}

#[derive(Serialize, JsonSchema)]
struct SignInLink {
    /// It is a credential. Revoking the caller's key ends it, and the session that it starts.
    url: String,
    seconds: u64,
}

async fn portal(call: Arc<Call>) -> Result<Json<SignInLink>, Problem> {
    let PortalLink { person: shapes::Entity(person), seconds } = call.reading(Call::json).await?;
    if person.id().len() > MOST_ID_BYTES {
        return Err(Problem::invalid(format!("the id may have at most {MOST_ID_BYTES} bytes")));
    }
    inspect(call.sayso(), |engine, _| engine.vocabulary().type_of(&person))?
        .map_err(|problem| Problem::invalid(format!("`person` is malformed: {problem}")))?;
    link(&call, Some(person), seconds)
}

async fn console(call: Arc<Call>) -> Result<Json<SignInLink>, Problem> {
    link(&call, None, call.reading(Call::json::<ConsoleLink>).await?.seconds)
}

fn link(
    call: &Call,
    person: Option<sayso::Entity>,
    seconds: Option<u64>,
) -> Result<Json<SignInLink>, Problem> {
    let seconds = seconds.unwrap_or(DEFAULT_SECONDS);
    if !(1..=MOST_SECONDS).contains(&seconds) {
        return Err(Problem::invalid(format!("`seconds` must be from 1 to {MOST_SECONDS}")));
    }
    let seal = &call.app.console.seal;
    let pass = call.app.gate.pass(&call.caller, seal)?;
    let pass = person.into_iter().fold(pass, |pass, person| pass.for_person(person));
    let url = link_to(&call.base_url(), pass, Duration::from_secs(seconds), seal)?;
    Ok(Json::of(&SignInLink { url, seconds }))
}
