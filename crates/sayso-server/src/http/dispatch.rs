//! The steps that every request takes: who calls, whether they may, the body, and the record of it.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Instant;

use axum::Router;
use axum::body::{Body, Bytes};
use axum::extract::{FromRequestParts, RawPathParams, Request};
use axum::http::header::{CACHE_CONTROL, X_CONTENT_TYPE_OPTIONS};
use axum::http::request::Parts;
use axum::http::{HeaderName, HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodFilter, on};

use super::{Access, Call, Kind, Problem, Route, body};
use crate::access::Caller;
use crate::app::App;
use crate::metrics::Requests;

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

/// Each request must carry the address of its peer as an extension.
pub fn router(app: &Arc<App>) -> Router {
    let mut router = crate::console::router(app);
    for (index, route) in app.routes.iter().enumerate() {
        let Ok(method) = MethodFilter::try_from(route.method.clone()) else { continue };
        let (app, requests) = (app.clone(), app.metrics.add_route(&route.method, route.path));
        let handler = move |request| dispatch(app, index, requests, request);
        router = router.route(route.path, on(method, handler));
    }
    let unrouted = |status, code, message| {
        let app = app.clone();
        move |request| unrouted(app, Problem::new(status, code, message), request)
    };
    router
        .fallback(unrouted(StatusCode::NOT_FOUND, "not_found", "no such route; see /openapi.json"))
        .method_not_allowed_fallback(unrouted(
            StatusCode::METHOD_NOT_ALLOWED,
            "wrong_method",
            "this route takes another method; see `Allow`",
        ))
}

async fn dispatch(
    app: Arc<App>,
    index: usize,
    requests: Arc<Requests>,
    request: Request,
) -> Response {
    let (route, start) = (&app.routes[index], Instant::now());
    let (mut head, mut body) = request.into_parts();
    let request_id = head.headers.get(REQUEST_ID).cloned();
    let admitted = admit(&app, route, &mut head, &mut body).await;
    body::discard(body, &head.headers);
    let result = match admitted {
        Ok((caller, parameters, body)) => {
            let call = Arc::new(Call { app: app.clone(), caller, head, body, parameters });
            let answered = answer(route, call.clone()).await.inspect_err(|it| log_cause(&app, it));
            answered.map_err(|problem| problem.told_to(&call.caller))
        }
        Err(problem) => Err(problem),
    };
    let code = result.as_ref().err().map(Problem::code);
    let response = finish(result.into_response(), request_id);

    let (status, elapsed) = (response.status(), start.elapsed());
    requests.count(status, elapsed);
    macro_rules! log {
        ($level:ident) => {
            tracing::$level!(
                method = route.method.as_str(),
                route = route.path,
                status = status.as_u16(),
                code,
                micros = elapsed.as_micros() as u64,
                "request"
            )
        };
    }
    match status {
        _ if status.is_server_error() => log!(error),
        _ if status.is_success() && route.is_routine => log!(debug),
        _ => log!(info),
    }
    response
}

/// Says why the database refused. Why an entry cannot be applied is left out, as it may name people.
fn log_cause(app: &App, problem: &Problem) {
    if problem.status == StatusCode::SERVICE_UNAVAILABLE && app.durable.status().refusal.is_none() {
        tracing::error!(cause = problem.message(), "the ledger cannot be used");
    }
}

type Admitted = (Arc<Caller>, Vec<(String, String)>, Bytes);

/// No body is read for a caller that may not send it.
async fn admit(
    app: &App,
    route: &Route,
    head: &mut Parts,
    body: &mut Body,
) -> Result<Admitted, Problem> {
    let caller = match route.access {
        Access::Open => Arc::new(Caller::nobody()),
        _ => app.gate.admit(&head.headers, head.extensions.get::<IpAddr>().copied()).await?,
    };
    route.admit(&caller)?;
    let parameters = parameters(route, head).await?;
    let body = match route.body {
        Some(_) => body::read_json(app, &head.headers, body, route.most_bytes).await?,
        None => Bytes::new(),
    };
    Ok((caller, parameters, body))
}

async fn answer(route: &Route, call: Arc<Call>) -> Result<Response, Problem> {
    if route.needs_ledger {
        call.app.durable.reach(0).await?;
    }
    call.reach(call.optional("min_position")?.unwrap_or(0)).await?;
    (route.handler)(call).await
}

/// A misspelt filter would widen a list, so Sayso's own routes refuse what they do not know.
async fn parameters(route: &Route, head: &mut Parts) -> Result<Vec<(String, String)>, Problem> {
    let mut all: Vec<(String, String)> = Vec::new();
    if route.path.contains('{') {
        let in_path = RawPathParams::from_request_parts(head, &()).await;
        let in_path = in_path.map_err(|_| Problem::invalid("the path is not UTF-8"))?;
        all.extend(in_path.iter().map(|(name, value)| (name.into(), value.into())));
    }
    let query = head.uri.query().filter(|_| route.is_own()).unwrap_or_default();
    for (name, value) in form_urlencoded::parse(query.as_bytes()) {
        let flaw = match route.parameters.iter().find(|known| known.name == name) {
            None if name != "min_position" => "is no parameter of this route".into(),
            _ if all.iter().any(|(earlier, _)| *earlier == name) => "is given twice".into(),
            Some(&super::Parameter { kind: Kind::OneOf(words), .. })
                if !words.contains(&&*value) =>
            {
                format!("must be one of {}", words.join(", "))
            }
            _ => {
                all.push((name.into(), value.into()));
                continue;
            }
        };
        return Err(Problem::invalid(format!("`{name}` {flaw}")));
    }
    Ok(all)
}

async fn unrouted(app: Arc<App>, problem: Problem, request: Request) -> Response {
    let (head, body) = request.into_parts();
    body::discard(body, &head.headers);
    app.metrics.count_unrouted();
    finish(problem.into_response(), head.headers.get(REQUEST_ID).cloned())
}

fn finish(mut response: Response, request_id: Option<HeaderValue>) -> Response {
    let headers = response.headers_mut();
    headers.entry(CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));
    headers.insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    if let Some(id) = request_id {
        headers.insert(REQUEST_ID, id);
    }
    response
}
