//! What pages are made of. maud escapes every value, and nothing here turns that off.

mod code;
mod explanation;
mod layout;
mod parts;
mod words;

pub use code::{diagnostics, editor, highlighted, listing, snippet};
pub use explanation::Explained;
pub use layout::{failure, fragment, with_status};
pub use parts::*;
pub use words::*;
