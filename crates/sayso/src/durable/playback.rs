//! A ledger played from its first entry, apart from any server, to look at earlier states.

use sayso_engine::{Engine, Record};
use sayso_ledger::{Cursor, Ledger};

use super::payload::Admin;
use super::plan::misfit;
use super::replica::{Ready, damaged, policy_of};
use crate::{Error, Policy, Time};

/// Entries read at once.
const STRETCH: usize = 512;

/// An entry, as far as it concerns the engine.
pub(crate) struct Played {
    pub position: u64,
    pub time: Time,
    pub actor: String,
    pub published: Option<Vec<sayso_lang::Source>>,
    pub record: Record,
}

impl Played {
    pub fn read(entry: sayso_ledger::Entry) -> Result<Self, Error> {
        let Ready { position, time, actor, payload, .. } = Ready::read(entry)?;
        let (admin, record) = payload.into_parts();
        let published =
            if let Some(Admin::Published { sources, .. }) = admin { Some(sources) } else { None };
        Ok(Self { position, time, actor, published, record })
    }
}

/// The entries up to a position, each checked against a signed checkpoint.
pub(crate) fn entries(
    ledger: &mut Ledger,
    last: u64,
) -> impl Iterator<Item = Result<Played, Error>> {
    let (mut cursor, mut stretch) = (Cursor::default(), Vec::new().into_iter());
    let next = move || {
        if stretch.len() == 0 {
            match ledger.follow(&mut cursor, STRETCH) {
                Ok(entries) => stretch = entries.into_iter(),
                Err(error) => return Some(Err(error.into())),
            }
        }
        stretch.next().map(Played::read)
    };
    std::iter::from_fn(next).take(usize::try_from(last).unwrap_or(usize::MAX))
}

pub(crate) struct Playback {
    pub policy: Policy,
    pub engine: Engine,
}

impl Playback {
    /// The state before the first entry.
    pub fn new() -> Result<Self, Error> {
        let policy = Policy::from_sources(&[])?;
        Ok(Self { engine: Engine::blank(&policy.0), policy })
    }

    pub fn publish(&mut self, policy: Policy) -> Result<(), Error> {
        self.engine = Engine::restore(&policy.0, self.engine.save()).map_err(misfit)?;
        self.policy = policy;
        Ok(())
    }

    pub fn apply(&mut self, entry: &Played) -> Result<(), Error> {
        if let Some(sources) = &entry.published {
            let published = policy_of(sources).and_then(|policy| self.publish(policy));
            published.map_err(|error| damaged(entry.position, error))?;
        }
        self.engine
            .replay(entry.time, &entry.record)
            .map_err(|cause| damaged(entry.position, cause))
    }
}
