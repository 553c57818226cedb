//! What the duties of a permit make of a cell, and which of them the request owes.

use std::sync::Arc;

use sayso_lang::Request;
use sayso_lang::duty;
use sayso_lang::value::{Entity, Value};
use sayso_lang::vocabulary::PurposeId;
use smallvec::SmallVec;

use super::book::Progress;
use super::{Clause, Duty, Holder, Owed, Scene};
use crate::budget::{self, Exhausted};
use crate::decide::{Decider, Match, Ruling};
use crate::memo::Dep;
use crate::solve::{Bindings, Mode, Scope, any};
use crate::store::Row;
use crate::{IndexMap, IndexSet};

/// The duties that a request's cells have met so far.
#[derive(Default)]
pub struct Gathered {
    /// Each with its cell's element and purpose.
    all: Vec<(usize, PurposeId, Owed)>,
    request: Option<Arc<Request>>,
}

impl Gathered {
    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn truncate(&mut self, len: usize) {
        self.all.truncate(len);
    }

    /// Puts the duties from `first` on, which are a source's, down to a cell of the request.
    pub fn assign(&mut self, first: usize, element: usize) {
        self.all[first..].iter_mut().for_each(|each| each.0 = element);
    }
}

impl<'e> Decider<'e> {
    pub(crate) fn gathered_count(&self) -> usize {
        self.gathered.as_ref().map_or(0, |gathered| gathered.len())
    }

    pub(crate) fn drop_gathered(&mut self, from: usize) {
        self.gathered.iter_mut().for_each(|gathered| gathered.truncate(from));
    }

    /// What a permit's `before` duties make of it; `None` leaves it to its `when`. If `gathers`,
    /// the duties that hold it up are kept.
    pub(crate) fn hold(
        &mut self,
        permit: Match<'e>,
        gathers: bool,
    ) -> Result<Option<Ruling>, Exhausted> {
        let duties = permit.statement().duties.iter().enumerate();
        let (mut hold, mut awaited) = (None, Vec::new());
        for (position, duty) in duties
            .filter(|(_, duty)| duty.before && !self.ignores_duties)
            .collect::<SmallVec<[_; 2]>>()
        {
            if !self.if_holds(permit, duty)? {
                continue;
            }
            if self.solver.favourable {
                return Ok(Some(Ruling::Waiting));
            }
            self.solver.read(Dep::Suspensions);
            let Some(owed) = self.owed(permit, position, &Bindings::default()) else {
                return Ok(Some(Ruling::Unevaluable));
            };
            let ruling = match self.suspension.map_or(Progress::Unperformed, |suspension| {
                self.solver.engine.duties.progress(suspension, &owed.task())
            }) {
                Progress::Unperformed => Ruling::Waiting,
                Progress::Expired => Ruling::Expired,
                Progress::Performed { windows_remain: true } if !self.meets_when(permit)? => {
                    Ruling::Waiting
                }
                Progress::Performed { .. } => continue,
            };
            hold = Some(hold.map_or(ruling, |hold: Ruling| hold.min(ruling)));
            awaited.push(owed);
        }
        if gathers {
            awaited.into_iter().for_each(|owed| self.keep(owed));
        }
        Ok(hold)
    }

    /// How far the request that waits, if one does, has got with a `before` duty.
    pub(crate) fn progress_of(&mut self, permit: Match<'e>, position: usize) -> Option<Progress> {
        let suspension = self.suspension?;
        let owed = self.owed(permit, position, &Bindings::default())?;
        Some(self.solver.engine.duties.progress(suspension, &owed.task()))
    }

    fn if_holds(&mut self, permit: Match<'e>, duty: &'e duty::Duty) -> Result<bool, Exhausted> {
        let Some(condition) = &duty.condition else { return Ok(true) };
        let scope = Scope::of_statement(permit.voice, self.purpose, Mode::NotFalse);
        if self.observed.is_some() {
            self.observe_condition(condition, scope);
        }
        Ok(self.solver.holds(condition, scope)?
            || self.solver.favourable && self.solver.holds(condition, scope.flipped())?)
    }

