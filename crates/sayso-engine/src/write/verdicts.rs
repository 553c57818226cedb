//! Officers' verdicts. One lapses for good once its request no longer meets the same conflict, so
//! that taking a statement away and putting it back cannot revive an approval.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use sayso_lang::Request;
use sayso_lang::value::Time;
use serde::{Deserialize, Serialize};

use super::Undo;
use crate::decide::Route;
use crate::memo::Dep;
use crate::{Case, Engine, IndexSet};

#[derive(Clone, Copy)]
pub struct Verdict {
    approved: bool,
    /// A position among the settlements.
    settlement: usize,
}

/// A request that an officer ruled on, and the conflicts that it met then.
struct Settlement {
    request: Request,
    cases: Vec<Case>,
}

/// A settlement, with only the cases on which it still stands.
#[derive(Serialize, Deserialize)]
pub struct SavedVerdict {
    request: Request,
    cases: Vec<Case>,
    approved: bool,
}

#[derive(Default)]
pub struct Verdicts {
    by_case: HashMap<Case, Verdict>,
    /// How many of those are on each route.
    routes: HashMap<Arc<Route>, usize>,
    settlements: Vec<Settlement>,
    readers: HashMap<Dep, IndexSet<usize>>,
    /// The settlements to look at again after the present write.
    doubted: IndexSet<usize>,
}

impl Verdicts {
    pub fn is_empty(&self) -> bool {
        self.by_case.is_empty()
    }

    /// Those that officers have ruled on, even if the verdict has lapsed.
    pub fn requests(&self) -> impl Iterator<Item = &Request> {
        self.settlements.iter().map(|settlement| &settlement.request)
    }

    /// Whether the case was approved, if it was settled.
    pub fn on(&self, case: &Case) -> Option<bool> {
        self.by_case.get(case).map(|verdict| verdict.approved)
    }

    pub fn has_routes(&self) -> bool {
        !self.routes.is_empty()
    }

    pub fn has_route(&self, route: &Route) -> bool {
        self.routes.contains_key(route)
    }

    pub fn touch(&mut self, dep: Dep) {
        if !self.readers.is_empty() {
            self.doubted.extend(self.readers.remove(&dep).into_iter().flatten());
        }
    }

    pub fn doubt_all(&mut self) {
        self.doubted.extend(self.by_case.values().map(|verdict| verdict.settlement));
    }

    pub fn saved(&self) -> Vec<SavedVerdict> {
        let saved = self.settlements.iter().enumerate().filter_map(|(position, settlement)| {
            let cases: Vec<_> = self.standing(position).cloned().collect();
            let approved = self.on(cases.first()?)?;
            Some(SavedVerdict { request: settlement.request.clone(), cases, approved })
        });
        saved.collect()
    }

    /// The cases on which a settlement still has the last word.
    fn standing(&self, settlement: usize) -> impl Iterator<Item = &Case> {
        let stands = move |case: &&Case| {
            self.by_case.get(*case).is_some_and(|verdict| verdict.settlement == settlement)
        };
        self.settlements[settlement].cases.iter().filter(stands)
    }
}

impl Engine {
    /// Each is looked at again in the next write.
    pub(crate) fn restore_verdicts(&mut self, saved: Vec<SavedVerdict>) {
        for SavedVerdict { request, cases, approved } in saved {
            self.give_verdict(&request, &cases, approved, &mut Vec::new());
        }
    }

    pub(super) fn give_verdict(
        &mut self,
        request: &Request,
        cases: &[Case],
        approved: bool,
        undo: &mut Vec<Undo>,
    ) {
        let verdict = Verdict { approved, settlement: self.verdicts.settlements.len() };
        self.verdicts
            .settlements
            .push(Settlement { request: request.clone(), cases: cases.into() });
        for case in cases {
            undo.push(Undo::Verdict(
                Box::new(case.clone()),
                self.set_verdict(case.clone(), Some(verdict)),
            ));
        }
    }

    /// Gives the verdict that it replaces.
    pub(crate) fn set_verdict(&mut self, case: Case, verdict: Option<Verdict>) -> Option<Verdict> {
        self.touch(Dep::Verdicts);
        let Verdicts { by_case, routes, doubted, .. } = &mut self.verdicts;
        let old = by_case.remove(&case);
        if let Some(route) = case.route() {
            let count = routes.remove(route).unwrap_or(0) + usize::from(verdict.is_some())
                - usize::from(old.is_some());
            routes.extend((count > 0).then(|| (route.clone(), count)));
        }
        doubted.extend(verdict.map(|verdict| verdict.settlement));
        by_case.extend(verdict.map(|verdict| (case, verdict)));
        old
    }

    pub(super) fn lapse_verdicts(&mut self, now: Time, undo: &mut Vec<Undo>) {
        self.verdicts.touch(Dep::Clock);
        while let Some(settlement) = self.verdicts.doubted.pop() {
            if self.verdicts.standing(settlement).next().is_none() {
                continue;
            }
            let (_, met, deps) =
                self.open_cases(&self.verdicts.settlements[settlement].request, now);
            let met: HashSet<_> = met.into_iter().collect();
            let lapsed: Vec<_> = self
                .verdicts
                .standing(settlement)
                .filter(|case| !met.contains(case))
                .cloned()
                .collect();
            self.tape.iter_mut().for_each(|tape| tape.lapsed.extend(lapsed.clone()));
            for case in lapsed {
                undo.push(Undo::Verdict(Box::new(case.clone()), self.set_verdict(case, None)));
            }
            // A name that nothing knows yet has no id to watch.
            let is_local = |dep: &Dep| matches!(dep, Dep::Node(node) if node.is_local());
            let unwatchable = deps.iter().any(is_local).then_some(Dep::Anything);
            for dep in deps.into_iter().chain(unwatchable) {
                self.verdicts.readers.entry(dep).or_default().insert(settlement);
            }
        }
    }
}
