//! The entities of a type in order of name, for a search that no index narrows.

use std::sync::PoisonError;

use sayso_lang::value::Entity;
use sayso_lang::vocabulary::TypeId;

use crate::Engine;
use crate::store::{EntityId, Pool, Values};

/// New names are kept apart up to this many, so that a write does not cost a pass over the rest.
const MOST_RECENT: usize = 4096;

/// The pool only grows, so catching up needs no help from writes.
#[derive(Default)]
pub struct Order {
    settled: Vec<EntityId>,
    recent: Vec<EntityId>,
    /// How many of the pool's entities have been looked at.
    covered: usize,
}

impl Order {
    fn catch_up(&mut self, pool: &Pool, id: TypeId) {
        if self.covered == pool.entity_count() {
            return;
        }
        let new = (self.covered as u32..pool.entity_count() as u32).map(EntityId);
        self.recent.extend(new.filter(|&each| pool.type_of(each) == id));
        self.covered = pool.entity_count();
        // The stable sort merges runs that are in order already.
        self.recent.sort_by_key(|&each| pool.key(each));
        if self.recent.len() > MOST_RECENT {
            self.settled.extend(std::mem::take(&mut self.recent));
            self.settled.sort_by_key(|&each| pool.key(each));
        }
    }
}

impl Engine {
    /// The next `count` names of a type that the engine has met, whether or not they exist.
    pub(super) fn names_after(&self, id: TypeId, after: Option<&str>, count: usize) -> Vec<Entity> {
        let (pool, values) = (&self.store.pool, Values::over(&self.store.pool));
        let first = Entity::new(self.vocabulary.type_name(id), after.unwrap_or_default());
        let is_past = |key: &str| key > first.key() || after.is_none() && key == first.key();
        let mut names: Vec<_> = self.with_tells(|tells| {
            let of_type = tells
                .receivers_from(&first)
                .take_while(|each| each.type_name() == first.type_name());
            of_type.filter(|each| is_past(each.key())).take(count).cloned().collect()
        });
        let mut orders = self.searches.orders.lock().unwrap_or_else(PoisonError::into_inner);
        let order = orders.entry(id).or_default();
        order.catch_up(pool, id);
        for run in [&order.settled, &order.recent] {
            let start = run.partition_point(|&each| !is_past(pool.key(each)));
            names.extend(run[start..].iter().take(count).map(|&each| values.name(each)));
        }
        drop(orders);
        names.sort();
        names.dedup();
        names.truncate(count);
        names
    }
}
