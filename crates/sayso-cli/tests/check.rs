//! `sayso check` with one request.
#![cfg(test)]

mod support;

use serde_json::json;
use support::{Folder, Run, command, root, run, saved_forms, sayso};

const POLICY: &str = "principal user; type doc, role; action read;
@staff permit role:staff to read on every doc;
user:zoë in role:staff;
";
const ZOE: &str = "user:zoë to read on doc:1";

fn example(name: &str, args: &[&str]) -> Run {
    sayso(&[&["check", "-p", &format!("examples/{name}.sayso")], args].concat(), b"")
}

#[test]
fn a_permit_exits_with_0_and_a_denial_or_a_pending_request_with_1() {
    example("basics", &["user:ben to read on chart:1 for care"])
        .assert_result(0, "Decided by @treat at examples/basics.sayso:");
    example("basics", &["user:dee to read on chart:1 for care"])
        .assert_result(1, "user:dee is not in role:doctor");
    example("hierarchies", &["user:locum to read on file:contract"])
        .assert_result(1, "pending because review");
}

#[test]
fn an_undeclared_name_is_a_denial_that_names_it() {
    for (request, reason, note) in [
        ("user:ana to raed on chart:1", "unknown_action", "did you mean `read`?"),
        ("user:ana to read on chart:1 for cure", "unknown_purpose", "`cure`"),
        ("user:ana to read on chrat:1", "unknown_type", "`chrat`"),
        ("user:ana to read on chart:1 fields(wrad)", "unknown_field", "`wrad`"),
    ] {
        let run = example("basics", &[request]);
        run.assert_result(1, &format!("deny because {reason}"));
        run.assert_result(1, note);
    }
}

#[test]
fn bad_input_exits_with_2_and_prints_no_decision() {
    example("basics", &["user:ana read chart:1"]).assert_refused("expected `to`, found `read`");
    example("basics", &[]).assert_refused("<REQUEST>");
    example("basics", &[ZOE, "--batch", "-"]).assert_refused("cannot be used with");
    example("basics", &[ZOE, "--at", "2026-02-30"]).assert_refused("2026-02-30");
    example("basics", &[ZOE, "--events", "absent"]).assert_refused("cannot read absent");
    example("absent", &[ZOE]).assert_refused("cannot read examples/absent.sayso");
}

#[test]
fn every_mistake_in_a_policy_is_reported_at_once() {
    let policy = format!("{POLICY}permit anyone to raed;\nuser:a in rloe:x;\n");
    let run = sayso(&["check", "-p", "-", ZOE], policy.as_bytes());
    for part in ["<stdin>:4:18", "did you mean `read`?", "<stdin>:5:11", "2 errors"] {
        run.assert_refused(part);
    }
}

