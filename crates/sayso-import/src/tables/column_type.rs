//! The type of a column, as `--type` and a declaration spell it.

use std::fmt;

use super::names;
use crate::problem::{Problem, shown};

#[derive(Clone, PartialEq, Eq)]
pub struct ColumnType {
    pub element: Element,
    pub is_list: bool,
}

#[derive(Clone, PartialEq, Eq)]
pub enum Element {
    String,
    Number,
    Bool,
    Time,
    Duration,
    AnyEntity,
    Entity(String),
}

const VALUE_TYPES: [(&str, Element); 6] = [
    ("string", Element::String),
    ("number", Element::Number),
    ("bool", Element::Bool),
    ("time", Element::Time),
    ("duration", Element::Duration),
    ("entity", Element::AnyEntity),
];

/// Other systems' names for value types, which would otherwise pass for entity types.
const FOREIGN_NAMES: [(&[&str], &str); 4] = [
    (&["str", "text", "varchar"], "string"),
    (&["int", "integer", "float", "decimal", "numeric"], "number"),
    (&["boolean"], "bool"),
    (&["date", "datetime", "timestamp"], "time"),
];

impl ColumnType {
    pub fn parse(text: &str) -> Result<Self, Problem> {
        let inside = text.strip_prefix('[').and_then(|text| text.strip_suffix(']'));
        let name = inside.unwrap_or(text).trim();
        if let Some((_, own)) = FOREIGN_NAMES.iter().find(|(foreign, _)| foreign.contains(&name)) {
            return Err(Problem::new(format!("`{name}` is not a type; did you mean `{own}`?")));
        }
        let element = match VALUE_TYPES.into_iter().find(|(own, _)| *own == name) {
            Some((_, element)) => element,
            None if names::is_entity_type(name) => Element::Entity(name.into()),
            None => {
                return Err(Problem::new(format!(
                    "{} is not a type; write string, number, bool, time, duration, an entity type \
                     in lower case, or a list such as [role]",
                    shown(text)
                )));
            }
        };
        Ok(Self { element, is_list: inside.is_some() })
    }

    pub fn holds_entities(&self) -> bool {
        matches!(self.element, Element::AnyEntity | Element::Entity(_))
    }

    pub fn entity_type(&self) -> Option<&str> {
        if let Element::Entity(name) = &self.element { Some(name) } else { None }
    }
}

impl fmt::Display for ColumnType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value_type = VALUE_TYPES.into_iter().find(|(_, element)| *element == self.element);
        let name = value_type.map(|(name, _)| name).or(self.entity_type()).unwrap_or_default();
        if self.is_list { write!(f, "[{name}]") } else { f.write_str(name) }
    }
}
