//! `never`: a write is refused if it gives the condition a binding that it did not have.

use sayso_lang::condition::Term;
use sayso_lang::program::Constraint;
use sayso_lang::value::{Time, Value, spelling};
use sayso_lang::vocabulary::PurposeId;
use sayso_lang::{Diagnostic, Problem};

use super::{Attempt, Refusal, Undo};
use crate::budget::{self, Exhausted};
use crate::solve::{Scope, Solver, any};
use crate::store::Row;
use crate::{Engine, IndexSet};

/// Values of a constraint's variables that make its condition true.
type Witnesses = Result<IndexSet<Vec<Value>>, Exhausted>;

impl Engine {
    /// Undoes the change, which has just been attempted, if it breaks a `never`.
    pub(super) fn uphold_constraints(
        &mut self,
        now: Time,
        change: Attempt<'_>,
        undo: Vec<Undo>,
    ) -> Result<Vec<Undo>, Refusal> {
        let program = self.controller.program.clone();
        let after = program.constraints.iter().zip(&self.maintenance.breaches).map(
            |(constraint, suspects)| {
                (constraint, suspects.is_some(), self.witnesses(constraint, suspects.as_ref(), now))
            },
        );
        let broken: Vec<_> =
            after.filter(|(.., after)| !after.as_ref().is_ok_and(IndexSet::is_empty)).collect();
        if broken.is_empty() {
            return Ok(undo);
        }
        self.roll_back(undo);
        for (constraint, was_false, after) in broken {
            // One that the clock has made true must not block every write, a withdrawal least of all.
            let before = if was_false {
                Ok(IndexSet::default())
            } else {
                self.witnesses(constraint, None, now)
            };
            if let Some(how) = breach(constraint, after.and_then(|after| Ok(&after - &before?))) {
                let description = spelling::quoted(&constraint.description);
                return Err(Refusal::Constraint(format!(
                    "it would break `never {description}` at {}{how}",
                    constraint.place
                )));
            }
        }
        self.attempt(change)
    }

    /// The position of each `never` that is true, and how, as the end of a sentence.
    pub(crate) fn breaches(&self, now: Time) -> impl Iterator<Item = (usize, String)> {
        let all = self.controller.program.constraints.iter().enumerate();
        all.filter_map(move |(position, constraint)| {
            Some((position, breach(constraint, self.witnesses(constraint, None, now))?))
        })
    }

    pub(crate) fn broken_constraints(&self, now: Time) -> impl Iterator<Item = Diagnostic> {
        self.breaches(now).map(|(position, how)| {
            let constraint = &self.controller.program.constraints[position];
            let problem = Problem::new(format!(
                "the policy's own facts break `never {}`{how}",
                spelling::quoted(&constraint.description)
            ));
            constraint.place.report(problem.hint("change the facts, or narrow the condition"))
        })
    }

    /// Tries only `suspects` if there are such, and otherwise everything under every purpose.
    fn witnesses(
        &self,
        constraint: &Constraint,
        suspects: Option<&IndexSet<Row>>,
        now: Time,
    ) -> Witnesses {
        let mut solver = Solver::new(self, now, budget::QUERY);
        let mut witnesses = IndexSet::default();
        for purpose in self.purposes() {
            let mut scope = Scope::of_rule(self.controller(), purpose);
            scope.permitted_for = Some(PurposeId::ANY);
            let seeds = match suspects {
                Some(rows) => rows
                    .iter()
                    .filter_map(|row| solver.enter(&constraint.witness, row, scope))
                    .collect(),
                None => vec![Default::default()],
            };
            for seed in seeds {
                any(solver.each_solution(
                    &constraint.condition.goals,
                    scope,
                    &seed,
                    &mut |solver, bindings| {
                        let row =
                            solver.row(&constraint.witness, scope, bindings).unwrap_or_default();
                        witnesses.insert(
                            row.iter().filter_map(|&value| solver.values.export(value)).collect(),
                        );
                        Ok(solver.spend(10 * budget::KEEPING as usize)?)
                    },
                ))?;
            }
            if !solver.purpose_mattered {
                break;
            }
        }
        Ok(witnesses)
    }
}

/// How the constraint is broken, as the end of a sentence; `None` if it is not.
fn breach(constraint: &Constraint, witnesses: Witnesses) -> Option<String> {
    let Ok(witnesses) = witnesses else {
        return Some(format!(", as far as can be told: {Exhausted}"));
    };
    let names = constraint.witness.iter().filter_map(|term| match term {
        Term::Variable(slot) => constraint.condition.variable_names.get(usize::from(*slot)),
        _ => None,
    });
    let bindings = spelling::joined(
        names.zip(witnesses.first()?).map(|(name, value)| format!("{name} = {value}")),
        ", ",
    );
    Some(if bindings.is_empty() { bindings } else { format!(", with {bindings}") })
}
