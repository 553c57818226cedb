//! The steps that every visit takes: whose session it is, whether they may, and where a form came from.

use std::sync::Arc;
use std::time::Instant;

use axum::Router;
use axum::body::{Body, Bytes};
use axum::extract::Request;
use axum::http::header::{HOST, ORIGIN};
use axum::http::{HeaderName, HeaderValue, Method, StatusCode};
use axum::response::Response;
use axum::routing::{MethodFilter, on};

use super::session::Side;
use super::visit::{FORM_TOKEN, Visit, redirect};
use super::{Answer, Door, Page, assets, html};
use crate::access::{Caller, keys};
use crate::app::{App, in_turn};
use crate::http::{self, Call, Problem};
use crate::metrics::Requests;

const HEADERS: [(&str, &str); 6] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
         connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    ),
    ("cache-control", "no-store"),
    ("x-content-type-options", "nosniff"),
    // An address can hold a link's token. With `no-referrer`, forms would lose their `Origin` too.
    ("referrer-policy", "strict-origin"),
    ("cross-origin-opener-policy", "same-origin"),
    ("cross-origin-resource-policy", "same-origin"),
];
const VISITOR_COOKIE: &str = "visitor";
const ITEMS_ON_A_PAGE: &str = "25";

pub fn router(app: &Arc<App>) -> Router {
    super::pages().into_iter().fold(assets::router(), |router, page| {
        let Ok(method) = MethodFilter::try_from(page.method.clone()) else { return router };
        let (app, requests) = (app.clone(), app.metrics.add_route(&page.method, page.path));
        router.route(page.path, on(method, move |request| dispatch(app, page, requests, request)))
    })
}

async fn dispatch(
    app: Arc<App>,
    page: Page,
    requests: Arc<Requests>,
    request: Request,
) -> Response {
    let (start, (head, mut body)) = (Instant::now(), request.into_parts());
    let (caller, parameters) = (Arc::new(Caller::nobody()), Vec::new());
    let mut visit =
        Visit::new(Call { app, caller, head, body: Bytes::new(), parameters }, page.path);
    let admitted = admit(&mut visit, &page, &mut body).await;
    http::discard(body, &visit.head.headers);
    let visit = Arc::new(visit);
    let answer = match admitted {
        Ok(()) => run(&page, visit.clone()).await,
        Err(problem) => Err(problem),
    };
    let mut response = answer.unwrap_or_else(|problem| match (problem.status, page.door) {
        (StatusCode::UNAUTHORIZED, Door::Staff(_) | Door::Person) => redirect("sign-in"),
        _ => html::failure(&visit, &problem.told_to(&visit.caller)),
    });
    if let Some(id) = &visit.new_visitor {
        visit.set_cookie(&mut response, VISITOR_COOKIE, id, None);
    }
    for (name, value) in HEADERS {
        response
            .headers_mut()
            .insert(HeaderName::from_static(name), HeaderValue::from_static(value));
    }
    let (method, status) = (page.method.as_str(), response.status().as_u16());
    let elapsed = start.elapsed();
    requests.count(response.status(), elapsed);
    let micros = elapsed.as_micros() as u64;
    match response.status().is_server_error() {
        true => tracing::error!(method, route = page.path, status, micros, "page"),
        false => tracing::info!(method, route = page.path, status, micros, "page"),
    }
    response
}

/// No body is read for a caller that may not send it.
async fn admit(visit: &mut Visit, page: &Page, body: &mut Body) -> Result<(), Problem> {
    visit.app.durable.reach(0).await?;
    match page.door {
        Door::Open => recognise(visit)?,
        Door::Person => visit.resume(Side::Portal).await?,
        Door::Staff(access) => {
            visit.resume(Side::Console).await?;
            access.admit(&visit.caller)?;
        }
    }
    let is_form = page.method == Method::POST;
    let encoded = if is_form {
        check_origin(visit)?;
        http::read(body, page.most_bytes, visit.app.read_timeout).await?
    } else {
        Bytes::copy_from_slice(visit.head.uri.query().unwrap_or_default().as_bytes())
    };
    let given = form_urlencoded::parse(&encoded).into_owned().filter(|(name, _)| name != "limit");
    visit.call.parameters = given.chain([("limit".into(), ITEMS_ON_A_PAGE.into())]).collect();
    if is_form && !visit.is_own_form(visit.field(FORM_TOKEN)) {
        return Err(foreign_form());
    }
    match page.door {
        Door::Open => Ok(()),
        _ => visit.reach(visit.optional("min_position")?.unwrap_or(0)).await,
    }
}

/// Before there is a session, forms are tied to a random cookie, so that no other site can sign
/// a browser in.
fn recognise(visit: &mut Visit) -> Result<(), Problem> {
    visit.browser = match visit.cookie(VISITOR_COOKIE) {
        Some(id) => format!("visitor {id}"),
        None => {
            let id = visit.new_visitor.insert(keys::random::<16>().map_err(Problem::fault)?);
            format!("visitor {id}")
        }
    };
    Ok(())
}

fn foreign_form() -> Problem {
    Problem::forbidden(
        "this form came from another site or an earlier session, so nothing was done; \
         open the page again, and allow its cookies",
    )
}

fn check_origin(visit: &Visit) -> Result<(), Problem> {
    let header = |name| visit.head.headers.get(name).and_then(|value| value.to_str().ok());
    let origin = header(ORIGIN).ok_or_else(foreign_form)?;
    let is_own = match &visit.app.console.origin {
        Some(public) => origin == public,
        None => origin.split_once("://").is_some_and(|(_, host)| Some(host) == header(HOST)),
    };
    is_own.then_some(()).ok_or_else(foreign_form)
}

async fn run(page: &Page, visit: Arc<Visit>) -> Answer {
    let (app, handler) = (visit.app.clone(), page.handler);
    let work = move || handler(&visit);
    match page.door {
        Door::Open => in_turn(&app.console.sign_ins, work).await,
        _ if page.replays => app.replaying(work).await,
        _ => app.slowly(work).await,
    }
}
