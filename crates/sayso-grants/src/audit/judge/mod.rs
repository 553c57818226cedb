//! Chooses a route for each entry, from the owners outwards.
//!
//! Deeds go first to the entries that have no proof without one. Then an entry is admitted once
//! a route of its own has all its tells admitted, so no justification can be circular. Justified
//! tells are followed as far as they go before any other is.

mod paying;

use std::collections::BTreeSet;

use foldhash::HashSet;
use sayso_lang::value::Time;
use sayso_proof::{DeedId, Name, TellId};

use super::matching::{Matching, SlotId};
use super::supply::Supply;
use super::{Case, Entry, cycles};
use crate::Book;

/// How many times the cycles beneath other cycles are looked for. What is left is undecided.
const ROUNDS: usize = 64;

pub(super) enum Outcome {
    /// With a tell for each of the route's sayings, and a deed or a promise for each need.
    Proved {
        route: usize,
        tells: Vec<TellId>,
        deeds: Vec<Option<DeedId>>,
    },
    /// With the tells that it rests on, if they rest on it in turn.
    Unjustified(Vec<TellId>),
    Undecided,
}

/// What an entry may fall back on, in order of preference.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Leeway {
    None,
    LaterTells,
    Promises,
}

/// A route, and the tells that give its sayings.
type Open = (usize, Vec<TellId>);

#[derive(Default)]
struct State {
    /// The routes on which it was admitted. Its deeds fit one of them, whichever they end up being.
    admitted: Vec<Open>,
    /// One for each need of those routes, or `None` for a promise.
    slots: Vec<Option<SlotId>>,
    outcome: Option<Outcome>,
    /// Whether deeds might have been found for it by a search that is not made.
    doubtful: bool,
}

impl State {
    fn is_settled(&self) -> bool {
        !self.admitted.is_empty() || self.outcome.is_some()
    }
}

struct Judge<'a> {
    book: &'a Book,
    end: Time,
    cases: &'a [Case],
    states: Vec<State>,
    matching: Matching<'a>,
    /// The tells that are justified down to an owner, and all that are settled.
    sound: Supply,
    settled: Supply,
    trusts_all: bool,
    /// For each saying, the cases of tells that have yet to be given it, latest first.
    waiting: Vec<Vec<usize>>,
    queue: BTreeSet<(Leeway, u64, usize)>,
    /// The agents for whom one route of several deeds was chosen, where another might have done.
    guessed_for: HashSet<&'a Name>,
    /// The cases as they were settled, each after those that it rests on.
    order: Vec<usize>,
}

/// Each case with its outcome, after those that its proof rests on.
pub(super) fn judge(
    book: &Book,
    end: Time,
    cases: &[Case],
    tells: &[usize],
) -> Vec<(usize, Outcome)> {
    let mut judge = Judge {
        book,
        end,
        cases,
        states: cases.iter().map(|_| State::default()).collect(),
        matching: Matching::new(book, cases.len()),
        sound: Supply::new(book),
        settled: Supply::new(book),
        trusts_all: false,
        waiting: Vec::new(),
        queue: BTreeSet::new(),
        guessed_for: HashSet::default(),
        order: Vec::with_capacity(cases.len()),
    };
    judge.deal_deeds();
    judge.follow(tells);
    let actions = || (0..cases.len()).filter(|&id| matches!(cases[id].entry, Entry::Action(_)));
    actions().for_each(|id| judge.admit_somehow(id));
    judge.trusts_all = true;
    for &id in tells {
        if !judge.states[id].is_settled() && judge.affordable(id).next().is_none() {
            judge.reject(id, Vec::new());
        }
    }
    judge.follow(tells);
    judge.break_cycles(tells);
    for id in actions() {
        judge.admit_somehow(id);
        if !judge.states[id].is_settled() {
            judge.reject(id, Vec::new());
        }
    }
    std::mem::take(&mut judge.order).into_iter().map(|id| (id, judge.outcome(id))).collect()
}

