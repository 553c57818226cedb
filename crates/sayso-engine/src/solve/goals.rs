//! A backtracking join that picks the cheapest goal at each step.

use sayso_lang::condition::{Condition, Goal, Literal};
use smallvec::SmallVec;

use super::{Bindings, Mode, Scope, Solver, with_stack};
use crate::budget::{self, Exhausted};

/// Why a search ended before it had tried everything.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    Found,
    Exhausted,
}

impl From<Exhausted> for Stop {
    fn from(_: Exhausted) -> Self {
        Self::Exhausted
    }
}

pub type Flow = Result<(), Stop>;
/// Called with each solution.
pub type Found<'f, 'e> = &'f mut dyn FnMut(&mut Solver<'e>, &Bindings) -> Flow;
type Agenda<'e> = SmallVec<[&'e Goal; 8]>;

/// Whether a search that stops at its first solution had one.
pub fn any(flow: Flow) -> Result<bool, Exhausted> {
    match flow {
        Ok(()) => Ok(false),
        Err(Stop::Found) => Ok(true),
        Err(Stop::Exhausted) => Err(Exhausted),
    }
}

/// A point in a search: whose condition it is, what is bound so far, and who takes each solution.
pub(super) struct Branch<'b, 'e> {
    pub scope: Scope<'e>,
    pub bindings: &'b Bindings,
    found: Found<'b, 'e>,
}

impl<'b, 'e> Branch<'b, 'e> {
    pub fn new(scope: Scope<'e>, bindings: &'b Bindings, found: Found<'b, 'e>) -> Self {
        Self { scope, bindings, found }
    }

    /// The same search, with more bound.
    pub fn with<'c>(&'c mut self, bindings: &'c Bindings) -> Branch<'c, 'e> {
        Branch { scope: self.scope, bindings, found: &mut *self.found }
    }
}

impl<'e> Solver<'e> {
    pub fn holds(&mut self, condition: &'e Condition, scope: Scope<'e>) -> Result<bool, Exhausted> {
        self.satisfiable(&condition.goals, scope, &Bindings::default())
    }

    pub fn satisfiable(
        &mut self,
        goals: &'e [Goal],
        scope: Scope<'e>,
        bindings: &Bindings,
    ) -> Result<bool, Exhausted> {
        let scope = Scope { answering: None, ..scope };
        any(self.each_solution(goals, scope, bindings, &mut |_, _| Err(Stop::Found)))
    }

    pub fn passes(
        &mut self,
        goal: &'e Goal,
        scope: Scope<'e>,
        bindings: &Bindings,
    ) -> Result<bool, Exhausted> {
        let scope = Scope { answering: None, ..if goal.negated { scope.flipped() } else { scope } };
        let search = self.each_way(&goal.literal, scope, bindings, &mut |_, _| Err(Stop::Found));
        Ok(any(search)? != goal.negated)
    }

    pub fn each_solution(
        &mut self,
        goals: &'e [Goal],
        scope: Scope<'e>,
        bindings: &Bindings,
        found: Found<'_, 'e>,
    ) -> Flow {
        self.solve(&mut goals.iter(), &mut Branch::new(scope, bindings, found))
    }

    /// Like [`Self::each_solution`] for one literal, but it binds the literal's own variables too.
    pub fn each_way(
        &mut self,
        literal: &'e Literal,
        scope: Scope<'e>,
        bindings: &Bindings,
        found: Found<'_, 'e>,
    ) -> Flow {
        self.enumerate(literal, &[], &mut Branch::new(scope, bindings, found))
    }

    pub(super) fn pass_if(&mut self, holds: bool, branch: &mut Branch<'_, 'e>) -> Flow {
        if holds { (branch.found)(self, branch.bindings) } else { Ok(()) }
    }

    pub(super) fn pass_unknown(&mut self, branch: &mut Branch<'_, 'e>) -> Flow {
        self.pass_if(branch.scope.mode == Mode::NotFalse, branch)
    }

    pub(super) fn solve(
        &mut self,
        goals: &mut dyn Iterator<Item = &'e Goal>,
        branch: &mut Branch<'_, 'e>,
    ) -> Flow {
        if self.depth == budget::DEPTH {
            return Err(Stop::Exhausted);
        }
        self.depth += 1;
        let flow = with_stack(|| self.solve_one_level(goals, branch));
        self.depth -= 1;
        flow
    }

    /// Runs every goal that is now a test, then branches on the cheapest of the others.
    fn solve_one_level(
        &mut self,
        goals: &mut dyn Iterator<Item = &'e Goal>,
        branch: &mut Branch<'_, 'e>,
    ) -> Flow {
        let Branch { scope, bindings, .. } = *branch;
        let mut agenda = Agenda::new();
        for goal in goals {
            self.spend(1)?;
            if goal.reads_context && self.favourable {
                if scope.mode == Mode::NotFalse {
                    return Ok(());
                }
            } else if !bindings.cover(goal.shared) || self.must_wait(goal, scope) {
                agenda.push(goal);
            } else if !self.passes(goal, scope, bindings)? {
                return Ok(());
            }
        }
        self.spend(agenda.len())?;
        let costs = agenda.iter().enumerate().filter_map(|(position, goal)| {
            Some((self.estimate(goal, scope, bindings, agenda.len() == 1)?, position))
        });
        let Some((_, cheapest)) = costs.min() else {
            // What is left waits for variables that only an unknown goal, or the context, would have bound.
            let passes = agenda.is_empty() || scope.mode == Mode::NotFalse || self.favourable;
            return self.pass_if(passes, branch);
        };
        let goal = agenda.remove(cheapest);
        let rest = || agenda.iter().copied();
        match &goal.literal {
            Literal::Either(options) => options
                .iter()
                .try_for_each(|option| self.solve(&mut option.iter().chain(rest()), branch)),
            literal => {
                let mut solve_rest = |solver: &mut Self, bindings: &Bindings| {
                    solver.solve(&mut rest(), &mut branch.with(bindings))
                };
                self.enumerate(literal, &agenda, &mut Branch::new(scope, bindings, &mut solve_rest))
            }
        }
    }
}
