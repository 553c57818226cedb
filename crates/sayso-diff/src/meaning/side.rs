//! One of the two states, by name.

use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashMap;
use sayso_engine::{Engine, Survey};
use sayso_lang::Fact;
use sayso_lang::value::{Entity, Value};
use sayso_lang::vocabulary::{Type, Vocabulary};

use super::clause::Clause;
use super::condition::Reader;
use super::literal::Term;
use crate::IndexSet;

/// The old side, and then the new.
pub type Sides = [Side; 2];

pub struct Side {
    pub vocabulary: Arc<Vocabulary>,
    pub survey: Survey,
    pub clauses: Vec<Rc<Clause>>,
    parents: HashMap<Entity, Vec<Entity>>,
    children: HashMap<Entity, Vec<Entity>>,
    people: HashMap<Entity, Vec<Entity>>,
    attributes: HashMap<Entity, Vec<(String, Value)>>,
}

impl Side {
    pub fn new(engine: &Engine) -> Self {
        let [mut parents, mut children, mut people]: [HashMap<Entity, Vec<Entity>>; 3] =
            Default::default();
        let mut attributes: HashMap<Entity, Vec<_>> = HashMap::default();
        let survey = engine.survey();
        for fact in &survey.facts {
            match fact.clone() {
                Fact::Edge { child, parent } => {
                    parents.entry(child.clone()).or_default().push(parent.clone());
                    children.entry(parent).or_default().push(child);
                }
                Fact::About { resource, person } => {
                    people.entry(resource).or_default().push(person)
                }
                Fact::Attribute { entity, name, value } => {
                    attributes.entry(entity).or_default().push((name, value))
                }
                Fact::Row { .. } => {}
            }
        }
        let vocabulary = engine.vocabulary().clone();
        let mut side =
            Self { vocabulary, survey, clauses: Vec::new(), parents, children, people, attributes };
        side.clauses = side.readers().flat_map(Reader::clauses).collect();
        side
    }

    pub fn readers(&self) -> impl Iterator<Item = Reader<'_>> {
        let programs = self.survey.programs.iter();
        programs.map(|(speaker, program)| Reader {
            vocabulary: &self.vocabulary,
            program,
            speaker: speaker.as_ref(),
        })
    }

    pub fn parents(&self, entity: &Entity) -> &[Entity] {
        self.parents.get(entity).map_or(&[], Vec::as_slice)
    }

    pub fn children(&self, entity: &Entity) -> &[Entity] {
        self.children.get(entity).map_or(&[], Vec::as_slice)
    }

    /// Those that an `about` puts on this very node.
    pub fn people(&self, entity: &Entity) -> &[Entity] {
        self.people.get(entity).map_or(&[], Vec::as_slice)
    }

    pub fn attribute(&self, entity: &Entity, name: &str) -> Option<&Value> {
        self.attributes.get(entity)?.iter().find(|each| each.0 == name).map(|each| &each.1)
    }

    /// The nodes at or above `starts`.
    pub fn above<'a>(
        &'a self,
        starts: impl IntoIterator<Item = &'a Entity>,
    ) -> IndexSet<&'a Entity> {
        reach(starts, |node| self.parents(node))
    }

    /// The nodes at or below `starts`.
    pub fn below<'a>(
        &'a self,
        starts: impl IntoIterator<Item = &'a Entity>,
    ) -> IndexSet<&'a Entity> {
        reach(starts, |node| self.children(node))
    }

    pub fn is_principal(&self, type_name: &str) -> bool {
        self.vocabulary.types.get(type_name).is_some_and(|declared| declared.principal)
    }

    /// The categories of a type's fields.
    pub fn field_categories(&self, type_name: &str) -> impl Iterator<Item = &Entity> {
        let declared = self.vocabulary.types.get(type_name).into_iter();
        declared
            .flat_map(|declared| declared.attributes.values())
            .flat_map(|field| &field.categories)
    }

    /// The types that an input may have, whichever subject, action and resource are meant.
    pub fn types_of(&self, input: &Term) -> Vec<Type> {
        let vocabulary = &self.vocabulary;
        let (name, owners): (_, Vec<_>) = match input {
            Term::Now => return vec![Type::Time],
            _ if input.is_clock() => return vec![Type::Number],
            Term::Context(name) => (name, vec![&vocabulary.context]),
            Term::Attribute(_, name) => {
                let types = vocabulary.types.values().map(|each| &each.attributes);
                (
                    name,
                    types.chain(vocabulary.actions.values().map(|each| &each.attributes)).collect(),
                )
            }
            _ => return Vec::new(),
        };
        let declared =
            owners.into_iter().filter_map(|all| all.get(&vocabulary.attribute_id(name)?));
        declared.map(|attribute| attribute.value_type.clone()).collect()
    }
}

/// The nodes at or above `starts` on either side.
pub fn above_on_either<'a>(sides: &'a Sides, starts: &[&'a Entity]) -> IndexSet<&'a Entity> {
    sides.iter().flat_map(|side| side.above(starts.iter().copied())).collect()
}

fn reach<'a>(
    starts: impl IntoIterator<Item = &'a Entity>,
    onward: impl Fn(&Entity) -> &'a [Entity],
) -> IndexSet<&'a Entity> {
    let mut nodes: IndexSet<_> = starts.into_iter().collect();
    let mut visited = 0;
    while let Some(&node) = nodes.get_index(visited) {
        nodes.extend(onward(node));
        visited += 1;
    }
    nodes
}
