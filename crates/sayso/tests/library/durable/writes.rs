use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use sayso::durable::Write;
use sayso::lineage::Proposal;
use sayso::{Changes, ErrorKind, Fact, Reason};

use super::{Site, publication, steps};
use crate::{entity, reason, request};

const CLINIC: &str = "principal user; type role, chart; action read; context { ward: string };
    chart:1 about user:fay; chart:2 in role:secret; review role:secret;
    default permit anyone to read on chart:1;
    permit anyone to read on chart:2; forbid anyone to read on chart:2;
    permit anyone to override on chart:3; permit anyone to create;";

#[test]
fn a_ledger_with_no_policy_denies_everything() {
    assert_eq!(
        reason(Site::new().open().sayso(), "user:a to read on doc:1").outcome(),
        sayso::Outcome::Deny
    );
}

#[test]
fn a_stale_form_cannot_undo_a_withdrawal() {
    let (site, durable) = Site::serving(CLINIC);
    let fay = entity("user:fay");
    let [first, second] = ["stance closed;", "stance open to anyone;"]
        .map(|text| durable.write(Write::submit(fay.clone(), text, 0)));
    let version = first.wait().unwrap().position();
    assert_eq!(second.wait().unwrap_err().kind(), ErrorKind::Conflict);
    durable.snapshot().wait().unwrap();

    let durable = site.open();
    let said = durable.statements(&fay).unwrap();
    assert_eq!((said.version, &*said.text), (version, "stance closed;"));
    assert_eq!(
        durable.write(Write::submit(fay.clone(), "", 0)).wait().unwrap_err().kind(),
        ErrorKind::Conflict
    );
    durable.write(Write::submit(fay, "", version)).wait().unwrap();
    assert_eq!(reason(durable.sayso(), "user:a to read on chart:1"), Reason::Policy);
}

#[test]
fn a_repeat_gets_the_first_answer_and_adds_nothing() {
    let (site, durable) = Site::serving(CLINIC);
    let act = |actor, body: &str| {
        Write::act(request("user:a to read on chart:1")).by(actor).idempotent("k", body.as_bytes())
    };
    let [first, twin] =
        [(); 2].map(|()| durable.write(act("app", "one"))).map(|pending| pending.wait().unwrap());
    assert_eq!(
        (first.is_repeat(), twin.is_repeat(), twin.decision()),
        (false, true, first.decision())
    );
    steps(&durable, "submit user:fay { stance closed; };");

    let durable = site.open();
    let again = durable.write(act("app", "one")).wait().unwrap();
    assert_eq!((again.position(), again.decision()), (first.position(), first.decision()));
    assert_eq!(durable.write(act("app", "two")).wait().unwrap_err().kind(), ErrorKind::Conflict);
    assert_eq!(durable.status().position, 3);
    assert!(!durable.write(act("other", "one")).wait().unwrap().decision().unwrap().is_permit());
}

#[test]
fn a_refused_write_leaves_its_neighbours_alone() {
    let (_site, durable) = Site::serving(CLINIC);
    let edge = |child, parent| {
        Write::facts(Changes::new().assert(Fact::member(entity(child), entity(parent))))
    };
    let writes = [
        edge("role:a", "role:b"),
        edge("role:b", "role:a"),
        edge("role:b", "role:c").by("a\0"),
        edge("role:b", "role:d"),
    ];
    let positions = writes
        .map(|write| durable.write(write))
        .map(|pending| pending.wait().ok().map(|receipt| receipt.position()));
    assert_eq!(positions, [Some(2), None, None, Some(3)]);
    steps(&durable, "expect role:a in role:d and not role:a in role:c;");
}

#[test]
fn what_the_policy_does_not_declare_is_not_stored() {
    let (site, durable) = Site::serving(CLINIC);
    let asked = request("user:a to read on chart:1")
        .with_context("ward", "north")
        .with_context("ip", "private");
    let receipt = durable
        .write(Write::act(asked.with_property(&entity("user:a"), "email", "private")).explained())
        .wait()
        .unwrap();
    assert_eq!(receipt.explanation().map(|why| why.decision()), receipt.decision());
    let payload = site.ledger().entry(receipt.position()).unwrap().unwrap().payload;
    assert!(payload.contains("north") && !payload.contains("private"), "{payload}");
}

#[test]
fn an_officer_cannot_rule_on_their_own_request() {
    let (site, durable) = Site::serving(CLINIC);
    let (own, urgent) =
        (request("user:olga to read on chart:2"), request("user:olga to read on chart:3"));
    steps(
        &durable,
        "act user:olga to read on chart:2 => pending; act user:olga to read on chart:2 => pending;",
    );
    let overridden =
        durable.write(Write::act(urgent.clone()).overriding("urgent")).wait().unwrap().position();
    for write in [Write::approve(own.clone()), Write::approve(urgent), Write::accept(overridden)] {
        assert_eq!(
            durable.write(write.principal(entity("user:olga"))).wait().unwrap_err().kind(),
            ErrorKind::Denied
        );
    }
    durable.snapshot().wait().unwrap();

    let durable = site.open();
    let reviews = durable.reviews().unwrap();
    assert_eq!(
        reviews.iter().map(|review| (review.position, &review.request)).collect::<Vec<_>>(),
        [(2, &own)]
    );
    durable.write(Write::approve(own.clone()).principal(entity("user:omar"))).wait().unwrap();
    assert!(durable.reviews().unwrap().is_empty() && durable.sayso().check(&own).is_permit());
}

