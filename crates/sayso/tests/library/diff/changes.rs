//! What is reported for each kind of change.

use sayso::Outcome;
use sayso::diff::Version;

use super::{diff, summary};

#[track_caller]
fn assert_changes(old: &str, new: &str, expected: &[&str]) {
    let found = diff(old, new);
    assert_eq!(summary(&found), expected, "{found}");
    assert!(found.not_compared.is_empty(), "{found}");
}

#[test]
fn gains_come_first_and_need_no_known_entities() {
    assert_changes(
        "permit role:doctor to read on every chart for marketing;",
        "permit role:staff to write on every chart for care;",
        &[
            "Gain: anyone in role:staff to write on any chart for care",
            "Loss: anyone in role:doctor to read on any chart for marketing",
        ],
    );
}

#[test]
fn an_entry_lists_its_members_and_cites_both_sides() {
    let staff =
        "user:ana, user:ben in role:nurse; user:ben in role:doctor; permit role:doctor to write;";
    let found = diff(
        &format!("{staff}\n@stop forbid role:staff to write priority -1;"),
        &format!("{staff}\n\n@go permit role:nurse to write for care;"),
    );
    let gain = &found.changes[0];
    assert_eq!(
        summary(&found)[0],
        "Gain: anyone in role:nurse (except user:ben) to write on anything for care"
    );
    assert_eq!(gain.subjects[0].known, ["user:ana"]);
    assert_eq!(gain.actions, ["write", "amend", "erase"]);
    assert_eq!(gain.purposes, [Some("care".into()), Some("surgery".into())]);
    let cited = [&gain.old, &gain.new]
        .map(|side| (side.decided_by[0].label.as_deref(), side.decided_by[0].line));
    assert_eq!(cited, [(Some("stop"), 3), (Some("go"), 4)]);
}

#[test]
fn fields_are_told_apart() {
    assert_changes(
        "permit role:nurse to read on every chart fields(name);",
        "permit role:nurse to read on every chart fields(name, notes);",
        &["Gain: anyone in role:nurse to read on any chart fields(notes)"],
    );
}

#[test]
fn an_edge_moves_a_principal_or_a_whole_role() {
    let permit = "permit role:doctor to read on every chart;";
    assert_changes(
        permit,
        &format!("{permit} user:ana in role:doctor;"),
        &["Gain: user:ana to read on any chart"],
    );
    assert_changes(
        permit,
        &format!("{permit} role:intern in role:doctor;"),
        &["Gain: anyone in role:intern to read on any chart"],
    );
}

#[test]
fn an_edge_in_a_dimension_is_tried() {
    let permit = "permit role:nurse to read on every chart with shift:night;";
    assert_changes(
        permit,
        &format!("{permit} shift:late in shift:night;"),
        &["Gain: anyone in role:nurse to read on any chart when context.shift is shift:late"],
    );
}

#[test]
fn a_change_that_needs_two_roles_at_once_is_found() {
    let permit = "permit role:nurse to read on every chart;";
    assert_changes(
        &format!("{permit} forbid role:temp to read on every chart;"),
        permit,
        &["Gain: anyone in role:temp and also in role:nurse to read on any chart"],
    );
}

#[test]
fn roles_that_a_never_keeps_apart_are_not_paired() {
    let rest =
        r#"permit role:nurse to read; never "both" when U in role:nurse and U in role:temp;"#;
    let found = diff(&format!("{rest} forbid role:temp to read;"), rest);
    assert!(!found.is_empty() && !found.to_string().contains("also in"), "{found}");
}

#[test]
fn a_priority_or_a_mark_changes_who_wins() {
    let forbid = "forbid role:nurse to read on every chart;";
    let permit = |priority| {
        format!("{forbid} permit role:staff to read on every chart priority {priority};")
    };
    assert_changes(&permit(0), &permit(1), &["Gain: anyone in role:nurse to read on any chart"]);
    let reviewed = diff(&permit(1), &format!("{} review role:nurse;", permit(1)));
    assert_eq!(summary(&reviewed), ["Loss: anyone in role:nurse to read on any chart"]);
    assert_eq!(reviewed.changes[0].new.outcome, Outcome::Pending);
}

#[test]
fn the_values_under_which_access_differs_are_shown() {
    let permit = |rest: &str| format!("permit role:nurse to read on every chart {rest};");
    for (old, new, when) in [
        ("when context.age >= 18", "when context.age > 12", "context.age is over 12 but under 18"),
        ("when context.age > 18", "when context.age >= 18", "context.age is 18"),
        (
            r#"when context.network == "office""#,
            r#"when context.network != "public""#,
            r#"context.network is "home""#,
        ),
        ("when context.urgent", "", "context.urgent is (false or missing)"),
        (
            "when subject.grade > 4",
            "when subject.grade > 3",
            "subject.grade is over 3 but at most 4",
        ),
        ("when now.hour < 17", "when now.hour < 20", "now.hour is at least 17 but under 20"),
        ("when now < 2027-01-01", "", "now is from 2027-01-01"),
        ("with shift:day", "", "context.shift is (other than shift:day or missing)"),
        (
            "when works_on(subject, resource.ward)",
            "",
            "resource.ward is missing or when not works_on(subject, resource.ward)",
        ),
    ] {
        let expected = format!("Gain: anyone in role:nurse to read on any chart when {when}");
        assert_changes(&permit(old), &permit(new), &[&expected]);
    }
}

