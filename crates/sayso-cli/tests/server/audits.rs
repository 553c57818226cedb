//! Audits and evidence, over HTTP and from the command line.

use serde_json::{Value, json};

use crate::harness::{Server, evaluation, with};
use crate::support::saved_forms;

fn record(server: &Server, words: &str) -> Value {
    let request = with(evaluation(words), json!({"context": {"record": true}}));
    server.admin().evaluate(request).ok()["context"]["position"].clone()
}

#[test]
fn a_bundle_verifies_offline_with_the_auditors_key_and_no_other() {
    let server = Server::clinic();
    server.admin().steps("assert consultant(user:other);").ok();
    let fact = server.admin().steps("assert consultant(user:cy);").position();
    let action = record(&server, "user:cy read chart:1 care");
    let auditor = server.with_scopes(&["audit", "explain"]);
    let bundle = auditor.get(&format!("/v1/actions/{action}/evidence")).ok();
    auditor.get("/v1/actions/1/evidence").assert_refused(400, "no action at position 1");
    let key_of = |server: &Server| {
        server.admin().get("/v1/ledger/checkpoint").ok()["verifier_key"]
            .as_str()
            .unwrap()
            .to_owned()
    };
    let (key, other_key, folder) =
        (key_of(&server), key_of(&Server::clinic()), &server.setup.folder);

    let printed = folder.sayso(&["evidence", "--db", "sayso.db", &action.to_string()], b"");
    assert_eq!(printed.json(), bundle);
    assert!(!printed.stdout.contains("user:other"));
    let verify =
        |bytes: &[u8], flags: &[&str]| folder.sayso(&[&["verify", "-"], flags].concat(), bytes);
    for (_, bytes) in saved_forms(&printed.stdout) {
        verify(&bytes, &["--key", &key]).assert_result(0, "consultant(user:cy)");
    }
    let bytes = bundle.to_string().into_bytes();
    std::fs::write(folder.path().join("auditor.key"), format!("{key}\r\n")).unwrap();
    let report = verify(&bytes, &["--key", "auditor.key", "--json"]).json();
    assert_eq!(report["evidence"]["entries"], json!([1, fact, action]));

    verify(&bytes, &["--key", &other_key]).assert_result(1, "Not sound: the checkpoint");
    let changed = bundle.to_string().replace("chart:1", "chart:2");
    verify(changed.as_bytes(), &["--key", &key]).assert_result(1, "is not the one");
    verify(&bytes, &[]).assert_refused("`--key`");
    verify(&bytes[..bytes.len() / 2], &["--key", &key]).assert_refused("not an evidence bundle");
}

#[test]
fn an_audit_quotes_a_persons_rule_only_to_who_may_see_it() {
    let server = Server::clinic();
    server.admin().submit("user:fay", "@private-matter forbid user:ana to read;").ok();
    record(&server, "user:ana read chart:1 care");
    let logged =
        server.admin().post("/v1/actions/log", evaluation("user:ana read chart:1 research"));
    let position = logged.ok()["context"]["position"].clone();
    let log = "time,subject,action,resource,purpose\n2020-01-01T00:00Z,user:ana,read,chart:1,care";
    let audit = |scopes| server.with_scopes(scopes).post("/v1/audits", json!({"log": log})).ok();

    let (plain, full) = (audit(&["audit"]), audit(&["audit", "explain"]));
    for report in [&plain, &full] {
        let [row, entry] = [0, 1].map(|number| &report["findings"][number]);
        assert_eq!(json!([report["total"], report["justified"], row["line"]]), json!([3, 1, 2]));
        assert_eq!(json!([entry["position"], entry["blames"]]), json!([position, ["user:ana"]]));
    }
    assert!(full.to_string().contains("private-matter"));
    assert!(!plain.to_string().contains("private-matter") && !plain.to_string().contains("fay"));
    server.admin().post("/v1/audits", json!({"log": "a,b"})).assert_refused(400, "`log`");

    let folder = &server.setup.folder;
    let printed = folder.sayso(&["audit", "--db", "sayso.db", "--html", "report.html"], b"");
    printed.assert_result(1, &format!("entry {position}: unjustified: user:ana to read"));
    printed.assert_result(1, "2 actions as of");
    let page = folder.read("report.html");
    assert!(page.contains(&format!("entry {position}")) && page.contains("actions per day"));
    folder
        .sayso(&["audit", "--db", "sayso.db", "--csv", "sayso.db"], b"")
        .assert_refused("sayso.db");
    folder.sayso(&["audit", "--db", "none.db"], b"").assert_refused("none.db");
}
