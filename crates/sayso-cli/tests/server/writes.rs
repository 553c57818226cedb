//! Sayso's own writes, and the lists that show what came of them.

use serde_json::{Value, json};

use crate::harness::{CLINIC, Server, Setup, evaluation, eventually, with};

#[test]
fn facts_are_written_whole_or_not_at_all() {
    let server = Server::clinic();
    let admin = server.admin();
    let doctor =
        |id: &str| json!({"edge": {"child": format!("user:{id}"), "parent": "role:doctor"}});
    let odd = "zed in role:doctor; assert user:eve";
    let changes = json!([
        {"assert": doctor("bo")},
        {"retract": doctor("ana")},
        {"assert": doctor(odd)},
        {"assert": {"row": {"relation": "consultant", "values": [{"entity": "user:cy"}]}}},
        {"assert": {"attribute": {"entity": "user:di", "name": "clearance", "value": {"number": "2.5"}}}},
        {"assert": {"about": {"resource": "chart:3", "person": "user:fay"}}},
    ]);
    admin.post("/v1/facts", json!({"changes": changes})).ok();
    let reads = |id| admin.permits(&format!("user:{id} read chart:2 care"));
    assert_eq!(
        ["bo", "ana", "zed", "eve", "cy", "di"].map(reads),
        [true, false, false, false, true, true]
    );
    let holds = |condition| {
        admin.post("/v1/queries", json!({"condition": condition})).ok()["holds"].clone()
    };
    assert_eq!([holds("consultant(user:cy)"), holds("consultant(user:bo)")], [true, false]);

    let before = admin.position();
    let after_ed = |step| admin.steps(&format!("assert user:ed in role:doctor;\n{step}"));
    after_ed("assert user:ed in role:outsider;").assert_refused(409, "a doctor is an outsider");
    after_ed("assert role:doctor in user:ed;").assert_refused(400, "cycle");
    assert_eq!(
        after_ed("assert consultent(user:ed);").json()["error"]["diagnostics"][0]["line"],
        2
    );
    let bare = after_ed("consultant(user:ed);").json();
    assert_eq!(bare["error"]["diagnostics"][0]["hint"], "put `assert` or `retract` before a fact");
    assert_eq!(after_ed("submit user:fay {}").status, 400);
    admin.post("/v1/facts", json!({})).assert_refused(400, "either");
    assert_eq!((reads("ed"), admin.position()), (false, before));
}

#[test]
fn an_idempotency_key_makes_one_write_even_across_a_restart() {
    let server = Server::clinic();
    let assertion = "assert user:bo in role:doctor;";
    let once = |server: &Server| server.admin().header("Idempotency-Key", "hire-bo");
    let first = once(&server).steps(assertion);
    assert_eq!(first.header("idempotent-replayed"), None);
    let last = server.admin().steps("retract user:bo in role:doctor;").position();

    let server = server.kill_and_restart();
    let again = once(&server).steps(assertion);
    assert_eq!((&again.text, again.header("idempotent-replayed")), (&first.text, Some("true")));
    assert_eq!(once(&server).steps("assert user:cy in role:doctor;").status, 409);
    assert_eq!(
        once(&server).post("/v1/actions", evaluation("user:ana read chart:1 care")).status,
        409
    );
    for key in ["", &"k".repeat(256)] {
        server
            .admin()
            .header("Idempotency-Key", key)
            .steps(assertion)
            .assert_refused(400, "Idempotency-Key");
    }
    assert_eq!(
        (server.admin().permits("user:bo read chart:1 care"), server.admin().position()),
        (false, last)
    );

    let other = server.with_scopes(&["write"]).header("Idempotency-Key", "hire-bo");
    assert!(other.steps(assertion).position() > last);
}

#[test]
fn racing_repeats_of_an_action_are_one_action() {
    let server = Server::clinic();
    let once = server.admin().header("Idempotency-Key", "copy");
    let act = || once.post("/v1/actions", evaluation("user:ana copy sample:1")).ok();
    let answers = std::thread::scope(|scope| {
        [(); 8].map(|()| scope.spawn(act)).map(|each| each.join().unwrap())
    });
    assert!(answers.iter().all(|answer| *answer == answers[0] && answer["decision"] == true));
    assert_eq!(server.admin().items("/v1/duties").len(), 1);
}

