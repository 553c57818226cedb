//! Wording that the summary, the CSV and the page share.

use sayso::Citation;
use sayso::audit::{Finding, Kind, Report, Verdict};
use sayso::duties::Tracked;

use super::tally::Charges;
use crate::output::{counted, one_line};

/// Stands where a statement's name would, for an action that none refused.
pub const NO_STATEMENT: &str = "the lack of a permit";

/// A row can hold a megabyte, and no reader wants that on one line.
const LONGEST_LINE: usize = 600;

/// Users' text on one line of bounded length, with nothing in it that could hide or reorder text.
pub fn short_line(text: &str) -> String {
    match text.char_indices().nth(LONGEST_LINE) {
        Some((end, _)) => one_line(&text[..end]) + "…",
        None => one_line(text),
    }
}

pub fn first_line(text: &str) -> &str {
    text.lines().next().unwrap_or_default()
}

pub fn place_of(finding: &Finding) -> String {
    let line = finding.line.map(|line| format!("line {line}"));
    let entry = finding.position.map(|position| format!("entry {position}"));
    line.or(entry).or_else(|| finding.place.clone()).unwrap_or_else(|| "the log".into())
}

/// The lines and entries whose proofs rest on a tell.
pub fn reliance(tell: &Finding) -> Vec<String> {
    let lines = tell.relied_on_by.iter().map(|line| format!("line {line}"));
    lines.chain(tell.relied_on_at.iter().map(|position| format!("entry {position}"))).collect()
}

pub fn statement_name(statement: &Citation) -> String {
    let Citation { speaker, label, file, line, .. } = statement;
    let label = label.as_ref().map_or("the statement".into(), |label| format!("@{label}"));
    match speaker.as_str() {
        "controller" => format!("{label} at {file}:{line}"),
        _ => format!("{label} of {speaker} at {file}:{line}"),
    }
}

/// What was to be done, without by whom or when.
pub fn task(tracked: &Tracked) -> String {
    let objects: Vec<_> = tracked.duty.objects.iter().map(ToString::to_string).collect();
    format!("{} on {}", tracked.duty.action, objects.join(" + "))
}

pub fn charges(charges: &Charges) -> String {
    let tells = charges.findings.iter().filter(|finding| finding.kind == Kind::Tell).count();
    listed(&[
        (charges.findings.len() - tells, "action"),
        (tells, "tell"),
        (charges.duties, "violated duty"),
        (charges.derivations, "derivation"),
    ])
}

/// All that keeps a report from being clean.
pub fn outstanding(report: &Report) -> String {
    let count = |is_wanted: fn(&&Finding) -> bool| report.findings.iter().filter(is_wanted).count();
    let others = listed(&[
        (report.duties.len(), "violated duty"),
        (report.derivations.len(), "improper derivation"),
        (
            count(|each| each.verdict == Verdict::Undecided && each.kind != Kind::Unreadable),
            "undecided finding",
        ),
        (count(|each| each.kind == Kind::Unreadable), "unreadable row"),
    ]);
    match count(|each| !each.blames.is_empty()) {
        0 => others,
        blamed if others.is_empty() => format!("{} to answer for", counted(blamed, "finding")),
        blamed => format!("{} to answer for, {others}", counted(blamed, "finding")),
    }
}

fn listed(counts: &[(usize, &str)]) -> String {
    let present = counts.iter().filter(|(count, _)| *count > 0);
    present.map(|&(count, noun)| counted(count, noun)).collect::<Vec<_>>().join(", ")
}
