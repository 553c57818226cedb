//! The console's pages.

use serde_json::json;

use super::tab::{Shown, Tab};
use super::{PORTAL_PAGES, STAFF_PAGES};
use crate::harness::{CLINIC, Server, Setup, evaluation, wait_until, with};

#[test]
fn every_page_has_an_empty_state() {
    let server = Setup::bare().start();
    let mut tab = Tab::admin(&server);
    tab.open("overview").assert_says("None is published");
    tab.open("policy").assert_says("Write the first one here");
    for page in STAFF_PAGES.into_iter().filter(|it| !["overview", "policy"].contains(it)) {
        assert!(tab.open(page).html.contains("class=\"empty\""), "{page}");
    }
    let server = Setup::new("principal user;").start();
    let mut tab = Tab::person(&server, "user:new");
    for page in &PORTAL_PAGES[..6] {
        assert!(tab.open(page).html.contains("class=\"empty\""), "{page}");
    }
    tab.open("my-choices")
        .assert_says("No purposes")
        .assert_says("nothing to share yet")
        .assert_says("No locked rule");
}

#[test]
fn long_lists_come_in_pages_that_miss_and_repeat_nothing() {
    let server = Server::clinic();
    let (admin, ids) = (server.admin(), Vec::from_iter((100..130).map(|n| format!("N{n}"))));
    admin
        .steps(&String::from_iter(ids.iter().map(|id| {
            format!("assert sample:{id} about user:fay; assert user:{id} in role:doctor;")
        })))
        .ok();
    for id in &ids {
        admin.post("/v1/actions", evaluation(&format!("user:ana copy sample:{id} care"))).ok();
        admin.post("/v1/actions", evaluation(&format!("user:{id} read report:disputed care"))).ok();
        let made = json!({"object": format!("report:{id}"), "creator": "user:ana", "function": "summary", "sources": ["chart:1"], "purpose": "care"});
        admin.post("/v1/derivations", made).ok();
    }
    let mut tab = Tab::admin(&server);
    tab.cookies.append(&mut Tab::person(&server, "user:fay").cookies);
    for (page, before) in [
        ("duties?status=due", "erase on sample:"),
        ("reviews?status=", "user:"),
        ("lineage", "report:"),
        ("ledger", "derived report:"),
        ("my-data", "Sample "),
        ("my-uses", "Copy Sample "),
        ("my-derived", "Report "),
        ("my-duties", "Sample "),
    ] {
        let pages = tab.pages(page);
        assert!(pages.len() > 1, "{page}");
        for id in &ids {
            let holding = pages.iter().filter(|it| {
                it.text()
                    .split("Sources are on the left")
                    .last()
                    .unwrap()
                    .contains(&format!("{before}{id}"))
            });
            assert_eq!(holding.count(), 1, "{id} in {page}");
        }
    }
}

#[test]
fn an_answer_is_explained_with_its_paths() {
    let server = Server::clinic();
    let (mut tab, position) = (Tab::admin(&server), server.admin().position());
    let page = tab.open("ask?subject=user:ana&action=copy&resource=sample:1&purpose=care");
    page.assert_says("Permitted by the policy")
        .assert_says("@tidy")
        .assert_says("user:ana in role:doctor");
    page.assert_says("Duty afteruser:ana to erase on sample:1");
    tab.open("ask?request=user:zoe+to+read+on+chart:1+for+care+context+%7Bemergency:+true%7D")
        .assert_says("Permitted");
    tab.open("ask?request=user:zoe+to+read+on+chart:1+for+care")
        .assert_says("Denied")
        .assert_says("Nearest miss");
    tab.get("ask?subject=ana&action=read&resource=chart:1").assert_refused(400, "write `type:id`");
    assert_eq!(server.admin().position(), position);
}

fn draft(tab: &mut Tab, from: &Shown, text: &str, more: &[(&str, &str)]) -> Shown {
    let [origin, replaces, tried] =
        ["origin", "replaces", "tried"].map(|name| from.hidden(name).unwrap_or_default());
    let fields = [
        ("origin", &*origin),
        ("replaces", &replaces),
        ("tried", &tried),
        ("name", "policy.sayso"),
        ("text", text),
    ];
    tab.post("policy", &[&fields, more].concat())
}

