//! The audit of the ledger: findings with their chains of responsibility, and evidence to download.

use std::cmp::Reverse;
use std::sync::Arc;

use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use axum::response::IntoResponse;
use maud::{Markup, html};
use sayso::Time;
use sayso::audit::{Finding, Kind, Link, Objection, Report, Verdict};

use crate::access::Scope::{Audit, Explain};
use crate::console::html::{
    Tone, badge, capitalised, counted, empty, heading, highlighted, instant, listed, minute,
    notice, pager, sentence, snippet, tabs, tile,
};
use crate::console::{Answer, Door, Page, Visit, now};
use crate::http::Access::{AllOf, AnyOf};
use crate::http::Problem;
use crate::routes::withhold_rules;

/// For how long a report serves while nothing is written, in microseconds.
const REPORT_LIFE: i64 = 60_000_000;

pub fn pages() -> Vec<Page> {
    vec![
        Page::get("/audit", Door::Staff(AnyOf(&[Audit])), audit).replaying(),
        Page::get("/evidence", Door::Staff(AllOf(&[Audit, Explain])), evidence).replaying(),
    ]
}

/// An audit replays the ledger, which turning a page should not do again.
fn report(visit: &Visit) -> Result<Arc<Report>, Problem> {
    let (position, kept) = (visit.app.durable.status().position, &visit.app.console.last_audit);
    let is_fresh = |(at, report): &(u64, Arc<Report>)| {
        *at == position && now().unix_micros() - report.at.unix_micros() < REPORT_LIFE
    };
    let last = kept.lock().clone().filter(is_fresh);
    let report = match last {
        Some((_, report)) => report,
        None => Arc::new(visit.app.durable.audit()?.run()?),
    };
    *kept.lock() = Some((position, report.clone()));
    if visit.caller.has(Explain) {
        return Ok(report);
    }
    let mut report = Report::clone(&report);
    withhold_rules(&mut report);
    Ok(Arc::new(report))
}

fn audit(visit: &Visit) -> Answer {
    let report = report(visit)?;
    let is_open = |it: &&Finding| !it.blames.is_empty() || it.verdict == Verdict::Undecided;
    let (open, settled): (Vec<_>, Vec<_>) = report.findings.iter().partition(is_open);
    let status = visit.field("status");
    let views = [
        ("", "To answer for", open.len()),
        ("settled", "Settled", settled.len()),
        ("derivations", "Derivations", report.derivations.len()),
    ];
    let latest_first = |time: Time| Reverse(time.unix_micros());
    let cards = match status {
        "derivations" => {
            visit.page(&report.derivations, |it| latest_first(it.time))?.map(objection)
        }
        _ => {
            let findings = if status == "settled" { settled } else { open };
            visit.page(findings, |it| Reverse(it.position))?.map(|it| finding(visit, it))
        }
    };
    let content = html! {
        (heading("Audit", &format!("Every recorded action and grant, judged by the rules of its time, as of {}.", minute(report.at))))
        div.tiles {
            (tile("ledger", report.justified, &format!("of {} justified", counted(report.total, "action", "actions")), Tone::Good))
            (tile("audit", views[0].2, "to answer for", Tone::Bad))
            (tile("duties?status=overdue", report.duties.len(), "duties violated", Tone::Bad))
        }
        @for warning in &report.warnings { (notice(Tone::Warn, sentence(warning))) }
        (tabs(views.map(|(word, name, count)| (visit.here_with(&[("status", word)]), name, Some(count), word == status))))
        @if cards.items.is_empty() { (empty("No findings here", "The audit lists whatever the policy and the grants do not plainly justify.")) }
        @for card in &cards.items { (card) }
        (pager(visit, cards.next.as_deref()))
    };
    Ok(visit.show("Audit", content))
}

fn tone(verdict: Verdict) -> Tone {
    match verdict {
        Verdict::Justified | Verdict::Ratified => Tone::Good,
        Verdict::Unjustified => Tone::Bad,
        Verdict::Promised => Tone::Info,
        _ => Tone::Warn,
    }
}

