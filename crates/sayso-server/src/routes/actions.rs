//! Actions that are decided and recorded.

use std::sync::Arc;

use axum::http::Method;
use sayso::Request;
use sayso::durable::Write;
use sayso::internal::Evaluation;
use schemars::JsonSchema;
use serde::Serialize;

use super::evaluations::answer_one;
use crate::access::Scope::{Audit, Record};
use crate::http::Access::AnyOf;
use crate::http::{Call, Json, Page, Problem, Route, slow, writes};
use crate::openapi::shapes;

pub fn routes() -> Vec<Route> {
    let recording = |path, manner: fn(Request) -> Write| {
        let handler = move |call| record(call, manner);
        Route::new(Method::POST, path, AnyOf(&[Record]), handler)
            .takes::<shapes::Evaluation>()
            .writing()
            .routine()
    };
    vec![
        recording("/v1/actions", Write::act)
            .named("recordAction", "Decides and records a request, with its effects and duties."),
        recording("/v1/actions/begin", Write::begin).named(
            "beginAction",
            "The same for an action that takes time; its duties start at its end.",
        ),
        recording("/v1/actions/log", Write::log).named(
            "logAction",
            "Records what has already happened, whether or not it was permitted.",
        ),
        Route::new(
            Method::POST,
            "/v1/actions/{position}/complete",
            AnyOf(&[Record]),
            writes(complete),
        )
        .named("completeAction", "Ends the action that was begun at that position.")
        .writing(),
        Route::new(
            Method::GET,
            "/v1/actions/unfinished",
            AnyOf(&[Record, Audit]),
            slow(unfinished),
        )
        .named("listUnfinishedActions", "The actions that were begun and have not ended.")
        .paged(),
    ]
}

async fn record(
    call: Arc<Call>,
    manner: fn(Request) -> Write,
) -> Result<Json<shapes::Answer>, Problem> {
    let evaluation = call.reading(|call| Ok(Evaluation::parse_recorded(call.text()?)?)).await?;
    answer_one(&call, evaluation, manner).await
}

fn complete(call: &Call) -> Result<Write, Problem> {
    Ok(Write::complete(call.parameter("position")?))
}

#[derive(Serialize, JsonSchema)]
struct Unfinished {
    position: u64,
    /// As it is spelled in a test.
    request: String,
}

fn unfinished(call: &Call) -> Result<Json<Page<Unfinished>>, Problem> {
    let page = call.page(call.sayso().unfinished()?, |&(position, _)| position)?;
    Ok(Json::of(
        &page.map(|(position, request)| Unfinished { position, request: request.to_string() }),
    ))
}
