use std::fmt;

use sayso_lang::ast::Change;
use sayso_lang::value::{Entity, Value};

/// One of the controller's facts. It is held to the policy's declarations when it is written.
#[derive(Clone, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub struct Fact(sayso_lang::Fact);

impl Fact {
    /// `child in parent`
    pub fn member(child: Entity, parent: Entity) -> Self {
        Self(sayso_lang::Fact::Edge { child, parent })
    }

    /// `resource about person`
    pub fn about(resource: Entity, person: Entity) -> Self {
        Self(sayso_lang::Fact::About { resource, person })
    }

    /// `entity { name: value }`. Asserting it replaces the attribute's earlier value.
    pub fn attribute(entity: Entity, name: &str, value: impl Into<Value>) -> Self {
        Self(sayso_lang::Fact::Attribute { entity, name: name.into(), value: value.into() })
    }

    /// `relation(values)`
    pub fn row(relation: &str, values: impl IntoIterator<Item = impl Into<Value>>) -> Self {
        Self::marked_row(relation, values, None)
    }

    /// `relation(values) for purpose`
    pub fn row_for(
        relation: &str,
        values: impl IntoIterator<Item = impl Into<Value>>,
        purpose: &str,
    ) -> Self {
        Self::marked_row(relation, values, Some(purpose.into()))
    }

    fn marked_row(
        relation: &str,
        values: impl IntoIterator<Item = impl Into<Value>>,
        purpose: Option<String>,
    ) -> Self {
        Self(sayso_lang::Fact::Row {
            relation: relation.into(),
            values: values.into_iter().map(Into::into).collect(),
            purpose,
        })
    }
}

/// As it is written in a policy.
impl fmt::Display for Fact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Facts to assert and retract, in order, as one write.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Changes(pub(crate) Vec<(Change, sayso_lang::Fact)>);

impl Changes {
    /// No changes yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stores the fact, if it is not stored already.
    pub fn assert(mut self, fact: Fact) -> Self {
        self.0.push((Change::Assert, fact.0));
        self
    }

    /// Removes exactly this stored fact, if it is there.
    pub fn retract(mut self, fact: Fact) -> Self {
        self.0.push((Change::Retract, fact.0));
        self
    }
}
