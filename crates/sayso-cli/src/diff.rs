//! `sayso diff`: reports who gains and who loses access between two policies.

use std::path::PathBuf;

use crate::start::State;
use crate::{Failure, Status, input, output};

/// Show who gains and who loses which access, and which duties change
#[derive(clap::Args)]
pub struct Args {
    /// The policy before the change: a .sayso file, or a folder of them
    #[arg(value_name = "OLD")]
    old: PathBuf,
    /// The policy after it
    #[arg(value_name = "NEW")]
    new: PathBuf,
    #[command(flatten)]
    state: State,
    /// Stop after this many steps, and report the rest as not compared
    #[arg(long, value_name = "STEPS", default_value_t = sayso::diff::STEPS)]
    budget: u64,
    /// Print the whole comparison as JSON
    #[arg(long)]
    pub json: bool,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    input::check_standard_once([&args.old, &args.new].into_iter().chain(args.state.paths()))?;
    let (old, new) = (input::policy(&[args.old])?, input::policy(&[args.new])?);
    let history = args.state.read()?;
    let start = |policy, name: &str| {
        history.start(policy, &format!("under the {name} policy, ")).inspect_err(|_| {
            output::diagnose(&format!("note: the {name} policy could not be started"));
        })
    };
    let diff = start(&old, "old")?.diff(start(&new, "new")?, args.budget)?;
    if args.json {
        output::print_json(&serde_json::json!(diff))?;
    } else {
        output::print(&diff.to_string())?;
    }
    Ok(diff.is_empty().into())
}
