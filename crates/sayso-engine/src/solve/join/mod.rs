//! Whether a condition holds, found with less ado than [`Solver::holds`] takes.
//!
//! It follows a [`Plan`], binds variables in place, and reuses the walks that the decision has made.
//! It knows only common goals whose terms have values. Any other test goes to the general solver,
//! and so does the rest of a search that needs more, or that meets many rows.

mod atoms;
mod plan;

use sayso_lang::condition::{Goal, Literal, Part, Term};

use super::{Bindings, Branch, Scope, Solver, Stop, any};
use crate::budget::Exhausted;
use crate::store::{EntityId, Nodes, Val};
pub use plan::Plan;
use plan::{Step, Way};

/// Calls that are answered by trying their rules, before the rest get tables. It bounds the work
/// that is done twice, and ends any recursion.
const UNTABLED_CALLS: u32 = 48;

type Holds = Result<bool, Exhausted>;

/// What a decision has found already. The resource must be no column, and have no lineage above it.
pub struct Walked<'e> {
    pub above_resource: Nodes,
    pub above_purpose: &'e Nodes,
    pub people: Nodes,
}

struct Join<'j, 'e> {
    solver: &'j mut Solver<'e>,
    walked: &'j Walked<'e>,
    untabled_calls: u32,
    scope: Scope<'e>,
    bindings: Bindings,
}

impl<'e> Solver<'e> {
    /// Notes no reads, so it is not for results that are kept.
    #[inline]
    pub fn holds_by_plan(
        &mut self,
        walked: &Walked<'e>,
        goals: &'e [Goal],
        plan: &Plan,
        scope: Scope<'e>,
    ) -> Holds {
        let bindings = Bindings::default();
        Join { solver: self, walked, untabled_calls: UNTABLED_CALLS, scope, bindings }
            .solve(goals, &plan.0)
    }
}

