//! `sayso evidence`: what an auditor needs to check one action offline.

use sayso::ledger::Bundle;

use crate::{Failure, Status, output};

/// Print the evidence for one recorded action, which `sayso verify` checks offline
#[derive(clap::Args)]
pub struct Args {
    /// The ledger: an SQLite file, or a postgres:// URL
    #[arg(long, value_name = "PATH|URL")]
    db: String,
    /// The action's position in the ledger
    position: u64,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    output::print(&format!("{}\n", Bundle::gather(&args.db, args.position)?))?;
    Ok(Status::Yes)
}
