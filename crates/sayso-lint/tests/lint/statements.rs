//! Findings about permits and forbids as such.

use crate::{assert_codes, assert_only, lint};

#[test]
fn a_condition_that_cannot_be_true_is_an_error() {
    for condition in [
        "now.hour > 23",
        "now.hour > 8 and now.hour < 9",
        "now < 2026-01-01 + 1mo and now >= 2026-02-01",
        "context.n > 0 and context.n < 0.000000000000000001",
        "subject is user and subject is role",
        "subject == user:ana and context.who == subject and context.who == user:bob",
        "subject.age in [1, 2] and subject.age > 2",
        "not subject has age and subject.age > 1",
        "vetted(subject) and not vetted(subject)",
        "X == context.n and X > 1 and context.n < 1",
        "context.wait < 1d and not context.wait < 1d",
    ] {
        assert_codes(
            &format!("permit anyone to read on doc:1, doc:2 when {condition};"),
            "unsatisfiable!",
        );
    }
}

#[test]
fn what_may_be_true_is_left_alone() {
    for condition in [
        "context.n > 8 and context.n < 9",
        "now.hour > 8 and now.hour < 10",
        "now.year > context.n and context.n > 2026 and now.year < 2028",
        "subject != user:ana and subject != user:bob and subject != user:cy",
        "subject in role:staff and subject in role:admin",
        "vetted(X) and not vetted(Y) and X in role:staff and Y in role:staff",
        "vetted(subject) for care and not vetted(subject)",
        "context.wait > 27d and context.wait < 1mo",
        "context has wait and context has who and context.who is note",
        "context.n + 1 > 5 and context.n < 9",
    ] {
        assert_codes(&format!("permit anyone to read when {condition};"), "");
    }
}

#[test]
fn a_forbid_is_dead_only_if_a_missing_value_cannot_trip_it() {
    let forbid = "forbid anyone to read when context.n > 2 and context.n < 1";
    assert_codes(&format!("{forbid};"), "only-when-missing");
    assert_codes("forbid anyone to read when now.hour > 2 and now.hour < 1;", "unsatisfiable!");
}

#[test]
fn a_statement_that_always_loses_is_shadowed() {
    for text in [
        "permit role:nurse to amend for surgery; forbid role:staff to write for care;",
        "permit user:ana, user:bob to read; forbid role:staff to read; forbid role:admin to read;",
        "permit anyone to read when context.n > 5; forbid anyone to anything when context.n > 1;",
        "permit anyone to read when vetted(X); forbid anyone to read when vetted(Y);",
        "permit user:ana to read on doc:1 fields(title); forbid every user to read on every doc;",
        "default permit anyone to read priority 9; forbid anyone to read;",
        "as user:ana { permit anyone to read; } forbid anyone to read;",
        "forbid user:ana to read; permit role:staff to read priority 1;",
        "permit anyone to read on doc:1; forbid anyone to read; review kind:note;",
    ] {
        let findings = lint(text);
        assert_eq!(findings.iter().map(|it| it.code).collect::<Vec<_>>(), ["shadowed"], "{text}");
    }
    assert_only(
        "permit anyone to read on doc:1, note:1;\n@sealed forbid anyone to read on kind:doc;",
        "shadowed",
        "permit anyone to read on doc:1, note:1;",
        "this permit always loses on `doc:1` to @sealed at policy:2",
    );
}

#[test]
fn a_statement_that_can_win_is_not_shadowed() {
    for text in [
        "permit role:staff to read priority 1; forbid anyone to read;",
        "permit role:staff to read; forbid role:nurse to read;",
        "permit anyone to read; forbid anyone to read for care;",
        "permit anyone to read; forbid anyone to read with shift:night;",
        "permit anyone to read on doc:1; forbid anyone to read on doc:1 fields(title);",
        "permit anyone to read on doc:1; forbid anyone to read on doc:1 + doc:2;",
        "permit anyone to read when context.n > 1; forbid anyone to read when context.n > 5;",
        "permit anyone to read when vetted(X); forbid anyone to read when vetted(Y) and Y.age > 1;",
        "permit anyone to read on doc:1; forbid anyone to read; review kind:doc;",
        "permit anyone to read on doc:1; forbid anyone to read on kind:doc; lenient kind:doc;",
        "permit anyone to read on kind:doc; forbid anyone to read on every doc;",
        "function f creates { permit anyone to read; } function g creates { forbid anyone to read; }",
    ] {
        assert!(lint(text).iter().all(|finding| finding.code != "shadowed"), "{text}");
    }
    // Without a number, the forbid applies and the permit does not.
    assert_codes(
        "forbid anyone to read when context.n > 5; permit anyone to read priority 1 when context.n > 1;",
        "",
    );
}

#[test]
fn a_conflict_comes_with_a_request_and_what_it_needs() {
    assert_only(
        "permit role:staff to write on kind:doc for care when context.n > 1 and vetted(subject);
         forbid role:nurse to amend on doc:2 with shift:any when resource has sealed and resource.sealed;",
        "conflict",
        "permit role:staff to write on kind:doc for care when context.n > 1 and vetted(subject);",
        "this permit and the forbid at policy:2 both match `user:cy to amend on doc:2 for surgery \
         context { shift: shift:night, n: 2 }`, given `vetted(user:cy)` and `doc:2 { sealed: true }`",
    );
}

#[test]
fn statements_that_never_meet_or_are_ranked_do_not_conflict() {
    for text in [
        "permit role:staff to read; forbid role:admin to read;",
        "permit anyone to read for care; forbid anyone to read for ads;",
        "permit anyone to read when context.n > 1; forbid anyone to read when context.n < 1;",
        "permit role:staff to read; forbid user:ana to read priority 1;",
        "permit role:staff to read; default forbid user:ana to read;",
        "permit anyone to anything; forbid anyone to override;",
        "doc:1 { sealed: false }; permit anyone to read on doc:1; forbid anyone to read when resource.sealed;",
    ] {
        assert_codes(text, "");
    }
}

#[test]
fn an_entity_is_unknown_only_beside_known_ones_of_its_type() {
    assert_only(
        "strict kind:dco;",
        "unknown-entity",
        "kind:dco",
        "no fact of the policy names `kind:dco`",
    );
    assert_codes("permit anyone to read when subject in role:stuff;", "unknown-entity");
    assert_codes("type org; permit org:a to read on data:identity;", "");
    assert_codes("effect ask { assert subject in role:new; } permit role:new to read;", "");
}

#[test]
fn a_condition_can_sidestep_a_strict_category() {
    let with = |permit: &str| {
        format!("strict kind:secret; doc:1 in kind:secret; permit anyone to read {permit};")
    };
    assert_only(
        &with("when context.n > 1 and resource in kind:doc"),
        "sidesteps-strict",
        "resource in kind:doc",
        "this lets the permit past the strict `kind:secret`, for whatever is also in `kind:doc`",
    );
    for harmless in [
        "on kind:doc",
        "on kind:secret when resource in kind:doc",
        "when resource in kind:secret",
        "when resource in kind:doc and not resource in kind:secret",
        "when subject in role:staff",
    ] {
        assert_codes(&with(harmless), "");
    }
}
