//! The graph from the other side: what was made from a source, by a creator, or with a function.

use std::sync::{PoisonError, RwLockReadGuard};

use foldhash::{HashMap, HashSet};
use sayso_lang::vocabulary::{FunctionId, TypeId};

use super::{Graph, Maker, Version};
use crate::store::{EntityId, Pool};

/// What derived entities are looked up by.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Trace {
    /// Not a dataset or a column.
    Source(EntityId),
    /// Any dataset or column as a source. Those have aliases and parts, so they are not told apart.
    Tables,
    Creator(EntityId),
    Function(FunctionId),
    Type(TypeId),
}

/// It takes all versions together, so it can list too much and never too little.
#[derive(Default)]
pub struct Readers {
    made: HashMap<Trace, Vec<EntityId>>,
    /// The types of the sources of each type.
    source_types: HashMap<TypeId, HashSet<TypeId>>,
    covered: usize,
}

impl Readers {
    fn add(&mut self, version: &Version, pool: &Pool) {
        let own_type = pool.type_of(version.entity);
        let mut traces = vec![Trace::Type(own_type)];
        traces.extend(version.creator().map(Trace::Creator));
        if let Maker::Derive { function, .. } = version.maker {
            traces.push(Trace::Function(function));
        }
        for source in version.origins().map(|origin| origin.object.entity) {
            let id = pool.type_of(source);
            traces.push(if id.is_tabular() { Trace::Tables } else { Trace::Source(source) });
            self.source_types.entry(own_type).or_default().insert(id);
        }
        for trace in traces {
            let made = self.made.entry(trace).or_default();
            made.extend((made.last() != Some(&version.entity)).then_some(version.entity));
        }
    }

    pub fn go_back_to(&mut self, versions: usize) {
        self.covered = self.covered.min(versions);
    }

    pub fn made(&self, trace: Trace) -> &[EntityId] {
        self.made.get(&trace).map_or(&[], Vec::as_slice)
    }

    pub fn source_types(&self, id: TypeId) -> impl Iterator<Item = TypeId> {
        self.source_types.get(&id).into_iter().flatten().copied()
    }
}

impl Graph {
    pub fn readers(&self, pool: &Pool) -> RwLockReadGuard<'_, Readers> {
        let read = || self.readers.read().unwrap_or_else(PoisonError::into_inner);
        if read().covered < self.versions.len() {
            let mut readers = self.readers.write().unwrap_or_else(PoisonError::into_inner);
            let first = std::mem::replace(&mut readers.covered, self.versions.len());
            self.versions[first..].iter().for_each(|version| readers.add(version, pool));
        }
        read()
    }

    /// Whether any dataset is derived, or was reported by a pipeline.
    pub fn has_tables(&self, pool: &Pool) -> bool {
        let is_derived = |id| !self.readers(pool).made(Trace::Type(id)).is_empty();
        !self.names.is_empty() || is_derived(TypeId::DATASET) || is_derived(TypeId::COLUMN)
    }
}
