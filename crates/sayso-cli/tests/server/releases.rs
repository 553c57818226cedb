//! Filters, released records and a person's view.

use serde_json::{Value, json};

use crate::evaluations::in_context;
use crate::harness::{Answer, Client, Server, Setup, Signer, evaluation, with};

const POLICY: &str = r#"principal user; type folder; type doc { title: string, body: string, state: string };
    type note { text: string, size: number };
    action read, copy, erase, notify; purpose care, ads;
    doc:1, doc:2, doc:3 about user:fay;
    @open permit anyone to read on every doc fields(title) for care when resource.state == "open";
    permit user:ana to read on every doc fields(body) for care;
    permit anyone to copy on every doc fields(title) after erase on resource within 30d;
    permit user:nia to override on every doc;
    permit anyone to notify; permit anyone to create on every note;"#;

fn start() -> (Server, Client) {
    let server = Setup::new(POLICY).start();
    let admin = server.admin();
    (server, admin)
}

fn release(client: &Client, words: &str, context: Value) -> Answer {
    let record = json!({"title": "T", "body": "private-body", "state": "open", "other": 1});
    client.post("/v1/releases", json!({"request": in_context(words, context), "record": record}))
}

#[test]
fn a_record_is_cut_to_its_permitted_fields() {
    let (server, admin) = start();
    let (decider, before) = (server.with_scopes(&["decide"]), admin.position());
    let answer = release(&decider, "user:bo read doc:1 care", json!({})).ok();
    assert_eq!(
        [&answer["decision"], &answer["record"], &answer["withheld"]],
        [&json!(true), &json!({"title": "T"}), &json!(["body", "state"])]
    );
    let denied = release(&decider, "user:bo read doc:1 ads", json!({})).ok();
    assert!(denied["decision"] == false && denied["record"].is_null());
    for (member, scope) in [("record", "`record`"), ("explain", "`explain`")] {
        release(&decider, "user:bo read doc:1 care", json!({member: true}))
            .assert_refused(403, scope);
    }
    assert!(
        release(&admin, "user:bo read doc:1 care", json!({"explain": true})).text.contains("open")
    );
    assert_eq!(admin.position(), before);

    let asked = evaluation("user:ana read doc:1 care");
    let send = |record| {
        admin.send("POST", "/v1/releases", format!(r#"{{"request": {asked}, "record": {record}}}"#))
    };
    let exact = r#"{"body":12345678901234567890.10}"#;
    assert!(send(exact).text.contains(exact));
    for wrong in ["[]", "null", r#"{"body": "a", "body": "b"}"#] {
        send(wrong).assert_refused(400, "in the record");
    }
}

#[test]
fn a_release_with_duties_needs_someone_to_see_to_them() {
    let ((_server, admin), copy) = (start(), "user:bo copy doc:1");
    for context in [json!({}), json!({"explain": true})] {
        let answer = release(&admin, copy, context).ok();
        assert!(answer["decision"] == false && answer["record"].is_null());
        assert_eq!(answer["context"]["reason"], "unsupported_obligations");
    }
    for (context, tracked) in
        [(json!({"supported_obligations": ["custom"]}), 0), (json!({"record": true}), 1)]
    {
        let answer = release(&admin, copy, context).ok();
        assert_eq!(answer["record"], json!({"title": "T"}));
        assert_eq!(answer["context"]["obligations"][0]["properties"]["action"], "erase");
        assert_eq!(admin.items("/v1/duties").len(), tracked);
    }
}

#[test]
fn a_recorded_release_hands_over_what_the_ledger_says() {
    let ((_server, admin), recorded) = (start(), json!({"record": true}));
    let found = release(&admin, "user:bo read doc:1 any", recorded.clone()).ok();
    assert_eq!(found["context"]["purpose"], "care");
    let once = admin.header("Idempotency-Key", "1");
    let first = release(&once, "user:bo read doc:1 care", recorded.clone()).ok();
    assert!(
        first["record"] == json!({"title": "T"})
            && first["context"]["position"] == admin.position()
    );
    admin.submit("user:fay", "permit user:bo to read;").ok();
    assert_eq!(release(&once, "user:bo read doc:1 care", recorded.clone()).ok(), first);
    let whole = json!({"title": "T", "body": "private-body", "state": "open"});
    assert_eq!(release(&admin, "user:bo read doc:1 care", recorded.clone()).ok()["record"], whole);

    let denied = release(&admin, "user:nia read doc:1 ads", recorded).ok();
    assert!(denied["record"].is_null() && denied["context"]["position"] == admin.position());
    let urgent = json!({"record": true, "override": "urgent", "fields": ["body"]});
    let overridden = release(&admin, "user:nia read doc:1 ads", urgent).ok();
    assert_eq!(overridden["record"], json!({"body": "private-body"}));
}

#[test]
fn a_recorded_release_spends_its_deed() {
    let (_server, admin) = start();
    admin.post("/v1/objects", json!({"entity": "note:1", "owner": "user:ana"})).ok();
    let formula = "once (user:bo, notify, user:ana) -> may(user:bo, read, note:1)";
    admin
        .post("/v1/tells", json!({"sender": "user:ana", "receiver": "user:bo", "formula": formula}))
        .ok();
    admin.post("/v1/actions", evaluation("user:bo notify user:ana")).ok();
    let wanted = json!({"request": in_context("user:bo read note:1", json!({"record": true})), "record": {"text": "x"}});
    let released = |key| {
        admin.header("Idempotency-Key", key).post("/v1/releases", wanted.clone()).ok()["record"]
            .take()
    };
    assert_eq!(
        ["a", "b", "a"].map(released),
        [json!({"text": "x"}), json!(null), json!({"text": "x"})]
    );
}

fn filter(client: &Client, words: &str, more: Value) -> Answer {
    client.post("/v1/filters", with(json!({"request": evaluation(words)}), more))
}

#[test]
fn a_filter_is_the_one_that_the_command_prints() {
    let (server, admin) = start();
    let mapping = json!({"alias": "d", "attributes": {"state": "status", "body": null},
        "people": [{"column": "patient", "type": "user"}]});
    std::fs::write(server.setup.folder.path().join("mapping.json"), mapping.to_string()).unwrap();
    for dialect in [None, Some("sqlite"), Some("postgres")] {
        let more = json!({"dialect": dialect, "mapping": mapping, "request": {"context": {"fields": ["title"]}}});
        let answer = filter(&admin, "user:bo read doc:any care", more);
        let mut args = vec!["filter", "-p", "policy.sayso", "--mapping", "mapping.json"];
        args.push("user:bo to read on every doc fields(title) for care");
        args.extend(dialect.into_iter().flat_map(|dialect| ["--dialect", dialect]));
        assert_eq!(answer.ok(), server.setup.folder.sayso(&args, b"").json());
        assert!(answer.text.contains("status") && answer.text.contains("open"));
    }
}

#[test]
fn a_filter_that_would_be_wrong_or_unsafe_is_refused() {
    let (_server, admin) = start();
    let titles = json!({"request": {"context": {"fields": ["title"]}}});
    let refused = filter(&admin, "user:bo copy doc:any", titles.clone());
    assert_eq!(
        (refused.status, &refused.json()["error"]["code"]),
        (422, &json!("unsupported_obligations"))
    );
    let willing =
        with(titles, json!({"request": {"context": {"supported_obligations": ["custom"]}}}));
    assert_eq!(
        filter(&admin, "user:bo copy doc:any", willing).ok()["duties"][0]["action"],
        "erase"
    );
    let bodies = json!({"request": {"context": {"fields": ["body"]}}});
    let title = &filter(&admin, "user:bo copy doc:any", bodies).ok()["field_conditions"]["title"];
    assert!(title["plan"].is_null() && title["error"].to_string().contains("duties"), "{title}");
    for (more, cause) in [
        (json!({"dialect": "mysql"}), "`sqlite` or `postgres`"),
        (json!({"mapping": {"columns": {}}}), "unknown field `columns`"),
        (json!({"request": {"action": {"name": "fly"}}}), "fly"),
        (json!({"request": {"context": {"record": true}}}), "`context.record`"),
    ] {
        filter(&admin, "user:bo read doc:any", more).assert_refused(400, cause);
    }

    let policy = "principal user; type doc { tags: [string], agreed: [string] }; action read;
        @same permit anyone to read on every doc when resource.tags == resource.agreed;";
    let server = Setup::new(policy).start();
    let refused = filter(&server.admin(), "user:ana read doc:any", json!({}));
    refused.assert_refused(422, "@same cannot be made a filter");
    assert_eq!(refused.json()["error"]["code"], "untranslatable");
}

#[test]
fn a_person_sees_their_own_view_and_no_other() {
    let signer = Signer::new("one");
    let server = Setup::new(POLICY).trusting(&signer).start();
    let (admin, [fay, gus]) =
        (server.admin(), ["fay", "gus"].map(|name| server.client(&signer.token(name))));
    release(&admin, "user:bo copy doc:2", json!({"record": true})).ok();
    let view = fay.get("/v1/views/user:fay").ok();
    assert_eq!(view, admin.get("/v1/views/user:fay").ok());
    assert!(
        view["uses"]["items"][0]["subject"] == "user:bo"
            && view["owed"]["items"][0]["action"] == "erase"
    );
    gus.get("/v1/views/user:fay").assert_refused(403, "user:gus only");
    assert_eq!(gus.get("/v1/views/user:gus").ok()["held"]["items"], json!([]));

    for list in ["held", "access"] {
        let first = format!("/v1/views/user:fay?only={list}&limit=1");
        let (mut items, mut page) = (Vec::new(), fay.get(&first).ok());
        while let Some(next) = page[list]["next"].as_str() {
            items.push(page[list]["items"][0].clone());
            page = fay.get(&format!("{first}&after={next}")).ok();
        }
        items.push(page[list]["items"][0].clone());
        assert!(items.len() >= 3 && json!(items) == view[list]["items"]);
    }
    fay.get("/v1/views/user:fay?after=eA").assert_refused(400, "`only`");
    fay.get("/v1/views/user:fay?only=held&after=*").assert_refused(400, "`next`");
    admin.get("/v1/views/ghost:1").assert_refused(400, "ghost");
}
