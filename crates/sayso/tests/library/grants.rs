//! Live grants and overrides, through the library and JSON.

use sayso::audit::Audit;
use sayso::lineage::Proposal;
use sayso::{Policy, Reason, Sayso, Source, authzen};
use serde_json::{Value, json};

use crate::{Random, entity, load, reason, request};

const READ: &str = "user:ben to read on doc:1";
const PAY: &str = "user:ben to pay on user:own";

/// Ben may read once for each payment.
fn pay_per_read() -> Sayso {
    let sayso = load(
        "principal user; type doc; action read, pay;
         relation reader(user); relation barred(user);
         permit anyone to create, pay;
         permit user:ana to override;
         effect read { assert reader(subject); }
         never \"a barred reader\" when reader(U) and barred(U);",
    );
    sayso.create(&entity("doc:1"), &entity("user:own")).unwrap();
    let formula = "once (user:ben, pay, user:own) -> may(user:ben, read, doc:1)";
    sayso.tell(&entity("user:own"), &entity("user:ben"), formula).unwrap();
    sayso
}

fn act(sayso: &Sayso, text: &str) -> Reason {
    sayso.act(&request(text)).unwrap().reason()
}

#[test]
fn an_action_in_two_steps_spends_at_its_start_and_counts_at_its_end() {
    let sayso = pay_per_read();
    let payment = sayso.begin(&request(PAY)).unwrap().position().unwrap();
    assert_eq!(reason(&sayso, READ), Reason::NoPermit);
    sayso.complete(payment).unwrap();
    assert_eq!(sayso.begin(&request(READ)).unwrap().reason(), Reason::Grant);
    assert_eq!(reason(&sayso, READ), Reason::NoPermit);
}

#[test]
fn an_action_that_a_never_refuses_spends_nothing_and_is_no_override() {
    let sayso = pay_per_read();
    act(&sayso, PAY);
    sayso.replay("bar", "assert barred(user:ben); assert barred(user:ana);").unwrap();
    assert_eq!(act(&sayso, READ), Reason::Constraint);
    let forced = sayso.act_overriding(&request("user:ana to read on doc:1"), "urgent").unwrap();
    assert_eq!((forced.reason(), sayso.overrides().unwrap()), (Reason::Constraint, Vec::new()));
    sayso.replay("lift", "retract barred(user:ben);").unwrap();
    assert_eq!([act(&sayso, READ), act(&sayso, READ)], [Reason::Grant, Reason::NoPermit]);
}

#[test]
fn a_dry_run_leaves_no_owner_tell_deed_or_override() {
    let sayso = pay_per_read();
    act(&sayso, PAY);
    let steps = "create doc:2 by user:cy;
                 tell @cy user:own to user:cy { may(user:cy, read, doc:1) };
                 act user:ben to read on doc:1 => permit;
                 act user:ben to pay on user:own; act user:ben to pay on user:own;
                 act user:ana to read on doc:1 override \"urgent\" => permit;";
    let impact = sayso.dry_run(&Proposal::new().steps(Source::new("steps", steps))).unwrap();
    assert_eq!(impact.refusal, None);
    assert_eq!(sayso.owner(&entity("doc:2")).unwrap(), None);
    assert_eq!(sayso.overrides().unwrap(), []);
    assert_eq!(reason(&sayso, "user:cy to read on doc:1"), Reason::NoPermit);
    assert!(sayso.replay("revoke", "revoke @cy;").is_err());
    assert!(sayso.approve(&request("user:ana to read on doc:1")).is_err());
    assert_eq!([act(&sayso, READ), act(&sayso, READ)], [Reason::Grant, Reason::NoPermit]);
    sayso.create(&entity("doc:2"), &entity("user:dan")).unwrap();
}

#[test]
fn only_a_tell_is_revoked_and_only_an_override_accepted() {
    let sayso = pay_per_read();
    let urgent = request("user:ana to read on doc:1");
    assert!(sayso.act_overriding(&urgent, " ").is_err());
    let position = sayso.act_overriding(&urgent, "urgent").unwrap().position().unwrap();
    assert!(sayso.revoke(position).is_err() && sayso.accept(position - 1).is_err());
    sayso.accept(position).unwrap();
    assert!(sayso.overrides().unwrap()[0].is_accepted);
    assert!(sayso.approve(&urgent).is_err());
}

