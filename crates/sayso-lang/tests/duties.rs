//! Duties and effects: what they lower to, and what is refused.
#![cfg(test)]

mod support;

use sayso_lang::ast::Change;
use sayso_lang::check::Policy;
use sayso_lang::condition::{Part, Term};
use sayso_lang::duty::{FactPattern, Holder};
use sayso_lang::value::Duration;
use sayso_lang::vocabulary::RelationId;
use sayso_lang::{Outcome, Reason, Source, check};
use support::{VOCABULARY, errors, refused};

fn policy(text: &str) -> Policy {
    check(&[Source::new("common", VOCABULARY), Source::new("policy", text)]).unwrap()
}

#[test]
fn policies_full_of_duties_are_accepted() {
    for text in
        [include_str!("../../../examples/duties.sayso"), include_str!("grammar/findings.sayso")]
    {
        assert_eq!(check(&[Source::new("policy", text)]).err(), None);
    }
    for text in [
        "permit anyone to read before write on resource within 1d times forever;",
        "function f(A) discloses { permit anyone to read after write on A within 1d; }",
        "as user:a { forbid anyone to read when violated(subject, _, _, _); }",
        "as user:a { permit anyone to read when me says due(_, _, _, T) and T > now; }",
        "staff(U) if S says violated(U, action:write, _, _) and S is user;",
    ] {
        assert_eq!(errors(text), [], "{text}");
    }
    assert_eq!(Reason::Duties.outcome(), Outcome::Pending);
    assert_eq!(Reason::Expired.outcome(), Outcome::Deny);
}

#[test]
fn a_duty_has_defaults() {
    let policy = policy("permit anyone to read on doc:1, doc:2 after write on resource within 1d;");
    assert_eq!(policy.controller.statements.len(), 2);
    for statement in &policy.controller.statements {
        let duty = &statement.duties[0];
        assert_eq!((duty.from, duty.times, duty.uses), (Duration::ZERO, Some(1), 0));
        assert_eq!(duty.holder, Holder::Subject);
        assert_eq!(duty.objects, [Term::Request(Part::Asked)]);
        assert_eq!(duty.place.text(), "after write on resource within 1d");
    }
}

#[test]
fn a_duty_shares_the_variables_of_when() {
    let policy = policy(
        "permit anyone to read when pal(A, B) and pal(C, subject)
           after write on A by all role:x within 1d if not staff(C) and pal(C, D)
           after write on resource by A.boss within 1d;",
    );
    let statement = &policy.controller.statements[0];
    let [first, second] = &statement.duties[..] else { panic!("two duties") };
    assert_eq!((first.uses, second.uses), (0b101, 0b001));
    assert_eq!(first.objects, [Term::Variable(0)]);
    assert_eq!(first.condition.as_ref().unwrap().variable_names, ["A", "B", "C", "D"]);
    // Otherwise the engine would stop at the first binding.
    let goals = &statement.condition.as_ref().unwrap().goals;
    assert_eq!(goals.iter().map(|goal| goal.shared).collect::<Vec<_>>(), [0b001, 0b100]);
}

#[test]
fn a_duty_uses_only_variables_that_have_values() {
    refused(
        "permit anyone to read after write on P within 1d if staff(P);",
        "P",
        "the variable `P` is not bound by `when`",
        "a duty's objects and holder are fixed when it opens; bind it in `when`",
    );
    for (duty, underlined) in
        [("on P within 1d", "P"), ("on resource within 1d if P.age > 1", "P.age > 1")]
    {
        refused(
            &format!("permit anyone to read when staff(P) or staff(subject) after write {duty};"),
            underlined,
            "`when` can be true without binding `P`",
            "bind it in each branch of the `or`, or write a permit for each branch",
        );
        refused(
            &format!("permit anyone to read when staff(P) before write {duty};"),
            underlined,
            "a `before` duty cannot use `P`, a variable of `when`",
            "the duty counts while `when` fails; use the request, or another variable",
        );
    }
    let unbound =
        errors("permit anyone to read after write on resource within 1d if not staff(Q);");
    assert_eq!(unbound[0].message, "the variable `Q` is not bound by a positive literal");
}

#[test]
fn each_part_of_a_duty_is_checked() {
    let duty = |duty: &str| format!("permit anyone to read after {duty};");
    refused(
        &duty("wirte on resource within 1d"),
        "wirte",
        "the action `wirte` is not declared",
        "did you mean `write`?",
    );
    for action in ["create", "override"] {
        refused(
            &duty(&format!("{action} on resource within 1d")),
            action,
            &format!("`{action}` is built in, and cannot be a duty"),
            "declare an action for what must be done",
        );
    }
    for parties in ["subject.age", "resource by any subject.age"] {
        refused(
            &duty(&format!("write on {parties} within 1d")),
            "subject.age",
            "expected an entity, but `subject.age` is `number`",
            "a duty's objects and holder are entities",
        );
    }
    refused(
        &duty("write on resource within 0mo"),
        "0mo",
        "a window of no length could never be met",
        "give it at least `1s`",
    );
    for count in ["0", "1.5", "-1", "4294967296"] {
        refused(
            &duty(&format!("write on resource within 1d times {count}")),
            count,
            "`times` is a whole number from 1 to 4294967295",
            "write `times 2` or `times forever`",
        );
    }
}