fn mark(verdict: Verdict, is_tell: bool) -> Markup {
    let word =
        if is_tell && verdict == Verdict::Unjustified { "overstepped" } else { verdict.as_str() };
    badge(tone(verdict), capitalised(word))
}

fn finding(visit: &Visit, finding: &Finding) -> Markup {
    let is_tell = finding.kind == Kind::Tell;
    html! {
        article.card.stack {
            div.spread {
                p.meta {
                    (mark(finding.verdict, is_tell))
                    @if let Some(time) = finding.time { (instant(time)) }
                    @if let Some(position) = finding.position { span { "Entry " (position) } }
                }
                @if let Some(position) = finding.position.filter(|_| !is_tell && visit.caller.has(Explain)) {
                    a.evidence-link download href={ "evidence?position=" (position) } aria-label={ "Download the evidence for entry " (position) } { "Evidence ↓" }
                }
            }
            h2 { (highlighted(finding.what.as_deref().unwrap_or_default())) }
            p { (finding.summary) }
            p { span.quiet { "Who answers: " } strong { @if finding.blames.is_empty() { "nobody" } (listed(&finding.blames, "and")) } }
            @if is_tell || !finding.chain.is_empty() { h3 { "Chain of responsibility" } (chain(finding)) }
            @if let Some(statement) = &finding.statement { (snippet(&statement.text)) }
            @if !finding.proof.is_empty() {
                details { summary { "The reasoning" } ol.proof { @for line in &finding.proof { li { (line) } } } }
            }
            @if let Some(explanation) = &finding.explanation {
                details { summary { "The decision at the time" } pre.snippet { (explanation) } }
            }
        }
    }
}

/// From the first grant down to what was done with it.
fn chain(finding: &Finding) -> Markup {
    let is_tell = finding.kind == Kind::Tell;
    let told = |link: &Link| {
        html! {
            li.(tone(link.verdict)) {
                p.meta {
                    span { strong { (link.sender) } " told " strong { (link.receiver) } }
                    (instant(link.time)) (mark(link.verdict, true))
                    @if let Some(time) = link.revoked { span { "revoked " (instant(time)) } }
                }
                p { (highlighted(&link.formula)) }
            }
        }
    };
    html! {
        ol.chain {
            @for link in finding.chain.iter().rev() { (told(link)) }
            li.(tone(finding.verdict)) {
                p.meta {
                    span { strong { (finding.actor.as_deref().unwrap_or_default()) } @if is_tell { " made this grant" } @else { " acted" } }
                    @if let Some(time) = finding.time { (instant(time)) }
                    (mark(finding.verdict, is_tell))
                }
            }
            @for link in &finding.passed_on { (told(link)) }
            @if !finding.relied_on_at.is_empty() {
                li.neutral { p.meta {
                    "Relied on in " @if finding.relied_on_at.len() == 1 { "entry " } @else { "entries " }
                    (listed(&finding.relied_on_at, "and"))
                    @if let Some(last) = finding.relied_on_at.iter().max() { a href={ "ledger?after=" (last + 1) } { "See the ledger" } }
                } }
            }
        }
    }
}

fn objection(objection: &Objection) -> Markup {
    html! {
        article.card.stack {
            p.meta { (badge(Tone::Bad, "Improper")) (instant(objection.time)) }
            h2 { (highlighted(&format!("{} made {}", objection.creator, listed(&objection.objects, "and")))) }
            p.lines { (objection.cause) }
            @if let Some(statement) = &objection.statement { (snippet(&statement.text)) }
        }
    }
}

fn evidence(visit: &Visit) -> Answer {
    let position: u64 = visit.parameter("position")?;
    let bundle =
        serde_json::to_vec(&visit.app.durable.evidence(position)?).map_err(Problem::fault)?;
    let file = format!("attachment; filename=\"sayso-evidence-{position}.json\"");
    Ok(([(CONTENT_TYPE, "application/json".into()), (CONTENT_DISPOSITION, file)], bundle)
        .into_response())
}
