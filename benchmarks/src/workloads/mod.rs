//! Seeded workloads, in no engine's terms.

mod consent;
mod drive;
mod privacy;
mod tree;

use std::collections::HashSet;
use std::hash::BuildHasher;

use fastrand::Rng;

pub use consent::{Choice, Consent};
pub use drive::{Drive, Item, Principal};
pub use privacy::{Privacy, Rule};
pub use tree::Tree;

/// A request, as an application has it: by name.
#[derive(Clone, Hash)]
pub struct Ask {
    pub user: String,
    pub action: &'static str,
    pub resource_type: &'static str,
    pub resource: String,
    pub purpose: Option<String>,
}

/// `count` requests, no two alike.
pub fn distinct_asks(count: usize, draw: impl Fn(&mut Rng) -> Ask) -> Vec<Ask> {
    // Only hashes are kept, so that no freed strings are left for an engine to fill unseen.
    let (mut random, mut seen) = (Rng::with_seed(1), HashSet::with_capacity(count));
    let hasher = foldhash::quality::FixedState::default();
    let asks = std::iter::repeat_with(|| draw(&mut random));
    asks.filter(|ask| seen.insert(hasher.hash_one(ask))).take(count).collect()
}

pub fn user(number: usize) -> String {
    format!("u{number}")
}
