//! The `sayso` command: over HTTP, recording to a ledger, and on a file of requests.

mod baselines;
mod batch;
mod client;
mod evaluations;
mod recording;
mod server;

use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use serde_json::json;
use tempfile::TempDir;

use crate::Result;
use crate::cases::Scale;
use crate::engines::{Engine, floor, sayso};
use crate::report::Comparison;
use crate::workloads::{Privacy, distinct_asks};
pub use baselines::Baseline;

/// Connections, each with one request under way.
const CLIENTS: usize = 64;

/// An AuthZEN evaluation, and the floor's decision on it.
struct Question {
    json: String,
    is_permitted: bool,
}

/// Privacy with 1,000 rules, as files and JSON.
pub struct Service {
    folder: TempDir,
    policy: PathBuf,
    questions: Vec<Question>,
    /// How long one round lasts.
    period: Duration,
}

impl Service {
    /// `scratch` must be on a real disk, or commits would cost nothing.
    pub fn new(scale: Scale, scratch: &std::path::Path) -> Result<Self> {
        let (privacy, folder) = (Privacy::new(1_000), tempfile::tempdir_in(scratch)?);
        let policy = folder.path().join("privacy.sayso");
        std::fs::write(&policy, sayso::privacy_text(&privacy, "", "")?)?;
        let (mut floor, mut questions) = (floor::privacy(&privacy)?, Vec::new());
        for ask in distinct_asks(scale.requests, |random| privacy.ask(random)) {
            let json = json!({
                "subject": {"type": "user", "id": ask.user},
                "action": {"name": ask.action},
                "resource": {"type": ask.resource_type, "id": ask.resource},
                "context": {"purpose": ask.purpose},
            });
            questions.push(Question { json: json.to_string(), is_permitted: floor.permits(&ask)? });
        }
        Ok(Self { folder, policy, questions, period: scale.patience / 4 })
    }

    pub fn http(&self) -> Result<Comparison> {
        evaluations::against_an_empty_handler(self)
    }

    pub fn batch(&self) -> Result<Comparison> {
        batch::against_json_alone(self)
    }

    pub fn sqlite(&self) -> Result<Comparison> {
        recording::on_sqlite(self)
    }

    pub fn postgres(&self, url: &str) -> Result<Comparison> {
        recording::on_postgres(self, url)
    }
}

/// The command that was built beside this program.
fn command() -> Result<Command> {
    let name = format!("sayso{}", std::env::consts::EXE_SUFFIX);
    let path = std::env::current_exe()?.with_file_name(name);
    if !path.exists() {
        return Err(format!("{} is missing; benchmarks/run builds it", path.display()).into());
    }
    Ok(Command::new(path))
}

/// The `decision` of an answer, which comes first in it.
fn decision_in(answer: &[u8]) -> Option<bool> {
    let rest = answer.strip_prefix(br#"{"decision":"#)?;
    Some(rest.starts_with(b"true"))
}

fn per_second(rate: f64) -> String {
    format!("{}/s", crate::report::count((rate / 10.0).round() as usize * 10))
}
