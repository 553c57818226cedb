//! The rows that each statement matches, and the ruling of a list of statements on them.

use std::cmp::Reverse;

use sayso_lang::program::{Target, Tier};
use sayso_lang::vocabulary::FunctionId;

use super::formula::{FALSE, Formula, TRUE};
use super::terms::Symbol;
use super::{ID, Planner, Stuck};
use crate::decide::{Match, Miss};
use crate::store::{EntityId, Val};
use crate::voice::{DECLARED, SUBJECT, Voice};

/// The rows that a list permits, and those on which it has no ruling. In a zombie test, pending
/// counts as permitted.
#[derive(Clone, Copy)]
pub struct Ruled {
    pub permit: Formula,
    pub silent: Formula,
}

pub const SILENT: Ruled = Ruled { permit: FALSE, silent: TRUE };

#[derive(Clone, Copy)]
pub struct Matched<'e> {
    pub statement: Match<'e>,
    /// Where it would match, if it covered the resource.
    pub apart_from_resource: Formula,
    pub covered: Formula,
    /// Where its `when` holds, and where a `before` duty holds it up.
    pub when: Formula,
    pub held: Formula,
}

impl<'e> Planner<'e> {
    /// The ruling of the speakers' statements of one tier, each heard on the rows given.
    pub(super) fn rule_by_list(
        &mut self,
        voices: &[(Formula, Voice<'e>)],
        tier: Tier,
        function: Option<FunctionId>,
    ) -> Ruled {
        let mut matches = Vec::new();
        for &(heard, voice) in voices {
            for (position, statement) in voice.loaded.program.statements.iter().enumerate() {
                if statement.function == function
                    && (statement.tier == tier || function.is_some() && !statement.tier.is_bound())
                {
                    self.statement = Some(Match { voice, position });
                    matches.extend(self.matched(Match { voice, position }, heard));
                }
            }
        }
        matches.sort_by_key(|each| {
            (Reverse(each.statement.statement().priority), each.statement.permits())
        });
        self.resolve(&matches, matches.iter().filter(|each| each.held != FALSE).count())
    }

    fn matched(&mut self, candidate: Match<'e>, heard: Formula) -> Option<Matched<'e>> {
        let (voice, statement) = (candidate.voice, candidate.statement());
        let mut parts = vec![heard, self.lists(candidate)];
        parts.iter().all(|&part| part != FALSE).then_some(())?;
        for &(dimension, node) in &statement.dimensions {
            let given = self.decider.above(DECLARED + dimension).map(|above| above.as_slice()[0]);
            parts.push(match (given, voice.loaded.entity(node)) {
                (Some(given), Some(node)) => self.is_under(&given.into(), node),
                (Some(_), None) => FALSE,
                (None, _) => (candidate.permits() == self.decider.solver.favourable).into(),
            });
        }
        let covered = self.covers_any(voice, &statement.resources, self.decider.element);
        if !candidate.permits() && statement.resources.len() > 1 {
            parts.push(self.touches_all(candidate));
        }
        (covered != FALSE && !parts.contains(&FALSE)).then_some(())?;
        let scope = candidate.scope(self.decider.purpose);
        let when =
            statement.condition.as_ref().map_or(TRUE, |condition| self.holds(condition, scope));
        let held = self.held(candidate, when);
        parts.push(self.formulas.either(when, held));
        let apart_from_resource = self.formulas.all(parts);
        (apart_from_resource != FALSE).then_some(Matched {
            statement: candidate,
            apart_from_resource,
            covered,
            when,
            held,
        })
    }

    /// Whether it names the action, the purpose, the subject and the field.
    pub(super) fn lists(&mut self, candidate: Match<'e>) -> Formula {
        self.formulas.work += 1;
        let misses =
            |planner: &mut Self, miss| planner.decider.misses(candidate, miss) != Ok(false);
        if misses(self, Miss::Action) || misses(self, Miss::Purpose) {
            return FALSE;
        }
        let subject = self.covers_subject(
            candidate.voice,
            &candidate.statement().subjects,
            candidate.permits(),
        );
        if subject == FALSE || misses(self, Miss::Field) { FALSE } else { subject }
    }

    pub(super) fn is_under(&mut self, item: &Symbol, node: EntityId) -> Formula {
        self.is_in(item, &node.into()).unwrap_or_else(|stuck| self.opaque(stuck))
    }

    /// A parent column counts here too, where the row is the subject or one of its groups.
    pub(super) fn covers_subject(
        &mut self,
        voice: Voice<'e>,
        targets: &[Target],
        permits: bool,
    ) -> Formula {
        let start =
            self.decider.role().filter(|_| permits).unwrap_or(self.decider.solver.asking.subject);
        let mut options = Vec::new();
        for &target in targets {
            self.refuel();
            let covers = self.decider.covers(voice, target, SUBJECT, self.decider.element, permits);
            options.push(match (covers, voice.node(target)) {
                (Ok(true), _) => return TRUE,
                (Ok(false), Some(node)) if !self.layout.parents.is_empty() => {
                    self.is_under(&start.into(), node)
                }
                (Ok(false), _) => FALSE,
                (Err(_), _) => self.opaque(Stuck::BUDGET),
            });
        }
        self.formulas.any(options)
    }

    pub(super) fn covers_any(
        &mut self,
        voice: Voice<'e>,
        targets: &[Target],
        element: usize,
    ) -> Formula {
        let each: Vec<_> =
            targets.iter().map(|&target| self.covers(voice, target, element)).collect();
        self.formulas.any(each)
    }

    pub(super) fn covers(&mut self, voice: Voice<'e>, target: Target, element: usize) -> Formula {
        let row = self.row.clone();
        match (target, voice.node(target)) {
            (_, Some(node)) if self.decider.elements[element].above.contains(node) => TRUE,
            (_, Some(node)) => self.is_under(&row, node),
            (Target::Every(id), _) => (id == self.layout.row_type).into(),
            (Target::Category(relation), _) => {
                let key = (voice.speaker, relation, self.decider.purpose);
                if let Some(&rows) =
                    self.kept.categories.get(&key).filter(|_| row == Symbol::Cell(ID))
                {
                    return rows;
                }
                let pattern = [if let Symbol::Known(row) = row { row } else { Val::FREE }];
                let members = self.ask(|solver| solver.column(key.0, relation, &pattern, 0, key.2));
                let rows = members.and_then(|members| self.is_among(&row, members));
                let rows = rows.unwrap_or_else(|stuck| self.opaque(stuck));
                self.kept.categories.extend((row == Symbol::Cell(ID)).then_some((key, rows)));
                rows
            }
            _ => (target == Target::Top).into(),
        }
    }

    /// Whether the fields that are asked for touch all that a forbid names.
    fn touches_all(&mut self, forbid: Match<'e>) -> Formula {
        self.decider.field_mattered = true;
        let elements = &self.decider.elements;
        let only_wanted = elements[self.decider.element].wanted;
        let asked: Vec<_> =
            (0..elements.len()).filter(|&each| elements[each].wanted || !only_wanted).collect();
        let mut touched = Vec::new();
        for &target in &forbid.statement().resources {
            let each: Vec<_> =
                asked.iter().map(|&element| self.covers(forbid.voice, target, element)).collect();
            touched.push(self.formulas.any(each));
        }
        self.formulas.all(touched)
    }

    /// Where the strongest of the statements that are present is a permit. They are strongest first.
    pub(super) fn is_positive(&mut self, matches: &[Matched<'e>], present: &[Formula]) -> Formula {
        let signed =
            matches.iter().map(|each| each.statement.permits()).zip(present.iter().copied());
        let signed: Vec<_> = signed.filter(|each| each.1 != FALSE).collect();
        let mut runs = Vec::new();
        for run in signed.chunk_by(|a, b| a.0 == b.0) {
            let some = self.formulas.any(run.iter().map(|each| each.1));
            runs.push(if run[0].0 { (some, FALSE) } else { (FALSE, some) });
        }
        self.formulas.first(&runs)
    }

    /// `rounds` bounds how often permits that only wait for a duty can still be taken out.
    fn resolve(&mut self, matches: &[Matched<'e>], rounds: usize) -> Ruled {
        if matches.is_empty() {
            return SILENT;
        }
        let matched: Vec<_> = matches
            .iter()
            .map(|each| self.formulas.both(each.apart_from_resource, each.covered))
            .collect();
        let left = self.left(matches, &matched);
        let silent = !self.formulas.any(left.iter().copied());
        let positive = self.is_positive(matches, &left);
        let conflict = self.conflict(matches, &left, positive);
        let approved = if conflict == FALSE { FALSE } else { self.approved(matches, &left) };
        let won = self.formulas.choose(conflict, approved, positive);
        let unhindered = self.unhindered(matches, &left, won);
        let ruled = Ruled { permit: self.formulas.both(won, unhindered), silent };
        if rounds == 0 || left == matched || self.decider.ignores_duties {
            return ruled;
        }
        // A permit that matches only for its duties must not open a gate and be held back itself.
        let (mut narrowed, mut idle) = (matches.to_vec(), Vec::new());
        for (position, each) in
            narrowed.iter_mut().enumerate().filter(|(_, each)| each.held != FALSE)
        {
            idle.push(self.formulas.all([matched[position], !left[position], !each.when]));
            each.apart_from_resource =
                self.formulas.both(each.apart_from_resource, !idle[idle.len() - 1]);
        }
        let idle = self.formulas.any(idle);
        let again = self.formulas.both(won, idle);
        if again == FALSE {
            return ruled;
        }
        let without = self.resolve(&narrowed, rounds - 1);
        Ruled {
            permit: self.formulas.choose(again, without.permit, ruled.permit),
            silent: self.formulas.choose(again, without.silent, ruled.silent),
        }
    }
}
