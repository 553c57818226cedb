//! Parts of the graph, by name, for people to look at.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};
use sayso_lang::Problem;
use sayso_lang::value::spelling::is_within;
use sayso_lang::value::{Entity, Time};
use sayso_lang::vocabulary::TypeId;
use serde::Serialize;

use super::{Maker, Object, Origin};
use crate::decide::{Decider, column_named};
use crate::store::{EntityId, Values};
use crate::{Engine, IndexSet};

/// Objects and how they connect. Each appears once, however many paths lead to it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Lineage {
    /// Where the walk began, as positions in `nodes`.
    pub roots: Vec<usize>,
    /// All that it reached.
    pub nodes: Vec<Node>,
}

/// One version of an object or of a column.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Node {
    /// As it is written in a policy.
    pub entity: String,
    /// When this version was made; `None` if it was not derived.
    pub written: Option<Time>,
    /// False if a later write has followed.
    pub current: bool,
    /// The function or the job.
    pub made_by: Option<String>,
    /// Whether it breaks a bound.
    pub zombie: bool,
    /// Its sources or its descendants, whichever were asked for, as positions among the nodes.
    pub next: Vec<usize>,
}

impl Engine {
    fn existing(&self, entity: &Entity) -> Result<EntityId, Problem> {
        self.vocabulary.type_of(entity)?;
        let known = self.store.pool.entities().map(|id| self.store.pool.key(id));
        let found = self.store.pool.find(entity).filter(|&id| self.store.is_known(id));
        found.ok_or_else(|| {
            Problem::new(format!("nothing is known of `{entity}`")).suggest(entity.key(), known)
        })
    }

    /// A column as a part of its dataset, and anything else whole.
    pub(crate) fn origin(&self, entity: EntityId) -> Origin {
        let (graph, values) = (&self.lineage.graph, Values::over(&self.store.pool));
        let is_column = values.type_of(entity) == TypeId::COLUMN;
        match is_column
            .then(|| self.home_of(entity, &self.store.hierarchy().above(&[entity]), &values))
            .flatten()
        {
            Some(home) => Origin {
                object: graph.object(home),
                column: Some(values.field_name(entity, home).into()),
            },
            None => graph.object(entity).into(),
        }
    }

    pub fn sources(&self, entity: &Entity, now: Time) -> Result<Lineage, Problem> {
        let root = self.origin(self.existing(entity)?);
        Ok(self.walk(vec![root], now, |origin| self.lineage.graph.sources(origin).collect()))
    }

    /// The `most` derived objects that were written last, and all that they were made from.
    pub fn latest_lineage(&self, most: usize, now: Time) -> Lineage {
        let graph = &self.lineage.graph;
        let mut latest = IndexSet::default();
        for version in graph.versions.iter().rev() {
            if latest.len() == most {
                break;
            }
            latest.insert(Origin::from(graph.object(version.entity)));
        }
        self.walk(latest.into_iter().collect(), now, |origin| graph.sources(origin).collect())
    }

    pub fn descendants(&self, entity: &Entity, now: Time) -> Result<Lineage, Problem> {
        let origin = self.origin(self.existing(entity)?);
        Ok(self.downstream(&[origin], now))
    }

    pub fn derived_from_person(&self, person: &Entity, now: Time) -> Result<Lineage, Problem> {
        let hierarchy = self.store.hierarchy();
        let about =
            hierarchy.below(&hierarchy.said_about(Some(self.existing(person)?)), usize::MAX);
        let origins: IndexSet<_> = about.iter().map(|node| self.origin(node)).collect();
        let is_top = |origin: &&Origin| {
            origin.column.is_none() || !origins.contains(&Origin::from(origin.object))
        };
        let mut tops: Vec<_> = origins.iter().filter(is_top).cloned().collect();
        tops.sort_by_cached_key(|origin| self.origin_name(origin.object, origin.column.as_deref()));
        Ok(self.downstream(&tops, now))
    }