const PUBLISH: [(&str, &str); 2] = [("step", "publish"), ("reason", "For Zoe")];

#[test]
fn only_what_was_tested_is_published() {
    let server = Server::clinic();
    let mut tab = Tab::admin(&server);
    let (editor, permits) =
        (tab.open("policy"), || server.admin().permits("user:zoe read chart:1 care"));
    draft(&mut tab, &editor, "permit user:zoe to raed;", &[])
        .assert_refused(400, "policy.sayso:1")
        .assert_says("to raed;");

    let wider = format!("{CLINIC}permit user:zoe to read on chart:1 for care;");
    draft(&mut tab, &editor, &wider, &PUBLISH).assert_refused(409, "nothing was published");
    let failing = format!(
        "{wider} test \"Zoe is out\" {{ check user:zoe to read on chart:1 for care => deny; }}"
    );
    let tried = draft(&mut tab, &editor, &failing, &[]).ok();
    tried
        .assert_says("1 failed")
        .assert_says("Zoe is out")
        .assert_says("Gain user:zoe to read on chart:1 for care");
    draft(&mut tab, &tried, &failing, &PUBLISH).assert_refused(409, "tests fail");
    let tried = draft(&mut tab, &tried, &wider, &PUBLISH);
    tried.assert_refused(409, "changed since it was tested");
    draft(&mut tab, &tried, &wider, &PUBLISH[..1]).assert_refused(409, "Give a reason");
    assert!(!permits());

    draft(&mut tab, &tried, &wider, &PUBLISH)
        .ok()
        .assert_says("is published")
        .assert_says("For Zoe");
    assert!(permits());
    draft(&mut tab, &editor, CLINIC, &PUBLISH)
        .assert_refused(409, "while you were editing")
        .assert_says("Loss user:zoe");
    tab.open("policy-version?version=1").assert_says("role:doctor").assert_lacks("user:zoe");
    tab.open("policy?from=1").assert_says("files of version 1");
    assert_eq!(tab.get("policy-version?version=999").status, 404);
}

#[test]
fn a_policy_that_the_stored_facts_do_not_fit_cannot_be_published_and_a_large_file_is_kept() {
    let large = format!("user:zoe in role:doctor;\n{}", "# imported\n".repeat(30_000));
    let server = Setup::new(CLINIC).file("staff.sayso", large).args(["staff.sayso"]).start();
    server.admin().steps("assert consultant(user:cy);").ok();
    let mut tab = Tab::admin(&server);
    let editor = tab.open("policy");
    editor.assert_says("too large to show").assert_lacks("imported");
    let keep = [("keep", "large")];
    draft(&mut tab, &editor, &CLINIC.replace("consultant", "adviser"), &keep)
        .ok()
        .assert_says("Cannot be published")
        .assert_lacks("Why this change");
    let tried = draft(&mut tab, &editor, CLINIC, &keep).ok();
    draft(&mut tab, &tried, CLINIC, &[&PUBLISH[..], &keep].concat())
        .ok()
        .assert_says("is published");
    assert!(server.admin().permits("user:zoe read chart:1 care"));
}

#[test]
fn publishing_says_which_facts_of_the_files_do_not_count() {
    let server = Server::clinic();
    server.admin().steps("retract user:ana in role:doctor;").ok();
    let mut tab = Tab::admin(&server);
    let editor = tab.open("policy");
    let tried = draft(&mut tab, &editor, CLINIC, &[]).ok();
    draft(&mut tab, &tried, CLINIC, &PUBLISH)
        .ok()
        .assert_says("user:ana in role:doctor")
        .assert_says("does not count");
}

