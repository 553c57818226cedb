//! OpenLineage's routes, at the paths that its clients use.

use std::sync::Arc;

use axum::http::Method;
use sayso::durable::Write;
use sayso::openlineage::Events;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::value::RawValue;

use crate::access::Scope;
use crate::http::Access::AnyOf;
use crate::http::{Call, Json, LARGE_BODY, Problem, Route, writes};
use crate::openapi::shapes::LineageEvent;

const MAX_EVENTS: usize = 10_000;

pub fn routes() -> Vec<Route> {
    let write = AnyOf(&[Scope::Write]);
    let routes = [
        Route::new(Method::POST, "/api/v1/lineage", write, writes(one))
            .named("ingestEvent", "Records an OpenLineage event. A repeat changes nothing.")
            .takes::<LineageEvent>(),
        Route::new(Method::POST, "/api/v1/lineage/batch", write, batch)
            .named("ingestEvents", "Records the events that can be read, and lists the others.")
            .takes::<Vec<LineageEvent>>(),
    ];
    routes.map(|route| route.up_to(LARGE_BODY).writing()).into()
}

fn no_events(call: &Call) -> Events {
    if call.app.counts_indirect_lineage { Events::new() } else { Events::new().without_indirect() }
}

fn one(call: &Call) -> Result<Write, Problem> {
    let mut events = no_events(call);
    events.read("the body", &call.body)?;
    if events.len() != 1 {
        return Err(Problem::invalid("send one event here, or an array to /api/v1/lineage/batch"));
    }
    Ok(Write::ingest(events))
}

#[derive(Serialize, JsonSchema)]
struct Ingested {
    /// `success` or `partial_success`.
    status: &'static str,
    summary: Summary,
    failed_events: Vec<FailedEvent>,
    /// Of the one write that holds them all; absent if there was none to record.
    #[serde(skip_serializing_if = "Option::is_none")]
    position: Option<u64>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
struct Summary {
    received: usize,
    successful: usize,
    failed: usize,
    retriable: usize,
    non_retriable: usize,
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
struct FailedEvent {
    index: usize,
    reason: String,
    retriable: bool,
}

fn sort_out(call: &Call) -> Result<(Events, Vec<FailedEvent>), Problem> {
    let all: Vec<&RawValue> = serde_json::from_slice(&call.body)
        .map_err(|_| Problem::invalid("the body must be a JSON array of events"))?;
    if all.len() > MAX_EVENTS {
        return Err(Problem::invalid(format!("a batch may have at most {MAX_EVENTS} events")));
    }
    let (mut events, mut failed) = (no_events(call), Vec::new());
    for (index, json) in all.into_iter().map(RawValue::get).enumerate() {
        let read = match json.starts_with('{') {
            true => events.read("the event", json.as_bytes()).map_err(|error| error.to_string()),
            false => Err("an event must be an object".into()),
        };
        failed.extend(read.err().map(|reason| FailedEvent { index, reason, retriable: false }));
    }
    match failed.first() {
        Some(first) if events.is_empty() => {
            Err(Problem::invalid(format!("no event can be read; at index 0, {}", first.reason)))
        }
        _ => Ok((events, failed)),
    }
}

async fn batch(call: Arc<Call>) -> Result<Json<Ingested>, Problem> {
    let (successful, failed_events, queued) = call
        .reading(|call| {
            let (events, failed) = sort_out(call)?;
            let successful = events.len();
            Ok((successful, failed, (successful > 0).then(|| call.queue(Write::ingest(events)))))
        })
        .await?;
    let (position, is_repeat) = match queued {
        Some(queued) => {
            queued?.await.map(|receipt| (Some(receipt.position()), receipt.is_repeat()))?
        }
        None => (None, false),
    };
    let failed = failed_events.len();
    let summary = Summary {
        received: successful + failed,
        successful,
        failed,
        retriable: 0,
        non_retriable: failed,
    };
    let status = if failed == 0 { "success" } else { "partial_success" };
    Ok(Json::of(&Ingested { status, summary, failed_events, position }).repeated(is_repeat))
}
