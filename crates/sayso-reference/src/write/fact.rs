//! Asserting and retracting one fact.

use std::collections::BTreeSet;

use sayso_lang::ast::{Atom, Change, Fact, Record, Spanned, Term};
use sayso_lang::value::{Entity, Value};

use crate::condition::constant;
use crate::refusal::require;
use crate::syntax::{self, nodes};
use crate::vocabulary::{fits, row_fits};
use crate::world::{Row, Speaker, StoredRow};
use crate::{Refusal, World};

impl World {
    pub(super) fn change_fact(
        &mut self,
        speaker: &Speaker,
        change: Change,
        fact: &Fact,
    ) -> Result<(), Refusal> {
        match fact {
            Fact::Edge { children, parents } => {
                for edge in self.pairs(children, parents)? {
                    let is_declared =
                        |end: &Entity| ["action", "purpose"].contains(&end.type_name());
                    require(!is_declared(&edge.0) && !is_declared(&edge.1), Refusal::IllFormed)?;
                    apply(change, &mut self.edges, edge);
                }
            }
            Fact::About { resources, people } => {
                for pair in self.pairs(resources, people)? {
                    apply(change, &mut self.about, pair);
                }
            }
            Fact::Values { entity, record } => {
                self.change_attributes(change, &entity.node, record)?
            }
            Fact::Row(atom) => {
                let row = self.stored_row(speaker, atom)?;
                apply(change, &mut self.said_mut(speaker).rows, row);
            }
        }
        Ok(())
    }

    fn change_attributes(
        &mut self,
        change: Change,
        entity: &Term,
        record: &Record,
    ) -> Result<(), Refusal> {
        let entity = self.entity(entity)?;
        for (name, term) in record {
            let value = constant(&term.node, None)?;
            let declared =
                self.vocabulary.attribute(&entity, &name.node).ok_or(Refusal::IllFormed)?;
            require(fits(&value, &declared.value_type.node), Refusal::IllFormed)?;
            let key = (entity.clone(), name.node.clone());
            if change == Change::Assert {
                self.attributes.insert(key, value);
            } else if self.attributes.get(&key) == Some(&value) {
                self.attributes.remove(&key);
            }
        }
        Ok(())
    }

    fn stored_row(&self, speaker: &Speaker, atom: &Atom) -> Result<StoredRow, Refusal> {
        let values = nodes(&atom.arguments).map(|term| constant(term, speaker.entity()));
        let row = values.collect::<Result<Row, _>>()?;
        let relation = self.declaration(speaker, &atom.relation.node).ok_or(Refusal::IllFormed)?;
        let mark = syntax::mark_of(atom);
        let is_declared = mark.iter().all(|mark| self.vocabulary.purposes.contains(mark));
        require(row_fits(&row, relation) && is_declared, Refusal::IllFormed)?;
        Ok(StoredRow { relation: atom.relation.node.clone(), row, mark })
    }

    fn entity(&self, term: &Term) -> Result<Entity, Refusal> {
        match constant(term, None)? {
            Value::Entity(entity) if self.vocabulary.knows_type_of(&entity) => Ok(entity),
            _ => Err(Refusal::IllFormed),
        }
    }

    /// Each on the left with each on the right.
    fn pairs(
        &self,
        left: &[Spanned<Term>],
        right: &[Spanned<Term>],
    ) -> Result<Vec<(Entity, Entity)>, Refusal> {
        let pairs = nodes(left).flat_map(|a| nodes(right).map(move |b| (a, b)));
        pairs.map(|(a, b)| Ok((self.entity(a)?, self.entity(b)?))).collect()
    }
}

fn apply<T: Ord>(change: Change, facts: &mut BTreeSet<T>, fact: T) {
    match change {
        Change::Assert => facts.insert(fact),
        Change::Retract => facts.remove(&fact),
    };
}
