//! Where notices are sent. They hold personal data, so only an administrator says where.

use std::sync::Arc;

use axum::http::Method;
use sayso::durable::Write;
use sayso::internal::{Subscription, Topic};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::access::Scope;
use crate::http::Access::AnyOf;
use crate::http::{Call, Json, Page, Problem, Route, Written, slow};
use crate::openapi::shapes;
use crate::webhooks::parse_url;

const MAX_WEBHOOKS: usize = 100;
const ONE: &str = "/v1/webhooks/{id}";

pub fn routes() -> Vec<Route> {
    let admin = AnyOf(&[Scope::Admin]);
    vec![
        Route::new(Method::POST, "/v1/webhooks", admin, create)
            .named("createWebhook", "Sends notices to a URL from now on, and shows their secret.")
            .takes::<WebhookRequest>()
            .writing(),
        Route::new(Method::GET, "/v1/webhooks", admin, slow(list))
            .named("listWebhooks", "Every webhook, with what waits for it and why.")
            .paged(),
        Route::new(Method::PUT, ONE, admin, change)
            .named(
                "changeWebhook",
                "Changes a webhook. It keeps its secret, and what waits for it.",
            )
            .takes::<WebhookRequest>()
            .writing(),
        Route::new(Method::DELETE, ONE, admin, remove)
            .named("removeWebhook", "Removes a webhook, and drops what waits for it.")
            .writing(),
    ]
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct WebhookRequest {
    /// It stays in the ledger, so put no secret in it.
    url: String,
    #[schemars(with = "Vec<shapes::Topic>", length(min = 1))]
    topics: Vec<Topic>,
}

#[derive(Serialize, JsonSchema)]
struct SavedWebhook {
    id: String,
    /// For checking `webhook-signature`, as Standard Webhooks describes.
    secret: String,
    position: u64,
}

async fn save(call: &Arc<Call>, id: String) -> Result<Json<SavedWebhook>, Problem> {
    let WebhookRequest { url, mut topics } = call.reading(Call::json).await?;
    parse_url(&url).map_err(Problem::invalid)?;
    if topics.is_empty() {
        return Err(Problem::invalid("`topics` is empty"));
    }
    topics.sort_unstable();
    topics.dedup();
    let receipt = call.queue(Write::subscribe(Subscription::new(&id, &url, topics)))?.await?;
    let secret = call.app.webhooks.spelled_secret(&id);
    let saved = SavedWebhook { id, secret, position: receipt.position() };
    Ok(Json::of(&saved).repeated(receipt.is_repeat()))
}

async fn create(call: Arc<Call>) -> Result<Json<SavedWebhook>, Problem> {
    let (id, all) = (call.new_id()?, call.app.durable.subscriptions()?);
    if all.iter().filter(|each| each.name != id).count() >= MAX_WEBHOOKS {
        return Err(Problem::invalid(format!("there may be at most {MAX_WEBHOOKS} webhooks")));
    }
    save(&call, id).await
}

fn existing_id(call: &Call) -> Result<Option<String>, Problem> {
    let id: String = call.parameter("id")?;
    Ok(call.app.durable.subscriptions()?.iter().any(|each| each.name == id).then_some(id))
}

fn unknown() -> Problem {
    Problem::not_found("no webhook has that id")
}

async fn change(call: Arc<Call>) -> Result<Json<SavedWebhook>, Problem> {
    save(&call, existing_id(&call)?.ok_or_else(unknown)?).await
}

async fn remove(call: Arc<Call>) -> Result<Json<Written>, Problem> {
    Ok(Written::of(&match existing_id(&call)? {
        Some(id) => call.queue(Write::unsubscribe(&id))?.await?,
        None => call.earlier_receipt().await?.ok_or_else(unknown)?,
    }))
}

#[derive(Serialize, JsonSchema)]
struct Webhook {
    id: String,
    url: String,
    #[schemars(with = "Vec<shapes::Topic>")]
    topics: Vec<Topic>,
    /// Messages that have not been delivered.
    waiting: u64,
    /// The entry that the oldest of them tells of.
    oldest_position: Option<u64>,
    /// The most that one of them has had.
    attempts: u64,
    /// Why that one last failed.
    error: Option<String>,
}

fn list(call: &Call) -> Result<Json<Page<Webhook>>, Problem> {
    let page = call.page(call.app.durable.subscriptions()?, |each| each.name.clone())?;
    let backlogs = call.app.ledger.lock().backlog()?;
    Ok(Json::of(&page.map(|Subscription { name, address, topics, .. }| {
        let backlog = backlogs.iter().find(|backlog| backlog.destination == name);
        Webhook {
            id: name,
            url: address,
            topics,
            waiting: backlog.map_or(0, |backlog| backlog.messages),
            oldest_position: backlog.map(|backlog| backlog.oldest_position),
            attempts: backlog.map_or(0, |backlog| backlog.attempts),
            error: backlog.and_then(|backlog| backlog.error.clone()),
        }
    })))
}
