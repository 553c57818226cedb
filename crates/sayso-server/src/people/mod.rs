//! What a person who is signed in may do and learn, in the portal and with a token alike.
//!
//! A person's statements decide who can use their data, and they are shown who can. Without these
//! rules, that would be a way to read the members of a group, or the choices of a stranger.

mod delegation;
mod naming;
mod said;

pub use delegation::require_agreement;
pub use naming::{Naming, SOMEONE};
pub use said::{Choice, Said};
