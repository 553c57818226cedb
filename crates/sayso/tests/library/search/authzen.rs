use sayso::Sayso;
use sayso::authzen::{self, Kind};
use sayso::internal::SearchRequest;
use serde_json::{Value, json};

use crate::load;

const POLICY: &str = r#"
principal user { role: string };
type record { status: string };
context { urgent: bool };
action read, write, copy, erase;
user:alice { role: "clerk" }; user:bob { role: "admin" };
record:r1 { status: "active" }; record:r2 { status: "archived" };
permit every user to read;
permit every user to write when subject.role == "admin" and resource.status == "archived";
permit every user to erase when context.urgent;
permit user:alice to copy on record:r1 after erase on resource within 1d;
permit user:alice to copy on record:r2;
"#;

fn answer(sayso: &Sayso, kind: Kind, request: &Value) -> Value {
    json!(authzen::search(sayso, kind, &request.to_string()).unwrap())
}

fn request(subject: &str, action: &str, resource: &str) -> Value {
    let party = |text: &str| match text.split_once(':') {
        Some((kind, id)) => json!({"type": kind, "id": id}),
        None => json!({"type": text}),
    };
    json!({"subject": party(subject), "action": {"name": action}, "resource": party(resource)})
}

fn names(answer: &Value) -> Vec<&str> {
    let results = answer["results"].as_array().unwrap().iter();
    results.map(|each| each.get("id").unwrap_or(&each["name"]).as_str().unwrap()).collect()
}

#[test]
fn results_are_bare_and_the_sought_id_is_ignored() {
    let sayso = load(POLICY);
    let text = |kind, request: Value| {
        authzen::search(&sayso, kind, &request.to_string()).unwrap().to_string()
    };
    let users = r#"{"results":[{"type":"user","id":"alice"},{"type":"user","id":"bob"}]}"#;
    assert_eq!(text(Kind::Subject, request("user", "read", "record:r1")), users);
    assert_eq!(text(Kind::Subject, request("user:alice", "read", "record:r1")), users);
    assert_eq!(
        text(Kind::Action, request("user:bob", "ignored", "record:r2")),
        r#"{"results":[{"name":"read"},{"name":"write"}]}"#
    );
}

#[test]
fn properties_and_context_are_honoured() {
    let sayso = load(POLICY);
    let mut writes = request("user:alice", "write", "record");
    assert!(names(&answer(&sayso, Kind::Resource, &writes)).is_empty());
    writes["subject"]["properties"] = json!({"role": "admin"});
    assert_eq!(names(&answer(&sayso, Kind::Resource, &writes)), ["r2"]);
    writes["resource"]["properties"] = json!({"status": "archived"});
    assert_eq!(names(&answer(&sayso, Kind::Resource, &writes)), ["r1", "r2"]);
    let mut actions = request("user:bob", "", "record:r1");
    actions["context"] = json!({"urgent": true, "ip": "192.168.1.1"});
    assert_eq!(names(&answer(&sayso, Kind::Action, &actions)), ["erase", "read"]);
}

#[test]
fn what_is_unknown_has_no_results_and_says_why() {
    let sayso = load(POLICY);
    for (kind, request, cause) in [
        (Kind::Subject, request("spaceship", "read", "record:r1"), "`spaceship` is not declared"),
        (Kind::Resource, request("user:bob", "fly", "record"), "`fly` is not declared"),
        (
            Kind::Action,
            request("user:nobody", "", "record:r1"),
            "nothing is known of `user:nobody`",
        ),
        (Kind::Subject, request("user", "read", "record:r9"), "nothing is known of `record:r9`"),
    ] {
        let answer = answer(&sayso, kind, &request);
        assert!(
            names(&answer).is_empty() && answer["context"].to_string().contains(cause),
            "{answer}"
        );
    }
    let mut described = request("user", "write", "record:r9");
    described["resource"]["properties"] = json!({"status": "archived"});
    assert_eq!(names(&answer(&sayso, Kind::Subject, &described)), ["bob"]);
}

