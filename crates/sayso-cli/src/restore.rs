//! `sayso restore`: makes a ledger from an export.

use std::io::BufReader;
use std::path::PathBuf;

use crate::output::counted;
use crate::verify::Trusted;
use crate::{Failure, Status, input, output};

/// Check an export, and store it as a new ledger
#[derive(clap::Args)]
pub struct Args {
    /// What `sayso export` printed, or `-` for standard input
    file: PathBuf,
    /// Where it goes: a new SQLite file, or a postgres:// URL with no entries
    #[arg(long, value_name = "PATH|URL")]
    db: String,
    #[command(flatten)]
    trusted: Trusted,
    /// Print the size of the new ledger and its last checkpoint as JSON
    #[arg(long)]
    pub json: bool,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let export = BufReader::with_capacity(1 << 16, input::open_text(&args.file)?);
    let last = sayso::ledger::restore(&args.db, export, args.trusted.key()?.as_ref());
    let last = last.map_err(|error| {
        let message = format!("cannot restore {}: {error}", input::name(&args.file));
        Failure::new(output::one_line(&message))
    })?;
    if args.json {
        output::print_json(&serde_json::json!({ "size": last.size(), "checkpoint": last.note() }))?;
    } else {
        output::print(&format!("Restored {}.\n", counted(last.size() as usize, "entry")))?;
    }
    Ok(Status::Yes)
}
