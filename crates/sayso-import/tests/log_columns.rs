//! What the columns of a log may be called, and what they may hold.

mod log_common;

use log_common::*;
use sayso_import::log::Options;

/// A log of one row, in which each of `cells` replaces a column or adds one.
fn file(cells: &[(&str, &str)]) -> String {
    let mut all = vec![
        ("time", "2026-01-31T09:30Z"),
        ("subject", "user:ana"),
        ("action", "read"),
        ("resource", "doc:1"),
    ];
    all.retain(|(name, _)| cells.iter().all(|(other, _)| name != other));
    all.extend(cells);
    let quoted = |text: &str| format!("\"{}\"", text.replace('"', "\"\""));
    let (names, values): (Vec<_>, Vec<_>) = all.iter().map(|&(n, v)| (n, quoted(v))).unzip();
    format!("{}\n{}\n", names.join(","), values.join(","))
}

fn only(cells: &[(&str, &str)], options: &Options) -> String {
    requests(file(cells), options).concat()
}

#[test]
fn optional_columns() {
    let cells = [
        ("Purpose", "purpose:care"),
        ("role", "nurse"),
        ("fields", "name; room"),
        ("override", "cardiac arrest"),
        ("Ward ID", "7"),
        ("unwanted", "x"),
        ("context", r#"{"ward_id": 8, "urgent": true, "tags": ["a"], "other": 1}"#),
    ];
    let options = Options::new().role_type("role").context(["ward_id", "urgent", "tags", "absent"]);
    assert_eq!(
        only(&cells, &options),
        "user:ana read doc:1 for care as role:nurse .name .room override cardiac arrest \
         ward_id=7 urgent=true tags=[\"a\"]"
    );
    for list in ["a,b", "a|b", r#"["a", "b"]"#, "['a', 'b']", "{a,b}"] {
        assert_eq!(only(&[("fields", list)], &options), format!("{REQUEST} .a .b"));
    }
}

#[test]
fn marks_for_no_value() {
    for mark in ["", "-", "NULL", "\\N"] {
        let cells = ["purpose", "role", "fields", "override"].map(|name| (name, mark));
        assert_eq!(only(&cells, &Options::new()), REQUEST);
        let typed = Options::new().subject_type("user");
        assert_refused(file(&[("subject", mark)]), &typed, &["line 2", "no subject"]);
    }
    for no in ["false", "No", "0", "None"] {
        assert_eq!(only(&[("override", no)], &Options::new()), REQUEST);
    }
}

#[test]
fn resources_used_together() {
    let typed = Options::new().resource_type("doc");
    let array = r#"["doc:1", {"type": "doc", "id": 2}]"#;
    for cell in ["doc:1 + doc:2", "doc:1+doc:2", "1 + 2", "[1, 2]", array] {
        assert_eq!(only(&[("resource", cell)], &typed), format!("{REQUEST} + doc:2"));
    }
    for (cell, id) in [("doc:c++", "c++"), ("a+b", "a+b"), ("doc:\"a + b\"", "a + b")] {
        assert_eq!(only(&[("resource", cell)], &typed), format!("user:ana read doc:\"{id}\""));
    }
    assert_refused(file(&[("resource", "doc:1; doc:2")]), &typed, &["is a list", "` + `"]);
    assert_refused(file(&[("resource", "[]")]), &typed, &["no resource"]);
}

#[test]
fn bare_ids_need_a_type() {
    for column in ["subject", "resource", "role"] {
        let flag = format!("--{column}-type");
        assert_refused(file(&[(column, "x")]), &Options::new(), &["line 2", "\"x\"", &flag]);
    }
    let typed = Options::new().subject_type("user").resource_type("doc").types(["user", "doc"]);
    assert_eq!(only(&[("subject", "ana"), ("resource", "doc:1")], &typed), REQUEST);
    assert_eq!(only(&[("resource", "urn:a:1")], &typed), "user:ana read doc:\"urn:a:1\"");
    assert_eq!(only(&[("resource", "{3f-a}")], &typed), "user:ana read doc:\"{3f-a}\"");
    assert_refused(file(&[]), &Options::new().subject_type("User"), &["--subject-type"]);
}

#[test]
fn ids_that_may_not_be_meant_as_they_stand_are_warned_of() {
    let typed = Options::new().subject_type("user");
    for (id, doubt) in [("zoe\u{308}", "accents"), ("a\u{a0}b", "no-break"), ("12.0", "number")] {
        assert_problems(read(file(&[("subject", id)]), &typed).warnings(), &[(2, doubt)]);
    }
}

#[test]
fn letter_case_follows_the_declared_names_but_not_in_ids() {
    let options =
        Options::new().actions(["read"]).purposes(["Ads", "ads", "Care"]).types(["user", "doc"]);
    let cells = [("subject", "USER:Ana"), ("action", "Action:READ"), ("purpose", "care")];
    assert_eq!(only(&cells, &options), "user:Ana read doc:1 for Care");
    for kept in ["Ads", "ads", "ADS", "Undeclared"] {
        assert_eq!(only(&[("purpose", kept)], &options), format!("{REQUEST} for {kept}"));
    }
}

#[test]
fn other_names_for_columns() {
    let options = Options::new().column("subject", "user_id");
    assert_eq!(only(&[("User ID", "user:ben")], &options), "user:ben read doc:1");
    assert_refused(file(&[]), &options, &["no column \"user_id\""]);
    assert_refused(file(&[]), &Options::new().column("purpose", "why"), &["no column \"why\""]);
    assert_refused(file(&[]), &Options::new().column("user_id", "subject"), &["before the `=`"]);
    let by_role = Options::new().column("subject", "role");
    assert_eq!(only(&[("role", "role:a")], &by_role), "role:a read doc:1");
    let log = read(file(&[("purposes", "care")]), &Options::new());
    assert_problems(log.warnings(), &[(1, "--column purpose=")]);
}

#[test]
fn json_rows_may_be_authzen_requests() {
    let row = r#"{"Time": 1760709336, "SUBJECT": {"type": "User", "id": "zo\u00eb"},
        "action": {"name": "read"}, "resource": {"Type": "doc", "ID": 12345678901234567890},
        "purpose": null, "context": {"purpose": "care", "as": "role:nurse", "fields": ["room"],
        "together_with": ["doc:2"], "override": "fire", "ward": "A\"1"}}"#;
    assert_eq!(
        requests(row.replace('\n', ""), &Options::new().types(["user"]).context(["ward"])),
        ["user:zoë read doc:12345678901234567890 + doc:2 for care as role:nurse .room \
          override fire ward=A\"1"]
    );
    let no_id = JSON_ROW.replace("\"user:ana\"", r#"{"type": "user"}"#);
    assert_refused(no_id, &Options::new(), &["line 1", "no \"id\""]);
}

#[test]
fn a_mapped_name_may_be_a_path() {
    let row = r#"{"@time":"2026-01-31T09:30Z","Actor":{"user":{"id":"ana"}},"event.action":"read","resource":"doc:1"}"#;
    let options = Options::new()
        .column("subject", "actor.user.id")
        .column("action", "event.action")
        .column("purpose", "actor.why")
        .subject_type("user");
    assert_eq!(requests(row, &options), [REQUEST]);
    assert!(read(row, &options).warnings()[0].message().contains("\"actor.why\""));
}

#[test]
fn the_usual_names_for_time_and_subject_are_guessed_if_only_one_fits() {
    let plain = Options::new();
    let usual = format!("Timestamp,User,Action,Resource\n{ROW}");
    assert_eq!(requests(&usual, &plain), [REQUEST]);
    let guesses = [(1, "\"Timestamp\" for the time"), (1, "\"User\" for the subject")];
    assert_problems(read(&usual, &plain).warnings(), &guesses);
    assert_eq!(only(&[("user", "user:bo"), ("timestamp", "soon")], &plain), REQUEST);

    let two = format!("time,user,action,resource,actor\n{},user:bo\n", ROW.trim());
    assert_refused(two, &plain, &["no column \"subject\""]);
    assert_refused(&usual, &Options::new().column("resource", "user"), &["no column \"subject\""]);
    assert_refused(&usual, &Options::new().context(["user"]), &["no column \"subject\""]);
    assert_refused(&usual, &Options::new().column("subject", "who"), &["no column \"who\""]);
}
