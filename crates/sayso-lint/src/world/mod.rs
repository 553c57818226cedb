//! The policy's own facts: one graph over its entities, actions and purposes, and what is stored.

mod build;
mod walks;

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use sayso_lang::ast::Mark;
use sayso_lang::check::Policy;
use sayso_lang::value::{Entity, Value};
use sayso_lang::vocabulary::{ActionId, Declared, PurposeId, RelationId, TypeId, Vocabulary};

use crate::budget::Budget;
use walks::{Nodes, Walk};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node(u32);

struct Links {
    entity: Entity,
    kind: Option<TypeId>,
    parents: Vec<Node>,
    children: Vec<Node>,
    people: Vec<Node>,
    /// What is said to be about it.
    resources: Vec<Node>,
}

pub struct World<'a> {
    pub policy: &'a Policy,
    pub vocabulary: &'a Vocabulary,
    pub budget: Budget,
    pub marks: Vec<(Mark, Node)>,
    nodes: Vec<Links>,
    ids: HashMap<Entity, Node>,
    by_type: Vec<Vec<Node>>,
    /// The nodes from this one on are made up, one for each type, to stand in a witness.
    first_invented: Node,
    /// The types that have a field in each category.
    field_types: HashMap<Node, Vec<TypeId>>,
    above_fields: HashSet<Node>,
    attributes: HashMap<(&'a Entity, &'a str), &'a Value>,
    rows: HashMap<RelationId, Declared<&'a [Value], ()>>,
    /// Relations with rules, or with rows that hold for some purposes only.
    computed: HashSet<RelationId>,
    walks: RefCell<HashMap<(Walk, Node), Rc<Nodes>>>,
}

impl<'a> World<'a> {
    fn links(&self, node: Node) -> &Links {
        &self.nodes[node.0 as usize]
    }

    pub fn node(&self, entity: &Entity) -> Option<Node> {
        self.ids.get(entity).copied()
    }

    pub fn entity(&self, node: Node) -> &Entity {
        &self.links(node).entity
    }

    pub fn action(&self, id: ActionId) -> Node {
        Node(id.0)
    }

    pub fn purpose(&self, id: PurposeId) -> Node {
        Node(self.vocabulary.actions.len() as u32 + id.0)
    }

    pub fn declared_actions(&self) -> &[Node] {
        &self.of_type(TypeId::ACTION)[ActionId::FIRST_DECLARED.index()..]
    }

    pub fn declared_purposes(&self) -> &[Node] {
        &self.of_type(TypeId::PURPOSE)[PurposeId::ANY.index() + 1..]
    }

    /// With the one that is made up last.
    pub fn of_type(&self, id: TypeId) -> &[Node] {
        &self.by_type[id.index()]
    }

    pub fn is_invented(&self, node: Node) -> bool {
        node >= self.first_invented
    }

    pub fn has_type(&self, node: Node, id: TypeId) -> bool {
        self.type_of(node) == Some(id)
    }

    pub fn type_of(&self, node: Node) -> Option<TypeId> {
        self.links(node).kind
    }

    pub fn is_principal(&self, node: Node) -> bool {
        self.type_of(node).is_some_and(|id| self.vocabulary.types[id.index()].principal)
    }

    pub fn is_tabular(&self, node: Node) -> bool {
        self.type_of(node).is_some_and(TypeId::is_tabular)
    }

    /// Whether nothing is in it, not even a field.
    pub fn is_leaf(&self, node: Node) -> bool {
        self.links(node).children.is_empty() && !self.field_types.contains_key(&node)
    }

    pub fn has_edges(&self, node: Node) -> bool {
        !self.is_leaf(node) || !self.links(node).parents.is_empty()
    }

    /// Whether a category of fields is at or under it.
    pub fn has_fields_under(&self, node: Node) -> bool {
        self.above_fields.contains(&node)
    }

    pub fn types_with_a_field_under(&self, node: Node) -> Vec<TypeId> {
        if !self.has_fields_under(node) {
            return Vec::new();
        }
        let below = self.below(node);
        self.budget.spend(below.len());
        below
            .iter()
            .filter_map(|category| self.field_types.get(&category))
            .flatten()
            .copied()
            .collect()
    }

    /// The fields of a record, each with its categories.
    pub fn fields(&self, record: Node) -> Vec<(&'a str, Vec<Node>)> {
        let vocabulary = self.vocabulary;
        let kind = self.type_of(record).filter(|kind| !kind.is_tabular());
        let fields = kind.into_iter().flat_map(|kind| &vocabulary.types[kind.index()].attributes);
        let fields = fields.map(|(&id, field)| {
            let categories = field.categories.iter().filter_map(|category| self.node(category));
            (vocabulary.attribute_name(id), categories.collect())
        });
        fields.collect()
    }

    pub fn people(&self, resource: Node) -> Vec<Node> {
        self.above(resource).iter().flat_map(|node| &self.links(node).people).copied().collect()
    }

    pub fn resources_about(&self, person: Node) -> Vec<Node> {
        self.links(person).resources.clone()
    }

    pub fn principals_in(&self, group: Node) -> Vec<Node> {
        let below = self.below(group);
        self.budget.spend(below.len());
        below.iter().filter(|&node| self.is_principal(node)).collect()
    }

    pub fn attribute(&self, entity: &Entity, name: &str) -> Option<Value> {
        self.attributes.get(&(entity, name)).map(|&value| value.clone())
    }

    pub fn has_row(&self, relation: RelationId, row: &[Value]) -> bool {
        self.rows.get(&relation).is_some_and(|rows| rows.contains_key(row))
    }

    pub fn rows(&self, relation: RelationId) -> impl Iterator<Item = &'a [Value]> {
        self.rows.get(&relation).into_iter().flat_map(|rows| rows.keys().copied())
    }

    /// Whether its rows are just those that are asserted.
    pub fn is_stored(&self, relation: RelationId) -> bool {
        !relation.is_built_in() && !self.computed.contains(&relation)
    }
}
