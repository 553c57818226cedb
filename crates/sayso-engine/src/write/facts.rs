//! Asserting and retracting the controller's facts.

use sayso_lang::check::cycle_problem;
use sayso_lang::value::Entity;
use sayso_lang::vocabulary::{AttributeId, PurposeId, Vocabulary};
use sayso_lang::{Fact, Problem};
use smallvec::SmallVec;

use super::Undo;
use crate::Engine;
use crate::store::{Datum, EntityId, Intern, Row, Values};

impl Datum {
    /// `None` if the fact does not fit the vocabulary.
    pub fn of(fact: &Fact, pool: &mut impl Intern, vocabulary: &Vocabulary) -> Option<Self> {
        Some(match fact {
            Fact::Edge { child, parent } => {
                Self::Edge(pool.entity(child, vocabulary)?, pool.entity(parent, vocabulary)?)
            }
            Fact::About { resource, person } => {
                Self::About(pool.entity(resource, vocabulary)?, pool.entity(person, vocabulary)?)
            }
            Fact::Attribute { entity, name, value } => Self::Attribute(
                pool.entity(entity, vocabulary)?,
                vocabulary.attribute_id(name)?,
                pool.value(value, vocabulary)?,
            ),
            Fact::Row { relation, values, purpose } => {
                let row = values
                    .iter()
                    .map(|value| pool.value(value, vocabulary))
                    .collect::<Option<_>>()?;
                let purpose =
                    purpose.as_ref().map(|name| vocabulary.purpose_id(name)).transpose().ok()?;
                Self::Row(
                    vocabulary.relation_id(relation).ok()?,
                    row,
                    purpose.filter(|&id| id != PurposeId::ANY),
                )
            }
        })
    }

    /// The entities that it names, inside lists too.
    fn entities(&self, values: &Values<'_>) -> SmallVec<[EntityId; 8]> {
        let mut pending = match *self {
            Self::Edge(a, b) | Self::About(a, b) => Row::from_slice(&[a.into(), b.into()]),
            Self::Attribute(entity, _, value) => Row::from_slice(&[entity.into(), value]),
            Self::Row(_, ref row, _) | Self::Said(_, _, ref row) => Row::from_slice(row),
            Self::Known(entity) => Row::from_slice(&[entity.into()]),
        };
        let mut entities = SmallVec::new();
        while let Some(value) = pending.pop() {
            match value.entity() {
                Some(entity) => entities.push(entity),
                None => pending.extend_from_slice(values.list(value).unwrap_or_default()),
            }
        }
        entities
    }
}

impl Engine {
    pub(crate) fn intern(&mut self, entity: &Entity) -> Result<EntityId, Problem> {
        self.store
            .pool
            .entity(entity, &self.vocabulary)
            .ok_or_else(|| Problem::new(format!("the type of `{entity}` is not declared")))
    }

    /// Does nothing if the datum is that way already.
    pub(crate) fn ensure(&mut self, datum: Datum, present: bool, undo: &mut Vec<Undo>) {
        if self.store.holds(&datum) != present {
            self.set(&datum, present);
            undo.push(Undo::Datum(datum, !present));
        }
    }

    pub(super) fn assert(&mut self, fact: &Fact, undo: &mut Vec<Undo>) -> Result<(), Problem> {
        let datum = Datum::of(fact, &mut self.store.pool, &self.vocabulary);
        let datum =
            datum.ok_or_else(|| Problem::new("it does not fit the policy's declarations"))?;
        match datum {
            Datum::Edge(child, parent) => self.check_acyclic(child, parent)?,
            Datum::Attribute(entity, AttributeId::CREATOR, _)
                if self.lineage.graph.object(entity).version.is_some() =>
            {
                return Err(Problem::new("the creator of a derived object is whoever derived it"));
            }
            Datum::Attribute(entity, name, value) => {
                if let Some(old) = self.store.attribute(entity, name).filter(|&old| old != value) {
                    let old = Datum::Attribute(entity, name, old);
                    self.note_replaced(&old, undo);
                    self.ensure(old, false, undo);
                }
            }
            _ => {}
        }
        for entity in datum.entities(&Values::over(&self.store.pool)) {
            self.ensure(Datum::Known(entity), true, undo);
        }
        self.note_asserted(&datum, undo);
        self.ensure(datum, true, undo);
        Ok(())
    }

    fn check_acyclic(&self, child: EntityId, parent: EntityId) -> Result<(), Problem> {
        // Nothing is under a leaf, so a long chain is cheap to build from either end.
        if child != parent && !self.store.may_have_children(child) {
            return Ok(());
        }
        let Some(path) = self.store.hierarchy().path(&[parent], child) else { return Ok(()) };
        let values = Values::over(&self.store.pool);
        Err(cycle_problem(
            [child].into_iter().chain(path).map(|node| values.name(node).to_string()).collect(),
        ))
    }

    pub(super) fn retract(&mut self, fact: &Fact, undo: &mut Vec<Undo>) {
        if let Some(datum) = Datum::of(fact, &mut Values::over(&self.store.pool), &self.vocabulary)
        {
            self.note_retracted(&datum, undo);
            self.ensure(datum, false, undo);
        }
    }
}
