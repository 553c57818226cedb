//! The zombie test: is every demand on an object met, and nothing permitted outside its limit?

use std::ops::ControlFlow;
use std::sync::Arc;

use sayso_lang::program::Tier;
use sayso_lang::vocabulary::{ActionId, PurposeId};

use super::{Health, Line, Local, Status};
use crate::decide::{Decider, Match};
use crate::lineage::Object;
use crate::store::{EntityId, Values};
use crate::{IndexSet, budget};

pub struct Finding {
    pub health: Health,
    pub cause: Option<Cause>,
    /// Every `at_least` that the object may be under, its sources' too.
    demands: Vec<Line>,
    /// It or a source holds the columns of other datasets, whose demands are not among those.
    has_other_demands: bool,
}

#[derive(Clone, Copy)]
pub enum Cause {
    Clash(Clash),
    Discloses(Object),
    OverBudget,
}

/// A request that shows a bound to be broken.
#[derive(Clone, Copy)]
pub struct Clash {
    pub subject: EntityId,
    pub action: ActionId,
    pub purpose: PurposeId,
    pub element: usize,
    /// [`Status::OUTSIDE`], or the kind of demand that is unmet.
    pub broken: Status,
}

/// What the test of a derived object needs to know of its sources, whoever asks.
#[derive(Default)]
struct Upstream {
    demands: Vec<Line>,
    has_other_demands: bool,
    is_limited: bool,
    /// Locked permits on such a source can lie outside its limit.
    has_zombie: bool,
    disclosed_zombie: Option<Object>,
    /// What consulting a sheet counts as.
    weight: usize,
}

