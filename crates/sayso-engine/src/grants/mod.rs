//! Owners' grants in decisions, and the writes that they rest on. The logic is in `sayso-grants`.

mod decide;
mod overrides;
mod world;
mod writes;

pub use decide::Granting;
pub use writes::{Override, Revocation, Telling};
