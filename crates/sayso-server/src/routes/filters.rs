//! The policy as a condition on the rows of a table.

use std::sync::Arc;

use axum::http::{Method, StatusCode};
use sayso::authzen::Kind;
use sayso::filter::{Dialect, Mapping};
use sayso::internal::SearchRequest;
use sayso::search::Search;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::json;
use serde_json::value::RawValue;

use crate::access::Scope::{Decide, Explain};
use crate::http::Access::AllOf;
use crate::http::{Call, Json, Problem, Route};
use crate::openapi::shapes;

const CARRY_DUTIES: &str =
    "some rows carry duties; list `custom` in `supported_obligations`, and record each use";

pub fn routes() -> Vec<Route> {
    vec![
        Route::new(Method::POST, "/v1/filters", AllOf(&[Decide, Explain]), filter)
            .named(
                "makeFilter",
                "The rows that a request is permitted, as SQL. It reveals people's rules.",
            )
            .takes::<FilterRequest>()
            .routine(),
    ]
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct FilterRequest {
    /// A search for resources.
    #[schemars(with = "shapes::Search")]
    request: Box<RawValue>,
    /// Without it, the answer has expression trees in place of SQL.
    #[schemars(with = "Option<String>", extend("enum" = ["sqlite", "postgres", null]))]
    dialect: Option<Dialect>,
    #[schemars(with = "Option<shapes::Mapping>")]
    mapping: Option<Mapping>,
}

fn read(call: &Call) -> Result<(SearchRequest, Mapping, Option<Dialect>), Problem> {
    let FilterRequest { request, dialect, mapping } = call.json()?;
    Ok((SearchRequest::parse(Kind::Resource, request.get())?, mapping.unwrap_or_default(), dialect))
}

async fn filter(call: Arc<Call>) -> Result<Json<shapes::Filter>, Problem> {
    let (asked, mapping, dialect) = call.reading(read).await?;
    call.reach(asked.min_position()).await?;
    call.slowly(move |call| {
        let filter = call.sayso().filter(&Search::resources(asked.request()), &mapping)?;
        if !filter.duties().is_empty() && !asked.takes_duties() {
            return Err(Problem::new(
                StatusCode::UNPROCESSABLE_ENTITY,
                "unsupported_obligations",
                CARRY_DUTIES,
            ));
        }
        let mut answer = filter.to_json(dialect)?;
        let dutiful = filter.fields().iter().filter(|field| !field.duties().is_empty());
        for field in dutiful.filter(|_| !asked.takes_duties()) {
            answer["field_conditions"][field.name()] = json!({ "error": CARRY_DUTIES });
        }
        Ok(Json::shaped(&answer))
    })
    .await
}
