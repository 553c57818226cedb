//! The tells by their receivers and by the data that they speak of.

use std::collections::BTreeMap;
use std::sync::PoisonError;

use foldhash::HashMap;
use sayso_grants::Tell;
use sayso_lang::value::Entity;

use crate::Engine;

/// A tell is only ever undone within the write that made it, so catching up needs no help.
#[derive(Default)]
pub struct TellIndex {
    by_receiver: BTreeMap<Entity, Vec<u32>>,
    /// `None` is a tell with a variable for its data.
    by_object: HashMap<Option<Entity>, Vec<u32>>,
    covered: usize,
}

impl TellIndex {
    pub fn receivers_from(&self, first: &Entity) -> impl Iterator<Item = &Entity> {
        self.by_receiver.range(first..).map(|(receiver, _)| receiver)
    }
}

impl Engine {
    pub(super) fn with_tells<T>(&self, look: impl FnOnce(&TellIndex) -> T) -> T {
        let mut index = self.searches.tells.lock().unwrap_or_else(PoisonError::into_inner);
        let (tells, first) = (self.grants.tells(), index.covered);
        for (position, tell) in (first as u32..).zip(tells.iter().skip(first)) {
            index.by_receiver.entry(tell.receiver.clone()).or_default().push(position);
            for object in tell.objects() {
                index.by_object.entry(object).or_default().push(position);
            }
        }
        index.covered = tells.len();
        look(&index)
    }

    /// `None` if there are more than `limit`, standing or not.
    fn standing(&self, positions: Option<&Vec<u32>>, limit: usize) -> Option<Vec<&Tell>> {
        let positions = Some(positions.map_or(&[][..], Vec::as_slice));
        let positions = positions.filter(|all| all.len() <= limit)?.iter();
        let tells = positions.filter_map(|&position| self.grants.tells().get(position as usize));
        Some(tells.filter(|tell| tell.stands()).collect())
    }

    /// What the subject owns or was told of. A grant reaches no further than what is under these.
    pub(super) fn granted_to(&self, subject: &Entity, limit: usize) -> Option<Vec<Entity>> {
        if !self.grants.may_grant_to(subject.key()) {
            return Some(Vec::new());
        }
        let tells =
            self.with_tells(|index| self.standing(index.by_receiver.get(subject), limit))?;
        let named: Option<Vec<_>> = tells.iter().flat_map(|tell| tell.objects()).collect();
        let objects: Vec<_> = match named {
            Some(named) => self.grants.created_by(subject).take(limit + 1).chain(named).collect(),
            None => self.grants.created().take(limit + 1).collect(),
        };
        (objects.len() <= limit).then_some(objects)
    }

    /// Who may hold a grant on a resource: its owner, and those told of it or of what is above it.
    pub(crate) fn grantees(&self, resource: &Entity, limit: usize) -> Option<Vec<Entity>> {
        let Some(owner) = self.grants.owner(resource) else { return Some(Vec::new()) };
        let values = crate::store::Values::over(&self.store.pool);
        let above = self.store.hierarchy().above(self.store.pool.find(resource).as_slice());
        let mut grantees = vec![owner];
        for object in above.iter().map(|node| Some(values.name(node))).chain([None]) {
            let tells =
                self.with_tells(|index| self.standing(index.by_object.get(&object), limit))?;
            grantees.extend(tells.into_iter().map(|tell| tell.receiver.clone()));
        }
        Some(grantees)
    }
}