    /// What was made from any version of `starts`.
    fn downstream(&self, starts: &[Origin], now: Time) -> Lineage {
        let graph = &self.lineage.graph;
        let mut readers: HashMap<Object, BTreeSet<u32>> = HashMap::default();
        let mut read_versions: HashMap<EntityId, BTreeSet<Object>> = HashMap::default();
        for (reader, version) in (0..).zip(&graph.versions) {
            for source in version.upstream() {
                readers.entry(source).or_default().insert(reader);
                read_versions.entry(source.entity).or_default().insert(source);
            }
        }
        let onward = |origin: &Origin| {
            let readers = readers.get(&origin.object).into_iter().flatten();
            let objects = readers.map(|&reader| Object {
                entity: graph.versions[reader as usize].entity,
                version: Some(reader),
            });
            objects.flat_map(|reader| self.parts_fed(reader, origin)).collect()
        };
        let roots = starts.iter().flat_map(|start| {
            let versions = read_versions
                .get(&start.object.entity)
                .into_iter()
                .flatten()
                .chain([&start.object]);
            versions.map(|&object| Origin { object, column: start.column.clone() })
        });
        self.walk(roots.collect(), now, onward)
    }

    /// The reader whole, or those of its columns that a source column reaches.
    fn parts_fed(&self, reader: Object, source: &Origin) -> Vec<Origin> {
        let Some(column) = &source.column else { return vec![reader.into()] };
        let overlaps = |other: &str| is_within(other, column) || is_within(column, other);
        let columns =
            self.nodes_of(&reader.into()).into_iter().filter_map(|node| self.origin(node).column);
        let mut parts: Vec<_> = columns
            .collect::<BTreeSet<_>>()
            .into_iter()
            .map(|column| Origin { object: reader, column: Some(column) })
            .collect();
        if parts.is_empty() {
            parts.push(reader.into());
        }
        parts.retain(|part| {
            self.lineage.graph.sources(part).any(|each| {
                each.object == source.object && each.column.as_deref().is_none_or(overlaps)
            })
        });
        parts
    }

    pub(crate) fn origin_name(&self, object: Object, column: Option<&str>) -> String {
        let name = Values::over(&self.store.pool).name(object.entity);
        let column = column.filter(|_| name.type_name() == "dataset");
        column.map_or(name.clone(), |column| column_named(name.id(), column)).to_string()
    }

    pub(crate) fn maker_name(&self, object: Object) -> Option<String> {
        match self.lineage.graph.version(object)?.maker {
            Maker::Derive { function, .. } => {
                Some(Entity::new("function", self.vocabulary.function_name(function)).to_string())
            }
            Maker::Job(job) => Some(Values::over(&self.store.pool).name(job).to_string()),
            Maker::Nobody => None,
        }
    }

    fn walk(
        &self,
        roots: Vec<Origin>,
        now: Time,
        onward: impl Fn(&Origin) -> Vec<Origin>,
    ) -> Lineage {
        let graph = &self.lineage.graph;
        let mut origins: IndexSet<_> = roots.into_iter().collect();
        let root_count = origins.len();
        let mut nodes = Vec::new();
        let request = Decider::no_request();
        let mut decider = Decider::tester(self, &request, now);
        while let Some(origin) = origins.get_index(nodes.len()).cloned() {
            nodes.push(Node {
                entity: self.origin_name(origin.object, origin.column.as_deref()),
                written: graph.version(origin.object).map(|version| version.time),
                current: graph.object(origin.object.entity) == origin.object,
                made_by: self.maker_name(origin.object),
                zombie: decider.is_zombie(origin.object),
                next: onward(&origin).into_iter().map(|next| origins.insert_full(next).0).collect(),
            });
        }
        let reached: HashSet<_> = nodes.iter().flat_map(|node| &node.next).collect();
        let roots = (0..root_count).filter(|root| !reached.contains(root)).collect();
        Lineage { roots, nodes }
    }
}
