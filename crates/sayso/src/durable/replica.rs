//! The state that follows from a ledger, kept in memory for readers.

use std::sync::{Arc, RwLock, RwLockReadGuard};

use sayso_engine::{Engine, Saved};
use serde::{Deserialize, Serialize};

use super::books::{Books, Heading};
use super::link::Link;
use super::payload::{Admin, Payload};
use crate::engine::{State, fault};
use crate::{Error, ErrorKind, Policy, Sayso, Source, Time};

type Successor = Box<(Policy, Engine)>;

/// An entry that has been read.
pub(crate) struct Ready {
    pub position: u64,
    pub time: Time,
    pub actor: String,
    pub bytes: usize,
    pub payload: Payload,
    /// For a policy that was published here, the engine that has taken this entry already.
    pub successor: Option<Successor>,
}

pub(super) fn damaged(position: u64, cause: impl std::fmt::Display) -> Error {
    Error::new(
        ErrorKind::Fault,
        format!("the entry at position {position} cannot be applied: {cause}"),
    )
}

impl Ready {
    pub fn read(entry: sayso_ledger::Entry) -> Result<Self, Error> {
        let position = entry.position;
        Ok(Self {
            position,
            time: Time::from_unix_micros(entry.time)
                .ok_or_else(|| damaged(position, "its time is out of range"))?,
            bytes: entry.payload.len(),
            payload: Payload::parse(&entry.payload).map_err(|cause| damaged(position, cause))?,
            actor: entry.actor,
            successor: None,
        })
    }
}

pub(crate) fn policy_of(sources: &[sayso_lang::Source]) -> Result<Policy, Error> {
    Policy::from_sources(&sources.iter().cloned().map(Source).collect::<Vec<_>>())
}

/// Whoever takes both locks takes the engine's first.
pub(super) struct Replica {
    pub sayso: Sayso,
    pub link: Arc<Link>,
    books: RwLock<(Policy, Books)>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Snapshot {
    sources: Vec<sayso_lang::Source>,
    books: Books,
    state: Saved,
}

/// Starts every snapshot. One from another release is passed over, and the ledger is replayed.
fn layout() -> String {
    format!("sayso {} {:x}\n", env!("CARGO_PKG_VERSION"), sayso_grants::Book::layout())
}

impl Snapshot {
    pub fn into_bytes(self) -> Result<Vec<u8>, Error> {
        let mut bytes = layout().into_bytes();
        rmp_serde::encode::write_named(&mut bytes, &self)
            .map_err(|error| Error::new(ErrorKind::Fault, error))?;
        Ok(bytes)
    }

    /// The policy, the books and the engine, or why the bytes are of no use.
    pub fn open(bytes: Vec<u8>) -> Result<(Policy, Books, Engine), String> {
        let body = bytes.strip_prefix(layout().as_bytes()).ok_or("another release took it")?;
        let Self { sources, books, state } =
            rmp_serde::from_slice(body).map_err(|error| error.to_string())?;
        drop(bytes);
        let policy = policy_of(&sources).map_err(|error| error.to_string())?;
        let engine = Engine::restore(&policy.0, state).map_err(|misfits| misfits.join("; "))?;
        Ok((policy, books, engine))
    }
}

impl Replica {
    pub fn new(
        policy: Policy,
        books: Books,
        engine: Engine,
        frozen: Option<Time>,
        link: Arc<Link>,
    ) -> Self {
        link.arrive_at(engine.position(), engine.next_deadline());
        let state = State { keeper: Some(link.clone()), ..State::of(engine, frozen) };
        Self { sayso: Sayso::from_state(state), link, books: RwLock::new((policy, books)) }
    }

    pub fn books(&self) -> Result<RwLockReadGuard<'_, (Policy, Books)>, Error> {
        self.books.read().map_err(|_| fault())
    }

    pub fn snapshot(&self) -> Result<Snapshot, Error> {
        let (state, books) = (self.sayso.reading()?, self.books()?);
        Ok(Snapshot {
            sources: books.0.0.sources.clone(),
            books: books.1.clone(),
            state: state.engine.save(),
        })
    }

    /// Only one thread calls it. If it fails, the state cannot be trusted.
    pub fn apply(&self, entries: Vec<Ready>) -> Result<(), Error> {
        let mut entries = entries.into_iter().peekable();
        let is_publication =
            |entry: &Ready| matches!(entry.payload.admin, Some(Admin::Published { .. }));
        while let Some(first) = entries.next() {
            let position = first.position;
            let is_replayed = first.successor.is_some();
            let (first, successor) =
                self.with_successor(first).map_err(|error| damaged(position, error))?;
            let (mut state, mut books) =
                (self.sayso.locked()?, self.books.write().map_err(|_| fault())?);
            let retired = successor.map(|successor| {
                (
                    std::mem::replace(&mut books.0, successor.0),
                    std::mem::replace(&mut state.engine, successor.1),
                )
            });
            let rest = std::iter::from_fn(|| entries.next_if(|next| !is_publication(next)));
            let applied = std::iter::once((first, is_replayed))
                .chain(rest.map(|entry| (entry, false)))
                .try_for_each(|(entry, is_replayed)| {
                    take(&mut state.engine, &mut books.1, entry, is_replayed)
                });
            // No reader may get in between, and see half an entry.
            applied.inspect_err(|error| self.link.fail(error))?;
            self.link.arrive_at(state.engine.position(), state.engine.next_deadline());
            drop((state, books));
            drop(retired);
        }
        Ok(())
    }

    /// The engine under a new policy is built while the old one still answers.
    fn with_successor(&self, mut entry: Ready) -> Result<(Ready, Option<Successor>), Error> {
        let successor = match (entry.successor.take(), &entry.payload.admin) {
            (None, Some(Admin::Published { sources, .. })) => {
                let (policy, saved) = (policy_of(sources)?, self.sayso.reading()?.engine.save());
                let engine = Engine::restore(&policy.0, saved).map_err(super::plan::misfit)?;
                Some(Box::new((policy, engine)))
            }
            (successor, _) => successor,
        };
        Ok((entry, successor))
    }
}

fn take(
    engine: &mut Engine,
    books: &mut Books,
    entry: Ready,
    is_replayed: bool,
) -> Result<(), Error> {
    let Ready { position, time, actor, mut payload, .. } = entry;
    let heading = Heading { position, time, actor: &actor, because: payload.because.take() };
    let (admin, record) = payload.into_parts();
    if !is_replayed {
        engine.replay(time, &record).map_err(|cause| damaged(position, cause))?;
    }
    if engine.position() != position {
        return Err(damaged(position, format!("the state is at position {}", engine.position())));
    }
    record.event.iter().for_each(|event| books.note_event(&heading, event));
    if let Some(admin) = admin {
        books.note_admin(heading, admin);
    }
    Ok(())
}
