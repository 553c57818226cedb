//! Whether a statement's condition holds, found with less ado than [`Solver::holds`] takes.
//!
//! It is the same search, but it binds variables in place, reuses the walks that the decision has
//! made, and keeps the rows that it counted. It knows only common goals whose terms have values.
//! Any other test goes to the general solver, and so does the rest of a search that needs more.

mod atoms;
mod sources;

use sayso_lang::condition::{Condition, Goal, Literal, Part, Term};
use smallvec::SmallVec;

use super::{Bindings, Scope, Solver, Stop, any};
use crate::budget::Exhausted;
use crate::store::{EntityId, Nodes, Val};

/// Calls that are answered by trying their rules, before the rest get tables. It bounds the work
/// that is done twice, and ends any recursion.
const UNTABLED_CALLS: u32 = 48;

/// Goals still to be solved, a bit for each position.
type Left = u64;
type Holds = Result<bool, Exhausted>;

/// What a decision has found already. The resource must be no column, and have no lineage above it.
#[derive(Default)]
pub struct Walked {
    pub above_resource: Nodes,
    pub above_purpose: Nodes,
    pub people: Nodes,
}

struct Join<'j, 'e> {
    solver: &'j mut Solver<'e>,
    walked: &'j Walked,
    untabled_calls: &'j mut u32,
    scope: Scope<'e>,
    bindings: Bindings,
    /// Those of the condition, and of each branch of an `or` that is being tried.
    goals: SmallVec<[&'e Goal; 16]>,
}

fn positions(mut left: Left) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (left != 0).then(|| left.trailing_zeros() as usize)?;
        left &= left - 1;
        Some(position)
    })
}

impl<'e> Solver<'e> {
    /// Notes no reads, so it is not for results that are kept.
    pub fn holds_given(
        &mut self,
        walked: &Walked,
        condition: &'e Condition,
        scope: Scope<'e>,
    ) -> Holds {
        let mut untabled_calls = UNTABLED_CALLS;
        let (bindings, goals) = (Bindings::default(), SmallVec::new());
        Join { solver: self, walked, untabled_calls: &mut untabled_calls, scope, bindings, goals }
            .solve_with(&condition.goals, 0)
    }
}

impl<'e> Join<'_, 'e> {
    /// Leaves the bindings as it found them.
    fn solve_with(&mut self, more: &'e [Goal], left: Left) -> Holds {
        let (first, bound) = (self.goals.len(), self.bindings.bound);
        if first + more.len() >= Left::BITS as usize {
            return self.hand_over(more, left);
        }
        more.iter().for_each(|goal| self.goals.push(goal));
        let holds = self.solve(left | ((1 << more.len()) - 1) << first);
        self.goals.truncate(first);
        self.bindings.bound = bound;
        holds
    }

    #[cold]
    fn hand_over(&mut self, more: &'e [Goal], left: Left) -> Holds {
        let mut goals = more.iter().chain(positions(left).map(|position| self.goals[position]));
        any(self.solver.solve(&mut goals, self.scope, &self.bindings, &mut |_, _| Err(Stop::Found)))
    }

    /// Runs every goal that is now a test, then branches on the cheapest of the others.
    fn solve(&mut self, mut left: Left) -> Holds {
        for position in positions(left) {
            let goal = self.goals[position];
            if self.bindings.cover(goal.shared) {
                if !self.passes(goal)? {
                    return Ok(false);
                }
                left &= !(1 << position);
            }
        }
        if left == 0 { Ok(true) } else { self.branch(left) }
    }

    fn solve_given(&mut self, slot: u8, value: Val, left: Left) -> Holds {
        self.solver.spend(1)?;
        let bound = self.bindings.bound;
        let holds = self.bindings.bind(slot, value) && self.solve(left)?;
        self.bindings.bound = bound;
        Ok(holds)
    }

    fn solve_with_any(&mut self, branches: &'e [Vec<Goal>], left: Left) -> Holds {
        for branch in branches {
            self.solver.spend(1)?;
            if self.solve_with(branch, left)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn passes(&mut self, goal: &'e Goal) -> Holds {
        self.solver.spend(1)?;
        let holds = match &goal.literal {
            Literal::Either(branches) => Some(self.solve_with_any(branches, 0)?),
            Literal::In { item, group, .. } => self.is_in(item, group),
            Literal::About(resource, person) if self.is_the_resource(resource) => {
                self.entity(person).map(|person| self.walked.people.contains(person))
            }
            Literal::Atom(speaker, atom) => self.has_row(speaker, atom)?,
            _ => None,
        };
        match holds {
            Some(holds) => Ok(holds != goal.negated),
            None => self.solver.passes(goal, self.scope, &self.bindings),
        }
    }

    fn is_in(&mut self, item: &Term, group: &Term) -> Option<bool> {
        let (item, group) = (self.item(item)?, self.entity(group)?);
        Some(self.known_above(item)?.contains(group))
    }

    /// [`Val::FREE`] for `_` or a variable that is not bound. `None` if it has no value, or none yet.
    #[inline]
    fn value(&mut self, term: &Term) -> Option<Val> {
        match term {
            Term::Variable(slot) => Some(self.bindings.get(*slot)),
            Term::Wildcard => Some(Val::FREE),
            Term::Request(Part::Subject) => Some(self.solver.asking.subject.into()),
            Term::Request(Part::Resource) => Some(self.solver.asking.resource.into()),
            _ => self.solver.evaluate(term, self.scope, &self.bindings).ok(),
        }
    }

    #[inline]
    fn entity(&mut self, term: &Term) -> Option<EntityId> {
        self.value(term)?.entity()
    }

    /// The left side of `in`. A person may see the parents of only what the request names.
    #[inline]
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

    #[inline]
    fn known_above(&self, item: EntityId) -> Option<&Nodes> {
        let (asking, walked) = (&self.solver.asking, self.walked);
        match item {
            _ if !self.sees_as_walked() => None,
            _ if item == asking.subject => Some(&asking.above_subject),
            _ if item == asking.resource => Some(&walked.above_resource),
            _ => Some(&walked.above_purpose).filter(|above| above.iter().next() == Some(item)),
        }
    }
}
