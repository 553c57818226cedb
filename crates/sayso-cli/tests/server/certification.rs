//! Our rendering of AuthZEN's certification scenario, all of it over TLS. The numbers are its own.

use serde_json::{Value, json};

use crate::harness::{Answer, Client, Server, Setup, with};

const ONE: &str = "/access/v1/evaluation";
const BATCH: &str = "/access/v1/evaluations";

fn start() -> (Server, Client) {
    let server = Setup::new(include_str!("certification.sayso")).tls().start();
    assert!(server.url.starts_with("https://"));
    let client = server.with_scopes(&["decide"]);
    (server, client)
}

/// A request from words such as `bob admin write r2 archived`. A property follows its owner.
fn request(words: &str) -> Value {
    let part = |word| match word {
        "alice" | "bob" | "nonexistent-user" => json!({"subject": {"type": "user", "id": word}}),
        "users" => json!({"subject": {"type": "user"}}),
        "admin" => json!({"subject": {"properties": {"role": "admin"}}}),
        "read" | "write" | "delete" => json!({"action": {"name": word}}),
        "soft" | "hard" => json!({"action": {"properties": {"soft": word == "soft"}}}),
        "r1" | "r2" => json!({"resource": {"type": "record", "id": word.replace('r', "record-")}}),
        "records" => json!({"resource": {"type": "record"}}),
        "active" | "archived" => json!({"resource": {"properties": {"status": word}}}),
        "CTX" => json!({"context": {"time": "2025-06-27T18:03-07:00", "ip": "192.168.1.1"}}),
        _ => panic!("{word}"),
    };
    words.split_whitespace().map(part).fold(json!({}), with)
}

fn batch(defaults: &str, items: &[&str]) -> Value {
    with(
        request(defaults),
        json!({"evaluations": Vec::from_iter(items.iter().map(|item| request(item)))}),
    )
}

fn without(mut whole: Value, path: &str) -> Value {
    let (owner, name) = path.rsplit_once('/').unwrap();
    whole.pointer_mut(owner).unwrap().as_object_mut().unwrap().remove(name).unwrap();
    whole
}

#[track_caller]
fn decisions(answer: &Answer) -> Vec<bool> {
    let items = answer.ok()["evaluations"].as_array().unwrap().clone();
    items.iter().map(|item| item["decision"].as_bool().unwrap()).collect()
}

#[test]
fn single_evaluations_2_2_and_2_3_and_2_6() {
    let (_server, client) = start();
    let undeclared = json!({
        "subject": {"properties": {"department": "Sales", "role": "manager"}},
        "action": {"properties": {"method": "GET"}},
        "resource": {"properties": {"status": "active", "owner": "bob"}},
    });
    let unknown = json!({"foo": "bar", "futureField": {"nested": true}});
    for (row, request, expected) in [
        ("2.2.1", request("alice read r1"), true),
        ("2.2.2", request("bob write r1"), false),
        ("2.2.3", request("alice read r1 CTX"), true),
        ("2.2.4", request("alice write r2 archived"), false),
        ("2.2.5", request("bob admin write r2 archived"), true),
        ("2.2.6", request("alice delete soft r1"), true),
        ("2.2.7", request("alice delete hard r1"), false),
        ("2.2.8", with(request("alice read r1"), undeclared), true),
        ("2.2.9", with(request("alice read r1"), unknown), true),
        ("rule 2", request("alice write r1"), true),
        ("rule 3", request("bob read r1"), true),
        ("rule 5", request("alice write r1 archived"), false),
        ("rule 6", request("alice admin write r1 archived"), true),
    ] {
        let answer = client.post(ONE, request.clone()).ok();
        assert_eq!(answer["decision"], expected, "{row}");
        assert!(answer["context"].is_object(), "2.3");
        assert_eq!(client.post(ONE, request).ok(), answer, "2.6");
    }
}

