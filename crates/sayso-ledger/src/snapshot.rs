//! Signed copies of a follower's state, which spare it a replay. Any may be deleted at any time.

use sayso_proof::log::Hash;
use sha2::{Digest, Sha256};

use crate::cursor::Cursor;
use crate::database::{Param, Row};
use crate::error::{ErrorKind, Result};
use crate::key::random;
use crate::ledger::Ledger;

/// Each chunk is a transaction of its own, so that writers never wait long.
const CHUNK: usize = 4 << 20;
const KEPT: usize = 2;

/// The outcome of looking for a snapshot.
#[derive(Debug, Default)]
pub struct Snapshots {
    /// The newest sound one.
    pub latest: Option<(Cursor, Vec<u8>)>,
    /// What is wrong with each newer one.
    pub passed_over: Vec<String>,
}

struct Header {
    id: i64,
    size: i64,
    frontier: Vec<u8>,
    length: i64,
    digest: Vec<u8>,
    /// Empty until every chunk is stored.
    signature: Vec<u8>,
}

impl Header {
    fn read(row: &mut Row) -> Result<Self> {
        Ok(Self {
            id: row.integer()?,
            size: row.integer()?,
            frontier: row.bytes()?,
            length: row.integer()?,
            digest: row.bytes()?,
            signature: row.bytes()?,
        })
    }

    /// No note holds a NUL, so this can never pass for a checkpoint.
    fn signed_bytes(&self) -> Vec<u8> {
        let frontier: Hash = Sha256::digest(&self.frontier).into();
        [b"sayso snapshot v1\0", &frontier[..], &self.length.to_be_bytes(), &self.digest].concat()
    }
}

impl Ledger {
    /// Stores the state of a follower at `cursor`, and deletes all but the newest two snapshots.
    pub fn save_snapshot(&mut self, cursor: &Cursor, bytes: &[u8]) -> Result<()> {
        if !self.has_reached(cursor)? {
            return Err(ErrorKind::Invalid.because("the snapshot's cursor is not of this ledger"));
        }
        let header = Header {
            id: i64::from_be_bytes(random()?),
            size: cursor.size() as i64,
            frontier: cursor.to_bytes(),
            length: bytes.len() as i64,
            digest: Sha256::digest(bytes).to_vec(),
            signature: Vec::new(),
        };
        if let Err(error) = self.store_snapshot(&header, bytes) {
            // On a full disk, the entries need the room more.
            _ = self.delete_snapshots(&[header.id]);
            return Err(error);
        }
        self.prune_snapshots(&header)
    }

    fn store_snapshot(&mut self, header: &Header, bytes: &[u8]) -> Result<()> {
        let signature = self.signer()?.sign(&header.signed_bytes());
        let id = Param::Integer(header.id);
        let sql = "INSERT INTO sayso_snapshots (id, size, frontier, length, digest, signature)
                   VALUES ($1, $2, $3, $4, $5, $6)";
        let [size, length] = [header.size, header.length].map(Param::Integer);
        let [frontier, digest, unsigned] =
            [&header.frontier, &header.digest, &header.signature].map(|each| Param::Bytes(each));
        self.upkeep(|store| store.execute(sql, &[id, size, frontier, length, digest, unsigned]))?;

        // Once a newer snapshot has pruned this one, the rest changes nothing.
        let sql = "INSERT INTO sayso_snapshot_chunks (snapshot, number, bytes)
                   SELECT id, $2, $3 FROM sayso_snapshots WHERE id = $1";
        for (chunk, number) in bytes.chunks(CHUNK).zip(0..) {
            let params = [id, Param::Integer(number), Param::Bytes(chunk)];
            self.upkeep(|store| store.execute(sql, &params))?;
        }
        let sql = "UPDATE sayso_snapshots SET signature = $2 WHERE id = $1";
        self.upkeep(|store| store.execute(sql, &[id, Param::Bytes(&signature)]))
    }

