//! JSON read one level at a time. That keeps numbers exact, passes over what is not needed, and
//! catches a member that is given twice, on which two readers could disagree.

use std::borrow::Cow;
use std::fmt;

use sayso_lang::value::spelling;
use serde::Deserialize;
use serde::de::{Deserializer, Error, MapAccess, Visitor};
use serde_json::value::RawValue;

/// What is wrong with a request.
pub type Malformed = String;

#[derive(Deserialize)]
struct Text<'j>(#[serde(borrow)] Cow<'j, str>);

/// Sorted by name.
#[derive(Default)]
pub struct Object<'j>(Vec<(Cow<'j, str>, &'j RawValue)>);

impl<'de: 'j, 'j> Deserialize<'de> for Object<'j> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Object::<'de>::default())
    }
}

impl<'j> Visitor<'j> for Object<'j> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'j>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((Text(name), value)) = map.next_entry()? {
            self.0.push((name, value));
        }
        self.0.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        match self.0.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            Some(pair) => Err(A::Error::custom(format!(
                "the member {} is given twice",
                spelling::quoted(&pair[0].0)
            ))),
            None => Ok(self),
        }
    }
}

/// The error without serde's line and column.
fn cause(error: &serde_json::Error) -> String {
    let message = error.to_string();
    message
        .rsplit_once(" at line ")
        .map_or(message.as_str(), |(cause, _)| cause)
        .chars()
        .take(200)
        .collect()
}

impl<'j> Object<'j> {
    pub fn parse(json: &'j str) -> Result<Self, Malformed> {
        serde_json::from_str(json).map_err(|error| {
            format!("not a JSON request: {} at column {}", cause(&error), error.column())
        })
    }

    /// `null` counts as not given.
    pub fn members(&self) -> impl Iterator<Item = Member<'_, 'j>> {
        self.0.iter().filter(|(_, raw)| raw.get() != "null").map(|(name, raw)| Member {
            owner: "",
            name,
            raw,
        })
    }

    /// In the order of the text, `null` too.
    pub fn as_written(&self) -> Vec<(&str, &'j RawValue)> {
        let mut members: Vec<_> = self.0.iter().map(|(name, raw)| (&**name, *raw)).collect();
        members.sort_unstable_by_key(|(_, raw)| raw.get().as_ptr());
        members
    }

    pub fn get(&self, name: &'static str) -> Option<Member<'static, 'j>> {
        let (_, raw) = self.0[self.0.binary_search_by(|(own, _)| (**own).cmp(name)).ok()?];
        Some(Member { owner: "", name, raw }).filter(|_| raw.get() != "null")
    }
}

/// A value, and what to call it in an error.
#[derive(Clone, Copy)]
pub struct Member<'n, 'j> {
    pub owner: &'n str,
    pub name: &'n str,
    pub raw: &'j RawValue,
}

impl<'n, 'j> Member<'n, 'j> {
    pub fn malformed(self, what: impl fmt::Display) -> Malformed {
        let dot = if self.owner.is_empty() { "" } else { "." };
        format!("`{}{dot}{}` {what}", self.owner, self.name)
    }

    pub fn read<T: Deserialize<'j>>(self, kind: &str) -> Result<T, Malformed> {
        serde_json::from_str(self.raw.get())
            .map_err(|_| self.malformed(format_args!("must be {kind}")))
    }

    pub fn object(self) -> Result<Object<'j>, Malformed> {
        serde_json::from_str(self.raw.get())
            .map_err(|error| self.malformed(format_args!("is malformed: {}", cause(&error))))
    }

    pub fn array(self) -> Result<Vec<Self>, Malformed> {
        Ok(self
            .read::<Vec<&RawValue>>("an array")?
            .into_iter()
            .map(|raw| Self { raw, ..self })
            .collect())
    }

    pub fn string(self) -> Result<Cow<'j, str>, Malformed> {
        self.read("a string").map(|Text(text)| text)
    }
}
