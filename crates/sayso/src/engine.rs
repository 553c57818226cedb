use std::fmt;
use std::ops::Deref;

use crossbeam_utils::sync::{ShardedLock, ShardedLockReadGuard, ShardedLockWriteGuard};
use sayso_engine::{Action, Command, Manner};
use sayso_lang::parse;

use crate::openlineage::Events;
use crate::state::{State, fault, machine_time};
use crate::{
    Changes, Decision, Entity, Error, ErrorKind, Explanation, Policy, Reason, Request, Source,
    Time, steps,
};

/// A policy at work: its facts, what people have said, and what was done. It lives in memory.
///
/// Decisions run in parallel. A write is applied whole or not at all, and every decision after it
/// sees it. Each write returns its position, counted from 1.
// Each thread takes its own shard of the lock, so that readers share no counter.
pub struct Sayso(ShardedLock<State>);

fn denial_for(error: &Error) -> sayso_engine::Decision {
    sayso_engine::Decision::denial(Reason::Fault, error.to_string())
}

impl Sayso {
    /// Starts from the policy's facts, on the machine's clock.
    /// It fails if those facts break a `never`, or the speakers' rules do not fit together.
    pub fn new(policy: &Policy) -> Result<Self, Error> {
        Self::start(policy, None)
    }

    /// Like [`Self::new`], with a clock that only `at` and `wait` in [`Self::replay`] move.
    pub fn frozen_at(policy: &Policy, time: Time) -> Result<Self, Error> {
        Self::start(policy, Some(time))
    }

    /// The state at `time` (default: now) after a history, with the clock frozen there.
    ///
    /// Steps before the first `at` happen at 2026-01-01, or earlier if that `at` or `time` is.
    /// Steps later than `time` are left out. The warnings say so, and name each `act` that was
    /// not permitted and so is not `done`. Each event of `lineage` comes in when the history reaches
    /// its time, and the rest at the end; if the history has no `at`, all come first.
    pub fn after_history(
        policy: &Policy,
        history: &Source,
        time: Option<Time>,
        lineage: &Events,
    ) -> Result<(Self, Vec<String>), Error> {
        steps::history_until(policy, &history.0, time.unwrap_or_else(machine_time), lineage)
    }

    fn start(policy: &Policy, frozen: Option<Time>) -> Result<Self, Error> {
        State::new(policy, frozen).map(Self::from_state)
    }

    pub(crate) fn from_state(state: State) -> Self {
        Self(ShardedLock::new(state))
    }

    pub(crate) fn reading(&self) -> Result<ShardedLockReadGuard<'_, State>, Error> {
        self.0.read().map_err(|_| fault())
    }

    pub(crate) fn locked(&self) -> Result<ShardedLockWriteGuard<'_, State>, Error> {
        self.0.write().map_err(|_| fault())
    }

    /// The state and the time, with no deadline up to then still to be dealt with.
    pub(crate) fn present(&self) -> Result<(ShardedLockReadGuard<'_, State>, Time), Error> {
        self.up_to_date(Self::reading)
    }

    /// The same, for a rehearsal.
    pub(crate) fn alone(&self) -> Result<(ShardedLockWriteGuard<'_, State>, Time), Error> {
        self.up_to_date(Self::locked)
    }

    fn up_to_date<'s, G: Deref<Target = State>>(
        &'s self,
        lock: impl Fn(&'s Self) -> Result<G, Error>,
    ) -> Result<(G, Time), Error> {
        let mut state = lock(self)?;
        let mut now = state.now();
        while state.is_due(now) {
            let keeper = state.keeper.clone();
            drop(state);
            match keeper {
                Some(keeper) => keeper.await_deadlines(now)?,
                None => self.locked()?.engine.advance(now),
            }
            state = lock(self)?;
            now = now.max(state.engine.latest());
        }
        state.vouch()?;
        Ok((state, now))
    }

    pub(crate) fn writing(&self) -> Result<ShardedLockWriteGuard<'_, State>, Error> {
        let message = "this engine follows a ledger, so write through its `Durable`";
        Some(self.locked()?)
            .filter(|state| state.keeper.is_none())
            .ok_or_else(|| Error::new(ErrorKind::Invalid, message))
    }

    /// Decides, and changes nothing. A request that cannot be ruled on is denied.
    pub fn check(&self, request: &Request) -> Decision {
        // Reading the clock is a good part of a plain decision, which seldom needs the time.
        if let Ok(state) = self.0.read()
            && state.engine.next_deadline().is_none()
            && state.vouch().is_ok()
        {
            return Decision::unrecorded(state.engine.decide_by_clock(&request.0, &|| state.now()));
        }
        Decision::unrecorded(match self.present() {
            Ok((state, now)) => state.engine.decide(&request.0, now),
            Err(error) => denial_for(&error),
        })
    }

    /// Decides as [`Self::check`] does, and says why. It is much slower.
    pub fn explain(&self, request: &Request) -> Explanation {
        Explanation::new(match self.present() {
            Ok((state, now)) => state.engine.explain(&request.0, now),
            Err(error) => sayso_engine::Explanation::bare(&request.0, denial_for(&error)),
        })
    }

    /// Decides and records in one step. A permitted action becomes a row of `done`, has its effects,
    /// fulfils duties and opens its own. One that is pending for its duties opens those.
    pub fn act(&self, request: &Request) -> Result<Decision, Error> {
        self.writing()?.act(Action::new(request.0.clone(), Manner::Whole))
    }

    /// Asserts and retracts facts. It is refused whole if one does not fit the policy, closes a
    /// cycle, or would break a `never`.
    pub fn write(&self, changes: Changes) -> Result<u64, Error> {
        self.writing()?.execute(Command::Write(changes.0))
    }

    /// Replaces all that `speaker` said before with `text`, which is the inside of an `as` block.
    /// The caller vouches for who is speaking. It is refused if it would at once make a zombie of
    /// something that is about the speaker and has no sources.
    pub fn submit(&self, speaker: &Entity, text: &str) -> Result<u64, Error> {
        let text = sayso_lang::Source::new("submission", text);
        self.writing()?.execute(Command::Submit { speaker: speaker.clone(), text })
    }

    /// Permits a request that is under review, for as long as the same statements conflict in it.
    /// If it is not under review, this [accepts](Self::accept) its latest override.
    pub fn approve(&self, request: &Request) -> Result<u64, Error> {
        self.writing()?
            .execute(Command::Settle { request: Box::new(request.0.clone()), approve: true })
    }

    /// Refuses a request that is under review, for as long as the same statements conflict in it.
    pub fn reject(&self, request: &Request) -> Result<u64, Error> {
        self.writing()?
            .execute(Command::Settle { request: Box::new(request.0.clone()), approve: false })
    }

    /// Whether a condition is true, as in `expect`: `holds("attends(user:ben, _)")`.
    pub fn holds(&self, condition: &str) -> Result<bool, Error> {
        let source = sayso_lang::Source::new("condition", condition);
        let (state, now) = self.present()?;
        state.holds(&source, &parse::condition(&source).map_err(Error::in_text)?, now)
    }

    /// Runs steps as they are spelled in a test, with expectations optional, and gives warnings as
    /// [`Self::after_history`] does. Each step is a write of its own: if one is refused, the steps
    /// before it stand.
    pub fn replay(&self, name: &str, steps: &str) -> Result<Vec<String>, Error> {
        steps::history(&mut *self.writing()?, &sayso_lang::Source::new(name, steps))
    }
}

impl fmt::Debug for Sayso {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sayso").finish_non_exhaustive()
    }
}
