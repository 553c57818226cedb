//! What people and other speakers say.

use axum::http::Method;
use sayso::Entity;
use sayso::durable::Write;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::access::Scope;
use crate::http::Access::AnyOf;
use crate::http::{Call, Json, Problem, Route, slow, writes};
use crate::openapi::shapes;
use crate::people::require_agreement;

const PATH: &str = "/v1/statements/{speaker}";
/// Room for the longest text that a speaker may have, with JSON's escapes.
const MOST_BYTES: usize = 3 << 20;

pub fn routes() -> Vec<Route> {
    vec![
        Route::new(Method::GET, PATH, AnyOf(&[Scope::Write, Scope::Explain]), slow(read))
            .named("getStatements", "All that a speaker says now, and its version.")
            .for_people(),
        Route::new(Method::PUT, PATH, AnyOf(&[Scope::Write]), writes(submit))
            .named(
                "submitStatements",
                "Replaces all that a speaker said. The position is the new version.",
            )
            .takes::<Submission>()
            .up_to(MOST_BYTES)
            .for_people()
            .writing(),
    ]
}

fn speaker(call: &Call) -> Result<Entity, Problem> {
    let speaker = call.parameter("speaker")?;
    call.caller.require_self(&speaker)?;
    Ok(speaker)
}

#[derive(Serialize, JsonSchema)]
struct Statements {
    speaker: shapes::Entity,
    /// What the next submission `replaces`; 0 if the speaker has said nothing.
    version: u64,
    /// Shown only to the speaker, and to a key with the scope `explain`.
    #[serde(skip_serializing_if = "Option::is_none")]
    text: Option<String>,
}

fn read(call: &Call) -> Result<Json<Statements>, Problem> {
    let speaker = speaker(call)?;
    let said = call.app.durable.statements(&speaker)?;
    let may_read = call.caller.person().is_some() || call.caller.has(Scope::Explain);
    let text = may_read.then_some(said.text);
    Ok(Json::of(&Statements { speaker: shapes::Entity(speaker), version: said.version, text }))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Submission {
    /// The inside of an `as` block. Empty text withdraws everything. With a person's token, a new
    /// delegate must have agreed.
    text: String,
    /// The version that the speaker saw. If there is a later one, the answer is 409.
    replaces: u64,
}

fn submit(call: &Call) -> Result<Write, Problem> {
    let (speaker, Submission { text, replaces }) = (speaker(call)?, call.json()?);
    if call.caller.person().is_some() {
        require_agreement(call, &speaker, &text)?;
    }
    Ok(Write::submit(speaker, &text, replaces))
}
