//! The policy's own facts: one graph over its entities, actions and purposes, and what is stored.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use sayso_lang::Fact;
use sayso_lang::ast::Mark;
use sayso_lang::check::Policy;
use sayso_lang::value::{Entity, Value};
use sayso_lang::vocabulary::{ActionId, Declared, PurposeId, RelationId, TypeId, Vocabulary};

use crate::budget::Budget;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node(u32);

/// In the order found, nearest first.
pub struct Nodes(Declared<Node, ()>);

impl Nodes {
    pub fn contains(&self, node: Node) -> bool {
        self.0.contains_key(&node)
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Node> {
        self.0.keys().copied()
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }
}

struct Links {
    entity: Entity,
    kind: Option<TypeId>,
    parents: Vec<Node>,
    children: Vec<Node>,
    people: Vec<Node>,
    /// What is said to be about it.
    resources: Vec<Node>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Walk {
    Up,
    Down,
    DownThenUp,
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
        each_entity(value, &mut |entity| _ = self.add(entity));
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

    /// Whether `node` is `group` or under it.
    pub fn is_in(&self, node: Node, group: Node) -> bool {
        self.budget.spend(1);
        node == group || !self.links(group).children.is_empty() && self.above(node).contains(group)
    }

    /// Whether something is in both.
    pub fn meet(&self, a: Node, b: Node) -> bool {
        self.is_in(a, b)
            || self.is_in(b, a)
            || !self.is_leaf(a) && !self.is_leaf(b) && self.related(a).contains(b)
    }

    pub fn above(&self, node: Node) -> Rc<Nodes> {
        self.walk(Walk::Up, node)
    }

    pub fn below(&self, node: Node) -> Rc<Nodes> {
        self.walk(Walk::Down, node)
    }

    /// All the nodes that it meets.
    pub fn related(&self, node: Node) -> Rc<Nodes> {
        self.walk(if self.is_leaf(node) { Walk::Up } else { Walk::DownThenUp }, node)
    }

    fn walk(&self, walk: Walk, start: Node) -> Rc<Nodes> {
        if let Some(known) = self.walks.borrow().get(&(walk, start)) {
            return known.clone();
        }
        let starts = match walk {
            Walk::DownThenUp => self.below(start).0.clone(),
            _ => [(start, ())].into_iter().collect(),
        };
        let found = Rc::new(self.closure(walk, starts));
        self.walks.borrow_mut().insert((walk, start), found.clone());
        found
    }

    fn closure(&self, walk: Walk, mut found: Declared<Node, ()>) -> Nodes {
        /// A node that is kept costs memory, which the budget must bound too.
        const STEPS_TO_KEEP: usize = 8;
        let mut visited = 0;
        while let Some((&node, ())) = found.get_index(visited) {
            let links = self.links(node);
            let onward = if walk == Walk::Down { &links.children } else { &links.parents };
            self.budget.spend(STEPS_TO_KEEP + onward.len());
            found.extend(onward.iter().map(|&node| (node, ())));
            visited += 1;
        }
        Nodes(found)
    }

    /// Gives the next check a full budget, and frees what the last one worked out.
    pub fn start_afresh(&self) {
        self.budget.refill();
        self.walks.borrow_mut().clear();
    }
}

pub fn each_entity<'v>(value: &'v Value, visit: &mut impl FnMut(&'v Entity)) {
    match value {
        Value::Entity(entity) => visit(entity),
        Value::List(items) => items.iter().for_each(|item| each_entity(item, visit)),
        _ => {}
    }
}
