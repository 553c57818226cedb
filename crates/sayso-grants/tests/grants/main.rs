//! Grants through the public API, against a small world in memory.
#![allow(clippy::unwrap_used, clippy::panic, reason = "the helpers of tests may fail loudly")]

mod audit;
mod brute_force;
mod consultancy;
mod firm;
mod formulas;
mod histories;
mod limits;
mod live;
mod random;
mod scale;
mod sentences;
mod sequents;
