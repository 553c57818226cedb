//! Classes of known entities that can trade places without either policy noticing, so that one
//! answers for all.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};
use sayso_lang::value::{Entity, Value};
use sayso_lang::{Fact, entities_in};

use super::Case;
use crate::meaning::side::Side;
use crate::{IndexMap, IndexSet};

/// Something that one side holds of an entity, which is left out of it.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Trait<'a> {
    Exists,
    Under(&'a Entity),
    Over(&'a Entity),
    /// `None` is someone whom nothing tells from anyone else.
    About(Option<&'a Entity>),
    PersonOf(&'a Entity),
    Value(&'a str, &'a Value),
    ValueOf(&'a str, &'a Entity),
    /// The values before it and after it.
    Row(&'a str, &'a [Value], &'a [Value], Option<&'a str>),
}

/// Each class is sorted. If the budget runs out, the entities not yet reached are left out.
pub fn classes(case: &Case) -> Vec<Vec<Entity>> {
    let mut census = Census { case, traits: HashMap::default(), alone: HashSet::default() };
    census.alone.extend(case.usage.named.iter().chain(&case.edits.moved));
    for (at, side) in case.sides.iter().enumerate() {
        census.alone.extend(side.survey.derived.iter().chain(&side.survey.singled_out));
        census.alone.extend(side.survey.known.iter().filter(|_| side.survey.has_grants));
        side.survey.known.iter().for_each(|entity| census.add(at, entity, Trait::Exists));
        side.survey.facts.iter().for_each(|fact| census.add_fact(at, fact));
    }
    // What only a speaker names does not exist, but can ask and be asked for.
    let named: BTreeSet<_> = case.usage.named.iter().collect();
    let known: IndexSet<_> =
        case.sides.iter().flat_map(|side| &side.survey.known).chain(named).collect();
    let mut classes: IndexMap<_, Vec<Entity>> = IndexMap::default();
    let mut by_parents = HashMap::default();
    for entity in known.into_iter().take_while(|_| case.budget.spend(1)) {
        let mut traits = census.traits.remove(entity).unwrap_or_default();
        for (at, side) in case.sides.iter().enumerate() {
            let parents = side.parents(entity);
            let above = by_parents
                .entry((at, parents))
                .or_insert_with(|| census.telling_above(side, parents));
            traits.extend(above.iter().map(|&node| (at, Trait::Under(node))));
        }
        case.budget.spend(traits.len());
        traits.sort();
        traits.dedup();
        let is_alone =
            census.alone.contains(entity) || matches!(entity.type_name(), "dataset" | "column");
        classes
            .entry((entity.type_name(), is_alone.then_some(entity), traits))
            .or_default()
            .push(entity.clone());
    }
    classes.values_mut().for_each(|class| class.sort());
    classes.into_values().collect()
}

struct Census<'a> {
    case: &'a Case,
    traits: HashMap<&'a Entity, Vec<(usize, Trait<'a>)>>,
    alone: HashSet<&'a Entity>,
}

impl<'a> Census<'a> {
    fn add(&mut self, side: usize, entity: &'a Entity, own: Trait<'a>) {
        self.traits.entry(entity).or_default().push((side, own));
    }

    /// The nodes that it makes a difference to be under.
    fn telling_above(&self, side: &'a Side, parents: &'a [Entity]) -> Vec<&'a Entity> {
        if self.case.usage.reads_edges {
            return parents.iter().collect();
        }
        let above = side.above(parents);
        self.case.budget.spend(above.len());
        let tells = |node: &&Entity| self.alone.contains(node) || !side.people(node).is_empty();
        above.into_iter().filter(tells).collect()
    }

    fn add_fact(&mut self, side: usize, fact: &'a Fact) {
        let usage = &self.case.usage;
        match fact {
            Fact::Edge { child, parent } if usage.reads_edges => {
                self.add(side, parent, Trait::Over(child))
            }
            Fact::About { resource, person }
                if usage.reads_about || usage.speakers.contains(person) =>
            {
                self.add(side, resource, Trait::About(Some(person)));
                self.add(side, person, Trait::PersonOf(resource));
            }
            Fact::About { resource, .. } => self.add(side, resource, Trait::About(None)),
            Fact::Attribute { entity, name, value } if usage.attributes.contains(name) => {
                self.add(side, entity, Trait::Value(name, value));
                entities_in(value)
                    .into_iter()
                    .for_each(|inner| self.add(side, inner, Trait::ValueOf(name, entity)));
            }
            Fact::Row { relation, values, purpose } if usage.relations.contains(relation) => {
                for (at, value) in values.iter().enumerate() {
                    match value {
                        Value::Entity(entity) => {
                            self.add(
                                side,
                                entity,
                                Trait::Row(
                                    relation,
                                    &values[..at],
                                    &values[at + 1..],
                                    purpose.as_deref(),
                                ),
                            );
                        }
                        other => self.alone.extend(entities_in(other)),
                    }
                }
            }
            _ => {}
        }
    }
}
