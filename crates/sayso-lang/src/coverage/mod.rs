//! The tests by which one duty makes another redundant. Both the engine and lint use them.

mod implication;
mod windows;

pub use implication::{Implication, Side};
pub use windows::Windows;
