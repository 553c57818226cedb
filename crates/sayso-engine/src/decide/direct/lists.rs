//! What one speaker's statements and stances say of an element, where no mark holds any back.

use sayso_lang::ast::Sign;
use sayso_lang::program::{Statement, Target};
use sayso_lang::value::Number;

use super::{Brief, Direct, Element};
use crate::decide::{Match, Ruling};
use crate::index::{Candidates, Index, Sieve};
use crate::store::{EntityId, Nodes};
use crate::voice::{DECLARED, RESOURCE, SUBJECT, Voice};

impl<'e> Direct<'_, 'e> {
    pub(super) fn ask_person(&mut self, person: EntityId, element: Element<'_>) -> Option<Ruling> {
        self.solver.spend(1).ok()?;
        let Some(voice) = self.solver.engine.voice(person) else { return Some(Ruling::None) };
        let program = &voice.loaded.program;
        program.delegates.is_empty().then_some(())?;
        let mut ruling = self.rule_by_list(voice, &voice.loaded.locked, element)?;
        if ruling != Ruling::None {
            return Some(ruling);
        }
        for stance in &program.stances {
            self.solver.spend(1).ok()?;
            if self.covers_element(voice, &[stance.on], element)? {
                if !self.covers_subject(voice, &stance.open_to, true)? {
                    return Some(Ruling::Forbidden);
                }
                ruling = Ruling::Permit;
            }
        }
        Some(ruling)
    }

    #[inline]
    pub(super) fn rule_by_list(
        &mut self,
        voice: Voice<'e>,
        index: &Index,
        element: Element<'_>,
    ) -> Option<Ruling> {
        if index.is_empty() {
            Some(Ruling::None)
        } else {
            self.rule_by_statements(voice, index, element)
        }
    }

    fn rule_by_statements(
        &mut self,
        voice: Voice<'e>,
        index: &Index,
        element: Element<'_>,
    ) -> Option<Ruling> {
        let mut sieve = Sieve {
            above: self.above_each(element),
            above_declared: &self.above_declared,
            types: self.types,
            read_purpose: false,
        };
        let mut candidates = Candidates::new();
        index.sift(&mut sieve, &mut candidates);
        self.solver.purpose_mattered |= sieve.read_purpose;

        // The highest priority of each sign.
        let (mut forbid, mut permit): (Option<Number>, Option<Number>) = (None, None);
        let mut conditional = Candidates::new();
        for &position in &candidates {
            let brief = &voice.loaded.briefs[position as usize];
            let candidate = Match { voice, position: position as usize };
            let fits = match brief.nodes.as_ref().filter(|_| self.above_role.is_none()) {
                // The sieve has noted whether the purpose matters.
                Some(nodes) => (self.above_each(element).into_iter().zip(nodes))
                    .all(|(above, node)| node.is_none_or(|node| above.contains(node))),
                None => self.fits_pattern(voice, candidate.statement(), element)?,
            };
            if !fits {
                continue;
            }
            self.solver.spend(1).ok()?;
            match (brief.permits, &brief.plan) {
                _ if brief.needs_general_path => return None,
                (true, Some(_)) => conditional.push(position),
                (true, None) => permit = permit.max(Some(brief.priority)),
                (false, Some(_)) if !self.meets_condition(candidate, brief)? => {}
                (false, _) => forbid = forbid.max(Some(brief.priority)),
            }
        }
        // The order of the index differs from run to run, and the steps that are taken must not.
        if conditional.len() > 1 {
            conditional.sort_unstable();
            conditional.dedup();
        }
        for &position in &conditional {
            let brief = &voice.loaded.briefs[position as usize];
            // Only a permit that would change the ruling is tried.
            if permit <= forbid
                && Some(brief.priority) > forbid
                && self.meets_condition(Match { voice, position: position as usize }, brief)?
            {
                permit = Some(brief.priority);
            }
        }
        Some(match forbid {
            _ if permit > forbid => Ruling::Permit,
            Some(_) => Ruling::Forbidden,
            None => Ruling::None,
        })
    }

    #[inline(always)]
    fn above_each<'a>(&'a self, element: Element<'a>) -> [&'a Nodes; DECLARED] {
        let above_subject = &self.solver.asking.above_subject;
        [self.above(element), above_subject, self.above_action, self.walked.above_purpose]
    }

    #[inline]
    fn meets_condition(&mut self, candidate: Match<'e>, brief: &'e Brief) -> Option<bool> {
        let (goals, plan) =
            (&candidate.statement().condition.as_ref()?.goals, brief.plan.as_ref()?);
        self.solver.holds_by_plan(self.walked, goals, plan, candidate.scope(self.purpose)).ok()
    }

    #[inline(never)]
    fn fits_pattern(
        &mut self,
        voice: Voice<'e>,
        statement: &Statement,
        element: Element<'_>,
    ) -> Option<bool> {
        let Statement { actions, purposes, dimensions, fields, .. } = statement;
        let (engine, permits) = (self.solver.engine, statement.sign == Sign::Permit);
        let is_asked = |&action| self.above_action.contains(engine.action_node(action));
        let is_for = |&purpose| self.walked.above_purpose.contains(EntityId::of_purpose(purpose));
        let is_within = |&(dimension, node): &(usize, _)| match &self.above_declared[dimension] {
            Some(above) => voice.loaded.entity(node).is_some_and(|node| above.contains(node)),
            None => !permits,
        };
        self.solver.purpose_mattered |= !purposes.is_empty();
        self.field_mattered |= !fields.is_empty();
        Some(
            (purposes.is_empty() || purposes.iter().any(is_for))
                && (actions.is_empty() || actions.iter().any(is_asked))
                && dimensions.iter().all(is_within)
                && self.covers_element(voice, &statement.resources, element)?
                && self.covers_subject(voice, &statement.subjects, permits)?
                && (fields.is_empty() || fields.iter().any(|name| element.name == Some(name))),
        )
    }

    #[inline]
    fn covers_element(
        &mut self,
        voice: Voice<'e>,
        targets: &[Target],
        element: Element<'_>,
    ) -> Option<bool> {
        for &target in targets {
            let covers = match voice.node(target) {
                Some(node) => self.above(element).contains(node),
                None => self.covers_from_the_top(voice, target, RESOURCE)?,
            };
            if covers {
                return Some(true);
            }
        }
        Some(false)
    }

    #[inline]
    fn covers_subject(
        &mut self,
        voice: Voice<'e>,
        targets: &[Target],
        permits: bool,
    ) -> Option<bool> {
        for &target in targets {
            let asking = &self.solver.asking;
            let covers = match (voice.node(target), &self.above_role) {
                (Some(node), Some(role)) if permits => {
                    node == asking.subject || role.contains(node)
                }
                (Some(node), _) => asking.above_subject.contains(node),
                (None, _) => self.covers_from_the_top(voice, target, SUBJECT)?,
            };
            if covers {
                return Some(true);
            }
        }
        Some(false)
    }

    #[inline]
    fn covers_from_the_top(
        &mut self,
        voice: Voice<'e>,
        target: Target,
        dimension: usize,
    ) -> Option<bool> {
        let asking = &self.solver.asking;
        let end = if dimension == SUBJECT { asking.subject } else { asking.resource };
        match target {
            Target::Every(id) => Some(self.types[dimension] == id),
            Target::Category(relation) => {
                self.solver.has_row(voice.speaker, relation, &[end.into()], self.purpose).ok()
            }
            _ => Some(target == Target::Top),
        }
    }
}
