//! Findings in full, and the short lines that point to them from other sections.

use std::collections::HashMap;

use maud::{Markup, html};
use sayso::Reason;
use sayso::audit::{Finding, Kind};

use super::parts::{badge, block, code, cut_short, empty, time};
use crate::audit::tally::Tally;
use crate::audit::words::{self, short_line};
use crate::output::number;

/// For each verdict, so that a flood of one does not push out the others.
const MOST_DETAILED: usize = 200;
const MOST_SENTENCES: usize = 100;

/// The findings that get a card.
pub struct Detailed<'r> {
    by_verdict: Vec<Vec<&'r Finding>>,
    /// By address, since two findings can share a line of the history.
    numbers: HashMap<*const Finding, usize>,
}

impl<'r> Detailed<'r> {
    pub fn choose(tally: &Tally<'r>) -> Self {
        let readable = tally.those(|finding| finding.kind != Kind::Unreadable);
        let by_verdict: Vec<_> =
            readable.chunk_by(|a, b| a.verdict == b.verdict).map(<[_]>::to_vec).collect();
        let shown = by_verdict.iter().flat_map(|group| group.iter().take(MOST_DETAILED));
        let numbers = shown.map(|&finding| std::ptr::from_ref(finding)).zip(1..).collect();
        Self { by_verdict, numbers }
    }

    fn id(&self, finding: &Finding) -> Option<String> {
        self.numbers.get(&std::ptr::from_ref(finding)).map(|number| format!("finding-{number}"))
    }

    /// Its place, as a link if it has a card.
    pub fn link(&self, finding: &Finding) -> Markup {
        let place = short_line(&words::place_of(finding));
        html! {
            @match self.id(finding) {
                Some(id) => a href={ "#" (id) } { (place) },
                None => span { (place) },
            }
        }
    }

    /// The first `most`, a line each.
    pub fn briefly(&self, findings: &[&Finding], most: usize) -> Markup {
        html! {
            ul.brief {
                @for finding in findings.iter().take(most) {
                    li {
                        (badge(finding.verdict))
                        (code(finding.what.as_deref().unwrap_or_default()))
                        span.meta {
                            (self.link(finding))
                            @if let Some(when) = finding.time { (time(when)) }
                        }
                    }
                }
            }
            (cut_short(most, findings.len()))
        }
    }

    pub fn section(&self) -> Markup {
        html! {
            @if self.by_verdict.is_empty() { (empty("No action or tell was questioned.")) }
            @for group in &self.by_verdict {
                @if let Some(first) = group.first() {
                    h3.verdict { (first.verdict) " " span.aside { (number(group.len())) } }
                }
                (cut_short(MOST_DETAILED, group.len()))
                @for finding in group.iter().take(MOST_DETAILED) { (self.card(finding)) }
            }
        }
    }

    fn card(&self, finding: &Finding) -> Markup {
        html! {
            article.card.(finding.verdict) id=[self.id(finding)] {
                p.meta {
                    (badge(finding.verdict))
                    span { (short_line(&words::place_of(finding))) }
                    @if let Some(when) = finding.time { (time(when)) }
                }
                h4 { (code(finding.what.as_deref().unwrap_or_default())) }
                p { (short_line(&finding.summary)) }
                dl.facts {
                    dt { "Who answers" }
                    @if finding.blames.is_empty() { dd { "Nobody" } }
                    @else { dd { strong { (short_line(&finding.blames.join(", "))) } } }
                    @if let Some(statement) = &finding.statement {
                        @if finding.reason == Some(Reason::Override) { dt { "Override under" } }
                        @else { dt { "Statement" } }
                        dd { (short_line(&words::statement_name(statement))) }
                    }
                    @if !finding.proof.is_empty() { dt { "Reasoning" } dd { (proof(finding)) } }
                }
                @if let Some(explanation) = &finding.explanation {
                    details.technical {
                        summary { "The decision at the time, in full" }
                        (block(explanation))
                    }
                }
            }
        }
    }
}

fn proof(finding: &Finding) -> Markup {
    html! {
        ol.proof {
            @for sentence in finding.proof.iter().take(MOST_SENTENCES) {
                li { (short_line(sentence)) }
            }
        }
        @if finding.proof.len() > MOST_SENTENCES {
            p.cut { "It goes on in the output of " code { "sayso audit --json" } "." }
        }
    }
}
