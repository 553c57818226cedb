//! What waits for an officer: requests under review, and overrides.

use std::sync::Arc;

use axum::http::Method;
use sayso::durable::Write;
use sayso::internal::Evaluation;
use sayso::{Request, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::access::Scope::{Audit, Officer};
use crate::http::Access::AnyOf;
use crate::http::{Call, Json, Kind, Page, Problem, Route, Written, slow, writes};
use crate::openapi::shapes::{self, Entity};
use crate::overrides;

pub fn routes() -> Vec<Route> {
    vec![
        Route::new(Method::GET, "/v1/reviews", AnyOf(&[Officer, Audit]), slow(reviews))
            .named("listReviews", "The recorded requests that wait for a verdict, oldest first.")
            .paged(),
        Route::new(Method::POST, "/v1/verdicts", AnyOf(&[Officer]), rule)
            .named(
                "giveVerdict",
                "Approves or rejects a request under review, unless it is the officer's own.",
            )
            .takes::<Ruling>()
            .writing(),
        Route::new(Method::GET, "/v1/overrides", AnyOf(&[Officer, Audit]), slow(overrides))
            .named("listOverrides", "The actions that went through a denial, oldest first.")
            .query("status", Kind::OneOf(&["open", "accepted", "rejected"]), "By default all.")
            .paged(),
        Route::new(Method::POST, "/v1/overrides/{position}/accept", AnyOf(&[Officer]), accept)
            .named("acceptOverride", "Accepts an override, unless it is the officer's own.")
            .writing(),
        Route::new(
            Method::POST,
            "/v1/overrides/{position}/reject",
            AnyOf(&[Officer]),
            writes(reject),
        )
        .named("rejectOverride", "Rejects an open override, unless it is the officer's own.")
        .takes::<Rejection>()
        .writing(),
    ]
}

#[derive(Serialize, JsonSchema)]
struct Recorded {
    position: u64,
    #[schemars(with = "shapes::Time")]
    time: Time,
    subject: Entity,
    /// As it is spelled in a test.
    request: String,
}

impl Recorded {
    fn new(position: u64, time: Time, request: &Request) -> Self {
        Self {
            position,
            time,
            subject: Entity(request.subject().clone()),
            request: request.to_string(),
        }
    }
}

fn reviews(call: &Call) -> Result<Json<Page<Recorded>>, Problem> {
    let page = call.page(call.app.durable.reviews()?, |review| review.position)?;
    Ok(Json::of(&page.map(|review| Recorded::new(review.position, review.time, &review.request))))
}

/// Give one of `review` and `request`.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Ruling {
    verdict: Verdict,
    /// The position of a request in the list of reviews.
    review: Option<u64>,
    /// A request, which need not have been recorded.
    #[schemars(with = "Option<shapes::Evaluation>")]
    request: Option<Box<RawValue>>,
    /// For the ledger.
    reason: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[schemars(inline)]
enum Verdict {
    Approve,
    Reject,
}

/// `None` if no such request waits.
fn verdict(call: &Call) -> Result<Option<Write>, Problem> {
    let Ruling { verdict, review, request, reason } = call.json()?;
    let request = match (review, request) {
        (None, Some(request)) => Some(Evaluation::parse(request.get())?.request().clone()),
        (Some(position), None) => {
            let mut waiting = call.app.durable.reviews()?.into_iter();
            waiting.find(|review| review.position == position).map(|review| review.request)
        }
        _ => return Err(Problem::invalid("give either `review` or `request`")),
    };
    let write = request.map(match verdict {
        Verdict::Approve => Write::approve,
        Verdict::Reject => Write::reject,
    });
    Ok(write.map(|write| reason.iter().fold(write, |write, reason| write.because(reason))))
}

async fn rule(call: Arc<Call>) -> Result<Json<Written>, Problem> {
    let receipt = match call.slowly(verdict).await? {
        Some(write) => {
            call.queue(write)?.await.map_err(|error| Problem::from(error).blaming_caller())?
        }
        // The first verdict took the request off the list, and this may be its repeat.
        None => call
            .earlier_receipt()
            .await?
            .ok_or_else(|| Problem::not_found("no request waits for a verdict at that position"))?,
    };
    Ok(Written::of(&receipt))
}

#[derive(Serialize, JsonSchema)]
struct Override {
    #[serde(flatten)]
    action: Recorded,
    /// In its subject's words.
    reason: String,
    status: Status,
    /// The officer's reason, if it is rejected.
    rejection: Option<String>,
}

#[derive(PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[schemars(inline)]
enum Status {
    Open,
    Accepted,
    Rejected,
}

impl Status {
    fn of(verdict: Option<&overrides::Verdict>) -> Self {
        match verdict {
            None => Self::Open,
            Some(overrides::Verdict::Accepted) => Self::Accepted,
            Some(overrides::Verdict::Rejected { .. }) => Self::Rejected,
        }
    }
}

fn overrides(call: &Call) -> Result<Json<Page<Override>>, Problem> {
    let wanted = call.optional::<String>("status")?.map(|status| match status.as_str() {
        "accepted" => Status::Accepted,
        "rejected" => Status::Rejected,
        _ => Status::Open,
    });
    let mut all = overrides::with_verdicts(call)?;
    all.retain(|(_, verdict)| wanted.iter().all(|it| *it == Status::of(verdict.as_ref())));
    Ok(Json::of(&call.page(all, |(each, _)| each.position)?.map(|(each, verdict)| Override {
        action: Recorded::new(each.position, each.time, &each.request),
        reason: each.reason,
        status: Status::of(verdict.as_ref()),
        rejection: match verdict {
            Some(overrides::Verdict::Rejected { reason }) => Some(reason),
            _ => None,
        },
    })))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Rejection {
    /// For the ledger.
    reason: String,
}

fn reject(call: &Call) -> Result<Write, Problem> {
    overrides::rejection(call, call.parameter("position")?, &call.json::<Rejection>()?.reason)
}

async fn accept(call: Arc<Call>) -> Result<Json<Written>, Problem> {
    let receipt = call.write(|call| Ok(Write::accept(call.parameter("position")?))).await;
    Ok(Written::of(&receipt.map_err(Problem::blaming_caller)?))
}
