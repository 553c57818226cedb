//! Finds the statements, or parts of statements, that the other side does not provably make up for.
//! A request that none of those match is decided alike, as long as nothing else has changed.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use sayso_lang::program::Tier;
use sayso_lang::value::Entity;

use super::clause::{Clause, Node, Pattern};
use super::implication::implies;
use super::side::Sides;
use crate::budget::{self, Budget};

/// A part of a statement that may make a difference.
pub struct Suspect {
    pub side: usize,
    pub clause: Rc<Clause>,
    pub pattern: Pattern,
}

pub fn suspects(sides: &Sides, budget: &Budget) -> Vec<Suspect> {
    let has_marks = sides.iter().any(|side| !side.survey.marks.is_empty());
    let on_scale = |scale| Prover { sides, scale, has_marks, budget }.suspects();
    let as_written = on_scale(0);
    let is_renumbered = sides
        .iter()
        .flat_map(|side| &side.clauses)
        .any(|each| each.priorities[0] != each.priorities[1]);
    if as_written.is_empty() || !is_renumbered {
        return as_written;
    }
    std::cmp::min_by_key(as_written, on_scale(1), Vec::len)
}

struct Prover<'a> {
    sides: &'a Sides,
    /// Which of each statement's priorities to go by.
    scale: usize,
    /// With marks, it matters at which node a statement enters and what it meets there.
    has_marks: bool,
    budget: &'a Budget,
}

impl Prover<'_> {
    fn suspects(&self) -> Vec<Suspect> {
        let keys = self.sides.each_ref().map(|side| {
            side.clauses.iter().map(|each| each.key(self.scale)).collect::<HashSet<_>>()
        });
        let mut by_speaker: HashMap<_, Vec<_>> = HashMap::default();
        for (side, all) in self.sides.iter().enumerate() {
            all.clauses.iter().for_each(|each| {
                by_speaker.entry(&each.speaker).or_default().push((side, &**each))
            });
        }
        let mut suspects = Vec::new();
        for (side, all) in self.sides.iter().enumerate() {
            for clause in
                all.clauses.iter().filter(|each| !keys[1 - side].contains(&each.key(self.scale)))
            {
                let peers = by_speaker.get(&clause.speaker).map_or(&[][..], Vec::as_slice);
                let parts = self
                    .unproved_parts(clause, side, peers)
                    .unwrap_or_else(|| vec![clause.pattern.clone()]);
                suspects.extend(parts.into_iter().map(|pattern| Suspect {
                    side,
                    clause: clause.clone(),
                    pattern,
                }));
            }
        }
        suspects
    }

    /// `None` if there are too many, or no steps are left to tell.
    fn unproved_parts(
        &self,
        clause: &Clause,
        side: usize,
        peers: &[(usize, &Clause)],
    ) -> Option<Vec<Pattern>> {
        self.budget.spend(peers.len()).then_some(())?;
        let replacements =
            peers.iter().filter(|(at, other)| self.may_replace(clause, other, *at == side));
        let replacements: Vec<_> = replacements.map(|each| each.1).collect();
        let unproved =
            clause.pattern.parts().filter(|part| !self.is_made_up_for(clause, part, &replacements));
        Some(unproved.take(budget::PARTS + 1).collect::<Vec<_>>())
            .filter(|parts| parts.len() <= budget::PARTS)
    }

    /// Whether `clause` adds nothing to a request that `other` matches too.
    fn may_replace(&self, clause: &Clause, other: &Clause, is_own_side: bool) -> bool {
        let is_as_strong = other.priorities[self.scale] >= clause.priorities[self.scale];
        let has_its_duties = clause.duties.is_subset(&other.duties)
            && (clause.bound_up.is_none() || clause.bound_up == other.bound_up);
        let is_alike = other.tier == clause.tier && is_as_strong && has_its_duties;
        let repeats = is_alike && !is_own_side && other.permits == clause.permits;
        let overrides = is_alike && is_own_side && clause.permits && !other.permits;
        let comes_first =
            (clause.tier, other.tier) == (Tier::Default, Tier::Ordinary) && !clause.waits;
        let is_free = !self.has_marks && !clause.tier.is_bound();
        clause.function == other.function && (repeats || is_free && (overrides || comes_first))
    }

    fn is_made_up_for(&self, clause: &Clause, part: &Pattern, others: &[&Clause]) -> bool {
        if !self.budget.spend(10 * (1 + others.len())) {
            return false;
        }
        let covers: Vec<_> =
            others.iter().copied().filter(|other| self.covers(other, clause, part)).collect();
        !covers.is_empty()
            && (clause.bound_up.is_some()
                && covers.iter().any(|other| other.bound_up == clause.bound_up)
                || clause.condition.branches.iter().all(|branch| {
                    implies(self.sides, self.budget, branch, clause.permits, &covers)
                }))
    }

    /// Whether `other`'s pattern takes in every request that the part does.
    fn covers(&self, other: &Clause, clause: &Clause, part: &Pattern) -> bool {
        let wide = &other.pattern;
        let is_exact = self.has_marks || clause.tier.is_bound();
        let is_under = |entity: &Entity, group: &Entity| {
            entity == group
                || !is_exact
                    && self.sides.iter().all(|side| {
                        // With `as role`, a permit for a principal outlasts those for its other roles.
                        let above = side.above([entity]);
                        self.budget.spend(above.len())
                            && !side.is_principal(entity.type_name())
                            && above.contains(group)
                    })
        };
        let within = |narrow: &[Node], wide: &[Node]| {
            narrow.iter().all(|narrow| {
                wide.iter().any(|wide| match (narrow, wide) {
                    (Node::Entity(entity), Node::Entity(group)) => is_under(entity, group),
                    _ => narrow == wide || *wide == Node::Top && !is_exact,
                })
            })
        };
        let overrides = |pattern: &Pattern, permits: bool| {
            pattern
                .actions
                .iter()
                .any(|action| action.entity().map_or(!permits, |action| action.id() == "override"))
        };
        let is_joint_forbid = !other.permits && wide.resources.len() > 1;
        // A forbid matches a request that lacks its dimension, and a permit does not.
        let same_dimensions =
            wide.dimensions == part.dimensions && (clause.permits || !other.permits);
        within(&part.actions, &wide.actions)
            && (!overrides(part, clause.permits) || overrides(wide, other.permits))
            && within(&part.purposes, &wide.purposes)
            && within(&part.subjects, &wide.subjects)
            && within(&part.resources, &wide.resources)
            && (!is_joint_forbid || !clause.permits && wide.resources == part.resources)
            && (wide.fields.is_empty() && (part.fields.is_empty() || !clause.tier.is_bound())
                || !part.fields.is_empty()
                    && part.fields.iter().all(|field| wide.fields.contains(field)))
            && (same_dimensions || wide.dimensions.is_empty() && !is_exact)
    }
}
