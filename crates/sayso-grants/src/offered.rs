//! Checks a proof that comes from elsewhere against a book, and searches for nothing.

use sayso_lang::value::{Entity, Time};
use sayso_proof::{Assumption, Formula, Link, Name, Proof, Rejection, TellId, check_chain};

use crate::request::Request;
use crate::{Book, World, is_fact};

/// That a subject may do one action on one resource for one purpose, and why.
pub struct Offered<'a> {
    pub subject: &'a Entity,
    pub action: &'a str,
    pub resource: &'a Entity,
    pub purpose: Option<&'a str>,
    pub proof: &'a Proof,
    pub chain: &'a [Link],
}

impl Book {
    /// Whether the proof gives a live grant now. `held` says whether a fact held as a tell was made.
    pub fn accept(
        &self,
        offered: &Offered<'_>,
        world: &dyn World,
        now: Time,
        held: impl Fn(TellId, &Formula) -> bool,
    ) -> Result<(), Rejection> {
        let &Offered { subject, action, resource, purpose, proof, chain } = offered;
        let now = self.moment(now);
        let goals = Request { subject, action, resource, purpose }.goals(self, world, now);
        if *proof.agent != *subject.key() || !goals.is_ok_and(|all| all.contains(&proof.goal)) {
            return Err(Rejection::NotTheGoal);
        }
        for link in chain {
            let tell = self.tells.get(link.tell.0).ok_or(Rejection::MissingTell(link.tell))?;
            if tell.revoked.is_some()
                || tell.obligation() != (link.proof.agent.clone(), link.proof.goal.clone())
            {
                return Err(Rejection::Misquoted(link.tell));
            }
        }
        check_chain(chain, proof, |link, agent: &Name, assumption| match (link, assumption) {
            (None, Assumption::Fact(fact)) => is_fact(world, fact),
            (Some(tell), Assumption::Fact(fact)) => held(tell, fact),
            _ => {
                self.confirms(agent, link.map_or(now, |tell| self.tells[tell.0].moment), assumption)
            }
        })
    }
}
