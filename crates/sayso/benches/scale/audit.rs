//! Audits of long logs: one that the policy justifies, and one in which every row needs a proof.

use std::fmt::Write;

use sayso::audit::Audit;
use sayso::import::log;
use sayso::{Policy, Source, Time};

use crate::{Outcome, measure};

const HEADER: &str = "time,subject,action,resource,purpose\n";

/// A second for each row, in no order.
fn time_of(row: usize, rows: usize) -> Result<Time, Box<dyn std::error::Error>> {
    let first: Time = "2026-02-01".parse()?;
    let seconds = i64::try_from(row * 7_919 % rows)?;
    Ok(Time::from_unix_micros(first.unix_micros() + seconds * 1_000_000).ok_or("out of range")?)
}

pub fn justified() -> Outcome {
    const ROWS: usize = 1_000_000;
    const USERS: usize = 10_000;
    const CHARTS: usize = 100_000;
    const WARDS: usize = 50;
    let mut text = String::from(
        "principal user; type role, ward, chart; action read, amend; purpose care, billing;\n",
    );
    for ward in 0..WARDS {
        writeln!(
            text,
            "permit role:{ward} to read, amend on ward:{ward} for care; forbid role:{ward} to amend for billing;"
        )?;
    }
    (0..USERS).try_for_each(|user| writeln!(text, "user:{user} in role:{};", user % WARDS))?;
    (0..CHARTS).try_for_each(|chart| writeln!(text, "chart:{chart} in ward:{};", chart % WARDS))?;
    let policy = Policy::parse("bench", &text)?;
    let mut file = String::from(HEADER);
    for row in 0..ROWS {
        let (user, action) = (row * 31 % USERS, ["read", "amend"][row % 2]);
        // No two rows are for the same user and chart.
        let chart = (row * 104_729 + row / USERS) % (CHARTS / WARDS) * WARDS + user % WARDS;
        writeln!(file, "{},user:{user},{action},chart:{chart},care", time_of(row, ROWS)?)?;
    }
    let read = || log::read(file.as_bytes(), &Audit::new(&policy).log_options());
    let parsing = measure::each(1, |_| assert!(read().is_ok_and(|log| log.rows().len() == ROWS)));
    let auditing = measure::each(1, |_| {
        let report = read().map(|log| Audit::new(&policy).log(log).run());
        assert!(matches!(report, Ok(Ok(report)) if report.justified == ROWS));
    });
    measure::report(
        "Reading and auditing 1,000,000 justified rows, against only reading them",
        parsing,
        auditing,
    );
    Ok(())
}

/// The time of each row, where there are as many tells, in chains of two.
fn with_proofs(rows: usize) -> Result<f64, Box<dyn std::error::Error>> {
    let policy = Policy::parse(
        "bench",
        "principal user; type doc; action read; purpose care; permit anyone to create;",
    )?;
    let (mut history, mut file) = (String::new(), String::from(HEADER));
    for doc in 0..rows / 2 {
        let (owner, deputy, may) =
            (doc % 100, doc % 1_000, format!("may(user:{doc}, read, doc:{doc})"));
        writeln!(history, "create doc:{doc} by user:o{owner};")?;
        writeln!(
            history,
            "tell user:o{owner} to user:d{deputy} {{ may_say(user:d{deputy}, user:{doc}, {may}) }};"
        )?;
        writeln!(history, "tell user:d{deputy} to user:{doc} {{ {may} }};")?;
    }
    (0..rows).try_for_each(|row| {
        Ok::<_, Box<dyn std::error::Error>>(writeln!(
            file,
            "{},user:{1},read,doc:{1},care",
            time_of(row, rows)?,
            row / 2
        )?)
    })?;
    let audit = Audit::new(&policy).history(Source::new("history", &history));
    let log = log::read(file.as_bytes(), &audit.log_options())?;
    let (time, report) = measure::once(|| audit.log(log).run());
    assert_eq!(report?.justified, rows);
    Ok(time / rows as f64)
}

pub fn proofs() -> Outcome {
    let (few, many) = (with_proofs(10_000)?, with_proofs(100_000)?);
    measure::report(
        "Each of 100,000 rows that need proofs among 100,000 tells, against 10,000 among 10,000",
        few,
        many,
    );
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    if let Some(peak) = status.lines().find_map(|line| line.strip_prefix("VmHWM:")) {
        eprintln!("peak resident memory of this process: {}", peak.trim());
    }
    Ok(())
}
