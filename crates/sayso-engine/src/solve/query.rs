//! Conditions asked on their own, and the literals that read decisions.

use sayso_lang::check::Query;
use sayso_lang::condition::{Domain, Term};
use sayso_lang::value::Time;
use sayso_lang::vocabulary::{PurposeId, TypeId};
use sayso_lang::{Outcome, Reason, Request};

use super::literals::Search;
use super::{Branch, Flow, Scope, Solver, Stop, with_stack};
use crate::Engine;
use crate::budget::{self, Exhausted};
use crate::decide::Decider;
use crate::memo::Dep;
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
        branch: &mut Branch<'_, 'e>,
    ) -> Search {
        let Branch { scope, bindings, .. } = *branch;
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
        Ok(triples.try_for_each(|triple| self.pass_if_permitted(triple, purpose, branch)))
    }

    /// Runs another decider, which borrows the memo and adds to what is being recorded.
    fn nested<T>(
        &mut self,
        request: &Request,
        work: impl FnOnce(&mut Decider<'_>) -> T,
    ) -> Result<T, Exhausted> {
        self.read(Dep::Anything);
        if self.nesting == budget::NESTING {
            return Err(Exhausted);
        }
        let mut decider = Box::new(Decider::new(self.engine, request, self.time()));
        let inner = &mut decider.solver;
        (inner.nesting, inner.memo, inner.reads) =
            (self.nesting + 1, self.memo.take(), self.reads.take());
        let result = with_stack(|| work(&mut decider));
        (self.memo, self.reads) = (decider.solver.memo.take(), decider.solver.reads.take());
        self.read_anything();
        Ok(result)
    }

    /// A column is a zombie with its dataset.
    pub(super) fn is_zombie(&mut self, entity: EntityId) -> bool {
        if !entity.is_local() {
            let object = self.engine.origin(entity).object;
            return self
                .nested(&Decider::no_request(), |decider| decider.is_zombie(object))
                .unwrap_or(true);
        }
        // Only a request can bring in a name that nothing stored knows.
        let name = self.values.name(entity);
        let request = Request::new(name.clone(), "create".into(), name);
        let is_zombie = |decider: &mut Decider<'_>| {
            decider.resolve().is_ok()
                && decider.finding_as_asked(decider.elements[0].object).cause.is_some()
        };
        self.engine.bound_count > 0 && self.nested(&request, is_zombie).unwrap_or(true)
    }

    fn pass_if_permitted(
        &mut self,
        triple: [EntityId; 3],
        purpose: Option<PurposeId>,
        branch: &mut Branch<'_, 'e>,
    ) -> Flow {
        let scope = branch.scope;
        let [subject, action, resource] = triple.map(|id| self.values.name(id));
        // A statement asks about the purpose at hand, even the unnamed one, which no request can name.
        let only_purpose = (purpose.is_none() && scope.sees_request).then_some(scope.purpose);
        self.purpose_mattered |= only_purpose.is_some();
        let purpose = purpose
            .or(scope.permitted_for)
            .map(|id| self.engine.vocabulary.purpose_name(id).into());
        let request = Request { purpose, ..Request::new(subject, action.id().into(), resource) };
        let decision = self.nested(&request, |decider| decider.decide_under(only_purpose))?;
        self.spend(DECISION_STEPS + decision.steps as usize)?;
        // A denial for want of budget says nothing of what a later decision would be.
        if decision.reason == Reason::Budget {
            return Err(Stop::Exhausted);
        }
        // A statement spends no deed, so a grant that needs one is unknown to it and never helps.
        if scope.sees_request && !decision.spends.is_empty() {
            return self.pass_unknown(branch);
        }
        let permitted = decision.reason.outcome() == Outcome::Permit
            && self.values.type_of(triple[1]) == TypeId::ACTION;
        self.pass_if(permitted, branch)
    }
}
