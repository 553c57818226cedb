//! The zombie test: is every demand on an object met, and nothing permitted outside its limit?

use std::ops::ControlFlow;

use sayso_lang::program::Tier;
use sayso_lang::vocabulary::{ActionId, PurposeId};

use super::{Health, Line, Local, Status};
use crate::decide::{Decider, Match};
use crate::lineage::Object;
use crate::store::EntityId;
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

    pub(super) fn test_bounds(&mut self, object: Object) -> Finding {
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
        for action in self.solver.engine.declared_actions() {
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
        for purpose in self.solver.engine.purposes_to_try() {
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
            .all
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
