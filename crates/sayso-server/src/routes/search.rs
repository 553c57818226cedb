//! AuthZEN's three searches.

use std::sync::Arc;

use axum::http::Method;
use sayso::authzen::Kind;
use sayso::internal::SearchRequest;
use serde_json::json;

use crate::access::Scope;
use crate::http::Access::AnyOf;
use crate::http::{Call, Json, Problem, Route};
use crate::openapi::shapes;

pub fn routes() -> Vec<Route> {
    let searching = |path, kind| {
        Route::new(Method::POST, path, AnyOf(&[Scope::Decide]), move |call| search(call, kind))
            .takes::<shapes::Search>()
            .routine()
    };
    vec![
        searching("/access/v1/search/subject", Kind::Subject)
            .named("searchSubjects", "Who may do this to the resource."),
        searching("/access/v1/search/resource", Kind::Resource)
            .named("searchResources", "To which resources the subject may do this.")
            .for_people(),
        searching("/access/v1/search/action", Kind::Action)
            .named("searchActions", "What the subject may do to the resource.")
            .for_people(),
    ]
}

async fn search(call: Arc<Call>, kind: Kind) -> Result<Json<shapes::SearchResults>, Problem> {
    let search = call.reading(move |call| Ok(SearchRequest::parse(kind, call.text()?)?)).await?;
    call.caller.require_own(&search.request())?;
    if search.wants_explanation() {
        call.caller.require(Scope::Explain)?;
    }
    call.reach(search.min_position()).await?;
    call.slowly(move |call| {
        let answer = search.answer(call.sayso())?;
        if call.caller.person().is_none() {
            return Ok(Json::shaped(&answer));
        }
        // Its context would say whether what they may not see exists.
        let mut answer = json!(answer);
        answer.as_object_mut().map(|members| members.remove("context"));
        Ok(Json::shaped(&answer))
    })
    .await
}
