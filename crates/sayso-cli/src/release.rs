//! `sayso release`: a JSON record with its permitted fields only.

use std::path::PathBuf;

use sayso::Request;

use crate::start::Start;
use crate::{Failure, Status, input, output};

/// Print a JSON record with only the fields that a request is permitted
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    start: Start,
    /// Spelled as in a test: "user:mum to read on patient:1 for contact"
    #[arg(required = true)]
    request: Vec<String>,
    /// The record, a JSON object
    #[arg(long, value_name = "FILE", default_value = "-")]
    record: PathBuf,
    /// Print the decision and the withheld fields too
    #[arg(long)]
    pub json: bool,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    input::check_standard_once(args.start.paths().chain([&args.record]))?;
    let request: Request = args.request.join(" ").parse()?;
    let sayso = args.start.load()?;
    let release = sayso.release(&request, input::source(&args.record)?.text())?;
    let decision = release.decision();
    if args.json {
        output::print(&format!("{}\n", serde_json::to_string(&release).map_err(Failure::new)?))?;
        return Ok(decision.is_permit().into());
    }
    match release.record() {
        Some(record) => output::print(&format!("{record}\n"))?,
        None => {
            let cause =
                decision.message().map(|message| format!(": {message}")).unwrap_or_default();
            output::diagnose(&format!(
                "{} because {}{cause}",
                decision.outcome(),
                decision.reason()
            ));
        }
    }
    if !release.withheld().is_empty() {
        output::diagnose(&output::one_line(&format!(
            "withheld: {}",
            release.withheld().join(", ")
        )));
    }
    decision.duties().iter().for_each(|duty| output::diagnose(&format!("duty: {duty}")));
    Ok(decision.is_permit().into())
}