impl<'e> Join<'_, 'e> {
    /// Leaves the bindings as it found them.
    fn solve(&mut self, goals: &'e [Goal], mut steps: &[Step]) -> Holds {
        while let [Step { goal, way }, rest @ ..] = steps {
            self.solver.spend(1)?;
            let (goal, is_test) = (&goals[*goal], matches!(way, Way::Test | Way::Either(_)));
            let holds = match (way, &goal.literal) {
                (Way::Test, _) => Some(self.passes(goal)?),
                (Way::Rows, Literal::Atom(speaker, atom)) => {
                    self.solve_with_each_row(speaker, atom, goals, rest)?
                }
                _ => self.solve_otherwise(way, &goal.literal, goals, rest)?,
            };
            match holds {
                Some(true) if is_test => steps = rest,
                Some(holds) => return Ok(holds),
                None => return self.hand_over(goals, steps),
            }
        }
        Ok(true)
    }

    #[cold]
    fn hand_over(&mut self, goals: &'e [Goal], steps: &[Step]) -> Holds {
        let mut goals = steps.iter().map(|step| &goals[step.goal]);
        any(self.solver.solve(
            &mut goals,
            &mut Branch::new(self.scope, &self.bindings, &mut |_, _| Err(Stop::Found)),
        ))
    }

    /// `None` if it is for the general solver to say.
    #[inline(never)]
    fn solve_otherwise(
        &mut self,
        way: &Way,
        literal: &'e Literal,
        goals: &'e [Goal],
        rest: &[Step],
    ) -> Result<Option<bool>, Exhausted> {
        let (walked, above) = (self.walked, &mut None);
        let (slot, nodes) = match (way, literal) {
            (Way::Either(plans), Literal::Either(branches)) => {
                for (plan, branch) in plans.iter().zip(branches) {
                    if self.solve(branch, &plan.0)? {
                        return Ok(Some(true));
                    }
                }
                return Ok(Some(false));
            }
            (&Way::Equal(slot), Literal::Compare(a, _, b)) => {
                let value = self.value(if *a == Term::Variable(slot) { b } else { a });
                let value = value.filter(|&value| value != Val::FREE);
                return value.map(|value| self.solve_given(slot, value, goals, rest)).transpose();
            }
            (&Way::People(slot), Literal::About(resource, _)) if self.is_the_resource(resource) => {
                (slot, &walked.people)
            }
            (&Way::Above(slot), Literal::In { item, .. }) => match self.item(item) {
                Some(item) if item == self.solver.asking.resource && self.sees_as_walked() => {
                    (slot, &walked.above_resource)
                }
                Some(item) => (slot, &*above.insert(self.solver.above(item, self.scope)?)),
                None => return Ok(None),
            },
            _ => return Ok(None),
        };
        // Most nodes have no rows, which is far quicker to see here than by solving the next goal.
        let next = rest.first().and_then(|next| self.only_table(&goals[next.goal], slot));
        for node in nodes.iter().map(Val::from) {
            if next.is_none_or(|table| table.may_have_group(node))
                && self.solve_given(slot, node, goals, rest)?
            {
                return Ok(Some(true));
            }
        }
        Ok(Some(false))
    }

    #[inline(always)]
    fn solve_given(&mut self, slot: u8, value: Val, goals: &'e [Goal], rest: &[Step]) -> Holds {
        let bound = self.bindings.bound;
        let holds = self.bindings.bind(slot, value) && self.solve(goals, rest)?;
        self.bindings.bound = bound;
        Ok(holds)
    }

    #[inline(always)]
    fn passes(&mut self, goal: &'e Goal) -> Holds {
        let holds = match &goal.literal {
            Literal::In { item, group, .. } => self.is_in(item, group),
            Literal::About(resource, person) if self.is_the_resource(resource) => {
                self.entity(person).map(|person| self.walked.people.contains(person))
            }
            Literal::Atom(speaker, atom) => self.solve_with_each_row(speaker, atom, &[], &[])?,
            _ => None,
        };
        match holds {
            Some(holds) => Ok(holds != goal.negated),
            None => self.solver.passes(goal, self.scope, &self.bindings),
        }
    }

    #[inline(always)]
    fn is_in(&mut self, item: &Term, group: &Term) -> Option<bool> {
        let (item, group) = (self.item(item)?, self.entity(group)?);
        Some(self.known_above(item)?.contains(group))
    }

    /// [`Val::FREE`] for `_` or a variable that is not bound. `None` if it has no value, or none yet.
    #[inline(always)]
    fn value(&mut self, term: &Term) -> Option<Val> {
        match term {
            Term::Variable(slot) => Some(self.bindings.get(*slot)),
            Term::Wildcard => Some(Val::FREE),
            Term::Request(Part::Subject) => Some(self.solver.asking.subject.into()),
            Term::Request(Part::Resource) => Some(self.solver.asking.resource.into()),
            _ => self.solver.evaluate(term, self.scope, &self.bindings).ok(),
        }
    }

    #[inline(always)]
    fn entity(&mut self, term: &Term) -> Option<EntityId> {
        self.value(term)?.entity()
    }

    /// The left side of `in`. A person may see the parents of only what the request names.
    #[inline(always)]
    fn item(&mut self, term: &Term) -> Option<EntityId> {
        let may_see = self.scope.voice.speaker.is_none() || matches!(term, Term::Request(_));
        self.entity(term).filter(|_| may_see)
    }

    /// The walks took the request's own edges, which rules do not see.
    fn sees_as_walked(&self) -> bool {
        self.scope.sees_request || self.solver.asking.overlay.is_none()
    }

    fn is_the_resource(&mut self, term: &Term) -> bool {
        self.entity(term) == Some(self.solver.asking.resource) && self.sees_as_walked()
    }

    #[inline(always)]
    fn known_above(&self, item: EntityId) -> Option<&Nodes> {
        let (asking, walked) = (&self.solver.asking, self.walked);
        match item {
            _ if !self.sees_as_walked() => None,
            _ if item == asking.subject => Some(&asking.above_subject),
            _ if item == asking.resource => Some(&walked.above_resource),
            _ => Some(walked.above_purpose).filter(|above| above.iter().next() == Some(item)),
        }
    }
}
