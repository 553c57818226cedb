//! Conditions asked on their own, and `permitted`, which only they may use.

use sayso_lang::check::Query;
use sayso_lang::condition::{Domain, Term};
use sayso_lang::value::Time;
use sayso_lang::vocabulary::{PurposeId, TypeId};
use sayso_lang::{Reason, Request};

use super::literals::Search;
use super::{Bindings, Flow, Found, Scope, Solver, Stop};
use crate::Engine;
use crate::budget::{self, Exhausted};
use crate::store::{EntityId, Values};
use crate::voice::{Loaded, Voice};

/// What a decision counts as, besides the steps of its own conditions.
const DECISION_STEPS: usize = 20;

impl Engine {
    /// Whether the condition is true, under the unnamed purpose.
    pub fn holds(&self, query: Query, now: Time) -> Result<bool, Exhausted> {
        let mut values = Values::over(&self.store.pool);
        let loaded = Loaded::new(query.program.into(), &mut values, &self.vocabulary);
        let mut solver = Solver { values, ..Solver::new(self, now, budget::QUERY) };
        solver.holds(
            &query.condition,
            Scope::of_rule(Voice { speaker: None, loaded: &loaded }, PurposeId::ANY),
        )
    }
}

impl<'e> Solver<'e> {
    pub(super) fn permitted(
        &mut self,
        terms: &[Term; 3],
        purpose: Option<PurposeId>,
        scope: Scope<'e>,
        bindings: &Bindings,
        found: Found<'_, 'e>,
    ) -> Search {
        let mut choices: [Vec<EntityId>; 3] = Default::default();
        for ((term, domain), choices) in terms.iter().zip(Domain::OF_PERMITTED).zip(&mut choices) {
            *choices = self
                .entity_pattern(term, scope, bindings)?
                .map_or_else(|| self.domain(domain).collect(), |given| vec![given]);
        }
        let [subjects, actions, resources] = &choices;
        let mut triples = subjects.iter().flat_map(|&subject| {
            actions.iter().flat_map(move |&action| {
                resources.iter().map(move |&resource| [subject, action, resource])
            })
        });
        Ok(triples.try_for_each(|triple| self.pass_if_permitted(triple, purpose, bindings, found)))
    }

    fn pass_if_permitted(
        &mut self,
        triple: [EntityId; 3],
        purpose: Option<PurposeId>,
        bindings: &Bindings,
        found: Found<'_, 'e>,
    ) -> Flow {
        let [subject, action, resource] = triple.map(|id| self.values.name(id));
        let purpose = purpose.map(|id| self.engine.vocabulary.purpose_name(id).into());
        let request = Request { purpose, ..Request::new(subject, action.id().into(), resource) };
        let decision = self.engine.decide(&request, self.now);
        self.spend(DECISION_STEPS + decision.steps as usize)?;
        // A denial for want of budget says nothing of what a later decision would be.
        if decision.reason == Reason::Budget {
            return Err(Stop::Exhausted);
        }
        let permitted =
            decision.reason == Reason::Policy && self.values.type_of(triple[1]) == TypeId::ACTION;
        self.pass_if(permitted, bindings, found)
    }
}
