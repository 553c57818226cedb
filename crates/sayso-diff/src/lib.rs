//! Compares what two states allow, in three stages.
//!
//! `meaning` finds what has changed and cannot be proved harmless. `search` asks both engines
//! about the requests that those changes could touch. `report` groups the answers that differ,
//! and gives a caveat for each change that the search did not account for.

mod budget;
mod meaning;
mod report;
mod search;

use sayso_engine::Engine;
use sayso_lang::value::Time;

pub use budget::STEPS;
pub use report::{
    Assumption, Caveat, Change, Diff, Direction, Effect, Fields, Ruling, Version, Who,
};

type IndexMap<K, V> = indexmap::IndexMap<K, V, foldhash::fast::RandomState>;
type IndexSet<T> = indexmap::IndexSet<T, foldhash::fast::RandomState>;

/// Both engines must have advanced to `now`. Whatever is written to them meanwhile is undone.
pub fn diff(old: &mut Engine, new: &mut Engine, now: Time, steps: u64) -> Diff {
    let budget = budget::Budget::new(steps);
    let sides = [&*old, &*new].map(meaning::side::Side::new);
    let usage = meaning::usage::Usage::of(&sides);
    let edits = meaning::edits::Edits::between(&sides, &usage, &budget);
    let suspects = meaning::proof::suspects(&sides, &budget);
    let case = search::Case { sides, usage, edits, suspects, now, budget };
    let mut asker = search::Asker::new(&case, [old, new]);
    let findings = search::run(&case, &mut asker);
    report::write(&case, &mut asker, &findings)
}
