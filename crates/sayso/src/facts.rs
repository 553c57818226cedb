use std::fmt;

use sayso_lang::ast::{Change, Step};
use sayso_lang::value::{Entity, Value};
use sayso_lang::{Problem, Source, check, parse};

use crate::{Error, Sayso};

/// One of the controller's facts. It is held to the policy's declarations when it is written.
///
/// Its JSON is that of the server's route `/v1/facts`.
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

    /// Reads `assert` and `retract` steps, as they are spelled in a test, by the declarations of `sayso`.
    pub fn parse(sayso: &Sayso, text: &str) -> Result<Self, Error> {
        let source = Source::new("facts", text);
        let (vocabulary, now) =
            sayso.reading().map(|state| (state.engine.vocabulary().clone(), state.now()))?;
        let mut changes = Vec::new();
        for step in parse::steps(&source).map_err(Error::in_text)? {
            let Step::Write { change, fact, refused: false } = &step.node else {
                let problem = Problem::new("only `assert` and `retract` can stand here");
                return Err(Error::in_text(vec![source.place(step.span).report(problem)]));
            };
            let facts = check::facts(&vocabulary, &source, fact, now).map_err(Error::in_text)?;
            changes.extend(facts.into_iter().map(|fact| (*change, fact)));
        }
        Ok(Self(changes))
    }

    /// How many facts it asserts and retracts.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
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
