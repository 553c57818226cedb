//! What has been worked out about derived and bounded objects, and what each result was read from.
//!
//! Evaluation notes each thing that it reads as a [`Dep`], and every write touches those that it
//! changes. A touch drops the zombie tests that rest on it, and goes in a journal that each
//! [`Sheet`] catches up with before it is read again. So no answer is ever stale.

mod sheet;

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use sayso_lang::value::Time;
use sayso_lang::vocabulary::{AttributeId, RelationId, TypeId};

use crate::derived::{Classes, Finding, Trait};
use crate::lineage::Object;
use crate::store::{Datum, EntityId, Val};
use crate::{Engine, IndexMap, budget};
pub use sheet::{Cell, Question, Sheet, State, Step, Table};

/// Touches that sheets may lag behind by. Past this it is cheaper to start again.
const LONGEST_JOURNAL: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dep {
    /// An entity's parents, people and attributes, and whether it exists.
    Node(EntityId),
    /// Any edge or `about`, for walks that go down.
    Shape,
    /// Which columns any dataset has.
    Columns,
    /// Who the known principals are, and what they are in.
    Principals,
    Known(TypeId),
    /// Any value of the attribute.
    Attribute(AttributeId),
    /// The controller's rows that hold this value.
    Row(RelationId, Val),
    /// Any of the controller's rows.
    Relation(RelationId),
    /// All that one speaker says.
    Speaker(EntityId),
    /// Any speaker's rows or rules.
    Said(RelationId),
    Verdicts,
    /// The progress of any request that waits for its duties.
    Suspensions,
    /// Whether someone owns anything or was told anything.
    Grantee(EntityId),
    /// Any creation, tell, revocation or deed.
    Grants,
    Clock,
    /// Touched by every write.
    Anything,
}

#[derive(Default)]
pub struct Memo {
    pub sheets: IndexMap<Question, Sheet>,
    /// Zombie tests of objects that were not derived, each with all that it read.
    pub leaves: HashMap<EntityId, (Arc<Finding>, Arc<[Dep]>)>,
    leaf_readers: HashMap<Dep, Vec<EntityId>>,
    /// Zombie tests of derived objects. They rest on each other, so any touch drops them all.
    pub derived: HashMap<Object, Arc<Finding>>,
    pub classes: HashMap<Vec<Trait>, Arc<Classes>>,
    watched: HashSet<Dep>,
    pub journal: Vec<Dep>,
    /// The time that all this was worked out for.
    time: Option<Time>,
    /// About how many results and reads are kept.
    pub size: usize,
}

impl Memo {
    pub fn watch(&mut self, deps: &[Dep]) {
        self.size += deps.len();
        self.watched.extend(deps);
    }

    pub fn keep_leaf(&mut self, entity: EntityId, finding: Arc<Finding>, deps: Arc<[Dep]>) {
        self.watch(&deps);
        deps.iter().for_each(|&dep| self.leaf_readers.entry(dep).or_default().push(entity));
        self.leaves.insert(entity, (finding, deps));
    }

    fn touch(&mut self, dep: Dep) {
        // Whatever reads it again will watch it again.
        if !self.watched.remove(&dep) {
            return;
        }
        self.journal.push(dep);
        self.derived = HashMap::default();
        self.leaf_readers
            .remove(&dep)
            .into_iter()
            .flatten()
            .for_each(|entity| _ = self.leaves.remove(&entity));
        self.classes.retain(|traits, _| {
            dep != Dep::Principals && traits.iter().all(|each| each.dep() != dep)
        });
        if self.journal.len() > LONGEST_JOURNAL {
            *self = Self::default();
        }
    }

    pub fn reads_clock(&self) -> bool {
        self.watched.contains(&Dep::Clock)
    }

    pub fn is_good_at(&self, now: Time) -> bool {
        self.time == Some(now) || !self.reads_clock()
    }

    /// Called before any work, while no sheet is in use.
    pub fn prepare(&mut self, now: Time) {
        if self.size > budget::MEMO_ENTRIES {
            *self = Self::default();
        }
        if self.time != Some(now) {
            self.touch(Dep::Clock);
            self.time = Some(now);
        }
    }
}

impl Engine {
    /// A panic while the memo was out leaves none, which is only an empty one.
    fn memo_mut(&mut self) -> &mut Option<Box<Memo>> {
        self.memo.get_mut().unwrap_or_else(std::sync::PoisonError::into_inner)
    }

    pub(crate) fn forget_all(&mut self) {
        *self.memo_mut() = None;
        self.verdicts.doubt_all();
    }

    pub(crate) fn touch(&mut self, dep: Dep) {
        self.memo_mut().iter_mut().for_each(|memo| memo.touch(dep));
        self.verdicts.touch(dep);
    }

    pub(crate) fn touch_datum(&mut self, datum: &Datum) {
        if self.memo_mut().is_none() && self.verdicts.is_empty() {
            return;
        }
        let type_of = |entity| self.store.pool.type_of(entity);
        let is_principal = |entity| self.vocabulary.types[type_of(entity).index()].principal;
        let deps: Vec<Dep> = match *datum {
            Datum::Edge(child, parent) => {
                let moves_principals = is_principal(child) || self.store.may_have_children(child);
                let reshapes_table = type_of(child).is_tabular() && type_of(parent).is_tabular();
                let wider = [
                    moves_principals.then_some(Dep::Principals),
                    reshapes_table.then_some(Dep::Columns),
                ];
                [Dep::Node(child), Dep::Shape]
                    .into_iter()
                    .chain(wider.into_iter().flatten())
                    .collect()
            }
            Datum::About(resource, _) => vec![Dep::Node(resource), Dep::Shape],
            Datum::Attribute(entity, name, _) => vec![Dep::Node(entity), Dep::Attribute(name)],
            Datum::Row(relation, ref row, _) => row
                .iter()
                .map(|&value| Dep::Row(relation, value))
                .chain([Dep::Relation(relation)])
                .collect(),
            Datum::Said(speaker, relation, _) => vec![Dep::Speaker(speaker), Dep::Said(relation)],
            Datum::Known(entity) => [Dep::Node(entity), Dep::Known(type_of(entity))]
                .into_iter()
                .chain(is_principal(entity).then_some(Dep::Principals))
                .collect(),
        };
        deps.into_iter().for_each(|dep| self.touch(dep));
    }
}
