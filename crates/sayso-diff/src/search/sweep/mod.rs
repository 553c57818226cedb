//! Goes through the subjects, actions and resources, and keeps the answers that differ.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use sayso_lang::value::Entity;

use super::cast::Cast;
use super::cubes::{cover, points};
use super::dials::{Dial, Triple, assumptions, dials};
use super::needs::Needs;
use super::scene::Scene;
use super::{Asker, Case, Party, Twist};
use crate::budget;
use crate::meaning::clause::{Clause, Node, Pattern};
use crate::meaning::side::above_on_either;
use crate::report::{Assumption, Direction, Fields};

/// The old answer and the new.
type Shift = [usize; 2];

/// Some fields and purposes of one subject, action and resource that change alike.
pub struct Finding {
    pub subject: usize,
    pub resource: usize,
    pub action: usize,
    pub purposes: BTreeSet<usize>,
    pub fields: Fields,
    pub shift: Shift,
    pub when: Vec<Vec<Assumption>>,
    /// A scene and a field in which it is so.
    pub example: (Rc<Scene>, Option<String>),
}

#[derive(Default)]
pub struct Findings {
    pub cast: Cast,
    pub actions: Vec<Entity>,
    pub all: Vec<Finding>,
    /// Positions of the suspects that a difference has been found for.
    pub shown: HashSet<usize>,
    /// The entities at or above a request whose answer differs.
    pub touched: HashSet<Entity>,
    /// Those at or above one for which not every value was tried.
    pub doubted: HashSet<Entity>,
    /// How many subjects, actions and resources had too many values to try, and the first such.
    pub cut: Option<(usize, [usize; 3])>,
}

pub fn run(case: &Case, asker: &mut Asker<'_>) -> Findings {
    if case.suspects.is_empty() && !case.edits.reach_everywhere {
        return Findings::default();
    }
    let (cast, actions) = (Cast::new(case, asker), case.actions());
    let above = |all: &[Entity]| {
        all.iter()
            .map(|each| above_on_either(&case.sides, &[each]).into_iter().cloned().collect())
            .collect()
    };
    let suspected = case.suspects.iter().map(|suspect| (&*suspect.clause, &suspect.pattern));
    let clauses = case
        .sides
        .iter()
        .rev()
        .flat_map(|side| &side.clauses)
        .map(|clause| (&**clause, &clause.pattern));
    let mut sweep = Sweep {
        case,
        cast: &cast,
        actions: &actions,
        above_action: above(&actions),
        above_purpose: above(&asker.purposes),
        statements: suspected
            .chain(clauses)
            .map(|(clause, pattern)| (clause, pattern, Needs::of(clause, case)))
            .collect(),
        derived: case.sides.iter().flat_map(|side| &side.survey.derived).collect(),
        told: HashMap::default(),
        marked: HashSet::default(),
        found: Findings::default(),
    };
    // Stand-ins come first, since they say most if the budget runs out.
    for (subjects, resources) in [
        (Sort::Plain, Sort::Plain),
        (Sort::Known, Sort::Plain),
        (Sort::Plain, Sort::Known),
        (Sort::Known, Sort::Known),
        (Sort::Twisted, Sort::Plain),
        (Sort::Plain, Sort::Twisted),
        (Sort::Twisted, Sort::Known),
        (Sort::Known, Sort::Twisted),
    ] {
        sweep.pass(asker, &subjects.among(&cast.subjects), &resources.among(&cast.resources), None);
    }
    let unshown: HashSet<_> =
        (0..case.suspects.len()).filter(|at| !sweep.found.shown.contains(at)).collect();
    let subjects = [Sort::Plain, Sort::Known].map(|sort| sort.among(&cast.subjects)).concat();
    sweep.pass(asker, &subjects, &Sort::LastResort.among(&cast.resources), Some(&unshown));
    let found = sweep.found;
    Findings { cast, actions, ..found }
}

