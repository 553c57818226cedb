//! `--lineage` and `sayso lineage`.
#![cfg(test)]

mod command;
mod facets;
mod input;
mod pipeline;
mod public;
mod runs;
#[path = "../support/mod.rs"]
mod support;
