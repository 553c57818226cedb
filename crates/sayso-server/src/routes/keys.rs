//! Making, listing and revoking API keys.

use std::sync::Arc;

use axum::http::Method;
use sayso::durable::Write;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::access::Scope;
use crate::access::keys::{self, Key};
use crate::http::Access::AnyOf;
use crate::http::{Call, Json, Page, Problem, Route, slow, writes};
use crate::openapi::shapes::Entity;

const MAX_NAME_CHARS: usize = 200;

pub fn routes() -> Vec<Route> {
    let admin = AnyOf(&[Scope::Admin]);
    vec![
        Route::new(Method::POST, "/v1/keys", admin, create)
            .named("createKey", "Makes an API key, and shows it this once.")
            .takes::<KeyRequest>()
            .writing(),
        Route::new(Method::GET, "/v1/keys", admin, slow(list))
            .named("listKeys", "Every key that was made, without its secret.")
            .paged(),
        Route::new(Method::DELETE, "/v1/keys/{id}", admin, writes(revoke))
            .named("revokeKey", "Revokes a key for good.")
            .writing(),
    ]
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct KeyRequest {
    /// What it is for.
    name: String,
    /// With none, it can read only the status, the metrics and this document.
    scopes: Vec<Scope>,
    /// Whose it is. The scope `officer` needs this, since nobody may rule on their own request.
    principal: Option<Entity>,
}

#[derive(Serialize, JsonSchema)]
struct NewKey {
    id: String,
    /// It is not stored, so the answer to a repeated request lacks it.
    #[serde(skip_serializing_if = "Option::is_none")]
    key: Option<String>,
    position: u64,
}

async fn create(call: Arc<Call>) -> Result<Json<NewKey>, Problem> {
    let KeyRequest { name, mut scopes, principal } = call.reading(Call::json).await?;
    if name.trim().is_empty() || name.chars().count() > MAX_NAME_CHARS {
        return Err(Problem::invalid(format!("`name` must have 1 to {MAX_NAME_CHARS} characters")));
    }
    if scopes.contains(&Scope::Officer) && principal.is_none() {
        return Err(Problem::invalid(
            "a key with the scope `officer` needs a `principal`, so that it cannot rule on their requests",
        ));
    }
    scopes.sort_unstable();
    scopes.dedup();
    let id = call.new_id()?;
    let principal = principal.map(|principal| principal.0);
    let (key, text) = Key::new(&id, name, scopes, principal).map_err(Problem::fault)?;
    let receipt = call.queue(key.store(&id).if_unset())?.await?;
    let key =
        NewKey { id, key: (!receipt.is_repeat()).then_some(text), position: receipt.position() };
    Ok(Json::of(&key).repeated(receipt.is_repeat()))
}

#[derive(Serialize, JsonSchema)]
struct KeyRecord {
    /// The ledger names the key `key:ID`.
    id: String,
    name: String,
    scopes: Vec<Scope>,
    principal: Option<Entity>,
    revoked: bool,
}

fn list(call: &Call) -> Result<Json<Page<KeyRecord>>, Problem> {
    let page = call.page(keys::all(&call.app.durable)?, |(id, _)| id.clone())?;
    Ok(Json::of(&page.map(|(id, Key { name, scopes, principal, revoked, .. })| KeyRecord {
        id,
        name,
        scopes,
        principal: principal.map(Entity),
        revoked,
    })))
}

fn revoke(call: &Call) -> Result<Write, Problem> {
    let id: String = call.parameter("id")?;
    let key = keys::find(&call.app.durable, &id)?;
    let mut key = key.ok_or_else(|| Problem::not_found("no key has that id"))?;
    key.revoked = true;
    Ok(key.store(&id))
}
