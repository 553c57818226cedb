//! The formulas that principals tell each other, proofs about them, and the proof checker.
//!
//! The calculus is the cut-free one of Cederquist et al., "Audit-based compliance control",
//! Figure 2. This crate searches for nothing and trusts nothing: a proof may come from anyone.
//! [`log`] checks the evidence that an entry is in a ledger.

mod chain;
mod check;
mod formula;
pub mod limits;
pub mod log;
mod proof;
mod rejection;

pub use chain::{Link, check_chain};
pub use check::check;
pub use formula::{Constant, Deed, Formula, Name, Predicate, Term, Window};
pub use proof::{Assumption, DeedId, Proof, Step, TellId};
pub use rejection::Rejection;
