//! The system performs its own duties: it needs no permit, but its actions have their effects and
//! bring the duties of the permits that name anyone.

use std::sync::Arc;

use sayso_lang::value::Entity;
use sayso_lang::{Reason, Request};
use serde::{Deserialize, Serialize};

use super::book::{Series, SeriesId};
use super::{Owed, StoredOwed, Tracked};
use crate::decide::{Decider, Hearing};
use crate::write::Changes;
use crate::{Engine, Refusal};

/// An action of the system's, with all that followed from it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Performance {
    pub duty: Tracked,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    effects: Changes,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    owed: Vec<StoredOwed>,
}

/// Stands for the system in a request. A caller who names it is denied, since its type is not declared.
fn system() -> Entity {
    Entity::new("", "")
}

impl Owed {
    /// How the request that brought it was heard. A denied request brings no duty, so no caller can
    /// pass for the system here.
    pub(super) fn hearing(&self) -> Hearing {
        if self.request.subject == system() { Hearing::System } else { Hearing::Ordinary }
    }
}

impl Engine {
    fn request_of_system(&self, owed: &Owed) -> Option<Request> {
        let (first, rest) = owed.objects.split_first()?;
        let action = self.vocabulary.action_name(owed.duty().action).into();
        Some(Request {
            together_with: rest.into(),
            purpose: owed.request.purpose.clone(),
            ..Request::new(system(), action, first.clone())
        })
    }

    /// Does nothing if an effect lacks a value, closes a cycle or breaks a `never`.
    pub(super) fn perform_if_possible(
        &mut self,
        id: SeriesId,
        series: &Series,
    ) -> Option<Performance> {
        let (request, time) = (self.request_of_system(&series.owed)?, self.latest);
        let duty = self.tracked(series, self.store.nobody)?;
        let effects = self.effects(Hearing::System, &request, time).ok()?;
        let decision = Decider::heard_as(Hearing::System, self, &request, time).decide();
        let further = if decision.reason == Reason::Policy { decision.owed } else { Vec::new() };
        self.perform(id, series, &request, &effects, &further).ok()?;
        Some(Performance { duty, effects, owed: self.stored_owed(&further) })
    }

    pub(super) fn perform_again(
        &mut self,
        id: SeriesId,
        series: &Series,
        performance: &Performance,
    ) -> Result<(), String> {
        let request = Arc::new(self.request_of_system(&series.owed).ok_or("a duty has no object")?);
        let further = self.recalled_owed(&performance.owed, &request)?;
        self.perform(id, series, &request, &performance.effects, &further)
            .map_err(|refusal| refusal.to_string())
    }

    fn perform(
        &mut self,
        id: SeriesId,
        series: &Series,
        request: &Request,
        effects: &Changes,
        further: &[Owed],
    ) -> Result<(), Refusal> {
        let (time, action) = (self.latest, series.owed.duty().action);
        let root = series.root.unwrap_or((id, series.window));
        let undo = self.guarded(time, |engine, undo| {
            engine.record_deed(request, effects, time, undo)?;
            let slots: Vec<_> = engine.duties.slots_of(id).flatten().collect();
            slots.into_iter().for_each(|slot| engine.fulfil(slot, time, undo));
            if !further.is_empty()
                && let Some(step) =
                    engine.duties.extend_cascade(root, action, series.objects.clone())
            {
                undo.push(step.into());
                let cause = Some((root, series.position));
                further.iter().for_each(|owed| _ = engine.open_series(owed, time, cause, undo));
            }
            Ok(())
        })?;
        self.commit(time, undo);
        Ok(())
    }
}
