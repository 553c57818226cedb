//! Fulfilling a duty and passing a deadline, beside many open duties that neither touches.

use sayso::{Entity, Policy, Request, Sayso, Time};

use crate::{Outcome, measure};

const POLICY: &str = "principal user; type role, record, notice; action copy, borrow, erase, give_back;
    user:clerk in role:staff;
    permit anyone to erase on every record + notice:receipt;
    permit anyone to copy on every record after erase on notice:receipt + resource by any role:staff within 1y;
    permit anyone to borrow on every record after give_back on resource within 1s;";
const CALLS: usize = 500;

fn request(action: &str, record: usize) -> Request {
    Request::new(Entity::new("user", "clerk"), action, Entity::new("record", &record.to_string()))
}

/// The time to fulfil one duty, and to open one and let it be violated.
fn beside(open: usize) -> Result<[f64; 2], sayso::Error> {
    let sayso = Sayso::frozen_at(&Policy::parse("bench", POLICY)?, "2026-01-01".parse::<Time>()?)?;
    (0..open).try_for_each(|record| sayso.act(&request("copy", record)).map(drop))?;
    let permits =
        |request: Request| assert!(sayso.act(&request).is_ok_and(|decision| decision.is_permit()));
    let fulfilling = measure::each(CALLS, |call| {
        permits(
            request("erase", call * 7_919 % open).together_with(Entity::new("notice", "receipt")),
        )
    });
    let missing = measure::each(CALLS, |call| {
        permits(request("borrow", call * 7_919 % open));
        assert!(sayso.replay("clock", "wait 1s; expect violated(_, _, _, now);").is_ok());
    });
    assert_eq!(sayso.violated()?.len(), CALLS * measure::ROUNDS);
    assert_eq!(sayso.due()?.len(), open - CALLS * measure::ROUNDS);
    Ok([fulfilling, missing])
}

pub fn open() -> Outcome {
    let (few, many) = (beside(10_000)?, beside(1_000_000)?);
    measure::report(
        "Fulfilling one of 1,000,000 open duties, against one of 10,000",
        few[0],
        many[0],
    );
    measure::report(
        "Opening a duty and moving the clock past it beside 1,000,000, against 10,000",
        few[1],
        many[1],
    );
    Ok(())
}
