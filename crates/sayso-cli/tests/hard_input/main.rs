//! Input that is meant to hurt.
#![cfg(test)]

#[cfg(target_os = "linux")]
mod capped;
mod decisions;
mod fuzzed;
#[cfg(target_os = "linux")]
mod submissions;
#[path = "../support/mod.rs"]
mod support;
