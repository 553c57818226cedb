//! Sayso's state machine: facts, rules and decisions. It is told the time, and does no I/O.
//!
//! A write takes two steps. [`Engine::plan`] decides and gives an [`Entry`] that holds the outcome,
//! and [`Engine::apply`] changes the state by it, wholly or not at all.

pub mod budget;
mod decide;
mod explain;
mod index;
mod load;
mod maintain;
mod solve;
mod store;
mod voice;
mod write;

use std::sync::Arc;

use foldhash::HashMap;
use sayso_lang::value::Time;
use sayso_lang::vocabulary::Vocabulary;

pub use decide::{Case, Decision};
pub use explain::Explanation;
pub use write::{Command, Entry, Event, Refusal};

type IndexMap<K, V> = indexmap::IndexMap<K, V, foldhash::fast::RandomState>;
type IndexSet<T> = indexmap::IndexSet<T, foldhash::fast::RandomState>;

/// One policy, and all that has been written under it.
pub struct Engine {
    vocabulary: Arc<Vocabulary>,
    store: store::Store,
    /// The fields of each type.
    fields: Vec<Vec<decide::Field>>,
    controller: Arc<voice::Loaded>,
    speakers: voice::Speakers,
    maintenance: maintain::Maintenance,
    /// Whether an officer approved each conflict that was settled.
    verdicts: HashMap<Case, bool>,
    /// Whether the controller reads `done` anywhere. If not, an action can break no `never`.
    reads_done: bool,
    position: u64,
    latest: Time,
}

impl Engine {
    pub fn vocabulary(&self) -> &Arc<Vocabulary> {
        &self.vocabulary
    }

    /// How many entries have been applied.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// The time of the last entry.
    pub fn latest(&self) -> Time {
        self.latest
    }
}
