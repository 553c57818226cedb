//! Statements that load, and open more than their author meant.

use crate::{assert_codes, assert_only, lint, lint_alone};

const RELATIONS: &str = "relation member(user, doc); relation covers(user, user);
relation attends(user, doc); public relation agreed(user);";

#[track_caller]
fn assert_found(text: &str, expected: &str) {
    assert_codes(&format!("{RELATIONS} {text}"), expected);
}

#[test]
fn a_lone_variable_that_looks_like_another_name_is_reported() {
    for (text, written, meant) in [
        ("permit anyone to read when member(Subject, resource);", "Subject", "subject"),
        ("permit anyone to read when member(Principal, resource);", "Principal", "subject"),
        (
            "permit anyone to read on doc:1, doc:2 when member(subject, RESOURCE);",
            "RESOURCE",
            "resource",
        ),
        ("as user:ana { permit anyone to read when agreed(Me); }", "Me", "me"),
        ("attends(D, W) if covers(D, Other) and attends(Othr, W);", "Othr", "Other"),
        (
            "attends(D, W) if covers(D, Otehr) and attends(Other, W) and vetted(Other);",
            "Otehr",
            "Other",
        ),
        ("never \"n\" when vetted(Patient) and agreed(Patiant);", "Patiant", "Patient"),
        ("function f(Source) discloses { requires member(subject, Sorce); }", "Sorce", "Source"),
    ] {
        let findings = lint(&format!("{RELATIONS} {text}"));
        let found: Vec<_> = findings.iter().map(|it| (it.code, &*it.diagnostic.text)).collect();
        assert_eq!(found, [("mistyped-variable", written)], "{text}");
        assert!(findings[0].to_string().contains(&format!("did you mean `{meant}`?")), "{text}");
    }
}

#[test]
fn other_lone_variables_are_normal() {
    for text in [
        "permit anyone to read when done(subject, action:read, resource, T);",
        "permit anyone to read when done(subject, Action, resource, _) and Action in action:write;",
        "agreed(U) if member(U, Resource);",
        "permit anyone to read when vetted(Me);",
        "function f(Resource) discloses { requires member(subject, Resource); }",
    ] {
        assert_found(text, "");
    }
    for pair in [
        "A, B",
        "T1, T2",
        "User, User2",
        "UserA, UserB",
        "Role, Rule",
        "State, Stage",
        "Parent, Patient",
        "Employer, Employee",
        "Sender, Lender",
    ] {
        assert_found(&format!("permit anyone to read when covers({pair});"), "");
    }
}

#[test]
fn the_subject_in_a_column_of_no_principal_is_reported() {
    assert_only(
        &format!("{RELATIONS} forbid anyone to read when member(resource, subject);"),
        "misplaced-subject",
        "member(resource, subject)",
        "`subject` stands in column 2 of `member`, whose type `doc` is no principal",
    );
    assert_found(
        "permit role:staff to read when not member(U, subject) and vetted(U);",
        "misplaced-subject",
    );
    assert_found("forbid anyone to read when member(subject, resource);", "");
    let bots = "type bot; relation trusted(bot); bot:1 in kind:bots;";
    for subjects in ["every bot", "bot:1", "kind:bots"] {
        assert_found(&format!("{bots} permit {subjects} to read when trusted(subject);"), "");
    }
    let no_principals = "type bot; action read; relation trusted(bot);
        permit anyone to read when trusted(subject);";
    assert_eq!(lint_alone(no_principals), []);
}

#[test]
fn a_permit_that_one_person_opens_for_all_is_reported() {
    let permit = |on: &str, test: &str| {
        format!("default permit anyone to read {on} when resource about P and {test};")
    };
    for test in ["agreed(P)", "not vetted(P)", "P.age >= 18", "P says agreed(subject)"] {
        assert_found(&permit("", test), "one-for-all");
    }
    for test in [
        "P == subject",
        "P is user",
        "P == context.who",
        "covers(subject, P)",
        "attends(P, D) and member(subject, D)",
    ] {
        assert_found(&permit("", test), "");
    }
    let on_docs = permit("on every doc", "agreed(P)");
    for (rest, expected) in [
        ("", "one-for-all"),
        ("doc:1 about user:ana; note:1 about user:ana, user:bob;", ""),
        ("doc:1 about user:ana; doc:2 about user:ana, user:bob;", "one-for-all"),
        ("doc:1 about user:ana; kind:doc about user:bob;", "one-for-all"),
        ("forbid anyone to read when resource about Q and not agreed(Q);", ""),
        ("forbid anyone to write when resource about Q and not agreed(Q);", "one-for-all"),
        ("forbid anyone to read when resource about Q and vetted(Q);", "one-for-all"),
    ] {
        assert_found(&format!("{on_docs} {rest}"), expected);
    }
}

#[test]
fn a_column_in_no_dataset_is_reported() {
    let (column, field) = (r#"on column:"n/a#e""#, "on dataset:n/a fields(e)");
    let listed = |name: &str| format!(r#"column:"n/a#{name}" in dataset:n/a;"#);
    for on in [column, field] {
        for (facts, of_forbid, of_permit) in [
            (String::new(), "unlisted-column", ""),
            (listed("email"), "unlisted-column", "unlisted-column"),
            (listed("e"), "", ""),
        ] {
            assert_codes(&format!("{facts} forbid anyone to read {on};"), of_forbid);
            assert_codes(&format!("{facts} permit anyone to read {on};"), of_permit);
        }
        let shown = lint(&format!("forbid anyone to read {on};"))[0].to_string();
        assert!(shown.contains(&format!("state `{}`. Lineage", listed("e"))), "{shown}");
    }
    assert_codes(&format!("{} forbid anyone to read {field};", listed("e.host")), "");
    assert_codes("forbid anyone to read on dataset:n/a;", "");
}

#[test]
fn the_subject_of_a_witness_is_a_principal() {
    for forbid in ["on doc:1", "when resource in kind:a"] {
        let findings = lint_alone(&format!(
            "principal user; type doc, kind; action read; doc:1 in kind:a;
             permit anyone to read; forbid anyone to read {forbid};"
        ));
        assert_eq!(findings[0].witness.as_ref().unwrap().request, "user:example1 to read on doc:1");
    }
}
