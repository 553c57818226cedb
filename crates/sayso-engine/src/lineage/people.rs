//! Whom a derived object is about: everyone that its sources are about, as they are now.

use foldhash::{HashMap, HashSet};
use sayso_lang::value::spelling::is_within;
use sayso_lang::vocabulary::TypeId;

use super::{Object, Origin};
use crate::budget::Exhausted;
use crate::decide::column_named;
use crate::memo::Dep;
use crate::solve::Solver;
use crate::store::{EntityId, Nodes, Values};

/// Longer lists are found again, so that a chain which gains people cannot take quadratic room.
const MOST_KEPT: usize = 64;

/// The people behind the sources of each origin, and whether that is all of them.
pub type PeopleCache = HashMap<Origin, (Nodes, bool)>;

impl Solver<'_> {
    /// The entity as the present cell sees it, which may be at an earlier version.
    pub fn object(&self, entity: EntityId, sees_request: bool) -> Object {
        let current = self.engine.lineage.graph.object(entity);
        if sees_request && current.entity == self.asking.object.entity {
            self.asking.object
        } else {
            current
        }
    }

    /// Whom something is about, given the nodes at or above it, itself first.
    pub fn people_above(&mut self, above: &Nodes, sees_request: bool) -> Result<Nodes, Exhausted> {
        let mut people = self.hierarchy(sees_request).people(above);
        if self.engine.lineage.graph.versions.is_empty() {
            return Ok(people);
        }
        for origin in self.derived_among(above, sees_request) {
            self.people_behind(origin, usize::MAX, None)?
                .iter()
                .for_each(|person| people.insert(person));
        }
        Ok(people)
    }

    /// A column takes its own people from its dataset's lineage, and not the whole dataset's.
    fn derived_among(&self, above: &Nodes, sees_request: bool) -> Vec<Origin> {
        let column =
            above.iter().next().filter(|&first| self.values.type_of(first) == TypeId::COLUMN);
        let derived = above
            .iter()
            .map(|node| (node, self.object(node, sees_request)))
            .filter(|(_, object)| object.version.is_some());
        let field = |node| {
            column
                .filter(|_| self.values.type_of(node) == TypeId::DATASET)
                .map(|column| self.values.field_name(column, node).into())
        };
        derived.map(|(node, object)| Origin { object, column: field(node) }).collect()
    }

    /// The people in the last write to `start`, without those of earlier appends.
    pub fn people_in_write(&mut self, start: Origin, enough: usize) -> Result<Nodes, Exhausted> {
        let earlier =
            self.engine.lineage.graph.version(start.object).and_then(|version| version.earlier());
        self.people_behind(start, enough, earlier)
    }

    /// The people that the sources of `start` are about. It may stop once it has `enough`.
    fn people_behind(
        &mut self,
        start: Origin,
        enough: usize,
        left_out: Option<Object>,
    ) -> Result<Nodes, Exhausted> {
        self.read(Dep::Shape);
        let graph = &self.engine.lineage.graph;
        let mut people = Nodes::default();
        let mut visited = HashSet::from_iter([start.clone()]);
        let mut open = vec![start.clone()];
        let mut complete = true;
        'walk: while let Some(derived) = open.pop() {
            let is_partial = left_out.is_some() && derived == start;
            if let Some((known, all)) = self
                .people_cache
                .as_ref()
                .and_then(|cache| cache.get(&derived))
                .filter(|_| !is_partial)
            {
                known.iter().for_each(|person| people.insert(person));
                if *all {
                    continue;
                }
            }
            for source in graph
                .sources(&derived)
                .filter(|source| !is_partial || Some(source.object) != left_out)
            {
                if people.len() >= enough {
                    complete = false;
                    break 'walk;
                }
                let above = self.hierarchy(false).above(&self.engine.nodes_of(&source));
                self.spend(above.len())?;
                self.hierarchy(false)
                    .people(&above)
                    .iter()
                    .for_each(|person| people.insert(person));
                let containers = above
                    .iter()
                    .map(|node| graph.object(node))
                    .filter(|object| object.entity != source.object.entity);
                let further =
                    containers.map(Origin::from).collect::<Vec<_>>().into_iter().chain([source]);
                open.extend(further.filter(|origin| {
                    origin.object.version.is_some() && visited.insert(origin.clone())
                }));
            }
        }
        if people.len() <= MOST_KEPT && left_out.is_none() {
            self.people_cache.get_or_insert_default().insert(start, (people.clone(), complete));
        }
        Ok(people)
    }

    /// All that is about `person`, or about anyone, whether by a fact or through lineage.
    pub fn resources_about(
        &mut self,
        person: Option<EntityId>,
        sees_request: bool,
    ) -> Result<Nodes, Exhausted> {
        let tops = self.hierarchy(sees_request).said_about(person);
        let mut resources = self.below(&tops, sees_request)?;
        let graph = &self.engine.lineage.graph;
        self.read(Dep::Anything);
        if graph.versions.is_empty() {
            return Ok(resources);
        }
        // Anything that reads a dataset with a column about the person is a candidate.
        let mut tainted: HashSet<_> = self
            .hierarchy(sees_request)
            .above(resources.as_slice())
            .iter()
            .map(|node| graph.object(node).entity)
            .collect();
        let mut candidates = Nodes::default();
        let mut before = None;
        while before.replace(candidates.len()) != Some(candidates.len()) {
            for version in &graph.versions {
                self.spend(version.inputs.len())?;
                if !candidates.contains(version.entity)
                    && version.upstream().any(|source| tainted.contains(&source.entity))
                {
                    for node in self
                        .below(
                            &[&[version.entity], graph.names(version.entity)].concat(),
                            sees_request,
                        )?
                        .iter()
                    {
                        candidates.insert(node);
                        tainted.insert(node);
                    }
                }
            }
        }
        for candidate in candidates.iter() {
            let people = self.people(candidate, sees_request)?;
            if person.map_or(people.len() > 0, |person| people.contains(person)) {
                resources.insert(candidate);
            }
        }
        Ok(resources)
    }
}

