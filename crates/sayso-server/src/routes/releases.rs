//! A record, cut to the fields that a request is permitted.

use std::sync::Arc;

use axum::http::Method;
use sayso::Release;
use sayso::authzen::Answer;
use sayso::durable::Write;
use sayso::internal::Evaluation;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Map, Value};

use super::evaluations::{recorded, recording};
use crate::access::Scope::Decide;
use crate::http::Access::AnyOf;
use crate::http::{Call, Json, Problem, Route};
use crate::openapi::shapes;

/// The longest record, and a request.
const MOST_BYTES: usize = 17 << 20;

/// It is not for people, since the record's values are taken on trust.
pub fn routes() -> Vec<Route> {
    vec![
        Route::new(Method::POST, "/v1/releases", AnyOf(&[Decide]), release)
            .named(
                "release",
                "Cuts a record to its permitted fields. `context.record` records the use.",
            )
            .takes::<ReleaseRequest>()
            .up_to(MOST_BYTES)
            .writing()
            .routine(),
    ]
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ReleaseRequest {
    #[schemars(with = "shapes::Evaluation")]
    request: Box<RawValue>,
    /// The resource's fields. They lie over its stored attributes, as properties do.
    #[schemars(with = "Map<String, Value>")]
    record: Box<RawValue>,
}

fn read(call: &Call) -> Result<Arc<(Evaluation, Box<RawValue>)>, Problem> {
    let ReleaseRequest { request, record } = call.json()?;
    Ok(Arc::new((Evaluation::parse(request.get())?, record)))
}

async fn release(call: Arc<Call>) -> Result<Json<shapes::Release>, Problem> {
    let wanted = call.reading(read).await?;
    call.caller.may_ask(&wanted.0)?;
    call.reach(wanted.0.min_position()).await?;
    if !wanted.0.records() {
        return call.slowly(move |call| unrecorded(call, &wanted.0, wanted.1.get())).await;
    }
    let shared = wanted.clone();
    let queue = move |call: &Call| {
        let release = call.sayso().release(shared.0.request(), shared.1.get())?;
        call.queue(recording(Write::act(release.request().clone()), &shared.0))
    };
    let receipt = call.slowly(queue).await?.await?;
    call.slowly(move |call| {
        let release = call.app.durable.released(wanted.0.request(), wanted.1.get(), &receipt)?;
        let answer = recorded(call, &receipt)?;
        // Only the release knows the purpose that was found for `any`.
        let answer = if wanted.0.explains() { answer } else { release.decision().clone().into() };
        Ok(shown(answer, &release)?.repeated(receipt.is_repeat()))
    })
    .await
}

fn unrecorded(
    call: &Call,
    evaluation: &Evaluation,
    record: &str,
) -> Result<Json<shapes::Release>, Problem> {
    let release = call.sayso().release(evaluation.request(), record)?;
    call.app.metrics.count_decision(release.decision().outcome());
    let answer: Answer = if evaluation.explains() {
        call.sayso().explain(release.request()).into()
    } else {
        release.decision().clone().into()
    };
    shown(answer.enforceable(evaluation), &release)
}

fn shown(answer: Answer, release: &Release) -> Result<Json<shapes::Release>, Problem> {
    Ok(Json::shaped(&release.answered(answer).map_err(Problem::fault)?))
}
