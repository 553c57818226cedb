//! Reading single entries, and proofs.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use sayso_proof::log::{self, Checkpoint, Hash};

use crate::database::Param;
use crate::entry::Entry;
use crate::error::{ErrorKind, Result, tampered};
use crate::follow::Stored;
use crate::ledger::Ledger;

/// Stored nodes, by the position of the entry that completed them.
struct Nodes(HashMap<u64, Vec<u8>>);

impl Nodes {
    fn subtree(&self, (position, height): (u64, u32)) -> Result<Hash> {
        let hash = self.0.get(&position).and_then(|row| row.as_chunks().0.get(height as usize));
        hash.copied().ok_or_else(|| tampered(format!("tree nodes of entry {position} are missing")))
    }

    fn proof(&self, path: &[Range<u64>]) -> Result<Vec<Hash>> {
        let node = |leaves: &Range<u64>| {
            let roots = log::subtrees(leaves.clone()).map(|subtree| self.subtree(subtree));
            Ok(log::join_subtrees(&roots.collect::<Result<Vec<_>>>()?))
        };
        path.iter().map(node).collect()
    }
}

impl Ledger {
    /// The latest checkpoint. An empty ledger has none.
    pub fn checkpoint(&mut self) -> Result<Option<Checkpoint>> {
        self.head()?.map(|head| self.authenticate(&head)).transpose()
    }

    /// Up to `limit` entries, from position `after + 1`.
    pub fn entries(&mut self, after: u64, limit: usize) -> Result<Vec<Entry>> {
        let Some(head) = self.head()? else { return Ok(Vec::new()) };
        let last = head.size.min(after.saturating_add(limit as u64));
        let entries = self.unchecked_entries(after, last)?;
        if entries.len() as u64 != last.saturating_sub(after) {
            return Err(tampered(format!("some of entries {} to {last} are missing", after + 1)));
        }
        self.vouch_for(&entries, &head)?;
        Ok(entries)
    }

    pub fn entry(&mut self, position: u64) -> Result<Option<Entry>> {
        let Some(after) = position.checked_sub(1) else { return Ok(None) };
        Ok(self.entries(after, 1)?.pop())
    }

    /// Shows that the entry at `position` is in the tree of the first `size` entries.
    pub fn inclusion_proof(&mut self, position: u64, size: u64) -> Result<Vec<Hash>> {
        let path = position.checked_sub(1).and_then(|index| log::inclusion_path(index, size));
        let why = || format!("the first {size} entries have no position {position}");
        self.proof(&path.ok_or_else(|| ErrorKind::Invalid.because(why()))?, size)
    }

    /// Shows that the tree of the first `new` entries extends that of the first `old`.
    pub fn consistency_proof(&mut self, old: u64, new: u64) -> Result<Vec<Hash>> {
        let why = || format!("a tree of {new} entries cannot extend one of {old}");
        let path = log::consistency_path(old, new);
        self.proof(&path.ok_or_else(|| ErrorKind::Invalid.because(why()))?, new)
    }

    fn proof(&mut self, path: &[Range<u64>], size: u64) -> Result<Vec<Hash>> {
        let end = self.head()?.map_or(0, |head| head.size);
        if size > end {
            let why = format!("the ledger ends at entry {end}, before {size}");
            return Err(ErrorKind::Invalid.because(why));
        }
        self.nodes(path.iter())?.proof(path)
    }

    fn nodes<'a>(&mut self, wanted: impl Iterator<Item = &'a Range<u64>>) -> Result<Nodes> {
        let rows = wanted.cloned().flat_map(log::subtrees).map(|(position, _)| position as i64);
        let rows = Vec::from_iter(rows.collect::<BTreeSet<_>>());
        let in_list = self.store.dialect().in_list;
        let sql = format!("SELECT position, hashes FROM sayso_nodes WHERE position {in_list}");
        let found = self
            .store
            .rows(&sql, &[Param::Integers(&rows)], |row| Ok((row.count()?, row.bytes()?)))?;
        Ok(Nodes(found.into_iter().collect()))
    }

    /// Checks that each entry is under the signed root of `head`.
    pub(crate) fn vouch_for(&mut self, entries: &[Entry], head: &Stored) -> Result<()> {
        if entries.is_empty() {
            return Ok(());
        }
        let checkpoint = self.authenticate(head)?;
        let index = |entry: &Entry| entry.position.wrapping_sub(1);
        let paths = entries.iter().map(|entry| log::inclusion_path(index(entry), head.size));
        let paths: Vec<_> = paths.map(Option::unwrap_or_default).collect();
        let nodes = self.nodes(paths.iter().flatten())?;
        for (entry, path) in entries.iter().zip(&paths) {
            let (leaf, proof) = (entry.leaf_hash(), nodes.proof(path)?);
            log::check_inclusion(&leaf, index(entry), head.size, &proof, checkpoint.root())
                .map_err(|_| tampered(format!("entry {} is not the one signed", entry.position)))?;
        }
        Ok(())
    }
}
