//! The one thread that changes the state: it commits writes in groups, follows other servers'
//! commits, and takes deadlines.

use std::sync::atomic::Ordering;
use std::sync::mpsc::Receiver;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use sayso_ledger::{Cursor, Entry, Ledger};

use super::chores::Chores;
use super::entry::Ready;
use super::link::{Job, Link, unavailable};
use super::pending::Reply;
use super::plan::{Batch, Planner};
use super::replica::Replica;
use super::write::Kind;
use super::{Receipt, Write};
use crate::{Error, ErrorKind, Time};

/// Writes in one commit.
const GROUP: usize = 512;
/// Entries read at once. Readers wait while they are applied.
const STRETCH: usize = 2_048;
/// The longest sleep, and the pause after deadlines could not be recorded.
const PAUSE: Duration = Duration::from_millis(250);

type Queued = (Box<Write>, Reply<Receipt>);
type Outcomes = Vec<Result<Receipt, Error>>;

pub(super) struct Writer {
    pub ledger: Ledger,
    pub follower: Follower,
    pub chores: Chores,
}

/// The state, and where in the ledger it stands.
pub(super) struct Follower {
    pub replica: Arc<Replica>,
    pub cursor: Cursor,
    /// A copy for the watcher, as of the last entry that was applied.
    pub shown: Arc<Mutex<Cursor>>,
    /// Bytes of entries applied since the last snapshot.
    pub unsaved: usize,
}

impl Follower {
    fn link(&self) -> &Link {
        &self.replica.link
    }

    /// A ledger that has been tampered with is never trusted again.
    fn failure(&self, error: sayso_ledger::Error) -> Error {
        let is_final = error.kind() == sayso_ledger::ErrorKind::Tampered;
        let error = match error.may_have_committed() {
            true => unavailable(format!(
                "{error}; the write may have been recorded, so repeat it only with its idempotency key"
            )),
            false => unavailable(error),
        };
        if is_final {
            self.link().fail(&error);
        }
        error
    }

    /// Applies all that the ledger holds.
    pub fn catch_up(
        &mut self,
        mut follow: impl FnMut(&mut Cursor, usize) -> sayso_ledger::Result<Vec<Entry>>,
    ) -> Result<(), Error> {
        self.link().check_sound()?;
        loop {
            let asked = Instant::now();
            let entries = follow(&mut self.cursor, STRETCH).map_err(|error| self.failure(error))?;
            let is_last = entries.is_empty();
            let entries = entries.into_iter().map(Ready::read).collect::<Result<_, _>>();
            self.apply(entries.inspect_err(|error| self.link().fail(error))?)?;
            if is_last {
                self.link().confirm(asked);
                return Ok(());
            }
        }
    }

    fn apply(&mut self, entries: Vec<Ready>) -> Result<(), Error> {
        self.unsaved += entries.iter().map(|entry| entry.bytes).sum::<usize>();
        self.replica.apply(entries).inspect_err(|error| self.link().fail(error))?;
        self.shown.lock().unwrap_or_else(PoisonError::into_inner).clone_from(&self.cursor);
        Ok(())
    }

    /// `None` in place of the outcomes means that the deadlines need a commit first.
    fn plan(&self, writes: &[Queued], batch: &mut Batch) -> Result<Option<Outcomes>, Error> {
        let sayso = &self.replica.sayso;
        if let [(write, _)] = writes
            && let Kind::Publish(policy) = &write.kind
        {
            let (state, books) = (sayso.reading()?, self.replica.books()?);
            let now = state.now();
            if !self.link().is_due(now) {
                return Ok(Some(vec![Planner { books: &books, batch, now }.publish(
                    &state.engine,
                    policy,
                    write,
                )]));
            }
        }
        let (mut state, books) = (sayso.locked()?, self.replica.books()?);
        let (mut planner, engine) =
            (Planner { books: &books, batch, now: state.now() }, &mut state.engine);
        engine.begin_rehearsal();
        let is_publication = writes.iter().any(|(write, _)| matches!(write.kind, Kind::Publish(_)));
        let outcomes = planner.take_timers(engine).map(|is_current| {
            (is_current && !is_publication)
                .then(|| writes.iter().map(|(write, _)| planner.plan(engine, write)).collect())
        });
        engine.abandon_rehearsal();
        outcomes
    }
}

