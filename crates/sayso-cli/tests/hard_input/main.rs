//! Input that is meant to hurt.
#![cfg(test)]

#[cfg(target_os = "linux")]
mod budgets;
#[cfg(target_os = "linux")]
mod capped;
mod decisions;
#[cfg(target_os = "linux")]
mod explanations;
#[cfg(target_os = "linux")]
mod files;
#[cfg(target_os = "linux")]
mod filters;
mod fuzzed;
#[cfg(target_os = "linux")]
mod reports;
#[cfg(target_os = "linux")]
mod submissions;
#[path = "../support/mod.rs"]
mod support;

fn repeated(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}
