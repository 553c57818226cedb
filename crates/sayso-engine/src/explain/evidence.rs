//! The facts on which a condition holds, and the literal at which it fails.

use sayso_lang::condition::{Atom, Condition, Goal, Literal, Speaker, leaves};
use sayso_lang::value::spelling;
use sayso_lang::vocabulary::{PurposeId, RelationId};

use super::Evidence;
use super::phrases::Phrasing;
use crate::decide::Decider;
use crate::solve::{Bindings, Mode, Scope, Stop};
use crate::store::{EntityId, Row, Val};
use crate::voice::Voice;

/// How far down a derivation is followed, and how many derived rows are opened in all.
const DEEPEST: usize = 8;
const MOST_OPENED: usize = 40;

/// A row, as someone says it under a purpose.
type Claim = (Option<EntityId>, RelationId, Row, PurposeId);

#[derive(Default)]
struct Trail {
    /// The derived rows being explained, outermost first.
    open: Vec<Claim>,
    opened: usize,
}

impl Evidence {
    pub(super) fn plain(fact: String) -> Self {
        Self { fact, rule: None, from: Vec::new() }
    }
}

impl<'e> Decider<'e> {
    fn witness(
        &mut self,
        goals: &'e [Goal],
        scope: Scope<'e>,
        bindings: &Bindings,
    ) -> Option<Bindings> {
        let mut witness = None;
        _ = self.solver.each_solution(goals, scope, bindings, &mut |_, found| {
            witness = Some(found.clone());
            Err(Stop::Found)
        });
        witness
    }

    /// Like [`Self::witness`] for one goal, but it binds the goal's own variables too.
    fn goal_witness(
        &mut self,
        goal: &'e Goal,
        scope: Scope<'e>,
        bindings: &Bindings,
    ) -> Option<Bindings> {
        if goal.negated {
            return self.witness(std::slice::from_ref(goal), scope, bindings);
        }
        let mut witness = None;
        _ = self.solver.each_way(&goal.literal, scope, bindings, &mut |_, found| {
            witness = Some(found.clone());
            Err(Stop::Found)
        });
        witness
    }

    pub(super) fn evidence(&mut self, condition: &'e Condition, scope: Scope<'e>) -> Vec<Evidence> {
        self.evidence_of(
            condition,
            &condition.goals,
            scope,
            &Bindings::default(),
            &mut Trail::default(),
        )
        .unwrap_or_default()
    }

    /// `None` if the goals do not hold. A true reading is preferred to one that rests on an unknown.
    fn evidence_of(
        &mut self,
        condition: &'e Condition,
        goals: &'e [Goal],
        scope: Scope<'e>,
        bindings: &Bindings,
        trail: &mut Trail,
    ) -> Option<Vec<Evidence>> {
        let mut certain = scope;
        certain.mode = Mode::True;
        let (scope, bindings) = [certain, scope]
            .into_iter()
            .find_map(|scope| Some((scope, self.witness(goals, scope, bindings)?)))?;
        let mut all = Vec::new();
        for goal in goals {
            if let Literal::Either(branches) = &goal.literal {
                let mut attempts = [certain, scope]
                    .into_iter()
                    .flat_map(|scope| branches.iter().map(move |branch| (branch, scope)));
                all.extend(attempts.find_map(|(branch, scope)| {
                    self.evidence_of(condition, branch, scope, &bindings, trail)
                })?);
            } else if let Some(bindings) = self.goal_witness(goal, certain, &bindings) {
                all.push(self.literal_evidence(condition, goal, certain, &bindings, trail));
            } else {
                let unknown =
                    Phrasing { solver: &mut self.solver, condition, scope, bindings: &bindings }
                        .unknown(goal);
                all.push(Evidence::plain(format!("{unknown}; what is unknown never helps")));
            }
        }
        Some(all)
    }

    fn literal_evidence(
        &mut self,
        condition: &'e Condition,
        goal: &'e Goal,
        scope: Scope<'e>,
        bindings: &Bindings,
        trail: &mut Trail,
    ) -> Evidence {
        let mut evidence = Evidence::plain(
            Phrasing { solver: &mut self.solver, condition, scope, bindings }.holding(goal),
        );
        match &goal.literal {
            _ if goal.negated => {}
            Literal::Atom(speaker, atom) => {
                if let Some(claim) = self.claim(speaker, atom, scope, bindings) {
                    self.add_derivation(claim, &mut evidence, trail);
                }
            }
            Literal::Quorum { group, atom, .. } => {
                let voters = self
                    .solver
                    .voters(group, atom, scope, bindings)
                    .into_iter()
                    .map(|voter| self.name(voter));
                evidence.fact += &format!(": {}", super::text::shortened(voters.collect(), ", "));
            }
            _ => {}
        }
        evidence
    }

