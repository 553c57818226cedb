//! Starts from the newest snapshot, and replays the entries after it.

use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use sayso_ledger::{Cursor, Ledger};

use super::books::Books;
use super::chores::Chores;
use super::link::{Link, unavailable};
use super::playback::Playback;
use super::replica::Replica;
use super::snapshot::Snapshot;
use super::writer::{Follower, Writer};
use super::{Durable, Shared, watcher};
use crate::ledger::SigningKey;
use crate::{Error, Time};

/// Writes that may wait for the ledger. More are refused.
const QUEUE: usize = 1 << 14;

/// How a [`Durable`] runs.
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    max_staleness: Duration,
    frozen: Option<Time>,
}

impl Default for Options {
    fn default() -> Self {
        Self { max_staleness: Duration::from_secs(5), frozen: None }
    }
}

impl Options {
    /// On the machine's clock, and at most 5 seconds stale.
    pub fn new() -> Self {
        Self::default()
    }

    /// For how long after it last saw the ledger's end the engine may still decide.
    pub fn max_staleness(self, max_staleness: Duration) -> Self {
        Self { max_staleness, ..self }
    }

    /// With a clock that only `at` and `wait` in [`Durable::replay`] move.
    pub fn frozen_at(self, time: Time) -> Self {
        Self { frozen: Some(time), ..self }
    }
}

fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> Result<(), Error> {
    // Deciding recurses on the nesting of conditions, as it does on a main thread.
    std::thread::Builder::new()
        .name(name.into())
        .stack_size(8 << 20)
        .spawn(work)
        .map(drop)
        .map_err(unavailable)
}

impl Durable {
    /// Opens the ledger at `location`, a path or a `postgres://` URL, and first creates it if there
    /// is none. Until a policy is published, every request is denied.
    pub fn open(location: &str, key: &SigningKey, options: Options) -> Result<Self, Error> {
        let key = &key.secret;
        let mut ledger = Ledger::open(location, key)?;
        let snapshots = ledger.latest_snapshot()?;
        let (mut passed_over, size) =
            (snapshots.passed_over, snapshots.latest.as_ref().map_or(0, |(_, bytes)| bytes.len()));
        let restored = snapshots.latest.and_then(|(cursor, bytes)| {
            let unusable = |cause| {
                passed_over.push(format!("the snapshot at position {}: {cause}", cursor.size()))
            };
            Snapshot::open(bytes).map_err(unusable).ok().map(|state| (cursor, state))
        });
        let (cursor, (books, engine)) = match restored {
            Some(restored) => restored,
            None => {
                let Playback { policy, engine } = Playback::new()?;
                (Cursor::default(), (Books::new(policy), engine))
            }
        };
        let (jobs, queue) = mpsc::sync_channel(QUEUE);
        let link = Arc::new(Link::new(jobs, options.max_staleness, options.frozen));
        let replica = Arc::new(Replica::new(books, engine, options.frozen, link.clone()));
        let shown = Arc::new(Mutex::new(cursor.clone()));
        let mut follower =
            Follower { replica: replica.clone(), cursor, shown: shown.clone(), unsaved: 0 };
        follower.catch_up(|cursor, limit| ledger.follow(cursor, limit))?;

        let watched = Ledger::open(location, key)?;
        let writer = Writer { ledger, follower, chores: Chores::new(location, key.clone(), size) };
        spawn("sayso-writer", move || writer.run(queue))?;
        let durable = Self(Arc::new(Shared {
            replica,
            link: link.clone(),
            location: location.into(),
            passed_over,
        }));
        spawn("sayso-watcher", move || watcher::watch(watched, &link, &shown))?;
        Ok(durable)
    }
}
