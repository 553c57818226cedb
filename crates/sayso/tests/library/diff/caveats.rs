//! What cannot be compared is never passed over.

use super::{diff, summary};
use crate::repeated;

#[track_caller]
fn assert_caveat(old: &str, new: &str, what: &str, reason: &str) {
    let found = diff(old, new);
    let mut caveats = found.not_compared.iter();
    assert!(
        caveats.any(|each| each.what[0].contains(what) && each.reason.contains(reason)),
        "{found}"
    );
    assert!(!found.is_empty());
}

#[test]
fn conditions_that_cannot_be_set_up_are_named_with_their_place() {
    let permit = |count| {
        format!(
            "permit anyone to read;\n@vote permit anyone to write when {count} of role:doctor says surgeon(subject);"
        )
    };
    let found = diff(&permit(3), &permit(2));
    let last = found.not_compared.last().unwrap();
    assert_eq!((last.label.as_deref(), last.line), (Some("vote"), Some(3)));
    assert_eq!(last.reason, "not every case of `2 of role:doctor says surgeon(subject)` was tried");
}

#[test]
fn a_rule_is_compared_on_the_facts_and_still_flagged() {
    let policy = |ward| {
        format!(
            "permit surgeon to read; works_on(user:ana, ward:b); surgeon(U) if works_on(U, ward:{ward});"
        )
    };
    assert_eq!(summary(&diff(&policy("a"), &policy("b"))), ["Gain: user:ana to read on anything"]);
    assert_caveat(&policy("a"), &policy("c"), "works_on(U, ward:c)", "only on the facts at hand");
}

#[test]
fn a_row_that_nothing_exercises_is_flagged() {
    let permit =
        "permit anyone to read when works_on(subject, W) and done(_, action:notify, W, _);";
    assert_caveat(
        permit,
        &format!("{permit} works_on(user:ana, ward:a);"),
        "works_on(user:ana, ward:a)",
        "no request that was tried",
    );
}

#[test]
fn declarations_that_one_side_lacks_are_flagged() {
    for (added, what) in [
        ("action sell;", "the action sell"),
        ("purpose profit;", "the purpose profit"),
        ("type bill;", "the type bill"),
        ("type chart { age: number };", "the field chart.age"),
    ] {
        assert_caveat("", added, what, "does not declare it");
    }
    assert_caveat("", r#"timezone "Europe/Rome";"#, "the time zone", "Europe/Rome");
}

#[test]
fn a_new_action_is_gained_by_whoever_may_do_anything() {
    let permit = "permit role:doctor to anything on every chart;";
    assert_eq!(
        summary(&diff(permit, &format!("{permit} action sell;"))),
        ["Gain: anyone in role:doctor to sell on any chart"]
    );
}

#[test]
fn constraints_bounds_and_functions_are_flagged() {
    assert_caveat(
        r#"never "both" when U in role:doctor and U in role:nurse;"#,
        "",
        "never",
        "which writes",
    );
    assert_caveat("", "at_most role:staff to read;", "at_most", "a bound");
    assert_caveat(
        "function f discloses { }",
        "function f aggregates { }",
        "function f",
        "already derived",
    );
    assert_caveat(
        "function f discloses { }",
        "function f discloses { permit anyone to read; }",
        "permit",
        "already derived",
    );
}

#[test]
fn too_many_values_are_flagged() {
    let declared = format!("context {{ {} }};", repeated(8, |n| format!("flag{n}: bool, ")));
    let all = repeated(8, |n| format!("context.flag{n} and "));
    let permit =
        format!("{declared} permit user:ana to notify on ward:a when {all} subject is user;");
    assert_caveat(&declared, &permit, "user:ana to notify", "combinations of values");
}

#[test]
fn a_change_to_one_field_does_not_account_for_another_whose_name_starts_alike() {
    let old = "type chart { name2: string }; forbid anyone to read on every chart fields(name) when not done(_, _, _, _);";
    let new = format!("{old} permit anyone to read on every chart fields(name, name2);");
    assert_caveat(old, &new, "fields(name, name2)", "a part of it changes no request");
}

#[test]
fn more_than_400_pairs_of_groups_are_flagged() {
    let forbids = |groups| repeated(groups, |n| format!("forbid role:r{n} to notify on ward:a;"));
    assert_caveat("", &forbids(29), "two groups at once", "only 400 pairs");
    assert!(!diff("", &forbids(28)).to_string().contains("two groups at once"));
}

#[test]
fn the_text_counts_the_entries_past_50() {
    let text = diff("", &repeated(51, |n| format!("type t{n};"))).to_string();
    assert!(text.contains("and 1 more, which the JSON lists"), "{text}");
}
