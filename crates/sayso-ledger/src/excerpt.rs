//! One entry with the proof that it is in a checkpoint's tree, to be shown without its neighbours.

use base64::prelude::{BASE64_STANDARD, Engine};
use sayso_proof::log::{Checkpoint, check_inclusion};
use serde::{Deserialize, Serialize};

use crate::entry::Entry;
use crate::error::{ErrorKind, Result, tampered};
use crate::export::Line;
use crate::ledger::Ledger;

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Excerpt {
    /// Its payload is a string, so that a tool which lays JSON out anew changes no hash.
    entry: Line<String>,
    /// The path of RFC 6962, in base64.
    inclusion: Vec<String>,
}

impl Ledger {
    pub fn excerpt(&mut self, position: u64, checkpoint: &Checkpoint) -> Result<Excerpt> {
        let path = self.inclusion_proof(position, checkpoint.size())?;
        let entry =
            self.entry(position)?.ok_or_else(|| tampered(format!("entry {position} is gone")))?;
        let inclusion = path.iter().map(|hash| BASE64_STANDARD.encode(hash)).collect();
        Ok(Excerpt { entry: Line::with(entry, Ok)?, inclusion })
    }
}

impl Excerpt {
    /// The entry, if the checkpoint covers it just as it is.
    pub fn open(&self, checkpoint: &Checkpoint) -> Result<Entry> {
        let entry = self.entry.clone().into_entry()?;
        let hash = |text| BASE64_STANDARD.decode(text).ok()?.try_into().ok();
        let path: Option<Vec<_>> = self.inclusion.iter().map(hash).collect();
        let is_included = entry.position.checked_sub(1).zip(path).is_some_and(|(index, path)| {
            check_inclusion(&entry.leaf_hash(), index, checkpoint.size(), &path, checkpoint.root())
                .is_ok()
        });
        let position = entry.position;
        is_included.then_some(entry).ok_or_else(|| {
            ErrorKind::Tampered
                .because(format!("entry {position} is not the one that the checkpoint covers"))
        })
    }
}
