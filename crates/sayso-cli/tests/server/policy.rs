//! Publishing, through the API and from files.

use serde_json::{Value, json};

use crate::harness::{CLINIC, Server, Setup, with};

fn sources(text: &str) -> Value {
    json!({"sources": [{"name": "clinic.sayso", "text": text}]})
}

fn with_copying() -> String {
    format!("{CLINIC} permit role:doctor to copy on every chart;")
}

#[test]
fn a_published_policy_decides_at_once_and_the_old_ones_stay_readable() {
    let server = Server::clinic();
    let admin = server.admin();
    let first = admin.get("/v1/policy").ok();
    assert_eq!(first["sources"], json!([{"name": "policy.sayso", "text": CLINIC}]));
    admin.steps("assert user:bo in role:doctor;").ok();
    assert!(!admin.permits("user:bo copy chart:1"));

    let published = admin.put("/v1/policy", sources(&with_copying())).ok();
    assert!(admin.permits("user:bo copy chart:1"));
    assert!(
        published["findings"]
            .as_array()
            .unwrap()
            .iter()
            .all(|finding| finding["severity"] == "warning")
    );
    let versions = admin.items("/v1/policy/versions");
    let [.., old, new] = &versions[..] else { panic!("{versions:?}") };
    assert_eq!((&old["version"], &new["version"]), (&first["version"], &published["position"]));
    assert_eq!((&old["actor"], &new["actor"]), (&json!("server"), &json!("key:environment")));
    assert_eq!(admin.get(&format!("/v1/policy/versions/{}", old["version"])).ok(), first);
    assert_eq!(admin.get("/v1/status").ok()["policy_version"], published["position"]);
    assert_eq!(admin.get("/v1/policy/versions/999").status, 404);
}

#[test]
fn lint_errors_need_force_and_mistakes_are_never_published() {
    let server = Server::clinic();
    let (admin, before) = (server.admin(), server.admin().position());
    let mut flawed = sources(&format!(
        "{CLINIC} permit anyone to notify when subject.clearance > 3 and subject.clearance < 1;"
    ));
    let refusal = admin.put("/v1/policy", flawed.clone());
    refusal.assert_refused(422, "`force`");
    assert!(refusal.text.contains("unsatisfiable"));
    assert_eq!(
        admin.post("/v1/policy/lint", flawed.clone()).ok()["findings"],
        refusal.json()["error"]["findings"]
    );

    let broken =
        json!({"sources": [{"name": "a.sayso", "text": "\npermit anyone to fly;"}], "force": true});
    let mistake = &admin.put("/v1/policy", broken).json()["error"]["diagnostics"][0];
    assert_eq!((&mistake["file"], &mistake["line"]), (&json!("a.sayso"), &json!(2)));
    admin.put("/v1/policy", json!({"sources": []})).assert_refused(400, "at least one");
    assert_eq!(admin.position(), before);

    flawed["force"] = true.into();
    admin.put("/v1/policy", flawed).ok();
}

#[test]
fn a_policy_that_stored_facts_or_statements_would_not_fit_is_refused_even_by_force() {
    let declared = "principal user; type role; action read, copy; relation consultant(user);";
    let server = Setup::new(declared).start();
    let admin = server.admin();
    admin.steps("assert consultant(user:cy);").ok();
    let before = admin.submit("user:fay", "forbid anyone to copy;").position();
    for (dropped, named) in [(" relation consultant(user);", "consultant"), (", copy", "copy")] {
        let mut narrower = sources(&declared.replace(dropped, ""));
        narrower["force"] = true.into();
        admin.put("/v1/policy", narrower).assert_refused(409, named);
    }
    assert_eq!(admin.position(), before);
    let setup = server.setup.clone();
    server.stop();
    let run = setup.file("policy.sayso", declared.replace(", copy", "")).fail();
    run.assert_refused("the policy cannot be published");
}

#[test]
fn a_restart_adds_nothing_and_changed_files_undo_no_write() {
    let server = Server::clinic();
    server.admin().steps("retract user:ana in role:doctor; assert user:bo in role:doctor;").ok();
    let position = server.admin().submit("user:fay", "stance closed;").position();
    let server = server.kill_and_restart();
    assert_eq!(server.admin().position(), position);

    let setup = server.setup.clone().file("policy.sayso", with_copying());
    server.stop();
    for setup in [setup.clone(), setup.clone(), setup.without_args()] {
        let server = setup.start();
        let asked =
            ["user:bo copy chart:1", "user:ana read chart:1 care", "user:bo read chart:1 research"];
        assert_eq!(asked.map(|words| server.admin().permits(words)), [true, false, false]);
        assert_eq!(server.admin().position(), position + 1);
    }
}

#[test]
fn a_restart_with_the_same_files_keeps_a_policy_that_was_published_since() {
    let server = Server::clinic();
    server.admin().put("/v1/policy", sources(&with_copying())).ok();
    assert!(server.kill_and_restart().admin().permits("user:ana copy chart:1"));
}

#[test]
fn with_no_policy_everything_is_denied_until_one_is_published() {
    let server = Setup::bare().start();
    assert!(!server.admin().permits("user:ana read chart:1 care"));
    assert_eq!(server.admin().get("/v1/policy").ok()["sources"], json!([]));
    server.admin().put("/v1/policy", sources(CLINIC)).ok();
    assert!(server.admin().permits("user:ana read chart:1 care"));
}

#[test]
fn files_with_lint_errors_are_served_and_the_findings_logged() {
    let policy = "principal user { age: number }; action read;
        permit anyone to read when subject.age > 3 and subject.age < 1;";
    let log = Setup::new(policy).start().stderr();
    assert!(log.contains(r#""code":"unsatisfiable","file":"policy.sayso","line":2"#), "{log}");
}

#[test]
fn a_repeat_is_known_even_if_the_policy_no_longer_has_its_words() {
    let server = Setup::new(&format!("{CLINIC} relation passing(user);")).start();
    let (admin, steps) = (server.admin(), "assert passing(user:bo);");
    let once = |key| admin.header("Idempotency-Key", key).steps(steps);
    let position = once("first").position();
    admin.steps("retract passing(user:bo);").ok();
    admin.put("/v1/policy", with(sources(CLINIC), json!({"force": true}))).ok();
    assert_eq!(once("first").position(), position);
    once("second").assert_refused(400, "passing");
}

#[test]
fn of_publications_that_replace_one_version_only_one_goes_through() {
    let server = Setup::bare().start();
    let publish = |replaces: u64| {
        server.admin().put("/v1/policy", with(sources(CLINIC), json!({"replaces": replaces})))
    };
    let first = publish(0).position();
    publish(0).assert_refused(409, &format!("version {first} is in force"));
    let mut statuses = std::thread::scope(|scope| {
        [(); 4].map(|()| scope.spawn(|| publish(first).status)).map(|it| it.join().unwrap())
    });
    statuses.sort_unstable();
    assert_eq!(statuses, [200, 409, 409, 409]);
    assert_eq!(server.admin().items("/v1/policy/versions").len(), 2);
}
