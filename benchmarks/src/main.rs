//! Sayso beside Cedar, Regorus and Casbin. docs/performance.md has the method.

// Some of a workload's parts are only for the peers' encodings.
#![cfg_attr(not(feature = "peers"), allow(dead_code))]

mod cases;
mod contest;
mod docs;
mod engines;
mod measure;
mod plot;
mod report;
mod scaling;
mod service;
mod workloads;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

use cases::Scale;
use report::Comparison;
use service::{Baseline, Service};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Runs the benchmark, prints its tables, and writes results.md and results.svg.
#[derive(Parser)]
struct Options {
    /// Use small workloads, which take seconds
    #[arg(long)]
    quick: bool,
    /// Run only the trials whose "workload: engine" holds this text, or one of upkeep, threads,
    /// http, batch, sqlite and postgres (repeatable)
    #[arg(long, value_name = "TEXT")]
    only: Vec<String>,
    /// Also put the tables and the plot into docs/performance.md and README.md
    #[arg(long, conflicts_with_all = ["quick", "only"], requires = "postgres")]
    docs: bool,
    /// A PostgreSQL in which to make two schemas for a while
    #[arg(long, value_name = "URL")]
    postgres: Option<String>,
    /// The folder to write to
    #[arg(long, value_name = "FOLDER", default_value = concat!(env!("CARGO_MANIFEST_DIR"), "/target"))]
    out: PathBuf,
    /// Run this one trial in this process and print JSON, as for a profiler
    #[arg(long, value_name = "WORKLOAD: ENGINE")]
    trial: Option<String>,
    #[arg(long, hide = true)]
    baseline: Option<Baseline>,
}

impl Options {
    fn wants(&self, name: &str) -> bool {
        self.only.is_empty() || self.only.iter().any(|part| name.contains(part))
    }
}

/// The parts that set Sayso against itself or a baseline.
fn comparisons(scale: Scale, options: &Options) -> Result<Vec<Comparison>> {
    let (service, mut all) = (Service::new(scale, &options.out)?, Vec::new());
    let postgres = || match &options.postgres {
        Some(url) => service.postgres(url),
        None => Ok(Comparison::unmeasured("Recorded actions on PostgreSQL, for want of one")),
    };
    let parts: [(&str, &dyn Fn() -> Result<Comparison>); 7] = [
        ("upkeep", &|| scaling::upkeep(scale)),
        ("threads, two", &|| scaling::two_threads(scale)),
        ("threads, one writing", &|| scaling::beside_a_writer(scale)),
        ("http", &|| service.http()),
        ("batch", &|| service.batch()),
        ("sqlite", &|| service.sqlite()),
        ("postgres", &postgres),
    ];
    for (name, measure) in parts.into_iter().filter(|(name, _)| options.wants(name)) {
        eprintln!("{name}");
        all.push(measure()?);
    }
    Ok(all)
}

fn run(options: &Options) -> Result<()> {
    if let Some(baseline) = options.baseline {
        return baseline.run();
    }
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
        cases.into_iter().map(|case| contest::run(case, options)).collect::<Result<Vec<_>>>()?;
    outcomes.retain(|outcome| !outcome.rows.is_empty());
    std::fs::create_dir_all(&options.out)?;
    let tables = report::tables(&outcomes, comparisons(scale, options)?)?;
    let markdown = tables.each_ref().map(|table| &*table.markdown).join("\n");
    let plot = plot::svg(&outcomes)?;
    print!("{markdown}");
    std::fs::write(options.out.join("results.md"), markdown)?;
    std::fs::write(options.out.join("results.svg"), &plot)?;
    if options.docs {
        docs::refresh(&tables, &plot)?;
    }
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
