//! One pass over the entries, the nodes and the checkpoints together.
//!
//! Only a signed root is evidence. The stored leaves single out an entry within a commit if they
//! add up to that root; if they were recomputed, the whole commit is named.

use sayso_proof::log::{Checkpoint, Frontier, Hash, Leaf, VerifierKey};

use super::scan::Scan;
use super::{Finding, FindingKind as Kind};
use crate::database::{Row, Store};
use crate::entry::Entry;
use crate::error::{Error, Result};

pub(super) enum Stop {
    Found(Finding),
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<Finding> for Stop {
    fn from(finding: Finding) -> Self {
        Self::Found(finding)
    }
}

/// An entry that does not match its stored leaf.
enum Suspect {
    Missing(u64),
    Malformed(u64),
    Differs(Entry),
}

/// What is amiss in the commit being read.
#[derive(Default)]
struct Doubts {
    /// The first suspect, and the tree of the stored leaves from there on.
    suspect: Option<(Suspect, Frontier)>,
    nodes: Option<u64>,
    backdated: Option<u64>,
}

pub(super) struct Walk<'a> {
    store: &'a mut Store,
    key: &'a VerifierKey,
    kept: Option<Checkpoint>,
    entries: Scan,
    nodes: Scan,
    checkpoints: Scan,
    tree: Frontier,
    time: i64,
    /// Whether the tree had another root at the kept checkpoint's size.
    forked: bool,
    /// The last checkpoint up to which all is well.
    pub sound: Option<Checkpoint>,
}

impl<'a> Walk<'a> {
    pub fn new(store: &'a mut Store, key: &'a VerifierKey, kept: Option<Checkpoint>) -> Self {
        Self {
            store,
            key,
            kept,
            entries: Scan::new("sayso_entries", "position", Entry::COLUMNS, i64::MIN),
            nodes: Scan::new("sayso_nodes", "position", "hashes", i64::MIN),
            checkpoints: Scan::new("sayso_checkpoints", "size", "previous, note", i64::MIN),
            tree: Frontier::default(),
            time: i64::MIN,
            forked: false,
            sound: None,
        }
    }

    pub fn sound_size(&self) -> u64 {
        self.sound.as_ref().map_or(0, Checkpoint::size)
    }

    pub fn run(&mut self) -> Result<(), Stop> {
        if let Some(position) = self.entries.peek(self.store)?.filter(|&first| first < 1) {
            let message = format!("an entry has been put at position {position}, before the first");
            return Err(Kind::Unsigned.at(0, message).into());
        }
        while let Some(size) = self.checkpoints.peek(self.store)? {
            let row = self.checkpoints.take(self.store, size as u64)?;
            let (previous, checkpoint) = self.open(size, row)?;
            self.check_commit(&checkpoint)?;
            if previous != self.sound_size() as i64 {
                let message = format!("the checkpoint before that of entry {size} is missing");
                let first = self.sound_size() + 1;
                return Err(Kind::Checkpoint.within(first, size as u64, message).into());
            }
            self.sound = Some(checkpoint);
        }
        self.check_end()
    }

    fn open(&self, size: i64, row: Option<Row>) -> Result<(i64, Checkpoint), Finding> {
        let read = row.and_then(|mut row| Some((row.integer().ok()?, row.text().ok()?)));
        let (previous, note) = read.unwrap_or_default();
        let fault = match Checkpoint::open(&note, self.key) {
            Ok(signed) if signed.size() == size as u64 => return Ok((previous, signed)),
            Ok(signed) => format!("it is that of entry {}", signed.size()),
            Err(flaw) => flaw.to_string(),
        };
        let first = self.sound_size() + 1;
        let message = format!("the checkpoint of entry {size} is not sound: {fault}");
        Err(Kind::Checkpoint.within(first, first.max(size.max(0) as u64), message))
    }

