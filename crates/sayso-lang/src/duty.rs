//! What an action brings with it, checked: the duties of a permit and the effects on facts.

use crate::Place;
use crate::ast::Change;
use crate::condition::{Condition, Part, Term, Variables};
use crate::value::Duration;
use crate::vocabulary::{ActionId, AttributeId, PurposeId, RelationId};

/// Its terms and its condition number their variables as the statement's `when` does.
#[derive(Clone, Debug)]
pub struct Duty {
    pub before: bool,
    pub action: ActionId,
    /// Acted on together. A bare `resource` is the one that the request names.
    pub objects: Vec<Term>,
    pub holder: Holder,
    /// Zero if absent.
    pub from: Duration,
    /// Positive.
    pub within: Duration,
    /// At least 1; `None` is `forever`.
    pub times: Option<u32>,
    /// The `if`. Its variable names start with those of `when`, and it expects `uses` to be bound.
    pub condition: Option<Condition>,
    /// The variables of `when` that the objects, the holder or the `if` use. Every way of making
    /// `when` true binds them. A `before` duty has none.
    pub uses: Variables,
    pub place: Place,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Holder {
    Subject,
    One(Term),
    AnyOf(Term),
    AllOf(Term),
    System,
}

impl Holder {
    pub fn term(&self) -> Option<&Term> {
        match self {
            Self::One(term) | Self::AnyOf(term) | Self::AllOf(term) => Some(term),
            Self::Subject | Self::System => None,
        }
    }
}

/// One `effect` block. Several for the same action add up.
#[derive(Clone, Debug)]
pub struct Effect {
    pub action: ActionId,
    /// In the order written.
    pub changes: Vec<(Change, FactPattern)>,
    pub place: Place,
}

/// A [`crate::Fact`] whose terms may read the request. They have no variables, and their types are
/// checked only as far as the text tells.
#[derive(Clone, Debug, PartialEq)]
pub enum FactPattern {
    Edge { child: Term, parent: Term },
    About { resource: Term, person: Term },
    Attribute { entity: Term, name: AttributeId, value: Term },
    Row { relation: RelationId, values: Vec<Term>, purpose: Option<PurposeId> },
}

impl FactPattern {
    pub fn terms(&self) -> Vec<&Term> {
        match self {
            Self::Edge { child: a, parent: b }
            | Self::About { resource: a, person: b }
            | Self::Attribute { entity: a, value: b, .. } => vec![a, b],
            Self::Row { values, .. } => values.iter().collect(),
        }
    }

    /// Whether the caller could leave out a value that it needs: the purpose, or some context.
    pub fn reads_context(&self) -> bool {
        let mut reads = false;
        self.terms().into_iter().for_each(|term| {
            term.visit(&mut |term| {
                reads |= matches!(term, Term::Context(_) | Term::Request(Part::Purpose))
            })
        });
        reads
    }
}