#[test]
fn json_names_a_grant_and_spends_nothing() {
    let sayso = pay_per_read();
    act(&sayso, PAY);
    let asked = json!({"subject": {"type": "user", "id": "ben"}, "action": {"name": "read"},
                       "resource": {"type": "doc", "id": "1"}});
    let answer = authzen::evaluate(&sayso, &asked.to_string()).unwrap().to_string();
    let answer: Value = serde_json::from_str(&answer).unwrap();
    assert_eq!(answer["context"]["reason"], "grant");
    assert_eq!(act(&sayso, READ), Reason::Grant);
}

#[test]
fn json_overrides_only_on_the_record() {
    let sayso = pay_per_read();
    let ask = |context: Value| {
        let asked = json!({"subject": {"type": "user", "id": "ana"}, "action": {"name": "read"},
                           "resource": {"type": "doc", "id": "1"}, "context": context});
        authzen::evaluate(&sayso, &asked.to_string()).map(|answer| json!(answer))
    };
    assert!(ask(json!({"override": "urgent"})).is_err());
    let answer = ask(json!({"override": "urgent", "record": true, "explain": true})).unwrap();
    assert_eq!(answer["context"]["reason"], "override");
    assert_eq!(sayso.overrides().unwrap()[0].reason, "urgent");
}

/// A step by someone who oversteps nothing. `USER` and `DOC` stand for one of each, and `#` for a new id.
const HONEST_STEPS: [&str; 18] = [
    "tell @t user:own to USER { may(USER, read, DOC, care) };",
    "tell @t user:own to USER { willing(USER) -> may(USER, read, DOC) };",
    "tell @t user:own to USER { user:new in role:staff -> may(USER, read, DOC) };",
    "tell @t user:own to USER { did (USER, pay, user:own) -> may(USER, read, DOC, marketing) };",
    "tell @t user:own to USER { once (USER, pay, user:own) -> may(USER, read, doc:paid) };",
    "revoke @t;",
    "assert user:new in role:staff;",
    "retract user:new in role:staff;",
    "assert listed(USER);",
    "assert opted_out(USER) for marketing;",
    "assert doc:1 in doc:2;",
    "retract doc:1 in doc:2;",
    "act USER to pay on user:own;",
    "act USER to read on DOC;",
    "act USER to read on DOC for care;",
    "act USER to read on doc:paid;",
    "derive report:# by USER using merge from doc:paid;",
    "wait 1d;",
];

#[test]
fn a_copy_agrees_with_its_source_and_what_is_granted_live_passes_the_audit() {
    const POLICY: &str = "
        principal user; type doc, report, role; action read, pay; purpose care, marketing;
        relation listed(user); relation opted_out(user); relation willing(user);
        willing(U) if listed(U) and not opted_out(U);
        permit anyone to create, pay;
        permit user:cy to read on every doc for marketing;
        function merge discloses {}";
    const START: &str = "
        create doc:1 by user:own; create doc:2 by user:own; create doc:paid by user:own;
        derive report:copy by user:own using merge from doc:1;
        tell @t user:own to user:ben { may(user:ben, pay, doc:1) };";
    let (policy, mut random) =
        (Policy::parse("policy.sayso", POLICY).unwrap(), Random(0x5a75_0003));
    let mut granted = 0;
    for _ in 0..40 {
        let (sayso, mut history) = (load(POLICY), String::from(START));
        sayso.replay("start", START).unwrap();
        for id in 0..50 {
            let step = HONEST_STEPS[random.below(HONEST_STEPS.len())]
                .replace("USER", ["user:ben", "user:cy"][random.below(2)])
                .replace("DOC", ["doc:1", "doc:2"][random.below(2)])
                .replace('#', &id.to_string());
            match sayso.replay("step", &step) {
                Ok(_) => history += &format!("\n{step}"),
                Err(error) => assert!(step.starts_with("derive"), "{error}"),
            }
            for (who, purpose) in [("ben", ""), ("ben", "for care"), ("cy", "")] {
                let of = |what| reason(&sayso, &format!("user:{who} to read on {what} {purpose}"));
                assert_eq!(of("report:copy"), of("doc:1"), "{who} {purpose} after {history}");
                granted += usize::from(of("doc:1") == Reason::Grant);
            }
        }
        let report = Audit::new(&policy).history(Source::new("history", &history)).run().unwrap();
        assert!(report.is_clean(), "{:?} after {history}", report.findings);
    }
    assert!(granted > 500, "{granted}");
}