#[test]
fn a_person_writes_only_as_themselves() {
    let (_site, durable) = Site::serving(CLINIC);
    let (fay, gus) = (entity("user:fay"), entity("user:gus"));
    let tell = |sender: &sayso::Entity| {
        Write::tell(sender.clone(), entity("user:a"), "may(user:a, read, chart:9)")
    };
    let told = durable.write(tell(&gus)).wait().unwrap().position();
    let as_fay = |write: Write| durable.write(write.principal(fay.clone()).only_own()).wait();
    let others = [
        Write::submit(gus.clone(), "", 0),
        tell(&gus),
        Write::revoke(told),
        Write::create(entity("chart:9"), fay.clone()),
        Write::facts(Changes::new()),
        Write::set("keys", "mine", Some(1.into())),
        publication(CLINIC).forced(),
    ];
    for write in others {
        assert_eq!(as_fay(write).unwrap_err().kind(), ErrorKind::Denied);
    }
    as_fay(Write::revoke(as_fay(tell(&fay)).unwrap().position())).unwrap();
    let revoked: Vec<_> =
        durable.sayso().tells().unwrap().iter().map(|tell| tell.revoked.is_some()).collect();
    assert_eq!(revoked, [false, true]);
}

#[test]
fn nothing_changes_the_state_but_the_ledger() {
    let (_site, durable) = Site::serving(CLINIC);
    let (sayso, fay) = (durable.sayso(), entity("user:fay"));
    assert!(sayso.submit(&fay, "stance closed;").is_err());
    assert_eq!(
        sayso.dry_run(&Proposal::new().submit(&fay, "stance closed;")).unwrap().losses.len(),
        1
    );
    durable.fork(&durable.policy().unwrap()).unwrap().submit(&fay, "stance closed;").unwrap();
    assert_eq!(reason(sayso, "user:a to read on chart:1"), Reason::Policy);
    durable.close().unwrap();
    assert_eq!(reason(sayso, "user:a to read on chart:1"), Reason::Fault);
    assert_eq!(
        durable.write(Write::complete(1)).wait().unwrap_err().kind(),
        ErrorKind::Unavailable
    );
}

#[test]
fn a_snapshot_that_is_of_no_use_costs_only_a_replay() {
    let (site, durable) = Site::serving(CLINIC);
    steps(&durable, "submit user:fay { stance closed; };");
    let (mut ledger, mut cursor) = (site.ledger(), Default::default());
    ledger.follow(&mut cursor, 10).unwrap();
    ledger.save_snapshot(&cursor, b"sayso 0.0.0").unwrap();
    let durable = site.open();
    assert_eq!(
        durable.snapshots_passed_over(),
        ["the snapshot at position 2: another release took it"]
    );
    assert_eq!(reason(durable.sayso(), "user:a to read on chart:1"), Reason::Forbidden);
}

#[test]
fn an_entry_of_a_newer_release_stops_every_decision() {
    let (site, durable) = Site::serving(CLINIC);
    let (mut ledger, mut cursor) = (site.ledger(), Default::default());
    let time = ledger.follow(&mut cursor, 10).unwrap()[0].time;
    let draft = sayso_ledger::Draft {
        time,
        actor: "later".into(),
        key: None,
        payload: r#"{"format":2,"erased":1}"#.into(),
    };
    ledger.write().unwrap().commit(&mut cursor, vec![draft], &[]).unwrap();
    assert!(durable.reach(2).wait().unwrap_err().to_string().contains("upgrade Sayso"));
    assert_eq!(reason(durable.sayso(), "user:a to read on chart:1"), Reason::Fault);
    assert!(sayso::durable::Durable::open(&site.path(), &site.key, Default::default()).is_err());
}

#[test]
fn a_frozen_clock_does_not_go_back_even_with_nothing_written() {
    let (_site, durable) = Site::serving("action read;");
    let back = sayso::Source::new("steps", "at 2026-03-01; wait 90m; at 2026-03-01;");
    let error = durable.replay("test", &back).unwrap_err();
    assert!(error.to_string().contains("time cannot go back"), "{error}");
}

#[test]
fn writes_past_16_384_that_wait_are_refused_at_once() {
    let (site, durable) = Site::serving(CLINIC);
    let mut ledger = site.ledger();
    let lock = ledger.write().unwrap();
    let mut context = Context::from_waker(Waker::noop());
    let refused = (0..100_000).find_map(|sent| {
        let mut pending = durable.write(Write::facts(Changes::new()));
        let Poll::Ready(Err(error)) = Pin::new(&mut pending).poll(&mut context) else {
            return None;
        };
        error.to_string().contains("too many writes").then(|| (sent, error.kind()))
    });
    drop(lock);
    assert!(matches!(refused, Some((16_384.., ErrorKind::Unavailable))), "{refused:?}");
    let again = || durable.write(Write::act(request("user:a to read on chart:1"))).wait();
    while again().is_err_and(|error| error.to_string().contains("too many writes")) {
        std::thread::yield_now();
    }
    assert!(again().unwrap().decision().unwrap().is_permit());
}
