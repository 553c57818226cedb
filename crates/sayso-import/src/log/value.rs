//! What a row holds in one column: the text of a cell, or a piece of JSON.

use std::borrow::Cow;
use std::fmt;

use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use smallvec::SmallVec;

use super::columns;
use crate::cell;
use crate::problem::shown;

#[derive(Clone)]
pub enum Value<'a> {
    /// Without the space around it. A JSON number or boolean is its spelling, and null is empty.
    Text(Cow<'a, str>),
    /// A JSON object or array, as written.
    Nested(&'a str),
}

impl Default for Value<'_> {
    fn default() -> Self {
        Self::Text(Cow::Borrowed(""))
    }
}

impl<'a> Value<'a> {
    fn of_json(json: &'a RawValue) -> Result<Self, String> {
        let json = json.get();
        Ok(match json.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            Some(text) if !text.contains('\\') => Self::Text(text.trim().into()),
            Some(_) => Self::Text(parse::<String>(json)?.trim().to_owned().into()),
            None if json.starts_with(['{', '[']) => Self::Nested(json),
            None if json == "null" => Self::default(),
            None => Self::Text(json.into()),
        })
    }

    pub fn as_str(&self) -> &str {
        match self {
            Self::Text(text) => text,
            Self::Nested(json) => json,
        }
    }

    /// Whether it is empty, or a mark for no value.
    pub fn is_missing(&self) -> bool {
        let text = self.as_str();
        matches!(text, "" | "-" | "null") || cell::marks_missing_value(text)
    }

    /// Its members, if it is a JSON object. A cell may hold one too.
    pub fn object(&self) -> Result<Option<Object<'_>>, String> {
        self.json('{', "\"}").map(Object::parse).transpose()
    }

    /// Its items, if it is a JSON array. A cell may hold one too.
    pub fn array(&self) -> Result<Option<Vec<Value<'_>>>, String> {
        let items = |json| parse::<Vec<&RawValue>>(json)?.into_iter().map(Value::of_json).collect();
        self.json('[', "\"{]0123456789").map(items).transpose()
    }

    /// A cell such as `{3f2a-77}` or `[draft] plan` is not broken JSON, but an id.
    fn json(&self, opening: char, next: &str) -> Option<&str> {
        let inside = self.as_str().strip_prefix(opening)?.trim_start();
        let is_json = matches!(self, Self::Nested(_)) || inside.starts_with(|c| next.contains(c));
        is_json.then(|| self.as_str())
    }
}

#[derive(Deserialize)]
struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

/// A JSON object whose values are read only when asked for.
pub struct Object<'a>(SmallVec<[(Key<'a>, &'a RawValue); 8]>);

impl<'a> Object<'a> {
    pub fn parse(json: &'a str) -> Result<Self, String> {
        parse(json)
    }

    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(key, _)| &*key.0)
    }

    /// The value at a key or a dotted path, in any letter case.
    pub fn get(&self, path: &str) -> Result<Option<Value<'a>>, String> {
        if let Some(value) = self.member(path)? {
            return Ok(Some(value));
        }
        for (dot, _) in path.bytes().enumerate().filter(|&(_, byte)| byte == b'.') {
            if let Some(Value::Nested(json)) = self.member(&path[..dot])?
                && json.starts_with('{')
            {
                return Object::parse(json)?.get(&path[dot + 1..]);
            }
        }
        Ok(None)
    }

    fn member(&self, key: &str) -> Result<Option<Value<'a>>, String> {
        let members = self.0.iter().map(|(key, json)| (&*key.0, *json));
        columns::find(members, key)?.map(Value::of_json).transpose()
    }
}

impl<'a> Deserialize<'a> for Object<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Members)
    }
}

struct Members;

impl<'a> Visitor<'a> for Members {
    type Value = Object<'a>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(self, mut map: M) -> Result<Object<'a>, M::Error> {
        let mut members = SmallVec::new();
        while let Some(member) = map.next_entry()? {
            members.push(member);
        }
        Ok(Object(members))
    }
}

fn parse<'a, T: Deserialize<'a>>(json: &'a str) -> Result<T, String> {
    serde_json::from_str(json).map_err(|error| {
        // Its line is counted from the start of the row, and would mislead.
        let message = error.to_string();
        let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
        format!("the JSON is not valid ({cause}) in {}", shown(json))
    })
}
