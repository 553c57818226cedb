//! The console's pages, in a file for each topic.

mod ask;
mod audit;
mod duties;
mod ledger;
mod lineage;
mod overview;
mod policy;
mod reviews;

use super::{Door, Page};
use crate::access::Caller;

/// Each with its pages. The first that a caller may open is where the navigation leads.
const SECTIONS: [(&str, &[&str]); 8] = [
    ("Overview", &["overview"]),
    ("Ask", &["ask"]),
    ("Policy", &["policy", "policy-versions", "policy-version"]),
    ("Lineage", &["lineage", "zombies", "zombie"]),
    ("Duties", &["duties"]),
    ("Reviews", &["reviews"]),
    ("Audit", &["audit"]),
    ("Ledger", &["ledger"]),
];

pub fn pages() -> Vec<Page> {
    let topics = [
        overview::pages(),
        ask::pages(),
        policy::pages(),
        lineage::pages(),
        duties::pages(),
        reviews::pages(),
        audit::pages(),
        ledger::pages(),
    ];
    topics.concat()
}

/// Whether a link to the page would lead anywhere for this caller.
fn may_open(caller: &Caller, name: &str) -> bool {
    let page = pages().into_iter().find(|page| page.path[1..] == *name);
    matches!(page, Some(Page { door: Door::Staff(access), .. }) if access.admit(caller).is_ok())
}

pub fn sections(caller: &Caller) -> Vec<(&'static str, &'static [&'static str])> {
    let open = |(name, pages): (_, &'static [&'static str])| {
        Some((name, &pages[pages.iter().position(|page| may_open(caller, page))?..]))
    };
    SECTIONS.into_iter().filter_map(open).collect()
}
