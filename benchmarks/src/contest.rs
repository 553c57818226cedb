//! Runs a case's trials, each in a process of its own, and holds all to the floor's decisions.

use std::process::{Command, Stdio};

use crate::cases::{Case, Side};
use crate::measure::Measured;
use crate::report::{Outcome, Row};
use crate::{Options, Result};

/// A quick engine is done in so short a time that one trial shows mostly the machine's mood.
const FINAL_TRIALS: usize = 5;
/// In nanoseconds. An engine that takes longer to load has one trial.
const QUICK_LOAD: f64 = 6e9;

/// Fails unless every decision is the floor's.
fn trial(case: &Case, engine: &str, floor: Option<&Row>, options: &Options) -> Result<Measured> {
    let trial = format!("{}: {engine}", case.name);
    eprintln!("{trial}");
    let output = Command::new(std::env::current_exe()?)
        .args(["--trial", &trial])
        .args(options.quick.then_some("--quick"))
        .stderr(Stdio::inherit())
        .output()?;
    if !output.status.success() {
        return Err(format!("`{trial}` failed: {}", output.status).into());
    }
    let measured: Measured = serde_json::from_slice(&output.stdout)?;
    let expected = &floor.map_or(&measured, |floor| &floor.measured).answers;
    match (0..measured.answers.len()).find(|&at| measured.answers.get(at) != expected.get(at)) {
        Some(at) => Err(format!("`{trial}` differs from the floor on request {at}").into()),
        None => Ok(measured),
    }
}

pub fn run(case: Case, options: &Options) -> Result<Outcome> {
    let is_wanted = |engine| options.wants(&format!("{}: {engine}", case.name));
    let needs_floor = case.entrants.iter().any(|entrant| is_wanted(entrant.name));
    let mut rows: Vec<Row> = Vec::new();
    for entrant in &case.entrants {
        if is_wanted(entrant.name) || needs_floor && entrant.side == Side::Floor {
            let measured = trial(&case, entrant.name, rows.first(), options)?;
            rows.push(Row { side: entrant.side, name: entrant.name, measured });
        }
    }
    if case.target.is_some() && !options.quick {
        repeat_finalists(&case, &mut rows, options)?;
    }
    Ok(Outcome { case, rows })
}

/// Sayso and the fastest peer take turns, and each keeps the trial with its middle median.
fn repeat_finalists(case: &Case, rows: &mut [Row], options: &Options) -> Result<()> {
    let on = |side| (0..rows.len()).filter(|&place| rows[place].side == side).collect::<Vec<_>>();
    let median = |place: &usize| rows[*place].measured.median;
    let peer = on(Side::Peer).into_iter().min_by(|a, b| median(a).total_cmp(&median(b)));
    let finalists = on(Side::Sayso).first().copied().into_iter().chain(peer);
    let finalists = finalists.filter(|&place| rows[place].measured.load < QUICK_LOAD);
    let mut trials: Vec<_> =
        finalists.map(|place| (place, vec![rows[place].measured.clone()])).collect();
    for _ in 1..FINAL_TRIALS {
        for (place, all) in &mut trials {
            all.push(trial(case, rows[*place].name, rows.first(), options)?);
        }
    }
    for (place, mut all) in trials {
        all.sort_by(|a, b| a.median.total_cmp(&b.median));
        rows[place].measured = all.swap_remove(FINAL_TRIALS / 2);
    }
    Ok(())
}
