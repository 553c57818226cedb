//! `sayso checkpoint`: prints a ledger's latest checkpoint.

use sayso::ledger;

use crate::{Failure, Status, flags, output};

/// Print a ledger's latest signed checkpoint, to keep somewhere else
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    ledger: flags::Ledger,
    /// Print it as JSON, with its size and the ledger's verifier key
    #[arg(long)]
    pub json: bool,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let checkpoint = ledger::checkpoint(&args.ledger.db)
        .map_err(Failure::on_one_line)?
        .ok_or_else(|| Failure::new("the ledger is empty, so it has no checkpoint yet"))?;
    if args.json {
        output::print_json(&serde_json::json!({
            "size": checkpoint.size(),
            "checkpoint": checkpoint.note(),
            "verifier_key": ledger::verifier_key(&args.ledger.db)?.to_string(),
        }))?;
    } else {
        output::print(checkpoint.note())?;
    }
    Ok(Status::Yes)
}
