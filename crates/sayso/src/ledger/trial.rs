//! An engine that has seen only a few entries of a ledger.

use std::collections::{BTreeMap, BTreeSet};

use sayso_engine::{Engine, Record, StoredDeed, StoredEvent};
use sayso_lang::Fact;
use sayso_lang::ast::Change;

use crate::durable::entry::Played;
use crate::durable::playback::Playback;
use crate::{Error, ErrorKind, Policy, Time};

/// Entries by position, each with the numbers of those of its [`changes`] that count. The others
/// may have been undone since.
pub(super) type Selection = BTreeMap<u64, BTreeSet<usize>>;

/// The facts that an event asserts and retracts, as a write or as effects.
pub(super) fn changes(event: &StoredEvent) -> Box<dyn Iterator<Item = &(Change, Fact)> + '_> {
    match event {
        StoredEvent::Wrote(changes) => Box::new(changes.iter()),
        StoredEvent::Acted(deed) => Box::new(deed.effects.iter()),
        StoredEvent::Derived { uses, .. } => Box::new(uses.iter().flat_map(|deed| &deed.effects)),
        _ => Box::new(std::iter::empty()),
    }
}

pub(super) struct Exhibits {
    pub entries: BTreeMap<u64, Played>,
    policies: BTreeMap<u64, Policy>,
}

impl Exhibits {
    pub fn new(entries: BTreeMap<u64, Played>) -> Result<Self, Error> {
        let published =
            entries.values().filter_map(|entry| Some((entry.position, entry.published.as_ref()?)));
        let policies =
            published.map(|(position, sources)| Ok((position, Policy::checked(sources)?)));
        Ok(Self { policies: policies.collect::<Result<_, Error>>()?, entries })
    }

    pub fn action(&self, position: u64) -> Option<(&Played, &StoredDeed)> {
        let entry = self.entries.get(&position)?;
        Some((entry, entry.deed()?))
    }

    /// Plays the selected entries in order. The first policy among them is there from the start, but
    /// `before_tell` is called only for the tells that came after it.
    pub fn play(
        &self,
        selection: &Selection,
        mut before_tell: impl FnMut(&Engine, Time),
    ) -> Result<Engine, Error> {
        let invalid = |cause: String| Error::new(ErrorKind::Invalid, cause);
        let mut policies = self.policies.iter().filter(|(at, _)| selection.contains_key(at));
        let (&first, policy) =
            policies.next().ok_or_else(|| invalid("its grounds have no policy".into()))?;
        let mut playback = Playback::new()?;
        playback.publish(policy.clone())?;
        let mut positions = BTreeMap::new();
        for (&position, chosen) in selection {
            let entry = self.entries.get(&position);
            let entry = entry.ok_or_else(|| invalid(format!("entry {position} is missing")))?;
            if let Some(policy) = self.policies.get(&position).filter(|_| position != first) {
                playback.publish(policy.clone())?;
            }
            let (Some(event), engine) = (&entry.record.event, &mut playback.engine) else {
                continue;
            };
            if matches!(event, StoredEvent::Told(_)) && position > first {
                before_tell(engine, entry.time);
            }
            positions.insert(position, engine.position() + 1);
            let facts = changes(event).enumerate().filter(|(number, _)| chosen.contains(number));
            let facts = facts
                .map(|(_, change)| change)
                .filter(|(_, fact)| fact.check(engine.vocabulary()).is_ok());
            let facts = StoredEvent::Wrote(facts.cloned().collect());
            for event in without_changes(event, &positions).into_iter().chain([facts]) {
                let played =
                    engine.replay(entry.time, &Record { event: Some(event), ..Record::default() });
                played.map_err(|cause| {
                    invalid(format!("entry {position} cannot be applied: {cause}"))
                })?;
            }
        }
        Ok(playback.engine)
    }
}

/// `positions` gives each entry's place in the engine that plays it.
fn without_changes(event: &StoredEvent, positions: &BTreeMap<u64, u64>) -> Option<StoredEvent> {
    Some(match event {
        StoredEvent::Wrote(_) | StoredEvent::Revoked(_) | StoredEvent::Accepted(_) => return None,
        StoredEvent::Acted(deed) => StoredEvent::Acted(Box::new(deed.bare())),
        StoredEvent::Completed(begun) => StoredEvent::Completed(*positions.get(begun)?),
        StoredEvent::Derived { derivation, sources, uses } => StoredEvent::Derived {
            derivation: derivation.clone(),
            sources: sources.clone(),
            uses: uses.iter().map(StoredDeed::bare).collect(),
        },
        other => other.clone(),
    })
}
