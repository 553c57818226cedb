//! `sayso check`: one explained decision, or a batch of them.

use std::path::PathBuf;

use sayso::Request;
use sayso::authzen::Answer;

use crate::start::Question;
use crate::{Failure, Status, batch, input, output};

/// Decide a request and explain the decision, or answer a file of JSON requests
#[derive(clap::Args)]
#[command(mut_arg("request", |request| request
    .help(r#"Spelled as in a test: "user:ana to read on chart:1 for care""#)
    .required(false)
    .required_unless_present("batch")
    .conflicts_with("batch")
))]
pub struct Args {
    #[command(flatten)]
    question: Question,
    /// Answer a JSON request on each line of FILE, with a JSON answer on each line
    #[arg(long, value_name = "FILE")]
    batch: Option<PathBuf>,
    /// Print the answer and its explanation as JSON
    #[arg(long)]
    pub json: bool,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    input::check_standard_once(args.question.start.paths().chain(&args.batch))?;
    let sayso = args.question.start.load()?;
    if let Some(path) = &args.batch {
        return batch::run(&sayso, path);
    }
    let explanation = sayso.explain(&args.question.parse::<Request>()?);
    let status = explanation.decision().is_permit().into();
    output::print(&if args.json {
        format!("{}\n", Answer::from(explanation))
    } else {
        format!("{explanation}\n")
    })?;
    Ok(status)
}
