//! The state that follows from a ledger, kept in memory for readers.

use std::mem::replace;
use std::sync::{Arc, RwLock, RwLockReadGuard};

use sayso_engine::Engine;

use super::books::{Books, Heading};
use super::entry::{Ready, damaged};
use super::link::Link;
use super::payload::Admin;
use super::playback::Playback;
use super::snapshot::Snapshot;
use crate::state::{State, fault};
use crate::{Error, Policy, Sayso, Time};

/// Whoever takes both locks takes the engine's first.
pub(super) struct Replica {
    pub sayso: Sayso,
    pub link: Arc<Link>,
    books: RwLock<Books>,
}

impl Replica {
    pub fn new(books: Books, engine: Engine, frozen: Option<Time>, link: Arc<Link>) -> Self {
        link.arrive_at(engine.position(), engine.next_deadline());
        let state = State { keeper: Some(link.clone()), ..State::of(engine, frozen) };
        Self { sayso: Sayso::from_state(state), link, books: RwLock::new(books) }
    }

    pub fn books(&self) -> Result<RwLockReadGuard<'_, Books>, Error> {
        self.books.read().map_err(|_| fault())
    }

    pub fn snapshot(&self) -> Result<Snapshot, Error> {
        let (state, books) = (self.sayso.reading()?, self.books()?);
        Ok(Snapshot { books: books.clone(), state: state.engine.save() })
    }

    /// Only one thread calls it. If it fails, the state cannot be trusted.
    pub fn apply(&self, entries: Vec<Ready>) -> Result<(), Error> {
        let mut entries = entries.into_iter().peekable();
        let is_publication =
            |entry: &Ready| matches!(entry.payload.admin, Some(Admin::Published { .. }));
        while let Some(mut first) = entries.next() {
            let is_replayed = first.successor.is_some();
            let successor =
                self.successor(&mut first).map_err(|error| damaged(first.position, error))?;
            let (mut state, mut books) =
                (self.sayso.locked()?, self.books.write().map_err(|_| fault())?);
            let retired = successor.map(|Playback { policy, engine }| {
                (replace(&mut books.policy, policy), replace(&mut state.engine, engine))
            });
            let mut rest = std::iter::from_fn(|| entries.next_if(|next| !is_publication(next)));
            let applied = take(&mut state.engine, &mut books, first, is_replayed).and_then(|()| {
                rest.try_for_each(|entry| take(&mut state.engine, &mut books, entry, false))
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
    fn successor(&self, entry: &mut Ready) -> Result<Option<Playback>, Error> {
        match (entry.successor.take(), &entry.payload.admin) {
            (None, Some(Admin::Published { sources, .. })) => {
                let (policy, saved) =
                    (Policy::checked(sources)?, self.sayso.reading()?.engine.save());
                Playback::restored(policy, saved).map(Some)
            }
            (successor, _) => Ok(successor.map(|successor| *successor)),
        }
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
