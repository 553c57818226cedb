//! The server about itself: health, discovery, status and metrics.

use std::sync::Arc;

use axum::http::header::CONTENT_TYPE;
use axum::http::{Method, Uri};
use axum::response::{IntoResponse, Response};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Serialize;
use serde_json::{Map, Value};

use crate::access::Scope;
use crate::http::Access::{AnyKey, Open};
use crate::http::{Call, Json, Problem, Reply, Route, slow};
use crate::openapi::{self, shapes};

const DISCOVERY: &str = "/.well-known/authzen-configuration";

pub fn routes() -> Vec<Route> {
    vec![
        Route::new(Method::GET, "/healthz", Open, async |_| Ok(Health::ok()))
            .named("getHealth", "Succeeds while the process runs.")
            .routine(),
        Route::new(Method::GET, "/readyz", Open, ready)
            .named("getReadiness", "Succeeds while the server is up to date enough to decide.")
            .routine(),
        Route::new(Method::GET, DISCOVERY, Open, discovery).named(
            "getConfiguration",
            "AuthZEN's metadata: the endpoints, and the types of obligation.",
        ),
        Route::new(Method::GET, "/.well-known/authzen-configuration/{*path}", Open, discovery)
            .named(
                "getConfigurationAtPath",
                "The same metadata, for a public URL that has a path.",
            ),
        Route::new(Method::GET, "/openapi.json", AnyKey, slow(description))
            .named("getOpenApi", "This document.")
            .even_if_stale(),
        Route::new(Method::GET, "/metrics", AnyKey, metrics)
            .named("getMetrics", "Counters and gauges for Prometheus.")
            .even_if_stale()
            .routine(),
        Route::new(Method::GET, "/v1/status", AnyKey, status)
            .named("getStatus", "How far this server has got in the ledger.")
            .even_if_stale(),
        Route::new(Method::GET, "/v1/me", AnyKey, me)
            .named("getCaller", "Whom the key or token stands for.")
            .for_people(),
    ]
}

#[derive(Serialize, JsonSchema)]
struct Health {
    status: &'static str,
}

impl Health {
    fn ok() -> Json<Self> {
        Json::of(&Self { status: "ok" })
    }
}

async fn ready(call: Arc<Call>) -> Result<Json<Health>, Problem> {
    call.app.durable.reach(0).await?;
    Ok(Health::ok())
}

#[derive(Serialize, JsonSchema)]
struct Metadata {
    policy_decision_point: String,
    access_evaluation_endpoint: String,
    access_evaluations_endpoint: String,
    search_subject_endpoint: String,
    search_resource_endpoint: String,
    search_action_endpoint: String,
    supported_obligations: [&'static str; 1],
}

async fn discovery(call: Arc<Call>) -> Result<Json<Metadata>, Problem> {
    let base = call.base_url();
    let own_path = base.parse::<Uri>().map(|url| url.path().to_owned()).unwrap_or_default();
    let asked_path = call.head.uri.path().strip_prefix(DISCOVERY).unwrap_or_default();
    if !asked_path.is_empty() && asked_path != own_path {
        return Err(Problem::not_found("no decision point has that path"));
    }
    Ok(Json::of(&Metadata {
        access_evaluation_endpoint: format!("{base}/access/v1/evaluation"),
        access_evaluations_endpoint: format!("{base}/access/v1/evaluations"),
        search_subject_endpoint: format!("{base}/access/v1/search/subject"),
        search_resource_endpoint: format!("{base}/access/v1/search/resource"),
        search_action_endpoint: format!("{base}/access/v1/search/action"),
        supported_obligations: ["custom"],
        policy_decision_point: base,
    }))
}

fn description(call: &Call) -> Result<Json<Map<String, Value>>, Problem> {
    Ok(Json::shaped(&openapi::document(&call.app.routes).map_err(Problem::fault)?))
}

struct Exposition(String);

impl IntoResponse for Exposition {
    fn into_response(self) -> Response {
        ([(CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], self.0).into_response()
    }
}

impl Reply for Exposition {
    const MEDIA_TYPE: &str = "text/plain";

    fn schema(generator: &mut SchemaGenerator) -> Schema {
        generator.subschema_for::<String>()
    }
}

async fn metrics(call: Arc<Call>) -> Result<Exposition, Problem> {
    crate::metrics::text(&call.app).map(Exposition).map_err(Problem::fault)
}

#[derive(Serialize, JsonSchema)]
struct Status {
    /// Of Sayso.
    version: &'static str,
    /// The last entry that this server has applied.
    position: u64,
    /// The position at which the policy in force was published.
    policy_version: u64,
    /// The time since this server last knew that it was up to date.
    staleness_seconds: f64,
    /// Why it refuses to decide, if it does.
    refusal: Option<String>,
}

async fn status(call: Arc<Call>) -> Result<Json<Status>, Problem> {
    let status = call.app.durable.status();
    Ok(Json::of(&Status {
        version: env!("CARGO_PKG_VERSION"),
        position: status.position,
        policy_version: status.policy_version,
        staleness_seconds: status.staleness.as_secs_f64(),
        refusal: status
            .refusal
            .map(|error| Problem::from(error).told_to(&call.caller).message().into()),
    }))
}

#[derive(Serialize, JsonSchema)]
struct Me {
    /// The name under which the ledger records this caller's writes.
    actor: String,
    /// A person has none.
    scopes: Vec<Scope>,
    principal: Option<shapes::Entity>,
}

async fn me(call: Arc<Call>) -> Result<Json<Me>, Problem> {
    let caller = &call.caller;
    let principal = caller.principal.clone().map(shapes::Entity);
    Ok(Json::of(&Me { actor: caller.actor.clone(), scopes: caller.scopes.clone(), principal }))
}
