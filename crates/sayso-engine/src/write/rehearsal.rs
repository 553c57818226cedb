//! Dry runs: writes are applied for real, looked at, and undone.

use sayso_lang::value::{Entity, Time};
use sayso_lang::vocabulary::TypeId;
use serde::Serialize;

use super::Undo;
use crate::derived::Access;
use crate::solve::Solver;
use crate::store::{EntityId, Values};
use crate::{Engine, IndexSet, Loss, Zombie};

pub struct Rehearsal {
    pub(super) undo: Vec<Undo>,
    start: Savepoint,
}

/// A point that a rehearsal can go back to.
#[derive(Clone, Copy)]
pub struct Savepoint {
    steps: usize,
    position: u64,
    latest: Time,
}

/// What a change would do.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Impact {
    /// Why it would be refused. If so, it would do nothing else.
    pub refusal: Option<String>,
    /// What would be a zombie and is not one now.
    pub zombies: Vec<Zombie>,
    /// The access that known principals have now and would not have, in the most favourable context.
    pub losses: Vec<Loss>,
}

impl Engine {
    /// Until [`Self::end_rehearsal`], every write can be undone.
    pub fn begin_rehearsal(&mut self) {
        self.rehearsal = Some(Rehearsal { undo: Vec::new(), start: self.savepoint() });
    }

    pub fn savepoint(&self) -> Savepoint {
        let steps = self.rehearsal.as_ref().map_or(0, |rehearsal| rehearsal.undo.len());
        Savepoint { steps, position: self.position, latest: self.latest }
    }

    /// Undoes the rehearsal's writes since the savepoint.
    pub fn rewind(&mut self, Savepoint { steps, position, latest }: Savepoint) {
        if let Some(undo) = self.rehearsal.as_mut().map(|rehearsal| rehearsal.undo.split_off(steps))
        {
            self.roll_back(undo);
            (self.position, self.latest) = (position, latest);
        }
    }

    /// Undoes the rehearsal's writes, and ends it.
    pub fn abandon_rehearsal(&mut self) {
        if let Some(Rehearsal { start, .. }) = self.rehearsal {
            self.rewind(start);
        }
        self.rehearsal = None;
    }

    /// Undoes the rehearsal's writes, and compares the state at `after` with the one at `before`.
    pub fn end_rehearsal(&mut self, before: Time, after: Time, refusal: Option<String>) -> Impact {
        let Some(Rehearsal { undo, start }) = self.rehearsal.take() else {
            return Impact::default();
        };
        let resources =
            if refusal.is_some() { Vec::new() } else { self.at_stake(&undo, before, after) };
        let mut zombies = if refusal.is_some() { Vec::new() } else { self.zombies(after) };
        let values = Values::over(&self.store.pool);
        let access = |&id: &EntityId| (id, values.name(id), self.access(&values.name(id), after));
        let then: Vec<(EntityId, Entity, Access)> = resources.iter().map(access).collect();
        self.roll_back(undo);
        (self.position, self.latest) = (start.position, start.latest);
        if !zombies.is_empty() {
            let already: IndexSet<_> =
                self.zombies(before).into_iter().map(|zombie| zombie.entity).collect();
            zombies.retain(|zombie| !already.contains(&zombie.entity));
        }
        let existing = then.iter().filter(|(id, ..)| self.store.is_known(*id));
        let mut losses: Vec<_> = existing
            .flat_map(|(_, name, then)| self.losses(&self.access(name, before), then))
            .collect();
        losses.sort_by(|a, b| a.resource.cmp(&b.resource));
        Impact { refusal, zombies, losses }
    }

    /// The resources to which access may have changed.
    fn at_stake(&self, undo: &[Undo], before: Time, after: Time) -> Vec<EntityId> {
        let about_speakers =
            self.speakers_alone(undo).filter(|_| before == after).and_then(|speakers| {
                let mut solver = Solver::new(self, after, u64::MAX);
                let about = speakers
                    .into_iter()
                    .map(|speaker| solver.resources_about(Some(speaker), false).ok());
                Some(
                    about
                        .collect::<Option<Vec<_>>>()?
                        .iter()
                        .flat_map(|nodes| nodes.iter())
                        .collect::<Vec<_>>(),
                )
            });
        let entities = about_speakers.unwrap_or_else(|| self.store.known.concat());
        let objects: IndexSet<_> =
            entities.into_iter().map(|entity| self.origin(entity).object.entity).collect();
        objects.into_iter().filter(|&entity| self.is_resource(entity)).collect()
    }

    /// The speakers, if all that changed is statements of theirs that speak for nobody else.
    fn speakers_alone(&self, undo: &[Undo]) -> Option<Vec<EntityId>> {
        let mut speakers = Vec::new();
        for step in undo {
            let Undo::Speaker(speaker, old) = step else { return None };
            let mut programs =
                old.iter().chain(self.speakers.said.get(speaker)).map(|said| &said.loaded.program);
            programs
                .all(|program| program.rows.is_empty() && program.rules.is_empty())
                .then_some(())?;
            speakers.push(*speaker);
        }
        let mut delegates = self.speakers.said.values().flat_map(|said| {
            said.loaded.program.delegates.iter().filter_map(|each| said.loaded.entity(each.to))
        });
        (!delegates.any(|delegate| speakers.contains(&delegate))).then_some(speakers)
    }

    /// Anything can be asked for, but a report on roles, categories and plain users would be noise.
    fn is_resource(&self, entity: EntityId) -> bool {
        let (id, hierarchy) = (self.store.pool.type_of(entity), self.store.hierarchy());
        let is_data = id.is_tabular()
            || self.lineage.graph.object(entity).version.is_some()
            || !self.fields[id.index()].is_empty()
            || hierarchy.people(&hierarchy.above(&[entity])).len() > 0;
        let is_other = id.is_declared_by_name()
            || [TypeId::JOB, TypeId::FUNCTION].contains(&id)
            || self.vocabulary.types[id.index()].principal
            || self.store.children(entity).len() > 0;
        is_data || !is_other
    }
}