#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Plain,
    Known,
    Twisted,
    /// Asked about only for changes that nothing else has shown.
    LastResort,
}

impl Sort {
    fn among(self, parties: &[Party]) -> Vec<usize> {
        let sort = |party: &Party| match party.twist {
            _ if party.is_last_resort() => Self::LastResort,
            Some(_) => Self::Twisted,
            None if party.members.is_empty() => Self::Plain,
            None => Self::Known,
        };
        (0..parties.len()).filter(|&at| sort(&parties[at]) == self).collect()
    }
}

/// A field's name, or `None` for the whole resource, and a purpose's position.
type Cell = (Option<Rc<str>>, usize);

struct Sweep<'a> {
    case: &'a Case,
    cast: &'a Cast,
    actions: &'a [Entity],
    above_action: Vec<HashSet<Entity>>,
    above_purpose: Vec<HashSet<Entity>>,
    /// The suspects, and then the statements of both sides.
    statements: Vec<(&'a Clause, &'a Pattern, Needs)>,
    derived: HashSet<&'a Entity>,
    /// By subject, resource and action, how each cell has been found to change.
    told: HashMap<[usize; 3], HashSet<(Cell, Direction)>>,
    /// The parties whose entities are in `touched`, or in `doubted`.
    marked: HashSet<(bool, bool, usize)>,
    found: Findings,
}

fn is_under(above: &HashSet<Entity>, nodes: &[Node]) -> bool {
    nodes.iter().any(|node| node.entity().is_none_or(|entity| above.contains(entity)))
}

impl<'a> Sweep<'a> {
    /// With `only`, a request is asked if one of those suspects may match it.
    fn pass(
        &mut self,
        asker: &mut Asker<'_>,
        subjects: &[usize],
        resources: &[usize],
        only: Option<&HashSet<usize>>,
    ) {
        let case = self.case;
        for &resource in resources {
            let party = &self.cast.resources[resource];
            let on_resource = self.statements_on(party);
            let is_joint = matches!(party.twist, Some(Twist::With(_)));
            let fields = if is_joint { Vec::new() } else { asker.fields(party) };
            // A zombie test, and a source's ruling, look at other requests than the one asked.
            let asks_all = case.edits.reach_everywhere
                || case.usage.has_bounds
                || self.derived.contains(&party.entity);
            let is_wanted =
                |at: &usize| only.map_or(*at < case.suspects.len(), |only| only.contains(at));
            let asks_all = asks_all && only.is_none();
            if !case.budget.spend(self.statements.len()) {
                return;
            }
            for &subject in
                subjects.iter().filter(|_| asks_all || on_resource.iter().any(is_wanted))
            {
                let asking = &self.cast.subjects[subject];
                let on_both: Vec<_> = on_resource
                    .iter()
                    .copied()
                    .filter(|&at| asking.may_be_under(&self.statements[at].1.subjects))
                    .collect();
                if !case
                    .budget
                    .spend(1 + on_resource.len() + (1 + on_both.len()) * self.actions.len())
                {
                    return;
                }
                for action in 0..self.actions.len() {
                    let matches = |at: &usize| {
                        is_under(&self.above_action[action], &self.statements[*at].1.actions)
                    };
                    let matching: Vec<_> = on_both.iter().copied().filter(matches).collect();
                    if asks_all || matching.iter().any(is_wanted) {
                        self.compare(asker, [subject, resource, action], &matching, &fields);
                    }
                }
            }
        }
    }

    /// Positions of the statements that may have a say on it.
    fn statements_on(&self, resource: &Party) -> Vec<usize> {
        let has_say = |clause: &Clause, pattern: &Pattern| {
            let speaks = clause.speaker.as_ref().is_none_or(|speaker| {
                resource.people.contains(speaker)
                    || !resource.people.is_empty() && self.case.usage.delegates.contains(speaker)
            });
            self.derived.contains(&resource.entity)
                || speaks && clause.function.is_none() && resource.may_be_under(&pattern.resources)
        };
        (0..self.statements.len())
            .filter(|&at| has_say(self.statements[at].0, self.statements[at].1))
            .collect()
    }

