//! The cases of AuthZEN's interop tests, compared as its own runners compare them.

use serde_json::Value;

use crate::harness::{ADMIN_KEY, Client, Server, Setup};
use crate::support::public;

fn start(policy: &str) -> (Server, Client) {
    let server = Setup::new(policy).start();
    let client = server.anonymous().header("Authorization", ADMIN_KEY);
    (server, client)
}

fn cases(file: &str, kind: &str) -> Vec<Value> {
    let text = std::fs::read_to_string(public(&format!("authzen/{file}.json"))).unwrap();
    serde_json::from_str::<Value>(&text).unwrap()[kind].as_array().unwrap().clone()
}

#[test]
#[ignore = "needs the public data"]
fn the_43_todo_cases_pass() {
    let (_server, client) = start(include_str!("../../../../examples/todo.sayso"));
    let [single, batches] =
        ["evaluation", "evaluations"].map(|kind| cases("todo-decisions-1_0-02", kind));
    assert_eq!((single.len(), batches.len()), (40, 3));
    for case in single {
        assert_eq!(
            client.evaluate(case["request"].clone()).ok()["decision"],
            case["expected"],
            "{case}"
        );
    }
    for case in batches {
        let answer = client.post("/access/v1/evaluations", case["request"].clone());
        assert_eq!(answer.text, format!(r#"{{"evaluations":{}}}"#, case["expected"]), "{case}");
    }
}

#[test]
#[ignore = "needs the public data"]
fn the_198_search_cases_pass() {
    let (_server, client) = start(include_str!("../../../../examples/search.sayso"));
    let sorted = |results: &Value| {
        let mut results: Vec<_> =
            results.as_array().unwrap().iter().map(Value::to_string).collect();
        results.sort();
        results
    };
    for (kind, count) in [("subject", 60), ("resource", 18), ("action", 120)] {
        let cases = cases(&format!("search-{kind}-results"), "evaluation");
        assert_eq!(cases.len(), count);
        for case in cases {
            let answer = client.post(&format!("/access/v1/search/{kind}"), case["request"].clone());
            assert_eq!(
                sorted(&answer.ok()["results"]),
                sorted(&case["expected"]["results"]),
                "{case}"
            );
            assert!(!answer.text.contains(r#"{"id""#), "`type` must come first: {}", answer.text);
        }
    }
}
