//! Sayso's state machine: facts, rules and decisions. It is told the time, and does no I/O.
//!
//! A write takes two steps. [`Engine::plan`] decides and gives an [`Entry`] that holds the outcome,
//! and [`Engine::apply`] changes the state by it, wholly or not at all.

mod budget;
mod decide;
mod derived;
mod duty;
mod explain;
pub mod filter;
mod grants;
mod index;
mod lineage;
mod load;
mod maintain;
mod memo;
mod record;
mod release;
mod save;
mod search;
mod solve;
mod store;
mod survey;
pub mod view;
mod voice;
mod write;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, RwLock};

use sayso_lang::value::Time;
use sayso_lang::vocabulary::{ActionId, PurposeId, Vocabulary};

pub use budget::Exhausted;
pub use decide::{Case, Decision};
pub use derived::Loss;
pub use duty::{Duty, Holder, Owed, Passage, Tracked};
pub use explain::{Citation, Explanation, Zombie};
pub use grants::{Override, Revocation, Telling};
pub use lineage::{Lineage, Node, Run, report};
pub use record::{Record, StoredDeed, StoredEvent};
pub use save::{Restored, Saved};
pub use search::{Found, Query};
pub use survey::Survey;
pub use write::{Action, Command, Deed, Entry, Event, Impact, Manner, Refusal, Savepoint};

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
    verdicts: write::Verdicts,
    lineage: lineage::History,
    duties: duty::Book,
    /// The actions that any duty has asked for, whether or not its permit still stands.
    duty_actions: IndexSet<ActionId>,
    grants: sayso_grants::Book,
    /// The position of the write that made each tell.
    tell_positions: Vec<u64>,
    overrides: BTreeMap<u64, Override>,
    /// Their positions, by request.
    override_positions: foldhash::HashMap<duty::SuspensionKey, BTreeSet<u64>>,
    /// Readers fill it in, which is why it has a lock of its own.
    memo: RwLock<Option<Box<memo::Memo>>>,
    searches: search::Indexes,
    /// The bounds, and the forbids on joint use, that the controller and all speakers have.
    bound_count: usize,
    joint_forbid_count: usize,
    /// The way back from a dry run, while one is under way.
    rehearsal: Option<write::Rehearsal>,
    /// What the present write has decided so far, if it is being recorded.
    tape: Option<Box<Record>>,
    /// A write that was accepted once is not held to any rule again.
    is_replaying: bool,
    provenance: save::Provenance,
    /// Whether the controller reads `done` anywhere. If not, an action can break no `never`.
    reads_done: bool,
    position: u64,
    latest: Time,
}

impl Engine {
    pub fn vocabulary(&self) -> &Arc<Vocabulary> {
        &self.vocabulary
    }

    pub(crate) fn action_node(&self, action: ActionId) -> store::EntityId {
        store::EntityId::of_action(action, self.vocabulary.purposes.len())
    }

    /// Without `create` and `override`.
    pub(crate) fn declared_actions(&self) -> impl Iterator<Item = ActionId> + use<> {
        (ActionId::FIRST_DECLARED.0..self.vocabulary.actions.len() as u32).map(ActionId)
    }

    /// The unnamed purpose, and then the declared ones.
    pub(crate) fn purposes(&self) -> impl Iterator<Item = PurposeId> + use<> {
        (0..self.vocabulary.purposes.len() as u32).map(PurposeId)
    }

    /// In the order that a request tries them: the declared ones, and then the unnamed one.
    pub(crate) fn purposes_to_try(&self) -> impl Iterator<Item = PurposeId> + use<> {
        self.purposes().skip(1).chain([PurposeId::ANY])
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
