//! What Sayso adds to AuthZEN's evaluations: duties, recording and explanations.

use serde_json::{Value, json};

use crate::harness::{ADMIN_KEY, Server, Setup, evaluation, with};

const BATCH: &str = "/access/v1/evaluations";

pub fn in_context(words: &str, context: Value) -> Value {
    with(evaluation(words), json!({"context": context}))
}

fn recorded(words: &str) -> Value {
    in_context(words, json!({"record": true}))
}

#[test]
fn an_answer_says_why_and_the_key_may_come_without_a_scheme() {
    let server = Server::clinic();
    for value in [ADMIN_KEY.into(), format!("bearer  {ADMIN_KEY}")] {
        let client = server.anonymous().header("Authorization", &value);
        assert_eq!(
            client.evaluate(evaluation("user:ana read chart:1 care")).text,
            r#"{"decision":true,"context":{"outcome":"permit","reason":"policy"}}"#
        );
    }
    let pending = server.admin().evaluate(evaluation("user:ana read report:disputed")).ok();
    assert_eq!(
        pending,
        json!({"decision": false, "context": {"outcome": "pending", "reason": "review"}})
    );
}

#[test]
fn a_permit_with_duties_needs_someone_to_see_to_them() {
    let (server, copy) = (Server::clinic(), "user:ana copy sample:1");
    let admin = server.admin();
    for context in
        [json!({}), json!({"supported_obligations": ["step-up"]}), json!({"explain": true})]
    {
        let answer = admin.evaluate(in_context(copy, context)).ok();
        assert_eq!(answer["decision"], false);
        assert_eq!(answer["context"]["reason"], "unsupported_obligations");
    }
    assert_eq!(admin.items("/v1/duties").len(), 0);
    for context in [json!({"supported_obligations": ["custom"]}), json!({"record": true})] {
        let answer = admin.evaluate(in_context(copy, context)).ok();
        let duty = &answer["context"]["obligations"][0];
        assert_eq!((&answer["decision"], &duty["type"]), (&json!(true), &json!("custom")));
        assert_eq!(duty["properties"]["action"], "erase");
    }
    assert_eq!(admin.items("/v1/duties").len(), 1);
}

#[test]
fn items_of_a_batch_are_bare_unless_there_is_more_to_know() {
    let server = Server::clinic();
    let plain =
        [evaluation("user:ana read chart:1 care"), evaluation("user:zed read chart:1 care")];
    let answer = server.admin().post(BATCH, json!({"evaluations": plain}));
    assert_eq!(answer.text, r#"{"evaluations":[{"decision":true},{"decision":false}]}"#);

    let items = [
        evaluation("user:ana copy sample:1"),
        in_context("user:ana copy sample:1", json!({"supported_obligations": ["custom"]})),
        in_context("user:ana read chart:1 care", json!({"explain": true})),
        recorded("user:ana read chart:1 care"),
        json!({"subject": 1}),
    ];
    let answers = server.admin().post(BATCH, json!({"evaluations": items})).ok();
    let expected = [
        (false, "message"),
        (true, "obligations"),
        (true, "explanation"),
        (true, "position"),
        (false, "error"),
    ];
    for (index, (decision, member)) in expected.into_iter().enumerate() {
        let answer = &answers["evaluations"][index];
        assert!(answer["decision"] == decision && !answer["context"][member].is_null(), "{answer}");
    }
}

#[test]
fn recording_and_explaining_need_their_scopes_on_every_item() {
    let server = Server::clinic();
    let (read, explain) = ("user:ana read chart:1 care", json!({"explain": true}));
    let [decide, record, explains] =
        [&["decide"][..], &["decide", "record"], &["decide", "explain"]]
            .map(|scopes| server.with_scopes(scopes));
    let before = decide.position();
    decide.evaluate(recorded(read)).assert_refused(403, "`record`");
    decide.evaluate(in_context(read, explain.clone())).assert_refused(403, "`explain`");
    record.post("/v1/actions", in_context(read, explain.clone())).assert_refused(403, "`explain`");
    let both = json!({"evaluations": [recorded(read), in_context(read, explain.clone())]});
    record.post(BATCH, both.clone()).assert_refused(403, "`explain`");
    explains.post(BATCH, both).assert_refused(403, "`record`");
    decide
        .post(BATCH, with(recorded(read), json!({"evaluations": [{}]})))
        .assert_refused(403, "`record`");
    assert_eq!(decide.position(), before);

    assert_eq!(record.evaluate(recorded(read)).ok()["context"]["position"], before + 1);
    assert!(explains.evaluate(in_context(read, explain.clone())).text.contains("treat"));
    let answer = server.admin().evaluate(with(recorded(read), json!({"context": explain}))).ok();
    assert!(
        answer["context"]["explanation"].is_object() && answer["context"]["position"] == before + 2
    );
}

#[test]
fn each_item_of_a_batch_sees_what_those_before_it_recorded() {
    let policy = "principal user; type doc; action read;
        permit anyone to read when not done(subject, action:read, resource, _);";
    let server = Setup::new(policy).start();
    let (admin, [first, second]) = (server.admin(), ["user:a read doc:1", "user:a read doc:2"]);
    let items = [
        recorded(first),
        evaluation(second),
        recorded(second),
        recorded(second),
        evaluation(second),
    ];
    let (before, once) = (admin.position(), admin.header("Idempotency-Key", "batch"));
    let answers = once.post(BATCH, json!({"evaluations": items})).ok()["evaluations"].clone();
    let decisions: Vec<_> =
        answers.as_array().unwrap().iter().map(|each| each["decision"].clone()).collect();
    assert_eq!(decisions, [true, true, true, false, false]);

    let again = once.post(BATCH, json!({"evaluations": items})).ok()["evaluations"].clone();
    assert_eq!([0, 2, 3].map(|index| &again[index]), [0, 2, 3].map(|index| &answers[index]));
    let longer = vec![recorded("user:b read doc:1"); 6];
    assert_eq!(once.post(BATCH, json!({"evaluations": longer})).status, 409);
    assert_eq!(admin.position(), before + 3);

    let stopping =
        json!({"evaluations": longer, "options": {"evaluations_semantic": "deny_on_first_deny"}});
    assert_eq!(admin.post(BATCH, stopping).ok()["evaluations"].as_array().unwrap().len(), 2);
    assert_eq!(admin.position(), before + 5);
}