impl Writer {
    pub fn run(mut self, jobs: Receiver<Job>) {
        let mut pause = Duration::ZERO;
        loop {
            let first = jobs.recv_timeout(self.sleep().max(pause)).ok();
            let (mut writes, mut waiting, mut closing, mut is_behind) =
                (Vec::new(), Vec::new(), None, false);
            for job in first.into_iter().chain(jobs.try_iter()).take(GROUP) {
                match job {
                    Job::Write(write, reply) => writes.push((write, reply)),
                    Job::Reach(position, time, reply) => waiting.push((position, time, reply)),
                    Job::Follow => is_behind = true,
                    Job::Snapshot(reply) => {
                        _ = reply.send(self.chores.take_snapshot(&mut self.follower))
                    }
                    Job::Close(reply) => closing = Some(reply),
                }
            }
            self.write_all(writes);
            let progress = self.make_progress(is_behind, &waiting);
            self.follower.link().note_progress(&progress);
            pause = if progress.is_err() { PAUSE } else { Duration::ZERO };
            for (position, time, reply) in waiting {
                _ = reply.send(self.verdict_on(position, time, &progress));
            }
            if let Some(reply) = closing {
                let saved = self.chores.finish(&mut self.follower);
                self.follower.link().fail(&unavailable("the ledger is closed"));
                drop(self);
                _ = reply.send(saved);
                return;
            }
            if self.chores.run(&mut self.follower) {
                _ = self
                    .commit(&[(Box::new(Write::of(Kind::SurveyZombies)), super::Pending::new().0)]);
            }
        }
    }

    fn sleep(&self) -> Duration {
        let link = self.follower.link();
        let micros =
            link.deadline().map(|deadline| deadline.unix_micros() - link.now().unix_micros());
        micros
            .map_or(PAUSE, |micros| Duration::from_micros(micros.max(0).unsigned_abs()))
            .min(PAUSE)
    }

    fn make_progress(
        &mut self,
        is_behind: bool,
        waiting: &[(u64, Time, Reply<()>)],
    ) -> Result<(), Error> {
        let link = self.follower.link();
        let latest = waiting.iter().map(|&(_, time, _)| time).fold(link.now(), Time::max);
        if link.is_due(latest) {
            self.commit(&[]).map(drop)
        } else if is_behind || waiting.iter().any(|&(position, ..)| position > link.position()) {
            self.follower.catch_up(|cursor, limit| self.ledger.follow(cursor, limit))
        } else {
            Ok(())
        }
    }

    fn verdict_on(
        &self,
        position: u64,
        time: Time,
        progress: &Result<(), Error>,
    ) -> Result<(), Error> {
        let link = self.follower.link();
        let reached = link.position();
        if reached >= position && !link.is_due(time) {
            return link.check_sound();
        }
        progress.clone()?;
        Err(if reached < position {
            Error::new(
                ErrorKind::Invalid,
                format!("`min_position` is {position}, but the ledger ends at {reached}"),
            )
        } else {
            unavailable("the machine's clock has been set back across a deadline")
        })
    }

    fn write_all(&mut self, mut writes: Vec<Queued>) {
        while let Some((first, _)) = writes.first() {
            let together = writes.iter().take_while(|(write, _)| !write.goes_alone()).count();
            let rest = writes.split_off(if first.goes_alone() { 1 } else { together });
            let outcomes =
                self.commit(&writes).unwrap_or_else(|error| vec![Err(error); writes.len()]);
            std::mem::replace(&mut writes, rest)
                .into_iter()
                .zip(outcomes)
                .for_each(|((_, reply), outcome)| _ = reply.send(outcome));
        }
    }

    /// Even a refusal is told only once the writes before it are durable, since it may rest on them.
    fn commit(&mut self, writes: &[Queued]) -> Result<Outcomes, Error> {
        loop {
            let committed = self.try_commit(writes);
            let failed = u64::from(committed.is_err());
            self.follower.link().failed_commits.fetch_add(failed, Ordering::Relaxed);
            if let Some(outcomes) = committed? {
                return Ok(outcomes);
            }
        }
    }

    fn try_commit(&mut self, writes: &[Queued]) -> Result<Option<Outcomes>, Error> {
        let follower = &mut self.follower;
        follower.link().check_sound()?;
        let mut writing = self.ledger.write().map_err(|error| follower.failure(error))?;
        follower.catch_up(|cursor, limit| writing.follow(cursor, limit))?;
        let mut batch = Batch::default();
        let keys: Vec<_> = writes.iter().filter_map(|(write, _)| write.key()).collect();
        if !keys.is_empty() {
            let found = writing.find(&keys.iter().map(String::as_str).collect::<Vec<_>>());
            let found = found.map_err(|error| follower.failure(error))?.into_iter();
            batch.by_key.extend(
                found.filter_map(|entry| Some((entry.key?, (entry.position, entry.payload)))),
            );
        }
        let outcomes = follower.plan(writes, &mut batch)?;
        if !batch.drafts.is_empty() {
            writing
                .commit(&mut follower.cursor, batch.drafts, &batch.messages)
                .map_err(|error| follower.failure(error))?;
            follower.link().commits.fetch_add(1, Ordering::Relaxed);
            follower.apply(batch.ready)?;
        }
        Ok(outcomes)
    }
}
