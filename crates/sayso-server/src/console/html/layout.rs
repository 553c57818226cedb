//! The frame around every page.

use axum::http::StatusCode;
use axum::response::{Html, IntoResponse, Response};
use maud::{DOCTYPE, Markup, html};

use super::{Tone, icon, notice, plain_name, sentence};
use crate::console::session::Side;
use crate::console::visit::Visit;
use crate::console::{assets, portal, staff};
use crate::http::Problem;

/// What a page says after a form. The address holds only the word, so no link can put text here.
const DONE: [(&str, &str); 7] = [
    ("signed-out", "You are signed out, in every browser."),
    ("published", "The policy is published, and in force."),
    ("approved", "Approved. The request is permitted while the same statements conflict in it."),
    ("rejected", "Rejected. The request is denied while the same statements conflict in it."),
    ("accepted", "Accepted. Nobody has to answer for that override."),
    ("refused", "Rejected. Its subject still answers for that override in the audit."),
    ("saved", "Your choices are saved, and apply from now on."),
];

pub fn with_status(status: StatusCode, response: Response) -> Response {
    (status, response).into_response()
}

/// Part of a page, for the script.
pub fn fragment(content: Markup) -> Response {
    Html(content.into_string()).into_response()
}

impl Visit {
    pub fn show(&self, title: &str, content: Markup) -> Response {
        let class = match self.side {
            Some(Side::Console) => "console",
            Some(Side::Portal) => "portal",
            None => "door",
        };
        fragment(html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    meta name="robots" content="noindex";
                    title { (title) " · Sayso" }
                    link rel="icon" href=(assets::address("icon.svg"));
                    link rel="stylesheet" href=(assets::address("console.css"));
                    script type="module" src=(assets::address("console.js")) {}
                }
                body class=(class) {
                    a.skip href="#main" { "Skip to the content" }
                    (self.masthead())
                    main #main tabindex="-1" {
                        @if let Some((_, text)) = DONE.iter().find(|it| it.0 == self.field("done")) {
                            (notice(Tone::Good, text))
                        }
                        (content)
                        footer {
                            @if self.app.console.is_demo { "This is a demo. All its people and data are made up. " }
                            @if self.side.is_some() { "Times are in UTC." }
                        }
                    }
                }
            }
        })
    }

    fn sections(&self) -> Vec<(&'static str, &'static [&'static str])> {
        match self.side {
            Some(Side::Console) => staff::sections(&self.caller),
            Some(Side::Portal) => portal::SECTIONS.to_vec(),
            None => Vec::new(),
        }
    }

    fn masthead(&self) -> Markup {
        let sign_out = if self.side == Some(Side::Portal) { "my-sign-out" } else { "sign-out" };
        let who = match (self.caller.person(), &self.caller.principal) {
            (Some(person), _) => plain_name(person.id()),
            (None, Some(principal)) => principal.to_string(),
            (None, None) => self.caller.actor.clone(),
        };
        html! {
            header.masthead {
                a.brand href=(self.side.map_or("./", Side::home)) {
                    img src=(assets::address("icon.svg")) alt="" width="26" height="26";
                    @if self.side == Some(Side::Portal) { "Your privacy" } @else { "Sayso" }
                    @if self.app.console.is_demo { span.badge.warn { "Demo" } }
                }
                @if self.side.is_some() {
                    nav aria-label="Sections" {
                        @for (name, pages) in self.sections() {
                            a href=(pages[0]) aria-current=[pages.contains(&self.path).then_some("page")] {
                                @if self.side == Some(Side::Console) { (icon(pages[0])) }
                                (name)
                            }
                        }
                    }
                    form.account method="post" action=(sign_out) {
                        (self.form_token())
                        span.who title=(who) { (who) }
                        button.plain { "Sign out" }
                    }
                }
            }
        }
    }
}

pub fn failure(visit: &Visit, problem: &Problem) -> Response {
    let title = match problem.status {
        StatusCode::FORBIDDEN => "That is not allowed",
        StatusCode::NOT_FOUND => "That is not here",
        StatusCode::GONE => "That link no longer works",
        StatusCode::CONFLICT => "Nothing was changed",
        StatusCode::TOO_MANY_REQUESTS => "Wait a moment",
        StatusCode::SERVICE_UNAVAILABLE => "Try again in a moment",
        _ => "That did not work",
    };
    let message = match problem.status {
        StatusCode::INTERNAL_SERVER_ERROR if visit.side != Some(Side::Console) => {
            "the server has a fault"
        }
        _ => problem.message(),
    };
    let section = visit.sections().into_iter().find(|(_, pages)| pages.contains(&visit.path));
    let start = ("the start", visit.side.map_or("sign-in", Side::home));
    let (name, page) = section.map_or(start, |(name, pages)| (name, pages[0]));
    let content = html! {
        section.card.stack {
            h1 { (title) }
            p.lines role="alert" { (sentence(message)) }
            p { a.button href=(page) { "Back to " (name) } }
        }
    };
    with_status(problem.status, visit.show(title, content))
}
