//! What lint says must be what the engine does.

use std::path::Path;

use sayso::lint::Witness;
use sayso::{Policy, Reason, Sayso, Time};

use crate::{load, reason};

const VOCABULARY: &str = r#"principal user { age: number };
type role, kind, data;
type doc { sealed: bool, owner: user, title: string in data:identity };
dimension shift;
context { n: number, consent: one_of("yes", "no"), who: user };
action read, write; action amend in write;
purpose care, ads; purpose surgery in care;
relation vetted(user);
user:ana, role:nurse in role:staff; user:bob in role:admin, role:nurse; user:cy in role:admin;
doc:1, doc:2 in kind:a; doc:2, doc:3 in kind:b; shift:night, shift:day in shift:any;
doc:1 about user:ana; doc:2 { sealed: false, owner: user:bob }; user:bob { age: 40 };
vetted(user:cy);"#;

/// The choices for each part of a statement.
const PARTS: [&[&str]; 7] = [
    &["anyone", "every user", "role:staff", "role:admin", "user:ana, user:cy", "vetted"],
    &["to anything", "to write", "to amend", "to read, amend"],
    &[
        "",
        "on every doc",
        "on kind:a",
        "on kind:b",
        "on doc:1, doc:2",
        "on data:identity",
        "on kind:a + doc:3",
    ],
    &["", "", "", "", "fields(title)", "fields(owner, title)"],
    &["", "", "for care", "for surgery, ads"],
    &["", "", "", "with shift:any", "with shift:night"],
    &[
        "",
        "when context.n > 1 and context.n < 2",
        r#"when context.consent != "yes" or context.n == 7"#,
        "when context has n and context.n > subject.age",
        "when resource has sealed and resource.sealed",
        "when resource.owner == subject",
        "when resource.owner.age < 18",
        "when resource about subject",
        "when not vetted(subject) and subject in role:nurse",
        "when vetted(subject)",
        "when context.who != subject and action != action:amend",
        "when now > 2030-01-01 and purpose in purpose:care",
        "when context.shift == shift:day",
    ],
];

fn reason_for(statements: &str, witness: &Witness) -> Reason {
    let given: String = witness.given.iter().map(|fact| format!("{fact};")).collect();
    let policy = Policy::parse("policy", &format!("{VOCABULARY} {given} {statements}")).unwrap();
    let at = witness.at.as_ref().map_or(Time::TEST_START, |at| at.parse().unwrap());
    reason(&Sayso::frozen_at(&policy, at).unwrap(), &witness.request)
}

#[test]
fn the_engine_finds_that_a_witness_matches_both_statements() {
    let mut state = 1u64;
    let mut statement = || {
        let parts = PARTS.map(|choices| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            choices[(state >> 33) as usize % choices.len()]
        });
        parts.join(" ")
    };
    let mut witnesses = 0;
    for _ in 0..1_500 {
        let (permit, forbid) =
            (format!("permit {};", statement()), format!("forbid {};", statement()));
        let both = format!("{permit} {forbid}");
        let findings = Policy::parse("policy", &format!("{VOCABULARY} {both}")).unwrap().lint();
        for witness in findings.iter().filter_map(|finding| finding.witness.as_ref()) {
            witnesses += 1;
            assert_eq!(reason_for(&forbid, witness), Reason::Forbidden, "{both} {witness}");
            // What a joint forbid adds to the request need not be permitted.
            let mut first = witness.clone();
            if let Some((before, after)) = witness.request.split_once(" + ") {
                first.request = format!("{before} {}", after.split_once(' ').unwrap_or_default().1);
            }
            assert_eq!(reason_for(&permit, &first), Reason::Policy, "{both} {witness}");
        }
    }
    assert!(witnesses > 300, "{witnesses}");
}

#[test]
fn a_function_that_is_said_to_make_zombies_does() {
    for (body, bound) in [
        (
            "forbid anyone to write when resource about subject;",
            "as user:ana { at_least me to amend; }",
        ),
        ("permit role:admin to read;", "at_most role:staff to read, write on kind:a;"),
    ] {
        let text = format!(
            "{VOCABULARY} permit role:staff to read, write on doc:1;
             function f discloses {{ {body} }} {bound}"
        );
        let findings = Policy::parse("policy", &text).unwrap().lint();
        assert_eq!(findings.iter().map(|it| it.code).collect::<Vec<_>>(), ["makes-zombies"]);
        let sayso = load(&text);
        sayso.replay("steps", "derive doc:new by user:ana using f from doc:1;").unwrap();
        assert!(sayso.holds("zombie(doc:new) and not zombie(doc:1)").unwrap(), "{body}");
    }
}

#[test]
fn a_condition_that_is_said_to_sidestep_a_strict_category_does() {
    for (rest, expected, findings) in
        [("on kind:a", Reason::NoPermit, 0), ("when resource in kind:a", Reason::Policy, 1)]
    {
        let text = format!("{VOCABULARY} strict kind:b; permit anyone to read {rest};");
        assert_eq!(reason(&load(&text), "user:ana to read on doc:2"), expected);
        assert_eq!(Policy::parse("policy", &text).unwrap().lint().len(), findings);
    }
}

#[test]
fn no_example_has_a_finding() {
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples");
    let within =
        |folder: &str| examples.join(folder).read_dir().unwrap().map(|entry| entry.unwrap().path());
    let whole = within("").filter(|path| !path.ends_with("models") && !path.ends_with("diff"));
    for path in whole.chain(within("models")).chain(within("diff")) {
        assert_eq!(Policy::load([path]).unwrap().lint(), []);
    }
}
