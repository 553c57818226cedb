//! What needs attention, as far as the caller may see it.

use maud::{Markup, html};

use super::{duties, may_open, reviews};
use crate::console::html::{Tone, empty, heading, highlighted, listed, number, relative, tile};
use crate::console::{Answer, Door, Page, Visit, now};
use crate::http::Access::AnyKey;

const MOST_LINES: usize = 5;

pub fn pages() -> Vec<Page> {
    vec![Page::get("/overview", Door::Staff(AnyKey), overview)]
}

fn panel(title: &str, address: &str, lines: &[Markup], nothing: &str) -> Markup {
    html! {
        section.card {
            header.spread { h2 { (title) } a href=(address) aria-label={ "See all: " (title) } { "See all" } }
            @if lines.is_empty() { p.quiet { (nothing) } }
            ul.rows { @for line in lines { li { (line) } } }
        }
    }
}

fn overview(visit: &Visit) -> Answer {
    let (may, now) = (|page| may_open(&visit.caller, page), now());
    let (mut tiles, mut panels) = (Vec::new(), Vec::new());
    if may("reviews") {
        let waiting = reviews::waiting(visit)?;
        tiles.push(tile("reviews", waiting.len(), "waiting for an officer", Tone::Warn));
        let line = |case: &reviews::Case| {
            html! {
                (highlighted(&case.request.to_string()))
                p.quiet.small { (case.kind()) ", " (relative(case.time, now)) }
            }
        };
        let lines: Vec<_> = waiting.iter().take(MOST_LINES).map(line).collect();
        panels.push(panel(
            "Waiting for an officer",
            "reviews",
            &lines,
            "Nothing waits for a verdict.",
        ));
    }
    if may("duties") {
        let (due, overdue) = (visit.sayso().due()?, visit.sayso().violated()?);
        tiles.push(tile("duties?status=overdue", overdue.len(), "duties overdue", Tone::Bad));
        tiles.push(tile("duties?status=due", due.len(), "duties due", Tone::Info));
        let line = |each: &sayso::duties::Tracked| {
            html! { (duties::task(&each.duty)) p.quiet.small { "Due " (relative(each.duty.deadline, now)) } }
        };
        let lines: Vec<_> = due.iter().take(MOST_LINES).map(line).collect();
        panels.push(panel("Next deadlines", "duties?status=due", &lines, "No duty is open."));
    }
    if may("zombies") {
        tiles.push(tile("zombies", visit.sayso().zombies()?.len(), "zombies", Tone::Bad));
    }
    let (status, scopes) = (visit.app.durable.status(), &visit.caller.scopes);
    let content = html! {
        (heading("Overview", "What needs attention now."))
        @if tiles.is_empty() {
            (empty("Nothing here for this key", "The console's pages need the scope explain, record, officer or audit."))
        }
        div.tiles { @for tile in tiles { (tile) } }
        div.pair { @for panel in panels { (panel) } }
        dl.card.facts {
            dt { "Policy" }
            dd { @if status.policy_version == 0 { "None is published, so every request is denied" } @else { "Version " (status.policy_version) } }
            dt { "Ledger" } dd { "At position " (number(status.position as usize)) }
            dt { "Your scopes" } dd { @if scopes.is_empty() { "None" } (listed(scopes, "and")) }
        }
    };
    Ok(visit.show("Overview", content))
}
