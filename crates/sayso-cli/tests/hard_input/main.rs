//! Input that is meant to hurt.
#![cfg(test)]

#[cfg(target_os = "linux")]
mod capped;
mod fuzzed;
#[path = "../support/mod.rs"]
mod support;
