//! What waits for an officer: conflicts under review, and overrides.

use std::cmp::Reverse;

use maud::{Markup, html};
use sayso::durable::Write;
use sayso::grants::Override;
use sayso::internal::{inspect, parts};
use sayso::{Request, Time};

use crate::access::Scope::{Audit, Explain, Officer};
use crate::console::html::{
    Explained, Tone, badge, empty, heading, hidden, highlighted, instant, pager, tabs,
};
use crate::console::visit::redirect_after;
use crate::console::{Answer, Door, Page, Visit};
use crate::http::Access::AnyOf;
use crate::http::Problem;
use crate::overrides::{self, Verdict};

pub fn pages() -> Vec<Page> {
    vec![
        Page::get("/reviews", Door::Staff(AnyOf(&[Officer, Audit])), reviews),
        Page::form("/reviews", Door::Staff(AnyOf(&[Officer])), rule),
    ]
}

pub struct Case {
    position: u64,
    pub time: Time,
    pub request: Request,
    /// The reason that was given for an override. A conflict has none.
    plea: Option<String>,
    verdict: Option<Verdict>,
}

impl Case {
    pub fn kind(&self) -> &'static str {
        if self.plea.is_some() { "Override" } else { "Conflict" }
    }
}

fn cases(visit: &Visit) -> Result<Vec<Case>, Problem> {
    let conflicts = visit.app.durable.reviews()?.into_iter().map(|each| Case {
        position: each.position,
        time: each.time,
        request: each.request,
        plea: None,
        verdict: None,
    });
    let overrides = overrides::with_verdicts(visit)?.into_iter().map(|(each, verdict)| {
        let Override { position, time, request, reason, .. } = each;
        Case { position, time, request, plea: Some(reason), verdict }
    });
    let mut all: Vec<_> = conflicts.chain(overrides).collect();
    all.sort_by_key(|case| case.position);
    Ok(all)
}

/// Oldest first.
pub fn waiting(visit: &Visit) -> Result<Vec<Case>, Problem> {
    Ok(cases(visit)?.into_iter().filter(|case| case.verdict.is_none()).collect())
}

fn reviews(visit: &Visit) -> Answer {
    let (waiting, settled): (Vec<_>, Vec<_>) =
        cases(visit)?.into_iter().partition(|case| case.verdict.is_none());
    let shows_settled = visit.field("status") == "settled";
    let views = tabs([
        ("reviews".into(), "Waiting", Some(waiting.len()), !shows_settled),
        ("reviews?status=settled".into(), "Settled overrides", Some(settled.len()), shows_settled),
    ]);
    let page = match shows_settled {
        true => visit.page(settled, |case| Reverse(case.position))?,
        false => visit.page(waiting, |case| case.position)?,
    };
    let content = html! {
        (heading("Reviews", "Requests in which a permit and a forbid conflict, and actions that went through a denial."))
        (views)
        @if page.items.is_empty() && shows_settled {
            (empty("No override has been settled", "Those that an officer accepts or rejects are listed here."))
        } @else if page.items.is_empty() {
            (empty("Nothing is waiting", "A case comes here when a request under review, or an override, is recorded."))
        }
        @for case in &page.items { (card(visit, case)?) }
        (pager(visit, page.next.as_deref()))
    };
    Ok(visit.show("Reviews", content))
}

fn card(visit: &Visit, case: &Case) -> Result<Markup, Problem> {
    let is_own = visit.caller.is_subject_of(&case.request);
    Ok(html! {
        article.card.stack id={ "case-" (case.position) } {
            p.meta {
                @match case.verdict {
                    None if case.plea.is_some() => (badge(Tone::Warn, case.kind())),
                    None => (badge(Tone::Info, case.kind())),
                    Some(Verdict::Accepted) => (badge(Tone::Good, "Accepted")),
                    Some(Verdict::Rejected { .. }) => (badge(Tone::Bad, "Rejected")),
                }
                (instant(case.time))
                span { "Entry " (case.position) }
            }
            h2 { (highlighted(&case.request.to_string())) }
            @if let Some(plea) = &case.plea { blockquote { span.quiet { "Their reason: " } bdi { (plea) } } }
            @if let Some(Verdict::Rejected { reason }) = &case.verdict {
                blockquote { span.quiet { "The officer's reason: " } bdi { (reason) } }
            }
            @if case.verdict.is_none() {
                (sides(visit, case)?)
                @if is_own { p.quiet { "This is your own request, so another officer must rule on it." } }
                @else if visit.caller.has(Officer) { (form(visit, case)) }
            }
        }
    })
}

fn sides(visit: &Visit, case: &Case) -> Result<Markup, Problem> {
    if !visit.caller.has(Explain) {
        return Ok(
            html! { p.quiet { "The statements on each side need the scope " code { "explain" } "." } },
        );
    }
    let plain = Explained::of(&visit.sayso().explain(&case.request))?;
    let overriding = case.plea.as_ref().map(|_| {
        Explained::of(&inspect(visit.sayso(), |engine, now| {
            engine.explain_override(parts(&case.request), now)
        })?)
    });
    let overriding = overriding.transpose()?;
    Ok(html! {
        div.pair {
            section.stack {
                h3 { @if overriding.is_some() { "What allows the override" } @else { "For" } }
                (overriding.as_ref().unwrap_or(&plain).side(true))
            }
            section.stack { h3 { @if overriding.is_some() { "What it went through" } @else { "Against" } } (plain.side(false)) }
        }
    })
}

fn form(visit: &Visit, case: &Case) -> Markup {
    html! {
        form.inline method="post" action="reviews" {
            (visit.form_token())
            (hidden("position", case.position))
            // Enter in the field presses the first button, and must not give a verdict.
            button hidden disabled {}
            label { "Your reason" input name="reason" required maxlength="2000" autocomplete="off"; }
            button.primary name="verdict" value="approve" { @if case.plea.is_some() { "Accept" } @else { "Approve" } }
            button.danger name="verdict" value="reject" { "Reject" }
        }
    }
}

fn rule(visit: &Visit) -> Answer {
    let (position, reason): (u64, _) = (visit.parameter("position")?, visit.reason()?);
    let case = waiting(visit)?
        .into_iter()
        .find(|case| case.position == position)
        .ok_or_else(|| Problem::conflict("that case no longer waits for a verdict"))?;
    if visit.caller.is_subject_of(&case.request) {
        return Err(Problem::forbidden("an officer cannot rule on their own request"));
    }
    let (write, done) = match (visit.field("verdict"), case.plea) {
        ("approve", None) => (Write::approve(case.request), "approved"),
        ("reject", None) => (Write::reject(case.request), "rejected"),
        ("approve", Some(_)) => (Write::accept(position), "accepted"),
        ("reject", Some(_)) => (overrides::rejection(visit, position, reason)?, "refused"),
        _ => return Err(Problem::invalid("the verdict must be `approve` or `reject`")),
    };
    Ok(redirect_after(&visit.commit(write.because(reason))?, "reviews", done))
}
