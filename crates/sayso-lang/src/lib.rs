//! Sayso's policy language: text to a checked policy, with diagnostics and a formatter.
//! It does no I/O and knows no facts but those in the text.

pub mod ast;
pub mod check;
pub mod condition;
pub mod coverage;
mod derivation;
mod diagnostic;
pub mod duty;
mod fact;
mod format;
pub mod formula;
pub mod graph;
pub mod limits;
pub mod parse;
pub mod program;
mod request;
mod sought;
mod source;
pub mod value;
pub mod vocabulary;

pub use check::check;
pub use derivation::{Derivation, Sources};
pub use diagnostic::{Diagnostic, Problem, did_you_mean};
pub use fact::{Fact, entities_in};
pub use format::format;
pub use request::{Given, OUTCOMES, Outcome, REASONS, Reason, Request};
pub use sought::Sought;
pub use source::{Place, Source, Span};
