//! A new object made from others, by name.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::value::{Entity, spelling};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Derivation {
    pub object: Entity,
    pub creator: Entity,
    pub function: String,
    pub sources: Vec<Sources>,
    pub purpose: Option<String>,
}

/// Sources as they are written. A type or a category stands for its members at that moment.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Sources {
    One(Entity),
    Every(String),
    Category(String),
}

impl fmt::Display for Derivation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "derive {} by {} using {}",
            self.object,
            self.creator,
            spelling::name(&self.function)
        )
    }
}