    /// Only sound snapshots count towards those kept, so that forged ones cannot push them out.
    fn prune_snapshots(&mut self, saved: &Header) -> Result<()> {
        let headers = self.snapshot_headers()?;
        let end = self.head()?.map_or(0, |head| head.size as i64);
        let (mut kept, mut doomed) = (0, Vec::new());
        for header in headers {
            let keep = if header.signature.is_empty() {
                // Another server may be at work on it.
                (saved.size..=end).contains(&header.size)
            } else {
                let sound = kept < KEPT && self.cursor_of(&header)?.is_ok();
                kept += usize::from(sound);
                sound
            };
            if !keep {
                doomed.push(header.id);
            }
        }
        self.delete_snapshots(&doomed)
    }

    fn delete_snapshots(&mut self, ids: &[i64]) -> Result<()> {
        let sql = format!("DELETE FROM sayso_snapshots WHERE id {}", self.store.dialect().in_list);
        self.upkeep(|store| store.execute(&sql, &[Param::Integers(ids)]))?;
        let orphans = "SELECT snapshot, number FROM sayso_snapshot_chunks
                       WHERE snapshot NOT IN (SELECT id FROM sayso_snapshots)";
        let sql = "DELETE FROM sayso_snapshot_chunks WHERE snapshot = $1 AND number = $2";
        for chunk in self.store.rows(orphans, &[], |row| Ok([row.integer()?, row.integer()?]))? {
            self.upkeep(|store| store.execute(sql, &chunk.map(Param::Integer)))?;
        }
        Ok(())
    }

    /// The newest snapshot that is whole, signed by the ledger's key, and of this very history.
    pub fn latest_snapshot(&mut self) -> Result<Snapshots> {
        let mut found = Snapshots::default();
        for header in self.snapshot_headers()?.iter().filter(|each| !each.signature.is_empty()) {
            let fault = match self.cursor_of(header)? {
                Err(fault) => fault,
                Ok(cursor) => match self.contents_of(header)? {
                    None => "is damaged",
                    Some(bytes) => {
                        found.latest = Some((cursor, bytes));
                        break;
                    }
                },
            };
            found.passed_over.push(format!("the snapshot at entry {} {fault}", header.size));
        }
        Ok(found)
    }

    fn snapshot_headers(&mut self) -> Result<Vec<Header>> {
        let sql = "SELECT id, size, frontier, length, digest, signature FROM sayso_snapshots
                   ORDER BY size DESC, id";
        self.store.rows(sql, &[], Header::read)
    }

    /// The cursor of a sound header, or else its fault.
    fn cursor_of(&mut self, header: &Header) -> Result<Result<Cursor, &'static str>> {
        let cursor = Cursor::from_bytes(&header.frontier)
            .filter(|cursor| cursor.size() as i64 == header.size)
            .filter(|_| self.verifier.has_signed(&header.signed_bytes(), &header.signature));
        Ok(match cursor {
            None => Err("is not signed by the ledger's key"),
            Some(cursor) if self.has_reached(&cursor)? => Ok(cursor),
            Some(_) => Err("is of another history: the ledger may have been rolled back"),
        })
    }

    fn contents_of(&mut self, header: &Header) -> Result<Option<Vec<u8>>> {
        let sql = "SELECT bytes FROM sayso_snapshot_chunks WHERE snapshot = $1 AND number = $2";
        let mut bytes = Vec::with_capacity(header.length as usize);
        for number in 0..(header.length as usize).div_ceil(CHUNK) {
            let params = [Param::Integer(header.id), Param::count(number as u64)];
            match self.store.row(sql, &params, Row::bytes) {
                Ok(Some(chunk)) if chunk.len() <= CHUNK => bytes.extend(chunk),
                Err(error) if error.kind() != ErrorKind::Tampered => return Err(error),
                _ => return Ok(None),
            }
        }
        Ok((Sha256::digest(&bytes)[..] == header.digest).then_some(bytes))
    }
}
