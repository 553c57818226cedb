//! What was made from what. Each write makes a new version whose sources are earlier versions, so
//! the graph has no cycle even where a table reads itself.

mod people;
mod play;
mod query;
mod readers;
pub mod report;
mod runs;
mod saved;
mod timeline;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, PoisonError, RwLock};

use foldhash::HashMap;
use sayso_lang::value::Time;
use sayso_lang::vocabulary::FunctionId;

use crate::store::EntityId;
pub use people::PeopleCache;
pub use query::{Lineage, Node};
use readers::Readers;
pub use readers::Trace;
use report::Report;
pub use runs::Run;
pub use saved::SavedLineage;
use timeline::Timeline;
pub use timeline::{Added, TakenOver};

/// An entity at one version. With none it is a resource that was not derived.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Object {
    /// Of several names for one dataset, the first.
    pub entity: EntityId,
    pub version: Option<u32>,
}

/// An object, or one column of it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Origin {
    pub object: Object,
    pub column: Option<Arc<str>>,
}

impl From<Object> for Origin {
    fn from(object: Object) -> Self {
        Self { object, column: None }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Maker {
    Derive {
        creator: EntityId,
        function: FunctionId,
    },
    /// Its functions are those that it is `in` when a request is made.
    Job(EntityId),
    /// A rename, or lineage that was reported without a job.
    Nobody,
}

#[derive(Clone)]
pub struct Version {
    pub entity: EntityId,
    pub time: Time,
    pub maker: Maker,
    /// The version that this write was appended to.
    pub earlier: Option<u32>,
    /// What the function's parameters stand for.
    pub arguments: Vec<EntityId>,
    pub inputs: Vec<Origin>,
    /// For the columns whose own lineage is known.
    pub columns: BTreeMap<String, Vec<Origin>>,
}

impl Version {
    /// A nested column with no lineage of its own has that of the column around it.
    pub fn sources_of(&self, column: Option<&str>) -> &[Origin] {
        let mut names = std::iter::successors(column, |name| Some(name.rsplit_once('.')?.0));
        names.find_map(|name| self.columns.get(name)).unwrap_or(&self.inputs)
    }

    pub fn earlier(&self) -> Option<Object> {
        self.earlier.map(|earlier| Object { entity: self.entity, version: Some(earlier) })
    }

    pub fn origins(&self) -> impl Iterator<Item = &Origin> {
        self.inputs.iter().chain(self.columns.values().flatten())
    }

    /// Every object that it rests on, some more than once.
    pub fn upstream(&self) -> impl Iterator<Item = Object> {
        self.origins().map(|origin| origin.object).chain(self.earlier())
    }

    pub fn creator(&self) -> Option<EntityId> {
        match self.maker {
            Maker::Derive { creator, .. } | Maker::Job(creator) => Some(creator),
            Maker::Nobody => None,
        }
    }
}

#[derive(Default)]
pub struct Graph {
    /// Sources come before what is made from them.
    pub versions: Vec<Version>,
    heads: HashMap<EntityId, u32>,
    /// For each version, the head of its entity before it.
    displaced: Vec<Option<u32>>,
    /// All the names of each dataset that a pipeline has reported.
    names: HashMap<EntityId, Arc<[EntityId]>>,
    readers: RwLock<Readers>,
}

impl Graph {
    pub fn is_empty(&self) -> bool {
        self.versions.is_empty() && self.names.is_empty()
    }

    /// Empty for a dataset that no pipeline has reported.
    pub fn names(&self, entity: EntityId) -> &[EntityId] {
        self.names.get(&entity).map_or(&[], |names| names)
    }

    /// Each name of each dataset that has several.
    pub fn aliased(&self) -> impl Iterator<Item = EntityId> {
        self.names.iter().filter(|(_, names)| names.len() > 1).map(|(&name, _)| name)
    }

    /// The entity as it is now.
    pub fn object(&self, entity: EntityId) -> Object {
        if self.is_empty() {
            return Object { entity, version: None };
        }
        let entity = self.names(entity).first().copied().unwrap_or(entity);
        Object { entity, version: self.heads.get(&entity).copied() }
    }

    pub fn version(&self, object: Object) -> Option<&Version> {
        self.versions.get(object.version? as usize)
    }

    /// Whether anything went into it. What a function `creates` has a version, but no sources.
    pub fn has_sources(&self, object: Object) -> bool {
        self.version(object).is_some_and(|version| !version.inputs.is_empty())
    }

    /// What an object or a column of it was made from, earlier appends included.
    pub fn sources(&self, origin: &Origin) -> impl Iterator<Item = Origin> {
        self.version(origin.object).into_iter().flat_map(|version| {
            let earlier =
                version.earlier().map(|object| Origin { object, column: origin.column.clone() });
            version.sources_of(origin.column.as_deref()).iter().cloned().chain(earlier)
        })
    }

    fn add(&mut self, version: Version) {
        self.displaced.push(self.heads.insert(version.entity, self.versions.len() as u32));
        self.versions.push(version);
    }

    fn truncate(&mut self, count: usize) {
        for (version, head) in self.versions.drain(count..).zip(self.displaced.drain(count..)).rev()
        {
            match head {
                Some(head) => self.heads.insert(version.entity, head),
                None => self.heads.remove(&version.entity),
            };
        }
        self.readers.get_mut().unwrap_or_else(PoisonError::into_inner).go_back_to(count);
    }

    fn add_derived(&mut self, derived: &Derived) {
        let origin = |(entity, column): &(EntityId, Option<Arc<str>>)| Origin {
            object: self.object(*entity),
            column: column.clone(),
        };
        let inputs =
            derived.sources.iter().map(origin).collect::<BTreeSet<_>>().into_iter().collect();
        let Object { entity, version: earlier } = self.object(derived.object);
        let (time, maker, arguments) = (derived.time, derived.maker, derived.arguments.clone());
        self.add(Version {
            entity,
            time,
            maker,
            earlier,
            arguments,
            inputs,
            columns: BTreeMap::new(),
        });
    }
}

/// One `derive`. It names its sources, since a late report can change which versions they were.
pub struct Derived {
    pub object: EntityId,
    pub maker: Maker,
    pub arguments: Vec<EntityId>,
    pub sources: Vec<(EntityId, Option<Arc<str>>)>,
    pub time: Time,
}

/// All that has been derived or reported, and the graph that follows from it.
#[derive(Default)]
pub struct History {
    pub graph: Graph,
    pub reports: BTreeSet<Report>,
    /// The column that `derive` was given for each dataset and field, whose id need not tell.
    pub columns: HashMap<(EntityId, Arc<str>), EntityId>,
    /// Each with its place in time among the reports.
    derived: Vec<(Time, Derived)>,
    timeline: Timeline,
}

impl History {
    /// It comes after every report so far, even one from a clock that runs ahead.
    pub fn push(&mut self, derived: Derived) {
        let times = [
            self.reports.last().map(|report| report.time),
            self.derived.last().map(|&(time, _)| time),
        ];
        let time = times.into_iter().flatten().fold(derived.time, Time::max);
        self.timeline.mark(time, &self.graph);
        self.graph.add_derived(&derived);
        self.derived.push((time, derived));
    }

    pub fn pop(&mut self) {
        if self.derived.pop().is_some() {
            self.timeline.step_back(&mut self.graph);
        }
    }
}
