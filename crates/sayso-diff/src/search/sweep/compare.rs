//! Compares the answers for one subject, action and resource, under every setting of its dials.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use foldhash::HashMap;
use sayso_lang::value::spelling::is_within;

use super::{Cell, Finding, Sweep, Tag, is_under};
use crate::budget;
use crate::report::{Direction, Fields};
use crate::search::Asker;
use crate::search::ask::Shift;
use crate::search::cubes::{cover, points};
use crate::search::dials::{Dial, Triple, assumptions, dials};
use crate::search::scene::Scene;

/// A trial is one setting of the dials, by its position among all of them.
#[derive(Default)]
struct Differences {
    /// For each shift, field and purpose, the trials in which it is seen. Field 0 is the whole.
    trials: BTreeMap<(Shift, usize, usize), Vec<usize>>,
    scenes: HashMap<usize, Rc<Scene>>,
}

impl Sweep<'_> {
    /// `matching` has the positions of the statements that may match.
    pub(super) fn compare(
        &mut self,
        asker: &mut Asker<'_>,
        at: [usize; 3],
        matching: &[usize],
        fields: &[String],
    ) {
        let (case, triple) = (self.case, self.triple(at));
        let dials = self.dials(at, matching);
        let Some(seen) = self.try_all(asker, triple, &dials, fields) else { return };
        let names: Vec<_> =
            [None].into_iter().chain(fields.iter().map(|name| Some(Rc::from(&**name)))).collect();
        let mut purposes: BTreeMap<_, BTreeSet<usize>> = BTreeMap::new();
        for ((shift, field, purpose), trials) in seen.trials {
            case.budget.spend(trials.len() + matching.len());
            if self.is_news(asker, at, matching, (names[field].clone(), purpose), shift) {
                purposes.entry((shift, trials, field)).or_default().insert(purpose);
            }
        }
        let mut alike: BTreeMap<_, Vec<String>> = BTreeMap::new();
        for ((shift, trials, field), purposes) in purposes {
            alike
                .entry((shift, trials, purposes, field == 0))
                .or_default()
                .extend(names[field].as_deref().map(String::from));
        }
        let sizes: Vec<_> = dials.iter().map(Dial::size).collect();
        for ((shift, trials, purposes, is_whole), changed) in alike {
            let Some(scene) = trials.first().and_then(|trial| seen.scenes.get(trial)) else {
                continue;
            };
            let assumed = |cube: Vec<BTreeSet<usize>>| assumptions(&dials, &cube, triple);
            let mut when: Vec<Vec<_>> = cover(&sizes, &trials).into_iter().map(assumed).collect();
            when.retain(|assumptions| !assumptions.is_empty());
            when.sort();
            case.budget.spend(budget::KEEPING * (1 + when.len()) + trials.len());
            let example = (scene.clone(), changed.first().cloned());
            let fields = match is_whole {
                _ if changed.len() == fields.len() => Fields::Each,
                true => Fields::Together,
                false => Fields::Named(changed),
            };
            let [subject, resource, action] = at;
            self.found.all.push(Finding {
                subject,
                resource,
                action,
                purposes,
                fields,
                shift,
                when,
                example,
            });
        }
    }

    /// Also notes if they leave some values untried.
    fn dials(&mut self, at: [usize; 3], matching: &[usize]) -> Vec<Dial> {
        let needs: Vec<_> = matching.iter().map(|&at| &self.statements[at].2).collect();
        let (dials, is_cut) = dials(self.case, self.triple(at), &needs);
        let tests = needs.iter().map(|each| each.inputs.len() + each.claims.len());
        self.case.budget.spend(budget::DECISION * tests.sum::<usize>());
        if is_cut || needs.iter().any(|each| !each.is_tried_in_full) {
            self.mark(at, Tag::Doubted);
        }
        if is_cut {
            self.found.cut.get_or_insert((0, at)).0 += 1;
        }
        dials
    }

    /// `None` if the budget runs out, since what was seen so far would be told with the wrong conditions.
    fn try_all(
        &mut self,
        asker: &mut Asker<'_>,
        triple: Triple<'_>,
        dials: &[Dial],
        fields: &[String],
    ) -> Option<Differences> {
        let (case, width) = (self.case, 1 + fields.len());
        let mut seen = Differences::default();
        for (trial, point) in points(dials.iter().map(Dial::size).collect()).enumerate() {
            let scene = Scene::new(case, asker, triple, dials, &point);
            let answers = scene.as_ref().and_then(|scene| {
                Some([asker.answers(0, scene, fields)?, asker.answers(1, scene, fields)?])
            });
            if case.budget.is_exhausted() {
                return None;
            }
            let (Some(scene), Some([old, new])) = (scene, answers.filter(|[old, new]| old != new))
            else {
                continue;
            };
            self.found.touched.extend(scene.context_entities().cloned());
            seen.scenes.insert(trial, Rc::new(scene));
            for (purpose, (old, new)) in old.chunks(width).zip(new.chunks(width)).enumerate() {
                let shift = |field: usize| [old[field], new[field]];
                let direction = |field| asker.direction(shift(field));
                let shows_in_fields = (1..width).any(|field| direction(field) == direction(0));
                for field in (usize::from(shows_in_fields)..width).filter(|&at| old[at] != new[at])
                {
                    seen.trials.entry((shift(field), field, purpose)).or_default().push(trial);
                }
            }
        }
        Some(seen)
    }

    /// Notes what a changed cell shows. Gives false if it has been told of a party's base.
    fn is_news(
        &mut self,
        asker: &Asker<'_>,
        at: [usize; 3],
        matching: &[usize],
        cell: Cell,
        shift: Shift,
    ) -> bool {
        let [old, new] = shift.map(|answer| &asker.answers[answer]);
        let Some(direction) = asker.direction(shift) else { return false };
        for &position in
            matching.iter().take_while(|&&position| position < self.case.suspects.len())
        {
            let suspect = &self.case.suspects[position];
            let (clause, pattern) = (&suspect.clause, &suspect.pattern);
            let widens = clause.permits == (suspect.side == 1);
            let could_cause = old.duties != new.duties
                && (clause.permits || direction != Direction::Duties)
                || direction == if widens { Direction::Gain } else { Direction::Loss };
            let has_field = |field: &str| {
                pattern.fields.is_empty()
                    || pattern.fields.iter().any(|name| is_within(field, name))
            };
            if could_cause
                && cell.0.as_deref().is_none_or(has_field)
                && is_under(&self.above_purpose[cell.1], &pattern.purposes)
            {
                self.found.shown.insert(position);
            }
        }
        self.mark(at, Tag::Touched);
        let [subject, resource, action] = at;
        for node in self.above_action[action].iter().chain(&self.above_purpose[cell.1]) {
            self.found.touched.extend((!self.found.touched.contains(node)).then(|| node.clone()));
        }
        let Triple { subject: asking, resource: asked, .. } = self.triple(at);
        let bases = asking.bases.iter().map(|&base| [base, resource, action]);
        let mut bases = bases.chain(asked.bases.iter().map(|&base| [subject, base, action]));
        let key = (cell, direction);
        let is_told =
            bases.any(|base| self.told.get(&base).is_some_and(|told| told.contains(&key)));
        if asking.twist.is_none() && asked.twist.is_none() {
            self.case.budget.spend(budget::KEEPING / 10);
            self.told.entry(at).or_default().insert(key);
        }
        !is_told
    }

    fn mark(&mut self, at: [usize; 3], tag: Tag) {
        let Triple { subject, resource, .. } = self.triple(at);
        let set = match tag {
            Tag::Touched => &mut self.found.touched,
            Tag::Doubted => &mut self.found.doubted,
        };
        for (is_subject, party, position) in [(true, subject, at[0]), (false, resource, at[1])] {
            if self.marked.insert((tag, is_subject, position)) {
                set.extend(party.reach.iter().chain(&party.members).chain(&party.people).cloned());
            }
        }
    }
}