#[test]
fn malformed_requests_2_4() {
    let (_server, client) = start();
    let whole = request("alice read r1");
    for route in [ONE, BATCH] {
        let members = ["subject", "action", "resource", "subject/type", "subject/id"];
        for member in members.into_iter().chain(["action/name", "resource/type", "resource/id"]) {
            let answer = client.post(route, without(whole.clone(), &format!("/{member}")));
            answer.assert_refused(400, &format!("`{}` is missing", member.replace('/', ".")));
        }
        let typed =
            |media_type| client.header("Content-Type", media_type).post(route, whole.clone());
        typed("text/plain").assert_refused(400, "Content-Type");
        typed("application/json; charset=utf-8").ok();
        client.send("POST", route, r#"{"subject": "#).assert_refused(400, "not a JSON request");
        client.send("POST", route, "").assert_refused(400, "not a JSON request");
        let changed = |change| client.post(route, with(whole.clone(), change));
        changed(json!({"subject": "alice"})).assert_refused(400, "`subject`");
        changed(json!({"action": {"name": 123}})).assert_refused(400, "`action.name`");
    }
}

#[test]
fn request_ids_2_5_and_transport_5() {
    let (server, client) = start();
    for (route, body) in [(ONE, request("alice read r1")), (BATCH, batch("alice read", &["r1"]))] {
        let body = with(body, json!({"unknown": [1]}));
        let named = client.header("X-Request-ID", "bfe9eb29 ab");
        let answers = [
            named.post(route, body.clone()),
            named.post(route, json!({})),
            named.header("Authorization", "Bearer wrong").post(route, body.clone()),
        ];
        for (answer, status) in answers.iter().zip([200, 400, 401]) {
            assert_eq!(
                (answer.status, answer.header("x-request-id")),
                (status, Some("bfe9eb29 ab"))
            );
            assert_eq!(answer.header("content-type"), Some("application/json"));
        }
        assert!(answers[2].header("www-authenticate").unwrap().starts_with("Bearer"));
        client.post(route, body).ok();
    }
    let plain = ureq::Agent::from(ureq::Agent::config_builder().proxy(None).build());
    assert!(plain.get(server.url.replace("https", "http") + "/healthz").call().is_err());
}

#[test]
fn batches_3_2_to_3_4() {
    let (_server, client) = start();
    let mut own_context = batch("alice read CTX", &["r1", "r2"]);
    own_context["evaluations"][1]["context"] =
        json!({"time": "2025-06-27T19:00-07:00", "source": "batch"});
    let execute_all = json!({"options": {"evaluations_semantic": "execute_all"}});
    for (row, request, expected) in [
        ("3.2.1", batch("alice read", &["r1", "r2"]), [true, true]),
        ("3.2.2", batch("bob r1", &["read", "write"]), [true, false]),
        ("3.2.3", batch("alice write", &["r1 active", "r2 archived"]), [true, false]),
        ("3.2.4", batch("write r2 archived", &["alice", "bob admin"]), [false, true]),
        ("3.2.5", batch("", &["alice read r1", "bob write r1"]), [true, false]),
        ("3.2.6", own_context, [true, true]),
        ("3.2.7", batch("alice write r1 active", &["", "r2 archived"]), [true, false]),
        ("3.4.1", with(batch("alice read", &["r1", ""]), execute_all), [true, false]),
    ] {
        let answer = client.post(BATCH, request);
        assert_eq!(decisions(&answer), expected, "{row}");
        assert_eq!(answer.json().get("decision"), None, "3.3");
    }
    for (row, request) in
        [("3.4.2", request("alice read r1")), ("3.4.3", batch("alice read r1", &[]))]
    {
        let answer = client.post(BATCH, request).ok();
        assert_eq!((&answer["decision"], answer.get("evaluations")), (&json!(true), None), "{row}");
    }
}

#[test]
fn batches_stop_where_their_semantic_says() {
    let (_server, client) = start();
    let ask = |semantic| {
        let options = json!({"options": {"evaluations_semantic": semantic}});
        client.post(BATCH, with(batch("bob r1", &["read", "write", "read"]), options))
    };
    assert_eq!(decisions(&ask("execute_all")), [true, false, true]);
    assert_eq!(decisions(&ask("deny_on_first_deny")), [true, false]);
    assert_eq!(decisions(&ask("permit_on_first_permit")), [true]);
    ask("whatever").assert_refused(400, "evaluations_semantic");
}

fn search(client: &Client, kind: &str, body: Value) -> Answer {
    client.post(&format!("/access/v1/search/{kind}"), body)
}

#[test]
fn searches_4_2_to_4_4() {
    let (_server, client) = start();
    let entities = |kind, ids: &[&str]| {
        json!(Vec::from_iter(ids.iter().map(|id| json!({"type": kind, "id": id}))))
    };
    let (both_users, both_records) =
        (entities("user", &["alice", "bob"]), entities("record", &["record-1", "record-2"]));
    let read_and_write = json!([{"name": "read"}, {"name": "write"}]);
    for (row, kind, words, expected) in [
        ("4.2.1", "subject", "users read r1", &both_users),
        ("4.2.2", "subject", "users read r1 CTX", &both_users),
        ("4.2.3", "subject", "alice read r1", &both_users),
        ("4.2.4", "subject", "users write r2 archived", &entities("user", &["bob"])),
        ("4.3.1", "resource", "alice read records", &both_records),
        ("4.3.2", "resource", "alice read records CTX", &both_records),
        ("4.3.3", "resource", "alice read r1", &both_records),
        ("4.3.4", "resource", "bob admin write records", &entities("record", &["record-2"])),
        ("4.4.1", "action", "alice r1", &read_and_write),
        ("4.4.2", "action", "alice r1 CTX", &read_and_write),
        ("4.4.3", "action", "bob admin r2 archived", &read_and_write),
    ] {
        let named = client.header("X-Request-ID", row);
        let answer = search(&named, kind, with(request(words), json!({"unknown": 1})));
        assert_eq!((&answer.ok()["results"], answer.header("x-request-id")), (expected, Some(row)));
    }
}

#[test]
fn pages_4_5() {
    let (_server, client) = start();
    let paged =
        |words, page| search(&client, "subject", with(request(words), json!({"page": page})));
    let first = paged("users read r1", json!({"limit": 1})).ok();
    let token = json!({"token": first["page"]["next_token"]});
    let last = paged("users read r1", token.clone()).ok();
    assert_eq!([&first["results"][0]["id"], &last["results"][0]["id"]], ["alice", "bob"]);
    assert_eq!(
        (&first["page"]["count"], &last["page"]),
        (&json!(1), &json!({"next_token": "", "count": 1}))
    );
    assert_eq!(
        search(&client, "subject", request("users read r1")).ok().get("page"),
        None,
        "4.5.4"
    );
    paged("users write r1", token).assert_refused(400, "`page.token`");
}

#[test]
fn empty_and_malformed_searches_4_6_and_4_7() {
    let (_server, client) = start();
    let spaceships =
        |words, party: &str| with(request(words), json!({party: {"type": "spaceship"}}));
    for (kind, body) in [
        ("action", request("nonexistent-user r1")),
        ("resource", request("nonexistent-user read records")),
        ("subject", spaceships("users read r1", "subject")),
        ("resource", spaceships("alice read records", "resource")),
        ("action", spaceships("alice r1", "resource")),
    ] {
        assert_eq!(search(&client, kind, body).ok()["results"], json!([]), "{kind}");
    }
    for (kind, words, missing) in [
        ("subject", "users r1", "action"),
        ("resource", "read records", "subject"),
        ("action", "alice", "resource"),
        ("subject", "users read records", "resource.id"),
        ("resource", "users read records", "subject.id"),
        ("action", "users r1", "subject.id"),
    ] {
        search(&client, kind, request(words))
            .assert_refused(400, &format!("`{missing}` is missing"));
    }
    let explained = with(request("users read r1"), json!({"context": {"explain": true}}));
    search(&client, "subject", explained).assert_refused(403, "`explain`");
}

#[test]
fn discovery_6() {
    let (server, _) = start();
    let metadata = server.anonymous().get("/.well-known/authzen-configuration").ok();
    assert_eq!(metadata["policy_decision_point"], server.url);
    assert_eq!(metadata["supported_obligations"], json!(["custom"]));
    let members = metadata.as_object().unwrap().iter();
    let endpoints: Vec<_> = members.filter(|(name, _)| name.ends_with("_endpoint")).collect();
    assert_eq!(endpoints.len(), 5);
    for (_, url) in endpoints {
        let path = url.as_str().unwrap().strip_prefix(&server.url).unwrap();
        server.admin().post(path, request("alice read r1")).ok();
    }
}

#[test]
fn discovery_goes_by_the_public_url() {
    let server = Setup::bare().args(["--public-url", "https://pdp.example/tenant1/"]).start();
    let get = |path| server.anonymous().get(&format!("/.well-known/authzen-configuration{path}"));
    let metadata = get("/tenant1").ok();
    assert_eq!(metadata["policy_decision_point"], "https://pdp.example/tenant1");
    assert_eq!(metadata["access_evaluation_endpoint"], format!("https://pdp.example/tenant1{ONE}"));
    assert_eq!(get("").ok(), metadata);
    get("/tenant2").assert_refused(404, "no decision point");
}
