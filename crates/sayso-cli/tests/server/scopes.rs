//! Every route, with every scope, a person's token and no credential.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::harness::schema::{document, operations};
use crate::harness::{CLINIC, Client, Setup, Signer};
use crate::openlineage::python;

const SCOPES: [&str; 7] = ["decide", "explain", "record", "write", "officer", "audit", "admin"];

/// Who may call each route besides `admin`. It is written apart from the server's own list, so that
/// a new route, or a wider one, must be meant twice.
const WHO: &str = "
    GET /healthz                                    everyone
    GET /readyz                                     everyone
    GET /.well-known/authzen-configuration          everyone
    GET /.well-known/authzen-configuration/{path}   everyone
    GET /openapi.json                               any-key
    GET /metrics                                    any-key
    GET /v1/status                                  any-key
    GET /v1/me                                      any-key person
    POST /access/v1/evaluation                      decide person
    POST /access/v1/evaluations                     decide person
    POST /access/v1/search/subject                  decide
    POST /access/v1/search/resource                 decide person
    POST /access/v1/search/action                   decide person
    POST /v1/filters                                decide+explain
    POST /v1/releases                               decide
    GET /v1/views/{person}                          explain person
    POST /api/v1/lineage                            write
    POST /api/v1/lineage/batch                      write
    GET /v1/policy                                  explain
    PUT /v1/policy
    POST /v1/policy/lint
    GET /v1/policy/versions                         explain audit
    GET /v1/policy/versions/{version}               explain
    POST /v1/facts                                  write
    POST /v1/queries                                explain
    GET /v1/statements/{speaker}                    write explain person
    PUT /v1/statements/{speaker}                    write person
    POST /v1/actions                                record
    POST /v1/actions/begin                          record
    POST /v1/actions/log                            record
    POST /v1/actions/{position}/complete            record
    GET /v1/actions/unfinished                      record audit
    GET /v1/duties                                  record officer audit person
    POST /v1/objects                                write
    GET /v1/objects/{entity}                        write audit
    POST /v1/tells                                  write person
    GET /v1/tells                                   explain person
    DELETE /v1/tells/{position}                     write person
    POST /v1/derivations                            write
    GET /v1/lineage/sources                         officer audit
    GET /v1/lineage/descendants                     officer audit
    GET /v1/lineage/person                          officer audit person
    GET /v1/zombies                                 explain
    POST /v1/dry-runs                               explain
    GET /v1/reviews                                 officer audit
    POST /v1/verdicts                               officer
    GET /v1/overrides                               officer audit
    POST /v1/overrides/{position}/accept            officer
    POST /v1/overrides/{position}/reject            officer
    POST /v1/webhooks
    GET /v1/webhooks
    PUT /v1/webhooks/{id}
    DELETE /v1/webhooks/{id}
    GET /v1/ledger/entries                          audit+explain
    GET /v1/ledger/checkpoint                       audit
    GET /v1/ledger/inclusion                        audit
    GET /v1/ledger/consistency                      audit
    POST /v1/audits                                 audit
    GET /v1/actions/{position}/evidence             audit+explain
    POST /v1/keys
    GET /v1/keys
    DELETE /v1/keys/{id}
    POST /v1/links/portal                           write+explain
    POST /v1/links/console                          any-key
";

fn table() -> Vec<(&'static str, &'static str, Vec<&'static str>)> {
    let rows = WHO.trim().lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
    rows.map(|words| (words[0], words[1], words[2..].to_vec())).collect()
}

/// Whether the request got past the door. Its body is empty, so that it writes nothing.
fn is_admitted(client: &Client, method: &str, template: &str, refusal: u16) -> bool {
    let fill = |part| match part {
        "{position}" | "{version}" => "1000000",
        _ if part.starts_with('{') => "user:olga",
        _ => part,
    };
    let path = template.split('/').map(fill).collect::<Vec<_>>().join("/");
    let answer = client.send(method, &path, "");
    assert!(!answer.text.contains("no such route"), "{method} {path}");
    assert!([200, 400, 404, refusal].contains(&answer.status), "{method} {path}: {answer:?}");
    answer.status != refusal
}

