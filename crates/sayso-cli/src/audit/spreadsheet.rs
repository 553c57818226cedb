//! The CSV: a row for each finding, violated duty and derivation, and no cell that is a formula.

use std::io::{self, Write};

use sayso::Citation;
use sayso::audit::{Finding, Kind, Objection, Report};
use sayso::duties::Tracked;

use super::words;
use crate::output::one_line;

type Row = [String; HEADER.len()];

const HEADER: [&str; 12] = [
    "kind",
    "verdict",
    "line",
    "place",
    "time",
    "actor",
    "what",
    "blames",
    "reason",
    "summary",
    "label",
    "statement",
];

/// Excel reads a file as UTF-8 only if it is marked, and a program on a pipe wants no mark.
pub fn write(report: &Report, is_marked: bool, out: &mut dyn Write) -> io::Result<()> {
    if is_marked {
        out.write_all("\u{feff}".as_bytes())?;
    }
    let rows = std::iter::once(HEADER.map(String::from))
        .chain(report.findings.iter().map(finding))
        .chain(report.duties.iter().map(duty))
        .chain(report.derivations.iter().map(derivation));
    let mut writer = csv::Writer::from_writer(out);
    for row in rows {
        writer.write_record(row.map(|cell| inert(&cell))).map_err(|error| {
            match error.into_kind() {
                // Its own conversion would hide that a pipe was closed.
                csv::ErrorKind::Io(error) => error,
                other => io::Error::other(format!("{other:?}")),
            }
        })?;
    }
    writer.flush()
}

fn finding(finding: &Finding) -> Row {
    let kind = match finding.kind {
        Kind::Tell => "tell",
        Kind::Unreadable => "unreadable",
        _ => "action",
    };
    let (label, statement) = cited(finding.statement.as_ref());
    [
        kind.into(),
        finding.verdict.to_string(),
        or_empty(finding.line),
        or_empty(finding.line.is_none().then(|| words::place_of(finding))),
        or_empty(finding.time),
        or_empty(finding.actor.as_ref()),
        or_empty(finding.what.as_ref()),
        finding.blames.join(" + "),
        or_empty(finding.reason),
        finding.summary.clone(),
        label,
        statement,
    ]
}

fn duty(tracked: &Tracked) -> Row {
    let holder = tracked.duty.holder.to_string();
    [
        "duty".into(),
        "violated".into(),
        String::new(),
        String::new(),
        tracked.duty.deadline.to_string(),
        holder.clone(),
        tracked.duty.to_string(),
        holder,
        String::new(),
        format!("It was owed after {}.", tracked.request),
        or_empty(tracked.label.as_ref()),
        tracked.place.clone(),
    ]
}

fn derivation(made: &Objection) -> Row {
    let (label, statement) = cited(made.statement.as_ref());
    [
        "derivation".into(),
        "unjustified".into(),
        String::new(),
        String::new(),
        made.time.to_string(),
        made.creator.clone(),
        made.objects.join(" + "),
        made.creator.clone(),
        String::new(),
        words::first_line(&made.cause).into(),
        label,
        statement,
    ]
}

fn cited(statement: Option<&Citation>) -> (String, String) {
    let parts =
        |each: &Citation| (or_empty(each.label.as_ref()), format!("{}:{}", each.file, each.line));
    statement.map(parts).unwrap_or_default()
}

fn or_empty(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// Puts a `'` before whatever could start a formula. That goes for after a `;` or a `,` too, since
/// a spreadsheet that splits at semicolons loses track of the quotes.
fn inert(cell: &str) -> String {
    let mut safe = String::with_capacity(cell.len());
    for part in one_line(cell).split_inclusive([';', ',']) {
        let start = part.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
        if start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) {
            safe.push('\'');
        }
        safe += part;
    }
    safe
}