#[test]
fn json_holds_the_answer_and_its_explanation() {
    let run = sayso(&["check", "-p", "-", "--json", ZOE], POLICY.as_bytes());
    run.assert_result(0, r#"{"decision":true,"context":{"outcome":"permit","reason":"policy","#);
    let statement = &run.json()["context"]["explanation"]["findings"][0]["statements"][0];
    assert_eq!((&statement["label"], &statement["line"]), (&json!("staff"), &json!(2)));
    assert_eq!(statement["paths"][0]["nodes"], json!(["user:zoë", "role:staff"]));
}

#[test]
fn json_holds_the_errors_too() {
    let run = sayso(&["check", "-p", "-", "--json", ZOE], b"\npermit anyone to read;");
    let error = &run.json()["errors"][0];
    assert_eq!((run.code, &error["line"]), (Some(2), &json!(2)));
    assert!(run.stderr.contains(error["message"].as_str().unwrap()), "{}", run.stderr);
}

#[test]
fn folders_and_repeated_paths_are_read_together() {
    let folder = Folder::new()
        .with("policy/main.sayso", POLICY)
        .with("policy/more/staff.sayso", "user:al in role:staff;")
        .with("policy/.draft.sayso", "not a policy")
        .with("policy/notes.txt", "not a policy")
        .with("ban.sayso", "forbid user:al to read;")
        .with("empty/notes.txt", "");
    let check = |paths: &[&str]| {
        folder.sayso(&[&["check", "user:al to read on doc:1"], paths].concat(), b"")
    };
    check(&["-p", "policy"]).assert_result(0, "@staff");
    assert_eq!(check(&["-p", "policy", "-p", "policy/main.sayso"]), check(&["-p", "policy"]));
    check(&["-p", "policy", "-p", "ban.sayso"]).assert_result(1, "ban.sayso:1");
    check(&["-p", "policy", "-p", "empty"]).assert_refused("holds no .sayso file");
}

#[test]
fn only_one_input_can_be_standard_input() {
    sayso(&["check", "-p", "-", "--events", "-", ZOE], POLICY.as_bytes())
        .assert_refused("only one input can be `-`");
}

#[test]
fn a_policy_reads_the_same_however_it_was_saved() {
    let check = |bytes: &[u8]| {
        Folder::new().with("p.sayso", bytes).sayso(&["check", "-p", "p.sayso", ZOE], b"")
    };
    let plain = check(POLICY.as_bytes());
    plain.assert_result(0, "@staff at p.sayso:2");
    for (form, bytes) in saved_forms(POLICY) {
        assert_eq!(check(&bytes), plain, "{form}");
    }
    check(b"type user;\nuser:zo\xeb {};").assert_refused("save the file as UTF-8");
}

#[test]
fn the_machines_time_zone_changes_nothing() {
    // A zone file that cannot be read would fail the policy's `timezone`, were it opened.
    let zones = Folder::new().with("Europe/Rome", "not a zone");
    // The clerk starts at 09:00 in Rome, which is 07:00 UTC in summer.
    for (time, code) in [("2026-03-30T06:59", 1), ("2026-03-30T07:00", 0)] {
        let request = "user:clerk to read on file:advert";
        let args = ["check", "-p", "examples/hierarchies.sayso", "--at", time, request];
        let plain = run(command(&root(), &args).env_remove("TZ").env_remove("TZDIR"), b"");
        plain.assert_result(code, request);
        for zone in ["Pacific/Kiritimati", "EST5EDT", "Nowhere"] {
            let moved =
                run(command(&root(), &args).env("TZ", zone).env("TZDIR", zones.path()), b"");
            assert_eq!(moved, plain, "{zone}");
        }
    }
}

fn after(events: &str, time: &str) -> Run {
    let folder = Folder::new().with("p.sayso", POLICY).with("events", events);
    let request = "user:al to read on doc:1";
    folder.sayso(&["check", "-p", "p.sayso", "--events", "events", "--at", time, request], b"")
}

#[test]
fn events_count_up_to_the_time_asked_and_later_ones_are_left_out() {
    let events = "at 2025-03-01; assert user:al in role:staff;
                  wait 1mo; retract user:al in role:staff;";
    for (time, code, line) in [("2025-02-28", 1, 1), ("2025-03-01", 0, 2), ("2025-03-31", 0, 2)] {
        let run = after(events, time);
        assert_eq!(run.code, Some(code), "{time}");
        assert!(run.stderr.starts_with(&format!("warning: events:{line}")), "{}", run.stderr);
        assert!(run.stderr.contains("were left out"), "{}", run.stderr);
    }
    after(events, "2025-04-01").assert_result(1, "no_permit");
}

#[test]
fn a_permitted_act_is_done_and_a_denied_one_is_warned_of() {
    let request = "user:dee to dispense on chart:1";
    let check = |events: &str| {
        let args = ["check", "-p", "examples/basics.sayso", "--events", "-", request];
        sayso(&args, events.as_bytes())
    };
    let prescribe = "act user:dee to prescribe on chart:1 for care;";
    check(&format!(
        "assert user:dee in role:doctor; assert works_on(user:dee, ward:a); {prescribe}"
    ))
    .assert_result(1, "Decided by @four-eyes");
    let denied = check(prescribe);
    assert_eq!(denied.code, Some(0));
    assert!(denied.stderr.starts_with("warning: <stdin>:1"), "{}", denied.stderr);
    assert!(denied.stderr.contains("is not `done`"), "{}", denied.stderr);
}

#[test]
fn a_refused_step_exits_with_2() {
    for (events, cause) in [
        ("assert role:staff in user:zoë;", "cycle"),
        ("submit user:al { me in role:staff; };", "events:1"),
        ("assert user:al in rloe:staff;", "did you mean `role`?"),
        ("at 2026-05-01; at 2026-04-01;", "time cannot go back"),
        ("create doc:2 by user:al;", "creating needs a permit"),
    ] {
        after(events, "2026-06-01").assert_refused(cause);
    }
}

#[test]
fn a_failed_expectation_in_a_history_says_error_once() {
    let args = ["check", "-p", "p.sayso", "--events", "-", "user:a to read on doc:1"];
    let run = Folder::new()
        .with("p.sayso", "principal user; type doc; action read;")
        .sayso(&args, b"check user:a to read on doc:1 => permit;");
    assert!(!run.stderr.starts_with("error: error:"), "{}", run.stderr);
}
