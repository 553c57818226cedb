//! For a denial, the permit that came closest, and what it lacked.

use sayso_lang::program::Target;
use sayso_lang::value::spelling;

use super::{Mention, Standing};
use crate::decide::{Cell, Decider, Detail, Match, Miss};
use crate::voice::{ACTION, DECLARED, RESOURCE, SUBJECT, Voice};

/// Statements tried against cells, after which the best so far will do.
const MOST_TRIED: usize = 200_000;

/// How far off a permit is. One for another action or resource is rarely what was meant.
fn distance(miss: Miss) -> usize {
    match miss {
        Miss::Condition => 1,
        Miss::Purpose | Miss::Field | Miss::Declared | Miss::Together => 2,
        Miss::Subject => 3,
        Miss::Action | Miss::Resource => 4,
    }
}

impl<'e> Decider<'e> {
    pub(super) fn nearest_miss(&mut self, cells: &[&Cell<'e>]) -> Option<Mention> {
        if self.detail == Detail::Brief {
            return None;
        }
        let mut best: Option<(usize, &Cell<'e>, Match<'e>, Vec<Miss>)> = None;
        let mut tried = 0;
        for &cell in cells {
            self.turn_to(cell);
            let functions = self.has_lineage_turns(cell).then(|| self.functions());
            let is_heard = |each: &Match<'e>| match (&functions, each.statement().function) {
                (Some(functions), Some(function)) => functions.contains(&function),
                (functions, function) => functions.is_none() && function.is_none(),
            };
            let people = cell.turns.iter().flat_map(|turn| turn.voices.iter().copied());
            for voice in people.chain([self.solver.engine.controller()]) {
                let statements = (0..voice.loaded.program.statements.len())
                    .map(|position| Match { voice, position });
                for permit in statements.filter(|each| each.permits() && is_heard(each)) {
                    tried += 1;
                    let misses = self.all_misses(permit);
                    let total = misses.iter().copied().map(distance).sum();
                    if total > 0 && best.as_ref().is_none_or(|(least, ..)| total < *least) {
                        best = Some((total, cell, permit, misses));
                    }
                }
            }
            if tried > MOST_TRIED {
                break;
            }
        }
        let (_, cell, permit, misses) = best?;
        self.turn_to(cell);
        let lacks =
            misses.iter().map(|&miss| self.lack(permit, miss)).collect::<Vec<_>>().join(", and ");
        let name =
            permit.statement().label.as_ref().map_or("it".into(), |label| format!("@{label}"));
        let verb = if misses == [Miss::Condition] { "matches" } else { "comes closest" };
        Some(self.mention(
            permit,
            Standing::NearestMiss,
            Some(format!("{name} {verb}, but {lacks}")),
        ))
    }

    /// The condition is tried only if all else matches.
    fn all_misses(&mut self, permit: Match<'e>) -> Vec<Miss> {
        let mut misses = Vec::new();
        for miss in Miss::ALL {
            if (miss != Miss::Condition || misses.is_empty())
                && self.misses(permit, miss) == Ok(true)
            {
                misses.push(miss);
            }
        }
        misses
    }

    fn lack(&mut self, permit: Match<'e>, miss: Miss) -> String {
        let (statement, vocabulary) = (permit.statement(), &self.solver.engine.vocabulary);
        let or = |names: Vec<String>| super::text::shortened(names, " or ");
        match miss {
            Miss::Action => {
                format!(
                    "it does not cover the action {}",
                    self.node_name(ACTION, self.solver.asking.action)
                )
            }
            Miss::Purpose => {
                let purposes = statement
                    .purposes
                    .iter()
                    .map(|&id| spelling::name(vocabulary.purpose_name(id)).into());
                format!("it is only for {}", or(purposes.collect()))
            }
            Miss::Field => {
                format!("it covers only fields({})", spelling::names(&statement.fields))
            }
            Miss::Declared => {
                let unmet = statement.dimensions.iter().filter_map(|&(declared, node)| {
                    let (node, name) = (
                        permit.voice.loaded.entity(node)?,
                        self.dimension_name(DECLARED + declared),
                    );
                    match self.above(DECLARED + declared) {
                        None => Some(format!("the request gives no {name}")),
                        Some(above) => (!above.contains(node)).then(|| {
                            format!(
                                "{} is not in {}",
                                self.name(above.as_slice()[0]),
                                self.name(node)
                            )
                        }),
                    }
                });
                spelling::joined(unmet, ", and ")
            }
            Miss::Subject => self.outside(permit.voice, &statement.subjects, SUBJECT),
            Miss::Resource | Miss::Together => {
                self.outside(permit.voice, &statement.resources, RESOURCE)
            }
            Miss::Condition => {
                let failure = statement
                    .condition
                    .as_ref()
                    .and_then(|condition| self.failure(condition, permit.scope(self.purpose)));
                failure.unwrap_or_else(|| "its condition does not hold".into())
            }
        }
    }

    fn outside(&self, voice: Voice<'e>, targets: &[Target], dimension: usize) -> String {
        let vocabulary = &self.solver.engine.vocabulary;
        let end =
            self.ends(dimension, self.element).next().map(|end| self.name(end)).unwrap_or_default();
        let who = match (dimension, self.role().map(|role| self.name(role))) {
            (SUBJECT, Some(role)) => format!("{end}, acting as {role},"),
            (RESOURCE, _) => self
                .field_name()
                .filter(|_| self.elements[self.element].categories != Some(&[]))
                .unwrap_or(end.clone()),
            _ => end.clone(),
        };
        let reasons = targets.iter().map(|&target| match (target, voice.node(target)) {
            (_, Some(node)) => format!("{who} is not in {}", self.name(node)),
            (Target::Every(id), _) => {
                format!("{end} is not of the type {}", vocabulary.type_name(id))
            }
            (Target::Category(relation), _) => format!(
                "{}({end}) does not hold",
                voice.loaded.program.relation(vocabulary, relation).0
            ),
            _ => String::new(),
        });
        super::text::shortened(reasons.collect(), ", and ")
    }
}
