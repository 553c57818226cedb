//! Chains of responsibility, drawn from the first grant down to what was done with it.

use std::collections::HashMap;

use maud::{Markup, html};
use sayso::audit::{Finding, Kind, Link, Verdict};

use super::findings::Detailed;
use super::parts::{badge, code, cut_short, empty, time};
use crate::audit::tally::Tally;
use crate::audit::words::short_line;
use crate::output::counted;

const MOST_CHAINS: usize = 50;
const MOST_LINES: usize = 12;

pub fn section(tally: &Tally, detailed: &Detailed) -> Markup {
    let chains = chains(tally);
    html! {
        @if chains.is_empty() { (empty("No finding involves a grant from one person to another.")) }
        @else {
            p.lead {
                "People pass on permissions by " em { "telling" } " each other what they may do. "
                "Whoever grants more than they may answers for it, and whoever relies on them does "
                "not. Read each chain downwards."
            }
        }
        (cut_short(MOST_CHAINS, chains.len()))
        @for alike in chains.iter().take(MOST_CHAINS) {
            @if let [finding, others @ ..] = &alike[..] {
                ol.chain {
                    @for link in finding.chain.iter().rev() { (told(link)) }
                    (ending(finding, others.len(), detailed))
                    @for link in &finding.passed_on { (told(link)) }
                    @if !finding.relied_on_by.is_empty() { (reliance("the log", ["Line ", "Lines "], &finding.relied_on_by)) }
                    @if !finding.relied_on_at.is_empty() { (reliance("the ledger", ["Entry ", "Entries "], &finding.relied_on_at)) }
                }
            }
        }
    }
}

/// One person's actions that rest on the same tells with the same verdict are drawn once.
fn chains<'r>(tally: &Tally<'r>) -> Vec<Vec<&'r Finding>> {
    let (mut chains, mut known) = (Vec::<Vec<_>>::new(), HashMap::new());
    for finding in tally.those(|each| each.kind == Kind::Tell || !each.chain.is_empty()) {
        let tells = finding.chain.iter().map(|link| (link.time, &link.sender, &link.formula));
        let key = (tells.collect::<Vec<_>>(), &finding.actor, finding.verdict);
        let index = match finding.kind {
            Kind::Tell => chains.len(),
            _ => *known.entry(key).or_insert(chains.len()),
        };
        match chains.get_mut(index) {
            Some(alike) => alike.push(finding),
            None => chains.push(vec![finding]),
        }
    }
    // So that the limit on chains never hides a blamed one behind those that are settled.
    chains.sort_by_key(|alike| alike.iter().all(|finding| finding.blames.is_empty()));
    chains
}

fn told(link: &Link) -> Markup {
    html! {
        li.(link.verdict) {
            p.meta {
                span {
                    strong { (short_line(&link.sender)) } " told "
                    strong { (short_line(&link.receiver)) }
                }
                (time(link.time))
                (tell_badge(link.verdict))
                @if let Some(revoked) = link.revoked { span { "revoked " (time(revoked)) } }
            }
            (code(&link.formula))
        }
    }
}

fn ending(finding: &Finding, others: usize, detailed: &Detailed) -> Markup {
    let is_tell = finding.kind == Kind::Tell;
    html! {
        li.(finding.verdict) {
            p.meta {
                span {
                    strong { (short_line(finding.actor.as_deref().unwrap_or_default())) }
                    @if is_tell { " granted" } @else { " acted" }
                }
                @if let Some(when) = finding.time { (time(when)) }
                @if is_tell { (tell_badge(finding.verdict)) } @else { (badge(finding.verdict)) }
            }
            (code(finding.what.as_deref().unwrap_or_default()))
            p.aside {
                (detailed.link(finding))
                @if others > 0 { ", and " (counted(others, "more action")) " on the same grounds" }
            }
        }
    }
}

fn tell_badge(verdict: Verdict) -> Markup {
    match verdict {
        Verdict::Unjustified => html! { span.badge.overstepped { "overstepped" } },
        _ => badge(verdict),
    }
}

fn reliance(within: &str, [one, several]: [&str; 2], lines: &[impl ToString]) -> Markup {
    let shown: Vec<_> = lines.iter().take(MOST_LINES).map(ToString::to_string).collect();
    html! {
        li {
            p.meta { strong { "Relied on in " (within) } }
            p {
                @if lines.len() == 1 { (one) } @else { (several) }
                (shown.join(", "))
                @if lines.len() > MOST_LINES { " and others" }
                ". The blame lies with whoever overstepped."
            }
        }
    }
}
