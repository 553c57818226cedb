//! Decisions. A request is cut into cells, one for each part of a resource and each purpose; each
//! cell gets a ruling, and the rulings are combined.

mod answer;
mod authority;
mod bounds;
mod cell;
mod derived;
mod duties;
mod matching;
mod parts;
mod propagation;
mod review;
mod ruling;
mod zombie;

pub use answer::Decision;
pub(crate) use parts::Part;
pub(crate) use review::Verdicts;
pub(crate) use ruling::Source;
pub(crate) use zombie::Health;
