//! Sayso decides whether someone may use personal data for a purpose, lets the people that the
//! data is about set their own rules, and says why.
//!
//! Load a policy, write facts, decide and explain:
//!
//! ```
//! use sayso::{Changes, Entity, Fact, Outcome, Policy, Reason, Request, Sayso};
//!
//! let policy = Policy::parse(
//!     "clinic.sayso",
//!     "principal user;
//!      type role, chart;
//!      action read;
//!      purpose care, research;
//!      @treat permit role:doctor to read on every chart for care;
//!      default permit role:doctor to read on every chart for research;",
//! )?;
//! let sayso = Sayso::new(&policy)?;
//!
//! let (ana, fay) = (Entity::new("user", "ana"), Entity::new("user", "fay"));
//! let chart = Entity::new("chart", "1");
//! sayso.write(
//!     Changes::new()
//!         .assert(Fact::member(ana.clone(), Entity::new("role", "doctor")))
//!         .assert(Fact::about(chart.clone(), fay.clone())),
//! )?;
//!
//! let research = Request::new(ana, "read", chart).for_purpose("research");
//! assert!(sayso.check(&research).is_permit());
//!
//! // Fay opts out, and the very next decision knows.
//! sayso.submit(&fay, "@no-research forbid anyone to anything for research;")?;
//! let decision = sayso.check(&research);
//! assert_eq!((decision.outcome(), decision.reason()), (Outcome::Deny, Reason::Forbidden));
//!
//! let why = sayso.explain(&research).to_string();
//! assert!(why.contains("Decided by @no-research of user:fay"), "{why}");
//! # Ok::<(), sayso::Error>(())
//! ```
//!
//! [`Sayso`] is `Send + Sync`, and every method takes `&self`: share one in an `Arc`.
//!
//! All that these pages show keeps working in later releases. What they leave out is not public.

#![warn(missing_docs)]

pub mod audit;
pub mod authzen;
mod decision;
pub mod diff;
#[cfg(feature = "ledger")]
pub mod durable;
pub mod duties;
mod engine;
mod error;
mod facts;
pub mod filter;
pub mod grants;
#[doc(hidden)]
pub mod internal;
#[cfg(feature = "ledger")]
pub mod ledger;
pub mod lineage;
pub mod lint;
pub mod openlineage;
pub mod person;
mod policy;
mod release;
mod request;
pub mod search;
mod source;
mod state;
mod steps;

pub use decision::{Decision, Explanation};
pub use engine::Sayso;
pub use error::{Error, ErrorKind};
pub use facts::{Changes, Fact};
pub use policy::{Policy, TestResult};
pub use release::Release;
pub use request::Request;
pub use sayso_engine::Citation;
#[doc(inline)]
pub use sayso_import as import;
pub use sayso_lang::value::{Duration, Entity, Number, ParseValueError, Time, Value};
pub use sayso_lang::{Diagnostic, Outcome, Reason};
pub use source::Source;