#[test]
fn an_officer_rules_with_a_reason_on_all_but_their_own() {
    let server = Server::clinic();
    let record = |request| {
        server.admin().post("/v1/actions", request).ok()["context"]["position"].to_string()
    };
    let overriding = |words| {
        record(with(evaluation(words), json!({"context": {"override": "The freezer failed"}})))
    };
    let [care, research, own] = [
        "user:ana read report:disputed care",
        "user:ana read report:disputed research",
        "user:olga read report:disputed care",
    ]
    .map(|it| record(evaluation(it)));
    let [first, second, own_override] =
        ["user:nia read sample:1", "user:nia read sample:2", "user:olga read sample:1"]
            .map(overriding);

    let both = Tab::staff(&server, &["officer", "explain"]).open("reviews");
    both.assert_says("permit role:doctor to read on report:disputed;")
        .assert_says("forbid anyone to read on report:disputed;");
    both.assert_says("The freezer failed")
        .assert_says("to override on every sample;")
        .assert_says("your own request");
    let mut tab = Tab::staff(&server, &["officer"]);
    tab.open("reviews").assert_says("need the scope explain").assert_lacks("forbid anyone");

    let mut rule = |position: &str, verdict, reason| {
        tab.post("reviews", &[("position", position), ("verdict", verdict), ("reason", reason)])
    };
    rule(&care, "approve", " ").assert_refused(400, "Give a reason");
    for (position, verdict) in
        [(&own, "approve"), (&own_override, "approve"), (&own_override, "reject")]
    {
        rule(position, verdict, "Mine").assert_refused(403, "their own request");
    }
    rule(&care, "approve", "Counsel agrees").ok().assert_says("Approved.");
    rule(&care, "reject", "Too late").assert_refused(409, "no longer waits");
    rule(&research, "reject", "No consent").ok().assert_says("Rejected.");
    rule(&first, "approve", "It had failed").ok().assert_says("Accepted.");
    rule(&second, "reject", "Not that one").ok().assert_says("Waiting 2");
    assert_eq!(
        ["care", "research"]
            .map(|it| server.admin().permits(&format!("user:ana read report:disputed {it}"))),
        [true, false]
    );
    assert_eq!(
        server.admin().items("/v1/overrides?status=accepted")[0]["position"].to_string(),
        first
    );
    let rejected = server.admin().items("/v1/overrides?status=rejected");
    assert_eq!((rejected.len(), &rejected[0]["rejection"]), (1, &json!("Not that one")));
    server
        .admin()
        .post(&format!("/v1/overrides/{own_override}/reject"), json!({"reason": "By the API"}))
        .ok();
    assert_eq!(server.admin().items("/v1/overrides?status=open").len(), 0);
    tab.open("reviews?status=settled").assert_says("Not that one").assert_says("By the API");
    Tab::admin(&server)
        .open("ledger")
        .assert_says("Counsel agrees")
        .assert_says(&format!("The override of entry {second} was rejected"));
}

#[test]
fn duties_are_due_overdue_or_done_also_after_a_restart() {
    let server = Setup::new(&format!(
        "{CLINIC}permit user:ana to notify on every sample after erase on resource within 1s;"
    ))
    .start();
    for words in [
        "user:ana copy sample:1",
        "user:ana copy sample:2",
        "user:ana erase sample:2",
        "user:ana notify sample:3",
    ] {
        server.admin().post("/v1/actions", evaluation(words)).ok();
    }
    wait_until("the deadline", || server.admin().items("/v1/duties?status=violated").len() == 1);
    // A dry run that fulfils a duty leaves no trace.
    server
        .admin()
        .post("/v1/dry-runs", json!({"steps": "act user:ana to erase on sample:1;"}))
        .ok();
    let check = |server: &Server| {
        let mut tab = Tab::staff(server, &["record"]);
        for (status, sample) in [("due", 1), ("done", 2), ("overdue", 3)] {
            let page = tab.open(&format!("duties?status={status}"));
            page.assert_says("All 3")
                .assert_says(&format!("user:ana to erase on sample:{sample}"))
                .assert_lacks("tidy");
        }
    };
    check(&server);
    let server = server.kill_and_restart();
    check(&server);
    let setup = server.setup.clone();
    server.stop();
    check(&setup.start());
}