    fn claim(
        &mut self,
        speaker: &Speaker,
        atom: &Atom,
        scope: Scope<'e>,
        bindings: &Bindings,
    ) -> Option<Claim> {
        let speaker = match speaker {
            Speaker::Own => scope.voice.speaker,
            Speaker::Controller => None,
            Speaker::Named(term) => {
                Some(self.solver.evaluate(term, scope, bindings).ok()?.entity()?)
            }
        };
        Some((
            speaker,
            atom.relation,
            self.solver.row(&atom.arguments, scope, bindings)?,
            atom.purpose.unwrap_or(scope.purpose),
        ))
    }

    pub(super) fn category_evidence(
        &mut self,
        voice: Voice<'e>,
        relation: RelationId,
        member: EntityId,
    ) -> Evidence {
        let (name, _) = voice.loaded.program.relation(&self.solver.engine.vocabulary, relation);
        let mut evidence = Evidence::plain(format!("{name}({})", self.name(member)));
        let claim = (voice.speaker, relation, Row::from_slice(&[Val::from(member)]), self.purpose);
        self.add_derivation(claim, &mut evidence, &mut Trail::default());
        evidence
    }

    /// Adds the rule that gives a derived row, and what that rests on.
    fn add_derivation(
        &mut self,
        claim: Claim,
        evidence: &mut Evidence,
        trail: &mut Trail,
    ) -> Option<()> {
        let (speaker, relation, row, purpose) = claim.clone();
        if self.solver.states_row(speaker, relation, &row, purpose).ok()? {
            return None;
        }
        let voice = self.solver.engine.voice_of(speaker)?;
        let scope = Scope::of_rule(voice, purpose);
        let derived =
            self.solver.engine.maintenance.derived(relation).filter(|_| speaker.is_none());
        let ceiling = derived.and_then(|derived| {
            Some((derived.stratum, derived.ranks[derived.rows.find(&row)? as usize]))
        });
        trail.open.push(claim);
        let outer_ceiling = std::mem::replace(&mut self.solver.ceiling, ceiling);
        let derivation = voice.loaded.rules_for(relation).find_map(|rule| {
            if rule
                .purpose
                .is_some_and(|mark| !self.solver.purpose_is_in(purpose, EntityId::of_purpose(mark)))
            {
                return None;
            }
            let head = self.solver.enter(&rule.head, &row, scope)?;
            Some((rule, self.fresh_witness(&rule.body.goals, scope, &head, trail)?))
        });
        if let Some((rule, bindings)) = derivation {
            let (file, line) = self.location(voice, &rule.place);
            evidence.rule = Some(format!("{file}:{line}"));
            trail.opened += 1;
            if trail.open.len() <= DEEPEST && trail.opened <= MOST_OPENED {
                evidence.from = self
                    .evidence_of(&rule.body, &rule.body.goals, scope, &bindings, trail)
                    .unwrap_or_default();
            }
        }
        self.solver.ceiling = outer_ceiling;
        trail.open.pop().map(drop)
    }

    /// A solution that does not rest on a row which is itself being explained.
    fn fresh_witness(
        &mut self,
        goals: &'e [Goal],
        scope: Scope<'e>,
        head: &Bindings,
        trail: &Trail,
    ) -> Option<Bindings> {
        let mut solutions = Vec::new();
        _ = self.solver.each_solution(goals, scope, head, &mut |_, found| {
            solutions.push(found.clone());
            if solutions.len() < MOST_OPENED { Ok(()) } else { Err(Stop::Found) }
        });
        solutions.into_iter().find(|bindings| {
            leaves(goals).into_iter().all(|goal| match &goal.literal {
                Literal::Atom(speaker, atom) => self
                    .claim(speaker, atom, scope, bindings)
                    .is_none_or(|claim| !trail.open.contains(&claim)),
                _ => true,
            })
        })
    }

    /// Why a condition is not true: the first goal that cannot be added to those before it.
    pub(crate) fn failure(&mut self, condition: &'e Condition, scope: Scope<'e>) -> Option<String> {
        self.failure_of(condition, &condition.goals, scope, &Bindings::default())
    }

    fn failure_of(
        &mut self,
        condition: &'e Condition,
        goals: &'e [Goal],
        scope: Scope<'e>,
        start: &Bindings,
    ) -> Option<String> {
        let mut bindings = start.clone();
        for (position, goal) in goals.iter().enumerate() {
            if let Some(further) = self.witness(&goals[..=position], scope, start) {
                bindings = further;
                continue;
            }
            if let Literal::Either(branches) = &goal.literal {
                let failures = branches
                    .iter()
                    .take(super::MOST_SHOWN)
                    .filter_map(|branch| self.failure_of(condition, branch, scope, &bindings));
                return Some(spelling::joined(failures, ", and "));
            }
            let is_unknown = self.solver.passes(goal, scope.flipped(), &bindings).ok()?;
            let mut phrasing =
                Phrasing { solver: &mut self.solver, condition, scope, bindings: &bindings };
            return Some(if is_unknown { phrasing.unknown(goal) } else { phrasing.failing(goal) });
        }
        None
    }
}
