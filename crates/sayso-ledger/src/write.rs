//! Appending, under the ledger's one write lock.

use sayso_proof::log::Salt;

use crate::cursor::Cursor;
use crate::database::{Param, Purpose};
use crate::entry::{Draft, Entry, check_name};
use crate::error::{ErrorKind, Result};
use crate::follow::{Stored, is_at};
use crate::key::fill_randomly;
use crate::ledger::Ledger;
use crate::limits::MAX_COMMIT;
use crate::outbox::{self, Message};
use crate::schema::{Appendix, Seal};

/// The write lock. While it is held the ledger does not grow. Dropping it writes nothing.
pub struct Writing<'a> {
    ledger: &'a mut Ledger,
    head: Option<Stored>,
}

impl Ledger {
    /// Takes the write lock, or fails as [`ErrorKind::Busy`] after [`Timeouts::lock`](crate::Timeouts).
    pub fn write(&mut self) -> Result<Writing<'_>> {
        self.signer()?;
        self.store.begin(Purpose::Append)?;
        let mut writing = Writing { ledger: self, head: None };
        writing.head = writing.ledger.head()?;
        Ok(writing)
    }
}

impl Writing<'_> {
    /// As [`Ledger::follow`]. At the end of the ledger it asks the database nothing.
    pub fn follow(&mut self, cursor: &mut Cursor, limit: usize) -> Result<Vec<Entry>> {
        self.ledger.follow_to(self.head.as_ref(), cursor, limit)
    }

    /// The entries that have any of these idempotency keys, in the ledger's order.
    pub fn find(&mut self, keys: &[&str]) -> Result<Vec<Entry>> {
        let keys: Vec<_> = keys.iter().copied().filter(|key| check_name("", key).is_ok()).collect();
        let (false, Some(head)) = (keys.is_empty(), &self.head) else { return Ok(Vec::new()) };
        let store = &mut self.ledger.store;
        let (columns, in_list) = (Entry::COLUMNS, store.dialect().in_list);
        let sql = format!("SELECT {columns} FROM sayso_entries WHERE idempotency_key {in_list}");
        let mut entries = store.rows(&sql, &[Param::Texts(&keys)], Entry::read)?;
        entries.sort_by_key(|entry| entry.position);
        self.ledger.vouch_for(&entries, head)?;
        Ok(entries)
    }

    /// Appends the drafts under one checkpoint, queues the messages, and returns the new entries
    /// once all that is durable. `cursor` must be at the end, and moves only on success.
    pub fn commit(
        self,
        cursor: &mut Cursor,
        drafts: Vec<Draft>,
        messages: &[Message],
    ) -> Result<Vec<Entry>> {
        if !is_at(self.head.as_ref(), cursor)? {
            let why = format!("the ledger has grown past entry {}", cursor.size());
            return Err(ErrorKind::Behind.because(why));
        }
        check(&drafts, messages)?;
        if drafts.is_empty() && messages.is_empty() {
            return Ok(Vec::new());
        }

        let mut salts = vec![Salt::default(); drafts.len()];
        fill_randomly(salts.as_flattened_mut())?;
        let (mut moved, mut appendix) = (cursor.clone(), Appendix::default());
        for (draft, salt) in drafts.into_iter().zip(salts) {
            let entry = draft.placed(moved.size() + 1, salt);
            appendix.nodes.push(moved.advance(&entry)?);
            appendix.entries.push(entry);
        }
        if !appendix.entries.is_empty() {
            let note = self.ledger.signer()?.checkpoint(moved.size(), &moved.root());
            appendix.seals.push(Seal { size: moved.size(), previous: cursor.size(), note });
        }

        let mut inserts = appendix.inserts();
        inserts.push(outbox::insert(messages));
        self.ledger.store.insert(&inserts)?;
        self.ledger.store.commit()?;
        *cursor = moved;
        Ok(appendix.entries)
    }
}

fn check(drafts: &[Draft], messages: &[Message]) -> Result<()> {
    let key_length = |draft: &Draft| draft.key.as_ref().map_or(0, String::len);
    let drafted =
        drafts.iter().map(|each| each.payload.len() + each.actor.len() + key_length(each));
    let queued = messages.iter().map(|each| each.body.len() + each.destination.len());
    if drafted.chain(queued).sum::<usize>() > MAX_COMMIT {
        let why = format!("the commit is larger than {} MiB", MAX_COMMIT >> 20);
        return Err(ErrorKind::Invalid.because(why));
    }
    drafts.iter().try_for_each(Draft::check)?;
    messages.iter().try_for_each(Message::check)
}

impl Drop for Writing<'_> {
    fn drop(&mut self) {
        self.ledger.store.roll_back();
    }
}
