//! The OpenAPI document, made from the routes.

pub mod shapes;

use schemars::SchemaGenerator;
use schemars::generate::SchemaSettings;
use serde_json::{Value, json};

use crate::http::{Access, Failure, Kind, Parameter, Route};

const MIN_POSITION: Parameter = Parameter {
    name: "min_position",
    kind: Kind::WholeNumber,
    is_required: false,
    about: "Answer from this position in the ledger or a later one.",
};

/// All that is the same whatever the routes, with the schemas of [`shapes`].
const FRAME: &str = include_str!("frame.json");

pub fn document(routes: &[Route]) -> serde_json::Result<Value> {
    let settings = SchemaSettings::draft2020_12()
        .with(|settings| settings.definitions_path = "/components/schemas".into());
    let mut generator = settings.into_generator();
    let mut document: Value = serde_json::from_str(FRAME)?;
    document["info"]["version"] = env!("CARGO_PKG_VERSION").into();
    for route in routes {
        let (path, method) = (route.path.replace("{*", "{"), route.method.as_str().to_lowercase());
        document["paths"][path][method] = operation(route, &mut generator);
    }
    for (name, schema) in generator.take_definitions(true) {
        document["components"]["schemas"][name] = schema;
    }
    Ok(document)
}

fn operation(route: &Route, generator: &mut SchemaGenerator) -> Value {
    let (media_type, reply) = route.reply;
    let mut operation = json!({
        "operationId": route.operation,
        "summary": route.summary,
        "security": security(route),
        "parameters": parameters(route),
        "responses": {
            "200": {"description": "Success.", "content": {media_type: {"schema": reply(generator)}}},
            "default": {
                "description": "A failure. An HTTP error never stands for a decision.",
                "content": {"application/json": {"schema": generator.subschema_for::<Failure>()}},
            },
        },
    });
    if let Some(body) = route.body {
        operation["requestBody"] = json!({
            "required": true,
            "description": format!("At most {} MiB.", route.most_bytes >> 20),
            "content": {"application/json": {"schema": body(generator)}},
        });
    }
    if route.is_write {
        let replayed = json!({"$ref": "#/components/headers/Idempotent-Replayed"});
        operation["responses"]["200"]["headers"] = json!({"Idempotent-Replayed": replayed});
    }
    operation
}

/// Any one of these will do.
fn security(route: &Route) -> Vec<Value> {
    let mut ways = match route.access {
        Access::Open => Vec::new(),
        Access::AnyKey => vec![json!({"key": []})],
        Access::AnyOf(scopes) => scopes.iter().map(|scope| json!({"key": [scope]})).collect(),
        Access::AllOf(scopes) => vec![json!({"key": scopes})],
    };
    ways.extend(route.admits_people.then(|| json!({"person": []})));
    ways
}

fn parameters(route: &Route) -> Vec<Value> {
    let in_path =
        route.path.split('/').filter_map(|part| part.strip_prefix('{')?.strip_suffix('}'));
    let in_path = in_path.map(|name| {
        let kind = if ["position", "version"].contains(&name) { Kind::WholeNumber } else { Kind::Text };
        json!({"name": name.trim_start_matches('*'), "in": "path", "required": true, "schema": schema(kind)})
    });
    let in_query = route.parameters.iter().chain(route.is_own().then_some(&MIN_POSITION));
    let in_query = in_query.map(|Parameter { name, kind, is_required, about }| {
        json!({"name": name, "in": "query", "required": is_required, "description": about, "schema": schema(*kind)})
    });
    let headers = ["X-Request-ID"].into_iter().chain(route.is_write.then_some("Idempotency-Key"));
    let headers = headers.map(|name| json!({"$ref": format!("#/components/parameters/{name}")}));
    in_path.chain(in_query).chain(headers).collect()
}

fn schema(kind: Kind) -> Value {
    match kind {
        Kind::Text => json!({"type": "string"}),
        Kind::WholeNumber => json!({"type": "integer", "minimum": 0}),
        Kind::OneOf(words) => json!({"type": "string", "enum": words}),
    }
}
