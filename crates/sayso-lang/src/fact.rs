//! One of the controller's facts, by name, so that it outlives any version of the policy.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::Problem;
use crate::value::{Entity, Value, spelling};
use crate::vocabulary::Vocabulary;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Fact {
    Edge {
        child: Entity,
        parent: Entity,
    },
    About {
        resource: Entity,
        person: Entity,
    },
    Attribute {
        entity: Entity,
        name: String,
        value: Value,
    },
    Row {
        relation: String,
        values: Vec<Value>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        purpose: Option<String>,
    },
}

impl Fact {
    /// Whether the fact uses only what is declared, with values of the right types.
    pub fn check(&self, vocabulary: &Vocabulary) -> Result<(), Problem> {
        match self {
            Self::Edge { child: a, parent: b } | Self::About { resource: a, person: b } => {
                [a, b].into_iter().try_for_each(|entity| vocabulary.type_of_node(entity).map(drop))
            }
            Self::Attribute { entity, name, value } => {
                vocabulary.check_value(value, &vocabulary.attribute_of(entity, name)?.1.value_type)
            }
            Self::Row { relation, values, purpose } => {
                check_writable(relation)?;
                let columns =
                    &vocabulary.relations[vocabulary.relation_id(relation)?.index()].columns;
                check_arity(relation, columns.len(), values.len())?;
                purpose.iter().try_for_each(|purpose| vocabulary.purpose_id(purpose).map(drop))?;
                values
                    .iter()
                    .zip(columns)
                    .try_for_each(|(value, column)| vocabulary.check_value(value, column))
            }
        }
    }
}

/// The entity that a value is, or those in its lists.
pub fn entities_in(value: &Value) -> Vec<&Entity> {
    match value {
        Value::Entity(entity) => vec![entity],
        Value::List(items) => items.iter().flat_map(entities_in).collect(),
        _ => Vec::new(),
    }
}

/// Refuses the relations that the engine fills.
pub(crate) fn check_writable(relation: &str) -> Result<(), Problem> {
    let hint = match relation {
        "done" => "its rows come from `act`",
        "due" | "violated" => "its rows come from the duties of permits",
        "permitted" | "zombie" => "use another name",
        _ => return Ok(()),
    };
    Err(Problem::new(format!("`{relation}` is built in, and cannot be declared or written"))
        .hint(hint))
}

pub(crate) fn check_arity(relation: &str, columns: usize, given: usize) -> Result<(), Problem> {
    if columns == given {
        return Ok(());
    }
    let plural = if columns == 1 { "" } else { "s" };
    Err(Problem::new(format!("`{relation}` has {columns} column{plural}, not {given}"))
        .hint("give one value for each column"))
}

impl fmt::Display for Fact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Edge { child, parent } => write!(f, "{child} in {parent}"),
            Self::About { resource, person } => write!(f, "{resource} about {person}"),
            Self::Attribute { entity, name, value } => {
                write!(f, "{entity} {{ {}: {value} }}", spelling::name(name))
            }
            Self::Row { relation, values, purpose } => {
                write!(f, "{}({})", spelling::name(relation), spelling::joined(values, ", "))?;
                purpose.iter().try_for_each(|purpose| write!(f, " for {}", spelling::name(purpose)))
            }
        }
    }
}
