//! Variable safety: finds an order in which each goal meets the variables that it needs bound.

use crate::ast::Comparison;
use crate::condition::{Domain, Goal, Literal, Speaker, Term, Variables};

pub(super) struct Plan {
    pub goals: Vec<Goal>,
    /// Bound whichever branches hold.
    pub bound: Variables,
    /// Needed by a goal that could not be placed.
    pub unbound: Variables,
}

/// `None` if `steps` run out. Nested `or`s are tried again and again, so they need a cap.
pub(super) fn plan(goals: &[Goal], given: Variables, steps: &mut usize) -> Option<Plan> {
    Planner { steps, may_compute: true }.plan(goals, given, true)
}

/// Whether a head can get a value that is in no stored fact or constant.
pub(super) fn computes(goals: &[Goal], head: Variables, steps: &mut usize) -> bool {
    let plan = Planner { steps, may_compute: false }.plan(goals, 0, false);
    plan.is_none_or(|plan| head & !plan.bound != 0)
}

/// Narrows each goal's `shared` to the variables that another goal, or `outside`, uses.
pub(super) fn mark_shared(goals: &mut [Goal], outside: Variables) {
    let (mut once, mut twice) = (outside, outside);
    for goal in goals.iter() {
        twice |= once & goal.variables;
        once |= goal.variables;
    }
    for goal in goals {
        goal.shared = goal.variables & twice;
        if let Literal::Either(branches) = &mut goal.literal {
            branches.iter_mut().for_each(|branch| mark_shared(branch, goal.shared));
        }
    }
}

struct Planner<'a> {
    steps: &'a mut usize,
    may_compute: bool,
}

impl Planner<'_> {
    /// With `may_range`, variables that nothing binds may range over the known entities.
    fn plan(&mut self, goals: &[Goal], bound: Variables, may_range: bool) -> Option<Plan> {
        let mut plan = Plan { goals: Vec::new(), bound, unbound: 0 };
        let mut waiting: Vec<&Goal> = goals.iter().collect();
        while !waiting.is_empty() {
            let mut moved = self.place_ready(&mut waiting, &mut plan, false)?;
            if !moved && may_range {
                moved = range_over_types(&mut waiting, &mut plan)
                    || self.place_ready(&mut waiting, &mut plan, true)?
                    || range_over_entities(&waiting, &mut plan);
            }
            if !moved {
                break;
            }
        }
        Some(plan)
    }

    fn place_ready(
        &mut self,
        waiting: &mut Vec<&Goal>,
        plan: &mut Plan,
        may_range: bool,
    ) -> Option<bool> {
        let before = (waiting.len(), plan.bound);
        plan.unbound = 0;
        for goal in std::mem::take(waiting) {
            *self.steps = self.steps.saturating_sub(cost(goal));
            (*self.steps > 0).then_some(())?;
            let missing = match &goal.literal {
                Literal::Either(branches) => self.place_either(goal, branches, plan, may_range)?,
                _ if self.is_ready(goal, plan.bound) => {
                    plan.bound |= goal.variables;
                    plan.goals.push(goal.clone());
                    0
                }
                _ => goal.variables & !plan.bound,
            };
            if missing != 0 {
                plan.unbound |= missing;
                waiting.push(goal);
            }
        }
        Some((waiting.len(), plan.bound) != before)
    }

    /// Gives the variables that the `or` still waits for.
    fn place_either(
        &mut self,
        goal: &Goal,
        branches: &[Vec<Goal>],
        plan: &mut Plan,
        may_range: bool,
    ) -> Option<Variables> {
        let plans = branches.iter().map(|branch| self.plan(branch, plan.bound, may_range));
        let plans = plans.collect::<Option<Vec<_>>>()?;
        let missing = plans.iter().fold(0, |all, branch| all | branch.unbound);
        if missing == 0 || !self.may_compute {
            plan.bound |= plans.iter().fold(Variables::MAX, |all, branch| all & branch.bound);
        }
        if missing == 0 {
            let literal = Literal::Either(plans.into_iter().map(|branch| branch.goals).collect());
            plan.goals.push(Goal::new(literal, false, goal.span));
        }
        Some(missing)
    }

    fn is_ready(&self, goal: &Goal, bound: Variables) -> bool {
        if goal.negated || goal.variables & !bound == 0 {
            return goal.variables & !bound == 0;
        }
        let known = |term: &Term| *term != Term::Wildcard && term.variables() & !bound == 0;
        let fits = |term: &Term| known(term) || term.bindable() != 0 || *term == Term::Wildcard;
        let yields = |from: &Term, to: &Term| {
            known(from) && fits(to) && (self.may_compute || !builds_values(from))
        };
        match &goal.literal {
            Literal::Compare(a, Comparison::Equal, b) => yields(a, b) || yields(b, a),
            Literal::In { item, group, may_be_list } => {
                yields(group, item) || !may_be_list && yields(item, group)
            }
            Literal::About(resource, person) => fits(resource) && fits(person),
            Literal::Known(..) => true,
            Literal::Atom(speaker, atom) => {
                let speaker = if let Speaker::Named(term) = speaker { Some(term) } else { None };
                let own = atom
                    .arguments
                    .iter()
                    .chain(speaker)
                    .fold(bound, |all, term| all | term.bindable());
                goal.variables & !own == 0 && speaker.is_none_or(fits)
            }
            Literal::Quorum { group, atom, .. } => known(group) && atom.arguments.iter().all(fits),
            _ => false,
        }
    }
}

/// The steps that one look at a goal takes.
fn cost(goal: &Goal) -> usize {
    const TERMS_IN_A_STEP: usize = 8;
    let mut terms = 0;
    goal.literal.terms().into_iter().for_each(|term| term.visit(&mut |_| terms += 1));
    1 + terms / TERMS_IN_A_STEP
}

fn builds_values(term: &Term) -> bool {
    matches!(term, Term::Sum(..) | Term::List(_)) && term.variables() != 0
}

/// Turns each `X is t` with X unbound into a range, all at once so that their order is no matter.
fn range_over_types(waiting: &mut Vec<&Goal>, plan: &mut Plan) -> bool {
    let bound = plan.bound;
    waiting.retain(|goal| match goal.literal {
        Literal::Is(Term::Variable(slot), id) if !goal.negated && bound >> slot & 1 == 0 => {
            add_range(plan, goal, slot, Domain::Type(id));
            false
        }
        _ => true,
    });
    plan.unbound &= !plan.bound;
    plan.bound != bound
}

fn range_over_entities(waiting: &[&Goal], plan: &mut Plan) -> bool {
    let bound = plan.bound;
    for goal in waiting.iter().filter(|goal| !goal.negated) {
        let candidates = match &goal.literal {
            Literal::Permitted(terms, _) => terms.iter().zip(Domain::OF_PERMITTED).collect(),
            Literal::Zombie(item)
            | Literal::In { item, group: Term::Variable(_) | Term::Wildcard, may_be_list: false } =>
            {
                vec![(item, Domain::Entities)]
            }
            _ => Vec::new(),
        };
        for (term, domain) in candidates {
            if let Term::Variable(slot) = *term
                && plan.bound >> slot & 1 == 0
            {
                add_range(plan, goal, slot, domain);
            }
        }
    }
    plan.bound != bound
}

fn add_range(plan: &mut Plan, cause: &Goal, slot: u8, domain: Domain) {
    plan.bound |= 1 << slot;
    plan.goals.push(Goal::new(Literal::Known(slot, domain), false, cause.span));
}
