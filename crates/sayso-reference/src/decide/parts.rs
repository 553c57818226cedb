//! The parts of a resource that are decided one by one: its fields, or itself if it has none.

use std::collections::BTreeSet;

use sayso_lang::value::Entity;

use crate::syntax::nodes;
use crate::view::{View, closure};

/// A place in a hierarchy.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Node {
    Top,
    Entity(Entity),
    Field(Entity, String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Part {
    pub element: Node,
    /// What it is a field of, or the resource itself.
    pub record: Entity,
    pub field: Option<String>,
}

impl Part {
    pub fn column(&self) -> Option<&Entity> {
        match &self.element {
            Node::Entity(column) if self.field.is_some() => Some(column),
            _ => None,
        }
    }

    /// What `resource` means in a condition.
    pub fn resource(&self) -> &Entity {
        self.column().unwrap_or(&self.record)
    }

    /// Whether it is the field of this name, or a column nested in that.
    pub fn is_within(&self, name: &str) -> bool {
        let rest = self.field.as_deref().and_then(|field| field.strip_prefix(name));
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    }
}

impl View<'_> {
    pub(crate) fn parts(self, resource: &Entity) -> Vec<Part> {
        if let Some(column) = self.as_field_of_dataset(resource) {
            let mut parts = self.parts(&column.record);
            parts.retain(|part| column.field.as_ref().is_some_and(|name| part.is_within(name)));
            return parts;
        }
        let field = |name: &String| Part {
            element: Node::Field(resource.clone(), name.clone()),
            record: resource.clone(),
            field: Some(name.clone()),
        };
        let attributes = self.world.vocabulary.attributes_of(resource).iter();
        let mut parts: Vec<_> = attributes.map(|attribute| field(&attribute.name.node)).collect();
        if resource.type_name() == "dataset" {
            let inside =
                closure(resource, |entity| of_types(self.children(entity), &["dataset", "column"]));
            parts.extend(inside.iter().filter_map(|entity| self.as_field_of_dataset(entity)));
        }
        if parts.is_empty() {
            let element = Node::Entity(resource.clone());
            parts.push(Part { element, record: resource.clone(), field: None });
        }
        parts
    }

    /// `None` unless it is a column that is in a dataset, directly or through other columns.
    pub(crate) fn as_field_of_dataset(self, column: &Entity) -> Option<Part> {
        let (_, name) = column.id().split_once('#').filter(|_| column.type_name() == "column")?;
        let enclosing = closure(column, |entity| of_types(self.parents(entity), &["column"]));
        let parents = enclosing.iter().flat_map(|column| self.parents(column)).collect();
        Some(Part {
            element: Node::Entity(column.clone()),
            record: of_types(parents, &["dataset"]).into_iter().next()?,
            field: Some(name.into()),
        })
    }

    pub(crate) fn parents_of_node(self, node: &Node) -> Vec<Node> {
        let parents = match node {
            Node::Top => return Vec::new(),
            Node::Entity(entity) => self.parents(entity),
            Node::Field(record, name) => {
                let declared = self.world.vocabulary.attribute(record, name).into_iter();
                let categories = declared.flat_map(|field| nodes(&field.categories));
                categories.chain([record]).cloned().collect()
            }
        };
        if parents.is_empty() {
            vec![Node::Top]
        } else {
            parents.into_iter().map(Node::Entity).collect()
        }
    }

    pub(crate) fn entities_at_or_above(self, node: &Node) -> BTreeSet<Entity> {
        match node {
            Node::Entity(entity) => self.at_or_above(entity),
            _ => {
                let parents = self.parents_of_node(node);
                parents.iter().flat_map(|parent| self.entities_at_or_above(parent)).collect()
            }
        }
    }
}

fn of_types(mut entities: Vec<Entity>, types: &[&str]) -> Vec<Entity> {
    entities.retain(|entity| types.contains(&entity.type_name()));
    entities
}