    fn check_commit(&mut self, checkpoint: &Checkpoint) -> Result<(), Stop> {
        let (first, last) = (self.sound_size() + 1, checkpoint.size());
        let mut doubts = Doubts::default();
        for position in first..=last {
            self.step(position, &mut doubts)?;
            // With no row left, the rest of the commit has nothing to tell, however long it is.
            let next = self.entries.peek(self.store)?.or(self.nodes.peek(self.store)?);
            if next.is_none() && position < last {
                doubts.suspect.get_or_insert((Suspect::Missing(position + 1), self.tree.clone()));
                break;
            }
        }
        if self.tree.root() != *checkpoint.root() {
            return Err(Stop::Found(match doubts.suspect {
                Some((suspect, stored)) if stored.root() == *checkpoint.root() => {
                    self.accuse(suspect)?
                }
                Some((gone @ Suspect::Missing(_), _)) => self.accuse(gone)?,
                _ if first == last => changed(first),
                _ => Kind::Changed.within(
                    first,
                    last,
                    format!(
                        "one or more of entries {first} to {last}, which were committed together, \
                         have been changed, and so have their stored hashes"
                    ),
                ),
            }));
        }
        if let Some(kept) = self.kept.as_ref().filter(|_| self.forked).map(Checkpoint::size) {
            let message = format!(
                "the first {kept} entries are not those of the kept checkpoint: \
                 the signing key has signed two histories"
            );
            return Err(Kind::Forked.within(1, kept, message).into());
        }
        if let Some(position) = doubts.backdated {
            let message = format!("entry {position} is dated before the entry that precedes it");
            return Err(Kind::Backdated.at(position, message).into());
        }
        doubts.nodes.map_or(Ok(()), |position| {
            let message = format!("the tree nodes stored for entry {position} are damaged");
            Err(Kind::Nodes.at(position, message).into())
        })
    }

    fn step(&mut self, position: u64, doubts: &mut Doubts) -> Result<()> {
        let stored = stored_nodes(self.nodes.take(self.store, position)?);
        let stored_leaf: Hash = stored.first_chunk().copied().unwrap_or_default();
        let entry = match self.entries.take(self.store, position)? {
            Some(mut row) => Entry::read(&mut row).map_err(|_| Suspect::Malformed(position)),
            None => Err(Suspect::Missing(position)),
        };
        let leaf = entry.as_ref().ok().map(Entry::leaf_hash);
        if let Ok(entry) = &entry
            && std::mem::replace(&mut self.time, entry.time) > entry.time
        {
            doubts.backdated.get_or_insert(position);
        }
        if leaf != Some(stored_leaf) && doubts.suspect.is_none() {
            let suspect = entry.map_or_else(|suspect| suspect, Suspect::Differs);
            doubts.suspect = Some((suspect, self.tree.clone()));
        }
        if let Some((_, stored_tree)) = &mut doubts.suspect {
            stored_tree.push(stored_leaf);
        }
        if self.tree.push(leaf.unwrap_or_default()).as_flattened() != stored {
            doubts.nodes.get_or_insert(position);
        }
        if let Some(kept) = self.kept.as_ref().filter(|kept| kept.size() == position) {
            self.forked = *kept.root() != self.tree.root();
        }
        Ok(())
    }

    fn accuse(&mut self, suspect: Suspect) -> Result<Finding> {
        let entry = match suspect {
            Suspect::Missing(position) => return Ok(missing(position)),
            Suspect::Malformed(position) => return Ok(changed(position)),
            Suspect::Differs(entry) => entry,
        };
        let (leaf, here) = (entry.leaf(), entry.position);
        let mut later = Scan::new("sayso_nodes", "position", "hashes", here as i64 + 1);
        while let Some(position) = later.peek(self.store)?.map(|position| position as u64) {
            let stored = stored_nodes(later.take(self.store, position)?);
            if stored.starts_with(&Leaf { position, ..leaf }.hash()) {
                let message =
                    format!("entry {here} is out of order: it was written as entry {position}");
                return Ok(Kind::Reordered.at(here, message));
            }
        }
        Ok(changed(here))
    }

    fn check_end(&mut self) -> Result<(), Stop> {
        let (size, next) = (self.sound_size(), self.sound_size() + 1);
        if let Some(position) = self.entries.peek(self.store)? {
            let message = format!(
                "no checkpoint covers entry {position}: it was added, or its checkpoint deleted"
            );
            return Err(Kind::Unsigned.at(position as u64, message).into());
        }
        if let Some(kept) = self.kept.as_ref().map(Checkpoint::size).filter(|&kept| kept > size) {
            let message = format!(
                "the ledger has been rolled back: the kept checkpoint has {kept} entries, \
                 but entry {next} is missing"
            );
            return Err(Kind::RolledBack.within(next, kept, message).into());
        }
        // Nodes that outlast their entries betray a tail that was cut off.
        match self.nodes.peek(self.store)? {
            Some(_) => Err(missing(next).into()),
            None => Ok(()),
        }
    }
}

fn stored_nodes(row: Option<Row>) -> Vec<u8> {
    row.and_then(|mut row| row.bytes().ok()).unwrap_or_default()
}

fn changed(position: u64) -> Finding {
    Kind::Changed.at(position, format!("entry {position} has been changed"))
}

fn missing(position: u64) -> Finding {
    Kind::Missing.at(position, format!("entry {position} is missing"))
}
