//! The ledger's state, and its entries from the latest back.

use base64::prelude::{BASE64_STANDARD, Engine};
use maud::{Markup, html};
use sayso::Time;
use sayso_engine::{Manner, StoredEvent};
use sayso_ledger::Entry;
use serde::Deserialize;
use serde_json::Value;

use crate::access::Scope::{Audit, Explain};
use crate::console::html::{
    Tone, badge, capitalised, counted, empty, heading, highlighted, instant, notice, number, pager,
};
use crate::console::{Answer, Door, Page, Visit};
use crate::http::Access::AnyOf;

pub fn pages() -> Vec<Page> {
    let door = Door::Staff(AnyOf(&[Audit]));
    vec![
        Page::get("/ledger", door, |visit| ledger(visit, html! {})),
        Page::form("/ledger", door, verify).replaying(),
    ]
}

fn verify(visit: &Visit) -> Answer {
    let key = visit.app.ledger.lock().verifier_key().clone();
    // On a connection of its own, since it reads everything.
    let report = sayso::ledger::verify(&visit.app.console.db, Some(&key.into()), None)?;
    let entries = counted(report.entries() as usize, "entry", "entries");
    ledger(
        visit,
        match report.finding() {
            None => notice(
                Tone::Good,
                format!("The ledger is sound: the signed checkpoints cover {entries}."),
            ),
            Some(finding) => notice(Tone::Bad, format!("The ledger has been changed: {finding}")),
        },
    )
}

fn ledger(visit: &Visit, outcome: Markup) -> Answer {
    let mut ledger = visit.app.ledger.lock();
    let (checkpoint, key) = (ledger.checkpoint()?, ledger.verifier_key().to_string());
    let size = checkpoint.as_ref().map_or(0, |checkpoint| checkpoint.size());
    let last =
        visit.optional::<u64>("after")?.map_or(size, |seen| seen.saturating_sub(1).min(size));
    let before = last.saturating_sub(visit.limit()? as u64);
    let entries =
        visit.caller.has(Explain).then(|| ledger.entries(before, (last - before) as usize));
    let entries = entries.transpose()?;
    drop(ledger);
    let content = html! {
        (heading("Ledger", "Every write, in order and signed."))
        (outcome)
        section.card.stack {
            dl.facts {
                dt { "Entries" } dd { (number(size as usize)) }
                dt { "This server" } dd { "Has applied " (number(visit.app.durable.status().position as usize)) }
                @if let Some(checkpoint) = &checkpoint { dt { "Root" } dd { code { (BASE64_STANDARD.encode(checkpoint.root())) } } }
                dt { "Verifier key" } dd { code { (key) } }
            }
            @if let Some(checkpoint) = &checkpoint {
                details {
                    summary { "The signed checkpoint. Keep a copy elsewhere, to catch a rollback." }
                    pre.snippet { (checkpoint.note()) }
                }
            }
            form method="post" action="ledger" { (visit.form_token()) button { "Verify the whole ledger" } }
        }
        @match entries {
            None => (empty("The entries are not shown", "They hold what people said, so they need the scope explain too.")),
            Some(entries) if entries.is_empty() => (empty("No entries", "The first is written when a policy is published.")),
            Some(entries) => {
                table.card {
                    thead { tr { th { "Entry" } th { "When" } th { "What" } th { "Written by" } } }
                    tbody { @for entry in entries.iter().rev() { (row(entry)) } }
                }
                (pager(visit, (before > 0).then(|| (before + 1).to_string()).as_deref()))
            }
        }
    };
    Ok(visit.show("Ledger", content))
}

#[derive(Default, Deserialize)]
struct Payload {
    because: Option<String>,
    admin: Option<Value>,
    event: Option<StoredEvent>,
}

fn row(entry: &Entry) -> Markup {
    let payload: Payload = serde_json::from_str(&entry.payload).unwrap_or_default();
    html! {
        tr {
            td.figure { (entry.position) }
            td.when { @if let Some(time) = Time::from_unix_micros(entry.time) { (instant(time)) } }
            td.wide {
                @match (&payload.event, &payload.admin) {
                    (Some(event), _) => (event_in_brief(event)),
                    (_, Some(admin)) => (change_in_brief(admin)),
                    _ => "Deadlines passed",
                }
                @if matches!(&payload.event, Some(StoredEvent::Acted(_))) {
                    " " a.small download href={ "evidence?position=" (entry.position) } aria-label={ "Evidence for entry " (entry.position) } { "Evidence" }
                }
                @if let Some(reason) = &payload.because { p.quiet.small { bdi { (reason) } } }
            }
            td.actor { code { (entry.actor) } }
        }
    }
}

fn change_in_brief(admin: &Value) -> String {
    let kind = admin.as_object().and_then(|it| it.keys().next()).map_or("", String::as_str);
    match (kind, admin["set"]["space"].as_str()) {
        ("published", _) => "A policy was published".into(),
        (_, Some("keys")) => "A key was made or revoked".into(),
        (_, Some("links")) => "A sign-in link was used".into(),
        (_, Some("sign-outs")) => "Signed out".into(),
        (_, Some(crate::overrides::REJECTED)) => {
            let position = admin["set"]["name"].as_str().unwrap_or_default();
            format!("The override of entry {position} was rejected")
        }
        (_, Some(space)) => format!("A setting changed: {space}"),
        _ => capitalised(kind),
    }
}

fn event_in_brief(event: &StoredEvent) -> Markup {
    let code = |value: &dyn ToString| highlighted(&value.to_string());
    html! {
        @match event {
            StoredEvent::Acted(deed) => {
                @let outcome = deed.reason.outcome();
                @if deed.overriding.is_some() { (badge(Tone::Warn, "Override")) }
                @else { (badge(outcome.into(), capitalised(outcome.as_str()))) }
                " " (code(&deed.request))
                @if deed.manner == Manner::Observed { span.quiet { " (logged afterwards)" } }
            }
            StoredEvent::Wrote(changes) => { (counted(changes.len(), "fact", "facts")) " changed" }
            StoredEvent::Submitted { speaker, .. } => { (code(speaker)) " replaced their statements" }
            StoredEvent::Told(telling) => { (code(&telling.sender)) " told " (code(&telling.receiver)) }
            StoredEvent::Settled { request, approved, .. } => { @if *approved { "Approved " } @else { "Rejected " } (code(request)) }
            StoredEvent::Derived { derivation, .. } => { (code(&derivation.creator)) " derived " (code(&derivation.object)) }
            StoredEvent::Accepted(position) => { "The override of entry " (position) " was accepted" }
            StoredEvent::Completed(position) => { "The action of entry " (position) " ended" }
            StoredEvent::Revoked(tells) => { (counted(tells.len(), "tell", "tells")) " revoked" }
            StoredEvent::Ingested(reports) => { (counted(reports.len(), "lineage event", "lineage events")) }
        }
    }
}
