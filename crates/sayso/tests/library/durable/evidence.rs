//! Bundles hold what one decision rested on, and no more, and cannot be changed unseen.

use sayso::durable::{Durable, Write};
use sayso::ledger::{Bundle, Evidence, SigningKey};
use sayso::{Error, Reason};
use serde_json::{Value, json};

use super::{Site, publish, steps};

const POLICY: &str = r#"principal user; type role, ward, doc; type chart { ward: ward };
    action read, pay, notify; purpose care;
    relation works_on(user, ward); relation certified(user);
    permit anyone to create; permit anyone to pay;
    @treat permit role:doctor to read on every chart for care when works_on(subject, resource.ward);
    permit role:doctor to override on every chart;"#;

const UNRELATED: &str = r#"assert user:stranger in role:doctor; assert chart:9 about user:stranger;
    submit user:stranger { stance closed; }; create doc:strangers by user:stranger;
    tell user:stranger to user:other { may(user:other, read, doc:strangers) };
    act user:other to read on doc:strangers;"#;

/// Takes one step, and gives its position.
fn at(durable: &Durable, step: &str) -> u64 {
    steps(durable, step);
    durable.status().position
}

fn check(site: &Site, json: &Value) -> Result<Evidence, Error> {
    serde_json::to_string_pretty(json).unwrap().parse::<Bundle>()?.verify(site.key.verifier_key())
}

fn bundle(site: &Site, durable: &Durable, position: u64) -> (Value, Evidence) {
    let json = json!(durable.evidence(position).unwrap());
    assert!(!json.to_string().contains("stranger"), "{json}");
    let evidence = check(site, &json).unwrap();
    (json, evidence)
}

#[test]
fn a_permit_rests_on_the_policy_and_the_facts_that_held() {
    let (site, durable) = Site::serving(POLICY);
    steps(&durable, UNRELATED);
    steps(&durable, "assert chart:1 { ward: ward:old }; assert works_on(user:ana, ward:old);");
    let policy = publish(&durable, &format!("{POLICY} action print;")).unwrap().position();
    let role = at(&durable, "assert user:ana in role:doctor;");
    let ward = at(&durable, "assert chart:1 { ward: ward:a };");
    steps(&durable, "assert user:ana in role:cook; assert works_on(user:ana, ward:a);");
    steps(&durable, "retract works_on(user:ana, ward:a); retract chart:1 { ward: ward:b };");
    let works = at(&durable, "assert works_on(user:ana, ward:a);");
    let action = at(&durable, "act user:ana to read on chart:1 for care;");
    steps(&durable, "retract user:ana in role:doctor;");

    let (_, evidence) = bundle(&site, &durable, action);
    assert_eq!(evidence.entries, [policy, role, ward, works, action]);
    assert_eq!((evidence.reason, &*evidence.actor), (Reason::Policy, "test"));
    assert!(evidence.explanation.unwrap().contains("Decided by @treat"));
}

#[test]
fn a_refusal_rests_on_the_last_word_of_the_person() {
    let (site, durable) = Site::serving(POLICY);
    let about = at(&durable, "assert chart:1 about user:fay;");
    steps(&durable, "submit user:fay { forbid anyone to read; };");
    let said = at(&durable, "submit user:fay { forbid user:ben to read; };");
    let action = at(&durable, "act user:ben to read on chart:1 for care;");
    let (_, evidence) = bundle(&site, &durable, action);
    assert_eq!(
        (evidence.reason, evidence.entries),
        (Reason::Forbidden, vec![1, about, said, action])
    );
}

#[test]
fn a_permit_on_shared_data_rests_on_the_word_of_each_person() {
    let (site, durable) = Site::serving(POLICY);
    let mut needed = vec![1];
    for step in [
        "assert chart:1 about user:fay;",
        "assert chart:1 about user:gil;",
        "submit user:fay { permit user:mum to read; };",
        "submit user:gil { stance open to user:mum; };",
        "act user:mum to read on chart:1 for care;",
    ] {
        steps(&durable, &format!("assert user:stranger in role:r{};", needed.len()));
        needed.push(at(&durable, step));
    }
    let (_, evidence) = bundle(&site, &durable, needed[5]);
    assert_eq!(evidence.entries, needed);
    assert!(evidence.explanation.unwrap().contains("the stance of user:gil"));
}