impl crate::Engine {
    /// The column that an origin means, if it has since been taken out of its dataset. That must not
    /// free what was made from it.
    pub(crate) fn stray_column(&self, origin: &Origin) -> Option<Object> {
        let (dataset, field) =
            (origin.object.entity, origin.column.clone().filter(|_| self.store.has_lost_columns)?);
        let by_name = || {
            let dataset = Values::over(&self.store.pool).name(dataset);
            self.store.pool.find(&column_named(dataset.id(), &field))
        };
        let column =
            self.lineage.columns.get(&(dataset, field.clone())).copied().or_else(by_name)?;
        let above = self.store.hierarchy().above(&[column]);
        let is_listed = above.iter().any(|node| self.lineage.graph.object(node).entity == dataset);
        (!is_listed).then_some(Object { entity: column, version: None })
    }

    /// The nodes whose facts bear on an origin: each name of its object, and the columns meant.
    pub(crate) fn nodes_of(&self, origin: &Origin) -> Vec<EntityId> {
        let Origin { object, column } = origin;
        let stray = self.stray_column(origin);
        if let (Some(stray), None) = (stray, object.version) {
            return self.nodes_of(&stray.into());
        }
        let names = match self.lineage.graph.names(object.entity) {
            [] => std::slice::from_ref(&object.entity),
            names => names,
        };
        let mut nodes: Vec<_> =
            names.iter().copied().chain(stray.map(|stray| stray.entity)).collect();
        for &name in names.iter().filter(|&&name| self.store.pool.type_of(name).is_tabular()) {
            let is_meant = |&each: &EntityId| {
                let own = self.store.pool.field_name(each, name);
                column.as_ref().is_none_or(|column| is_within(own, column))
            };
            nodes.extend(self.store.columns(name).into_iter().filter(is_meant));
        }
        nodes
    }
}
