//! Whether conditions can have given truth values together.
//!
//! Every term that a condition reads becomes an unknown. Only its order against the constants and
//! the other unknowns matters, so a few values stand for all that it could have, and a search over
//! those is exact. Literals beyond that are treated so that the answer in use stays true.

mod encode;
mod formula;
mod samples;
mod search;
mod terms;

pub use encode::{Fixed, Question, Reading};
pub use formula::Want;
pub use terms::Meaning;
