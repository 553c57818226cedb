//! The speakers by whom their statements may let in, so that a search need not ask every person.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};
use sayso_lang::condition::ConstantId;
use sayso_lang::program::Target;

use super::Indexes;
use super::indexes::is_permit;
use crate::Engine;
use crate::store::{EntityId, Pool, Val, Values};
use crate::voice::Loaded;

type Pairs = BTreeSet<(EntityId, EntityId)>;

#[derive(Default)]
pub struct SpeakerIndex {
    /// Each entity that a speaker's text names, with that speaker.
    named: Pairs,
    /// Each delegate, with a person for whom it speaks.
    delegates: Pairs,
    /// The speakers of each program that can let in someone whom it does not name, by its address.
    open: HashMap<usize, HashSet<EntityId>>,
}

fn paired(pairs: &Pairs, first: EntityId) -> impl Iterator<Item = EntityId> {
    pairs.range((first, EntityId(0))..=(first, EntityId(u32::MAX))).map(|pair| pair.1)
}

/// Whether a target can take in a subject that is not at or under anything that the program names.
pub(super) fn is_open(target: Target, loaded: &Loaded) -> bool {
    match target {
        Target::Top | Target::Every(_) => true,
        Target::Category(relation) => loaded.has_rules_for(relation) || relation.is_built_in(),
        Target::Entity(_) | Target::Me => false,
    }
}

impl SpeakerIndex {
    fn set(&mut self, pool: &Pool, speaker: EntityId, loaded: &Loaded, present: bool) {
        let set = |pairs: &mut Pairs, first| {
            _ = if present {
                pairs.insert((first, speaker))
            } else {
                pairs.remove(&(first, speaker))
            }
        };
        let (program, values) = (&loaded.program, Values::over(pool));
        let mut constants: Vec<Val> =
            (0..program.constants.len() as u32).map(|id| loaded.constant(ConstantId(id))).collect();
        while let Some(constant) = constants.pop() {
            constant.entity().into_iter().for_each(|entity| set(&mut self.named, entity));
            constants.extend(values.list(constant).unwrap_or_default());
        }
        let delegates = program.delegates.iter().filter_map(|each| loaded.entity(each.to));
        delegates.for_each(|delegate| set(&mut self.delegates, delegate));

        let permits = program.statements.iter().filter(|each| is_permit(each));
        let stances = program.stances.iter().flat_map(|stance| &stance.open_to);
        let mut admitted = permits.flat_map(|permit| &permit.subjects).chain(stances);
        if admitted.any(|&target| is_open(target, loaded)) {
            let address = std::ptr::from_ref(loaded).addr();
            let speakers = self.open.entry(address).or_default();
            _ = if present { speakers.insert(speaker) } else { speakers.remove(&speaker) };
            if speakers.is_empty() {
                self.open.remove(&address);
            }
        }
    }

    pub fn naming(&self, entity: EntityId) -> impl Iterator<Item = EntityId> {
        paired(&self.named, entity)
    }

    pub fn delegating_to(&self, delegate: EntityId) -> impl Iterator<Item = EntityId> {
        paired(&self.delegates, delegate)
    }

    /// Each set says one and the same program.
    pub fn open(&self) -> impl ExactSizeIterator<Item = &HashSet<EntityId>> {
        self.open.values()
    }
}

impl Indexes {
    /// To be called whenever a speaker starts or stops saying a program.
    pub fn set_said(&mut self, pool: &Pool, speaker: EntityId, loaded: &Loaded, present: bool) {
        if let Some(index) = self.speakers.get_mut() {
            index.set(pool, speaker, loaded, present);
        }
    }
}

impl Engine {
    pub(super) fn speaker_index(&self) -> &SpeakerIndex {
        self.searches.speakers.get_or_init(|| {
            let mut index = SpeakerIndex::default();
            for (&speaker, said) in &self.speakers.said {
                index.set(&self.store.pool, speaker, &said.loaded, true);
            }
            index
        })
    }

    /// Whether the entity is a speaker, or some speaker names it.
    pub(super) fn is_spoken_of(&self, entity: EntityId) -> bool {
        self.voice(entity).is_some() || self.speaker_index().naming(entity).next().is_some()
    }
}