struct Test {
    object: Object,
    upstream: Upstream,
    /// The worst that can be found, at which the search stops.
    worst: Health,
    found: Option<(Health, Cause)>,
    steps: usize,
}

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
                let described =
                    self.with_memo(|decider| decider.as_tester(true, |tester| tester.test(object)));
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
                    tester.recording(|tester| Arc::new(tester.test(object)))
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
        let mut tester = Box::new(Self::tester(self.solver.engine, self.request, self.solver.now));
        tester.solver.nesting = self.solver.nesting;
        tester.uses_request_values = described;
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

    fn upstream(&mut self, object: Object) -> Upstream {
        let sheet = self.fill(object, false);
        let sheet = &*self.sheet(sheet);
        let Some(step) = sheet.step_of(object) else { return Upstream::default() };
        let cells = &sheet.cells_of(step)[..step.width as usize];
        let owners = |slots: &mut dyn Iterator<Item = u32>, flag| {
            slots
                .filter(|&slot| sheet.value(slot).has(flag))
                .map(|slot| sheet.owner(slot).object)
                .collect::<IndexSet<_>>()
        };
        let disclosed = cells.iter().find(|cell| cell.raw.has(Status::ZOMBIE)).and_then(|cell| {
            let sources = sheet.sources_of(cell).iter().filter(|_| !cell.local.aggregates);
            owners(&mut sources.copied().chain(cell.earlier), Status::ZOMBIE).first().copied()
        });
        let has = |flag| cells.iter().any(|cell| cell.raw.has(flag));
        let demanding = if has(Status::DEMANDING) {
            owners(&mut sheet.inputs_of(step), Status::DEMANDING)
        } else {
            IndexSet::default()
        };
        let upstream = Upstream {
            demands: Vec::new(),
            has_other_demands: false,
            is_limited: has(Status::LIMITED),
            has_zombie: cells.iter().any(|cell| cell.sources.has(Status::ZOMBIE)),
            disclosed_zombie: disclosed,
            weight: cells.iter().map(|cell| cell.inputs.len()).max().unwrap_or_default(),
        };
        let findings: Vec<_> = demanding.into_iter().map(|source| self.finding(source)).collect();
        let demands: IndexSet<_> = findings.iter().flat_map(|each| each.demands.clone()).collect();
        let has_other_demands = findings.iter().any(|each| each.has_other_demands);
        Upstream { demands: demands.into_iter().collect(), has_other_demands, ..upstream }
    }

    fn test(&mut self, object: Object) -> Finding {
        let upstream =
            if object.version.is_some() { self.upstream(object) } else { Upstream::default() };
        self.within(object, |tester| {
            let own_element = tester.elements.iter().position(|element| element.object == object);
            tester.turn_to_element(own_element.unwrap_or_default());
            let functions = tester.functions();
            let mut own: Vec<Match<'e>> = Vec::new();
            for position in 0..tester.elements.len() {
                tester.turn_to_element(position);
                if tester.elements[position].object == object {
                    own.extend(tester.bound_groups(&functions).into_iter().flatten());
                }
            }
            let own_demands = own
                .iter()
                .filter(|bound| bound.statement().tier == Tier::AtLeast)
                .map(|bound| (bound.voice.speaker, bound.position));
            let demands = upstream
                .demands
                .iter()
                .copied()
                .chain(own_demands)
                .collect::<IndexSet<_>>()
                .into_iter()
                .collect::<Vec<_>>();
            let is_firm = tester.solver.engine.lineage.graph.has_sources(object)
                || own.iter().any(|bound| bound.voice.speaker.is_none());
            let worst = if is_firm { Health::Zombie } else { Health::BreaksPeoplesBounds };
            let found =
                upstream.disclosed_zombie.map(|source| (Health::Zombie, Cause::Discloses(source)));
            // Sound sources permit nothing outside the limit that they pass on. Only a function can,
            // or a review of the object itself.
            let has_reviews = !tester.solver.engine.store.reviewed.is_empty();
            let may_widen = upstream.is_limited
                && (upstream.has_zombie || !functions.is_empty() || has_reviews);
            let is_demanding = !demands.is_empty() || upstream.has_other_demands;
            let has_other_demands = upstream.has_other_demands
                || tester.elements.iter().any(|element| element.object != object);
            let mut test = Test { object, upstream, worst, found, steps: 0 };
            if found.is_none() && (may_widen || !own.is_empty() || is_demanding) {
                _ = tester.each_kind_of_subject(|tester, _| tester.try_subject(&mut test));
            }
            Finding {
                health: test.found.map_or(Health::Sound, |(health, _)| health),
                cause: test.found.map(|(_, cause)| cause),
                demands,
                has_other_demands,
            }
        })
    }

    fn try_subject(&mut self, test: &mut Test) -> ControlFlow<()> {
        for action in self.declared_actions() {
            self.turn_to_action(action);
            for element in 0..self.elements.len() {
                if self.elements[element].object != test.object {
                    continue;
                }
                self.turn_to_element(element);
                let consulted =
                    self.observed.as_ref().map_or(0, |observed| observed.sheets_consulted());
                if test.steps + consulted * test.upstream.weight > budget::ZOMBIE_TEST {
                    test.found = Some((test.worst, Cause::OverBudget));
                    return ControlFlow::Break(());
                }
                self.try_purposes(action, test)?;
            }
        }
        ControlFlow::Continue(())
    }

    fn try_purposes(&mut self, action: ActionId, test: &mut Test) -> ControlFlow<()> {
        let (subject, element) = (self.solver.asking.subject, self.element);
        let has_sources =
            self.solver.engine.lineage.graph.has_sources(self.elements[element].object);
        let record = |test: &mut Test, local: &Local, purpose, broken| {
            let health = if has_sources || local.controllers_bounds.has(broken) {
                Health::Zombie
            } else {
                Health::BreaksPeoplesBounds
            };
            if test.found.is_none_or(|(known, _)| known < health) {
                test.found = Some((
                    health,
                    Cause::Clash(Clash { subject, action, purpose, element, broken }),
                ));
            }
            if health == test.worst { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let mut wish: Option<(Local, PurposeId)> = None;
        let flow = self.each_purpose(|tester| {
            test.steps += 1 + test.upstream.demands.len();
            let Some((local, raw)) = tester.raw_if_bounded(&test.upstream) else {
                return ControlFlow::Continue(());
            };
            let permitted = raw.has(Status::PERMIT | Status::PENDING);
            if raw.has(Status::OUTSIDE) && (permitted || raw.has(Status::OVER_BUDGET)) {
                record(test, &local, tester.purpose, Status::OUTSIDE)?;
            }
            if raw.has(Status::DEMANDED) && !permitted {
                record(test, &local, tester.purpose, Status::DEMANDED)?;
            }
            if raw.has(Status::DEMANDED_SOMEHOW)
                && wish.is_none_or(|(first, _)| {
                    !first.controllers_bounds.has(Status::DEMANDED_SOMEHOW)
                })
            {
                wish = Some((local, tester.purpose));
            }
            ControlFlow::Continue(())
        });
        let (ControlFlow::Continue(()), Some((local, purpose))) = (flow, wish) else { return flow };
        let is_permitted = |tester: &mut Self| tester.raw().1.has(Status::PERMIT | Status::PENDING);
        let search = self.each_purpose(|tester| {
            if is_permitted(tester) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        if search.is_break() {
            flow
        } else {
            record(test, &local, purpose, Status::DEMANDED_SOMEHOW)
        }
    }

    /// Stops after the first purpose if nothing looked at which it was.
    pub(super) fn each_purpose(
        &mut self,
        mut visit: impl FnMut(&mut Self) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        self.solver.purpose_mattered = false;
        for purpose in self.purposes() {
            self.turn_to_purpose(purpose);
            self.renew_budgets();
            visit(self)?;
            if !self.solver.purpose_mattered {
                break;
            }
        }
        ControlFlow::Continue(())
    }

    pub(crate) fn raw(&mut self) -> (Local, Status) {
        let local = self.local();
        let view = self.version().map(|_| self.look_up(false));
        (
            local,
            view.map_or(local.combine(Status::EMPTY, Status::EMPTY), |view| {
                local.combine(view.sources, view.earlier)
            }),
        )
    }

    /// The present cell before its zombie test, unless no bound can be broken by it.
    fn raw_if_bounded(&mut self, upstream: &Upstream) -> Option<(Local, Status)> {
        let functions = self.functions();
        let is_in_question = self
            .own_bounds(&functions)
            .0
            .has(Status::OUTSIDE | Status::DEMANDED | Status::DEMANDED_SOMEHOW)
            || upstream.is_limited
                && (upstream.has_zombie || {
                    let Local { stands, own, .. } = self.local();
                    (stands | own).has(Status::PERMIT | Status::PENDING | Status::OVER_BUDGET)
                })
            || upstream.has_other_demands
            || upstream.demands.iter().any(|&(speaker, position)| {
                self.solver
                    .engine
                    .voice_of(speaker)
                    .is_some_and(|voice| self.lists(Match { voice, position }, false))
            });
        is_in_question.then(|| self.raw())
    }
}
