//! The rows that the controller's rules give in the state as it is.

use sayso_lang::value::Value;
use sayso_lang::vocabulary::{PurposeId, RelationId};

use super::watch::Owner;
use crate::budget::{self, Exhausted};
use crate::solve::{Bindings, Scope, Solver, any};
use crate::store::{Row, Val};

/// Rows, and the same by name if some value in them is not yet in the engine's pool.
pub(super) type Heads = (Vec<Row>, Option<Vec<Vec<Value>>>);

impl<'e> Solver<'e> {
    pub(super) fn heads(
        &mut self,
        owner: Owner,
        seeds: impl FnOnce(&mut Self) -> Result<Vec<Bindings>, Exhausted>,
    ) -> Result<Heads, Exhausted> {
        let scope = Scope::of_rule(self.engine.controller(), PurposeId::ANY);
        let program = &*scope.voice.loaded.program;
        let (body, head) = owner.parts(program);
        let mut heads = Vec::new();
        for seed in seeds(self)? {
            any(self.each_solution(&body.goals, scope, &seed, &mut |solver, bindings| {
                heads.extend(match owner {
                    Owner::Rule(position) => {
                        solver.head_row(&program.rules[position], scope, bindings)
                    }
                    Owner::Constraint(_) => solver.row(head, scope, bindings),
                });
                Ok(solver.spend(budget::KEEPING as usize)?)
            }))?;
        }
        let by_name =
            |row: &Row| row.iter().filter_map(|&value| self.values.export(value)).collect();
        let new_values = (!self.values.are_shared()).then(|| heads.iter().map(by_name).collect());
        Ok((heads, new_values))
    }

    pub(super) fn derives(&mut self, relation: RelationId, row: &[Val]) -> Result<bool, Exhausted> {
        let scope = Scope::of_rule(self.engine.controller(), PurposeId::ANY);
        for rule in scope.voice.loaded.rules_for(relation) {
            if let Some(bindings) = self.enter(&rule.head, row, scope)
                && self.satisfiable(&rule.body.goals, scope, &bindings)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
