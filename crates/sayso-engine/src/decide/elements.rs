//! What a request touches: each resource, or each of its fields.

use std::borrow::Cow;

use sayso_lang::value::spelling;
use sayso_lang::vocabulary::{AttributeId, TypeId};
use sayso_lang::{Problem, Reason};
use smallvec::{SmallVec, smallvec};

use super::Decider;
use super::resolve::{Unfit, unfit};
use crate::store::{EntityId, Nodes};

/// Levels of a dotted name that count as holders, so that a long name cannot take quadratic room.
const MOST_NESTED: usize = 64;

/// An attribute of a type, as a field of its records.
pub struct Field {
    pub name: AttributeId,
    pub categories: Vec<EntityId>,
}

pub struct Element<'e> {
    /// The column, if it is one, and otherwise the resource.
    pub resource: EntityId,
    /// The column's dataset, and otherwise the resource.
    pub dataset: EntityId,
    /// The resource as the request names it.
    pub asked: EntityId,
    pub is_column: bool,
    /// Its name as a field, then those of the columns that hold it. Empty if it is no field.
    pub names: SmallVec<[Cow<'e, str>; 1]>,
    /// The field of a record is no node. Its parents are the record and these.
    pub categories: Option<&'e [EntityId]>,
    /// The nodes at or above it.
    pub above: Nodes,
    /// Whether the request asks for it. The others are ruled on only to list the permitted fields.
    pub wanted: bool,
    /// Whether it has the same parents as the element before it.
    pub like_previous: bool,
}

impl Element<'_> {
    pub fn field(&self) -> Option<&str> {
        self.names.first().map(|name| &**name)
    }

    pub fn is_in_field(&self, name: &str) -> bool {
        self.names.iter().any(|own| own == name)
    }

    /// Where paths upward begin.
    pub fn starts(&self) -> SmallVec<[EntityId; 4]> {
        std::iter::once(self.resource)
            .chain(self.categories.unwrap_or_default().iter().copied())
            .collect()
    }
}

impl<'e> Decider<'e> {
    pub(super) fn find_elements(&mut self) -> Result<(), Unfit> {
        let request = self.request;
        let mut resources = Nodes::default();
        for resource in request.resources() {
            resources.insert(self.entity(resource)?);
        }
        self.joint = resources.len() > 1;
        let named: crate::IndexSet<&str> = request.fields.iter().map(String::as_str).collect();
        for resource in resources.iter() {
            let first = self.elements.len();
            self.add_elements(resource);
            let is_named =
                |element: &Element<'_>| element.names.iter().any(|name| named.contains(&**name));
            let elements = &mut self.elements[first..];
            if !named.is_empty() && elements.iter().any(is_named) {
                elements.iter_mut().for_each(|element| element.wanted = is_named(element));
            }
        }
        let fields = || self.elements.iter().flat_map(|element| &element.names).map(|name| &**name);
        let mut unknown = named;
        if !unknown.is_empty() {
            fields().for_each(|name| _ = unknown.swap_remove(name));
        }
        unknown.first().map_or(Ok(()), |name| {
            let resources = spelling::joined(request.resources(), " + ");
            let problem =
                Problem::new(format!("`{resources}` has no field `{}`", spelling::name(name)));
            Err(unfit(Reason::UnknownField, problem.suggest(name, fields())))
        })
    }

    fn add_elements(&mut self, resource: EntityId) {
        let engine = self.solver.engine;
        let (first, id) = (self.elements.len(), self.solver.values.type_of(resource));
        if id.is_tabular() {
            let itself = (id == TypeId::COLUMN).then_some(resource);
            let inside = engine.store.columns(resource);
            itself.iter().chain(&inside).for_each(|&column| self.add_column(column, resource));
            if itself.is_some() {
                self.add_nested_by_name(first, &inside);
            }
        }
        let mut previous = None;
        for field in &engine.fields[id.index()] {
            let mut element = self.whole(resource);
            element.names = smallvec![engine.vocabulary.attribute_name(field.name).into()];
            element.categories = Some(&field.categories);
            element.like_previous = previous.replace(&field.categories) == Some(&field.categories);
            self.add(element);
        }
        if self.elements.len() == first {
            self.add(self.whole(resource));
        }
    }

    /// The column `a.b` is a part of `a` even if no edge says so.
    fn add_nested_by_name(&mut self, holder: usize, added: &[EntityId]) {
        let (Element { resource, dataset, .. }, store) =
            (&self.elements[holder], &self.solver.engine.store);
        let (resource, prefix) =
            (*resource, format!("{}.", self.solver.values.name(*resource).key()));
        for column in store.columns(*dataset) {
            if store.pool.key(column).starts_with(&prefix) && added.binary_search(&column).is_err()
            {
                self.add_column(column, resource);
            }
        }
    }

    fn whole(&self, resource: EntityId) -> Element<'e> {
        Element {
            resource,
            dataset: resource,
            asked: resource,
            is_column: false,
            names: SmallVec::new(),
            categories: None,
            above: Nodes::default(),
            wanted: true,
            like_previous: false,
        }
    }

    fn add(&mut self, mut element: Element<'e>) {
        element.above = match self.elements.last() {
            Some(previous) if element.like_previous => previous.above.clone(),
            _ => self.solver.hierarchy(true).above(&element.starts()),
        };
        self.elements.push(element);
    }

    fn add_column(&mut self, column: EntityId, asked: EntityId) {
        let values = &self.solver.values;
        let above = self.solver.hierarchy(true).above(&[column]);
        let of_type = |id| above.iter().filter(move |&node| values.type_of(node) == id);
        let own = values.name(column);
        let is_home = |&dataset: &EntityId| {
            own.id()
                .strip_prefix(values.name(dataset).id())
                .is_some_and(|rest| rest.starts_with('#'))
        };
        let home = of_type(TypeId::DATASET).find(is_home);
        let prefix = home.map(|dataset| format!("{}#", values.name(dataset).id()));
        let field_name = |column| {
            let name = values.name(column);
            let in_home = prefix.as_ref().and_then(|prefix| name.id().strip_prefix(prefix));
            Cow::Owned(in_home.or_else(|| name.id().rsplit('#').next()).unwrap_or_default().into())
        };
        let mut names: SmallVec<[Cow<'e, str>; 1]> =
            of_type(TypeId::COLUMN).map(field_name).collect();
        let own = names[0].clone();
        for (dot, _) in own.match_indices('.').take(MOST_NESTED) {
            if names.iter().all(|name| *name != own[..dot]) {
                names.push(own[..dot].to_owned().into());
            }
        }
        let dataset = home.or_else(|| of_type(TypeId::DATASET).next()).unwrap_or(column);
        self.elements.push(Element {
            dataset,
            asked,
            is_column: true,
            names,
            above,
            ..self.whole(column)
        });
    }
}
