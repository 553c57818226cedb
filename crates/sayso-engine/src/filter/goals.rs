//! The rows on which a condition holds. It follows the solver step by step, and leaves to it
//! every goal that does not read the row.

use sayso_lang::ast::Comparison;
use sayso_lang::condition::{Condition, Goal, Literal, Speaker, Term, leaves};

use super::compare::Class;
use super::formula::{FALSE, Formula, TRUE};
use super::terms::Symbol;
use super::{ID, Planner, Stuck};
use crate::budget;
use crate::solve::{Bindings, Mode, Scope, any, with_stack};
use crate::store::Val;

/// The variables bound so far.
#[derive(Clone, Default)]
pub struct Env {
    /// One that is bound to a symbol has a stand-in here.
    pub bindings: Bindings,
    symbols: Vec<(u8, Symbol)>,
}

impl Env {
    pub fn symbol(&self, slot: u8) -> Option<&Symbol> {
        self.symbols.iter().find(|each| each.0 == slot).map(|each| &each.1)
    }

    pub fn with(&self, slot: u8, symbol: &Symbol) -> Self {
        let mut env = self.clone();
        if let Symbol::Known(value) = symbol {
            env.bindings.bind(slot, *value);
        } else {
            env.bindings.bind(slot, Val::bool(false));
            env.symbols.push((slot, symbol.clone()));
        }
        env
    }
}

/// Each way to satisfy a literal, with the rows on which it does.
pub type Solutions = Vec<(Formula, Env)>;

/// The order in which goals that read the row are tried: those that only name a column, those
/// that list stored rows, and those that would have to list a column.
const AT_ONCE: usize = 1;
const LISTING: usize = 1 << 30;
const LAST: usize = usize::MAX;

impl<'e> Planner<'e> {
    pub(super) fn holds(&mut self, condition: &'e Condition, scope: Scope<'e>) -> Formula {
        let agenda: Vec<_> = condition.goals.iter().collect();
        if self.row != Symbol::Cell(ID) {
            return self.solve(&agenda, scope, &Env::default(), None);
        }
        // People who say the same share one program, and mostly one result.
        let speaker = scope.voice.speaker.filter(|_| is_personal(condition));
        let address = std::ptr::from_ref(condition).addr();
        let key = (address, speaker, scope.purpose, scope.mode == Mode::True);
        if let Some(&rows) = self.kept.conditions.get(&key) {
            return rows;
        }
        let rows = self.solve(&agenda, scope, &Env::default(), None);
        self.kept.conditions.insert(key, rows);
        rows
    }

