//! Duties as the library shows them.

use sayso::duties::Holder;
use sayso::lineage::Proposal;
use sayso::{Entity, Policy, Reason, Request, Sayso, Source, Time};

const HEAD: &str = "principal user; type doc, role; action read, erase, ask; action shred in erase;
    user:a, user:b in role:staff; permit anyone to erase, ask;";

fn start(statements: &str) -> Sayso {
    Sayso::frozen_at(&Policy::parse("p", &format!("{HEAD}\n{statements}")).unwrap(), day(1))
        .unwrap()
}

fn day(number: u32) -> Time {
    format!("2026-01-{number:02}").parse().unwrap()
}

fn request(action: &str) -> Request {
    format!("user:a to {action} on doc:1").parse().unwrap()
}

fn listed(duties: &str) -> Vec<(String, Time)> {
    let decision = start(&format!("permit anyone to read {duties};")).check(&request("read"));
    decision.duties().iter().map(|duty| (duty.action.clone(), duty.deadline)).collect()
}

#[test]
fn an_answer_leaves_out_what_another_duty_covers() {
    let (erase, shred) =
        (|until| ("erase".to_owned(), day(until)), |until| ("shred".to_owned(), day(until)));
    assert_eq!(
        listed("after erase on resource within 9d after erase on resource within 2d"),
        [erase(3)]
    );
    assert_eq!(
        listed("after erase on resource within 9d after shred on resource within 2d"),
        [shred(3)]
    );
    assert_eq!(
        listed("after shred on resource within 9d after erase on resource within 2d"),
        [shred(10), erase(3)]
    );
    assert_eq!(
        listed(
            "after erase on resource within 5d times 3 after erase on resource within 6d times 2"
        ),
        [erase(6), erase(7)]
    );
    assert_eq!(
        listed("before erase on resource within 9d before erase on resource within 2d"),
        [erase(10)]
    );
}

#[test]
fn a_covered_duty_before_is_dropped_altogether() {
    let sayso = start(
        "permit anyone to read before ask on resource within 9d before ask on resource within 2d;",
    );
    assert_eq!(sayso.act(&request("read")).unwrap().reason(), Reason::Duties);
    sayso.replay("h", "wait 5d; act user:a to ask on doc:1;").unwrap();
    assert!(sayso.act(&request("read")).unwrap().is_permit());
}

#[test]
fn windows_count_from_completion() {
    let sayso = start("permit anyone to read after erase on resource within 2d;");
    let position = sayso.begin(&request("read")).unwrap().position().unwrap();
    sayso.replay("h", "wait 10d;").unwrap();
    assert_eq!(
        (sayso.due().unwrap(), sayso.unfinished().unwrap()),
        (vec![], vec![(position, request("read"))])
    );
    sayso.complete(position).unwrap();
    assert_eq!(sayso.due().unwrap()[0].duty.deadline, day(13));
    assert!(sayso.complete(position).unwrap_err().to_string().contains("awaits completion"));

    let erasing = sayso.begin(&request("erase")).unwrap().position().unwrap();
    assert_eq!(sayso.due().unwrap().len(), 1);
    sayso.complete(erasing).unwrap();
    assert_eq!(sayso.due().unwrap(), []);
}

#[test]
fn a_violation_says_who_missed_what_and_why_it_was_owed() {
    let sayso =
        start("@lend permit anyone to read after erase on resource by all role:staff within 2d;");
    sayso
        .replay("h", "act user:a to read on doc:1; act user:a to erase on doc:1; wait 3d;")
        .unwrap();
    let [missed] = &sayso.violated().unwrap()[..] else { panic!("one violation") };
    assert_eq!(
        (&missed.duty.holder, missed.duty.deadline),
        (&Holder::One(Entity::new("user", "b")), day(3))
    );
    assert_eq!(
        (missed.label.as_deref(), &*missed.place, &*missed.request),
        (Some("lend"), "p:3", "user:a to read on doc:1")
    );
}

#[test]
fn a_dry_run_that_moves_the_clock_leaves_duties_as_they_were() {
    let sayso = start(
        "permit anyone to read after erase on resource within 2d; forbid anyone to read when violated(subject, _, _, _);",
    );
    sayso.replay("h", "assert doc:1 about user:b; act user:a to read on doc:1;").unwrap();
    let due = sayso.due().unwrap();
    let impact = sayso.dry_run(&Proposal::new().steps(Source::new("h", "wait 3d;"))).unwrap();
    assert_eq!(impact.losses[0].subjects, ["user:a"]);
    assert_eq!((sayso.due().unwrap(), sayso.violated().unwrap()), (due, vec![]));
}

#[test]
fn a_json_answer_has_custom_obligations() {
    let sayso = start("permit anyone to read after erase on resource by any role:staff within 2d;");
    let json = r#"{"subject":{"type":"user","id":"a"},"action":{"name":"read"},"resource":{"type":"doc","id":"1"}}"#;
    let answer = serde_json::to_value(sayso::authzen::evaluate(&sayso, json).unwrap()).unwrap();
    let properties = serde_json::json!({
        "before": false, "holder": "any role:staff", "action": "erase", "objects": ["doc:1"],
        "opens": "2026-01-01T00:00:00Z", "deadline": "2026-01-03T00:00:00Z",
        "within": "2d", "times": 1, "conditional": false,
    });
    assert_eq!(
        answer["context"]["obligations"],
        serde_json::json!([{ "id": "o1", "type": "custom", "properties": properties }])
    );
}
