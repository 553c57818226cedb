//! `sayso serve`, started as its users start it and called over loopback.
#![cfg(test)]

mod audits;
mod certification;
mod console;
mod evaluations;
mod faults;
mod fleet;
mod formats;
mod harness;
mod interop;
mod keys;
mod ledger;
mod lifecycle;
mod limits;
mod openlineage;
mod people;
mod policy;
mod releases;
mod scopes;
#[path = "../support/mod.rs"]
mod support;
mod tour;
mod webhooks;
mod writes;
