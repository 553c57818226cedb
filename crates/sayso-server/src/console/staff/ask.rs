//! One question, and its answer explained.

use axum::http::StatusCode;
use maud::{Markup, html};
use sayso::internal::{checked, parts};
use sayso::{Entity, Explanation, Outcome, Reason, Request};

use super::duties::task;
use crate::access::Scope::{Decide, Explain};
use crate::console::html::{
    Explained, Tone, empty, heading, highlighted, instant, listed, notice, sentence, with_status,
};
use crate::console::{Answer, Door, Page, Visit};
use crate::http::Access::AllOf;
use crate::http::Problem;

pub fn pages() -> Vec<Page> {
    vec![Page::get("/ask", Door::Staff(AllOf(&[Decide, Explain])), ask)]
}

fn question(visit: &Visit) -> Option<Result<Request, String>> {
    let entity = |name| {
        let text = visit.field(name).trim();
        text.parse::<Entity>().map_err(|error| format!("the {name}: {error}"))
    };
    let built = || {
        let request = Request::new(entity("subject")?, visit.field("action"), entity("resource")?);
        Ok(match visit.field("purpose") {
            "" => request,
            purpose => request.for_purpose(purpose),
        })
    };
    match visit.field("request").trim() {
        "" => visit.fields("subject").next().map(|_| built()),
        text => Some(text.parse().map_err(|error: sayso::Error| error.to_string())),
    }
}

fn ask(visit: &Visit) -> Answer {
    let question = question(visit);
    let request = question.as_ref().and_then(|it| it.as_ref().ok());
    let answer = request.map(|it| answer(it, &visit.sayso().explain(it))).transpose()?;
    let mistake = question.as_ref().and_then(|it| it.as_ref().err());
    let content = html! {
        (heading("Ask", "Put a request to the policy in force, and see why it gets its answer. Nothing is recorded."))
        (forms(visit, request)?)
        @match (answer, mistake) {
            (Some(answer), _) => (answer),
            (_, Some(mistake)) if mistake.contains('\n') => (notice(Tone::Bad, html! { pre { (mistake) } })),
            (_, Some(mistake)) => (notice(Tone::Bad, sentence(mistake))),
            _ => (empty("No question yet", "Name a subject and a resource as type:id, and choose an action.")),
        }
    };
    let status = if mistake.is_some() { StatusCode::BAD_REQUEST } else { StatusCode::OK };
    Ok(with_status(status, visit.show("Ask", content)))
}

fn forms(visit: &Visit, request: Option<&Request>) -> Result<Markup, Problem> {
    let policy = visit.app.durable.policy()?;
    let vocabulary = &checked(&policy).vocabulary;
    let [subject, action, resource, purpose] = match request.map(parts) {
        Some(it) => [
            it.subject.to_string(),
            it.action.clone(),
            it.resource.to_string(),
            it.purpose.clone().unwrap_or_default(),
        ],
        None => ["subject", "action", "resource", "purpose"].map(|name| visit.field(name).into()),
    };
    // The built-in actions come first in the vocabulary, and are asked about least.
    let actions = vocabulary.actions.keys().skip(2).chain(vocabulary.actions.keys().take(2));
    let text = visit.field("request");
    Ok(html! {
        section.card.stack {
            form.question action="ask" {
                label { "Subject" input.mono name="subject" value=(subject) required placeholder="user:ana" autocapitalize="off" spellcheck="false"; }
                label { "Action" select name="action" {
                    @for name in actions { option value=(name) selected[*name == action] { (name) } }
                } }
                label { "Resource" input.mono name="resource" value=(resource) required placeholder="chart:1101" autocapitalize="off" spellcheck="false"; }
                label { "Purpose" select name="purpose" {
                    option value="" { "every purpose" }
                    @for name in vocabulary.purposes.keys() {
                        option value=(name) selected[*name == purpose] { @if name == "any" { "some purpose" } @else { (name) } }
                    }
                } }
                button.primary { "Ask" }
            }
            details open[!text.is_empty()] {
                summary { "Write it as text, with a role, fields or context" }
                form.inline action="ask" {
                    input.mono name="request" aria-label="The request" required autocapitalize="off" spellcheck="false"
                        value=(if text.is_empty() { request.map(Request::to_string).unwrap_or_default() } else { text.into() })
                        placeholder="user:ana as role:analyst to read on chart:1101 fields(name) for research";
                    button { "Ask this" }
                }
            }
        }
    })
}

fn answer(request: &Request, explanation: &Explanation) -> Result<Markup, Problem> {
    let decision = explanation.decision();
    let word = match decision.outcome() {
        Outcome::Permit => "Permitted",
        Outcome::Pending => "Pending",
        _ => "Denied",
    };
    let why = match decision.reason() {
        Reason::Policy => "by the policy",
        Reason::Grant => "by a grant",
        Reason::Review => "until an officer rules",
        Reason::Duties => "until a duty is performed",
        Reason::Forbidden => "because it is forbidden",
        Reason::NoPermit => "because nothing permits it",
        Reason::Zombie => "because the resource is a zombie",
        Reason::OutOfBounds => "because it is outside a limit",
        other => &format!("because {other}"),
    };
    Ok(html! {
        section #answer .verdict.(Tone::from(decision.outcome())) {
            h2 { (word) " " span { (why) } }
            p { (highlighted(&request.to_string())) }
            dl.facts {
                @if let Some(purpose) = decision.purpose() { dt { "Purpose found" } dd { (purpose) } }
                @if !decision.fields().is_empty() { dt { "Fields allowed" } dd { (listed(decision.fields(), "and")) } }
                @for duty in decision.duties() {
                    dt { @if duty.before { "Duty before" } @else { "Duty after" } }
                    dd { (task(duty)) " by " (instant(duty.deadline)) }
                }
            }
        }
        (Explained::of(explanation)?.whole())
    })
}
