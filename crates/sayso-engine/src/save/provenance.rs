//! Which facts are only the policy files' word, so that new files never undo a write.

use foldhash::HashSet;
use sayso_lang::Fact;

use crate::store::{Datum, Values};
use crate::write::Undo;
use crate::{Engine, IndexSet};

/// Kept only by an engine that was restored, since no other is ever saved.
#[derive(Default)]
pub struct Provenance {
    pub(super) is_kept: bool,
    /// What holds only because the files say so.
    pub(super) filed: HashSet<Datum>,
    /// What a write took away, which no file brings back. It need not fit the policy.
    pub(super) withdrawn: IndexSet<Fact>,
}

pub enum ProvenanceUndo {
    Unfiled(Datum),
    Withdrawn,
}

impl Provenance {
    pub fn undo(&mut self, step: ProvenanceUndo) {
        match step {
            ProvenanceUndo::Unfiled(datum) => _ = self.filed.insert(datum),
            ProvenanceUndo::Withdrawn => _ = self.withdrawn.pop(),
        }
    }
}

impl Engine {
    /// Gives whether only the files had stated it until now.
    pub(crate) fn note_asserted(&mut self, datum: &Datum, undo: &mut Vec<Undo>) -> bool {
        let filed = self.provenance.filed.take(datum);
        filed
            .map(|datum| undo.push(Undo::Provenance(Box::new(ProvenanceUndo::Unfiled(datum)))))
            .is_some()
    }

    pub(crate) fn note_replaced(&mut self, old: &Datum, undo: &mut Vec<Undo>) {
        if self.provenance.filed.contains(old) {
            self.note_retracted(old, undo);
        }
    }

    /// Call it while the datum still holds.
    pub(crate) fn note_retracted(&mut self, datum: &Datum, undo: &mut Vec<Undo>) {
        if !self.provenance.is_kept || !self.store.holds(datum) {
            return;
        }
        self.note_asserted(datum, undo);
        if self.fact_of(datum).is_some_and(|fact| self.provenance.withdrawn.insert(fact)) {
            undo.push(Undo::Provenance(Box::new(ProvenanceUndo::Withdrawn)));
        }
    }

    /// `None` for what no write can state.
    pub(super) fn fact_of(&self, datum: &Datum) -> Option<Fact> {
        let (values, vocabulary) = (Values::over(&self.store.pool), &self.vocabulary);
        Some(match *datum {
            Datum::Edge(child, parent) => {
                Fact::Edge { child: values.name(child), parent: values.name(parent) }
            }
            Datum::About(resource, person) => {
                Fact::About { resource: values.name(resource), person: values.name(person) }
            }
            Datum::Attribute(entity, name, value) => Fact::Attribute {
                entity: values.name(entity),
                name: vocabulary.attribute_name(name).into(),
                value: values.export(value)?,
            },
            Datum::Row(relation, ref row, purpose) => Fact::Row {
                relation: vocabulary.relations.get_index(relation.index())?.0.clone(),
                values: row.iter().map(|&value| values.export(value)).collect::<Option<_>>()?,
                purpose: purpose.map(|id| vocabulary.purpose_name(id).into()),
            },
            Datum::Known(_) | Datum::Said(..) => return None,
        })
    }
}
