//! Sayso's policy language.

pub mod ast;
mod diagnostic;
mod format;
pub mod limits;
pub mod parse;
mod source;
pub mod value;

pub use diagnostic::{Diagnostic, Problem, did_you_mean};
pub use format::format;
pub use source::{Place, Source, Span};
