//! Opens and closes one window.

use sayso_lang::condition::{Domain, Literal, leaves};
use sayso_lang::value::Time;
use sayso_lang::vocabulary::RelationId;

use super::book::{Moment, Series, SeriesId, Slot};
use super::{Holder, Owed, Scene};
use crate::decide::Decider;
use crate::solve::{Bindings, Mode, Scope, Solver};
use crate::store::{Datum, EntityId, Intern, Row, Val};
use crate::voice::Voice;
use crate::write::Undo;
use crate::{Engine, budget};

impl Engine {
    pub(super) fn open_window(
        &mut self,
        id: SeriesId,
        mut series: Series,
        is_owed: bool,
        undo: &mut Vec<Undo>,
    ) {
        let (opens, deadline) = (series.next.map(|(time, _)| time), series.deadline());
        if deadline.is_none() || !is_owed {
            // An unperformed `before` duty is forgotten and not expired, since it ceased to be owed.
            let kept = series.owed.duty().before && series.is_performed;
            return self.put_series(id, kept.then_some(Series { next: None, ..series }), undo);
        }
        let is_systems = series.owed.holder == Holder::System;
        series.next = if is_systems {
            opens.map(|time| (time, Moment::Perform))
        } else {
            deadline.map(|time| (time, Moment::Close))
        };
        series.neglected += 1;
        let action = self.action_node(series.owed.duty().action);
        for holder in self.holders(&series.owed.holder) {
            let is_group = matches!(series.owed.holder, Holder::AnyOf(_));
            // The least used object narrows the search most when someone acts.
            let slots = series.objects.iter().map(|&object| Slot {
                action,
                object,
                holder,
                is_group,
                series: id,
            });
            if let Some(slot) = slots.min_by_key(|&slot| self.duties.slots_like(slot).len()) {
                self.set_owing(slot, &series, true, undo);
            }
        }
        self.put_series(id, Some(series), undo);
    }

    fn holders(&mut self, holder: &Holder) -> Vec<EntityId> {
        match holder {
            Holder::System => vec![self.store.nobody],
            Holder::One(named) | Holder::AnyOf(named) => {
                self.store.pool.entity(named, &self.vocabulary).into_iter().collect()
            }
            Holder::AllOf(group) => {
                let below = self
                    .store
                    .hierarchy()
                    .below(self.store.pool.find(group).as_slice(), usize::MAX);
                let solver = Solver::new(self, self.latest, 0);
                below
                    .iter()
                    .filter(|&member| solver.is_in_domain(member, Domain::Principals))
                    .collect()
            }
        }
    }

    pub(super) fn close_window(&mut self, id: SeriesId, is_owed: bool, undo: &mut Vec<Undo>) {
        let Some(series) = self.duties.series(id).cloned() else { return };
        let duty = series.owed.duty();
        let is_violated = is_owed && !duty.before;
        for slot in self.release_all(id, undo).into_iter().filter(|_| is_violated) {
            for row in self.rows_of(&series, slot.holder) {
                self.ensure(Datum::of_duty(RelationId::VIOLATED, &row), true, undo);
            }
            undo.push(self.duties.add_violation(series.clone(), slot.holder).into());
        }
        let patience = if series.owed.clause.speaker.is_some() {
            budget::NEGLECTED_BY_PEOPLE
        } else {
            budget::NEGLECTED
        };
        let window = series.window.checked_add(1).filter(|&next| {
            duty.times.is_none_or(|times| next < times) && series.neglected < patience
        });
        let rest = match (window, series.deadline()) {
            (Some(window), Some(opens)) => {
                Some(Series { window, next: Some((opens, Moment::Open)), ..series })
            }
            _ => duty.before.then(|| Series { next: None, ..series.clone() }),
        };
        self.put_series(id, rest, undo);
    }

    /// Gives the slots that were still owed.
    pub(super) fn release_all(&mut self, id: SeriesId, undo: &mut Vec<Undo>) -> Vec<Slot> {
        let Some(series) = self.duties.series(id).cloned() else { return Vec::new() };
        let mut slots: Vec<_> = self.duties.slots_of(id).flatten().collect();
        slots.sort_unstable_by_key(|slot| slot.holder);
        slots.iter().for_each(|&slot| self.set_owing(slot, &series, false, undo));
        slots
    }

