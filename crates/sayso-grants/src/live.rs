//! Grants in live decisions.

use std::sync::Arc;

use foldhash::HashSet;
use sayso_lang::value::{Entity, Time};
use sayso_proof::{Assumption, DeedId, Formula, Link, Name, Proof, TellId, check_chain};

use crate::attempt::Attempt;
use crate::request::Request;
use crate::{Book, Moment, OutOfBudget, World};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    Granted(Box<Grant>),
    No,
    /// The search, or the world, ran out of budget.
    Undecided,
}

/// Why a request is granted. The whole of it has passed the checker.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Grant {
    /// The request, as a `may`.
    pub needed: Formula,
    /// The subject's proof of that, or of a `may` above it.
    pub proof: Proof,
    /// The tells beneath the proof with their own proofs, each after those that it rests on.
    pub chain: Vec<Arc<Link>>,
    /// The deeds that acting on the grant would spend.
    pub deeds: Vec<DeedId>,
}

/// The deeds that one action would spend, over all its resources and purposes. A deed pays for
/// one resource, and then for any of its purposes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Bill(Vec<(Entity, DeedId)>);

impl Bill {
    pub fn deeds(&self) -> Vec<DeedId> {
        self.0.iter().map(|&(_, deed)| deed).collect()
    }
}

impl Book {
    /// False if the subject with this [`Entity::key`] owns nothing and was told nothing, so that
    /// every answer is [`Answer::No`].
    pub fn may_grant_to(&self, subject: &str) -> bool {
        self.holders.contains_key(subject)
    }

    /// Whether [`Self::may_grant_to`] is false of every subject.
    pub fn grants_to_nobody(&self) -> bool {
        self.holders.is_empty()
    }

    /// Whether a grant permits the request. A `purpose` of `None` is the unnamed one, which only a
    /// grant for all purposes covers. A proof that spends nothing is preferred.
    ///
    /// Ask for all the resources and purposes of an action with one `bill`, and spend its deeds if
    /// the action goes ahead.
    #[expect(clippy::too_many_arguments, reason = "a request has four parts")]
    pub fn grant_on(
        &self,
        bill: &mut Bill,
        world: &dyn World,
        subject: &Entity,
        action: &str,
        resource: &Entity,
        purpose: Option<&str>,
        now: Time,
    ) -> Answer {
        let request = Request { subject, action, resource, purpose };
        let Some((agent, holder)) = self.holders.get_key_value(request.subject.key()) else {
            return Answer::No;
        };
        let moment = self.moment(now);
        let owns = self.owner_at(request.resource.key(), moment) == Some(agent);
        if !owns && holder.sayings == 0 {
            return Answer::No;
        }
        let goals =
            if owns { Ok(vec![request.formula()]) } else { request.goals(self, world, moment) };
        let billed = |same: bool| -> Vec<_> {
            let lines =
                bill.0.iter().filter(|(resource, _)| (resource == request.resource) == same);
            lines.map(|&(_, deed)| deed).collect()
        };
        let (paid, barred) = (billed(true), billed(false));
        let mut attempt = Attempt::new(self, world, agent, moment, &paid, &barred);
        let proof = match goals.and_then(|goals| attempt.prove(&goals)) {
            Ok(Some(proof)) => proof,
            Ok(None) => return Answer::No,
            Err(OutOfBudget) => return Answer::Undecided,
        };
        let Some(chain) = self.checked_chain(&proof, moment) else { return Answer::Undecided };
        let deeds: Vec<_> = proof.spent().collect();
        let new = deeds.iter().filter(|deed| !paid.contains(deed));
        bill.0.extend(new.map(|&deed| (request.resource.clone(), deed)));
        Answer::Granted(Box::new(Grant { needed: request.formula(), proof, chain, deeds }))
    }

    /// The links were checked one by one as they were made. Checking them as a chain leaves no
    /// permit resting on the upkeep of what stands.
    fn checked_chain(&self, proof: &Proof, now: Moment) -> Option<Vec<Arc<Link>>> {
        let mut chain = Vec::new();
        let mut seen = HashSet::default();
        let mut pending: Vec<_> = proof.tells().map(|tell| (tell, false)).collect();
        while let Some((tell, grounded)) = pending.pop() {
            let link = self.tells.get(tell.0)?.link.as_ref()?;
            if grounded {
                chain.push(link.clone());
            } else if seen.insert(tell) {
                pending.push((tell, true));
                pending.extend(link.proof.tells().map(|ground| (ground, false)));
            }
        }
        let holds = |link: Option<TellId>, agent: &Name, assumption: &Assumption| {
            let link = link.map(|tell| &self.tells[tell.0]);
            let moment = link.map_or(now, |tell| tell.moment);
            link.is_none_or(|tell| tell.sender.key() == &**agent && tell.revoked.is_none())
                // A fact was confirmed with its proof, while its world was at hand.
                && (matches!(assumption, Assumption::Fact(_)) || self.confirms(agent, moment, assumption))
        };
        let in_force = |link: &Arc<Link>| {
            let tell = &self.tells[link.tell.0];
            tell.revoked.is_none() && tell.moment.precedes(now)
        };
        (chain.iter().all(in_force) && check_chain(&chain, proof, holds).is_ok()).then_some(chain)
    }
}
