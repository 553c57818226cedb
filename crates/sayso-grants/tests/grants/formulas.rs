//! From the text of a tell to a formula, and back.

use sayso_lang::formula::Written;

use crate::firm::{formula, lower};

#[test]
fn a_formula_prints_as_it_was_written() {
    let texts = [
        "true",
        "may(user:a, \"Sign Off\", doc:\"a b\", care) and owns(user:a, doc:d) and true",
        "(uses_v4(user:a) -> true) -> user:a in role:r and level(user:a, -2.5) -> true",
        "(true and true) and (forall X: uses_v4(X))",
        "once (user:a, pay, doc:d) within 6mo -> did (user:a, read, doc:d) -> true",
        "forall X: may_say(X, user:b, forall X: once (X, pay, X) -> owns(X, doc:d))",
        "tagged(doc:d, [\"a\", \"b\\n\"], 2026-01-02, 3d, false)",
    ];
    for text in texts {
        assert_eq!(Written(&formula(text)).to_string(), text);
    }
}

#[test]
fn each_mistake_is_underlined_with_a_hint() {
    let cases = [
        ("may(user:a, raed, doc:d)", "raed", "action `raed` is not declared", "`read`"),
        ("may(user:a, read, doc:d, cure)", "cure", "purpose `cure` is not declared", "`care`"),
        ("may(user:a, read, doc:d, any)", "any", "not a purpose", "all purposes"),
        ("owns(user:a, dok:d)", "dok:d", "type `dok` is not declared", "`doc`"),
        ("uses_v5(user:a)", "uses_v5", "relation `uses_v5` is not declared", "`uses_v4`"),
        ("uses_v4(user:a, user:b)", "uses_v4", "has 1 column, not 2", "each column"),
        ("uses_v4(doc:d)", "doc:d", "expected `user`", "user:id"),
        ("level(user:a, \"3\")", "\"3\"", "expected `number`", "no quotes"),
        ("uses_v4(X)", "X", "`X` is not bound", "forall X:"),
        ("(forall X: true) -> uses_v4(X)", "X", "`X` is not bound", "forall X:"),
        ("forall N: level(user:a, N) -> owns(N, doc:d)", "N", "`N` is `number`", "one type"),
        ("forall _: true", "_", "with a name", "capital"),
        ("uses_v4(_)", "_", "no meaning", "forall"),
        ("may(subject, read, doc:d)", "subject", "no meaning", "not part of a request"),
        ("may(me, read, doc:d)", "me", "no meaning", "name the entity"),
        ("forall X: owns(X.boss, doc:d)", "X.boss", "no meaning", "attributes"),
        ("tagged(doc:d, [], now, 1d, true)", "now", "no meaning", "rule"),
        ("tagged(doc:d, [], now + 1d, 1d, true)", "now", "not a fixed value", "value itself"),
        ("forall N: level(user:a, N + 1)", "N", "no meaning", "on its own"),
        ("done(user:a, action:read, doc:d, now)", "done", "cannot read `done`", "did"),
        ("uses_v4(user:a) for care", "care", "under a purpose", "may("),
    ];
    for (text, underlined, message, hint) in cases {
        let errors = lower(text).unwrap_err();
        let [error] = &errors[..] else { panic!("{text}: {errors:?}") };
        let is_hinted = error.hint.as_ref().is_some_and(|given| given.contains(hint));
        assert!(
            error.text == underlined && error.message.contains(message) && is_hinted,
            "{error}"
        );
    }
}

#[test]
fn every_mistake_of_a_formula_is_reported() {
    assert_eq!(lower("nope(X) -> may(Y, raed, dok:d, cure)").unwrap_err().len(), 5);
}

#[test]
fn the_limits_are_exact() {
    let deep = |levels: usize| format!("{}true", "true -> ".repeat(levels - 1));
    let wide = |parts: usize| vec!["true"; parts - 1].join(" and ");
    assert!(lower(&deep(32)).is_ok() && lower(&wide(256)).is_ok());
    assert!(lower(&deep(33)).unwrap_err()[0].message.contains("at most 32 levels"));
    assert!(lower(&wide(257)).unwrap_err()[0].message.contains("at most 256 parts"));
}
