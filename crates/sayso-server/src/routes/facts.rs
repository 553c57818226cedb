//! The controller's facts, and questions about them.

use axum::http::Method;
use sayso::durable::Write;
use sayso::{Changes, Fact};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::access::Scope;
use crate::http::Access::AnyOf;
use crate::http::{Call, Json, LARGE_BODY, Problem, Route, slow, writes};
use crate::openapi::shapes;

pub fn routes() -> Vec<Route> {
    vec![
        Route::new(Method::POST, "/v1/facts", AnyOf(&[Scope::Write]), writes(write))
            .named("writeFacts", "Asserts and retracts facts: all of them, or none.")
            .takes::<Facts>()
            .up_to(LARGE_BODY)
            .writing(),
        Route::new(Method::POST, "/v1/queries", AnyOf(&[Scope::Explain]), slow(query))
            .named("runQuery", "Whether a condition holds. It can read anything that anyone said.")
            .takes::<Query>(),
    ]
}

/// Give one of the two.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Facts {
    /// In order. Nothing in them is read as Sayso text, so use these for what users typed.
    changes: Option<Vec<Change>>,
    /// `assert` and `retract` steps, as they are spelled in a test.
    steps: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Change {
    Assert(#[schemars(with = "shapes::Fact")] Fact),
    Retract(#[schemars(with = "shapes::Fact")] Fact),
}

fn write(call: &Call) -> Result<Write, Problem> {
    let add = |all: Changes, change| match change {
        Change::Assert(fact) => all.assert(fact),
        Change::Retract(fact) => all.retract(fact),
    };
    Ok(Write::facts(match call.json()? {
        Facts { changes: Some(changes), steps: None } => {
            changes.into_iter().fold(Changes::new(), add)
        }
        Facts { changes: None, steps: Some(steps) } => Changes::parse(call.sayso(), &steps)?,
        _ => return Err(Problem::invalid("give either `changes` or `steps`")),
    }))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Query {
    /// As in `expect`.
    condition: String,
}

#[derive(Serialize, JsonSchema)]
struct Truth {
    holds: bool,
}

fn query(call: &Call) -> Result<Json<Truth>, Problem> {
    Ok(Json::of(&Truth { holds: call.sayso().holds(&call.json::<Query>()?.condition)? }))
}
