//! Puts tells and cases to the auditor of proofs, each with the facts of its own time.

use std::collections::BTreeMap;

use sayso_engine::Engine;
use sayso_grants::{Auditor, Book, TellId};

use super::Finding;
use super::cases::{Case, Origin};
use super::outcome::Outcome;
use crate::Time;

pub(super) struct Hearing<'b> {
    /// As it is at the end, with every tell.
    book: &'b Book,
    auditor: Auditor<'b>,
    /// Of each tell so far.
    origins: Vec<Origin>,
    /// The order of the last tell to each receiver.
    last_told: BTreeMap<&'b str, u64>,
}

impl<'b> Hearing<'b> {
    pub fn new(book: &'b Book, end: Time) -> Self {
        let last_told =
            book.tells().iter().map(|tell| (tell.receiver.key(), tell.moment.order)).collect();
        Self { book, auditor: Auditor::new(book, end), origins: Vec::new(), last_told }
    }

    /// The book's next tell, which `engine` is about to record.
    pub fn tell(&mut self, engine: &Engine, origin: Origin, time: Time) {
        let id = TellId(self.origins.len());
        engine.with_world(time, &[], |world| self.auditor.tell(world, id));
        self.origins.push(origin);
    }

    fn may_be_ratified(&self, case: &Case) -> bool {
        let last = self.last_told.get(case.request.subject.key());
        !case.is_accepted && last.is_some_and(|&order| order >= case.moment.order)
    }

    pub fn hear(&mut self, engine: &Engine, case: &Case) {
        // An override that nothing could ratify must not compete for deeds.
        let needs_proof = case.position.is_none() || self.may_be_ratified(case);
        let uses = case.uses.iter().filter(|_| needs_proof);
        let uses: Vec<_> = uses.map(|(resource, purpose)| (resource, purpose.as_deref())).collect();
        let purposes: Vec<_> = uses.iter().map(|&(_, purpose)| purpose).collect();
        let action = sayso_grants::Action {
            subject: &case.request.subject,
            action: &case.request.action,
            uses: &uses,
            moment: case.moment,
            deed: case.deed,
        };
        engine.with_world(case.moment.time, &purposes, |world| self.auditor.action(world, &action));
    }

    /// `cases` are those that were heard, in that order.
    pub fn findings(self, cases: Vec<Case>) -> Vec<Finding> {
        Outcome::new(self.book, &self.auditor.finish(), &self.origins).findings(cases)
    }
}
