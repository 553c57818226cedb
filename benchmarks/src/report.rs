//! The results as Markdown tables.

use std::fmt::{self, Write};

use crate::cases::{CONSENT, Case, OWN_STATEMENTS, Side, TENFOLD_CONSENT};
use crate::measure::Measured;

pub struct Row {
    pub side: Side,
    pub name: &'static str,
    pub measured: Measured,
}

pub struct Outcome {
    pub case: Case,
    pub rows: Vec<Row>,
}

impl Outcome {
    fn sayso(&self) -> Option<&Measured> {
        self.rows.iter().find(|row| row.side == Side::Sayso).map(|row| &row.measured)
    }

    fn fastest_peer(&self, time: fn(&Measured) -> f64) -> Option<&Row> {
        let peers = self.rows.iter().filter(|row| row.side == Side::Peer);
        peers.min_by(|a, b| time(&a.measured).total_cmp(&time(&b.measured)))
    }
}

#[derive(Clone, Copy)]
pub enum Target {
    AtLeast(f64),
    AtMost(f64),
}

impl Target {
    fn judge(self, value: f64) -> String {
        let (limit, is_met) = match self {
            Self::AtLeast(least) => (format!("≥ {least}"), value >= least),
            Self::AtMost(most) => (format!("≤ {most}"), value <= most),
        };
        format!("{limit}: {}", if is_met { "met" } else { "**missed**" })
    }
}

/// A row that sets one figure of Sayso's against another.
pub struct Comparison(String);

impl Comparison {
    pub fn new(
        what: impl fmt::Display,
        [baseline, value]: [f64; 2],
        show: fn(f64) -> String,
        target: Target,
    ) -> Self {
        let (ratio, baseline, value) = (value / baseline, show(baseline), show(value));
        Self(format!("| {what} | {baseline} | {value} | {ratio:.2} | {} |", target.judge(ratio)))
    }

    pub fn unmeasured(what: &str) -> Self {
        Self(format!("| {what} | | | | **not measured** |"))
    }
}

pub fn count(number: usize) -> String {
    match number {
        ..1_000 => number.to_string(),
        _ => format!("{},{:03}", count(number / 1_000), number % 1_000),
    }
}

pub fn time(nanoseconds: f64) -> String {
    match nanoseconds {
        ..1e3 => format!("{nanoseconds:.0} ns"),
        ..1e6 => format!("{:.1} µs", nanoseconds / 1e3),
        ..1e9 => format!("{:.1} ms", nanoseconds / 1e6),
        _ => format!("{:.1} s", nanoseconds / 1e9),
    }
}

fn megabytes(bytes: f64) -> String {
    format!("{} MB", count((bytes / 1e6).ceil() as usize))
}

fn headline(text: &mut String, outcomes: &[Outcome]) -> fmt::Result {
    writeln!(text, "| Workload | Sayso | Fastest peer | Ratio | Target | Ratio from names |")?;
    writeln!(text, "|---|---|---|---|---|---|")?;
    for outcome in outcomes {
        let peers = outcome
            .fastest_peer(|each| each.median)
            .zip(outcome.fastest_peer(|each| each.from_names));
        let (Some(target), Some(sayso), Some((peer, from_names))) =
            (outcome.case.target, outcome.sayso(), peers)
        else {
            continue;
        };
        let ratio = peer.measured.median / sayso.median;
        writeln!(
            text,
            "| {} | {} | {}: {} | {ratio:.1} | {} | {:.1} |",
            outcome.case.name,
            time(sayso.median),
            peer.name,
            time(peer.measured.median),
            Target::AtLeast(target).judge(ratio),
            from_names.measured.from_names / sayso.from_names
        )?;
    }
    Ok(())
}

fn details(text: &mut String, outcomes: &[Outcome]) -> fmt::Result {
    writeln!(
        text,
        "| Workload | Engine | Median | p99 | From names | Load | Memory | Peak | Decisions |"
    )?;
    writeln!(text, "|---|---|---|---|---|---|---|---|---|")?;
    for Outcome { case, rows } in outcomes {
        for (position, Row { name, measured, .. }) in rows.iter().enumerate() {
            let workload = if position == 0 { &case.name } else { "" };
            let times =
                [measured.median, measured.p99, measured.from_names, measured.load].map(time);
            let memory = measured.memory.unwrap_or_default().map(|bytes| match case.people {
                _ if measured.memory.is_none() => "?".into(),
                Some(people) => format!("{} B each", count(bytes as usize / people)),
                None => megabytes(bytes as f64),
            });
            let (times, memory) = (times.join(" | "), memory.join(" | "));
            writeln!(
                text,
                "| {workload} | {name} | {times} | {memory} | {} |",
                count(measured.answers.len())
            )?;
        }
    }
    Ok(())
}

/// The comparisons that the trials give.
fn among_people(outcomes: &[Outcome]) -> Option<Vec<Comparison>> {
    let find = |name| outcomes.iter().find(|outcome| outcome.case.name == name);
    let (consent, people) = (find(CONSENT)?.sayso()?, find(CONSENT)?.case.people?);
    let mut all = Vec::new();
    let bytes = |bytes: f64| format!("{bytes:.0} B");
    for ((when, limit), used) in [("loaded", 300.0), ("at the peak", 600.0)]
        .into_iter()
        .zip(consent.memory.into_iter().flatten())
    {
        let what = format!("Memory for each person {when}, against the limit");
        all.push(Comparison::new(
            what,
            [limit, used as f64 / people as f64],
            bytes,
            Target::AtMost(1.0),
        ));
    }
    if let Some(own) = find(OWN_STATEMENTS).and_then(Outcome::sayso) {
        let what = "A decision on people's own statements, against Consent";
        all.push(Comparison::new(what, [consent.median, own.median], time, Target::AtMost(2.0)));
    }
    if let Some(tenfold) = find(TENFOLD_CONSENT).and_then(Outcome::sayso) {
        let sizes = format!("{} people, against {}", count(10 * people), count(people));
        let target = Target::AtMost(12.0);
        all.push(Comparison::new(
            format!("Loading {sizes}"),
            [consent.load, tenfold.load],
            time,
            target,
        ));
        if let (Some([small, _]), Some([large, _])) = (consent.memory, tenfold.memory) {
            all.push(Comparison::new(
                format!("Memory for {sizes}"),
                [small as f64, large as f64],
                megabytes,
                target,
            ));
        }
    }
    Some(all)
}

pub struct Table {
    /// What the docs call it.
    pub name: &'static str,
    pub markdown: String,
}

pub fn tables(outcomes: &[Outcome], others: Vec<Comparison>) -> Result<[Table; 3], fmt::Error> {
    let mut tables =
        ["headline", "comparisons", "details"].map(|name| Table { name, markdown: String::new() });
    headline(&mut tables[0].markdown, outcomes)?;
    let text = &mut tables[1].markdown;
    writeln!(text, "| Case | Baseline | Measured | Ratio | Target |\n|---|---|---|---|---|")?;
    for Comparison(row) in among_people(outcomes).into_iter().flatten().chain(others) {
        writeln!(text, "{row}")?;
    }
    details(&mut tables[2].markdown, outcomes)?;
    Ok(tables)
}
