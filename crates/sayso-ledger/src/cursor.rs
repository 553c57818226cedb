//! How far someone has read.

use sayso_proof::log::{Frontier, Hash};

use crate::entry::Entry;
use crate::error::{ErrorKind, Result};

/// A place between two commits, with the hashes that vouch for all before it.
/// The default is the start of any ledger.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cursor {
    tree: Frontier,
    time: i64,
}

impl Cursor {
    /// The position of the last entry read, or 0.
    pub fn size(&self) -> u64 {
        self.tree.size()
    }

    pub fn root(&self) -> Hash {
        self.tree.root()
    }

    /// The time of the last entry read.
    pub fn time(&self) -> Option<i64> {
        (self.size() > 0).then_some(self.time)
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let roots = self.tree.subtree_roots().as_flattened();
        [&self.size().to_be_bytes(), &self.time.to_be_bytes(), roots].concat()
    }

    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (size, rest) = bytes.split_first_chunk()?;
        let (time, rest) = rest.split_first_chunk()?;
        let (roots, []) = rest.as_chunks() else { return None };
        let tree = Frontier::new(u64::from_be_bytes(*size), roots.to_vec())?;
        Some(Self { tree, time: i64::from_be_bytes(*time) })
    }

    /// Moves past the next entry, and returns the nodes that it completes.
    pub(crate) fn advance(&mut self, entry: &Entry) -> Result<Vec<Hash>> {
        let (position, next) = (entry.position, self.size() + 1);
        let fault = if position != next {
            format!("expected entry {next}, but found entry {position}")
        } else if self.time().is_some_and(|time| entry.time < time) {
            format!("entry {position} is dated before the entry that precedes it")
        } else {
            self.time = entry.time;
            return Ok(self.tree.push(entry.leaf_hash()));
        };
        Err(ErrorKind::Invalid.because(fault))
    }
}
