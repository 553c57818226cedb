//! What a policy declares.

use std::collections::{BTreeMap, BTreeSet};

use sayso_lang::ast::{Attribute, Item, Relation, TypeKind, ValueType};
use sayso_lang::value::{Entity, Value, Zone};

const BUILT_IN_TYPES: [&str; 6] = ["action", "purpose", "dataset", "column", "function", "job"];
const BUILT_IN_ACTIONS: [&str; 2] = ["create", "override"];

pub(crate) fn action(name: &str) -> Entity {
    Entity::new("action", name)
}

pub(crate) fn purpose(name: &str) -> Entity {
    Entity::new("purpose", name)
}

/// Stands for every purpose that nobody thought to declare.
pub(crate) fn unnamed_purpose() -> Entity {
    purpose("")
}

/// The system as a subject, and the role or purpose of an action that had none. No policy can
/// spell an entity with no type, so only `_` or a variable matches it.
pub(crate) fn nobody() -> Entity {
    Entity::new("", "")
}

pub(crate) struct Vocabulary {
    /// Every type, with its attributes in order of declaration.
    types: BTreeMap<String, Vec<Attribute>>,
    pub principals: BTreeSet<String>,
    pub dimensions: BTreeSet<String>,
    context: BTreeMap<String, ValueType>,
    /// Every action, with the attributes that a request may give it.
    pub actions: BTreeMap<Entity, Vec<Attribute>>,
    /// In order of declaration.
    pub purposes: Vec<Entity>,
    pub relations: BTreeMap<String, Relation>,
    pub zone: Zone,
}

impl Vocabulary {
    pub fn declared_in<'a>(items: impl Iterator<Item = &'a Item>) -> Self {
        let mut vocabulary = Self {
            types: BUILT_IN_TYPES.map(|name| (name.into(), Vec::new())).into(),
            principals: BTreeSet::new(),
            dimensions: BTreeSet::new(),
            context: BTreeMap::new(),
            actions: BUILT_IN_ACTIONS.map(|name| (action(name), Vec::new())).into(),
            purposes: Vec::new(),
            relations: BTreeMap::new(),
            zone: Zone::default(),
        };
        items.for_each(|item| vocabulary.declare(item));
        vocabulary
    }

    fn declare(&mut self, item: &Item) {
        match item {
            Item::Types { kind, names, attributes } => {
                names.iter().for_each(|name| self.declare_type(*kind, &name.node, attributes));
            }
            Item::Context(attributes) => self.context.extend(
                attributes.iter().map(|key| (key.name.node.clone(), key.value_type.node.clone())),
            ),
            Item::Actions { names, attributes, .. } => {
                for name in names {
                    merge(self.actions.entry(action(&name.node)).or_default(), attributes);
                }
            }
            Item::Purposes { names, .. } => {
                for declared in names.iter().map(|name| purpose(&name.node)) {
                    if !self.purposes.contains(&declared) {
                        self.purposes.push(declared);
                    }
                }
            }
            Item::Timezone(name) => self.zone = Zone::named(&name.node).unwrap_or_default(),
            Item::Relation(relation) => {
                self.relations.insert(relation.name.node.clone(), relation.clone());
            }
            _ => {}
        }
    }

    fn declare_type(&mut self, kind: TypeKind, name: &str, attributes: &[Attribute]) {
        merge(self.types.entry(name.into()).or_default(), attributes);
        match kind {
            TypeKind::Plain => {}
            TypeKind::Principal => _ = self.principals.insert(name.into()),
            TypeKind::Dimension => {
                self.dimensions.insert(name.into());
                self.context.insert(name.into(), ValueType::Named(name.into()));
            }
        }
    }

    pub fn knows_type_of(&self, entity: &Entity) -> bool {
        self.types.contains_key(entity.type_name())
    }

    /// Each has a model of its own. The unnamed purpose comes last.
    pub fn every_purpose(&self) -> Vec<Entity> {
        self.purposes.iter().cloned().chain([unnamed_purpose()]).collect()
    }

    /// Without the built-in ones.
    pub fn declared_actions(&self) -> impl Iterator<Item = &Entity> {
        self.actions.keys().filter(|action| !BUILT_IN_ACTIONS.contains(&action.id()))
    }

    pub fn attributes_of(&self, entity: &Entity) -> &[Attribute] {
        let declared = self.actions.get(entity).or_else(|| self.types.get(entity.type_name()));
        declared.map_or(&[], Vec::as_slice)
    }

    pub fn attribute(&self, entity: &Entity, name: &str) -> Option<&Attribute> {
        self.attributes_of(entity).iter().find(|attribute| attribute.name.node == name)
    }

    /// The attributes of this name, whichever type or action declares them.
    pub fn attributes_named(&self, name: &str) -> Vec<&Attribute> {
        let all = self.types.values().chain(self.actions.values()).flatten();
        all.filter(|attribute| attribute.name.node == name).collect()
    }

    pub fn context_type(&self, name: &str) -> Option<&ValueType> {
        self.context.get(name)
    }
}

fn merge(known: &mut Vec<Attribute>, declared: &[Attribute]) {
    for attribute in declared {
        match known.iter_mut().find(|known| known.name.node == attribute.name.node) {
            Some(known) => known.categories.extend(attribute.categories.iter().cloned()),
            None => known.push(attribute.clone()),
        }
    }
}

pub(crate) fn fits(value: &Value, value_type: &ValueType) -> bool {
    match (value, value_type) {
        (Value::List(items), ValueType::List(element)) => {
            items.iter().all(|item| fits(item, &element.node))
        }
        (Value::String(text), ValueType::OneOf(choices)) => choices.contains(text),
        (Value::Entity(entity), ValueType::Named(name)) => {
            name == "entity" || name == entity.type_name()
        }
        (Value::String(_), ValueType::Named(name)) => name == "string",
        (Value::Number(_), ValueType::Named(name)) => name == "number",
        (Value::Bool(_), ValueType::Named(name)) => name == "bool",
        (Value::Time(_), ValueType::Named(name)) => name == "time",
        (Value::Duration(_), ValueType::Named(name)) => name == "duration",
        _ => false,
    }
}

pub(crate) fn row_fits(row: &[Value], relation: &Relation) -> bool {
    row.len() == relation.columns.len()
        && row.iter().zip(&relation.columns).all(|(value, column)| fits(value, &column.node))
}
