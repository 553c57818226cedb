//! The ruling of one list of statements on one cell.

use std::collections::BTreeSet;
use std::rc::Rc;

use sayso_lang::ast::Sign;

use super::cell::Cell;
use super::matching::Match;
use super::propagation::is_positive;
use crate::world::Speaker;

/// In this order, *all* of several is the least and *some* of them the greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Outcome {
    Deny,
    None,
    /// Each resource is permitted, but not by one permit. Never the outcome of a single cell.
    NotJoint,
    Pending,
    Permit,
}

/// Which statement or stance.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Source {
    pub speaker: Speaker,
    pub text: Rc<str>,
    /// Which of the statements that `on a, b` stands for.
    pub resource_set: usize,
}

pub(super) struct Ruling {
    pub outcome: Outcome,
    /// For a permit, what it rests on.
    pub reasons: BTreeSet<Source>,
    /// The statements left in each list that waits for an officer.
    pub conflicts: Vec<BTreeSet<Source>>,
}

impl Ruling {
    pub fn bare(outcome: Outcome) -> Self {
        Self { outcome, reasons: BTreeSet::new(), conflicts: Vec::new() }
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
        self.conflicts.extend(other.conflicts);
        self
    }
}

impl Cell<'_> {
    pub fn ruling_of(&self, matches: &[Match]) -> Ruling {
        let left = self.left(matches);
        let (mut permits, forbids): (Vec<&Match>, Vec<&Match>) =
            left.iter().partition(|each| each.sign == Sign::Permit);
        if left.is_empty() {
            Ruling::bare(Outcome::None)
        } else if !permits.is_empty() && !forbids.is_empty() && self.is_under_review() {
            match self.verdict_on(&sources(&left)) {
                Some(true) => Ruling::permit(sources(&permits)),
                Some(false) => Ruling::bare(Outcome::Deny),
                None => {
                    Ruling { conflicts: vec![sources(&left)], ..Ruling::bare(Outcome::Pending) }
                }
            }
        } else if is_positive(left.iter().copied()) {
            permits.retain(|permit| forbids.iter().all(|forbid| permit.priority > forbid.priority));
            Ruling::permit(sources(&permits))
        } else {
            Ruling::bare(Outcome::Deny)
        }
    }
}

fn sources(statements: &[&Match]) -> BTreeSet<Source> {
    statements.iter().map(|statement| statement.source.clone()).collect()
}
