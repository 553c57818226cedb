//! Goes through the subjects, actions and resources, and keeps the answers that differ.

mod compare;

use std::collections::BTreeSet;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use sayso_lang::value::Entity;

use super::ask::Shift;
use super::cast::Cast;
use super::dials::Triple;
use super::needs::Needs;
use super::scene::Scene;
use super::{Asker, Case, Party, Twist};
use crate::meaning::clause::{Clause, Node, Pattern};
use crate::meaning::side::above_on_either;
use crate::report::{Assumption, Direction, Fields};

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

/// Which of the findings' sets an entity goes in.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Tag {
    Touched,
    Doubted,
}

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
    /// The parties whose entities have a tag: whether each is a subject, and its position.
    marked: HashSet<(Tag, bool, usize)>,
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
}
