//! Filling an empty ledger from an export.

use std::io::BufRead;
use std::path::Path;

use sayso_proof::log::{Checkpoint, VerifierKey};

use crate::cursor::Cursor;
use crate::database::{Access, Location, Purpose, Store, Timeouts};
use crate::error::{Error, ErrorKind, Result};
use crate::export::Line;
use crate::files;
use crate::ledger::Ledger;
use crate::lines::Lines;
use crate::schema::{self, Appendix, Seal};

const BATCH_ENTRIES: usize = 4096;
const BATCH_BYTES: usize = 16 << 20;

fn invalid(why: impl ToString) -> Error {
    ErrorKind::Invalid.because(why)
}

impl Ledger {
    /// Checks an export and stores all of it, or nothing, where there is no ledger or an empty one.
    /// No signing key is needed. Without a `trusted` key, the export's own is taken at its word.
    ///
    /// Returns the last checkpoint. An export cut off between two commits is sound, so compare it.
    pub fn restore(
        location: &str,
        export: impl BufRead,
        trusted: Option<&VerifierKey>,
    ) -> Result<Checkpoint> {
        let mut lines = Lines::new(export);
        let first = lines.next()?.ok_or_else(|| invalid("the export holds no entry"))?;
        let key = key_of(&first, trusted).map_err(|error| lines.locate(error))?;
        let fill = |location: &Location<'_>| {
            let mut store = location.connect(Access::Write, Timeouts::default())?;
            schema::inspect(&mut store)?;
            store.prepare()?;
            let last = store.transaction(Purpose::Restore, |store| {
                make_room(store, &key)?;
                copy(store, &key, first, lines)
            })?;
            Ok((store, last))
        };
        match Location::parse(location)? {
            ref location @ Location::File(path) if location.is_missing_file() => {
                into_new_file(path, fill)
            }
            location => fill(&location).map(|(_, last)| last),
        }
    }
}

/// The file gets its name only once it is whole.
fn into_new_file(
    path: &Path,
    fill: impl FnOnce(&Location<'_>) -> Result<(Store, Checkpoint)>,
) -> Result<Checkpoint> {
    let log = files::log_of(path);
    if log.exists() {
        return Err(invalid("it is left from an earlier database: move it away").at(log.display()));
    }
    let uncreated = |error| ErrorKind::Unavailable.because(error).at(path.display());
    let draft = files::draft_of(path).map_err(uncreated)?;
    let (mut store, last) = fill(&Location::File(draft.path()))?;
    // Closing would also empty the log into the file, but would keep quiet about a full disk.
    store.execute("PRAGMA wal_checkpoint(TRUNCATE)", &[])?;
    drop(store);
    files::publish(draft, path).map_err(uncreated)?;
    Ok(last)
}

fn key_of(first: &Line, trusted: Option<&VerifierKey>) -> Result<VerifierKey> {
    let named = first.verifier_key.as_ref();
    let named =
        named.ok_or_else(|| invalid("an export starts with entry 1 and its `verifier_key`"));
    let key: VerifierKey = named?.parse().map_err(invalid)?;
    match trusted {
        Some(trusted) if *trusted != key => Err(ErrorKind::Key.because(format!(
            "the export is signed by {}, not by {}",
            key.label(),
            trusted.label()
        ))),
        _ => Ok(key),
    }
}

fn make_room(store: &mut Store, key: &VerifierKey) -> Result<()> {
    let Some(present) = schema::inspect(store)? else { return schema::create(store, key) };
    let sql = "SELECT 1 FROM sayso_entries UNION ALL SELECT 1 FROM sayso_checkpoints LIMIT 1";
    if !store.query(sql, &[])?.is_empty() {
        return Err(invalid("the ledger is not empty").at(&store.name));
    }
    if present != *key {
        let (present, key) = (present.label(), key.label());
        let why = format!("the ledger's signing key is {present}, but the export's is {key}");
        return Err(ErrorKind::Key.because(why).at(&store.name));
    }
    Ok(())
}

fn copy(
    store: &mut Store,
    key: &VerifierKey,
    first: Line,
    mut lines: Lines<impl BufRead>,
) -> Result<Checkpoint> {
    let mut copied = Copied::default();
    let (mut next, mut bytes, mut last_line) = (Some(first), 0, 0);
    while let Some(line) = next {
        copied.add(line, key).map_err(|error| lines.locate(error))?;
        (bytes, last_line) = (bytes + lines.text.len(), lines.number);
        next = lines.next()?;
        if next.is_none() || bytes > BATCH_BYTES || copied.unstored.entries.len() == BATCH_ENTRIES {
            store.insert(&std::mem::take(&mut copied.unstored).inserts())?;
            bytes = 0;
        }
    }
    copied.last.filter(|last| last.size() == copied.cursor.size()).ok_or_else(|| {
        invalid(format!(
            "line {last_line}: the export is cut off: its last entry has no checkpoint"
        ))
    })
}

#[derive(Default)]
struct Copied {
    cursor: Cursor,
    last: Option<Checkpoint>,
    unstored: Appendix,
}

impl Copied {
    fn add(&mut self, mut line: Line, key: &VerifierKey) -> Result<()> {
        if self.cursor.size() > 0 && line.verifier_key.is_some() {
            return Err(invalid("only the first entry of an export has a `verifier_key`"));
        }
        let note = line.checkpoint.take();
        let entry = line.into_entry()?;
        self.unstored.nodes.push(self.cursor.advance(&entry)?);
        self.unstored.entries.push(entry);
        let Some(note) = note else { return Ok(()) };

        let (size, previous) = (self.cursor.size(), self.last.as_ref().map_or(0, Checkpoint::size));
        let checkpoint = Checkpoint::open(&note, key)
            .map_err(|flaw| ErrorKind::Tampered.because(format!("the checkpoint: {flaw}")))?;
        if (checkpoint.size(), checkpoint.root()) != (size, &self.cursor.root()) {
            let changed = match previous + 1 {
                first if first == size => format!("entry {size} has been changed"),
                first => format!("one or more of entries {first} to {size} have been changed"),
            };
            let hint = "a payload counts byte for byte, so a tool that lays it out anew changes it";
            return Err(ErrorKind::Tampered.because(format!("{changed}; {hint}")));
        }
        self.unstored.seals.push(Seal { size, previous, note });
        self.last = Some(checkpoint);
        Ok(())
    }
}
