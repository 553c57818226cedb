//! A well-formed evaluation with no members but the usual ones, read in one pass. Anything else is
//! left to the reader that goes level by level, which also words every error.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;

use sayso_lang::value::Entity;
use serde::Deserialize;
use serde::de::value::MapAccessDeserializer;
use serde::de::{Deserializer, MapAccess, Visitor};

use super::json::Object;
use super::request::Described;
use super::{Evaluation, MAX_REQUEST_BYTES};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Plain<'j> {
    #[serde(borrow)]
    subject: Braced<Party<'j>>,
    action: Braced<Action<'j>>,
    resource: Braced<Party<'j>>,
    context: Option<Object<'j>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Party<'j> {
    #[serde(borrow, rename = "type")]
    type_name: Cow<'j, str>,
    #[serde(borrow)]
    id: Cow<'j, str>,
    properties: Option<Object<'j>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Action<'j> {
    #[serde(borrow)]
    name: Cow<'j, str>,
    properties: Option<Object<'j>>,
}

/// Only an object. By itself, serde would also take a struct's members from an array.
struct Braced<T>(T);

impl<'j, T: Deserialize<'j>> Deserialize<'j> for Braced<T> {
    fn deserialize<D: Deserializer<'j>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Braced(PhantomData))
    }
}

impl<'j, T: Deserialize<'j>> Visitor<'j> for Braced<PhantomData<T>> {
    type Value = Braced<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'j>>(self, map: A) -> Result<Braced<T>, A::Error> {
        T::deserialize(MapAccessDeserializer::new(map)).map(Braced)
    }
}

impl<'j> Party<'j> {
    fn described(self) -> Option<Described<'j>> {
        (!self.type_name.is_empty() && !self.id.is_empty()).then(|| Described {
            entity: Entity::new(&self.type_name, &self.id),
            properties: self.properties.unwrap_or_default(),
        })
    }
}

pub(super) fn read(json: &str) -> Option<Evaluation> {
    let json = Some(json).filter(|json| json.len() <= MAX_REQUEST_BYTES)?;
    let Braced(Plain { subject, action, resource, context }) = serde_json::from_str(json).ok()?;
    let Braced(Action { name, properties }) = Some(action).filter(|it| !it.0.name.is_empty())?;
    let (subject, resource) = (subject.0.described()?, resource.0.described()?);
    let action = (&*name, properties.unwrap_or_default());
    Evaluation::of(subject, action, resource, context.unwrap_or_default()).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_reads_what_the_other_reader_does_or_nothing() {
        let parties = [
            r#"{"type": "user", "id": "ana"}"#,
            r#"{"id": "\u00e9\n", "t\u0079pe": "doc", "properties": null}"#,
            r#"{"type": "doc", "id": "1", "properties": {"level": 1.50, "in": ["data:a"], "b": null}}"#,
            r#"{"type": "doc", "id": "1", "properties": {"in": "data:a"}}"#,
            r#"{"type": "doc", "id": "1", "properties": {"a": 1, "a": 2}}"#,
            r#"{"type": "doc", "id": "1", "id": "2"}"#,
            r#"{"type": "doc", "id": "1", "properties": null, "properties": {}}"#,
            r#"{"type": "doc", "id": ""}"#,
            r#"{"type": "", "id": "1"}"#,
            r#"{"type": "doc", "id": 1}"#,
            r#"["doc", "1", null]"#,
        ];
        let actions = [
            r#"{"name": "read"}"#,
            r#"{"name": "read", "properties": {"soft": true}}"#,
            r#"{"name": ""}"#,
            r#"["read", null]"#,
        ];
        let rests = [
            "",
            r#", "context": null"#,
            r#", "context": {"purpose": "care", "record": true, "fields": ["a"], "n": 3}"#,
            r#", "context": {"purpose": 1}"#,
            r#", "context": []"#,
            r#", "context": {}, "context": {}"#,
            r#", "evaluations": [{}]"#,
        ];
        let mut taken = 0;
        for (subject, resource) in parties.iter().flat_map(|a| parties.map(|b| (a, b))) {
            for (action, rest) in actions.iter().flat_map(|a| rests.map(|b| (a, b))) {
                let json = format!(
                    r#"{{"subject": {subject}, "action": {action}, "resource": {resource}{rest}}}"#
                );
                let Some(plain) = read(&json) else { continue };
                let whole = Object::parse(&json).unwrap();
                let other = Evaluation::read_open(&whole, &whole, None).unwrap();
                assert_eq!(format!("{plain:?}"), format!("{other:?}"), "{json}");
                taken += 1;
            }
        }
        assert_eq!(taken, 3 * 3 * 2 * 3);
    }
}