    /// The rows on which the goals have a solution; with `lacking`, one in which one of those
    /// terms is no entity.
    pub(super) fn solve(
        &mut self,
        goals: &[&'e Goal],
        scope: Scope<'e>,
        env: &Env,
        lacking: Option<&[&Term]>,
    ) -> Formula {
        if self.depth == budget::DEPTH {
            return self.opaque(Stuck::BUDGET);
        }
        self.depth += 1;
        let solved = with_stack(|| self.solve_one_level(goals, scope, env, lacking));
        self.depth -= 1;
        solved.unwrap_or_else(|stuck| self.opaque(stuck))
    }

    fn solve_one_level(
        &mut self,
        goals: &[&'e Goal],
        scope: Scope<'e>,
        env: &Env,
        lacking: Option<&[&Term]>,
    ) -> Result<Formula, Stuck> {
        self.spend(1 + goals.len())?;
        let favourable = self.decider.solver.favourable;
        let (mut tests, mut agenda) = (Vec::new(), Vec::new());
        for &goal in goals {
            if goal.reads_context && favourable {
                tests.push((scope.mode == Mode::True).into());
            } else if env.bindings.cover(goal.shared) {
                tests
                    .push(self.passes(goal, scope, env).unwrap_or_else(|stuck| self.opaque(stuck)));
            } else {
                agenda.push(goal);
            }
            if tests.last() == Some(&FALSE) {
                return Ok(FALSE);
            }
        }
        let costs = agenda.iter().enumerate();
        let cheapest = costs
            .filter_map(|(position, goal)| Some((self.cost(goal, scope, env)?, position)))
            .min();
        let rest = match (cheapest, lacking) {
            (Some((_, position)), _) => {
                let goal = agenda.remove(position);
                self.branch(goal, &agenda, scope, env, lacking)
                    .unwrap_or_else(|stuck| self.opaque(stuck))
            }
            _ if !agenda.is_empty() && scope.mode == Mode::True && !favourable => FALSE,
            (None, Some(terms)) => self.lacks_party(terms, scope, env)?,
            (None, None) => TRUE,
        };
        Ok(self.formulas.all(tests.into_iter().chain([rest])))
    }

    fn branch(
        &mut self,
        goal: &'e Goal,
        rest: &[&'e Goal],
        scope: Scope<'e>,
        env: &Env,
        lacking: Option<&[&Term]>,
    ) -> Result<Formula, Stuck> {
        let mut options = Vec::new();
        if let Literal::Either(branches) = &goal.literal {
            for branch in branches {
                let goals: Vec<_> = branch.iter().chain(rest.iter().copied()).collect();
                options.push(self.solve(&goals, scope, env, lacking));
            }
            return Ok(self.formulas.any(options));
        }
        for (rows, env) in self.solutions(&goal.literal, scope, env)? {
            self.spend(1)?;
            let solved = self.solve(rest, scope, &env, lacking);
            match self.formulas.both(rows, solved) {
                TRUE => return Ok(TRUE),
                option => options.push(option),
            }
        }
        Ok(self.formulas.any(options))
    }

    /// `None` if the goal must wait for variables.
    fn cost(&mut self, goal: &Goal, scope: Scope<'e>, env: &Env) -> Option<usize> {
        let is_either = matches!(goal.literal, Literal::Either(_));
        if !is_either && !self.touches_row(&goal.literal, env) {
            return self.decider.solver.estimate(goal, scope, &env.bindings, false);
        }
        self.decider.solver.estimate(goal, scope, &env.bindings, true)?;
        Some(match &goal.literal {
            Literal::Compare(_, Comparison::Equal, _) => AT_ONCE,
            Literal::Either(_) => LAST - 1,
            Literal::In { .. } | Literal::About(..) => {
                LAST - usize::from(self.lists_no_column(goal, scope, env))
            }
            _ => LISTING,
        })
    }

    fn lists_no_column(&mut self, goal: &Goal, scope: Scope<'e>, env: &Env) -> bool {
        match &goal.literal {
            Literal::In { group, .. } if env.bindings.settle(group) => {
                self.cases(group, scope, env).is_ok_and(|cases| {
                    cases.iter().all(|case| !matches!(case.1, Ok(Symbol::Items(_))))
                })
            }
            _ => self.layout.links().all(|input| !self.layout.columns[input].is_list),
        }
    }

    fn touches_row(&self, literal: &Literal, env: &Env) -> bool {
        let reads_links = match literal {
            Literal::In { .. } | Literal::Quorum { .. } => !self.layout.parents.is_empty(),
            Literal::About(..) => self.layout.links().next().is_some(),
            Literal::Known(slot, _) => env.symbol(*slot).is_some(),
            _ => false,
        };
        reads_links || literal.terms().into_iter().any(|term| self.reads_row(term, env))
    }

    fn passes(&mut self, goal: &'e Goal, scope: Scope<'e>, env: &Env) -> Result<Formula, Stuck> {
        if let Literal::Either(_) = goal.literal {
            return self.branch(goal, &[], scope, env, None);
        }
        if !self.touches_row(&goal.literal, env) {
            return Ok(self.ask(|solver| solver.passes(goal, scope, &env.bindings))?.into());
        }
        let scope = if goal.negated { scope.flipped() } else { scope };
        // Saying where it is false leaves out all the ways of being unknown.
        let sign = |rows: Formula| if scope.mode == Mode::NotFalse { !rows } else { rows };
        let mut options = Vec::new();
        for (rows, solutions) in self.outcomes(&goal.literal, scope, env, true)? {
            let satisfied = self.formulas.any(solutions.into_iter().map(|each| each.0));
            options.push(self.formulas.both(rows, sign(satisfied)));
        }
        let satisfied = sign(self.formulas.any(options));
        Ok(if goal.negated { !satisfied } else { satisfied })
    }

    fn solutions(
        &mut self,
        literal: &'e Literal,
        scope: Scope<'e>,
        env: &Env,
    ) -> Result<Solutions, Stuck> {
        if self.touches_row(literal, env) {
            let outcomes = self.outcomes(literal, scope, env, false)?;
            return Ok(self.flattened(outcomes));
        }
        let mut solutions = Vec::new();
        self.ask(|solver| {
            any(solver.each_way(literal, scope, &env.bindings, &mut |_, bindings| {
                solutions
                    .push((TRUE, Env { bindings: bindings.clone(), symbols: env.symbols.clone() }));
                Ok(())
            }))
        })?;
        Ok(solutions)
    }

    pub(super) fn flattened(&mut self, outcomes: Vec<(Formula, Solutions)>) -> Solutions {
        let all = outcomes
            .into_iter()
            .flat_map(|(rows, inner)| inner.into_iter().map(move |each| (rows, each)));
        let all = all.map(|(rows, (among, env))| (self.formulas.both(rows, among), env));
        all.filter(|each| each.0 != FALSE).collect()
    }

    fn lacks_party(
        &mut self,
        terms: &[&Term],
        scope: Scope<'e>,
        env: &Env,
    ) -> Result<Formula, Stuck> {
        let nobody = Symbol::from(self.engine().store.nobody);
        let mut each = Vec::new();
        for term in terms {
            let mut cases = self.cases(term, scope, env)?;
            cases.retain(|case| {
                case.1
                    .as_ref()
                    .is_ok_and(|party| self.class(party) == Class::Entity && *party != nobody)
            });
            each.push(self.formulas.any(cases.into_iter().map(|case| case.0)));
        }
        Ok(!self.formulas.all(each))
    }
}

/// Whether it can mean one thing from one speaker and another from the next.
fn is_personal(condition: &Condition) -> bool {
    leaves(&condition.goals).into_iter().any(|goal| {
        let mut is_personal = matches!(goal.literal, Literal::Atom(Speaker::Own, _));
        for term in goal.literal.terms() {
            term.visit(&mut |term| is_personal |= *term == Term::Me);
        }
        is_personal
    })
}