/// 3,000 charts, a report on each ten, and a chain of 200 summaries. One bound makes zombies.
pub fn large_lineage() -> Server {
    let server = Setup::new("principal user; type chart; action read; default permit user:ana to read; permit user:p7 to read on dataset:raw/7;").start();
    let dataset =
        |name: String| json!({"namespace": name.split('/').next(), "name": name.split('/').nth(1)});
    let event = |job: String, inputs: Vec<String>, output: String| json!({"eventTime": "2026-01-01T00:00:00Z", "job": {"namespace": "etl", "name": job}, "inputs": Vec::from_iter(inputs.into_iter().map(dataset)), "outputs": [dataset(output)]});
    let marts = (0..300).map(|n| {
        event(
            format!("load{n}"),
            (0..10).map(|k| format!("raw/{}", n * 10 + k)).collect(),
            format!("mart/{n}"),
        )
    });
    let all =
        event("join".into(), (0..300).map(|n| format!("mart/{n}")).collect(), "step/0".into());
    let chain = (0..200)
        .map(|n| event(format!("step{n}"), vec![format!("step/{n}")], format!("step/{}", n + 1)));
    let events = marts.chain([all]).chain(chain).zip(0..).map(|(event, second)| {
        with(
            event,
            json!({"eventTime": format!("2026-01-01T00:{:02}:{:02}Z", second / 60, second % 60)}),
        )
    });
    assert_eq!(
        server.admin().post("/api/v1/lineage/batch", events.collect()).ok()["summary"]["failed"],
        0
    );
    server.admin().steps("assert dataset:raw/7 about user:p7;").ok();
    server.admin().submit("user:p7", "at_least me to read;").ok();
    server
}

#[test]
fn thousands_of_objects_make_a_graph_of_a_few_boxes() {
    let server = large_lineage();
    let mut tab = Tab::admin(&server);
    for (page, says) in [
        ("lineage", "3,000 × dataset"),
        ("lineage?of=dataset:step/100", "3,399 further off"),
        ("lineage?of=user:p7", "203 objects"),
    ] {
        let shown = tab.open(page);
        shown.assert_says(says);
        assert!(
            shown.html.matches("class=\"box").count() <= 45 && shown.html.len() < 50_000,
            "{page}"
        );
        assert!(shown.html.contains("href=\"zombie?of=dataset"), "{page}");
    }
    tab.open("lineage?group=1-dataset").assert_says("299 objects in this group");
    tab.open("lineage?of=MART/29").assert_says("11 objects with that in their name");
    tab.open("zombie?of=dataset:step/150")
        .assert_says("at_least me to read;")
        .assert_says("Said by user:p7");
    tab.open("zombie?of=dataset:mart/5").assert_says("It is no zombie");
    Tab::staff(&server, &["officer"])
        .open("lineage")
        .assert_says("Zombie")
        .assert_lacks("zombie?of");
}

#[test]
fn the_audit_shows_chains_and_gives_evidence_that_verifies() {
    let server = Server::clinic();
    let admin = server.admin();
    admin.post("/v1/objects", json!({"entity": "doc:plan", "owner": "user:ana"})).ok();
    for (sender, receiver) in [("user:ana", "user:ben"), ("user:ben", "user:cy")] {
        let formula = format!("may({receiver}, read, doc:plan)");
        admin
            .post("/v1/tells", json!({"sender": sender, "receiver": receiver, "formula": formula}))
            .ok();
    }
    admin.submit("user:fay", "@private forbid anyone to read for research;").ok();
    for words in ["user:cy read doc:plan care", "user:ana read chart:1 research"] {
        admin.post("/v1/actions/log", evaluation(words)).ok();
    }
    let mut tab = Tab::admin(&server);
    let page = tab.open("audit");
    page.assert_says("Who answers: user:ben")
        .assert_says("Relied on in entry 6")
        .assert_says("@private");
    let mut auditor = Tab::staff(&server, &["audit"]);
    auditor
        .open("audit")
        .assert_says("user:ana to read on chart:1")
        .assert_lacks("private")
        .assert_lacks("user:fay")
        .assert_lacks("evidence?");
    auditor.open("ledger").assert_says("need the scope explain").assert_lacks("user:fay");
    auditor.post("ledger", &[]).ok().assert_says("The ledger is sound");

    let bundle = tab.open(&page.attribute("download href").unwrap());
    assert!(bundle.header("content-disposition").unwrap().starts_with("attachment"));
    std::fs::write(server.setup.folder.path().join("bundle.json"), bundle.html).unwrap();
    let key = admin.get("/v1/ledger/checkpoint").ok()["verifier_key"].as_str().unwrap().to_owned();
    let run = server.setup.folder.sayso(&["verify", "bundle.json", "--key", &key], b"");
    assert_eq!(run.code, Some(0), "{run:?}");
}
