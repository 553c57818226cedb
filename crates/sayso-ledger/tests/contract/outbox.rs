use std::thread;
use std::time::Duration;

use sayso_ledger::{Backlog, Cursor, Ledger, Message};

use crate::support::*;

on_both!(
    a_message_returns_until_it_is_delivered,
    messages_share_the_fate_of_their_commit,
    each_destination_gets_what_it_has_room_for,
    racing_claims_never_overlap,
);

const LEASE: Duration = Duration::from_micros(100);

fn message(destination: &str) -> Message {
    Message { destination: destination.into(), position: 1, body: "{}".into() }
}

fn queued(place: &Place, counts: &[(&str, usize)]) -> Ledger {
    let messages: Vec<_> =
        counts.iter().flat_map(|&(to, count)| vec![message(to); count]).collect();
    let mut ledger = place.open();
    ledger.write().unwrap().commit(&mut Cursor::default(), vec![draft(1)], &messages).unwrap();
    ledger
}

fn a_message_returns_until_it_is_delivered(place: &Place) {
    let mut ledger = queued(place, &[("a", 1)]);
    let first = ledger.claim(0, LEASE, |_| 9).unwrap().remove(0);
    assert_eq!((first.attempts, &first.message), (1, &message("a")));
    assert_eq!(ledger.claim(99, LEASE, |_| 9).unwrap(), []);
    assert_eq!(ledger.claim(100, LEASE, |_| 9).unwrap()[0].attempts, 2);

    ledger.retry(first.id, 1000, "refused\0").unwrap();
    assert_eq!(ledger.claim(999, LEASE, |_| 9).unwrap(), []);
    let (destination, error) = ("a".into(), Some("refused".into()));
    let waiting = Backlog { destination, messages: 1, oldest_position: 1, attempts: 2, error };
    assert_eq!(ledger.backlog().unwrap(), [waiting]);
    assert_eq!(ledger.claim(1000, LEASE, |_| 9).unwrap()[0].id, first.id);
    ledger.delivered(&[first.id]).unwrap();
    assert_eq!(ledger.backlog().unwrap(), []);
}

fn messages_share_the_fate_of_their_commit(place: &Place) {
    let (mut ledger, mut cursor) = place.filled(&[1]);
    ledger.write().unwrap().commit(&mut cursor, vec![draft(1)], &[message("a")]).unwrap_err();
    assert_eq!(ledger.backlog().unwrap(), []);
}

fn each_destination_gets_what_it_has_room_for(place: &Place) {
    let mut ledger = queued(place, &[("busy", 50), ("live", 3), ("rare", 1)]);
    let mut claim = |room| {
        let claimed = ledger.claim(0, LEASE, |name| if name == "busy" { room } else { 2 }).unwrap();
        claimed.into_iter().map(|each| each.message.destination).collect::<Vec<_>>().join(" ")
    };
    assert_eq!([0, 1, 0].map(&mut claim), ["live live rare", "busy live", ""]);
    ledger.drop_destination("busy").unwrap();
    assert_eq!(ledger.claim(100, LEASE, |_| usize::MAX).unwrap().len(), 4);
}

fn racing_claims_never_overlap(place: &Place) {
    queued(place, &[("a", 40), ("b", 40)]);
    let drain = || {
        let mut ledger = place.open();
        (0..30).flat_map(|_| ledger.claim(0, LEASE, |_| 2).unwrap()).collect::<Vec<_>>()
    };
    let all = thread::scope(|s| [(); 3].map(|()| s.spawn(drain)).map(|each| each.join().unwrap()));
    let mut ids: Vec<_> = all.concat().iter().map(|claimed| claimed.id).collect();
    ids.sort();
    assert_eq!(ids, Vec::from_iter(1..=80));
}
