//! `sayso test`.
#![cfg(test)]

mod support;

use std::fs;

use serde_json::json;
use support::{Folder, root, sayso};

const POLICY: &str = "principal user; type doc; action read;\n@al permit user:al to read;\n";
const RIGHT: &str = "test \"right\" { check user:al to read on doc:1 => permit; }\n";
const WRONG: &str = "test \"wrong\" { check user:al to read on doc:1 => deny; }\n";

#[test]
fn every_example_passes() {
    let entries =
        ["examples", "examples/models"].map(|path| fs::read_dir(root().join(path)).unwrap());
    let examples = entries.into_iter().flatten().map(|entry| entry.unwrap().path());
    for example in examples.filter(|path| !path.ends_with("models")) {
        let events = example.join("events.jsonl");
        let mut args = vec!["test", example.to_str().unwrap()];
        if events.exists() {
            args.extend(["--lineage", events.to_str().unwrap()]);
        }
        sayso(&args, b"").assert_result(0, " passed, 0 failed\n");
    }
}

#[test]
fn a_wrong_expectation_fails_and_shows_the_explanation() {
    let run = sayso(&["test", "-"], [POLICY, WRONG, RIGHT].concat().as_bytes());
    for part in [
        "FAILED <stdin>:3 wrong\n",
        "expected deny, but got permit because policy",
        "Decided by @al at <stdin>:2",
        "ok     <stdin>:4 right\n",
    ] {
        run.assert_result(1, part);
    }
    assert!(run.stdout.ends_with("\n1 passed, 1 failed\n"), "{}", run.stdout);
}

#[test]
fn each_kind_of_expectation_can_fail() {
    for (step, message) in [
        ("check user:bo to read on doc:1 => deny because forbidden;", "got deny because no_permit"),
        ("check user:al to read on note:1 => permit fields();", "but got fields(text)"),
        ("act user:bo to read on doc:1 => permit;", "expected permit, but got deny"),
        ("assert doc:1 in doc:2 => refused;", "but it was accepted"),
        ("assert doc:1 in doc:2; assert doc:2 in doc:1;", "this was refused"),
        ("expect doc:1 in doc:2;", "expected this to be true"),
    ] {
        let text = format!("{POLICY}type note {{ text: string }}; test \"t\" {{ {step} }}");
        sayso(&["test", "-"], text.as_bytes()).assert_result(1, message);
    }
}

#[test]
fn no_test_at_all_is_a_failure() {
    let run = sayso(&["test", "-"], POLICY.as_bytes());
    assert_eq!((run.code, run.stdout.as_str()), (Some(1), "0 passed, 0 failed\n"));
    assert_eq!(run.stderr, "warning: <stdin> has no test\n");
}

#[test]
fn paths_are_tested_apart_unless_a_folder_or_p_joins_them() {
    let folder = Folder::new().with("a.sayso", POLICY).with("b.sayso", RIGHT);
    let apart = folder.sayso(&["test", "a.sayso", "b.sayso"], b"");
    assert!(apart.code == Some(1) && apart.stdout.contains("unknown_action"), "{apart:?}");
    folder.sayso(&["test", "."], b"").assert_result(0, "1 passed");
    folder.sayso(&["test", "-p", "a.sayso", "-p", "b.sayso"], b"").assert_result(0, "1 passed");
}

#[test]
fn a_broken_policy_exits_with_2_and_the_others_still_run() {
    let folder = Folder::new().with("a.sayso", "permit").with("b.sayso", [POLICY, RIGHT].concat());
    let run = folder.sayso(&["test", "a.sayso", "b.sayso"], b"");
    assert_eq!(run.code, Some(2));
    assert!(run.stderr.contains("a.sayso:1:") && run.stdout.contains("1 passed"), "{run:?}");
}

#[test]
fn json_lists_each_test_with_its_failures() {
    let run = sayso(&["test", "--json", "-"], [POLICY, RIGHT, WRONG].concat().as_bytes());
    run.assert_result(1, "expected deny");
    let report = run.json();
    assert_eq!(json!([report["passed"], report["failed"], report["errors"]]), json!([1, 1, []]));
    let right = json!({ "name": "right", "file": "<stdin>", "line": 3, "failures": [] });
    assert_eq!(report["tests"][0], right);
}

#[test]
fn test_takes_standard_input_once() {
    sayso(&["test", "-", "-"], b"").assert_refused("only one input");
}
