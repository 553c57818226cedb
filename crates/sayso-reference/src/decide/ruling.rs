//! The ruling of one list of statements on one cell.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::rc::Rc;

use sayso_lang::ast::Sign;

use super::cell::Cell;
use super::matching::Match;
use super::parts::Node;
use super::propagation::is_positive;
use crate::duty::Owed;
use crate::world::Speaker;

/// In this order, *all* of several is the least and *some* of them the greatest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Outcome {
    Zombie,
    Forbidden,
    /// By a function's statements, which is no refusal.
    Withheld,
    OutOfBounds,
    /// A duty has no object or no holder.
    Unevaluable,
    Expired,
    #[default]
    None,
    /// Each resource is permitted, but not by one permit. Never the outcome of a single cell.
    NotJoint,
    /// For an officer.
    Pending,
    /// For `before` duties.
    Waiting,
    Permit,
}

impl Outcome {
    pub fn is_denial(self) -> bool {
        self < Self::None
    }

    pub fn may_permit(self) -> bool {
        self >= Self::Pending
    }
}

/// Which statement or stance.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Source {
    pub speaker: Speaker,
    pub function: Option<String>,
    pub text: Rc<str>,
    /// Which of the statements that `on a, b` stands for.
    pub resource_set: usize,
}

/// The statements left in one list on one element, when they call for an officer.
pub(super) type Conflict = (Node, BTreeSet<Source>);

#[derive(Default)]
pub(super) struct Ruling {
    pub outcome: Outcome,
    /// For a permit, what it rests on.
    pub reasons: BTreeSet<Source>,
    /// Whether the controller's locked statements permit an ordinary resource.
    pub is_locked_permit: bool,
    /// Whether a list waits for an officer, here or up a chain of disclosures, whatever the outcome.
    pub waits: bool,
    /// All that were met on the way and that no officer has settled.
    pub conflicts: BTreeSet<Conflict>,
    /// For a permit, its `after` duties.
    pub owed: Vec<Owed>,
    /// The `before` duties that hold it up, or hold up what it discloses, whatever the outcome.
    pub awaited: Vec<Owed>,
}

impl Ruling {
    pub fn bare(outcome: Outcome) -> Self {
        Self { outcome, ..Self::default() }
    }

    pub fn permit(reasons: BTreeSet<Source>) -> Self {
        Self { reasons, ..Self::bare(Outcome::Permit) }
    }

    pub fn or_else(self, next: impl FnOnce() -> Self) -> Self {
        if self.outcome == Outcome::None { next() } else { self }
    }

    /// *All* of the two.
    pub fn and(mut self, other: Self) -> Self {
        self.outcome = self.outcome.min(other.outcome);
        self.reasons.extend(other.reasons);
        self.waits |= other.waits;
        self.conflicts.extend(other.conflicts);
        self.owed.extend(other.owed);
        self.awaited.extend(other.awaited);
        self
    }

    /// *All* of the two, resting only on what both rest on.
    pub fn and_sharing(self, other: Self) -> Self {
        let reasons = &self.reasons & &other.reasons;
        Self { reasons, ..self.and(other) }
    }
}

impl Cell<'_> {
    pub fn ruling_of(&self, matches: &[Match<'_>]) -> Ruling {
        let mut left = self.left(matches);
        let ruling = self.ruling_of_left(&left);
        if ruling.outcome != Outcome::Permit {
            return ruling;
        }
        // A permit that matches only for its duties, and holds nothing up, must open no gate.
        let counts =
            |each: &&Match<'_>| each.meets_when || left.iter().any(|one| std::ptr::eq(*one, *each));
        if !matches.iter().all(|each| counts(&each)) {
            return self.ruling_of(&matches.iter().filter(counts).cloned().collect::<Vec<_>>());
        }
        left.sort_by_key(|each| Reverse(each.priority));
        ruling.and(self.ruling_of_duties(&left))
    }

    fn ruling_of_left(&self, left: &[&Match<'_>]) -> Ruling {
        let (mut permits, forbids): (Vec<&Match<'_>>, Vec<&Match<'_>>) =
            left.iter().partition(|each| each.sign == Sign::Permit);
        let is_positive = is_positive(left.iter().copied());
        let mut assumed = forbids.iter().flat_map(|forbid| &forbid.assumed);
        let needs_review = !permits.is_empty() && !forbids.is_empty() && self.is_under_review()
            || is_positive && assumed.any(|node| self.borders_on_review(node));
        if left.is_empty() {
            Ruling::bare(Outcome::None)
        } else if needs_review {
            let conflict = (self.part.element.clone(), sources(left));
            match self.verdict_on(&conflict) {
                Some(true) => Ruling::permit(sources(&permits)),
                Some(false) => Ruling::bare(Outcome::Forbidden),
                None => Ruling {
                    waits: true,
                    conflicts: [conflict].into(),
                    ..Ruling::bare(Outcome::Pending)
                },
            }
        } else if is_positive {
            permits.retain(|permit| forbids.iter().all(|forbid| permit.priority > forbid.priority));
            Ruling::permit(sources(&permits))
        } else {
            Ruling::bare(Outcome::Forbidden)
        }
    }
}

fn sources(statements: &[&Match<'_>]) -> BTreeSet<Source> {
    statements.iter().map(|statement| statement.source.clone()).collect()
}