#[test]
fn a_stale_form_cannot_undo_a_withdrawal() {
    let server = Server::clinic();
    let (admin, path) = (server.admin(), "/v1/statements/user:fay");
    let submit =
        |text: &str, replaces: u64| admin.put(path, json!({"text": text, "replaces": replaces}));
    assert_eq!(admin.get(path).ok(), json!({"speaker": "user:fay", "version": 0, "text": ""}));
    let consent = submit("permit anyone to read for research;", 0).position();
    let withdrawal = submit("stance closed;", consent).position();
    for stale in [0, consent, withdrawal + 1] {
        assert_eq!(
            submit("permit anyone to read for research;", stale).json()["error"]["code"],
            "conflict"
        );
    }
    admin.put(path, json!({"text": ""})).assert_refused(400, "missing field `replaces`");
    assert_eq!(submit("permit", withdrawal).status, 400);
    assert!(!admin.permits("user:ana read chart:1 research"));

    assert_eq!(admin.get(path).ok()["text"], "stance closed;");
    let unexplained = server.with_scopes(&["write"]).get(path).ok();
    assert_eq!(unexplained, json!({"speaker": "user:fay", "version": withdrawal}));
}

#[test]
fn duties_start_when_an_action_completes_and_end_when_they_are_done() {
    let server = Server::clinic();
    let admin = server.admin();
    let begun = admin.post("/v1/actions/begin", evaluation("user:ana copy sample:1")).ok();
    let position = &begun["context"]["position"];
    assert_eq!(&admin.items("/v1/actions/unfinished")[0]["position"], position);
    assert_eq!(admin.items("/v1/duties").len(), 0);
    let complete = || admin.send("POST", &format!("/v1/actions/{position}/complete"), "").status;
    assert_eq!([complete(), complete()], [200, 400]);
    for sample in 2..=5 {
        admin.post("/v1/actions", evaluation(&format!("user:olga copy sample:{sample}"))).ok();
    }
    let objects =
        |path| Vec::from_iter(admin.items(path).iter().map(|duty| duty["objects"][0].clone()));
    assert_eq!(objects("/v1/duties"), ["sample:1", "sample:2", "sample:3", "sample:4", "sample:5"]);
    assert_eq!(objects("/v1/duties?holder=user:ana"), ["sample:1"]);
    assert_eq!(admin.items("/v1/duties")[0]["label"], "tidy");
    assert_eq!(server.with_scopes(&["record"]).items("/v1/duties")[0].get("label"), None);

    // What is done between two pages shifts nothing.
    let first = admin.get("/v1/duties?limit=2").ok();
    admin.post("/v1/actions/log", evaluation("user:ana erase sample:1")).ok();
    let second = admin.get(&format!("/v1/duties?after={}", first["next"].as_str().unwrap())).ok();
    assert_eq!(second["items"][0]["objects"][0], "sample:3");
    assert_eq!(objects("/v1/duties?holder=user:ana").len(), 0);
}

#[test]
fn missed_duties_are_listed_even_if_they_share_a_deadline() {
    let policy = "principal user; type role, doc; action read, erase;
        user:a, user:b, user:c, user:d, user:e in role:staff;
        permit anyone to read after erase on resource by all role:staff within 1s;";
    let server = Setup::new(policy).start();
    server.admin().post("/v1/actions", evaluation("user:a read doc:1")).ok();
    let missed = eventually("the deadline", || {
        Some(server.admin().items("/v1/duties?status=violated")).filter(|all| !all.is_empty())
    });
    let mut holders: Vec<_> = missed.iter().map(|duty| duty["holder"].as_str().unwrap()).collect();
    holders.sort_unstable();
    assert_eq!(holders, ["user:a", "user:b", "user:c", "user:d", "user:e"]);
}

