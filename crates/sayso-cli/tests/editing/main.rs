//! The commands for those who write policies: `fmt`, `init`, `completions` and `lsp`.
#![cfg(test)]

mod completions;
mod fmt;
mod init;
mod lsp;
#[path = "../support/mod.rs"]
mod support;
