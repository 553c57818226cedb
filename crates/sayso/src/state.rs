//! An engine with its clock, and the steps that every kind of write shares.

use std::sync::Arc;
use std::time::{SystemTime, UNIX_EPOCH};

use sayso_engine::{Action, Command, Deed, Engine, Entry, Event, Manner, Refusal};
use sayso_lang::ast::{Condition, Spanned};
use sayso_lang::check;

use crate::{Decision, Error, ErrorKind, Explanation, Policy, Reason, Time};

pub(crate) struct State {
    pub engine: Engine,
    /// `None` is the machine's clock.
    pub frozen: Option<Time>,
    /// Until the clock has been set or something is recorded, `at` may name an earlier time.
    pub clock_was_set: bool,
    /// Set if the state follows a ledger, whose writer alone may change it.
    pub keeper: Option<Arc<dyn Keeper>>,
}

/// What a reader needs of a ledger's writer.
pub(crate) trait Keeper: Send + Sync {
    /// Fails if the state must not be decided from.
    fn vouch(&self) -> Result<(), Error>;
    /// Waits until every deadline up to `time` is recorded.
    fn await_deadlines(&self, time: Time) -> Result<(), Error>;
}

pub(crate) fn machine_time() -> Time {
    let micros = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_micros();
    micros.try_into().ok().and_then(Time::from_unix_micros).unwrap_or(Time::EARLIEST)
}

impl State {
    pub fn new(policy: &Policy, frozen: Option<Time>) -> Result<Self, Error> {
        let engine =
            Engine::new(&policy.0, frozen.unwrap_or_else(machine_time)).map_err(Error::in_text)?;
        Ok(Self::of(engine, frozen))
    }

    pub fn of(engine: Engine, frozen: Option<Time>) -> Self {
        Self { engine, frozen, clock_was_set: false, keeper: None }
    }

    /// The earliest time that `at` may name.
    pub fn earliest(&self) -> Time {
        if self.clock_was_set { self.now() } else { self.engine.latest() }
    }

    pub fn vouch(&self) -> Result<(), Error> {
        self.keeper.as_ref().map_or(Ok(()), |keeper| keeper.vouch())
    }

    pub fn is_due(&self, now: Time) -> bool {
        self.engine.next_deadline().is_some_and(|next| next <= now)
    }

    /// Never before the last write, even if the machine's clock is set back.
    pub fn now(&self) -> Time {
        self.frozen.unwrap_or_else(machine_time).max(self.engine.latest())
    }

    /// Gives the time, once every window up to it has opened and closed.
    pub fn catch_up(&mut self) -> Time {
        let now = self.now();
        self.engine.advance(now);
        now
    }

    pub fn execute(&mut self, command: Command) -> Result<u64, Error> {
        let now = self.catch_up();
        let entry = self.engine.plan(command, now).map_err(Error::refused)?;
        self.engine.apply(&entry).map_err(Error::refused)
    }

    pub fn act(&mut self, action: Action) -> Result<Decision, Error> {
        let now = self.catch_up();
        self.record(action, now)
    }

    pub fn record(&mut self, action: Action, now: Time) -> Result<Decision, Error> {
        let entry = self.engine.plan(Command::Act(action), now).map_err(Error::refused)?;
        self.record_planned(entry)
    }

    pub fn record_planned(&mut self, mut entry: Entry) -> Result<Decision, Error> {
        let position = apply_or_deny(&mut entry, |entry| self.engine.apply(entry))?;
        match entry.event {
            Event::Acted(deed) => Ok(Decision { inner: deed.decision, position: Some(position) }),
            _ => Err(fault()),
        }
    }

    pub fn act_explained(&mut self, action: Action) -> Result<Explanation, Error> {
        let now = self.catch_up();
        let (request, before) =
            (action.request.clone(), explanation_before(&self.engine, &action, now));
        Ok(explained_as(before, &request, self.record(action, now)?))
    }

    pub fn holds(
        &self,
        source: &sayso_lang::Source,
        condition: &Spanned<Condition>,
        now: Time,
    ) -> Result<bool, Error> {
        let query =
            check::query(self.engine.vocabulary(), source, condition).map_err(Error::in_text)?;
        self.engine.holds(query, now).map_err(|exhausted| Error::new(ErrorKind::Budget, exhausted))
    }
}

/// An action that would break a `never` or close a cycle is recorded as a denied attempt.
pub(crate) fn apply_or_deny<T>(
    entry: &mut Entry,
    mut apply: impl FnMut(&Entry) -> Result<T, Refusal>,
) -> Result<T, Error> {
    let applied = match (apply(entry), &mut entry.event) {
        (Err(refusal), Event::Acted(deed)) if deed.action.manner != Manner::Creation => {
            **deed = Deed::denied(deed.action.clone(), Reason::Constraint, refusal.to_string());
            apply(entry)
        }
        (applied, _) => applied,
    };
    applied.map_err(Error::refused)
}

/// An action is explained in the state before it, which it may itself change.
pub(crate) fn explanation_before(
    engine: &Engine,
    action: &Action,
    now: Time,
) -> sayso_engine::Explanation {
    match action.overriding {
        Some(_) => engine.explain_override(&action.request, now),
        None => engine.explain(&action.request, now),
    }
}

/// Recording can end in another decision, for which the earlier explanation is none.
pub(crate) fn explained_as(
    before: sayso_engine::Explanation,
    request: &sayso_lang::Request,
    decision: Decision,
) -> Explanation {
    let mut explanation = Explanation::new(if before.decision.reason == decision.reason() {
        before
    } else {
        sayso_engine::Explanation::bare(request, decision.inner.clone())
    });
    explanation.decision = decision;
    explanation
}

pub(crate) fn fault() -> Error {
    Error::new(ErrorKind::Fault, "a write was cut short, so this engine must be loaded afresh")
}
