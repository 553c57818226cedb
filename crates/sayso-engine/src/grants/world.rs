//! The controller's stored facts and edges, as proofs read them.

use std::cell::RefCell;

use sayso_grants::{OutOfBudget, World};
use sayso_lang::value::{Entity, Time, Value};
use sayso_lang::vocabulary::PurposeId;

use crate::Engine;
use crate::budget::{self, Exhausted};
use crate::solve::Solver;
use crate::store::{EntityId, Intern, Nodes, Row, Val};

pub(super) struct Facts<'s, 'e> {
    solver: RefCell<&'s mut Solver<'e>>,
    /// Which rows marked `for` count.
    purpose: PurposeId,
}

impl<'s, 'e> Facts<'s, 'e> {
    pub fn new(solver: &'s mut Solver<'e>, purpose: PurposeId) -> Self {
        Self { solver: RefCell::new(solver), purpose }
    }

    fn walk(
        &self,
        start: &Entity,
        walk: fn(&mut Solver<'e>, EntityId) -> Result<Nodes, Exhausted>,
    ) -> Result<Vec<Entity>, OutOfBudget> {
        let solver = &mut **self.solver.borrow_mut();
        let Some(start) = solver.values.entity(start, &solver.engine.vocabulary) else {
            return Ok(Vec::new());
        };
        let nodes = walk(solver, start).map_err(|Exhausted| OutOfBudget)?;
        Ok(nodes.iter().map(|node| solver.values.name(node)).collect())
    }
}

impl World for Facts<'_, '_> {
    fn rows(
        &self,
        relation: &str,
        pattern: &[Option<Value>],
    ) -> Result<Vec<Vec<Value>>, OutOfBudget> {
        let solver = &mut **self.solver.borrow_mut();
        let vocabulary = &solver.engine.vocabulary;
        let relation = vocabulary
            .relation_id(relation)
            .ok()
            .filter(|id| vocabulary.relations[id.index()].columns.len() == pattern.len());
        let pattern = pattern.iter().map(|value| {
            value.as_ref().map_or(Some(Val::FREE), |value| solver.values.value(value, vocabulary))
        });
        let (Some(relation), Some(pattern)) = (relation, pattern.collect::<Option<Row>>()) else {
            return Ok(Vec::new());
        };
        let rows = solver
            .rows_like(None, relation, &pattern, self.purpose)
            .map_err(|Exhausted| OutOfBudget)?;
        Ok(rows
            .iter()
            .filter_map(|row| row.iter().map(|&value| solver.values.export(value)).collect())
            .collect())
    }

    fn above(&self, entity: &Entity) -> Result<Vec<Entity>, OutOfBudget> {
        self.walk(entity, |solver, start| solver.above_as_seen(start, false))
    }

    fn below(&self, entity: &Entity) -> Result<Vec<Entity>, OutOfBudget> {
        self.walk(entity, |solver, start| solver.below(&[start], false))
    }
}

impl Engine {
    /// The facts as they are now, under a purpose or under the unnamed one.
    pub fn with_world<T>(
        &self,
        now: Time,
        purpose: Option<&str>,
        work: impl FnOnce(&dyn World) -> T,
    ) -> T {
        let purpose = purpose
            .and_then(|name| self.vocabulary.purpose_id(name).ok())
            .unwrap_or(PurposeId::ANY);
        work(&Facts::new(&mut Solver::new(self, now, budget::CONTROLLER), purpose))
    }
}
