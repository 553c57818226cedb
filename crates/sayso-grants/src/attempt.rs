//! The search for a proof that holds live: from tells that stand and deeds that are done.

use sayso_proof::{Assumption, DeedId, Formula, Name, Proof, Window, check};

use crate::book::SayingId;
use crate::find::{Draft, Ending, Grounds, Inquiry, Need};
use crate::index::{Token, token};
use crate::{Book, Moment, OutOfBudget, World, is_fact};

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
        let Self { book, world, agent, moment, .. } = *self;
        let inquiry =
            Inquiry { book, world, agent, moment, goals, every_proof: false, steps: book.steps };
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
            Assumption::Fact(fact) => is_fact(self.world, fact),
            Assumption::Told { tell, .. } => recorded() && self.book.tells[tell.0].stands(),
            Assumption::Spent { deed, .. } => {
                recorded() && (self.paid.contains(deed) || !self.book.is_spent(*deed))
            }
            _ => recorded(),
        }
    }
}

impl Grounds for Attempt<'_> {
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
