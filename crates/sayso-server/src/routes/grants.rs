//! Owners, and what they tell others.

use std::sync::Arc;

use axum::http::Method;
use sayso::durable::Write;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::access::Scope::{self, Audit, Explain};
use crate::http::Access::AnyOf;
use crate::http::{Call, Json, Kind, Page, Problem, Route, Written, slow, writes};
use crate::openapi::shapes::{self, Entity};

pub fn routes() -> Vec<Route> {
    let write = AnyOf(&[Scope::Write]);
    vec![
        Route::new(Method::POST, "/v1/objects", write, writes(create))
            .named(
                "createObject",
                "Makes a new entity, whose owner must be permitted to `create` it.",
            )
            .takes::<Creation>()
            .writing(),
        Route::new(Method::GET, "/v1/objects/{entity}", AnyOf(&[Scope::Write, Audit]), slow(owner))
            .named("getOwner", "Who created an entity."),
        Route::new(Method::POST, "/v1/tells", write, writes(tell))
            .named(
                "createTell",
                "Records a tell. It permits nothing unless its sender had the right.",
            )
            .takes::<Telling>()
            .for_people()
            .writing(),
        Route::new(Method::GET, "/v1/tells", AnyOf(&[Explain]), slow(list))
            .named("listTells", "What was told, in order.")
            .query("party", Kind::Text, "Only what this principal sent or received.")
            .paged()
            .for_people(),
        Route::new(Method::DELETE, "/v1/tells/{position}", write, revoke)
            .named("revokeTell", "Revokes a tell, and with it all that rests on that alone.")
            .for_people()
            .writing(),
    ]
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Ownership")]
struct Creation {
    entity: Entity,
    owner: Entity,
}

fn create(call: &Call) -> Result<Write, Problem> {
    let Creation { entity, owner } = call.json()?;
    Ok(Write::create(entity.0, owner.0))
}

fn owner(call: &Call) -> Result<Json<Creation>, Problem> {
    let entity = call.parameter("entity")?;
    let owner =
        call.sayso().owner(&entity)?.ok_or_else(|| Problem::not_found("it has no owner"))?;
    Ok(Json::of(&Creation { entity: Entity(entity), owner: Entity(owner) }))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Telling {
    sender: Entity,
    receiver: Entity,
    /// As in a `tell` step: `may(user:chris, read, doc:plan)`.
    formula: String,
}

fn tell(call: &Call) -> Result<Write, Problem> {
    let Telling { sender, receiver, formula } = call.json()?;
    call.caller.require_self(&sender.0)?;
    Ok(Write::tell(sender.0, receiver.0, &formula))
}

#[derive(Serialize, JsonSchema)]
struct Tell {
    position: u64,
    #[schemars(with = "shapes::Time")]
    time: sayso::Time,
    sender: Entity,
    receiver: Entity,
    formula: String,
    revoked: bool,
    /// Whether a grant can rest on it: it is unrevoked, and justified down to an owner.
    stands: bool,
}

fn list(call: &Call) -> Result<Json<Page<Tell>>, Problem> {
    let party = call.principal_filter("party")?;
    let mut tells = call.sayso().tells()?;
    tells.retain(|tell| party.iter().all(|party| [&tell.sender, &tell.receiver].contains(&party)));
    Ok(Json::of(&call.page(tells, |tell| tell.position)?.map(|tell| Tell {
        position: tell.position,
        time: tell.time,
        sender: Entity(tell.sender),
        receiver: Entity(tell.receiver),
        formula: tell.formula,
        revoked: tell.revoked.is_some(),
        stands: tell.stands,
    })))
}

async fn revoke(call: Arc<Call>) -> Result<Json<Written>, Problem> {
    let receipt = call.write(|call| Ok(Write::revoke(call.parameter("position")?))).await;
    Ok(Written::of(&receipt.map_err(Problem::blaming_caller)?))
}
