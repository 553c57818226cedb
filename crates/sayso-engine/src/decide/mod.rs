//! Decides a request. It is split into cells, one for each element (a resource, or a field of
//! one) and purpose. Each cell gets a ruling, and the rulings are combined.

mod budgets;
mod columns;
mod decider;
mod direct;
mod elements;
mod layers;
mod matching;
mod probe;
mod propagation;
mod resolve;
mod review;
mod roam;
mod ruling;
mod tally;
mod trace;

use sayso_grants::DeedId;
use sayso_lang::value::Time;
use sayso_lang::{Reason, Request};

use crate::Engine;
use crate::duty::{Duty, Owed};
use crate::store::EntityId;
pub use columns::column_named;
pub use decider::{Decider, Hearing};
pub use direct::Brief;
pub use elements::{Element, Field};
pub use layers::Ordinary;
pub use matching::{Match, Miss};
pub use review::{Case, Route};
pub use trace::{Cell, Detail, Fate, Layer, Turn};

#[derive(Clone, Debug)]
pub struct Decision {
    pub reason: Reason,
    /// The permitted fields, if a resource has fields.
    pub fields: Option<Vec<String>>,
    /// The purpose that was found for `any`.
    pub purpose: Option<String>,
    /// What is wrong with a request that could not be ruled on.
    pub message: Option<String>,
    /// How much of the budgets it took.
    pub steps: u64,
    /// Those that a permit brings or a pending request waits for, less the ones that others cover.
    pub duties: Vec<Duty>,
    /// All of them, for the entry to open.
    pub owed: Vec<Owed>,
    /// The deeds that acting on it would use up.
    pub spends: Vec<DeedId>,
}

impl Decision {
    pub fn denial(reason: Reason, message: String) -> Self {
        Self { message: Some(message), ..Self::bare(reason) }
    }

    #[inline]
    fn bare(reason: Reason) -> Self {
        Self {
            reason,
            fields: None,
            purpose: None,
            message: None,
            steps: 0,
            duties: Vec::new(),
            owed: Vec::new(),
            spends: Vec::new(),
        }
    }
}

/// In order of precedence: *all* of several rulings is the least of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Ruling {
    Zombie,
    Forbidden,
    OutOfBounds,
    OverBudget,
    /// A duty has no object or holder.
    Unevaluable,
    Expired,
    None,
    NotJoint,
    /// For an officer.
    Pending,
    /// For `before` duties.
    Waiting,
    Permit,
}

impl Ruling {
    pub fn reason(self) -> Reason {
        match self {
            Self::Zombie => Reason::Zombie,
            Self::Forbidden => Reason::Forbidden,
            Self::OutOfBounds => Reason::OutOfBounds,
            Self::OverBudget => Reason::Budget,
            Self::Unevaluable => Reason::Unevaluable,
            Self::Expired => Reason::Expired,
            Self::Waiting => Reason::Duties,
            Self::None => Reason::NoPermit,
            Self::NotJoint => Reason::NotJoint,
            Self::Pending => Reason::Review,
            Self::Permit => Reason::Policy,
        }
    }
}

/// A permit or an open stance that a cell rests on: who says it, and its position. Stances are
/// numbered after statements.
pub type Ground = (Option<EntityId>, usize);

impl Engine {
    pub fn decide(&self, request: &Request, now: Time) -> Decision {
        self.decide_by_clock(request, &|| now)
    }

    /// Reads the clock only if the decision may need the time.
    #[inline]
    pub fn decide_by_clock(&self, request: &Request, clock: &dyn Fn() -> Time) -> Decision {
        self.decide_directly(request, clock)
            .unwrap_or_else(|| self.decide_in_full(request, clock()))
    }

    /// By the general path, which takes any request.
    #[inline(never)]
    pub fn decide_in_full(&self, request: &Request, now: Time) -> Decision {
        Decider::new(self, request, now).decide()
    }
}
