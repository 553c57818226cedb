//! Sayso beside Cedar, Regorus and Casbin. docs/performance.md has the method.

// Some of a workload's parts are only for the peers' encodings.
#![cfg_attr(not(feature = "peers"), allow(dead_code))]

mod cases;
mod engines;
mod measure;
mod plot;
mod report;
mod scaling;
mod workloads;

use std::path::PathBuf;
use std::process::{Command, ExitCode, Stdio};

use clap::Parser;

use cases::{Case, Scale, Side};
use measure::Measured;
use report::{Outcome, Row};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Runs the benchmark, prints its tables, and writes results.md and results.svg.
#[derive(Parser)]
struct Options {
    /// Use small workloads, which take seconds
    #[arg(long)]
    quick: bool,
    /// Run only the trials whose "workload: engine" holds this text, or "scaling"
    #[arg(long, value_name = "TEXT")]
    only: Vec<String>,
    /// The folder to write to
    #[arg(long, value_name = "FOLDER", default_value = concat!(env!("CARGO_MANIFEST_DIR"), "/target"))]
    out: PathBuf,
    /// Run this one trial in this process and print JSON, as for a profiler
    #[arg(long, value_name = "WORKLOAD: ENGINE")]
    trial: Option<String>,
}

impl Options {
    fn wants(&self, name: &str) -> bool {
        self.only.is_empty() || self.only.iter().any(|part| name.contains(part))
    }
}

fn in_a_process(trial: &str, options: &Options) -> Result<Measured> {
    eprintln!("{trial}");
    let output = Command::new(std::env::current_exe()?)
        .args(["--trial", trial])
        .args(options.quick.then_some("--quick"))
        .stderr(Stdio::inherit())
        .output()?;
    if !output.status.success() {
        return Err(format!("`{trial}` failed: {}", output.status).into());
    }
    Ok(serde_json::from_slice(&output.stdout)?)
}

/// Fails unless every decision is the floor's.
fn compete(case: Case, options: &Options) -> Result<Outcome> {
    let mut rows: Vec<Row> = Vec::new();
    let trial = |name| format!("{}: {name}", case.name);
    let is_wanted = case.entrants.iter().any(|entrant| options.wants(&trial(entrant.name)));
    for entrant in &case.entrants {
        let (name, side, trial) = (entrant.name, entrant.side, trial(entrant.name));
        if !(options.wants(&trial) || is_wanted && side == Side::Floor) {
            continue;
        }
        let measured = in_a_process(&trial, options)?;
        let expected = &rows.first().map_or(&measured, |floor| &floor.measured).answers;
        if let Some(position) =
            (0..measured.answers.len()).find(|&at| measured.answers.get(at) != expected.get(at))
        {
            return Err(format!("`{trial}` differs from the floor on request {position}").into());
        }
        if side == Side::Floor {
            let permits = expected.iter().filter(|&&permits| permits).count();
            eprintln!("  {}% of the requests are permitted", 100 * permits / expected.len());
        }
        rows.push(Row { side, name, measured });
    }
    Ok(Outcome { case, rows })
}

fn run(options: &Options) -> Result<()> {
    let scale = if options.quick { Scale::QUICK } else { Scale::FULL };
    let cases = cases::all(scale);
    if let Some(trial) = &options.trial {
        let (workload, engine) = trial.split_once(": ").unwrap_or_default();
        let mut entrants =
            cases.iter().filter(|case| case.name == workload).flat_map(|case| &case.entrants);
        let entrant =
            entrants.find(|entrant| entrant.name == engine).ok_or("there is no such trial")?;
        println!("{}", serde_json::to_string(&(entrant.run)()?)?);
        return Ok(());
    }
    let mut outcomes =
        cases.into_iter().map(|case| compete(case, options)).collect::<Result<Vec<_>>>()?;
    outcomes.retain(|outcome| !outcome.rows.is_empty());
    let scaling = if options.wants("scaling") { scaling::all(scale)? } else { Vec::new() };
    let tables = report::markdown(&outcomes, scaling)?;
    print!("{tables}");
    std::fs::create_dir_all(&options.out)?;
    std::fs::write(options.out.join("results.md"), tables)?;
    std::fs::write(options.out.join("results.svg"), plot::svg(&outcomes)?)?;
    eprintln!("wrote results.md and results.svg to {}", options.out.display());
    Ok(())
}

fn main() -> ExitCode {
    match run(&Options::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