#[test]
fn only_a_permit_has_duties_and_not_too_many() {
    let duty = " after write on resource within 1d";
    refused(
        &format!("forbid anyone to read{duty};"),
        "after",
        "only a permit has duties",
        "a forbidden action does not happen; put the duty on a permit",
    );
    assert_eq!(errors(&format!("permit anyone to read{};", duty.repeat(16))), []);
    refused(
        &format!("permit anyone to read{};", duty.repeat(17)),
        "after",
        "a statement has at most 16 duties",
        "repeat the permit with the rest; the duties of both are owed",
    );
}

#[test]
fn a_speakers_duties_are_as_confined_as_the_speaker() {
    let said = |rest: &str| format!("as user:a {{ permit anyone to read {rest}; }}");
    refused(
        &said("after write on me by system within 1d"),
        "system",
        "only the controller can give a duty to someone else",
        "a speaker's duty binds whoever asks; remove the `by`",
    );
    refused(
        &said("after write on me within 1d if subject.pay > 1"),
        "pay",
        "only the controller can read the hidden attribute `pay`",
        "a speaker reads only their own relations, `public` ones, and the request",
    );
    for who in ["controller", "user:b", "any role:x"] {
        refused(
            &said(&format!("when {who} says violated(subject, _, _, _)")),
            "violated",
            "only the controller can read others' rows of `violated`",
            "write it bare, for the duties that you imposed",
        );
    }
    assert_eq!(errors("as user:a { effect read { } }").len(), 1);
}

#[test]
fn nobody_writes_due_or_violated() {
    let row = "due(user:a, action:read, doc:1, 2026-01-01)";
    for text in [
        "relation due(user);".into(),
        format!("{row};"),
        format!("{row} if staff(user:a);"),
        format!("as user:a {{ {row}; }}"),
        format!("effect read {{ retract {row}; }}"),
        format!("test \"t\" {{ assert {row}; }}"),
    ] {
        refused(
            &text,
            "due",
            "`due` is built in, and cannot be declared or written",
            "its rows come from the duties of permits",
        );
    }
    refused(
        "forbid anyone to read when due(subject, _, _, _) for care;",
        "care",
        "a duty is owed under every purpose",
        "remove the `for`",
    );
    let vocabulary = policy("").vocabulary;
    assert_eq!(vocabulary.relation_id("due"), Ok(RelationId::DUE));
    assert_eq!(vocabulary.relation_id("violated"), Ok(RelationId::VIOLATED));
}

#[test]
fn an_effect_reads_the_request() {
    let policy = policy(
        "effect read { retract subject, subject.boss in role:x; assert staff(subject) for care; }
         effect read { assert resource { made: now + 1d }; assert resource about subject; }",
    );
    let [first, second] = &policy.controller.effects[..] else { panic!("two effects") };
    assert!(matches!(
        first.changes[..],
        [
            (Change::Retract, FactPattern::Edge { child: Term::Request(Part::Subject), .. }),
            (Change::Retract, FactPattern::Edge { child: Term::Attribute(..), .. }),
            (Change::Assert, FactPattern::Row { purpose: Some(_), .. }),
        ]
    ));
    assert!(matches!(
        second.changes[..],
        [
            (_, FactPattern::Attribute { entity: Term::Request(Part::Asked), .. }),
            (_, FactPattern::About { .. })
        ]
    ));
}

#[test]
fn an_effect_is_checked_as_far_as_the_text_tells() {
    let declared = "a fact holds values of its declared types";
    let exact = "it names each fact exactly, with constants and the request";
    for (fact, underlined, message, hint) in [
        ("staff(U)", "U", "an effect has no variables", exact),
        ("staff(_)", "_", "an effect has no variables", exact),
        ("staff(doc:1)", "doc:1", "expected `user`, found `doc:1`", "write `user:id`"),
        ("staff(now)", "now", "expected `user`, but `now` is `time`", declared),
        ("subject { age: now }", "now", "expected `number`, but `now` is `time`", declared),
        ("now in role:x", "now", "expected `entity`, but `now` is `time`", declared),
        (
            "staff(subject, subject)",
            "staff",
            "`staff` has 1 column, not 2",
            "give one value for each column",
        ),
        (
            r#"resource { kind: "meno" }"#,
            r#""meno""#,
            r#""meno" is not one of "memo", "note""#,
            "did you mean `memo`?",
        ),
        (
            "resource { creator: subject }",
            "creator",
            "`creator` is not an attribute of any type",
            "declare it with `{ creator: .. }`",
        ),
        (
            "action in role:x",
            "action",
            "`action` cannot stand in an `in` or `about` fact",
            "its parents are declared: `action child in parent;`",
        ),
    ] {
        refused(&format!("effect read {{ assert {fact}; }}"), underlined, message, hint);
    }
    refused(
        "effect override { }",
        "override",
        "`override` has no effect of its own",
        "an overridden action has its usual effect; name that action",
    );
    refused(
        &format!("effect read {{ {} }}", "assert staff(subject);".repeat(1001)),
        "read",
        "an effect makes at most 1000 changes",
        "put the entities in a group, and move that",
    );
}
