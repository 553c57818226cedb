//! `sayso verify`: checks that a ledger, or a bundle of evidence from one, is as it was signed.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use sayso::ledger::{self, Bundle, Evidence, Report, VerifierKey};

use crate::output::{counted, one_line};
use crate::{Failure, Status, input, output};

const MOST_NOTE_BYTES: usize = 1 << 20;
const SQLITE_MARK: &[u8; 16] = b"SQLite format 3\0";

/// Check a ledger and name the first entry that was changed, removed or moved, or check a bundle
#[derive(clap::Args)]
pub struct Args {
    /// A file from `sayso evidence`, which needs `--key`
    #[arg(required_unless_present = "db", conflicts_with_all = ["db", "checkpoint"])]
    bundle: Option<PathBuf>,
    /// The ledger: a SQLite file, or a postgres:// URL
    #[arg(long, value_name = "PATH|URL")]
    db: Option<String>,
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
    /// The public key that must have signed it, or its file [default: the one that a ledger names]
    #[arg(long, value_name = "VERIFIER_KEY")]
    key: Option<String>,
}

impl Trusted {
    /// Not left to clap, whose error would quote a signing key given by mistake.
    pub fn key(&self) -> Result<Option<VerifierKey>, Failure> {
        let Some(given) = &self.key else { return Ok(None) };
        let is_file = Path::new(given).is_file();
        let text = if is_file { read(Path::new(given), MOST_NOTE_BYTES)? } else { given.clone() };
        text.parse().map(Some).map_err(|flaw| Failure::new(format!("`--key` is {flaw}")))
    }
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let key = args.trusted.key()?;
    if let Some(path) = &args.bundle {
        return check_bundle(path, key, args.json);
    }
    let kept = args.checkpoint.map(|path| read(&path, MOST_NOTE_BYTES)).transpose()?;
    let report = ledger::verify(&args.db.unwrap_or_default(), key.as_ref(), kept.as_deref())
        .map_err(Failure::on_one_line)?;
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

/// One byte more than `most` is read, so that whoever parses it sees that it is too long.
fn read(path: &Path, most: usize) -> Result<String, Failure> {
    std::io::read_to_string(input::open_text(path)?.take(most as u64 + 1))
        .map_err(|error| input::unreadable(path, error))
}

fn is_ledger(path: &Path) -> bool {
    let mut start = [0; SQLITE_MARK.len()];
    let is_read =
        path.is_file() && File::open(path).and_then(|mut it| it.read_exact(&mut start)).is_ok();
    is_read && start == *SQLITE_MARK
        || path.starts_with("postgres:")
        || path.starts_with("postgresql:")
}

fn check_bundle(path: &Path, key: Option<VerifierKey>, json: bool) -> Result<Status, Failure> {
    if is_ledger(path) {
        // It is not quoted, since a URL may hold a password.
        return Err(Failure::new(
            "that is a ledger, not a bundle of evidence; put `--db` before it",
        ));
    }
    let bundle: Bundle = read(path, Bundle::MAX_BYTES)?
        .parse()
        .map_err(|error| Failure::new(format!("{}: {error}", input::name(path))))?;
    let key = key.ok_or_else(|| {
        Failure::new(
            "anyone can sign a bundle, so give your own copy of the ledger's public key with `--key`; \
             `sayso checkpoint --json` prints it",
        )
    })?;
    let checked = bundle.verify(&key);
    match (&checked, json) {
        (Ok(evidence), true) => {
            output::print_json(&serde_json::json!({"sound": true, "evidence": evidence}))
        }
        (Err(error), true) => {
            output::print_json(&serde_json::json!({"sound": false, "message": error.to_string()}))
        }
        (Ok(evidence), false) => output::print(&describe_evidence(evidence)),
        (Err(error), false) => {
            output::print(&format!("Not sound: {}\n", one_line(&error.to_string())))
        }
    }?;
    Ok(checked.is_ok().into())
}

fn describe_evidence(evidence: &Evidence) -> String {
    let Evidence { position, time, actor, request, outcome, reason, checkpoint_size, .. } =
        evidence;
    let shown = evidence.entries.iter().map(u64::to_string).collect::<Vec<_>>().join(", ");
    let mut lines = vec![
        format!("Sound: a signed checkpoint of size {checkpoint_size} covers entries {shown}."),
        format!("Entry {position}, by {actor} at {time}: {outcome} because {reason}: {request}"),
    ];
    lines.extend(
        evidence.overriding.iter().map(|why| format!("The reason given for overriding: {why}")),
    );
    lines.extend(evidence.accepted_at.map(|at| format!("An officer accepted it in entry {at}.")));
    lines.extend(
        (evidence.proofs > 0)
            .then(|| format!("The checker accepts its {}.", counted(evidence.proofs, "proof"))),
    );
    let head: String = lines.iter().map(|line| one_line(line) + "\n").collect();
    head + &match &evidence.explanation {
        Some(explanation) => format!(
            "Those entries alone lead to the same decision:\n\n{}\n",
            explanation.trim_end()
        ),
        None => "The bundle shows what was recorded, but not the grounds for it.\n".into(),
    }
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