    fn triple(&self, [subject, resource, action]: [usize; 3]) -> Triple<'a> {
        Triple {
            subject: &self.cast.subjects[subject],
            resource: &self.cast.resources[resource],
            action: &self.actions[action],
        }
    }

    fn compare(
        &mut self,
        asker: &mut Asker<'_>,
        at: [usize; 3],
        matching: &[usize],
        fields: &[String],
    ) {
        let (case, triple) = (self.case, self.triple(at));
        let needs: Vec<_> = matching.iter().map(|&at| &self.statements[at].2).collect();
        let (dials, is_cut) = dials(case, triple, &needs);
        case.budget.spend(
            budget::DECISION
                * needs.iter().map(|each| each.inputs.len() + each.claims.len()).sum::<usize>(),
        );
        if is_cut || needs.iter().any(|each| !each.is_tried_in_full) {
            self.mark(at, true);
        }
        if is_cut {
            self.found.cut.get_or_insert((0, at)).0 += 1;
        }
        let names: Vec<_> =
            [None].into_iter().chain(fields.iter().map(|name| Some(Rc::from(&**name)))).collect();
        // For each shift, field and purpose, the trials in which it is seen.
        let mut seen: BTreeMap<(Shift, usize, usize), Vec<usize>> = BTreeMap::new();
        let mut scenes = HashMap::default();
        for (trial, point) in points(dials.iter().map(Dial::size).collect()).enumerate() {
            let scene = Scene::new(case, asker, triple, &dials, &point);
            let answers = scene.as_ref().and_then(|scene| {
                Some([asker.answers(0, scene, fields)?, asker.answers(1, scene, fields)?])
            });
            if case.budget.is_exhausted() {
                // What was seen so far would be told with the wrong conditions.
                return;
            }
            let (Some(scene), Some([old, new])) = (scene, answers.filter(|[old, new]| old != new))
            else {
                continue;
            };
            self.found.touched.extend(scene.context_entities().cloned());
            scenes.insert(trial, Rc::new(scene));
            for (purpose, (old, new)) in
                old.chunks(names.len()).zip(new.chunks(names.len())).enumerate()
            {
                let direction = |field: usize| {
                    Direction::of(&asker.answers[old[field]], &asker.answers[new[field]])
                };
                let shows_in_fields =
                    (1..names.len()).any(|field| direction(field) == direction(0));
                for field in (usize::from(shows_in_fields)..names.len())
                    .filter(|&field| old[field] != new[field])
                {
                    seen.entry(([old[field], new[field]], field, purpose)).or_default().push(trial);
                }
            }
        }
        let mut purposes: BTreeMap<_, BTreeSet<usize>> = BTreeMap::new();
        for ((shift, field, purpose), trials) in seen {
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
            let Some(scene) = trials.first().and_then(|trial| scenes.get(trial)) else { continue };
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
        let Some(direction) = Direction::of(old, new) else { return false };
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
                    || pattern.fields.iter().any(|name| field.starts_with(name))
            };
            if could_cause
                && cell.0.as_deref().is_none_or(has_field)
                && is_under(&self.above_purpose[cell.1], &pattern.purposes)
            {
                self.found.shown.insert(position);
            }
        }
        self.mark(at, false);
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

    fn mark(&mut self, at: [usize; 3], is_doubted: bool) {
        let Triple { subject, resource, .. } = self.triple(at);
        let set = if is_doubted { &mut self.found.doubted } else { &mut self.found.touched };
        for (is_subject, party, position) in [(true, subject, at[0]), (false, resource, at[1])] {
            if self.marked.insert((is_doubted, is_subject, position)) {
                set.extend(party.reach.iter().chain(&party.members).chain(&party.people).cloned());
            }
        }
    }
}
