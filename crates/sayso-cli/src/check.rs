//! `sayso check`: one explained decision, or a batch of them.

use std::path::PathBuf;

use sayso::authzen::Answer;
use sayso::{Request, Sayso, Time};

use crate::{Failure, Status, batch, input, output};

/// Decide a request and explain the decision, or answer a file of JSON requests
#[derive(clap::Args)]
pub struct Args {
    /// A .sayso file, or a folder of them (repeatable; all are read together)
    #[arg(short, long = "policy", value_name = "POLICY", required = true)]
    policies: Vec<PathBuf>,
    /// Spelled as in a test: "user:ana to read on chart:1 for care"
    #[arg(required_unless_present = "batch", conflicts_with = "batch")]
    request: Vec<String>,
    /// Answer a JSON request on each line of FILE, with a JSON answer on each line
    #[arg(long, value_name = "FILE")]
    batch: Option<PathBuf>,
    /// Decide at this time, which is UTC if it has no offset [default: now]
    #[arg(long, value_name = "TIME")]
    at: Option<Time>,
    /// First replay this history, spelled as test steps without expectations
    #[arg(long, value_name = "FILE")]
    events: Option<PathBuf>,
    /// Print the answer and its explanation as JSON
    #[arg(long)]
    pub json: bool,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    input::check_standard_once(args.policies.iter().chain(&args.batch).chain(&args.events))?;
    let sayso = start(&args)?;
    if let Some(path) = &args.batch {
        return batch::run(&sayso, path);
    }
    let explanation = sayso.explain(&args.request.join(" ").parse::<Request>()?);
    let status = explanation.decision().is_permit().into();
    output::print(&if args.json {
        format!("{}\n", Answer::from(explanation))
    } else {
        format!("{explanation}\n")
    })?;
    Ok(status)
}

fn start(args: &Args) -> Result<Sayso, Failure> {
    let policy = input::policy(&args.policies)?;
    let Some(path) = &args.events else {
        return Ok(args
            .at
            .map_or_else(|| Sayso::new(&policy), |time| Sayso::frozen_at(&policy, time))?);
    };
    let (sayso, warnings) = Sayso::after_history(&policy, &input::source(path)?, args.at)?;
    warnings.iter().for_each(|warning| output::diagnose(&format!("warning: {warning}")));
    Ok(sayso)
}
