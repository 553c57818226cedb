//! `sayso evidence`: what an auditor needs to check one action offline.

use sayso::ledger::Bundle;

use crate::{Failure, Status, flags, output};

/// Print the evidence for one recorded action, which `sayso verify` checks offline
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    ledger: flags::Ledger,
    /// The action's position in the ledger
    position: u64,
    /// Print errors as JSON too; the bundle always is
    #[arg(long)]
    pub json: bool,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    output::print(&format!("{}\n", Bundle::gather(&args.ledger.db, args.position)?))?;
    Ok(Status::Yes)
}
