//! `sayso diff`.
#![cfg(test)]

mod support;

use serde_json::json;
use support::{Folder, sayso};

const DECLARED: &str = "principal user; type role, chart; action read;\n";

fn pair(old: &str, new: &str) -> Folder {
    Folder::new()
        .with("old.sayso", [DECLARED, old].concat())
        .with("new.sayso", [DECLARED, new].concat())
}

#[test]
fn a_file_and_a_folder_that_say_the_same_do_not_differ() {
    let folder = pair("permit role:a, role:b to read;", "")
        .with("split/a.sayso", "@b permit role:b to read; permit role:a to read;")
        .with("split/b.sayso", DECLARED);
    folder.sayso(&["diff", "old.sayso", "split"], b"").assert_result(0, "No difference.\n");
}

#[test]
fn json_is_whole_where_text_is_cut() {
    let users: Vec<_> = (10..30).map(|n| format!("user:{n}")).collect();
    let members = format!("{} in role:a;\n", users.join(", "));
    let folder = pair(&members, &format!("{members}@all permit role:a to read on every chart;"));
    folder
        .sayso(&["diff", "old.sayso", "new.sayso"], b"")
        .assert_result(1, "user:15, and 14 more\n");
    let run = folder.sayso(&["diff", "--json", "old.sayso", "new.sayso"], b"");
    assert_eq!((run.code, &run.json()["not_compared"]), (Some(1), &json!([])));
    assert_eq!(
        run.json()["changes"],
        json!([{
            "direction": "gain",
            "subjects": [{"name": "anyone in role:a", "stand_in": true, "known": users, "except": []}],
            "actions": ["read"],
            "resources": [{"name": "any chart", "stand_in": true, "known": [], "except": []}],
            "fields": "each",
            "purposes": [null],
            "when": [],
            "old": {"outcome": "deny", "duties": [], "decided_by": []},
            "new": {
                "outcome": "permit",
                "duties": [],
                "decided_by": [{
                    "speaker": "controller",
                    "label": "all",
                    "file": "new.sayso",
                    "line": 3,
                    "text": "permit role:a to read on every chart;",
                }],
            },
        }])
    );
}

#[test]
fn what_is_only_not_compared_is_a_finding() {
    let folder = pair("", "permit role:a to read;");
    folder
        .sayso(&["diff", "old.sayso", "new.sayso", "--budget", "10"], b"")
        .assert_result(1, "used up its budget");
}

#[test]
fn a_history_from_standard_input_goes_to_both_sides_up_to_the_time_given() {
    let folder =
        pair("permit role:a to read on every chart;", "permit role:b to read on every chart;");
    let history = b"assert user:ana in role:a, role:b; assert user:ben in role:b; at 2026-06-01; assert user:cy in role:b;";
    let run = folder
        .sayso(&["diff", "old.sayso", "new.sayso", "--events", "-", "--at", "2026-03-01"], history);
    assert_eq!(run.code, Some(1));
    let gain = "anyone in role:b (except user:ana) to read on any chart\n    includes  user:ben\n";
    assert!(run.stdout.contains(gain), "{}", run.stdout);
    assert!(run.stderr.contains("warning: under the new policy, "), "{}", run.stderr);
}

#[test]
fn a_change_is_followed_down_the_lineage() {
    let old = "examples/lineage/policy.sayso";
    let text = std::fs::read_to_string(support::root().join(old)).unwrap();
    let new = text.replace(
        r#"forbid anyone to read on column:"shop/customers#email""#,
        "forbid anyone to read on job:none",
    );
    sayso(&["diff", old, "-", "--lineage", "examples/lineage/events.jsonl"], new.as_bytes())
        .assert_result(1, "to read on dataset:mart/audience fields(email_hash) for analytics");
}

#[test]
fn bad_input_on_either_side_is_refused() {
    let folder = pair("permit role:a to fly;", r#"user:a in role:a; never "x" when U in role:a;"#)
        .with("fine.sayso", DECLARED);
    folder.sayso(&["diff", "old.sayso", "fine.sayso"], b"").assert_refused("old.sayso:2");
    folder.sayso(&["diff", "fine.sayso", "new.sayso"], b"").assert_refused("the new policy");
    folder.sayso(&["diff", "fine.sayso", "gone.sayso"], b"").assert_refused("gone.sayso");
    folder.sayso(&["diff", "-", "-"], b"").assert_refused("only one input");
    let run = folder.sayso(&["diff", "--json", "fine.sayso", "old.sayso"], b"");
    assert_eq!((run.code, &run.json()["errors"][0]["line"]), (Some(2), &json!(2)));
}
