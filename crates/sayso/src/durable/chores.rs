//! What the writer does now and then: snapshots, and looking for new zombies.

use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use sayso_ledger::{Ledger, SigningKey};

use super::link::unavailable;
use super::notices::Topic;
use super::plan;
use super::writer::Follower;
use crate::Error;
use crate::state::fault;

/// Bytes of entries that are too few to be worth a snapshot.
const WHILE_RUNNING: usize = 4 << 20;
const WHEN_CLOSING: usize = 64 << 10;
/// The least time between two surveys after a write, and with none, since rules can read the clock.
const SURVEY: Duration = Duration::from_millis(500);
const IDLE_SURVEY: Duration = Duration::from_secs(60);
/// Surveys take at most one part in this many of the writer's time.
const SURVEY_SHARE: u32 = 10;

pub(super) struct Chores {
    location: String,
    key: SigningKey,
    /// Waiting for as many bytes of entries as this keeps the cost of snapshots in step with writes.
    last_size: usize,
    saving: Option<JoinHandle<Result<usize, Error>>>,
    /// The position of the last survey, and when another may be made.
    surveyed: (u64, Instant),
}

impl Chores {
    pub fn new(location: &str, key: SigningKey, last_size: usize) -> Self {
        Self {
            location: location.into(),
            key,
            last_size,
            saving: None,
            surveyed: (0, Instant::now()),
        }
    }

    /// Gives whether the zombies are not those that subscribers know of.
    pub fn run(&mut self, follower: &mut Follower) -> bool {
        // A snapshot that fails costs only time at the next start.
        if self.saving.as_ref().is_some_and(JoinHandle::is_finished) {
            _ = self.await_snapshot();
        }
        if self.saving.is_none() && follower.unsaved >= self.last_size.max(WHILE_RUNNING) {
            _ = self.start_snapshot(follower);
        }
        self.survey(follower).unwrap_or(false)
    }

    pub fn finish(&mut self, follower: &mut Follower) -> Result<(), Error> {
        let is_worth_it = follower.unsaved >= (self.last_size / 8).max(WHEN_CLOSING);
        if is_worth_it { self.take_snapshot(follower) } else { self.await_snapshot() }
    }

    pub fn take_snapshot(&mut self, follower: &mut Follower) -> Result<(), Error> {
        _ = self.await_snapshot();
        self.start_snapshot(follower)?;
        self.await_snapshot()
    }

    fn start_snapshot(&mut self, follower: &mut Follower) -> Result<(), Error> {
        follower.replica.link.check_sound()?;
        let (snapshot, cursor) = (follower.replica.snapshot()?, follower.cursor.clone());
        let (location, key) = (self.location.clone(), self.key.clone());
        let save = move || {
            let bytes = snapshot.into_bytes()?;
            let saved = Ledger::open(&location, &key)
                .and_then(|mut ledger| ledger.save_snapshot(&cursor, &bytes));
            saved.map(|()| bytes.len()).map_err(unavailable)
        };
        follower.unsaved = 0;
        self.saving = Some(
            std::thread::Builder::new()
                .name("sayso-snapshot".into())
                .spawn(save)
                .map_err(unavailable)?,
        );
        Ok(())
    }

    fn await_snapshot(&mut self) -> Result<(), Error> {
        if let Some(saving) = self.saving.take() {
            self.last_size = saving.join().map_err(|_| fault())??;
        }
        Ok(())
    }

    fn survey(&mut self, follower: &Follower) -> Result<bool, Error> {
        let (started, position) = (Instant::now(), follower.cursor.size());
        let patience = if position == self.surveyed.0 { IDLE_SURVEY } else { Duration::ZERO };
        if started < self.surveyed.1 + patience
            || !follower.replica.books()?.is_subscribed(Topic::Zombie)
        {
            return Ok(false);
        }
        let (state, books) = (follower.replica.sayso.reading()?, follower.replica.books()?);
        let (new, gone) = plan::changes_of_zombies(&state.engine, &books, state.now());
        let differ = !new.is_empty() || !gone.is_empty();
        // Until the difference is recorded, it is looked for again.
        self.surveyed = (
            if differ { 0 } else { position },
            Instant::now() + SURVEY.max(started.elapsed() * SURVEY_SHARE),
        );
        Ok(differ)
    }
}