    /// A row for each object, after the speaker who imposed the duty.
    fn rows_of(&self, series: &Series, holder: EntityId) -> Vec<Row> {
        let speaker =
            series.owed.clause.speaker.as_ref().and_then(|speaker| self.store.pool.find(speaker));
        let action = self.action_node(series.owed.duty().action);
        let (speaker, deadline) =
            (speaker.map_or(Val::FREE, Val::from), series.deadline().map_or(Val::FREE, Val::time));
        series
            .objects
            .iter()
            .map(|&object| {
                Row::from_slice(&[speaker, holder.into(), action.into(), object.into(), deadline])
            })
            .collect()
    }

    pub(super) fn set_owing(
        &mut self,
        slot: Slot,
        series: &Series,
        present: bool,
        undo: &mut Vec<Undo>,
    ) {
        undo.push(self.duties.set_slot(slot, present).into());
        for row in self.rows_of(series, slot.holder) {
            let (datum, sharers) =
                (Datum::of_duty(RelationId::DUE, &row), self.duties.sharers(&row));
            match (present, self.store.holds(&datum)) {
                (true, true) => undo.push(self.duties.set_sharers(row, sharers + 1).into()),
                (false, _) if sharers > 0 => {
                    undo.push(self.duties.set_sharers(row, sharers - 1).into())
                }
                _ => self.ensure(datum, present, undo),
            }
        }
    }

    /// The duty's `if`, as of now, for the request that brought it. What cannot be told holds.
    pub(super) fn still_holds(&self, owed: &Owed) -> bool {
        owed.duty().condition.is_none()
            || owed.scenes.iter().any(|scene| self.holds_in(owed, scene) != Some(false))
    }

    fn holds_in(&self, owed: &Owed, scene: &Scene) -> Option<bool> {
        let (condition, loaded) = (owed.duty().condition.as_ref()?, &*owed.clause.loaded);
        let speaker =
            owed.clause.speaker.as_ref().and_then(|speaker| self.store.pool.find(speaker));
        // A later submission may have given the number of a private relation to another.
        let name = |voice: Voice<'_>, id: RelationId| {
            Some(
                voice
                    .loaded
                    .program
                    .private
                    .get_index(id.index().checked_sub(self.vocabulary.relations.len())?)?
                    .0
                    .clone(),
            )
        };
        let (then, now) = (Voice { speaker, loaded }, self.voice_of(speaker)?);
        let is_renumbered = |id| {
            name(then, id).is_some_and(|old| {
                name(now, id)
                    .map_or(now.loaded.program.private.contains_key(&old), |new| new != old)
            })
        };
        if leaves(&condition.goals).iter().any(
            |goal| matches!(&goal.literal, Literal::Atom(_, atom) if is_renumbered(atom.relation)),
        ) {
            return None;
        }
        let mut decider = Decider::heard_as(owed.hearing(), self, &owed.request, self.latest);
        decider.resolve_asker().ok()?;
        let solver = &mut decider.solver;
        let [resource, dataset, asked] = [&scene.resource, &scene.dataset, &scene.asked]
            .map(|name| solver.values.entity(name, &self.vocabulary));
        (solver.asking.resource, solver.asking.dataset, solver.asking.asked) =
            (resource?, dataset?, asked?);
        solver.asking.object = self.lineage.graph.object(dataset?);
        let mut bindings = Bindings::default();
        for (slot, value) in &owed.bindings {
            bindings.bind(*slot, solver.values.value(value, &self.vocabulary)?);
        }
        solver.steps = if speaker.is_some() { budget::PEOPLE } else { budget::CONTROLLER };
        solver
            .satisfiable(
                &condition.goals,
                Scope::of_statement(then, scene.purpose, Mode::NotFalse),
                &bindings,
            )
            .ok()
    }
}

impl Series {
    /// When the present window closes.
    pub(super) fn deadline(&self) -> Option<Time> {
        self.owed.windows().boundary(self.start, u64::from(self.window) + 1)
    }
}

impl Datum {
    /// `row` starts with its speaker, or with [`Val::FREE`] for the controller.
    fn of_duty(relation: RelationId, row: &[Val]) -> Self {
        match row[0].entity() {
            Some(speaker) => Self::Said(speaker, relation, row[1..].into()),
            None => Self::Row(relation, row[1..].into(), None),
        }
    }
}
