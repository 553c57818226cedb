//! Chooses a route for each entry, from the owners outwards.
//!
//! Deeds go first to the entries that have no proof without one. Then an entry is admitted once
//! a route of its own has all its tells admitted, so no justification can be circular. Justified
//! tells are followed as far as they go before any other is.

use std::collections::BTreeSet;

use foldhash::HashSet;
use sayso_lang::value::Time;
use sayso_proof::{DeedId, Name, TellId};

use super::matching::{Matching, Range, SlotId};
use super::routes::Route;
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

impl<'a> Judge<'a> {
    /// A maximum matching for the entries that one deed would justify, the most urgent first.
    /// Those that need several are served afterwards, in the same order.
    fn deal_deeds(&mut self) {
        let mut needy = Vec::new();
        for (id, case) in self.cases.iter().enumerate() {
            let fewest = case.routes.iter().map(|route| self.due(case, route)).min();
            let windows =
                case.routes.iter().flat_map(|route| &route.needs).filter_map(|it| it.within);
            let deadline = windows.map(|window| case.moment.deadline(window)).max();
            let deadline = deadline.unwrap_or(case.moment.time.unix_micros());
            needy.extend(fewest.filter(|&due| due > 0).map(|due| (due, deadline, case.moment, id)));
        }
        needy.sort_unstable();
        for (.., id) in needy {
            let all: Vec<_> = (0..self.cases[id].routes.len()).collect();
            if self.pay(id, &all, true).is_none() {
                self.states[id].doubtful |= self.guessed_for.contains(&self.cases[id].agent);
            }
        }
    }

    /// How many of the route's needs cannot be promised.
    fn due(&self, case: &Case, route: &Route) -> usize {
        route.needs.iter().filter(|need| !case.can_promise(need.within, self.end)).count()
    }

    fn range(&mut self, id: usize, route: usize, need: usize) -> Option<Range> {
        let case = &self.cases[id];
        self.matching.range(case, &case.routes[route].needs[need])
    }

    /// Whether the entry's slots, as they are, meet the route's needs.
    fn is_paid(&mut self, id: usize, route: usize) -> bool {
        let (case, slots) = (&self.cases[id], self.states[id].slots.clone());
        let needs = &case.routes[route].needs;
        needs.len() == slots.len()
            && slots.into_iter().enumerate().all(|(need, slot)| match slot {
                Some(slot) => {
                    self.range(id, route, need).is_some_and(|it| self.matching.fits(slot, it))
                }
                None => case.can_promise(needs[need].within, self.end),
            })
    }

    /// The routes that the entry has the deeds or the time for.
    fn affordable(&mut self, id: usize) -> impl Iterator<Item = &'a Route> + use<'a> {
        let case = &self.cases[id];
        let routes = case.routes.iter().enumerate();
        let routes =
            routes.filter(|&(at, route)| self.due(case, route) == 0 || self.is_paid(id, at));
        routes.map(|(_, route)| route).collect::<Vec<_>>().into_iter()
    }

    fn claim(&mut self, id: usize, accepts: Vec<Range>) -> Option<SlotId> {
        let claimed = self.matching.claim(accepts);
        self.states[id].doubtful |= claimed.is_err();
        claimed.ok()?
    }

    /// Finds deeds for one of `routes`, and gives those of them that the slots may now serve.
    /// If that fails, the entry keeps such deeds as it had.
    fn pay(&mut self, id: usize, routes: &[usize], may_promise: bool) -> Option<Vec<usize>> {
        let case = &self.cases[id];
        let (single, mut several): (Vec<_>, Vec<_>) =
            routes.iter().partition(|&&route| case.routes[route].needs.len() == 1);
        let accepts: Vec<_> = single.iter().filter_map(|&route| self.range(id, route, 0)).collect();
        if let [Some(slot)] = self.states[id].slots[..]
            && accepts.iter().any(|&range| self.matching.fits(slot, range))
        {
            self.matching.narrow(slot, accepts);
            return Some(single);
        }
        let is_whole = may_promise || self.states[id].slots.iter().all(Option::is_some);
        if is_whole && let Some(&route) = several.iter().find(|&&route| self.is_paid(id, route)) {
            return Some(vec![route]);
        }
        let before = std::mem::take(&mut self.states[id].slots).into_iter();
        let before: Vec<_> = before.map(|slot| slot.map(|it| self.matching.release(it))).collect();
        if let Some(slot) = self.claim(id, accepts) {
            self.states[id].slots = vec![Some(slot)];
            return Some(single);
        }
        several.extend(single.iter().filter(|_| may_promise));
        several.sort_by_key(|&route| self.due(case, &case.routes[route]));
        if let Some(&route) = several.iter().find(|&&route| self.pay_each(id, route, may_promise)) {
            if routes.len() > 1 && self.due(case, &case.routes[route]) > 0 {
                self.guessed_for.insert(&case.agent);
            }
            return Some(vec![route]);
        }
        for accepts in before {
            let slot = accepts.and_then(|accepts| self.claim(id, accepts));
            self.states[id].slots.push(slot);
        }
        None
    }

    /// A slot for each need of the route, or for none.
    fn pay_each(&mut self, id: usize, route: usize, may_promise: bool) -> bool {
        let (case, end) = (&self.cases[id], self.end);
        let needs = &case.routes[route].needs;
        let can_wait = |need: usize| may_promise && case.can_promise(needs[need].within, end);
        let mut slots = vec![None; needs.len()];
        for need in (0..needs.len()).filter(|&need| !can_wait(need)) {
            slots[need] = self.range(id, route, need).and_then(|range| self.claim(id, vec![range]));
            if slots[need].is_none() {
                slots.into_iter().flatten().for_each(|slot| _ = self.matching.release(slot));
                return false;
            }
        }
        self.states[id].slots = slots;
        true
    }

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
