//! The last word on a cell that no statement rules on.

use foldhash::HashMap;
use sayso_grants::{Answer, Bill, DeedId};
use sayso_lang::value::{Entity, Time};
use sayso_lang::vocabulary::PurposeId;
use sayso_lang::{Outcome, Request};

use super::world::Facts;
use crate::decide::{Decider, Layer, Ruling};
use crate::memo::Dep;
use crate::store::EntityId;
use crate::{Engine, IndexSet};

/// What a request has got from grants so far.
#[derive(Default)]
pub struct Granting {
    bill: Bill,
    /// For the cells that the request asks for.
    answers: HashMap<(EntityId, PurposeId), Ruling>,
    /// If set, every grant is taken to exist, and those that are needed are gathered here.
    assumed: Option<IndexSet<(EntityId, PurposeId)>>,
}

impl Granting {
    pub fn deeds(&self) -> Vec<DeedId> {
        self.bill.deeds()
    }
}

impl Engine {
    /// Each resource and purpose for which a request needs a grant; `None` if none would do.
    pub fn grants_needed(
        &self,
        request: &Request,
        now: Time,
    ) -> Option<Vec<(Entity, Option<String>)>> {
        let mut decider = Decider::new(self, request, now);
        decider.granting =
            Some(Box::new(Granting { assumed: Some(IndexSet::default()), ..Granting::default() }));
        (decider.decide().reason.outcome() == Outcome::Permit).then_some(())?;
        let needed = decider.granting.take()?.assumed?.into_iter();
        Some(
            needed
                .map(|(resource, purpose)| {
                    (
                        decider.solver.values.name(resource),
                        self.vocabulary.named_purpose(purpose).map(String::from),
                    )
                })
                .collect(),
        )
    }

    /// The same, for grants that would cover all of a request, whatever the policy says.
    pub fn grants_covering(&self, request: &Request, now: Time) -> Vec<(Entity, Option<String>)> {
        let mut decider = Decider::new(self, request, now);
        if decider.resolve().is_err() {
            return Vec::new();
        }
        let wanted = decider.elements.iter().filter(|element| element.wanted);
        let resources: IndexSet<_> = wanted.map(|element| element.dataset).collect();
        let names = resources.into_iter().map(|resource| decider.solver.values.name(resource));
        names.map(|resource| (resource, request.purpose.clone())).collect()
    }
}

impl Decider<'_> {
    /// A column goes by the grants on its dataset, since it has no owner of its own.
    pub(crate) fn ask_grants(&mut self) -> Ruling {
        let (engine, subject) = (self.solver.engine, self.solver.asking.subject);
        let is_direct = !self.is_inside();
        let key = (self.elements[self.element].dataset, self.purpose);
        let counts = is_direct && self.elements[self.element].wanted;
        if self.solver.favourable || !self.is_ordinary_action() {
            return Ruling::None;
        }
        if let Some(assumed) = self
            .granting
            .as_mut()
            .and_then(|granting| granting.assumed.as_mut())
            .filter(|_| is_direct)
        {
            (self.field_mattered, self.solver.purpose_mattered) = (true, true);
            assumed.extend(counts.then_some(key));
            return Ruling::Permit;
        }
        self.solver.read(Dep::Grantee(subject));
        if !engine.grants.may_grant_to(self.solver.values.key(subject)) {
            return Ruling::None;
        }
        self.solver.read(Dep::Grants);
        (self.field_mattered, self.solver.purpose_mattered) = (true, true);
        let granting = self.granting.get_or_insert_default();
        let known =
            granting.answers.get(&key).copied().filter(|_| is_direct && self.trace.is_none());
        let ruling = known.unwrap_or_else(|| self.prove(is_direct, counts));
        if counts {
            self.granting.get_or_insert_default().answers.insert(key, ruling);
        }
        self.granted |= ruling == Ruling::Permit && (counts || !is_direct);
        ruling
    }

    fn prove(&mut self, is_direct: bool, counts: bool) -> Ruling {
        let mut bill = self
            .granting
            .as_ref()
            .filter(|_| is_direct)
            .map(|granting| granting.bill.clone())
            .unwrap_or_default();
        let ruling = self.turn(Layer::Grant, None, |decider| match decider.search(&mut bill) {
            // A sheet serves many requests, so it cannot hold a grant that one of them would use up.
            Answer::Granted(grant) if !is_direct && !grant.deeds.is_empty() => Ok(Ruling::None),
            Answer::Granted(grant) => {
                let book = &decider.solver.engine.grants;
                decider.note(|turn| turn.proof = grant.sentences(book));
                Ok(Ruling::Permit)
            }
            Answer::No => Ok(Ruling::None),
            Answer::Undecided => Ok(Ruling::OverBudget),
        });
        // A formula can name what nothing stored knows yet, and no write could touch that id.
        if !self.solver.values.are_shared() {
            self.solver.read(Dep::Anything);
        }
        if counts {
            self.granting.get_or_insert_default().bill = bill;
        }
        ruling
    }

    fn search(&mut self, bill: &mut Bill) -> Answer {
        let (engine, values, now) = (self.solver.engine, &self.solver.values, self.solver.now);
        let [subject, action, resource] = [
            self.solver.asking.subject,
            self.solver.asking.action,
            self.elements[self.element].dataset,
        ]
        .map(|id| values.name(id));
        let purpose = engine.vocabulary.named_purpose(self.purpose);
        engine.grants.grant_on(
            bill,
            &Facts::new(&mut self.solver, &[self.purpose]),
            &subject,
            action.id(),
            &resource,
            purpose,
            now,
        )
    }
}
