//! Finds each entry the deeds that one of its routes needs.

use super::Judge;
use crate::audit::Case;
use crate::audit::matching::{Range, SlotId};
use crate::audit::routes::Route;

impl<'a> Judge<'a> {
    /// A maximum matching for the entries that one deed would justify, the most urgent first.
    /// Those that need several are served afterwards, in the same order.
    pub(super) fn deal_deeds(&mut self) {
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
    pub(super) fn is_paid(&mut self, id: usize, route: usize) -> bool {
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
    pub(super) fn affordable(&mut self, id: usize) -> impl Iterator<Item = &'a Route> + use<'a> {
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
    pub(super) fn pay(
        &mut self,
        id: usize,
        routes: &[usize],
        may_promise: bool,
    ) -> Option<Vec<usize>> {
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
}