#[test]
fn a_longer_period_is_only_a_gain() {
    let permit = |period| {
        format!(
            "context {{ seen: time }}; permit anyone to read when context.seen >= now - {period};"
        )
    };
    assert_changes(
        &permit("6mo"),
        &permit("1y"),
        &[
            "Gain: anyone to read on anything when context.seen is from 2025-01-01 but before 2025-07-01",
        ],
    );
}

#[test]
fn a_forbid_that_stops_matching_what_is_missing_is_a_gain() {
    let permit = "permit role:nurse to read on every chart;";
    assert_changes(
        &format!("{permit} forbid anyone to read when context.urgent;"),
        &format!("{permit} forbid anyone to read when context has urgent and context.urgent;"),
        &["Gain: anyone in role:nurse to read on any chart when context.urgent is missing"],
    );
}

#[test]
fn a_category_is_tried_with_a_row() {
    assert_changes(
        "",
        "permit surgeon to read on every chart;",
        &["Gain: anyone to read on any chart when surgeon(subject)"],
    );
}

#[test]
fn access_to_oneself_is_told_from_access_to_others() {
    let users = "user:ana, user:ben in role:nurse;";
    let found =
        diff(users, &format!("{users} permit role:nurse to read when subject != resource;"));
    let among_known =
        "Gain: user:ana, user:ben to read on user:ana, user:ben when not subject == resource";
    assert!(summary(&found).iter().any(|line| line == among_known), "{found}");
}

#[test]
fn a_speakers_block_counts_for_what_is_about_them() {
    let block = |to| {
        format!("chart:1 about user:fay; as user:fay {{ permit user:mum to {to} on every chart; }}")
    };
    assert_changes(
        &block("read"),
        &block("read, notify"),
        &["Gain: user:mum to notify on any chart about user:fay, chart:1"],
    );
}

#[test]
fn locking_a_default_takes_away_peoples_say() {
    let permit = "permit role:nurse to read on every chart;";
    assert_changes(
        &format!("default {permit}"),
        permit,
        &["Gain: anyone in role:nurse to read on any chart about a person who forbids everything"],
    );
}

#[test]
fn joint_use_is_compared() {
    assert_changes(
        "permit role:nurse to read on data:a, data:b;",
        "permit role:nurse to read on data:a + data:b;",
        &["Gain: anyone in role:nurse to read on data:a + data:b together"],
    );
}

#[test]
fn each_part_of_a_duty_counts() {
    let permit = |duty: &str| format!("permit role:nurse to read on every chart {duty};");
    let old = "after notify on resource by subject within 2d";
    for new in [
        "after notify on resource by any role:doctor within 2d",
        "after erase on resource by subject within 2d",
        "after notify on resource + subject by subject within 2d",
        "after notify on resource by subject from 1d within 2d times 3",
        "after notify on resource by subject within 2d if context.urgent",
    ] {
        let found = diff(&permit(old), &permit(new));
        assert_eq!(summary(&found), ["Duties: anyone in role:nurse to read on any chart"]);
        assert_eq!([&found.changes[0].old.duties, &found.changes[0].new.duties], [&[old], &[new]]);
        assert!(found.not_compared.is_empty(), "{found}");
    }
    let freed = diff(&permit("before notify on resource within 2d"), &permit(""));
    assert_eq!(summary(&freed), ["Gain: anyone in role:nurse to read on any chart"]);
    assert_eq!(freed.changes[0].old.outcome, Outcome::Pending);
}

#[test]
fn effects_are_compared_change_by_change() {
    let found = diff(
        "effect read { assert surgeon(subject); assert subject in role:nurse; }",
        "effect read { assert subject in role:nurse; } effect read { retract surgeon(subject); }",
    );
    let effects: Vec<_> =
        found.effects.iter().map(|each| (each.version, &*each.action, &*each.change)).collect();
    assert_eq!(
        effects,
        [
            (Version::Old, "read", "assert surgeon(subject)"),
            (Version::New, "read", "retract surgeon(subject)")
        ]
    );
    assert!(!found.is_empty());
}

#[test]
fn an_owner_is_told_from_others_in_the_same_role() {
    let [old, new] = ["forbid anyone to read on every doc;", ""].map(|forbid| {
        let sayso = crate::load(&format!(
            "principal user; type role, doc; action read; user:ana, user:ben in role:staff;
             permit role:staff to create; {forbid}"
        ));
        sayso.replay("history", "create doc:1 by user:ben;").unwrap();
        sayso
    });
    let found = old.diff(new, sayso::diff::STEPS).unwrap();
    assert_eq!(summary(&found), ["Gain: user:ben to read on doc:1"], "{found}");
}

#[test]
fn the_least_and_the_greatest_number_can_bound_one_range() {
    let most = "99999999999999999999";
    let permit =
        format!("permit user:ana to notify when context.age > -{most} and context.age < {most};");
    let gain = format!(
        "Gain: user:ana to notify on anything when context.age is over -{most} but under {most}"
    );
    assert_eq!(summary(&diff("", &permit)), [gain]);
}