    /// The ruling of a list whose permits have won, once their duties are heard.
    pub(crate) fn rule_by_duties(&mut self, permits: &[Match<'e>]) -> Result<Ruling, Exhausted> {
        self.field_mattered = true;
        let mut ruling = Ruling::Permit;
        for &permit in permits {
            ruling = ruling.min(self.hold(permit, true)?.unwrap_or(Ruling::Permit));
        }
        if ruling != Ruling::Permit || self.solver.favourable {
            return Ok(ruling);
        }
        for &permit in permits {
            for (position, duty) in
                permit.statement().duties.iter().enumerate().filter(|(_, duty)| !duty.before)
            {
                self.solver.purpose_mattered |= duty.condition.is_some();
                for bindings in self.ways(permit, duty)? {
                    let Some(owed) = self.owed(permit, position, &bindings) else {
                        return Ok(Ruling::Unevaluable);
                    };
                    self.keep(owed);
                }
            }
        }
        Ok(ruling)
    }

    /// Each way in which `when` binds the variables that the duty uses.
    fn ways(&mut self, permit: Match<'e>, duty: &duty::Duty) -> Result<Vec<Bindings>, Exhausted> {
        let Some(when) = permit.statement().condition.as_ref().filter(|_| duty.uses != 0) else {
            return Ok(vec![Bindings::default()]);
        };
        let mut rows: IndexSet<Row> = IndexSet::default();
        any(self.solver.each_solution(
            &when.goals,
            permit.scope(self.purpose),
            &Bindings::default(),
            &mut |solver, bindings| {
                rows.insert(slots(duty).map(|slot| bindings.get(slot)).collect());
                Ok(solver.spend(budget::KEEPING as usize)?)
            },
        ))?;
        let bound = rows.iter().map(|row| {
            let mut bindings = Bindings::default();
            slots(duty).zip(row).for_each(|(slot, &value)| _ = bindings.bind(slot, value));
            bindings
        });
        Ok(bound.collect())
    }

    /// `None` if an object, the holder or the first deadline cannot be worked out.
    fn owed(&mut self, permit: Match<'e>, position: usize, bindings: &Bindings) -> Option<Owed> {
        let (engine, duty, scope) =
            (self.solver.engine, &permit.statement().duties[position], permit.scope(self.purpose));
        let solver = &mut self.solver;
        let subject = solver.asking.subject;
        let mut party = |term| {
            let entity = solver.evaluate(term, scope, bindings).ok()?.entity()?;
            (entity != engine.store.nobody).then(|| solver.values.name(entity))
        };
        let objects = duty.objects.iter().map(&mut party).collect::<Option<IndexSet<_>>>()?;
        let holder = match &duty.holder {
            duty::Holder::One(term) => Holder::One(party(term)?),
            duty::Holder::AnyOf(term) => Holder::AnyOf(party(term)?),
            duty::Holder::AllOf(term) => Holder::AllOf(party(term)?),
            duty::Holder::Subject if subject != engine.store.nobody => {
                Holder::One(solver.values.name(subject))
            }
            duty::Holder::Subject | duty::Holder::System => Holder::System,
        };
        let (values, asking) = (&self.solver.values, &self.solver.asking);
        let loaded = match permit.voice.speaker {
            Some(speaker) => engine.speakers.said.get(&speaker)?.loaded.clone(),
            None => engine.controller.clone(),
        };
        let scene = duty.condition.as_ref().map(|_| Scene {
            resource: values.name(asking.resource),
            dataset: values.name(asking.dataset),
            asked: values.name(asking.asked),
            purpose: self.purpose,
        });
        let request = self.request;
        let owed = Owed {
            clause: Clause {
                speaker: permit.voice.speaker.map(|id| values.name(id)),
                loaded,
                statement: permit.position,
                duty: position,
            },
            holder,
            objects: objects.into_iter().collect(),
            bindings: slots(duty)
                .map(|slot| Some((slot, values.export(bindings.get(slot))?)))
                .collect::<Option<_>>()?,
            scenes: scene.into_iter().collect(),
            request: self
                .gathered
                .get_or_insert_default()
                .request
                .get_or_insert_with(|| Arc::new(request.clone()))
                .clone(),
            covered_by: None,
        };
        owed.windows().boundary(self.solver.now, 1).map(|_| owed)
    }

    fn keep(&mut self, owed: Owed) {
        self.gathered.get_or_insert_default().all.push((self.element, self.purpose, owed));
    }

    /// What the request owes under `purpose`, or under all, and what its answer lists of that.
    pub(crate) fn settle_duties(
        &mut self,
        ruling: Ruling,
        purpose: Option<PurposeId>,
    ) -> (Vec<Owed>, Vec<Duty>) {
        type Key = (Option<Entity>, usize, usize, Holder, SmallVec<[Entity; 1]>, Vec<(u8, Value)>);
        let Some(gathered) = self.gathered.take().filter(|_| ruling >= Ruling::Waiting) else {
            return Default::default();
        };
        let mut distinct: IndexMap<Key, (Owed, IndexSet<Scene>)> = IndexMap::default();
        for (element, under, mut owed) in gathered.all {
            if self.elements[element].wanted
                && purpose.is_none_or(|purpose| purpose == under)
                && owed.duty().before == (ruling == Ruling::Waiting)
            {
                let (Clause { speaker, statement, duty, .. }, scenes) =
                    (&owed.clause, std::mem::take(&mut owed.scenes));
                let key = (
                    speaker.clone(),
                    *statement,
                    *duty,
                    owed.holder.clone(),
                    owed.objects.clone(),
                    owed.bindings.clone(),
                );
                distinct.entry(key).or_insert_with(|| (owed, IndexSet::default())).1.extend(scenes);
            }
        }
        let mut all: Vec<_> = distinct
            .into_values()
            .map(|(owed, scenes)| Owed { scenes: scenes.into_iter().collect(), ..owed })
            .collect();
        let (engine, now) = (self.solver.engine, self.solver.now);
        engine.mark_covered(&mut all, now);
        let listed = all.iter().filter(|owed| owed.covered_by.is_none()).filter_map(|owed| {
            match self
                .suspension
                .and_then(|suspension| engine.duties.series_for(suspension, &owed.task()))
                .filter(|_| owed.duty().before)
            {
                Some(series) if series.is_performed => None,
                Some(series) => engine.describe(&series.owed, series.start, series.window),
                None => engine.describe(owed, now, 0),
            }
        });
        let listed: IndexSet<_> = listed.collect();
        (all, listed.into_iter().collect())
    }
}

fn slots(duty: &duty::Duty) -> impl Iterator<Item = u8> {
    (0..64).filter(|slot| duty.uses >> slot & 1 == 1)
}
