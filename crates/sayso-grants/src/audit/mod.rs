//! The audit of a history: which entries are justified, by what, and who answers for the rest.
//!
//! An entry's world is at hand only when the replay reaches it, while whether its tells are
//! justified and its deeds are free is known only at the end. So `routes` collects the entry's
//! proofs there and then, and `judge` chooses among them afterwards.

mod cycles;
mod judge;
mod matching;
mod report;
mod routes;
mod supply;

use sayso_lang::value::{Entity, Time};
use sayso_proof::{DeedId, Formula, Name, TellId, Window};

use crate::request::Request;
use crate::{Book, Moment, World};
pub use report::{Audit, Entry, Finding, Verdict};
use routes::{Route, Routes};
use supply::Supply;

/// An action that the policy neither permitted nor refused, or that overrode it.
#[derive(Clone, Copy, Debug)]
pub struct Action<'a> {
    pub subject: &'a Entity,
    pub action: &'a str,
    /// Each resource and purpose that needs a grant. `None` is the unnamed purpose.
    pub uses: &'a [(&'a Entity, Option<&'a str>)],
    /// [`Book::moment`] of the book as it stood just before the action.
    pub moment: Moment,
    /// The deed that the action was recorded as, if any. It cannot pay for itself.
    pub deed: Option<DeedId>,
}

/// An entry, with all that its world had to say.
struct Case {
    entry: Entry,
    agent: Name,
    moment: Moment,
    own_deed: Option<DeedId>,
    needed: Vec<Formula>,
    routes: Vec<Route>,
    /// Whether it may have proofs that are not among its routes.
    cut_short: bool,
}

impl Case {
    fn can_promise(&self, within: Option<Window>, end: Time) -> bool {
        within.is_some_and(|window| end.unix_micros() <= self.moment.deadline(window))
    }
}

/// Takes the entries of a history in order, and then judges them together.
pub struct Auditor<'b> {
    book: &'b Book,
    end: Time,
    cases: Vec<Case>,
    actions: usize,
    /// The case of each tell.
    case_of: Vec<Option<usize>>,
    /// The tells that are known by now to be justified, whatever comes later.
    certain: Supply,
    /// For each saying, the order up to which some tell of it is unrevoked.
    lasts_until: Vec<u64>,
}

impl<'b> Auditor<'b> {
    /// `book` holds the whole history. A promise that falls due at or after `end` is still open.
    pub fn new(book: &'b Book, end: Time) -> Self {
        let (case_of, certain) = (vec![None; book.tells.len()], Supply::new(book));
        let mut lasts_until = vec![0; book.sayings.len()];
        for tell in &book.tells {
            lasts_until[tell.saying.0] = tell.serves_until().max(lasts_until[tell.saying.0]);
        }
        Self { book, end, cases: Vec::new(), actions: 0, case_of, certain, lasts_until }
    }

    /// Takes a tell, with the world as it stood then, and gives the index of its finding. It is
    /// `None` if the book has no such tell. A tell that is never given is undecided.
    pub fn tell(&mut self, world: &dyn World, id: TellId) -> Option<usize> {
        if let Some(known) = *self.case_of.get(id.0)? {
            return Some(known);
        }
        let mut case = self.case_for(id);
        let found = self.routes(world, &case, &case.needed);
        if found.certain {
            self.certain.add(self.book, id);
        }
        (case.routes, case.cut_short) = (found.routes, found.cut_short);
        self.cases.push(case);
        Some(self.cases.len() - 1)
    }

    fn case_for(&mut self, id: TellId) -> Case {
        self.case_of[id.0] = Some(self.cases.len());
        let tell = &self.book.tells[id.0];
        let (agent, goal) = tell.obligation();
        Case {
            entry: Entry::Tell(id),
            agent,
            moment: tell.moment,
            own_deed: None,
            needed: vec![goal],
            routes: Vec::new(),
            cut_short: true,
        }
    }

    /// Takes an action, with the world as it stood then, and gives the index of its finding.
    pub fn action(&mut self, world: &dyn World, taken: &Action<'_>) -> usize {
        let Action { subject, action, uses, moment, deed } = *taken;
        let mut case = Case {
            entry: Entry::Action(self.actions),
            agent: subject.key().into(),
            moment,
            own_deed: deed,
            needed: Vec::with_capacity(1),
            routes: Vec::new(),
            cut_short: false,
        };
        let mut uses = uses.to_vec();
        uses.sort_unstable();
        uses.dedup();
        let mut whole = Routes::trivial();
        for purposes in uses.chunk_by(|a, b| a.0 == b.0) {
            // What covers the unnamed purpose, which sorts first, covers them all.
            let purposes = if purposes[0].1.is_none() { &purposes[..1] } else { purposes };
            let mut of_resource = Routes::trivial();
            for &(resource, purpose) in purposes {
                let request = Request { subject, action, resource, purpose };
                case.needed.push(request.formula());
                let found = match self.book.may_grant_to(subject.key()) {
                    false => Routes::none(false),
                    true => match request.goals(self.book, world, moment) {
                        Ok(goals) => self.routes(world, &case, &goals),
                        Err(_) => Routes::none(true),
                    },
                };
                of_resource = of_resource.and(found, true);
            }
            whole = whole.and(of_resource, false);
        }
        // An action on nothing has nothing to show for itself.
        if !uses.is_empty() {
            (case.routes, case.cut_short) = (whole.routes, whole.cut_short);
        }
        self.actions += 1;
        self.cases.push(case);
        self.cases.len() - 1
    }

    pub fn finish(mut self) -> Audit {
        for id in (0..self.case_of.len()).map(TellId) {
            if self.case_of[id.0].is_none() {
                let unseen = self.case_for(id);
                self.cases.push(unseen);
            }
        }
        let case_of: Vec<_> = self.case_of.into_iter().flatten().collect();
        drop(self.certain);
        let outcomes = judge::judge(self.book, self.end, &self.cases, &case_of);
        report::write(self.book, self.end, self.cases, case_of, outcomes)
    }
}
