use std::time::Duration;

use sayso::durable::Write;
use sayso::internal::{Subscription, Topic};
use serde_json::Value;

use super::{Site, steps};

#[test]
fn each_subscriber_is_told_once_of_what_they_asked_for() {
    let (site, durable) = Site::serving(
        "principal user; type doc; action read, erase, report; relation barred(user); review doc:2;
         permit anyone to read on doc:1 after erase on resource by system from 1d within 1d after report on resource within 1d;
         permit anyone to read on doc:2; forbid anyone to read on doc:2; permit anyone to override on doc:3;
         at_least user:a to read on doc:4; permit user:a to read on doc:4 when not barred(subject);",
    );
    let every = [Topic::SystemDuty, Topic::Violation, Topic::Review, Topic::Zombie];
    for subscription in [
        Subscription::new("all", "", every),
        Subscription::new("some", "", [Topic::Violation]),
        Subscription::new("gone", "", every),
    ] {
        durable.write(Write::subscribe(subscription)).wait().unwrap();
    }
    durable.write(Write::unsubscribe("gone")).wait().unwrap();
    steps(&durable, "act user:a to read on doc:2 => pending; act user:a to read on doc:2 => pending;
        act user:a to read on doc:3 override \"urgent\" => permit; act user:a to read on doc:1 => permit; wait 3d;
        assert barred(user:a);");
    let (mut ledger, mut cursor) = (site.ledger(), Default::default());
    while !ledger
        .follow(&mut cursor, 100)
        .unwrap()
        .last()
        .is_some_and(|entry| entry.payload.contains("zombies"))
    {
        assert!(ledger.wait(&cursor, Duration::from_secs(60)).unwrap());
    }

    let mut claimed = ledger.claim(i64::MAX / 2, Duration::from_secs(1), |_| 100).unwrap();
    claimed.sort_by_key(|each| each.id);
    let told = claimed.iter().map(|each| {
        let body: Value = serde_json::from_str(&each.message.body).unwrap();
        let what = ["kind", "action", "entity"]
            .iter()
            .find_map(|name| body["data"][name].as_str())
            .unwrap();
        format!("{} {} {} {what}", each.message.destination, body["id"], body["topic"])
            .replace('"', "")
    });
    let expected = [
        "all 6-1 review conflict",
        "all 8-1 review override",
        "all 10-1 violation report",
        "some 10-1 violation report",
        "all 10-2 system_duty erase",
        "all 12-1 zombie doc:4",
    ];
    assert_eq!(told.collect::<Vec<_>>(), expected);
}
