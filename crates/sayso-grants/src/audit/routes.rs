//! The different ways in which an entry could be justified.

use sayso_proof::{Formula, Name, Window};

use super::{Auditor, Case};
use crate::book::SayingId;
use crate::find::{Draft, Ending, Grounds, Inquiry, Need};
use crate::{World, is_fact};

/// The routes kept for one entry.
const ROUTES: usize = 32;

/// A proof for each thing that an entry needs, and what they use between them.
#[derive(Clone, Default)]
pub(super) struct Route {
    /// Each with the position in `needs` of each of its own needs.
    pub drafts: Vec<(Draft, Vec<usize>)>,
    /// Sorted.
    pub sayings: Vec<SayingId>,
    pub needs: Vec<Need>,
}

impl Route {
    fn of(draft: Draft) -> Self {
        let (mut sayings, needs): (Vec<_>, Vec<_>) =
            (draft.sayings().collect(), draft.needs().collect());
        sayings.sort_unstable();
        sayings.shrink_to_fit();
        Self { drafts: vec![(draft, (0..needs.len()).collect())], sayings, needs }
    }

    /// Where each of `needs` finds a like one of this route's, each of which serves once.
    fn places_for(&self, needs: &[Need]) -> Vec<Option<usize>> {
        let mut places = Vec::new();
        for need in needs {
            let is_free =
                |&place: &usize| self.needs[place] == *need && !places.contains(&Some(place));
            places.push((0..self.needs.len()).find(is_free));
        }
        places
    }

    /// Whether it serves wherever `other` does.
    fn is_as_good_as(&self, other: &Self) -> bool {
        self.sayings.iter().all(|saying| other.sayings.binary_search(saying).is_ok())
            && other.places_for(&self.needs).iter().all(Option::is_some)
    }

    fn and(mut self, other: &Self, share_deeds: bool) -> Self {
        let shared = self.places_for(&other.needs);
        let places = other.needs.iter().zip(shared).map(|(need, shared)| {
            shared.filter(|_| share_deeds).unwrap_or_else(|| {
                self.needs.push(need.clone());
                self.needs.len() - 1
            })
        });
        let places: Vec<_> = places.collect();
        self.drafts.extend(
            other.drafts.iter().map(|(draft, own)| {
                (draft.clone(), own.iter().map(|&place| places[place]).collect())
            }),
        );
        self.sayings.extend(&other.sayings);
        self.sayings.sort_unstable();
        self.sayings.dedup();
        self
    }
}

pub(super) struct Routes {
    pub routes: Vec<Route>,
    pub cut_short: bool,
    /// Whether its one route spends nothing, and uses only earlier tells that are certain.
    pub certain: bool,
}

impl Routes {
    pub fn none(cut_short: bool) -> Self {
        Self { routes: Vec::new(), cut_short, certain: false }
    }

    pub fn trivial() -> Self {
        Self { routes: vec![Route::default()], cut_short: false, certain: true }
    }

    /// Whether there is no room for more.
    fn add(&mut self, route: Route) -> bool {
        if !self.routes.iter().any(|known| known.is_as_good_as(&route)) {
            self.routes.retain(|known| !route.is_as_good_as(known));
            if self.routes.len() == ROUTES {
                self.cut_short = true;
                return true;
            }
            self.routes.reserve_exact(1);
            self.routes.push(route);
        }
        false
    }

    /// The routes for both. With `share_deeds`, a deed that one spends serves the other too.
    pub fn and(self, other: Self, share_deeds: bool) -> Self {
        if matches!(&self.routes[..], [only] if only.drafts.is_empty()) {
            return other;
        }
        if [&self, &other].iter().any(|side| side.routes.is_empty() && !side.cut_short) {
            return Self::none(false);
        }
        let mut both = Self::none(self.cut_short || other.cut_short);
        let mut pairs = self.routes.iter().flat_map(|a| other.routes.iter().map(move |b| (a, b)));
        pairs.any(|(a, b)| both.add(a.clone().and(b, share_deeds)));
        both
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    /// One proof that nothing later can spoil.
    Certain,
    Every,
    /// One that spends nothing.
    Free,
    Any,
}

struct Collector<'a> {
    auditor: &'a Auditor<'a>,
    world: &'a dyn World,
    case: &'a Case,
    wanted: Wanted,
    found: Routes,
}

impl Auditor<'_> {
    pub(super) fn routes(&self, world: &dyn World, case: &Case, goals: &[Formula]) -> Routes {
        let found = Routes::none(false);
        let mut collector =
            Collector { auditor: self, world, case, wanted: Wanted::Certain, found };
        let (book, agent, moment) = (self.book, &case.agent, case.moment);
        let first =
            Inquiry { book, world, agent, moment, goals, every_proof: false, steps: book.steps };
        if first.search(&mut collector) == Ending::Stopped {
            return Routes { certain: true, ..collector.found };
        }
        collector.wanted = Wanted::Every;
        if (Inquiry { every_proof: true, ..first }).search(&mut collector) == Ending::Exhausted {
            return collector.found;
        }
        // Listing every proof can take far longer than finding one, or finding that there is none.
        collector.wanted = Wanted::Free;
        first.search(&mut collector);
        collector.wanted = Wanted::Any;
        collector.found.cut_short |=
            !collector.found.routes.is_empty() || first.search(&mut collector) != Ending::Exhausted;
        collector.found
    }
}

impl Grounds for Collector<'_> {
    fn usable(&self, saying: SayingId) -> bool {
        let (Auditor { book, certain, lasts_until, .. }, moment) = (self.auditor, self.case.moment);
        match self.wanted {
            Wanted::Certain => certain
                .get(saying, moment)
                .is_some_and(|tell| book.tells[tell.0].moment.order < moment.order),
            Wanted::Every | Wanted::Free | Wanted::Any => lasts_until[saying.0] >= moment.order,
        }
    }

    fn payable(&mut self, action: &Name, object: Option<&Name>, within: Option<Window>) -> bool {
        let (Auditor { book, end, .. }, Case { agent, moment, .. }) = (self.auditor, self.case);
        let oldest = || book.deeds.alike(agent, action, object?)?.all.first();
        matches!(self.wanted, Wanted::Every | Wanted::Any)
            && (self.case.can_promise(within, *end)
                || oldest().is_some_and(|&deed| book.deeds.in_time(deed, *moment, within)))
    }

    fn found(&mut self, draft: Draft) -> bool {
        // The checker will ask about the other assumptions once the world has moved on.
        if !draft.facts().all(|fact| is_fact(self.world, fact)) {
            self.found.cut_short = true;
            return false;
        }
        if self.wanted == Wanted::Free && self.found.routes.len() == ROUTES {
            self.found.routes.pop();
        }
        self.found.add(Route::of(draft)) || self.wanted != Wanted::Every
    }
}
