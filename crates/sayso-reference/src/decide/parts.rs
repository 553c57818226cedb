//! The parts of a resource that are decided one by one: its fields, or itself if it has none.

use std::collections::BTreeSet;
use std::rc::Rc;

use sayso_lang::value::Entity;

use crate::syntax::nodes;
use crate::view::{View, closure};

const TABLE_TYPES: &[&str] = &["dataset", "column"];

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
    /// The resource that the request named to reach it.
    pub requested: Entity,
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
    pub(crate) fn parts(self, resource: &Entity) -> Rc<[Part]> {
        let find = || self.find_parts(resource).into();
        if self.overlay.parents.is_empty() {
            self.world.parts.get_or(resource, find)
        } else {
            find()
        }
    }

    fn find_parts(self, resource: &Entity) -> Vec<Part> {
        let field = |name: &String| Part {
            element: Node::Field(resource.clone(), name.clone()),
            record: resource.clone(),
            field: Some(name.clone()),
            requested: resource.clone(),
        };
        let mut parts: Vec<Part> = if TABLE_TYPES.contains(&resource.type_name()) {
            let inside = self.columns_of(resource);
            inside.iter().filter_map(|entity| self.column_part(entity, resource)).collect()
        } else {
            let attributes = self.world.vocabulary.attributes_of(resource).iter();
            attributes.map(|attribute| field(&attribute.name.node)).collect()
        };
        if parts.is_empty() {
            parts.push(self.whole(resource));
        }
        parts
    }

    pub(crate) fn whole(self, resource: &Entity) -> Part {
        let element = Node::Entity(resource.clone());
        Part { element, record: resource.clone(), field: None, requested: resource.clone() }
    }

    /// A column's dataset, and otherwise the resource itself.
    pub(crate) fn record_of(self, resource: &Entity) -> Entity {
        self.column_part(resource, resource).map_or_else(|| resource.clone(), |part| part.record)
    }

    /// The resource that was named, and what a column is in or is nested in by name.
    pub(crate) fn holders(self, part: &Part) -> Vec<Entity> {
        let above = part.column().map(|column| self.at_or_above(column)).unwrap_or_default();
        let id = part.column().map_or("", Entity::id);
        let outer = id.match_indices('.').map(|(dot, _)| &id[..dot]).filter(|id| id.contains('#'));
        let by_name = outer.map(|id| Entity::new("column", id)).collect();
        [
            of_types(above.iter().cloned().collect(), TABLE_TYPES),
            by_name,
            vec![part.requested.clone()],
        ]
        .concat()
    }

    /// What is under a dataset or a column. The column `a.b` is nested in `a` also if both stand
    /// directly in their dataset.
    fn columns_of(self, resource: &Entity) -> BTreeSet<Entity> {
        let under = |start: &Entity| {
            closure(vec![start.clone()], |entity| of_types(self.children(entity), TABLE_TYPES))
        };
        let mut inside = under(resource);
        if let Some(column) = self.column_part(resource, resource) {
            let prefix = format!("{}.", resource.id());
            inside.extend(
                under(&column.record).into_iter().filter(|each| each.id().starts_with(&prefix)),
            );
        }
        inside
    }

    /// `None` unless it is a column. One that is in no dataset is its own record.
    fn column_part(self, column: &Entity, requested: &Entity) -> Option<Part> {
        let (_, name) = column.id().split_once('#').filter(|_| column.type_name() == "column")?;
        let enclosing =
            closure(vec![column.clone()], |entity| of_types(self.parents(entity), &["column"]));
        let parents = enclosing.iter().flat_map(|column| self.parents(column)).collect();
        Some(Part {
            element: Node::Entity(column.clone()),
            record: of_types(parents, &["dataset"]).pop().unwrap_or_else(|| column.clone()),
            field: Some(name.into()),
            requested: requested.clone(),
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

    pub(crate) fn entities_at_or_above(self, node: &Node) -> Rc<BTreeSet<Entity>> {
        match node {
            Node::Entity(entity) => self.at_or_above(entity),
            _ => {
                let parents = self.parents_of_node(node);
                let above = parents.iter().map(|parent| self.entities_at_or_above(parent));
                above.reduce(|left, right| Rc::new(&*left | &*right)).unwrap_or_default()
            }
        }
    }
}

fn of_types(mut entities: Vec<Entity>, types: &[&str]) -> Vec<Entity> {
    entities.retain(|entity| types.contains(&entity.type_name()));
    entities
}
