//! Whether an object is a zombie, by the stored facts or as a request describes it. Findings by the
//! stored facts are kept in the memo.

use std::sync::Arc;

use super::{Finding, Health};
use crate::IndexSet;
use crate::decide::{Decider, Hearing};
use crate::lineage::Object;
use crate::store::Values;

impl<'e> Decider<'e> {
    pub(crate) fn is_zombie(&mut self, object: Object) -> bool {
        self.solver.engine.bound_count > 0 && self.finding(object).health != Health::Sound
    }

    /// The health of the present element's object, which was not derived, as the request describes it.
    pub(super) fn health_as_asked(&mut self) -> Health {
        let (object, present) = (self.elements[self.element].object, self.element);
        if let Some((_, health)) = self.last_health.filter(|&(last, _)| last == object) {
            return health;
        }
        // A column that is asked for by itself answers for the bounds of its whole dataset.
        let first = present - self.elements[present].position as usize;
        let width =
            self.elements[first..].iter().take_while(|element| element.object == object).count();
        let is_bounded = self.elements[present].is_column
            || (first..first + width).any(|position| {
                self.turn_to_element(position);
                !self.bound_groups(&Default::default()).is_empty()
            });
        self.turn_to_element(present);
        let health = if is_bounded { self.finding_as_asked(object).health } else { Health::Sound };
        self.last_health = Some((object, health));
        health
    }

    /// What came with a request can make a zombie of its resource, but cannot cure one
    /// that exists.
    pub(crate) fn finding_as_asked(&mut self, object: Object) -> Arc<Finding> {
        let (asking, is_local) = (&self.solver.asking, object.entity.is_local());
        let is_described = asking.overlay.is_some() || asking.properties.is_some();
        let is_described = is_described && self.is_described(object);
        let is_only_described = is_described && !self.solver.engine.store.is_known(object.entity);
        let stored = (!is_local && !is_only_described).then(|| self.finding(object));
        match stored {
            Some(stored)
                if stored.health == Health::Zombie || !is_described || object.version.is_some() =>
            {
                stored
            }
            stored => {
                let described = self.with_memo(|decider| {
                    decider.as_tester(true, |tester| tester.test_bounds(object))
                });
                stored
                    .filter(|stored| stored.health >= described.health)
                    .unwrap_or(Arc::new(described))
            }
        }
    }

    /// Whether the request gives parents, people or attributes to the object or to something above it.
    fn is_described(&self, object: Object) -> bool {
        let asking = &self.solver.asking;
        let pairs = asking
            .overlay
            .iter()
            .flat_map(|overlay| overlay.parents.all().iter().chain(overlay.people.all()));
        let mut described = pairs
            .map(|pair| pair.0)
            .chain(asking.properties.iter().flat_map(|all| all.keys().map(|key| key.0)));
        let own = || self.elements.iter().filter(|element| element.object == object);
        described.any(|node| own().any(|element| element.above.contains(node)))
    }

    /// By the stored facts alone.
    pub(crate) fn finding(&mut self, object: Object) -> Arc<Finding> {
        let kept = self.peek(|memo| match object.version {
            Some(_) => memo.derived.get(&object).cloned(),
            None => memo.leaves.get(&object.entity).map(|(finding, deps)| {
                deps.iter().for_each(|&dep| self.solver.read(dep));
                finding.clone()
            }),
        });
        kept.unwrap_or_else(|| {
            self.with_memo(|decider| {
                let (finding, deps) = decider.as_tester(false, |tester| {
                    tester.recording(|tester| Arc::new(tester.test_bounds(object)))
                });
                let deps: Vec<_> = deps.into_iter().collect::<IndexSet<_>>().into_iter().collect();
                if object.version.is_some() {
                    decider.memo().watch(&deps);
                    decider.memo().derived.insert(object, finding.clone());
                } else {
                    deps.iter().for_each(|&dep| decider.solver.read(dep));
                    decider.memo().keep_leaf(object.entity, finding.clone(), deps.into());
                }
                finding
            })
        })
    }

    /// Lends the memo, and if `described` what came with the request, to a decider in which the
    /// context is as favourable as it can be.
    pub(crate) fn as_tester<T>(&mut self, described: bool, work: impl FnOnce(&mut Self) -> T) -> T {
        let hearing = if described { Hearing::Ordinary } else { Hearing::StoredFactsOnly };
        let mut tester = Box::new(Self::tester_heard_as(
            hearing,
            self.solver.engine,
            self.request,
            self.solver.now,
        ));
        tester.solver.nesting = self.solver.nesting;
        let exchange = |a: &mut Self, b: &mut Self| {
            std::mem::swap(&mut a.solver.memo, &mut b.solver.memo);
            if described {
                std::mem::swap::<Values<'_>>(&mut a.solver.values, &mut b.solver.values);
                std::mem::swap(&mut a.solver.asking.overlay, &mut b.solver.asking.overlay);
                std::mem::swap(&mut a.solver.asking.properties, &mut b.solver.asking.properties);
            }
        };
        exchange(self, &mut tester);
        let result = crate::solve::with_stack(|| work(&mut tester));
        exchange(self, &mut tester);
        result
    }
}
