//! The OpenAPI document, and as much of JSON Schema as it uses.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use serde_json::Value;

use super::{Answer, Setup};

pub fn document() -> &'static Value {
    static DOCUMENT: OnceLock<Value> = OnceLock::new();
    DOCUMENT.get_or_init(|| {
        Setup::bare().start().admin().try_send("GET", "/openapi.json", b"").unwrap().ok()
    })
}

/// Each method, path template and operation.
pub fn operations() -> Vec<(String, &'static str, &'static Value)> {
    let of_path = |(path, methods): (&'static String, &'static Value)| {
        let methods = methods.as_object().unwrap().iter();
        methods.map(move |(method, operation)| (method.to_uppercase(), path.as_str(), operation))
    };
    document()["paths"].as_object().unwrap().iter().flat_map(of_path).collect()
}

fn operation(method: &str, path: &str) -> Option<&'static Value> {
    let parts: Vec<_> = path.split('?').next().unwrap().split('/').collect();
    let fits = |template: &str| {
        template.split('/').count() == parts.len()
            && template
                .split('/')
                .zip(&parts)
                .all(|(own, part)| own == *part || own.starts_with('{'))
    };
    let fitting =
        operations().into_iter().filter(|(own, template, _)| own == method && fits(template));
    fitting.min_by_key(|(_, template, _)| template.contains('{')).map(|(.., operation)| operation)
}

/// An answer must have no member that is not described. So must a request that succeeded on one of
/// Sayso's own routes.
#[track_caller]
pub fn assert_described(method: &str, path: &str, body: &[u8], answer: &Answer) {
    let Some(operation) = operation(method, path) else {
        return assert!([404, 405].contains(&answer.status), "{method} {path} is not described");
    };
    let media_type = answer.header("content-type").unwrap().split(';').next().unwrap();
    let response = &operation["responses"][if answer.status == 200 { "200" } else { "default" }];
    let schema = &response["content"][media_type]["schema"];
    assert!(schema.is_object(), "{method} {path} is not said to answer in {media_type}");
    if media_type == "application/json" {
        assert_eq!(check(schema, &answer.json()), Ok(()), "{method} {path}: {}", answer.text);
    }
    if let (200, true, Ok(body)) =
        (answer.status, path.starts_with("/v1/"), serde_json::from_slice(body))
    {
        let schema = &operation["requestBody"]["content"]["application/json"]["schema"];
        assert_eq!(check(schema, &body), Ok(()), "{method} {path}: {body}");
    }
}

#[track_caller]
pub fn assert_fits(name: &str, value: &Value) {
    let schema = document().pointer(&format!("/components/schemas/{name}")).unwrap();
    assert_eq!(check(schema, value), Ok(()), "{value}");
}

fn check(schema: &Value, value: &Value) -> Result<(), String> {
    let described = described_members(schema, value)?;
    let mut members = value.as_object().into_iter().flat_map(|members| members.keys());
    match members.find(|name| !described.is_empty() && !described.contains(*name)) {
        Some(name) => Err(format!("`{name}` is not described")),
        None => Ok(()),
    }
}

fn described_members(schema: &Value, value: &Value) -> Result<BTreeSet<String>, String> {
    let list = |name| schema[name].as_array().into_iter().flatten();
    let mut described = BTreeSet::new();
    if let Some(reference) = schema["$ref"].as_str() {
        described = described_members(document().pointer(&reference[1..]).unwrap(), value)?;
    }
    let choices: Vec<_> =
        list("anyOf").chain(list("oneOf")).map(|each| check(each, value)).collect();
    if !choices.is_empty() && choices.iter().all(Result::is_err) {
        return Err(format!("none of the choices fits: {choices:?}"));
    }
    let types: Vec<_> = list("type").chain([&schema["type"]]).filter_map(Value::as_str).collect();
    let is_listed = schema["enum"].as_array().is_none_or(|all| all.contains(value));
    if !is_listed || !types.is_empty() && !types.iter().any(|name| has_type(value, name)) {
        return Err(format!("{value} does not fit {schema}"));
    }
    value.as_array().into_iter().flatten().try_for_each(|item| check(&schema["items"], item))?;
    let Some(members) = value.as_object() else { return Ok(described) };
    if let Some(name) = list("required").find(|name| !members.contains_key(name.as_str().unwrap()))
    {
        return Err(format!("{name} is missing"));
    }
    for (name, member) in members {
        check(&schema["properties"][name], member).map_err(|flaw| format!("{name}: {flaw}"))?;
    }
    described
        .extend(schema["properties"].as_object().into_iter().flat_map(|all| all.keys().cloned()));
    if schema["additionalProperties"] == true {
        described.extend(members.keys().cloned());
    }
    Ok(described)
}

fn has_type(value: &Value, name: &str) -> bool {
    match value {
        Value::Null => name == "null",
        Value::Bool(_) => name == "boolean",
        Value::Number(number) => name == "number" || name == "integer" && !number.is_f64(),
        Value::String(_) => name == "string",
        Value::Array(_) => name == "array",
        Value::Object(_) => name == "object",
    }
}

#[test]
fn the_check_finds_what_does_not_fit() {
    use serde_json::json;
    let answer = json!({"$ref": "#/components/schemas/Answers"});
    assert_eq!(check(&answer, &json!({"evaluations": [{"decision": true}]})), Ok(()));
    for wrong in [
        json!({}),
        json!({"decision": "true"}),
        json!({"decision": true, "more": 1}),
        json!({"evaluations": [{"decision": true, "context": {"outcome": "maybe"}}]}),
    ] {
        assert!(check(&answer, &wrong).is_err(), "{wrong}");
    }
}
