//! `sayso check --batch`. The ignored test needs `SAYSO_PUBLIC_DATA`.
#![cfg(test)]

mod support;

use std::fs;
use std::io::{BufRead, BufReader, Write};

use serde_json::{Value, json};
use support::{Folder, command, public, saved_forms, sayso};

const POLICY: &str = r#"
principal user { level: number };
type role, doc, shelf;
type card { name: string, pin: string };
context { amount: number, risky: bool, until: time };
action read, pay, copy, open, join, once, hold;
action wipe { soft: bool };
purpose care, ads;

user:al in role:staff, role:guest;
user:al { level: 1 };
doc:1, doc:2 in shelf:a;
doc:3 in shelf:b;

@shelves permit role:staff to read on shelf:a, shelf:b;
permit anyone to read on every card fields(name) for care;
permit anyone to open when subject.level > 2;
permit anyone to wipe when action.soft;
permit anyone to pay when context.amount + 0.2 == 0.3 or context.amount == 9007199254740993;
permit anyone to copy;
forbid anyone to copy when context has risky and context.risky;
permit anyone to hold when context.until > now;
permit anyone to once when not done(subject, action:once, resource, _);
as user:fay { permit user:al to join; }
"#;

fn folder() -> Folder {
    Folder::new().with("p.sayso", POLICY)
}

fn batch(input: impl AsRef<[u8]>) -> Vec<Value> {
    let args = ["check", "-p", "p.sayso", "--at", "2026-01-01", "--batch", "-"];
    let run = folder().sayso(&args, input.as_ref());
    run.assert_result(0, "");
    run.json_lines()
}

fn entity(text: &str) -> Value {
    let (kind, id) = text.split_once(':').unwrap();
    json!({ "type": kind, "id": id })
}

/// A request by `user:al`.
fn request(action: &str, resource: &str, context: Value) -> Value {
    json!({
        "subject": entity("user:al"), "action": { "name": action },
        "resource": entity(resource), "context": context,
    })
}

fn with_properties(mut request: Value, member: &str, properties: Value) -> Value {
    request[member]["properties"] = properties;
    request
}

/// The context of the one answer.
fn ask(request: impl ToString) -> Value {
    let [answer] = &batch(request.to_string())[..] else { panic!("not one answer") };
    assert_eq!(answer["decision"], answer["context"]["outcome"] == "permit");
    answer["context"].clone()
}

#[test]
fn each_request_gets_a_line_however_the_file_was_saved() {
    let [yes, no] = ["doc:1", "doc:9"].map(|doc| request("read", doc, json!({})));
    let text = format!("{yes}\n\n{no}");
    let answers = [
        json!({ "decision": true, "context": { "outcome": "permit", "reason": "policy" } }),
        json!({ "decision": false, "context": { "outcome": "deny", "reason": "no_permit" } }),
    ];
    assert_eq!(batch(&text), answers);
    for (form, bytes) in saved_forms(&text) {
        assert_eq!(batch(bytes), answers, "{form}");
    }
}

