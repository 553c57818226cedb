//! What readers and the writer know of each other: the queue, the position, and how fresh it is.

use std::sync::atomic::{AtomicI64, AtomicU64, Ordering};
use std::sync::mpsc::{SyncSender, TrySendError};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use super::pending::{Pending, Reply};
use super::{Receipt, Write};
use crate::state::{Keeper, machine_time};
use crate::{Error, ErrorKind, Time};

pub(super) enum Job {
    Write(Box<Write>, Reply<Receipt>),
    /// Waits for a position, and for every deadline up to a time.
    Reach(u64, Time, Reply<()>),
    /// The ledger may have grown.
    Follow,
    Snapshot(Reply<()>),
    Close(Reply<()>),
}

pub(super) struct Link {
    jobs: SyncSender<Job>,
    pub position: AtomicU64,
    /// In microseconds, as is `frozen`. `NEVER` if there is none.
    deadline: AtomicI64,
    frozen: AtomicI64,
    started: Instant,
    /// When the state was last known to hold the whole ledger, in microseconds since `started`.
    confirmed: AtomicU64,
    pub max_staleness: Duration,
    pub commits: AtomicU64,
    pub failed_commits: AtomicU64,
    /// Why the state can no longer be used.
    failure: OnceLock<Error>,
    /// Why the writer's last try to follow the ledger or record deadlines failed, if it did.
    setback: Mutex<Option<Error>>,
}

const NEVER: i64 = i64::MAX;

pub(super) fn unavailable(message: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Unavailable, message)
}

impl Link {
    pub fn new(jobs: SyncSender<Job>, max_staleness: Duration, frozen: Option<Time>) -> Self {
        let (position, confirmed, commits, failed_commits, failure) = Default::default();
        let (deadline, frozen) = (NEVER.into(), frozen.map_or(NEVER, Time::unix_micros).into());
        Self {
            jobs,
            position,
            deadline,
            frozen,
            started: Instant::now(),
            confirmed,
            max_staleness,
            commits,
            failed_commits,
            failure,
            setback: Mutex::new(None),
        }
    }

    pub fn now(&self) -> Time {
        Time::from_unix_micros(self.frozen.load(Ordering::Acquire)).unwrap_or_else(machine_time)
    }

    pub fn freeze_at(&self, time: Time) {
        self.frozen.store(time.unix_micros(), Ordering::Release);
    }

    pub fn position(&self) -> u64 {
        self.position.load(Ordering::Acquire)
    }

    pub fn deadline(&self) -> Option<Time> {
        Time::from_unix_micros(self.deadline.load(Ordering::Acquire))
    }

    pub fn is_due(&self, time: Time) -> bool {
        self.deadline().is_some_and(|deadline| deadline <= time)
    }

    pub fn arrive_at(&self, position: u64, deadline: Option<Time>) {
        self.deadline.store(deadline.map_or(NEVER, Time::unix_micros), Ordering::Release);
        self.position.store(position, Ordering::Release);
    }

    /// The state holds all that the ledger did at `instant`.
    pub fn confirm(&self, instant: Instant) {
        self.confirmed
            .fetch_max(instant.duration_since(self.started).as_micros() as u64, Ordering::AcqRel);
    }

    pub fn staleness(&self) -> Duration {
        self.started
            .elapsed()
            .saturating_sub(Duration::from_micros(self.confirmed.load(Ordering::Acquire)))
    }

    pub fn fail(&self, error: &Error) {
        self.failure.get_or_init(|| unavailable(error));
    }

    pub fn check_sound(&self) -> Result<(), Error> {
        self.failure.get().cloned().map_or(Ok(()), Err)
    }

    /// Whether the state may be decided from.
    pub fn check_fresh(&self) -> Result<(), Error> {
        self.check_sound()?;
        match self.staleness() {
            staleness if staleness > self.max_staleness => Err(unavailable(format!(
                "the ledger was last seen {:.1} s ago, and a decision may be at most {:.1} s stale",
                staleness.as_secs_f64(),
                self.max_staleness.as_secs_f64()
            ))),
            _ => Ok(()),
        }
    }

    pub fn note_progress(&self, progress: &Result<(), Error>) {
        *self.setback.lock().unwrap_or_else(PoisonError::into_inner) = progress.clone().err();
    }

    /// Why no decision can be made now: the state is stale, or a deadline cannot be recorded.
    pub fn refusal(&self) -> Option<Error> {
        self.check_fresh().err().or_else(|| {
            let setback = self.setback.lock().unwrap_or_else(PoisonError::into_inner).clone()?;
            self.is_due(self.now())
                .then(|| unavailable(format!("a deadline cannot be recorded: {setback}")))
        })
    }

    pub fn ask<T>(&self, job: impl FnOnce(Reply<T>) -> Job) -> Pending<T> {
        let (reply, pending) = Pending::new();
        match self.check_sound().map(|()| self.jobs.try_send(job(reply))) {
            Ok(Ok(())) => pending,
            Ok(Err(TrySendError::Full(_))) => {
                Pending::ready(Err(unavailable("too many writes are waiting")))
            }
            Ok(Err(TrySendError::Disconnected(_))) => {
                Pending::ready(Err(unavailable("the ledger is closed")))
            }
            Err(error) => Pending::ready(Err(error)),
        }
    }

    /// A full queue wakes the writer too.
    pub fn nudge(&self) {
        _ = self.jobs.try_send(Job::Follow);
    }

    /// Lets the writer finish what is queued, and waits for that.
    pub fn close(&self) -> Result<(), Error> {
        let (reply, pending) = Pending::new();
        if self.jobs.send(Job::Close(reply)).is_ok() { pending.wait() } else { Ok(()) }
    }

    pub fn reach(&self, position: u64, time: Time) -> Pending<()> {
        match self.check_fresh() {
            Ok(()) if self.position() < position || self.is_due(time) => {
                self.ask(|reply| Job::Reach(position, time, reply))
            }
            fresh => Pending::ready(fresh),
        }
    }
}

impl Keeper for Link {
    fn vouch(&self) -> Result<(), Error> {
        self.check_fresh()
    }

    fn await_deadlines(&self, time: Time) -> Result<(), Error> {
        self.ask(|reply| Job::Reach(0, time, reply)).wait()
    }
}
