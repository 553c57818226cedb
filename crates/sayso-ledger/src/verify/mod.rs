//! Checking a whole ledger, and naming the first thing wrong.

mod report;
mod scan;
mod walk;

use sayso_proof::log::{Checkpoint, VerifierKey};

pub use report::{Finding, FindingKind, Report};
use walk::{Stop, Walk};

use crate::database::Purpose;
use crate::error::{ErrorKind, Result};
use crate::ledger::Ledger;

impl Ledger {
    /// As [`Self::verify`], where a ledger too damaged to open is a finding too.
    pub fn verify_at(
        location: &str,
        trusted: Option<&VerifierKey>,
        kept: Option<&str>,
    ) -> Result<Report> {
        match Self::open_read_only(location) {
            Err(error) if error.kind() == ErrorKind::Tampered => Ok(Report {
                entries: 0,
                checkpoint: None,
                verifier_key: trusted.map(VerifierKey::to_string),
                finding: Some(FindingKind::Damaged.at(1, error.to_string())),
            }),
            opened => opened?.verify(trusted, kept),
        }
    }

    /// Checks every entry, tree node and checkpoint, in one consistent view and constant memory.
    ///
    /// Without a `trusted` key, a ledger that someone signed anew with a key of their own passes.
    /// Without a checkpoint `kept` from earlier, so does one that lost whole commits at its end.
    pub fn verify(&mut self, trusted: Option<&VerifierKey>, kept: Option<&str>) -> Result<Report> {
        let kept = kept.map(as_signed).transpose()?;
        let key = trusted.unwrap_or(&self.verifier);
        let mut report = Report {
            entries: 0,
            checkpoint: None,
            verifier_key: Some(key.to_string()),
            finding: None,
        };
        let wrong_key = |message| Some(FindingKind::WrongKey.at(1, message));
        if *key != self.verifier {
            let (named, trusted) = (self.verifier.label(), key.label());
            report.finding = wrong_key(format!("the ledger's key is {named}, not {trusted}"));
            return Ok(report);
        }
        let kept = match kept.map(|note| Checkpoint::open(&note, key)).transpose() {
            Ok(kept) => kept,
            Err(flaw) => {
                let message = format!("the kept checkpoint is not of this ledger: {flaw}");
                return Ok(Report { finding: wrong_key(message), ..report });
            }
        };
        self.store.transaction(Purpose::View, |store| {
            let mut walk = Walk::new(store, key, kept);
            let outcome = walk.run();
            report.entries = walk.sound_size();
            report.checkpoint = walk.sound.map(|checkpoint| checkpoint.note().to_owned());
            report.finding = match outcome {
                Ok(()) => None,
                Err(Stop::Found(finding)) => Some(finding),
                Err(Stop::Failed(error)) if error.kind() == ErrorKind::Tampered => {
                    Some(FindingKind::Damaged.at(report.entries + 1, error.to_string()))
                }
                Err(Stop::Failed(error)) => return Err(error),
            };
            Ok(report)
        })
    }
}

/// Undoes what editors and shells do to a saved checkpoint.
fn as_signed(saved: &str) -> Result<String> {
    let note = saved.trim_start_matches('\u{feff}').trim().replace("\r\n", "\n");
    let note: String = note.split(['\r', '\n']).flat_map(|line| [line.trim(), "\n"]).collect();
    match Checkpoint::claim(&note) {
        Ok(_) => Ok(note),
        Err(flaw) => Err(ErrorKind::Invalid.because(format!("the kept checkpoint is {flaw}"))),
    }
}
