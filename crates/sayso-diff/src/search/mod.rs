//! Asks both engines about each subject, action and resource that a change could touch.

mod ask;
mod cast;
pub mod cubes;
mod dials;
mod needs;
mod party;
mod scene;
mod sweep;
mod twins;

use sayso_lang::value::{Entity, Time};

use crate::budget::Budget;
use crate::meaning::edits::Edits;
use crate::meaning::proof::Suspect;
use crate::meaning::side::Sides;
use crate::meaning::usage::Usage;
pub use ask::{Answer, Asker, SUPPOSED};
pub use cast::RESOURCE;
pub use needs::untried;
pub use party::{Party, Person, Twist};
pub use sweep::{Finding, Findings, run};

/// What is known before any request is decided.
pub struct Case {
    pub sides: Sides,
    pub usage: Usage,
    pub edits: Edits,
    pub suspects: Vec<Suspect>,
    pub now: Time,
    pub budget: Budget,
}

impl Case {
    /// Those of either side. `override` is among them only if a statement names it.
    pub fn actions(&self) -> Vec<Entity> {
        let names = self.sides.iter().rev().flat_map(|side| side.vocabulary.actions.keys());
        let all: crate::IndexSet<_> = names.map(|name| Entity::new("action", name)).collect();
        let is_named = |action: &Entity| {
            let patterns =
                self.sides.iter().flat_map(|side| &side.clauses).map(|clause| &clause.pattern);
            patterns.flat_map(|pattern| &pattern.actions).any(|node| node.entity() == Some(action))
        };
        all.into_iter().filter(|action| action.id() != "override" || is_named(action)).collect()
    }

    /// Those of either side, and last `purpose:any` for the unnamed one.
    pub fn purposes(&self) -> Vec<Entity> {
        let names =
            self.sides.iter().rev().flat_map(|side| side.vocabulary.purposes.keys().skip(1));
        let all: crate::IndexSet<_> = names.map(String::as_str).chain(["any"]).collect();
        all.into_iter().map(|name| Entity::new("purpose", name)).collect()
    }
}
