//! Signing in with a key or a link.

use std::net::IpAddr;
use std::time::Duration;

use axum::http::StatusCode;
use maud::{Markup, html};
use sayso::durable::Write;
use serde::{Deserialize, Serialize};
use tokio::runtime::Handle;

use super::html::{Tone, notice, sentence, with_status};
use super::session::{Side, sign_out};
use super::visit::{Visit, redirect};
use super::{Answer, Door, Page};
use crate::access::{Pass, Seal, keys};
use crate::http::{Access, Problem};

const LINK: &str = "link";

pub fn pages() -> Vec<Page> {
    vec![
        Page::get("/", Door::Open, home),
        Page::get("/sign-in", Door::Open, |visit| Ok(visit.show("Sign in", ways_in(visit, None)))),
        Page::form("/sign-in", Door::Open, with_key),
        Page::get("/link", Door::Open, offer_link),
        Page::form("/link", Door::Open, spend_link),
        Page::form("/sign-out", Door::Staff(Access::AnyKey), sign_out),
        Page::form("/my-sign-out", Door::Person, sign_out),
    ]
}

fn home(visit: &Visit) -> Answer {
    let mut sides = [Side::Console, Side::Portal].into_iter();
    Ok(redirect(
        sides.find(|side| visit.cookie(side.cookie()).is_some()).map_or("sign-in", Side::home),
    ))
}

fn ways_in(visit: &Visit, refusal: Option<&Problem>) -> Markup {
    html! {
        h1 { "Sign in" }
        section.card.stack {
            h2 { "See and control your data" }
            @if visit.app.console.client.is_some() {
                p.quiet { "Use the account that you already have with us." }
                a.button.primary href="openid" { "Continue with your account" }
            } @else {
                p.quiet { "Open the privacy link in the app or website where you have your account." }
            }
        }
        form.card.stack method="post" action="sign-in" {
            h2 { "Staff" }
            @if let Some(problem) = refusal { (notice(Tone::Bad, sentence(problem.message()))) }
            (visit.form_token())
            label { "API key" input type="password" name="key" required autocomplete="current-password"; }
            button { "Sign in to the console" }
        }
    }
}

fn with_key(visit: &Visit) -> Answer {
    let (gate, peer) = (&visit.app.gate, visit.head.extensions.get::<IpAddr>().copied());
    let caller = Handle::current().block_on(gate.admit_with(visit.field("key").trim(), peer));
    match caller.and_then(|caller| gate.pass(&caller, &visit.app.console.seal)) {
        Ok(pass) => visit.begin_session(pass),
        Err(problem) if problem.status.is_server_error() => Err(problem),
        Err(problem) => Ok(with_status(
            if problem.status == StatusCode::UNAUTHORIZED {
                StatusCode::FORBIDDEN
            } else {
                problem.status
            },
            visit.show("Sign in", ways_in(visit, Some(&problem))),
        )),
    }
}

#[derive(Serialize, Deserialize)]
struct Link(String, Pass);

pub fn link_to(base: &str, pass: Pass, life: Duration, seal: &Seal) -> Result<String, Problem> {
    let link = Link(keys::random::<16>().map_err(Problem::fault)?, pass);
    Ok(format!("{base}/link?token={}", seal.close(LINK, &link, life)))
}

fn dead_link() -> Problem {
    let message = "this link has been used or has expired; ask for a new one where you got it";
    Problem::new(StatusCode::GONE, "gone", message)
}

fn link(visit: &Visit) -> Result<Link, Problem> {
    visit.app.console.seal.open(LINK, visit.field("token")).ok_or_else(dead_link)
}

/// Mail scanners and chat previews fetch links, so only the button spends one.
fn offer_link(visit: &Visit) -> Answer {
    let Link(_, pass) = link(visit)?;
    let content = html! {
        form.card.stack method="post" action="link" {
            @if pass.person().is_some() {
                h1 { "Your data, and your say in it" }
                p.quiet { "See what is held about you and who has used it, and choose what it may be used for." }
            } @else {
                h1 { "Sign in to the console" }
                p.quiet { "You will have the scopes of the key that made this link." }
            }
            (visit.form_token())
            input type="hidden" name="token" value=(visit.field("token"));
            button.primary autofocus { "Continue" }
            p.quiet.small { "This link works once. Continue only if it was meant for you." }
        }
    };
    Ok(visit.show("Sign in", content))
}

fn spend_link(visit: &Visit) -> Answer {
    let (Link(id, pass), app) = (link(visit)?, &visit.app);
    let caller = Handle::current().block_on(app.gate.honour(&pass, &app.console.seal));
    let caller = caller.map_err(|problem| match problem.status {
        StatusCode::UNAUTHORIZED => dead_link(),
        _ => problem,
    })?;
    // The ledger takes an idempotency key once, whichever server asks, and keeps nothing in memory.
    let spending = Write::set("links", "used", None).by(&caller.actor);
    // No header can hold a line break, so no call to the API has this key.
    match app.durable.write(spending.idempotent(&format!("\n{id}"), &[])).wait()?.is_repeat() {
        true => Err(dead_link()),
        false => visit.begin_session(pass),
    }
}
