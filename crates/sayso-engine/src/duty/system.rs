//! The system performs its own duties: it needs no permit, but its actions have their effects and
//! bring the duties of the permits that name anyone.

use sayso_lang::value::Entity;
use sayso_lang::{Reason, Request};

use super::book::{Moment, Series, SeriesId};
use crate::Engine;
use crate::decide::Decider;

impl Engine {
    /// If it is not owed yet, or cannot be performed, it is tried once more when its window closes.
    pub(super) fn perform_if_owed(&mut self, id: SeriesId, series: Series) {
        let waiting =
            Series { next: series.deadline().map(|time| (time, Moment::Close)), ..series };
        self.by_the_clock(|engine, undo| engine.put_series(id, Some(waiting.clone()), undo));
        if self.still_holds(&waiting.owed) {
            self.perform(id, &waiting);
        }
    }

    /// Does nothing if an effect lacks a value, closes a cycle or breaks a `never`.
    pub(super) fn perform(&mut self, id: SeriesId, series: &Series) {
        let (owed, time) = (&series.owed, self.latest);
        let Some((first, rest)) = owed.objects.split_first() else { return };
        let action = self.vocabulary.action_name(owed.duty().action).into();
        let request = Request {
            together_with: rest.into(),
            purpose: owed.request.purpose.clone(),
            ..Request::new(Entity::new("", ""), action, first.clone())
        };
        let Ok(effects) = self.effects(&request, time) else { return };
        let mut decider = Decider::new(self, &request, time);
        (decider.by_system, decider.separately) = (true, true);
        let decision = decider.decide();
        drop(decider);
        let further = if decision.reason == Reason::Policy { decision.owed } else { Vec::new() };
        let root = series.root.unwrap_or((id, series.window));
        let performed = self.guarded(time, |engine, undo| {
            engine.record_deed(&request, &effects, time, undo)?;
            engine
                .duties
                .slots_of(id)
                .flatten()
                .collect::<Vec<_>>()
                .into_iter()
                .for_each(|slot| engine.fulfil(slot, undo));
            if !further.is_empty()
                && let Some(step) =
                    engine.duties.extend_cascade(root, owed.duty().action, series.objects.clone())
            {
                undo.push(step.into());
                further
                    .iter()
                    .for_each(|owed| _ = engine.open_series(owed, time, Some(root), undo));
            }
            Ok(())
        });
        performed.into_iter().for_each(|undo| self.commit(time, undo));
    }
}
