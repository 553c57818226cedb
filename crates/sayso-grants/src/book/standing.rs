//! Which tells stand. Each write keeps this current, so a live request needs just one search.
//!
//! A tell gets its link only from tells that already stand, and loses it when one of those falls.
//! The links can therefore never form a cycle.

use std::collections::BTreeSet;
use std::sync::Arc;

use sayso_proof::{DeedId, Link, Name, Proof, TellId, Window};

use super::memory::Recorder;
use super::{Book, Change, SayingId};
use crate::World;
use crate::attempt::{Attempt, deed_kind};
use crate::find::{Draft, Grounds, Inquiry};
use crate::index::{Token, heads, token};

/// A survey only gathers facts that may never be needed, so it gets this fraction of the steps.
const SURVEY_SHARE: usize = 50;

/// What a search for a tell's justification found, or else what could change that.
struct Judgement {
    proof: Option<Proof>,
    asked: Vec<Vec<Token>>,
    awaited: Vec<(Token, i64)>,
}

impl Book {
    pub(super) fn judge_new(&mut self, id: TellId, world: &dyn World) {
        let recorder = Recorder::new(world);
        let judgement = self.judge(id, &recorder);
        // What rests on no tell can never fall, and so is never judged again.
        if judgement.proof.as_ref().is_none_or(|proof| proof.tells().next().is_some()) {
            self.survey(id, &recorder);
            self.tells[id.0].memory = recorder.into_memory();
        }
        let mut queue = BTreeSet::new();
        self.settle(id, judgement, &mut queue);
        self.judge_again(queue);
    }

    fn judge(&self, id: TellId, world: &dyn World) -> Judgement {
        let tell = &self.tells[id.0];
        let (sender, goal) = tell.obligation();
        let mut attempt = Attempt::new(self, world, &sender, tell.moment, &tell.paid, &[]);
        let proof = attempt.prove(&[goal]).ok().flatten();
        Judgement { proof, asked: attempt.asked, awaited: attempt.awaited }
    }

    /// Reads the facts that a later judgement is likely to want: the groups of the two parties,
    /// and the conditions of whatever the sender has been told, standing or not.
    fn survey(&self, id: TellId, world: &dyn World) {
        let tell = &self.tells[id.0];
        let (sender, goal) = tell.obligation();
        _ = (world.above(&tell.sender), world.above(&tell.receiver));
        let (moment, steps) = (tell.moment, self.steps / SURVEY_SHARE);
        Inquiry {
            book: self,
            world,
            agent: &sender,
            moment,
            goals: &[goal],
            every_proof: true,
            steps,
        }
        .search(&mut Survey);
    }

    fn judge_again(&mut self, mut queue: BTreeSet<TellId>) {
        while let Some(id) = queue.pop_first() {
            let tell = &self.tells[id.0];
            if !tell.stands() && tell.revoked.is_none() {
                let judgement = self.judge(id, &tell.memory);
                self.settle(id, judgement, &mut queue);
            }
        }
    }

    /// Puts in `queue` the tells that may now stand too.
    fn settle(&mut self, id: TellId, judgement: Judgement, queue: &mut BTreeSet<TellId>) {
        let Some(proof) = judgement.proof else { return self.wait(id, judgement) };
        for deed in proof.spent() {
            if self.deeds.set_spent(deed, true) {
                self.tells[id.0].paid.push(deed);
                self.journal.push(Change::Spent(deed, Some(id)));
            }
        }
        for ground in proof.tells() {
            self.tells[ground.0].supports.push(id);
            self.journal.push(Change::Supports(ground));
        }
        self.set_link(id, Some(Arc::new(Link { tell: id, proof })));
        let saying = &self.sayings[self.tells[id.0].saying.0];
        if saying.standing.len() == 1 && !self.waiting_keys.is_empty() {
            for head in heads(&saying.formula) {
                let waiting =
                    self.waiting.matching(&head.key(&saying.receiver), &mut { usize::MAX });
                queue.extend(waiting.into_iter().flatten().flatten());
            }
        }
    }

    fn wait(&mut self, id: TellId, Judgement { asked, awaited, .. }: Judgement) {
        for key in asked {
            if self.waiting_keys.insert((id, token(&key))) {
                let inserted = self.waiting.insert(&key, id);
                self.journal.push(Change::Waits(Box::new((id, token(&key), inserted))));
            }
        }
        for (kind, deadline) in awaited {
            if self.awaited.insert((kind, deadline, id)) {
                self.journal.push(Change::Awaits(Box::new((kind, deadline, id))));
            }
        }
    }

    /// Takes away the standing of a tell and of all that rests on it, and then judges those again.
    pub(super) fn topple(&mut self, id: TellId) {
        let mut fallen = BTreeSet::new();
        let mut falling = vec![id];
        while let Some(id) = falling.pop() {
            if self.tells[id.0].stands() {
                self.set_link(id, None);
                fallen.insert(id);
                falling.extend(self.tells[id.0].supports.iter().filter(|supported| {
                    let link = self.tells[supported.0].link.as_ref();
                    link.is_some_and(|link| link.proof.tells().any(|ground| ground == id))
                }));
            }
        }
        self.judge_again(fallen);
    }

    /// Offers a new deed to the tells that wait for one like it, the most urgent first.
    pub(super) fn offer(&mut self, id: DeedId) {
        let Some(deed) = self.deeds.get(id) else { return };
        let objects = deed.objects.iter().map(|object| Some(object.key())).chain([None]);
        for kind in objects.map(|object| deed_kind(deed.actor.key(), &deed.action, object)) {
            let mut from = (kind, deed.moment.time.unix_micros(), TellId(0));
            while !self.is_spent(id)
                && let Some(&(_, deadline, tell)) =
                    self.awaited.range(from..).next().filter(|next| next.0 == kind)
            {
                from = (kind, deadline, TellId(tell.0 + 1));
                self.awaited.remove(&(kind, deadline, tell));
                self.journal.push(Change::NoLongerAwaits(Box::new((kind, deadline, tell))));
                self.judge_again([tell].into());
            }
        }
    }

    fn set_link(&mut self, id: TellId, link: Option<Arc<Link>>) {
        let before = self.replace_link(id, link);
        self.journal.push(Change::Linked(id, before));
    }

    pub(super) fn replace_link(
        &mut self,
        id: TellId,
        link: Option<Arc<Link>>,
    ) -> Option<Arc<Link>> {
        let tell = &mut self.tells[id.0];
        let standing = &mut self.sayings[tell.saying.0].standing;
        _ = if link.is_some() { standing.insert(id) } else { standing.remove(&id) };
        std::mem::replace(&mut tell.link, link)
    }
}

/// Takes every tell and deed for granted and wants no proof, so the search reads all that it can.
struct Survey;

impl Grounds for Survey {
    fn usable(&self, _: SayingId) -> bool {
        true
    }

    fn payable(&mut self, _: &Name, _: Option<&Name>, _: Option<Window>) -> bool {
        true
    }

    fn found(&mut self, _: Draft) -> bool {
        false
    }
}
