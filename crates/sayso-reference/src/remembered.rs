//! Results that are worked out once for each state of the world.

use std::cell::RefCell;
use std::collections::BTreeMap;

/// Every change is made to a copy of the world, and a copy starts empty, so nothing here is stale.
pub(crate) struct Remembered<K, V>(RefCell<BTreeMap<K, V>>);

impl<K: Ord + Clone, V: Clone> Remembered<K, V> {
    pub fn get_or(&self, key: &K, work_out: impl FnOnce() -> V) -> V {
        if let Some(known) = self.0.borrow().get(key) {
            return known.clone();
        }
        let value = work_out();
        self.0.borrow_mut().insert(key.clone(), value.clone());
        value
    }
}

impl<K, V> Default for Remembered<K, V> {
    fn default() -> Self {
        Self(RefCell::default())
    }
}

impl<K, V> Clone for Remembered<K, V> {
    fn clone(&self) -> Self {
        Self::default()
    }
}