fn summary(creator: &str) -> Value {
    json!({"object": "report:1", "creator": creator, "function": "summary", "sources": ["chart:1"], "purpose": "research"})
}

#[test]
fn a_derived_object_is_traced_and_follows_a_withdrawal() {
    let server = Server::clinic();
    let admin = server.admin();
    admin.post("/v1/derivations", summary("user:ana")).ok();
    let traced = |path| Vec::from_iter(admin.items(path).iter().map(|node| node["entity"].clone()));
    assert_eq!(traced("/v1/lineage/sources?of=report:1"), ["report:1", "chart:1"]);
    assert_eq!(traced("/v1/lineage/descendants?of=chart:1"), ["chart:1", "report:1"]);
    assert_eq!(traced("/v1/lineage/person?of=user:fay"), ["chart:1", "report:1"]);

    let (before, withdrawal) =
        (admin.position(), json!({"speaker": "user:fay", "text": "stance closed;"}));
    let impact = admin.post("/v1/dry-runs", json!({"submission": withdrawal})).ok();
    assert!(impact["losses"].as_array().unwrap().iter().any(|loss| loss["resource"] == "report:1"));
    assert!(admin.permits("user:ana read report:1 research") && admin.position() == before);
    admin.submit("user:fay", "stance closed;").ok();
    assert!(!admin.permits("user:ana read report:1 research"));
}

#[test]
fn a_refusal_shows_other_peoples_rules_only_with_the_scope_explain() {
    let server = Server::clinic();
    let (admin, writer) = (server.admin(), server.with_scopes(&["write"]));
    admin.submit("user:fay", "@fays-secret forbid anyone to read for research;").ok();
    admin.post("/v1/derivations", summary("user:ana")).assert_refused(403, "fays-secret");
    admin.steps("assert chart:1 about user:gus;").ok();
    let demand = "at_least user:ana to read for research;";
    admin.submit("user:gus", demand).assert_refused(409, "fays-secret");
    let creation = json!({"entity": "doc:1", "owner": "user:zed"});
    for refusal in [
        writer.post("/v1/derivations", summary("user:ana")),
        writer.submit("user:gus", demand),
        writer.post("/v1/objects", creation),
    ] {
        assert!(
            refusal.text.contains("the scope `explain`") && !refusal.text.contains("fay"),
            "{refusal:?}"
        );
    }
}

#[test]
fn zombies_are_listed_with_their_cause() {
    let bounded = format!(
        "{CLINIC} at_most user:ana to read on report:9; permit user:olga to read on report:9;"
    );
    let zombies = Setup::new(&bounded).start().admin().items("/v1/zombies");
    assert_eq!((zombies.len(), &zombies[0]["entity"]), (1, &json!("report:9")));
}

#[test]
fn an_owner_is_known_and_a_tell_counts_until_it_is_revoked() {
    let server = Server::clinic();
    let (admin, ownership) = (server.admin(), json!({"entity": "doc:a/b", "owner": "user:ana"}));
    assert_eq!(admin.get("/v1/objects/doc:a%2Fb").status, 404);
    admin.post("/v1/objects", ownership.clone()).ok();
    assert_eq!(admin.get("/v1/objects/doc:a%2Fb").ok(), ownership);
    let tell = json!({"sender": "user:ana", "receiver": "user:bo", "formula": "may(user:bo, read, doc:a/b)"});
    let position = admin.post("/v1/tells", tell).position();
    assert!(admin.permits("user:bo read doc:a/b"));
    assert_eq!(admin.items("/v1/tells?party=user:bo")[0]["formula"], "may(user:bo, read, doc:a/b)");
    admin.delete(&format!("/v1/tells/{position}")).ok();
    assert!(!admin.permits("user:bo read doc:a/b"));
}

