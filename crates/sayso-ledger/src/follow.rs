//! Reading a ledger in order, and checking it on the way.

use std::time::{Duration, Instant};

use sayso_proof::log::{Checkpoint, Hash, join_subtrees};

use crate::cursor::Cursor;
use crate::database::{Param, Row};
use crate::entry::Entry;
use crate::error::{ErrorKind, Result, tampered};
use crate::ledger::Ledger;

/// A stored checkpoint, whose signature is yet to be checked.
#[derive(Clone)]
pub(crate) struct Stored {
    pub size: u64,
    pub note: String,
}

impl Stored {
    pub fn read(row: &mut Row) -> Result<Self> {
        Ok(Self { size: row.count()?, note: row.text()? })
    }

    pub fn claims(&self, size: u64, root: Hash) -> bool {
        Checkpoint::claim(&self.note) == Ok((size, root))
    }
}

/// Whether `cursor` is at `head`. It is an error if it is past it, or beside it.
pub(crate) fn is_at(head: Option<&Stored>, cursor: &Cursor) -> Result<bool> {
    let (size, seen) = (head.map_or(0, |head| head.size), cursor.size());
    if size < seen {
        return Err(ErrorKind::Tampered.because(format!(
            "the ledger has been rolled back: it ends at entry {size}, but once reached {seen}"
        )));
    }
    if size == seen && head.is_some_and(|head| !head.claims(seen, cursor.root())) {
        return Err(tampered(format!("its first {seen} entries are not those read earlier")));
    }
    Ok(size == seen)
}

impl Ledger {
    /// The entries after `cursor`, which moves past them. None means that it is at the end.
    ///
    /// They are whole commits: as many as fit in `limit`, and at least one. On an error the cursor
    /// stays where it was.
    pub fn follow(&mut self, cursor: &mut Cursor, limit: usize) -> Result<Vec<Entry>> {
        let head = self.head()?;
        self.follow_to(head.as_ref(), cursor, limit)
    }

    /// Waits until the ledger no longer ends at `cursor`, and says whether that came to pass.
    pub fn wait(&mut self, cursor: &Cursor, timeout: Duration) -> Result<bool> {
        let start = Instant::now();
        while is_at(self.head()?.as_ref(), cursor)? {
            match timeout.checked_sub(start.elapsed()) {
                Some(left) => self.store.pause(left)?,
                None => return Ok(false),
            }
        }
        Ok(true)
    }

    /// The last checkpoint, which must be that of the last entry.
    pub(crate) fn head(&mut self) -> Result<Option<Stored>> {
        let sql = "SELECT (SELECT max(position) FROM sayso_entries),
                   (SELECT max(size) FROM sayso_checkpoints),
                   (SELECT note FROM sayso_checkpoints ORDER BY size DESC LIMIT 1)";
        let head = self.store.row(sql, &[], |row| {
            let (last, size) = (row.optional(Row::count)?, row.optional(Row::count)?);
            if last != size {
                let (last, size) = (last.unwrap_or(0), size.unwrap_or(0));
                return Err(tampered(format!("it ends at entry {last}, but is signed to {size}")));
            }
            size.map(|size| Ok(Stored { size, note: row.text()? })).transpose()
        });
        Ok(head?.flatten())
    }

    pub(crate) fn authenticate(&self, stored: &Stored) -> Result<Checkpoint> {
        let size = stored.size;
        match Checkpoint::open(&stored.note, &self.verifier) {
            Ok(checkpoint) if checkpoint.size() == size => Ok(checkpoint),
            Ok(_) => Err(tampered(format!("the checkpoint of entry {size} is another entry's"))),
            Err(flaw) => Err(tampered(format!("the checkpoint of entry {size}: {flaw}"))),
        }
    }

    /// Whether the ledger passed through `cursor`.
    pub(crate) fn has_reached(&mut self, cursor: &Cursor) -> Result<bool> {
        let sql = "SELECT size, note FROM sayso_checkpoints WHERE size = $1";
        Ok(match self.store.row(sql, &[Param::count(cursor.size())], Stored::read)? {
            Some(stored) => {
                stored.claims(cursor.size(), cursor.root()) && self.authenticate(&stored).is_ok()
            }
            None => cursor.root() == join_subtrees(&[]),
        })
    }

    /// Rows are only ever added, so these reads need no transaction.
    pub(crate) fn follow_to(
        &mut self,
        head: Option<&Stored>,
        cursor: &mut Cursor,
        limit: usize,
    ) -> Result<Vec<Entry>> {
        let (false, Some(head)) = (is_at(head, cursor)?, head) else { return Ok(Vec::new()) };
        let (start, reach) = (cursor.size(), cursor.size().saturating_add(limit as u64));
        let end = if head.size <= reach { None } else { self.commit_near(start, reach)? };
        let checkpoint = self.authenticate(end.as_ref().unwrap_or(head))?;

        let entries = self.unchecked_entries(start, checkpoint.size())?;
        let mut moved = cursor.clone();
        for entry in &entries {
            moved.advance(entry).map_err(tampered)?;
        }
        if (moved.size(), &moved.root()) != (checkpoint.size(), checkpoint.root()) {
            return Err(tampered(if self.has_reached(cursor)? {
                format!("entries {} to {} are not those signed", start + 1, checkpoint.size())
            } else {
                format!("its first {start} entries are not those read earlier")
            }));
        }
        *cursor = moved;
        Ok(entries)
    }

    /// The last commit that ends after `start` and within `reach`, or else the first after `start`.
    fn commit_near(&mut self, start: u64, reach: u64) -> Result<Option<Stored>> {
        let sql = "SELECT size, note FROM sayso_checkpoints WHERE size = coalesce(
                   (SELECT max(size) FROM sayso_checkpoints WHERE size > $1 AND size <= $2),
                   (SELECT min(size) FROM sayso_checkpoints WHERE size > $1))";
        self.store.row(sql, &[Param::count(start), Param::count(reach)], Stored::read)
    }

    pub(crate) fn unchecked_entries(&mut self, after: u64, last: u64) -> Result<Vec<Entry>> {
        let sql = format!(
            "SELECT {} FROM sayso_entries WHERE position > $1 AND position <= $2 ORDER BY position",
            Entry::COLUMNS
        );
        self.store.rows(&sql, &[Param::count(after), Param::count(last)], Entry::read)
    }
}
