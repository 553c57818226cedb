//! `sayso lint`, through the binary.
#![cfg(test)]

mod support;

use serde_json::json;
use support::{Folder, saved_forms, sayso};

const VOCABULARY: &str = "principal user; type doc; action read; context { n: number };\n";

fn lint(text: &str, flags: &[&str]) -> support::Run {
    sayso(&[&["lint", "-"], flags].concat(), format!("{VOCABULARY}{text}").as_bytes())
}

#[test]
fn only_an_error_gives_exit_code_1() {
    lint("permit anyone to read;", &[]).assert_result(0, "0 errors, 0 warnings\n");
    lint("function f aggregates {}", &[]).assert_result(0, "0 errors, 1 warning\n");
    lint("permit anyone to read when 1 > 2;", &[]).assert_result(1, "1 error, 0 warnings\n");
}

#[test]
fn json_has_each_findings_place_hint_and_witness() {
    assert_eq!(lint("", &["--json"]).json(), json!({ "findings": [] }));
    let run = lint("@open permit anyone to read;\nforbid user:a to read on doc:1;", &["--json"]);
    let expected = json!({
        "code": "conflict",
        "severity": "warning",
        "label": "open",
        "message": "this permit and the forbid at <stdin>:3 both match `user:a to read on doc:1`",
        "hint": "a forbid wins a tie, unless a mark says otherwise; narrow one of them, or state the winner with `priority`",
        "file": "<stdin>",
        "line": 2,
        "column": 7,
        "text": "permit anyone to read;",
        "witness": { "request": "user:a to read on doc:1" },
    });
    assert_eq!(run.json(), json!({ "findings": [expected] }));
    let unlabelled = lint("permit anyone to read when 1 > 2;", &["--json"]);
    assert_eq!(unlabelled.json()["findings"][0].get("label"), Some(&json!(null)));
}

#[test]
fn a_policy_that_would_not_load_is_bad_input() {
    lint("permit anyone to raed;", &[]).assert_refused("did you mean `read`?");
    lint(r#"never "no nesting" when doc:1 in doc:2; doc:1 in doc:2;"#, &[])
        .assert_refused("no nesting");
    sayso(&["lint", "nowhere.sayso"], b"").assert_refused("nowhere.sayso");
    let run = lint("permit;", &["--json"]);
    assert_eq!((run.code, &run.json()["errors"][0]["line"]), (Some(2), &json!(2)));
}

#[test]
fn files_are_read_together_however_they_were_saved() {
    let text = "permit anyone to read when 1 > 2; # lint: allow unsatisfiable\npermit anyone to read when 2 > 3;";
    for (_, bytes) in saved_forms(text) {
        let folder = Folder::new().with("all/a.sayso", VOCABULARY).with("all/b.sayso", bytes);
        for args in [&["lint", "all"][..], &["lint", "-p", "all/a.sayso", "-p", "all/b.sayso"]] {
            let run = folder.sayso(args, b"");
            run.assert_result(1, "b.sayso:2:28");
            run.assert_result(1, "1 error, 0 warnings");
        }
    }
}