#[test]
fn an_override_comes_with_its_acceptance() {
    let (site, durable) = Site::serving(POLICY);
    let role = at(&durable, "assert user:ana in role:doctor;");
    let action = at(&durable, r#"act user:ana to read on chart:1 for care override "no time";"#);
    steps(&durable, UNRELATED);
    let accepted = durable.write(Write::accept(action)).wait().unwrap().position();
    let (_, evidence) = bundle(&site, &durable, action);
    assert_eq!(evidence.entries, [1, role, action, accepted]);
    assert_eq!(
        (evidence.accepted_at, evidence.overriding),
        (Some(accepted), Some("no time".into()))
    );
}

fn granted() -> (Site, Durable, Vec<u64>) {
    let (site, durable) = Site::serving(POLICY);
    let mut needed = vec![1];
    for step in [
        "create doc:1 by user:ana;",
        "assert certified(user:ben);",
        "tell user:ana to user:ben { certified(user:ben) -> may_say(user:ben, user:cy, once (user:cy, pay, doc:fee) -> may(user:cy, read, doc:1)) };",
        "tell user:ben to user:cy { once (user:cy, pay, doc:fee) -> may(user:cy, read, doc:1) };",
        "act user:cy to pay on doc:fee;",
        "act user:cy to read on doc:1 for care => permit because grant;",
    ] {
        steps(&durable, &format!("assert user:stranger in role:r{};", needed.len()));
        if step.contains("pay on") {
            steps(&durable, UNRELATED);
            steps(
                &durable,
                "retract certified(user:ben); tell user:ana to user:cy { may(user:cy, notify, doc:1) };",
            );
        }
        needed.push(at(&durable, step));
    }
    (site, durable, needed)
}

#[test]
fn a_grant_comes_with_its_proof_down_to_the_owner() {
    let (site, durable, needed) = granted();
    let (json, evidence) = bundle(&site, &durable, *needed.last().unwrap());
    assert_eq!((evidence.reason, evidence.proofs, evidence.entries), (Reason::Grant, 1, needed));
    assert_eq!(json["grounds"]["grants"][0]["chain"].as_array().unwrap().len(), 2);
}

#[test]
fn no_part_of_a_bundle_can_be_changed_or_left_out() {
    let (site, durable, needed) = granted();
    let (sound, _) = bundle(&site, &durable, *needed.last().unwrap());
    let refused = |change: &dyn Fn(&mut Value), cause: &str| {
        let mut json = sound.clone();
        change(&mut json);
        let error = check(&site, &json).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    };
    for (number, position) in needed.iter().enumerate() {
        let covered = format!("entry {position} is not the one");
        refused(&|json| json["entries"][number]["entry"]["actor"] = "eve".into(), &covered);
        refused(
            &|json| _ = json["entries"][number]["inclusion"].as_array_mut().unwrap().pop(),
            &covered,
        );
        let leave_out = |json: &mut Value| {
            json["entries"].as_array_mut().unwrap().remove(number);
            json["grounds"]["entries"].as_object_mut().unwrap().remove(&position.to_string());
        };
        refused(&leave_out, "");
    }
    let edit = |path: &'static str, from: &'static str, to: &'static str| {
        move |json: &mut Value| {
            let part = json.pointer_mut(path).unwrap();
            *part = serde_json::from_str(&part.to_string().replace(from, to)).unwrap();
        }
    };
    refused(&edit("/entries", "doc:1", "doc:2"), "is not the one");
    refused(&edit("/grounds/grants/0/proof", "read", "notify"), "the proof for doc:1");
    refused(&edit("/grounds/grants/0/chain", "user:ben", "user:eve"), "the proof for doc:1");
    refused(&|json| json["grounds"]["grants"][0]["chain"] = json!([]), "the proof for doc:1");
    refused(&|json| json["grounds"]["grants"] = json!([]), "one proof for each");
    refused(&|json| json["action"] = 1.into(), "no action at position 1");
    refused(&|json| json["sayso_bundle"] = 2.into(), "upgrade Sayso");
    let other = SigningKey::generate().unwrap();
    let bundle: Bundle = sound.to_string().parse().unwrap();
    assert!(bundle.verify(other.verifier_key()).unwrap_err().to_string().contains("not signed by"));
}

#[test]
fn only_an_action_has_evidence() {
    let (_site, durable) = Site::serving(POLICY);
    for position in [0, 1, 2, u64::MAX] {
        let error = durable.evidence(position).unwrap_err().to_string();
        assert_eq!(error, format!("the ledger has no action at position {position}"));
    }
}
