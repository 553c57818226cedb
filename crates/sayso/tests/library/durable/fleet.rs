//! Several engines on one ledger.

use sayso::durable::{Options, Write};
use sayso::{Changes, ErrorKind, Fact, Reason};

use super::{Site, publish, steps};
use crate::{entity, reason, request};

#[test]
fn a_withdrawal_on_one_is_honoured_by_the_other_at_its_position() {
    let (site, first) = Site::serving(
        "principal user; type doc; action read; doc:1 about user:fay; default permit anyone to read;",
    );
    let (second, mut version) = (site.open(), 0);
    for (text, expected) in [("stance closed;", Reason::Forbidden), ("", Reason::Policy)].repeat(5)
    {
        version = first
            .write(Write::submit(entity("user:fay"), text, version))
            .wait()
            .unwrap()
            .position();
        second.reach(version).wait().unwrap();
        assert_eq!(reason(second.sayso(), "user:a to read on doc:1"), expected);
    }
    assert_eq!(second.reach(version + 1).wait().unwrap_err().kind(), ErrorKind::Invalid);
}

#[test]
fn races_spend_no_deed_twice_and_break_no_never() {
    let (site, first) = Site::serving(
        "principal user; type doc; action read, pay; relation chair(user);
         permit anyone to create, pay; never \"one chair\" when chair(A) and chair(B) and A != B;",
    );
    steps(&first, "create doc:1 by user:owner; tell user:owner to user:a { once (user:a, pay, doc:1) -> may(user:a, read, doc:1) };
        act user:a to pay on doc:1; act user:a to pay on doc:1;");
    let fleet = [first, site.open(), site.open()];
    let race = |write: &dyn Fn(usize) -> Write| {
        let pending: Vec<_> =
            (0..30).map(|number| fleet[number % 3].write(write(number))).collect();
        pending.into_iter().filter_map(|pending| pending.wait().ok()).collect::<Vec<_>>()
    };
    let reads = race(&|_| Write::act(request("user:a to read on doc:1")));
    assert_eq!(
        (
            reads.len(),
            reads.iter().filter(|receipt| receipt.decision().unwrap().is_permit()).count()
        ),
        (30, 2)
    );
    let chair =
        |number| Changes::new().assert(Fact::row("chair", [entity(&format!("user:{number}"))]));
    assert_eq!(race(&|number| Write::facts(chair(number))).len(), 1);
    assert_eq!(
        race(&|number| Write::set("keys", "first", Some(number.into())).if_unset()).len(),
        1
    );
}

#[test]
fn a_deadline_fires_with_no_traffic_and_is_recorded_once() {
    let site = Site::new();
    let fleet = [(); 2].map(|()| site.open_with(Options::new()));
    publish(&fleet[0], "principal user; type doc; action read, erase; permit anyone to read after erase on resource within 1s;").unwrap();
    steps(&fleet[0], "act user:a to read on doc:1 => permit;");
    let (mut ledger, mut cursor) = (site.ledger(), Default::default());
    ledger.follow(&mut cursor, 2).unwrap();
    assert!(
        ledger.wait(&cursor, std::time::Duration::from_secs(60)).unwrap() || cursor.size() == 3
    );
    for durable in &fleet {
        assert_eq!(durable.sayso().violated().unwrap().len(), 1);
        durable.close().unwrap();
    }
    assert_eq!(ledger.entries(2, 10).unwrap().len(), 1);
}

#[test]
fn deadlines_that_passed_in_downtime_are_taken_each_at_its_own_time() {
    let (site, durable) = Site::serving(
        "principal user; type doc; action read, erase; permit anyone to read after erase on resource within 1h times 1200;",
    );
    steps(&durable, "act user:a to read on doc:1 => permit;");
    drop(durable);
    for _ in 0..2 {
        let durable = site.open_at("2027-01-01");
        let missed = durable.sayso().violated().unwrap();
        assert_eq!((missed.len(), missed[23].duty.deadline), (1200, "2026-01-02".parse().unwrap()));
        assert_eq!(durable.status().position, 5);
    }
}
