//! Grants: who owns what and who told whom what, the proofs that follow, and their audit.
//!
//! A [`Book`] is the record, and answers live requests. An [`Auditor`] judges a whole history.
//! Both read the controller's facts through a [`World`], and report only proofs that
//! [`sayso_proof`] has checked. docs/grants.md gives the meaning.

mod attempt;
mod audit;
mod book;
mod find;
mod index;
mod live;
mod offered;
mod request;
mod sentences;
mod world;

pub use audit::{Action, Audit, Auditor, Entry, Finding, Verdict};
pub use book::{Book, Deed, Mark, Moment, STEPS, Tell};
pub use live::{Answer, Bill, Grant};
pub use offered::Offered;
pub use sayso_proof::{Assumption, DeedId, Formula, Link, Proof, Rejection, TellId};
pub use world::{OutOfBudget, World, is_fact};
