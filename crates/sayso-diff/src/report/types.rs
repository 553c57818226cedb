//! The result of a comparison, as the library's users see it.

use std::fmt;

use sayso_engine::Citation;
use sayso_lang::{Outcome, Place};
use serde::Serialize;

use crate::search::Answer;

/// How two policies differ. It prints as text, with long lists cut, and serialises in full.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Diff {
    /// Gains first, then losses, and then changes to duties alone.
    pub changes: Vec<Change>,
    /// What actions do to the facts on one side only.
    pub effects: Vec<Effect>,
    /// What changed, and could not be shown to be harmless or told in full.
    pub not_compared: Vec<Caveat>,
    /// How much of the budget it took.
    pub steps: u64,
}

impl Diff {
    /// Whether nothing differs, and nothing was left uncompared.
    pub fn is_empty(&self) -> bool {
        self.changes.is_empty() && self.effects.is_empty() && self.not_compared.is_empty()
    }
}

/// One change, which holds for every combination of its subjects, actions, resources, fields and
/// purposes.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Change {
    /// Whether access widens or narrows.
    pub direction: Direction,
    /// Who asks.
    pub subjects: Vec<Who>,
    /// Each by name, those under a parent too.
    pub actions: Vec<String>,
    /// What is asked for.
    pub resources: Vec<Who>,
    /// Which parts of it.
    pub fields: Fields,
    /// Each by name; `None` is the unnamed one.
    pub purposes: Vec<Option<String>>,
    /// It holds if all of one of these lists do. If there are none, it held for all values tried.
    pub when: Vec<Vec<Assumption>>,
    /// The answer under the old policy.
    pub old: Ruling,
    /// The answer under the new one.
    pub new: Ruling,
    /// With a parent in place of its children; empty for all.
    #[serde(skip)]
    pub(super) action_names: Vec<String>,
    #[serde(skip)]
    pub(super) purpose_names: Vec<String>,
}

/// Which way a [`Change`] goes, where pending lies between deny and permit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Direction {
    /// Towards permit.
    Gain,
    /// Towards deny.
    Loss,
    /// The outcome is the same, and the duties are not.
    Duties,
}

impl Direction {
    pub(crate) fn of(old: &Answer, new: &Answer) -> Option<Self> {
        let rank = |answer: &Answer| {
            (answer.outcome == Outcome::Permit, answer.outcome == Outcome::Pending)
        };
        match rank(new).cmp(&rank(old)) {
            std::cmp::Ordering::Greater => Some(Self::Gain),
            std::cmp::Ordering::Less => Some(Self::Loss),
            std::cmp::Ordering::Equal => (old.duties != new.duties).then_some(Self::Duties),
        }
    }
}

/// Some subjects or resources, under one name.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Who {
    /// An entity as it is written in a policy, or a phrase such as `anyone in role:nurse`.
    pub name: String,
    /// Whether it stands for entities that are not known yet, besides those in `known`.
    pub stand_in: bool,
    /// The known entities that it takes in, as they are written in a policy.
    pub known: Vec<String>,
    /// What the name would take in, but this change does not.
    pub except: Vec<Who>,
}

/// The fields that a [`Change`] is about.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Fields {
    /// Every field, or the resource itself if it has none.
    Each,
    /// Each of these.
    Named(Vec<String>),
    /// A request for the whole record, though no single field changes that way.
    Together,
}

/// The values of one term, or the truth of one literal, under which a [`Change`] holds.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[non_exhaustive]
pub struct Assumption {
    /// Such as `context.network`, or `attends(subject, resource.ward)`.
    pub term: String,
    /// Any one of these: a value as a policy spells it, a range in words, `given` or `missing`.
    pub values: Vec<String>,
    #[serde(skip)]
    pub(super) is_literal: bool,
}

impl Assumption {
    pub(crate) fn of_term(term: String, values: Vec<String>) -> Self {
        Self { term, values, is_literal: false }
    }

    pub(crate) fn of_literal(term: String, holds: bool) -> Self {
        Self { term, values: vec![holds.to_string()], is_literal: true }
    }
}

/// One side's answer.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Ruling {
    /// Permit, pending or deny.
    pub outcome: Outcome,
    /// Each as a policy would spell it.
    pub duties: Vec<String>,
    /// The statements that decide a sample of the requests; none if nothing permits them.
    pub decided_by: Vec<Citation>,
    /// Whether not even a stand-in's supposed statement had a say.
    #[serde(skip)]
    pub(super) is_silent: bool,
}

/// One of the two policies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Version {
    /// The one before the change.
    Old,
    /// The one after it.
    New,
}

impl Version {
    pub(crate) fn of(side: usize) -> Self {
        if side == 0 { Self::Old } else { Self::New }
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Old { "old" } else { "new" })
    }
}

/// An `assert` or a `retract` that only one side has among an action's effects.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Effect {
    /// The action's name.
    pub action: String,
    /// As a policy would spell it.
    pub change: String,
    /// The side that has it.
    pub version: Version,
    /// The file of its `effect` block.
    pub file: String,
    /// The line where that starts.
    pub line: usize,
}

impl Effect {
    pub(crate) fn new(action: &str, change: &str, version: Version, place: &Place) -> Self {
        let (file, line) = (place.source.name().into(), place.line());
        Self { action: action.into(), change: change.into(), version, file, line }
    }
}

/// Something that could not be compared, so that access may differ in ways that are not listed.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Caveat {
    /// The statement, the declaration or the facts; one text for each.
    pub what: Vec<String>,
    /// Why not.
    pub reason: String,
    /// The side that has it, if only one does.
    pub version: Option<Version>,
    /// The statement's label, without its `@`.
    pub label: Option<String>,
    /// Declarations, marks and the controller's facts have no place.
    pub file: Option<String>,
    /// From 1.
    pub line: Option<usize>,
}

impl Caveat {
    pub(crate) fn new(what: &str, reason: String) -> Self {
        Self { what: vec![what.into()], reason, version: None, label: None, file: None, line: None }
    }

    pub(crate) fn on(self, version: Version) -> Self {
        Self { version: Some(version), ..self }
    }

    pub(crate) fn at(self, place: Option<&Place>) -> Self {
        Self {
            file: place.map(|place| place.source.name().into()),
            line: place.map(Place::line),
            ..self
        }
    }
}
