//! The values of the language. Each prints as it is written in a policy.

mod entity;
mod json;
mod number;
mod quantity;
pub mod spelling;
mod time;

use std::fmt;

use serde::{Deserialize, Serialize};

pub use entity::Entity;
pub use number::Number;
pub use quantity::{Operator, Quantity};
pub use time::{Duration, Time, TimePart, Zone};

/// Anything that an attribute, a column of a relation or the context can hold.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Value {
    /// `user:ana`
    Entity(Entity),
    /// `"office"`
    String(String),
    /// `250.50`
    Number(Number),
    /// `true`
    Bool(bool),
    /// `2026-01-01T09:00Z`
    Time(Time),
    /// `6mo`
    Duration(Duration),
    /// `[1, 2]`
    List(Vec<Value>),
}

/// Text that does not spell the value it was meant to.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ParseValueError(pub(crate) String);

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Entity(entity) => entity.fmt(f),
            Self::String(text) => f.write_str(&spelling::quoted(text)),
            Self::Number(number) => number.fmt(f),
            Self::Bool(flag) => flag.fmt(f),
            Self::Time(time) => time.fmt(f),
            Self::Duration(duration) => duration.fmt(f),
            Self::List(items) => write!(f, "[{}]", spelling::joined(items, ", ")),
        }
    }
}

macro_rules! value_from {
    ($($source:ty => $variant:ident),*) => {$(
        impl From<$source> for Value {
            fn from(value: $source) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

value_from!(
    Entity => Entity, String => String, &str => String, Number => Number, i64 => Number,
    bool => Bool, Time => Time, Duration => Duration, Vec<Value> => List
);
