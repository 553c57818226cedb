//! Notices: what is sent, how it is signed, and that it arrives in the end.

use std::collections::BTreeSet;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::evaluations::in_context;
use crate::harness::{
    Client, Delivery, Receiver, Server, Setup, evaluation, eventually, verified_entries, wait_until,
};

const POLICY: &str = "principal user; type doc; action read, erase, report; relation barred(user);
    permit anyone to read on doc:timed after report on resource within 2s
        after erase on resource by system from 1s within 1d;
    review doc:disputed; permit anyone to read on doc:disputed; forbid anyone to read on doc:disputed;
    permit anyone to override on doc:locked;
    at_least user:ana to read on doc:needed;
    permit user:ana to read on doc:needed when not barred(subject);";
const TOPICS: [&str; 4] = ["review", "system_duty", "violation", "zombie"];

fn start() -> (Server, Client) {
    let server = Setup::new(POLICY).start();
    let admin = server.admin();
    (server, admin)
}

/// Makes one notice of the topic `review`, and gives its position.
fn dispute(admin: &Client, who: impl std::fmt::Display) -> Value {
    let request = evaluation(&format!("user:{who} read doc:disputed"));
    admin.post("/v1/actions", request).ok()["context"]["position"].take()
}

fn listed(admin: &Client, webhook: &Value) -> Value {
    admin.items("/v1/webhooks").into_iter().find(|each| each["id"] == webhook["id"]).unwrap()
}

fn path_of(webhook: &Value) -> String {
    format!("/v1/webhooks/{}", webhook["id"].as_str().unwrap())
}

#[track_caller]
fn await_error(admin: &Client, webhook: &Value, error: &str) {
    wait_until(error, || {
        listed(admin, webhook)["error"].as_str().is_some_and(|it| it.contains(error))
    });
}

pub fn await_empty_outbox(admin: &Client) {
    wait_until("the outbox", || {
        admin.items("/v1/webhooks").iter().all(|each| each["waiting"] == 0)
    });
}

fn told(deliveries: &[Delivery]) -> Vec<String> {
    let tell = |notice: Value| {
        let what =
            ["kind", "action", "entity"].iter().find_map(|name| notice["data"][name].as_str());
        format!("{} {}", notice["topic"].as_str().unwrap(), what.unwrap())
    };
    let mut told: Vec<_> = deliveries.iter().map(Delivery::json).map(tell).collect();
    told.sort();
    told
}

