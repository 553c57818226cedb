//! From a checked policy to its graph.

use std::cell::RefCell;

use foldhash::{HashMap, HashSet};
use sayso_lang::check::Policy;
use sayso_lang::value::{Entity, Value};
use sayso_lang::vocabulary::TypeId;
use sayso_lang::{Fact, entities_in};

use super::walks::Walk;
use super::{Links, Node, World};
use crate::budget::Budget;

impl<'a> World<'a> {
    pub fn new(policy: &'a Policy) -> Self {
        let mut world = Self {
            policy,
            vocabulary: &policy.vocabulary,
            budget: Budget::default(),
            marks: Vec::new(),
            nodes: Vec::new(),
            ids: HashMap::default(),
            by_type: vec![Vec::new(); policy.vocabulary.types.len()],
            first_invented: Node(0),
            field_types: HashMap::default(),
            above_fields: HashSet::default(),
            attributes: HashMap::default(),
            rows: HashMap::default(),
            computed: policy.controller.rules.iter().map(|rule| rule.relation).collect(),
            walks: RefCell::default(),
        };
        world.add_vocabulary();
        policy.facts.iter().for_each(|fact| world.add_fact(fact));
        world.marks =
            policy.marks.iter().map(|(mark, entity)| (*mark, world.add(entity))).collect();
        policy.controller.constants.iter().for_each(|value| world.add_value(value));
        for (speaker, program) in &policy.speakers {
            world.add(speaker);
            program.constants.iter().for_each(|value| world.add_value(value));
        }
        let categories = world.field_types.keys().map(|&category| (category, ())).collect();
        world.above_fields = world.closure(Walk::Up, categories).iter().collect();
        world.first_invented = Node(world.nodes.len() as u32);
        for name in policy.vocabulary.types.keys().skip(TypeId::FUNCTION.index() + 1) {
            let mut names = (0..).map(|n| Entity::new(name, &format!("example{}", n + 1)));
            names.find(|entity| world.node(entity).is_none()).map(|entity| world.add(&entity));
        }
        world
    }

    /// Actions come first and purposes next, so that their ids give their nodes.
    fn add_vocabulary(&mut self) {
        let vocabulary = self.vocabulary;
        for (kind, concepts) in [("action", &vocabulary.actions), ("purpose", &vocabulary.purposes)]
        {
            let nodes: Vec<_> =
                concepts.keys().map(|name| self.add(&Entity::new(kind, name))).collect();
            for (concept, &child) in concepts.values().zip(&nodes) {
                concept.parents.iter().for_each(|&parent| self.link(child, nodes[parent as usize]));
            }
        }
        for (declared, id) in vocabulary.types.values().zip(0..) {
            for category in declared.attributes.values().flat_map(|field| &field.categories) {
                let category = self.add(category);
                self.field_types.entry(category).or_default().push(TypeId(id));
            }
        }
    }

    fn add_fact(&mut self, fact: &'a Fact) {
        match fact {
            Fact::Edge { child, parent } => {
                let (child, parent) = (self.add(child), self.add(parent));
                self.link(child, parent);
            }
            Fact::About { resource, person } => {
                let (resource, person) = (self.add(resource), self.add(person));
                self.nodes[resource.0 as usize].people.push(person);
                self.nodes[person.0 as usize].resources.push(resource);
            }
            Fact::Attribute { entity, name, value } => {
                self.add(entity);
                self.add_value(value);
                self.attributes.insert((entity, name), value);
            }
            Fact::Row { relation, values, purpose } => {
                values.iter().for_each(|value| self.add_value(value));
                let Ok(id) = self.vocabulary.relation_id(relation) else { return };
                if purpose.as_ref().is_some_and(|purpose| purpose != "any") {
                    self.computed.insert(id);
                } else {
                    self.rows.entry(id).or_default().insert(values, ());
                }
            }
        }
    }

    fn add_value(&mut self, value: &Value) {
        entities_in(value).into_iter().for_each(|entity| _ = self.add(entity));
    }

    fn add(&mut self, entity: &Entity) -> Node {
        self.node(entity).unwrap_or_else(|| {
            let node = Node(self.nodes.len() as u32);
            let kind = self.vocabulary.type_id(entity.type_name()).ok();
            kind.inspect(|kind| self.by_type[kind.index()].push(node));
            let [parents, children, people, resources] = Default::default();
            self.nodes.push(Links {
                entity: entity.clone(),
                kind,
                parents,
                children,
                people,
                resources,
            });
            self.ids.insert(entity.clone(), node);
            node
        })
    }

    fn link(&mut self, child: Node, parent: Node) {
        self.nodes[child.0 as usize].parents.push(parent);
        self.nodes[parent.0 as usize].children.push(child);
    }
}
