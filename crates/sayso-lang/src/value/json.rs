//! Values in JSON. An entity, a number or a time is a string that reads back as the same value.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Duration, Entity, Number, ParseValueError, spelling};

/// As it is written in a policy.
impl Serialize for Entity {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Entity {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_spelling(&String::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}

impl Entity {
    /// Also reads back what only a denied request or the system has: a type that is no type's name.
    #[doc(hidden)]
    pub fn from_spelling(text: &str) -> Result<Self, ParseValueError> {
        let plain = |part: &str| match part.starts_with('"') {
            true => spelling::unquoted(part).ok(),
            false => (!part.is_empty()).then(|| part.into()),
        };
        let split =
            |(colon, _)| Some(Self::new(&plain(&text[..colon])?, &plain(&text[colon + 1..])?));
        let type_end = if text.starts_with('"') { closing_quote(text) } else { 0 };
        let first = text.match_indices(':').find(|&(colon, _)| colon >= type_end);
        first.and_then(split).map_or_else(|| text.parse(), Ok)
    }
}

fn closing_quote(literal: &str) -> usize {
    let mut is_escaped = false;
    let closes = |&(_, byte): &(usize, u8)| {
        let closes = byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        closes
    };
    literal.bytes().enumerate().skip(1).find(closes).map_or(literal.len(), |(offset, _)| offset)
}

/// As a string, since JSON's readers round numbers.
impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(D::Error::custom)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Parts {
    months: i64,
    micros: i64,
}

/// As `months` and `micros`.
impl Serialize for Duration {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (months, micros) = self.parts();
        Parts { months, micros }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Duration {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Parts { months, micros } = Parts::deserialize(deserializer)?;
        Self::from_parts(months, micros).ok_or_else(|| D::Error::custom("the duration is too long"))
    }
}