#[test]
fn each_topic_is_signed_and_sent_to_those_who_asked_with_no_traffic() {
    let ((server, admin), all, some) = (start(), Receiver::working(), Receiver::working());
    let (of_all, of_some) =
        (all.subscribe(&admin, &TOPICS), some.subscribe(&admin, &["violation"]));
    dispute(&admin, "ana");
    admin
        .post("/v1/actions", in_context("user:ana read doc:locked", json!({"override": "urgent"})))
        .ok();
    admin.steps("assert barred(user:ana);").ok();
    admin.post("/v1/actions", evaluation("user:ana read doc:timed")).ok();

    let deliveries = all.at_least(5);
    await_empty_outbox(&admin);
    assert_eq!(
        told(&all.deliveries()),
        [
            "review conflict",
            "review override",
            "system_duty erase",
            "violation report",
            "zombie doc:needed"
        ]
    );
    assert_eq!(told(&some.deliveries()), ["violation report"]);
    assert_eq!(BTreeSet::from_iter(deliveries.iter().map(Delivery::id)).len(), 5);
    for each in &deliveries {
        assert!(each.is_signed_for(&of_all) && !each.is_signed_for(&of_some));
        assert_eq!(each.headers["content-type"], "application/json");
        crate::harness::schema::assert_fits("Notice", &each.json());
    }
    assert_eq!(server.metric(r#"sayso_webhook_attempts_total{outcome="delivered"}"#), 6.0);
    let ledger = json!(verified_entries(&server.setup.folder, "sayso.db")).to_string();
    assert!(!ledger.contains(&of_all["secret"].as_str().unwrap()[6..]));
}

#[test]
fn a_failed_delivery_shows_and_is_repeated_until_it_succeeds() {
    let ((server, admin), receiver) = (start(), Receiver::start(Some("500 Private")));
    let webhook = receiver.subscribe(&admin, &["review"]);
    let position = dispute(&admin, "private");
    receiver.at_least(2);
    let shown = listed(&admin, &webhook);
    assert_eq!((&shown["waiting"], &shown["oldest_position"]), (&json!(1), &position));
    assert!(shown["attempts"].as_u64() >= Some(2) && shown["error"] == "it answered 500");
    wait_until("the gauge", || server.metric("sayso_webhook_messages_waiting") == 1.0);
    assert!(server.metric(r#"sayso_webhook_attempts_total{outcome="failed"}"#) >= 1.0);

    receiver.recover();
    await_empty_outbox(&admin);
    let attempts = receiver.deliveries();
    for each in &attempts {
        assert!(each.is_signed_for(&webhook));
        assert_eq!((each.id(), &each.body), (attempts[0].id(), &attempts[0].body));
    }
    wait_until("the gauge", || server.metric("sayso_webhook_messages_waiting") == 0.0);
    let log = server.stop().stderr;
    assert!(log.contains("a webhook was not delivered") && !log.to_lowercase().contains("private"));
}

#[test]
fn a_redirect_is_not_followed_but_a_webhook_can_be_moved() {
    let ((_server, admin), new) = (start(), Receiver::working());
    let old = Receiver::start(Some(&format!("302 Moved\r\nLocation: {}", new.url)));
    let webhook = old.subscribe(&admin, &["review"]);
    dispute(&admin, "ana");
    await_error(&admin, &webhook, "302");
    assert_eq!(new.deliveries().len(), 0);
    let moved = admin.put(&path_of(&webhook), json!({"url": new.url, "topics": ["zombie"]})).ok();
    assert_eq!(moved["secret"], webhook["secret"]);
    assert!(new.at_least(1)[0].is_signed_for(&webhook));
}

#[test]
fn a_receiver_that_never_answers_holds_up_no_other() {
    let ((_server, admin), silent, quick) = (start(), Receiver::start(None), Receiver::working());
    let webhook = silent.subscribe(&admin, &["review"]);
    quick.subscribe(&admin, &["review"]);
    (0..200).for_each(|who| _ = dispute(&admin, who));
    quick.at_least(200);
    assert!(silent.deliveries().len() < 20 && listed(&admin, &webhook)["waiting"] == 200);
}

#[test]
#[ignore = "slow"]
fn a_message_that_is_under_way_comes_back_after_a_timeout_or_a_kill() {
    let ((server, admin), receiver) = (start(), Receiver::start(None));
    let webhook = receiver.subscribe(&admin, &["review"]);
    dispute(&admin, "ana");
    await_error(&admin, &webhook, "did not answer within 10 s");
    receiver.at_least(2);
    let server = server.kill_and_restart();
    receiver.recover();
    await_empty_outbox(&server.admin());
    assert!(receiver.at_least(3)[2].is_signed_for(&webhook));
}

#[test]
fn what_waits_at_a_stop_is_sent_after_the_start() {
    let ((server, admin), receiver) = (start(), Receiver::start(None));
    let webhook = receiver.subscribe(&admin, &["review"]);
    (0..20).for_each(|who| _ = dispute(&admin, who));
    receiver.at_least(1);
    let setup = server.setup.clone();
    server.stop();
    let unanswered = receiver.deliveries().len();
    receiver.recover();
    let server = setup.start();
    await_empty_outbox(&server.admin());
    let answered = receiver.deliveries().split_off(unanswered);
    assert!(answered.iter().all(|each| each.is_signed_for(&webhook)));
    assert_eq!(BTreeSet::from_iter(answered.iter().map(Delivery::id)).len(), 20);
}

#[test]
fn deadlines_that_pass_while_no_server_runs_fire_at_the_start() {
    let ((server, admin), receiver) = (start(), Receiver::working());
    receiver.subscribe(&admin, &TOPICS);
    admin.post("/v1/actions", evaluation("user:ana read doc:timed")).ok();
    let (setup, acted) = (server.setup.clone(), std::time::Instant::now());
    drop(server);
    wait_until("the deadlines", || acted.elapsed().as_secs() >= 2);
    let _server = setup.start();
    let both = eventually("both notices", || {
        Some(BTreeSet::from_iter(told(&receiver.deliveries()))).filter(|told| told.len() > 1)
    });
    assert!(both.iter().eq(["system_duty erase", "violation report"]));
}

#[test]
fn a_removed_webhook_is_sent_nothing_more() {
    let ((server, admin), receiver) = (start(), Receiver::start(Some("503 Down")));
    let once = admin.header("Idempotency-Key", "make");
    let webhook = receiver.subscribe(&once, &["review", "review"]);
    assert_eq!(receiver.subscribe(&once, &["review", "review"]), webhook);
    assert_eq!(listed(&admin, &webhook)["topics"], json!(["review"]));
    dispute(&admin, "ana");
    wait_until("the gauge", || server.metric("sayso_webhook_messages_waiting") == 1.0);

    let (once, path) = (admin.header("Idempotency-Key", "remove"), path_of(&webhook));
    assert_eq!(once.delete(&path).ok(), once.delete(&path).ok());
    admin.delete(&path).assert_refused(404, "no webhook");
    admin
        .put(&path, json!({"url": receiver.url, "topics": TOPICS}))
        .assert_refused(404, "no webhook");
    dispute(&admin, "bo");
    wait_until("the gauge", || server.metric("sayso_webhook_messages_waiting") == 0.0);
    assert!(receiver.deliveries().iter().all(|each| each.body.contains("user:ana")));
    assert_eq!(admin.items("/v1/webhooks").len(), 0);
}

#[test]
fn over_https_a_notice_goes_only_to_a_receiver_that_the_roots_vouch_for() {
    // Another server stands in for the receiver, so a 404 shows that the notice got there.
    let (receiver, stranger) = (Setup::bare().tls().start(), Setup::bare().tls().start());
    let roots = receiver.setup.folder.path().join("tls.crt");
    let server = Setup::new(POLICY).env("SSL_CERT_FILE", roots.to_str().unwrap()).start();
    let admin = server.admin();
    let [trusted, untrusted] = [&receiver, &stranger].map(|each| {
        let wanted = json!({"url": format!("{}/hook", each.url), "topics": ["review"]});
        admin.post("/v1/webhooks", wanted).ok()
    });
    dispute(&admin, "ana");
    await_error(&admin, &trusted, "it answered 404");
    await_error(&admin, &untrusted, "invalid peer certificate");
}

#[test]
fn a_webhook_that_makes_no_sense_is_refused() {
    let ((_server, admin), receiver) = (start(), Receiver::working());
    let (url, before) = (&receiver.url, admin.position());
    let make =
        |url: &str, topics| admin.post("/v1/webhooks", json!({"url": url, "topics": topics}));
    for wrong in [
        String::new(),
        "/path".into(),
        "http:///path".into(),
        "http://127.0.0.1:99999/".into(),
        url.replace("http://", ""),
        url.replace("http", "ftp"),
        url.replace("//", "//ana:secret@"),
        format!("{url}#part"),
        format!("{url} x"),
        format!("{url}{}", "x".repeat(2_000)),
    ] {
        make(&wrong, json!(TOPICS)).assert_refused(400, "`url` must be");
    }
    make(url, json!([])).assert_refused(400, "`topics` is empty");
    make(url, json!(["zombies"])).assert_refused(400, "`system_duty`");
    assert_eq!(admin.position(), before);
    (0..100).for_each(|_| _ = make(url, json!(["review"])).ok());
    make(url, json!(["review"])).assert_refused(400, "at most 100");
}

#[test]
#[ignore = "needs Python's standardwebhooks"]
fn the_standards_own_library_accepts_a_delivery() {
    let ((_server, admin), receiver) = (start(), Receiver::working());
    let webhook = receiver.subscribe(&admin, &["review"]);
    dispute(&admin, "zoë");
    let Delivery { headers, body } = receiver.at_least(1).remove(0);
    let given = json!({"secret": webhook["secret"], "headers": headers, "body": body});
    let mut script = crate::openlineage::python("receive.py");
    script.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    crate::support::run(&mut script, given.to_string().as_bytes()).assert_result(0, "review");
}
