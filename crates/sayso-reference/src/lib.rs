//! The reference evaluator: what a policy means, written to be read rather than to be fast.
//!
//! It is the engine's judge, so it shares only the parser and the values with it. It works on the
//! syntax tree, scans where the engine has indexes, and derives every row again after each write.
//! It takes declarations, types and variable safety on trust: those are the checker's to test.
//!
//! ```
//! use sayso_reference::{Request, World};
//!
//! let mut world = World::load("principal user; type doc; action read; permit anyone to read on doc:all;")?;
//! world.replay("assert doc:1 in doc:all;")?;
//! assert_eq!(world.check(&Request::parse("user:a to read on doc:1")?).outcome, "permit");
//! # Ok::<(), sayso_reference::Refusal>(())
//! ```

mod condition;
mod decide;
mod duty;
mod lineage;
mod model;
mod refusal;
mod remembered;
mod request;
mod strata;
mod syntax;
mod view;
mod vocabulary;
mod world;
mod write;

pub use decide::Decision;
pub use duty::{Happening, Window};
pub use refusal::Refusal;
pub use request::{Overlay, Request};
pub use world::World;