#[test]
fn a_token_carries_the_limit_and_fits_one_request() {
    let sayso = load(POLICY);
    let mut users = request("user", "read", "record:r1");
    users["page"] = json!({"limit": 1});
    let first = answer(&sayso, Kind::Subject, &users);
    assert_eq!((names(&first), &first["page"]["count"]), (vec!["alice"], &json!(1)));
    let token = first["page"]["next_token"].as_str().unwrap();
    for page in [json!({"token": token}), json!({"token": token, "limit": 1})] {
        users["page"] = page;
        let last = answer(&sayso, Kind::Subject, &users);
        assert_eq!((names(&last), &last["page"]["next_token"]), (vec!["bob"], &json!("")));
    }
    for (member, value, cause) in [
        ("page", json!({"token": token, "limit": 2}), "`page.limit` differs"),
        ("page", json!({"token": format!("{token}00")}), "`page.token`"),
        ("page", json!({"token": "é".repeat(30)}), "`page.token`"),
        ("page", json!({"limit": -1}), "`page.limit` must be a whole number"),
        ("action", json!({"name": "write"}), "`page.token`"),
        ("context", json!({"urgent": true}), "`page.token`"),
    ] {
        let mut changed = users.clone();
        changed[member] = value;
        let error = SearchRequest::parse(Kind::Subject, &changed.to_string()).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn a_result_with_duties_needs_a_caller_who_supports_them() {
    let sayso = load(POLICY);
    let mut copies = request("user:alice", "copy", "record");
    copies["page"] = json!({"limit": 1});
    let without = answer(&sayso, Kind::Resource, &copies);
    assert_eq!((names(&without), &without["page"]["next_token"]), (vec!["r2"], &json!("")));
    copies["context"] = json!({"supported_obligations": ["custom"]});
    let with = answer(&sayso, Kind::Resource, &copies);
    let duty = &with["results"][0]["obligations"][0];
    assert_eq!((&duty["type"], &duty["properties"]["action"]), (&json!("custom"), &json!("erase")));
}

#[test]
fn a_search_is_read_before_it_is_answered() {
    let sayso = load(POLICY);
    let mut reads = request("user:bob", "read", "record");
    reads["context"] = json!({"explain": true, "min_position": 1});
    let read = SearchRequest::parse(Kind::Resource, &reads.to_string()).unwrap();
    assert_eq!((read.min_position(), read.wants_explanation()), (1, true));
    assert!(read.answer(&sayso).unwrap_err().to_string().contains("`min_position` is 1"));
    sayso.replay("write", "assert record:r3 { status: \"new\" };").unwrap();
    let answer = json!(read.answer(&sayso).unwrap());
    assert_eq!(
        answer["results"][2]["context"]["explanation"]["request"],
        "user:bob to read on record:r3"
    );
}

#[test]
fn missing_members_and_recording_are_errors() {
    let whole = request("user:alice", "read", "record:r1");
    for (kind, member, value, cause) in [
        (Kind::Subject, "action", Value::Null, "`action` is missing"),
        (Kind::Resource, "subject", Value::Null, "`subject` is missing"),
        (Kind::Action, "resource", Value::Null, "`resource` is missing"),
        (Kind::Subject, "resource", json!({"type": "record"}), "`resource.id` is missing"),
        (Kind::Action, "subject", json!({"type": "user"}), "`subject.id` is missing"),
        (Kind::Resource, "resource", json!({}), "`resource.type` is missing"),
        (Kind::Resource, "context", json!({"record": true}), "`context.record`"),
        (Kind::Resource, "context", json!({"override": "why"}), "`context.override`"),
    ] {
        let mut request = whole.clone();
        request[member] = value;
        let error = SearchRequest::parse(kind, &request.to_string()).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
#[ignore = "needs SAYSO_PUBLIC_DATA"]
fn the_search_example_answers_every_interop_case() {
    let sayso = load(include_str!("../../../../../examples/search.sayso"));
    let folder = std::env::var("SAYSO_PUBLIC_DATA").expect("set SAYSO_PUBLIC_DATA");
    let mut count = 0;
    for (kind, name) in
        [(Kind::Subject, "subject"), (Kind::Resource, "resource"), (Kind::Action, "action")]
    {
        let text = std::fs::read_to_string(format!("{folder}/authzen/search-{name}-results.json"));
        let file: Value = serde_json::from_str(&text.unwrap()).unwrap();
        for case in file["evaluation"].as_array().unwrap() {
            let spell = |each: &Value| match kind {
                Kind::Action => each.to_string(),
                _ => format!(r#"{{"type":{},"id":{}}}"#, each["type"], each["id"]),
            };
            let mut expected: Vec<_> =
                case["expected"]["results"].as_array().unwrap().iter().map(spell).collect();
            expected.sort();
            let answer = authzen::search(&sayso, kind, &case["request"].to_string()).unwrap();
            assert_eq!(
                answer.to_string(),
                format!(r#"{{"results":[{}]}}"#, expected.join(",")),
                "{case}"
            );
            count += 1;
        }
    }
    assert_eq!(count, 198);
}

#[test]
fn an_answer_has_at_most_10_000_results_or_100_with_explanations() {
    let records = crate::repeated(10_000, |n| format!("record:{n} {{ status: \"active\" }};"));
    let sayso = load(&format!("{POLICY}{records}"));
    for (explain, most) in [(false, 10_000), (true, 100)] {
        let mut request = request("user:alice", "read", "record");
        request["page"] = json!({"limit": 20_000});
        request["context"] = json!({"explain": explain});
        let page = answer(&sayso, Kind::Resource, &request);
        assert_eq!(names(&page).len(), most);
        assert!(!page["page"]["next_token"].as_str().unwrap().is_empty());
    }
}