#[test]
fn an_answer_comes_before_the_next_request_is_sent() {
    let folder = folder();
    let args = ["check", "-p", "p.sayso", "--batch", "-"];
    let mut child = command(folder.path(), &args).spawn().unwrap();
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    for _ in 0..2 {
        writeln!(child.stdin.as_ref().unwrap(), "{}", request("read", "doc:1", json!({}))).unwrap();
        assert!(answers.next().unwrap().unwrap().starts_with(r#"{"decision":true"#));
    }
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_bad_line_gets_its_own_error_and_the_rest_are_answered() {
    let good = request("read", "doc:1", json!({})).to_string();
    let reading = |context| request("read", "doc:1", context).to_string().into_bytes();
    let deep = "[".repeat(100_000) + &"]".repeat(100_000);
    let cases: [(Vec<u8>, &str); 12] = [
        (good[..40].into(), "not a JSON request"),
        (format!("{good} {good}").into(), "trailing characters"),
        (b"{}".into(), "`subject` is missing"),
        (good.replace(r#""al""#, "7").into(), "`subject.id` must be a string"),
        (reading(json!({ "pad": "x".repeat(3 << 20) })), "at most 1048576 bytes"),
        (b"{\"a\": \"\xff\"}".into(), "byte 8 is not UTF-8"),
        (good.replace(r#""id":"al""#, r#""id":"al","id":"bo""#).into(), "given twice"),
        (deep.clone().into(), "not a JSON request"),
        (good.replace("{}", &format!(r#"{{"fields":{deep}}}"#)).into(), "`context.fields`"),
        (reading(json!({ "purpose": 1 })), "`context.purpose` must be a string"),
        (reading(json!({ "override": "fire" })), "needs `\"record\": true`"),
        (reading(json!({ "min_position": 9 })), "has not reached"),
    ];
    for (line, cause) in cases {
        let answers = batch([good.as_bytes(), &line, good.as_bytes()].join(&b'\n'));
        assert_eq!(decisions(&answers), [true, false, true], "{cause}");
        let error = &answers[1]["context"]["error"];
        let message = error["message"].as_str().unwrap();
        assert!(message.starts_with("line 2: ") && message.contains(cause), "{message}");
        assert_eq!(error["status"], 400);
    }
}

#[test]
fn properties_lie_over_stored_attributes_for_one_request() {
    let plain = request("open", "doc:1", json!({}));
    let raised = with_properties(plain.clone(), "subject", json!({ "level": 3, "hat": {} }));
    assert_eq!(decisions(&batch(format!("{raised}\n{plain}"))), [true, false]);
    let wipe = request("wipe", "doc:1", json!({}));
    assert_eq!(ask(with_properties(wipe, "action", json!({ "soft": true })))["reason"], "policy");
}

#[test]
fn the_properties_in_and_about_add_parents_and_people() {
    let unstored = |action, properties| {
        ask(with_properties(request(action, "doc:9", json!({})), "resource", properties))
    };
    assert_eq!(unstored("read", json!({ "in": ["shelf:a"] }))["reason"], "policy");
    assert_eq!(unstored("join", json!({ "about": ["user:fay"] }))["reason"], "policy");
    assert_eq!(unstored("join", json!({ "about": ["user:fay", "user:x"] }))["reason"], "no_permit");
    assert_eq!(unstored("copy", json!({ "in": "shelf:a" }))["error"]["status"], 400);
    assert_eq!(unstored("copy", json!({ "about": ["fay"] }))["error"]["status"], 400);
    let shelf = request("copy", "shelf:a", json!({}));
    let looped = with_properties(shelf, "resource", json!({ "in": ["doc:1"] }));
    assert_eq!(ask(looped)["reason"], "cycle");
}

#[test]
fn numbers_are_exact() {
    for (amount, outcome) in [
        ("0.1", "permit"),
        ("1e-1", "permit"),
        ("0.100000000000000001", "deny"),
        ("9007199254740993", "permit"),
        ("9007199254740992", "deny"),
        ("1e400", "deny"),
    ] {
        let line = request("pay", "doc:1", json!({ "amount": "N" })).to_string();
        assert_eq!(ask(line.replace("\"N\"", amount))["outcome"], outcome, "{amount}");
    }
}

#[test]
fn a_time_is_a_string_and_needs_no_seconds() {
    for (until, outcome) in [("2025-12-31T18:03-07:00", "permit"), ("2025-12-31T18:03", "deny")] {
        assert_eq!(ask(request("hold", "doc:1", json!({ "until": until })))["outcome"], outcome);
    }
}

#[test]
fn an_ill_typed_value_never_helps() {
    let copy = |risky| ask(request("copy", "doc:1", json!({ "risky": risky })))["reason"].clone();
    assert_eq!([copy(json!(false)), copy(Value::Null)], ["policy", "policy"]);
    for wrong in [json!("3"), json!("false"), json!([3]), json!({ "a": 3 })] {
        let open = request("open", "doc:1", json!({}));
        let open = with_properties(open, "subject", json!({ "level": wrong }));
        assert_eq!(ask(open)["reason"], "no_permit", "{wrong}");
        assert_eq!(copy(wrong.clone()), "forbidden", "{wrong}");
    }
    let deep = "[".repeat(100_000) + &"]".repeat(100_000);
    let line = request("copy", "doc:1", json!({ "risky": "N" })).to_string();
    assert_eq!(ask(line.replace("\"N\"", &deep))["reason"], "forbidden");
}

#[test]
fn the_answer_lists_the_permitted_fields_and_names_the_purpose_found() {
    assert_eq!(
        ask(request("read", "card:1", json!({ "purpose": "care" }))),
        json!({ "outcome": "deny", "reason": "no_permit", "fields": ["name"] })
    );
    assert_eq!(
        ask(request("read", "card:1", json!({ "purpose": "any", "fields": ["name"] }))),
        json!({ "outcome": "permit", "reason": "policy", "fields": ["name"], "purpose": "care" })
    );
}

#[test]
fn as_and_together_with_narrow_what_is_permitted() {
    for (context, reason) in [
        (json!({ "as": "role:staff" }), "policy"),
        (json!({ "as": entity("role:guest") }), "no_permit"),
        (json!({ "together_with": ["doc:2"] }), "policy"),
        (json!({ "together_with": [entity("doc:3")] }), "not_joint"),
        (json!({ "together_with": ["doc:9"] }), "no_permit"),
    ] {
        assert_eq!(ask(request("read", "doc:1", context.clone()))["reason"], reason, "{context}");
    }
}

#[test]
fn explain_adds_the_explanation() {
    let answer = ask(request("read", "doc:1", json!({ "explain": true })));
    assert_eq!(answer["explanation"]["findings"][0]["statements"][0]["label"], "shelves");
}

#[test]
fn a_recorded_request_is_seen_by_the_lines_after_it() {
    let [check, act] = [false, true].map(|on| request("once", "doc:1", json!({ "record": on })));
    let answers = batch(format!("{check}\n{act}\n{check}\n{act}"));
    assert_eq!(decisions(&answers), [true, true, false, false]);
    let positions: Vec<_> = answers.iter().map(|a| a["context"]["position"].as_u64()).collect();
    assert_eq!(positions, [None, Some(1), None, Some(2)]);
}

fn decisions(answers: &[Value]) -> Vec<bool> {
    answers.iter().map(|answer| answer["decision"].as_bool().unwrap()).collect()
}

fn items(answer: &Value) -> Vec<bool> {
    decisions(answer["evaluations"].as_array().unwrap())
}

#[test]
fn evaluations_stop_as_their_semantic_says() {
    let mut whole = request("read", "doc:1", json!({}));
    whole["evaluations"] = json!([{}, { "resource": entity("doc:9") }, {}]);
    for (semantic, expected) in [
        (Value::Null, &[true, false, true][..]),
        (json!("execute_all"), &[true, false, true]),
        (json!("deny_on_first_deny"), &[true, false]),
        (json!("permit_on_first_permit"), &[true]),
    ] {
        whole["options"] = json!({ "evaluations_semantic": semantic });
        assert_eq!(items(&batch(whole.to_string())[0]), expected, "{semantic}");
    }
    whole["options"] = json!({ "evaluations_semantic": "some" });
    assert_eq!(ask(whole)["error"]["status"], 400);
}

#[test]
fn an_item_replaces_a_default_whole_and_fails_alone() {
    let mut whole = request("read", "card:1", json!({ "purpose": "care", "fields": ["name"] }));
    whole["evaluations"] =
        json!([{ "context": { "fields": ["name"] } }, { "resource": { "id": "2" } }, {}]);
    let answer = &batch(whole.to_string())[0];
    assert_eq!(items(answer), [false, false, true]);
    let error = &answer["evaluations"][1]["context"]["error"];
    assert_eq!(error["message"], "`resource.type` is missing");
    whole["evaluations"] = json!([]);
    assert_eq!(ask(whole)["reason"], "policy");
}

#[test]
#[ignore = "needs SAYSO_PUBLIC_DATA"]
fn the_todo_example_answers_every_authzen_interop_case() {
    let text = fs::read_to_string(public("authzen/todo-decisions-1_0-02.json")).unwrap();
    let file: Value = serde_json::from_str(&text).unwrap();
    let cases: Vec<_> = ["evaluation", "evaluations"]
        .iter()
        .flat_map(|key| file[key].as_array().unwrap())
        .collect();
    let input: String = cases.iter().map(|case| format!("{}\n", case["request"])).collect();
    let run = sayso(&["check", "-p", "examples/todo.sayso", "--batch", "-"], input.as_bytes());
    run.assert_result(0, "");
    // An error is also `false`, and must not pass for an expected denial.
    assert!(!run.stdout.contains("error") && !run.stdout.contains("unknown_"), "{}", run.stdout);
    let answers = run.json_lines();
    assert_eq!((cases.len(), answers.len()), (43, 43));
    for (case, answer) in cases.iter().zip(&answers) {
        match &case["expected"] {
            Value::Array(expected) => assert_eq!(items(answer), decisions(expected), "{case}"),
            expected => assert_eq!(&answer["decision"], expected, "{case}"),
        }
    }
}

#[test]
fn lines_that_end_in_cr_are_counted() {
    let run = sayso(&["check", "-p", "examples/todo.sayso", "--batch", "-"], b"{}\r{}\r");
    assert!(run.stdout.contains("line 2"), "{}", run.stdout);
}

#[test]
fn the_limit_is_on_each_line_however_lines_end() {
    let longest = format!("{{{}}}", " ".repeat((1 << 20) - 2));
    for end in ["\n", "\r\n", "\r"] {
        let input = [&longest, end, &longest, " ", end, "{}", end].concat();
        let run = sayso(&["check", "-p", "examples/todo.sayso", "--batch", "-"], input.as_bytes());
        let is_too_long: Vec<_> = run.stdout.lines().map(|it| it.contains("at most")).collect();
        assert_eq!(is_too_long, [false, true, false], "{end:?}");
        assert!(run.stdout.contains("line 3"), "{}", run.stdout);
    }
}
