//! Rewrites that keep the meaning give no difference.

use super::diff;

#[track_caller]
fn assert_same(old: &str, new: &str) {
    for found in [diff(old, new), diff(new, old)] {
        assert!(found.is_empty(), "{found}");
    }
}

#[test]
fn layout_order_and_labels_do_not_count() {
    assert_same(
        "@a permit role:doctor, role:nurse to read when context.urgent and works_on(subject, W) and resource.ward == W;
         forbid anyone to erase; user:ana in role:nurse;",
        "user:ana in role:nurse; # a comment
         @b forbid anyone to erase;
         permit role:nurse, role:doctor
           to read when Ward == resource.ward and works_on(subject, Ward) and context.urgent == true;",
    );
}

#[test]
fn a_statement_can_be_split_any_way() {
    assert_same(
        "permit role:doctor, role:nurse to read, write on every chart fields(name, notes) for care, marketing
           when context.urgent or surgeon(subject);",
        "permit role:doctor to read, write on every chart fields(name, notes) for care, marketing when context.urgent;
         permit role:doctor to read, write on every chart fields(name, notes) for care, marketing when surgeon(subject);
         permit role:nurse to read on every chart fields(name) for care, marketing when surgeon(subject) or context.urgent;
         permit role:nurse to read on every chart fields(notes) for care, marketing when surgeon(subject) or context.urgent;
         permit role:nurse to write on every chart fields(name, notes) for care when surgeon(subject) or context.urgent;
         permit role:nurse to write on every chart fields(name, notes) for marketing when surgeon(subject) or context.urgent;",
    );
}

#[test]
fn conditions_are_compared_by_what_they_admit() {
    let permit = |when: &str| format!("permit anyone to read when {when};");
    for (old, new) in [
        ("context.age > 17", "not context.age <= 17"),
        ("context.age >= 18", "context.age == 18 or context.age > 18"),
        (r#"context.network != "public""#, r#"context.network in ["home", "office"]"#),
        ("now.hour > 8", "now.hour >= 9"),
    ] {
        assert_same(&permit(old), &permit(new));
    }
}

#[test]
fn renumbered_priorities_are_the_same() {
    assert_same(
        "permit role:staff to read; forbid role:nurse to read priority 1; permit user:ana to read priority 2;",
        "permit role:staff to read priority 5; forbid role:nurse to read priority 5; permit user:ana to read priority 90;",
    );
}

#[test]
fn a_statement_that_others_make_idle_changes_nothing() {
    let base = "permit role:staff to write; forbid anyone to notify;";
    for idle in
        ["permit role:nurse to amend for care when context.urgent;", "permit role:nurse to notify;"]
    {
        assert_same(base, &format!("{base} {idle}"));
    }
}

#[test]
fn rules_and_constraints_can_be_reworded() {
    let rest = "permit surgeon to read;";
    assert_same(
        &format!(
            r#"{rest} surgeon(U) if works_on(U, ward:a) or U in role:doctor; never "x" when surgeon(U) and U in role:nurse;"#
        ),
        &format!(
            r#"{rest} surgeon(D) if D in role:doctor; surgeon(E) if works_on(E, ward:a); never "y" when P in role:nurse and surgeon(P);"#
        ),
    );
}

#[test]
fn facts_that_nothing_reads_change_nothing() {
    let base = "permit role:staff to read; user:ana in role:nurse;";
    assert_same(
        base,
        &format!(
            "{base} user:ana in role:doctor; works_on(user:ana, ward:a); user:ana {{ grade: 3 }};"
        ),
    );
}
