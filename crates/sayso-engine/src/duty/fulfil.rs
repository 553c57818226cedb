//! Finds the open windows that an action fulfils.

use sayso_lang::Request;
use sayso_lang::value::Time;

use super::book::{Series, Slot};
use super::kept::Kept;
use crate::Engine;
use crate::decide::Decider;
use crate::store::Nodes;
use crate::write::Undo;

impl Engine {
    /// How many actions duties have asked for. It never goes down.
    pub fn duty_action_count(&self) -> usize {
        self.duty_actions.len()
    }

    /// Whether the action is at or under one that some duty has asked for.
    pub fn can_fulfil(&self, action: &str) -> bool {
        let node = |action| self.action_node(action);
        let above = self
            .store
            .hierarchy()
            .above(self.vocabulary.action_id(action).ok().map(node).as_slice());
        self.duty_actions.iter().any(|&asked| above.contains(node(asked)))
    }

    /// A subject is in a group by the stored edges, or by those that came with the request.
    pub(crate) fn slots_fulfilled(&self, request: &Request) -> Vec<Slot> {
        if !self.duties.has_slots() {
            return Vec::new();
        }
        let mut decider = Decider::new(self, request, self.latest);
        if decider.resolve_asker().is_err() {
            return Vec::new();
        }
        let mut resources = Nodes::default();
        request
            .resources()
            .filter_map(|resource| self.store.pool.find(resource))
            .for_each(|id| resources.insert(id));
        let asking = &decider.solver.asking;
        let holders =
            asking.above_subject.iter().map(|group| (group, true)).chain([(asking.subject, false)]);
        let mut slots = Vec::new();
        for (holder, is_group) in holders {
            for action in self.store.hierarchy().above(&[asking.action]).iter() {
                for object in resources.iter() {
                    slots.extend(
                        self.duties
                            .slots_like(Slot { action, object, holder, is_group, series: 0 })
                            .flatten(),
                    );
                }
            }
        }
        slots.retain(|slot| {
            self.duties.series(slot.series).is_some_and(|series| {
                series.objects.iter().all(|&object| resources.contains(object))
            })
        });
        slots
    }

    pub(crate) fn fulfil(&mut self, slot: Slot, time: Time, undo: &mut Vec<Undo>) {
        let Some(series) = self.duties.series(slot.series).cloned() else { return };
        self.set_owing(slot, &series, false, undo);
        let kept = self.duties.add_kept(time, Kept::Here(series.clone(), slot.holder));
        undo.push(Undo::Duty(Box::new(kept)));
        if self.duties.slots_of(slot.series).len() > 0 {
            return;
        }
        let duty = series.owed.duty();
        let is_over = !duty.before && duty.times.is_some_and(|times| series.window + 1 == times);
        let neglected = if slot.holder == self.store.nobody { series.neglected } else { 0 };
        self.put_series(
            slot.series,
            (!is_over).then_some(Series { is_performed: true, neglected, ..series }),
            undo,
        );
    }
}
