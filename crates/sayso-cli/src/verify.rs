//! `sayso verify`: checks that a ledger is as it was signed.

use std::io::Read;
use std::path::{Path, PathBuf};

use sayso::ledger::{self, Report, VerifierKey};

use crate::output::{counted, one_line};
use crate::{Failure, Status, input, output};

const MOST_CHECKPOINT_BYTES: u64 = 1 << 20;

/// Check a ledger, and name the first entry that was changed, removed or moved
#[derive(clap::Args)]
pub struct Args {
    /// The ledger: an SQLite file, or a postgres:// URL
    #[arg(long, value_name = "PATH|URL")]
    db: String,
    #[command(flatten)]
    trusted: Trusted,
    /// A checkpoint kept earlier, which the ledger must extend
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// Print the report as JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(clap::Args)]
pub struct Trusted {
    /// The public key that must have signed it [default: the one that it names]
    #[arg(long, value_name = "VERIFIER_KEY")]
    key: Option<String>,
}

impl Trusted {
    /// Not left to clap, whose error would quote a signing key given by mistake.
    pub fn key(&self) -> Result<Option<VerifierKey>, Failure> {
        let key = self.key.as_ref().map(|text| text.trim().parse()).transpose();
        key.map_err(|flaw| Failure::new(format!("`--key` is {flaw}")))
    }
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let key = args.trusted.key()?;
    let kept = args.checkpoint.as_deref().map(read_checkpoint).transpose()?;
    let report = ledger::verify(&args.db, key.as_ref(), kept.as_deref())?;
    let sound = report.finding().is_none();
    if args.json {
        let mut json = serde_json::json!(report);
        json["sound"] = sound.into();
        output::print_json(&json)?;
    } else {
        output::print(&describe(&report, key.is_some(), kept.is_some()))?;
    }
    Ok(sound.into())
}

fn read_checkpoint(path: &Path) -> Result<String, Failure> {
    std::io::read_to_string(input::open_text(path)?.take(MOST_CHECKPOINT_BYTES))
        .map_err(|error| input::unreadable(path, error))
}

fn describe(report: &Report, has_key: bool, has_checkpoint: bool) -> String {
    if let Some(finding) = report.finding() {
        return format!("Not sound: {}\n", one_line(&finding.to_string()));
    }
    let entries = counted(report.entries() as usize, "entry");
    let key = one_line(report.verifier_key().unwrap_or_default());
    let mut text = format!("Sound: {entries}, signed by {key}\n");
    if has_checkpoint {
        return text + "It extends the kept checkpoint.\n";
    }
    if !has_key {
        text += "That key is the one that the ledger names. Give your own copy with `--key`.\n";
    }
    text + "A rollback shows only against a checkpoint kept earlier. Give one with `--checkpoint`.\n"
}
