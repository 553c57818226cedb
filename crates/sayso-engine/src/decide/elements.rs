//! What a request touches: each resource, or each of its fields.

use std::borrow::Cow;

use sayso_lang::value::spelling;
use sayso_lang::vocabulary::AttributeId;
use sayso_lang::{Problem, Reason};
use smallvec::{SmallVec, smallvec};

use super::resolve::{Unfit, unfit};
use super::{Decider, Hearing};
use crate::lineage::Object;
use crate::store::{EntityId, Nodes};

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
    /// The version of the dataset, and otherwise of the resource, that is meant.
    pub object: Object,
    /// Among the elements of `asked`.
    pub position: u32,
    /// `resource` and `dataset` under each other name that a pipeline has given the dataset. A column
    /// that its dataset does not list has the dataset itself here.
    pub aliases: Vec<(EntityId, EntityId)>,
    pub is_column: bool,
    /// A column whose name has more levels than are looked at.
    pub is_too_deep: bool,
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

    pub fn column(&self) -> Option<&str> {
        self.field().filter(|_| self.is_column)
    }

    pub fn is_in_field(&self, name: &str) -> bool {
        self.names.iter().any(|own| own == name)
    }

    /// Where paths upward begin.
    pub fn starts(&self) -> SmallVec<[EntityId; 4]> {
        let aliases = self.aliases.iter().flat_map(|&(resource, dataset)| [resource, dataset]);
        let categories = self.categories.unwrap_or_default().iter().copied();
        std::iter::once(self.resource).chain(categories).chain(aliases).collect()
    }
}

impl<'e> Decider<'e> {
    pub(super) fn find_elements(&mut self) -> Result<(), Unfit> {
        let request = self.request;
        let mut resources = Nodes::default();
        for resource in request.resources() {
            resources.insert(self.entity(resource)?);
        }
        self.joint = resources.len() > 1 && !self.takes_resources_separately();
        let named: crate::IndexSet<&str> = request.fields.iter().map(String::as_str).collect();
        for resource in resources.iter() {
            let first = self.elements.len();
            let object = match self.hearing() {
                Hearing::AtVersion(object) => object,
                _ => self.solver.engine.lineage.graph.object(resource),
            };
            self.add_elements(resource, object);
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

    /// `object` is the version of `resource` that is meant.
    pub(super) fn add_elements(&mut self, resource: EntityId, object: Object) {
        let engine = self.solver.engine;
        let (first, id) = (self.elements.len(), self.solver.values.type_of(resource));
        if id.is_tabular() {
            self.add_columns(resource, object);
        }
        let mut previous = None;
        for field in &engine.fields[id.index()] {
            let mut element = self.whole(resource, object);
            element.names = smallvec![engine.vocabulary.attribute_name(field.name).into()];
            element.categories = Some(&field.categories);
            element.like_previous = previous.replace(&field.categories) == Some(&field.categories);
            self.add(element);
        }
        // A derived dataset that only holds other datasets still answers for its own sources.
        let lacks_own = || self.elements[first..].iter().all(|element| element.object != object);
        if self.elements.len() == first || object.version.is_some() && lacks_own() {
            self.add(self.whole(resource, object));
        }
        (0..)
            .zip(&mut self.elements[first..])
            .for_each(|(position, element)| element.position = position);
    }

    pub(super) fn whole(&self, resource: EntityId, object: Object) -> Element<'e> {
        let names = self.solver.engine.lineage.graph.names(resource).iter();
        Element {
            resource,
            dataset: resource,
            asked: resource,
            object,
            position: 0,
            aliases: names.filter(|&&name| name != resource).map(|&name| (name, name)).collect(),
            is_column: false,
            is_too_deep: false,
            names: SmallVec::new(),
            categories: None,
            above: Nodes::default(),
            wanted: true,
            like_previous: false,
        }
    }

    /// Whether an element is sure to get the ruling that the one before it has just got.
    pub fn fares_as_previous(&self, element: usize) -> bool {
        self.elements[element].like_previous && !self.field_mattered
    }

    pub(super) fn add(&mut self, mut element: Element<'e>) {
        element.above = match self.elements.last() {
            Some(previous) if element.like_previous => previous.above.clone(),
            _ => self.solver.hierarchy(true).above(&element.starts()),
        };
        self.solver.read_nodes(&element.above);
        self.elements.push(element);
    }
}
