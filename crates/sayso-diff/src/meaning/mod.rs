//! What each side says, in a form that layout, order and labels do not affect, and which of it
//! is provably the same on both.

pub mod clause;
pub mod condition;
mod declarations;
pub mod edits;
mod effects;
mod implication;
pub mod literal;
pub mod proof;
pub mod samples;
pub mod side;
pub mod usage;
