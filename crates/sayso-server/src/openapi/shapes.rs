//! Stand-ins for JSON that the library reads or writes. Their schemas are in `frame.json`, and the
//! tests hold every answer that they get against them.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize};

macro_rules! described {
    ($name:ident) => {
        impl JsonSchema for $name {
            fn schema_name() -> Cow<'static, str> {
                stringify!($name).into()
            }

            fn inline_schema() -> bool {
                true
            }

            fn json_schema(_: &mut SchemaGenerator) -> Schema {
                json_schema!({"$ref": concat!("#/components/schemas/", stringify!($name))})
            }
        }
    };
}

macro_rules! shapes {
    ($($name:ident),* $(,)?) => {
        $(pub enum $name {} described!($name);)*
    };
}

shapes!(
    Answer,
    Answers,
    Diagnostic,
    Evaluation,
    Evaluations,
    Fact,
    Filter,
    Finding,
    Impact,
    LedgerEntry,
    LineageEvent,
    Mapping,
    Release,
    Search,
    SearchResults,
    Time,
    Topic,
    TrackedDuty,
    View,
    Zombie,
);

/// An entity, spelled `type:id`.
#[derive(Clone, Serialize)]
pub struct Entity(pub sayso::Entity);

described!(Entity);

impl<'de> Deserialize<'de> for Entity {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map(Self).map_err(D::Error::custom)
    }
}