#[test]
fn an_officer_rules_on_every_request_but_their_own() {
    let server = Server::clinic();
    let (admin, olga) = (server.admin(), server.with_scopes(&["officer"]));
    let [anas, olgas] = ["user:ana read report:disputed", "user:olga read report:disputed"];
    for words in [anas, olgas] {
        admin.post("/v1/actions", evaluation(words)).ok();
    }
    let waiting = olga.items("/v1/reviews");
    let approval = |nth: usize| json!({"verdict": "approve", "review": waiting[nth]["position"], "reason": "ok"});
    olga.post("/v1/verdicts", approval(1)).assert_refused(403, "own");
    let spelled_out = |verdict, words| json!({"verdict": verdict, "request": evaluation(words)});
    olga.post("/v1/verdicts", spelled_out("approve", olgas)).assert_refused(403, "own");

    let once = olga.header("Idempotency-Key", "ana");
    assert_eq!(
        once.post("/v1/verdicts", approval(0)).ok(),
        once.post("/v1/verdicts", approval(0)).ok()
    );
    olga.post("/v1/verdicts", approval(0)).assert_refused(404, "waits");
    assert_eq!([anas, olgas].map(|words| admin.permits(words)), [true, false]);
    admin.post("/v1/verdicts", spelled_out("reject", olgas)).ok();
    assert_eq!(admin.evaluate(evaluation(olgas)).ok()["context"]["outcome"], "deny");
    assert_eq!(olga.items("/v1/reviews").len(), 0);
}

#[test]
fn an_officer_accepts_every_override_but_their_own() {
    let server = Server::clinic();
    let olga = server.with_scopes(&["officer"]);
    for who in ["nia", "olga"] {
        let request = evaluation(&format!("user:{who} read sample:1 care"));
        let answer = server
            .admin()
            .post("/v1/actions", with(request, json!({"context": {"override": "urgent"}})));
        assert_eq!(answer.ok()["context"]["reason"], "override");
    }
    let all = olga.items("/v1/overrides");
    let accept = |nth: usize| {
        olga.send("POST", &format!("/v1/overrides/{}/accept", all[nth]["position"]), "")
    };
    accept(0).ok();
    accept(1).assert_refused(403, "own");
    let open = olga.items("/v1/overrides?status=open");
    assert_eq!(
        (open.len(), &open[0]["subject"], &open[0]["reason"]),
        (1, &json!("user:olga"), &json!("urgent"))
    );
}

#[test]
fn an_officer_rejects_an_open_override_with_a_reason_unless_it_is_their_own() {
    let server = Server::clinic();
    let olga = server.with_scopes(&["officer"]);
    for who in ["nia", "olga"] {
        let request = evaluation(&format!("user:{who} read sample:1 care"));
        let request = with(request, json!({"context": {"override": "urgent"}}));
        server.admin().post("/v1/actions", request).ok();
    }
    let all = olga.items("/v1/overrides");
    let [nias, own] = [0, 1].map(|nth| format!("/v1/overrides/{}", all[nth]["position"]));
    let (reject, why) = (format!("{nias}/reject"), || json!({"reason": "It could wait"}));
    let statuses =
        || Vec::from_iter(olga.items("/v1/overrides").iter().map(|it| it["status"].clone()));
    olga.post(&reject, json!({"reason": " "})).assert_refused(400, "reason");
    olga.post(&format!("{own}/reject"), why()).assert_refused(403, "own");
    olga.post("/v1/overrides/1/reject", why()).assert_refused(400, "no override");

    let once = olga.header("Idempotency-Key", "once");
    assert_eq!(once.post(&reject, why()).position(), once.post(&reject, why()).position());
    olga.post(&reject, why()).assert_refused(409, "no longer waits");
    assert_eq!(statuses(), ["rejected", "open"]);
    assert_eq!(olga.items("/v1/overrides?status=rejected")[0]["rejection"], "It could wait");
    assert_eq!(olga.items("/v1/overrides?status=open").len(), 1);

    for path in [&nias, &own] {
        server.admin().send("POST", &format!("{path}/accept"), "").ok();
    }
    server.admin().post(&format!("{own}/reject"), why()).assert_refused(409, "no longer waits");
    assert_eq!(statuses(), ["accepted", "accepted"]);
}