#[test]
fn the_table_has_every_route_and_the_document_says_the_same() {
    let described = operations().into_iter().map(|(method, path, operation)| {
        let way = |way: &Value| match way["key"].as_array() {
            None => "person".to_owned(),
            Some(scopes) if scopes.is_empty() => "any-key".into(),
            Some(scopes) => Vec::from_iter(scopes.iter().filter_map(Value::as_str)).join("+"),
        };
        let ways: Vec<_> = operation["security"].as_array().unwrap().iter().map(way).collect();
        let ways = if ways.is_empty() { vec!["everyone".into()] } else { ways };
        (
            format!("{method} {path}"),
            BTreeSet::from_iter(ways.into_iter().filter(|way| way != "admin")),
        )
    });
    let listed = table().into_iter().map(|(method, path, who)| {
        (format!("{method} {path}"), who.into_iter().map(String::from).collect())
    });
    let (described, listed): (BTreeSet<_>, BTreeSet<_>) = (described.collect(), listed.collect());
    assert_eq!(Vec::from_iter(described.symmetric_difference(&listed)), Vec::<&_>::new());
}

#[test]
fn every_route_admits_exactly_those_that_it_should() {
    let signer = Signer::new("one");
    let server = Setup::new(CLINIC).trusting(&signer).start();
    let mut sets: Vec<Vec<&str>> = vec![vec![]];
    for scope in SCOPES {
        sets.push(vec![scope]);
        sets.push(SCOPES.into_iter().filter(|&other| other != scope && other != "admin").collect());
    }
    let keys: Vec<_> = sets.iter().map(|scopes| (scopes, server.with_scopes(scopes))).collect();
    let revoked = server.admin().post("/v1/keys", json!({"name": "old", "scopes": ["admin"]})).ok();
    let before =
        server.admin().delete(&format!("/v1/keys/{}", revoked["id"].as_str().unwrap())).position();
    let strangers = [
        server.anonymous(),
        server.client("wrong"),
        server.client(revoked["key"].as_str().unwrap()),
        server.client(&Signer::new("one").token("olga")),
    ];
    let person = server.client(&signer.token("olga"));

    for (method, path, who) in table() {
        let is_open = who.contains(&"everyone");
        for stranger in &strangers {
            assert_eq!(is_admitted(stranger, method, path, 401), is_open, "{method} {path}");
        }
        for (scopes, key) in &keys {
            let expected = is_open
                || who.contains(&"any-key")
                || scopes.contains(&"admin")
                || who.iter().any(|way| way.split('+').all(|scope| scopes.contains(&scope)));
            assert_eq!(
                is_admitted(key, method, path, 403),
                expected,
                "{method} {path} with {scopes:?}"
            );
        }
        // The writer, not the door, refuses a person's revocation of a tell that is not theirs.
        if (method, path) != ("DELETE", "/v1/tells/{position}") {
            let expected = is_open || who.contains(&"person");
            assert_eq!(
                is_admitted(&person, method, path, 403),
                expected,
                "{method} {path} by a person"
            );
        }
    }
    assert_eq!(server.admin().position(), before);
}

#[test]
fn no_method_answers_but_those_that_are_described() {
    let (server, table) = (Setup::bare().start(), table());
    for (_, path, _) in &table {
        for method in ["GET", "POST", "PUT", "PATCH", "DELETE"] {
            if !table.iter().any(|row| (row.0, row.1) == (method, path)) {
                let answer = server.admin().try_send(method, &path.replace(['{', '}'], ""), b"");
                assert_eq!(answer.unwrap().status, 405, "{method} {path}");
            }
        }
    }
}

#[test]
fn every_operation_is_named_and_every_reference_leads_somewhere() {
    let mut names = BTreeSet::new();
    for (method, path, operation) in operations() {
        let [name, summary] =
            ["operationId", "summary"].map(|key| operation[key].as_str().unwrap());
        assert!(
            !name.is_empty() && names.insert(name) && summary.ends_with('.'),
            "{method} {path}"
        );
    }
    let text = document().to_string();
    let references: BTreeSet<_> =
        text.split("\"$ref\":\"#").skip(1).map(|rest| rest.split('"').next().unwrap()).collect();
    references.iter().for_each(|path| assert!(document().pointer(path).is_some(), "{path}"));
    for name in document()["components"]["schemas"].as_object().unwrap().keys() {
        assert!(
            references.contains(format!("/components/schemas/{name}").as_str()),
            "{name} is unused"
        );
    }
}

#[test]
#[ignore = "needs openapi-spec-validator"]
fn the_document_is_valid_openapi() {
    use std::process::Stdio;
    let mut validator = python("validate.py");
    validator.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    crate::support::run(&mut validator, document().to_string().as_bytes()).assert_result(0, "");
}
