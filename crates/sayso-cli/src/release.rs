//! `sayso release`: a JSON record with its permitted fields only.

use std::path::PathBuf;

use sayso::Request;
use sayso::internal::MAX_RECORD_BYTES;

use crate::start::Question;
use crate::{Failure, Status, input, output};

/// Print a JSON record with only the fields that a request is permitted
#[derive(clap::Args)]
#[command(mut_arg("request", |request| request.help(r#"Spelled as in a test: "user:mum to read on patient:1 for contact""#)))]
pub struct Args {
    #[command(flatten)]
    question: Question,
    /// The record, a JSON object
    #[arg(long, value_name = "FILE", default_value = "-")]
    record: PathBuf,
    /// Print the decision and the withheld fields too
    #[arg(long)]
    pub json: bool,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    input::check_standard_once(args.question.start.paths().chain([&args.record]))?;
    let request: Request = args.question.parse()?;
    let sayso = args.question.start.load()?;
    let record = input::source_up_to(&args.record, MAX_RECORD_BYTES)?;
    let release = sayso.release(&request, record.text())?;
    let decision = release.decision();
    if args.json {
        output::print_json(&release)?;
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
