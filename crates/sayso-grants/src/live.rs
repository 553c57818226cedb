//! Grants in live decisions: proofs from tells that stand and deeds that are done.

use std::sync::Arc;

use foldhash::HashSet;
use sayso_lang::value::{Entity, Time};
use sayso_proof::{Assumption, Constant, DeedId, Formula, Link, Name, Predicate, Proof};
use sayso_proof::{TellId, Window, check, check_chain};

use crate::book::SayingId;
use crate::find::{Draft, Ending, Grounds, Inquiry, Need};
use crate::index::{Token, token};
use crate::request::Request;
use crate::world::{self, Row};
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
    /// Whether a grant permits the request. A `purpose` of `None` is the unnamed one, which only a
    /// grant for all purposes covers. A proof that spends nothing is preferred.
    pub fn grant(
        &self,
        world: &dyn World,
        subject: &Entity,
        action: &str,
        resource: &Entity,
        purpose: Option<&str>,
        now: Time,
    ) -> Answer {
        self.answer(
            world,
            Request { subject, action, resource, purpose },
            now,
            &mut Bill::default(),
        )
    }

    /// Like [`Self::grant`], for one of the resources and purposes of an action. Ask them all with
    /// one `bill`, and spend its deeds if the action goes ahead.
    #[expect(clippy::too_many_arguments, reason = "those of `grant`, and the bill")]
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
        self.answer(world, Request { subject, action, resource, purpose }, now, bill)
    }

    /// False if the subject with this [`Entity::key`] owns nothing and was told nothing, so that
    /// every answer is [`Answer::No`].
    pub fn may_grant_to(&self, subject: &str) -> bool {
        self.holders.contains_key(subject)
    }

    /// Whether [`Self::may_grant_to`] is false of every subject.
    pub fn grants_to_nobody(&self) -> bool {
        self.holders.is_empty()
    }

    fn answer(
        &self,
        world: &dyn World,
        request: Request<'_>,
        now: Time,
        bill: &mut Bill,
    ) -> Answer {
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

/// What a tell that waits for a deed is filed under. With no object, any will do.
pub(crate) fn deed_kind(actor: &str, action: &str, object: Option<&str>) -> Token {
    token((actor, action, object))
}

/// A search for one agent's proof, for an action or for a tell.
pub(crate) struct Attempt<'a> {
    book: &'a Book,
    world: &'a dyn World,
    agent: &'a Name,
    moment: Moment,
    /// Deeds that are already set aside for this proof.
    paid: &'a [DeedId],
    /// Deeds that are set aside for another.
    barred: &'a [DeedId],
    may_spend: bool,
    wanted_a_deed: bool,
    rejected: bool,
    proof: Option<Proof>,
    /// The keys at which tells were looked for.
    pub asked: Vec<Vec<Token>>,
    /// The kinds of deed that could still come in time, with their deadlines.
    pub awaited: Vec<(Token, i64)>,
}

impl<'a> Attempt<'a> {
    pub fn new(
        book: &'a Book,
        world: &'a dyn World,
        agent: &'a Name,
        moment: Moment,
        paid: &'a [DeedId],
        barred: &'a [DeedId],
    ) -> Self {
        Self {
            book,
            world,
            agent,
            moment,
            paid,
            barred,
            may_spend: false,
            wanted_a_deed: false,
            rejected: false,
            proof: None,
            asked: Vec::new(),
            awaited: Vec::new(),
        }
    }

    /// A checked proof of one of `goals`, which spends a new deed only if no other was found.
    pub fn prove(&mut self, goals: &[Formula]) -> Result<Option<Proof>, OutOfBudget> {
        let Self { book, agent, moment, .. } = *self;
        let inquiry = Inquiry { book, agent, moment, goals, every_proof: false, steps: book.steps };
        let mut ending = inquiry.search(self);
        if ending != Ending::Stopped && self.wanted_a_deed {
            self.may_spend = true;
            ending = inquiry.search(self);
        }
        match self.proof.take() {
            None if ending == Ending::CutShort || self.rejected => Err(OutOfBudget),
            proof => Ok(proof),
        }
    }

    /// The oldest deed that can meet the need, after any that is already paid.
    fn deed_for(&self, need: &Need, taken: &[Option<DeedId>]) -> Option<DeedId> {
        let (deeds, Need { action, object, within }) = (&self.book.deeds, need);
        let in_time = |deed: &DeedId| deeds.in_time(*deed, self.moment, *within);
        let paid = self.paid.iter().copied().filter(in_time);
        let paid = paid.filter(|&deed| deeds.is(deed, self.agent, action, object));
        let alike = deeds.alike(self.agent, action, object).filter(|_| self.may_spend);
        let unspent =
            alike.into_iter().flat_map(|alike| &alike.unspent).copied().take_while(in_time);
        paid.chain(unspent)
            .find(|deed| !self.barred.contains(deed) && !taken.contains(&Some(*deed)))
    }

    fn holds(&self, assumption: &Assumption) -> bool {
        let recorded = || self.book.confirms(self.agent, self.moment, assumption);
        match assumption {
            Assumption::Fact(fact) => world::holds(self.world, fact),
            Assumption::Told { tell, .. } => recorded() && self.book.tells[tell.0].stands(),
            Assumption::Spent { deed, .. } => {
                recorded() && (self.paid.contains(deed) || !self.book.is_spent(*deed))
            }
            _ => recorded(),
        }
    }
}

impl Grounds for Attempt<'_> {
    fn rows(
        &mut self,
        of: &Predicate,
        pattern: &[Option<Constant>],
    ) -> Result<Vec<Row>, OutOfBudget> {
        world::matching(self.world, of, pattern)
    }

    fn usable(&self, saying: SayingId) -> bool {
        !self.book.sayings[saying.0].standing.is_empty()
    }

    fn payable(&mut self, action: &Name, object: Option<&Name>, within: Option<Window>) -> bool {
        self.wanted_a_deed = true;
        if let Some(window) = within.filter(|_| self.may_spend) {
            let kind = deed_kind(self.agent, action, object.map(|object| &**object));
            self.awaited.push((kind, self.moment.deadline(window)));
        }
        object.is_some_and(|object| {
            let need = Need { action: action.clone(), object: object.clone(), within };
            self.deed_for(&need, &[]).is_some()
        })
    }

    fn asked(&mut self, key: Vec<Token>) {
        self.asked.push(key);
    }

    fn found(&mut self, draft: Draft) -> bool {
        let mut needs: Vec<_> = draft.needs().enumerate().collect();
        // The need with the least time chooses first, since the others can take later deeds.
        needs.sort_by_key(|(_, need)| need.within.map(|window| self.moment.deadline(window)));
        let mut deeds = vec![None; needs.len()];
        for (position, need) in needs {
            deeds[position] = self.deed_for(&need, &deeds);
            if deeds[position].is_none() {
                return false;
            }
        }
        let standing = |saying: SayingId| self.book.sayings[saying.0].standing.first().copied();
        let proof = draft.complete(standing, deeds);
        self.proof = proof.filter(|proof| check(proof, |assumed| self.holds(assumed)).is_ok());
        self.rejected |= self.proof.is_none();
        self.proof.is_some()
    }
}
