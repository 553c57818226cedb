//! The controller's stored facts and edges, as proofs read them.

use std::cell::RefCell;

use foldhash::HashSet;
use sayso_grants::{OutOfBudget, World};
use sayso_lang::value::{Entity, Time, Value};
use sayso_lang::vocabulary::PurposeId;

use crate::Engine;
use crate::budget::{self, Exhausted};
use crate::solve::Solver;
use crate::store::{EntityId, Intern, Nodes, Row, Val};

pub(super) struct Facts<'s, 'e> {
    solver: RefCell<&'s mut Solver<'e>>,
    /// A row counts if it holds under all of these.
    purposes: &'s [PurposeId],
}

impl<'s, 'e> Facts<'s, 'e> {
    pub fn new(solver: &'s mut Solver<'e>, purposes: &'s [PurposeId]) -> Self {
        Self { solver: RefCell::new(solver), purposes }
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
        let mut under = |purpose| {
            solver.rows_like(None, relation, &pattern, purpose).map_err(|Exhausted| OutOfBudget)
        };
        let (&first, others) = self.purposes.split_first().unwrap_or((&PurposeId::ANY, &[]));
        let mut rows = under(first)?;
        for &purpose in others {
            let also: HashSet<_> = under(purpose)?.into_iter().collect();
            rows.retain(|row| also.contains(row));
        }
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
    /// The facts as they are now, under all of `purposes`. `None`, or no purpose, is the unnamed one.
    pub fn with_world<T>(
        &self,
        now: Time,
        purposes: &[Option<&str>],
        work: impl FnOnce(&dyn World) -> T,
    ) -> T {
        let id = |name: Option<&str>| self.vocabulary.purpose_id(name?).ok();
        let mut purposes: Vec<_> =
            purposes.iter().map(|&name| id(name).unwrap_or(PurposeId::ANY)).collect();
        purposes.sort_unstable_by_key(|purpose| purpose.0);
        purposes.dedup();
        work(&Facts::new(&mut Solver::new(self, now, budget::CONTROLLER), &purposes))
    }
}