impl Judge<'_> {
    /// Admits what it can of these tells, and of all that this opens the way for.
    fn follow(&mut self, tells: &[usize]) {
        self.waiting = vec![Vec::new(); self.book.sayings.len()];
        for &id in tells.iter().rev().filter(|&&id| !self.states[id].is_settled()) {
            for saying in self.cases[id].routes.iter().flat_map(|route| &route.sayings) {
                self.waiting[saying.0].push(id);
            }
            self.queue.insert((Leeway::None, self.cases[id].moment.order, id));
        }
        self.drain();
    }

    fn drain(&mut self) {
        while let Some((leeway, order, id)) = self.queue.pop_first() {
            if self.states[id].is_settled() || self.admit(id, leeway) {
                continue;
            }
            match leeway {
                Leeway::None => _ = self.queue.insert((Leeway::LaterTells, order, id)),
                Leeway::LaterTells => _ = self.queue.insert((Leeway::Promises, order, id)),
                Leeway::Promises => {}
            }
        }
    }

    fn admit_somehow(&mut self, id: usize) {
        let leeways = [Leeway::None, Leeway::LaterTells, Leeway::Promises];
        _ = self.states[id].is_settled()
            || leeways.into_iter().any(|leeway| self.admit(id, leeway));
    }

    fn admit(&mut self, id: usize, leeway: Leeway) -> bool {
        let case = &self.cases[id];
        let tell_for = |&saying| {
            let settled = || self.settled.get(saying, case.moment).filter(|_| self.trusts_all);
            let tell = self.sound.get(saying, case.moment).or_else(settled)?;
            let is_earlier = self.book.tells[tell.0].moment.order < case.moment.order;
            (is_earlier || leeway > Leeway::None).then_some(tell)
        };
        let open = case.routes.iter().enumerate().filter_map(|(at, route)| {
            Some((at, route.sayings.iter().map(tell_for).collect::<Option<_>>()?))
        });
        let mut open: Vec<Open> = open.collect();
        if let Some(free) = open.iter().position(|&(at, _)| case.routes[at].needs.is_empty()) {
            open = vec![open.swap_remove(free)];
        } else if !open.is_empty() {
            let routes: Vec<_> = open.iter().map(|&(at, _)| at).collect();
            let paid = self.pay(id, &routes, leeway == Leeway::Promises).unwrap_or_default();
            open.retain(|(at, _)| paid.contains(at));
        }
        if open.is_empty() {
            return false;
        }
        self.states[id].admitted = open;
        self.settle(id);
        true
    }

    fn reject(&mut self, id: usize, cycle: Vec<TellId>) {
        let case = &self.cases[id];
        let undecided = case.cut_short || self.states[id].doubtful;
        self.states[id].outcome =
            Some(if undecided { Outcome::Undecided } else { Outcome::Unjustified(cycle) });
        self.settle(id);
    }

    fn settle(&mut self, id: usize) {
        self.order.push(id);
        let Entry::Tell(tell) = self.cases[id].entry else { return };
        let supply = if self.trusts_all { &mut self.settled } else { &mut self.sound };
        let saying = self.book.tells[tell.0].saying;
        supply.add(self.book, tell);
        let until = supply.lasts_until(saying).unwrap_or_default();
        let is_served = |id: &mut usize| self.cases[*id].moment.order <= until;
        while let Some(id) = self.waiting[saying.0].pop_if(is_served) {
            self.queue.insert((Leeway::None, self.cases[id].moment.order, id));
        }
    }

    /// Every tell that is left has a proof, and only from others that are left. Those that rest
    /// on nothing but each other are rejected, and then excuse the ones beneath them.
    fn break_cycles(&mut self, tells: &[usize]) {
        let mut left = tells.to_vec();
        for _ in 0..ROUNDS {
            left.retain(|&id| !self.states[id].is_settled());
            let mut wanting = Vec::new();
            for &id in &left {
                let Case { entry: Entry::Tell(tell), moment, .. } = self.cases[id] else {
                    continue;
                };
                let sayings = self.affordable(id).flat_map(|route| route.sayings.iter().copied());
                let lacking = sayings.filter(|&saying| {
                    self.sound.get(saying, moment).or(self.settled.get(saying, moment)).is_none()
                });
                wanting.push((tell, lacking.collect()));
            }
            for cycle in cycles::closed(self.book, &wanting) {
                // A tell that a deed would have led out of the cycle is at fault for lacking it.
                // The others may have relied on it in good faith, while it had that deed live.
                let mut unpaid: Vec<_> = cycle.iter().map(|(tell, _)| tells[tell.0]).collect();
                unpaid.retain(|&id| self.affordable(id).count() < self.cases[id].routes.len());
                if unpaid.is_empty() {
                    cycle.into_iter().for_each(|(tell, on)| self.reject(tells[tell.0], on));
                }
                unpaid.into_iter().for_each(|id| self.reject(id, Vec::new()));
            }
            self.drain();
        }
        for id in left {
            if !self.states[id].is_settled() {
                self.states[id].outcome = Some(Outcome::Undecided);
                self.settle(id);
            }
        }
    }

    fn outcome(&mut self, id: usize) -> Outcome {
        let admitted = std::mem::take(&mut self.states[id].admitted);
        for (route, tells) in admitted {
            let needs = self.cases[id].routes[route].needs.len();
            if needs == 0 || self.is_paid(id, route) {
                let slots = self.states[id].slots.iter().take(needs);
                let deeds = slots.map(|slot| self.matching.deed((*slot)?)).collect();
                return Outcome::Proved { route, tells, deeds };
            }
        }
        self.states[id].outcome.take().unwrap_or(Outcome::Undecided)
    }
}
