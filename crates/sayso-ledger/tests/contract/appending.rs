use std::thread;
use std::time::Duration;

use sayso_ledger::{Cursor, Draft, ErrorKind, Ledger, Timeouts, limits};
use sayso_proof::log::{Frontier, check_consistency, check_inclusion};

use crate::support::*;

on_both!(
    entries_come_back_byte_for_byte,
    following_gives_whole_commits,
    bad_drafts_change_nothing,
    keys_are_found_and_never_reused,
    a_stale_cursor_cannot_commit,
    racing_writers_take_turns,
    the_wait_for_the_lock_is_bounded,
    waiting_ends_with_a_commit,
    every_proof_checks,
);

fn entries_come_back_byte_for_byte(place: &Place) {
    let (mut ledger, mut cursor) = place.filled(&[]);
    assert_eq!(ledger.checkpoint().unwrap(), None);
    let odd = Draft {
        time: -5,
        actor: "'); DROP TABLE sayso_entries; -- $1 \\ 🦀\n".into(),
        key: None,
        payload: r#"{"z": 1.50,"a":"\u0000é","z":1e999}"#.into(),
    };
    let longest = Draft { key: Some("é".repeat(limits::MAX_NAME / 2)), ..odd.clone() };
    let drafts = vec![odd.clone(), odd.clone(), longest];
    let written = ledger.write().unwrap().commit(&mut cursor, drafts, &[]).unwrap();
    assert_eq!((&written[0].actor, &written[0].payload), (&odd.actor, &odd.payload));
    assert_ne!(written[0].salt, written[1].salt);
    drop(ledger);

    let (mut reader, mut again) =
        (Ledger::open_read_only(&place.location).unwrap(), Cursor::default());
    assert_eq!(reader.follow(&mut again, usize::MAX).unwrap(), written);
    assert_eq!((&again, again.time()), (&cursor, Some(-5)));
    assert_eq!(Cursor::from_bytes(&cursor.to_bytes()), Some(again));
    assert_eq!(Cursor::from_bytes(&cursor.to_bytes()[..48]), None);
    assert_eq!(reader.entries(1, usize::MAX).unwrap(), written[1..]);
    assert_eq!(reader.entry(2).unwrap().as_ref(), Some(&written[1]));
    for absent in [0, 4, u64::MAX] {
        assert_eq!(reader.entry(absent).unwrap(), None);
    }
    assert_eq!(reader.checkpoint().unwrap().unwrap().root(), &cursor.root());
}

fn following_gives_whole_commits(place: &Place) {
    let (mut ledger, end) = place.filled(&[2, 2, 7, 1, 1]);
    let mut cursor = Cursor::default();
    let lengths = [(); 4].map(|()| ledger.follow(&mut cursor, 5).unwrap().len());
    assert_eq!((lengths, cursor), ([4, 7, 2, 0], end));
}

fn bad_drafts_change_nothing(place: &Place) {
    let (mut ledger, mut cursor) = place.filled(&[1]);
    let payload = |text: &str| Draft { payload: text.into(), ..draft(3) };
    for (bad, words) in [
        (Draft { time: draft(1).time, ..draft(3) }, "dated before"),
        (Draft { time: i64::MAX, ..draft(3) }, "outside the years"),
        (Draft { actor: "a\0".into(), ..draft(3) }, "NUL"),
        (Draft { key: Some("k".repeat(limits::MAX_NAME + 1)), ..draft(3) }, "longer than"),
        (payload("[1]"), "not a JSON object"),
        (payload("{\n}"), "one line"),
        (payload("{}{}"), "not JSON"),
    ] {
        let result = ledger.write().unwrap().commit(&mut cursor, vec![draft(2), bad], &[]);
        assert_fails(result, ErrorKind::Invalid, words);
    }
    // Zeroed memory that is never written to costs nothing.
    let sized = |bytes| Draft { payload: String::from_utf8(vec![0; bytes]).unwrap(), ..draft(2) };
    for (sizes, words) in [
        (&[(256 << 20) + 1][..], "the payload is longer than 256 MiB"),
        (&[256 << 20, 256 << 20, 1], "the commit is larger than 512 MiB"),
    ] {
        let drafts = sizes.iter().copied().map(sized).collect();
        let result = ledger.write().unwrap().commit(&mut cursor, drafts, &[]);
        assert_fails(result, ErrorKind::Invalid, words);
    }
    let early = Draft { time: 0, ..draft(2) };
    let result = ledger.write().unwrap().commit(&mut cursor, vec![early], &[]);
    assert_fails(result, ErrorKind::Invalid, "dated before");
    assert_eq!((append(&mut ledger, &mut cursor, 0), cursor.size()), (vec![], 1));
    assert_sound(&mut ledger, 1);
}

fn keys_are_found_and_never_reused(place: &Place) {
    let (mut ledger, mut cursor) = place.filled(&[3, 2]);
    let mut writing = ledger.write().unwrap();
    let found = writing.find(&["k4", "K1", "k2", "k2", "\0", "\"]"]).unwrap();
    assert_eq!(found.iter().map(|entry| entry.position).collect::<Vec<_>>(), [2, 4]);
    let reused = Draft { key: draft(1).key, ..draft(7) };
    let result = writing.commit(&mut cursor, vec![draft(6), reused], &[]);
    assert_fails(result, ErrorKind::DuplicateKey, "used before");
    append(&mut ledger, &mut cursor, 1);
    assert_sound(&mut ledger, 6);
}

fn a_stale_cursor_cannot_commit(place: &Place) {
    let (mut ledger, _) = place.filled(&[1]);
    let result = ledger.write().unwrap().commit(&mut Cursor::default(), vec![draft(2)], &[]);
    assert_fails(result, ErrorKind::Behind, "grown past entry 0");
    let (_, mut foreign) = place.sibling().filled(&[1]);
    let result = ledger.write().unwrap().commit(&mut foreign, vec![draft(2)], &[]);
    assert_fails(result, ErrorKind::Tampered, "not those read earlier");
}

/// Each writer numbers its entry by what it has read, so a lost race would repeat a number.
fn racing_writers_take_turns(place: &Place) {
    let write = || {
        let (mut ledger, mut cursor) = place.filled(&[]);
        for _ in 0..20 {
            ledger.follow(&mut cursor, 2).unwrap();
            let mut writing = ledger.write().unwrap();
            while !writing.follow(&mut cursor, 2).unwrap().is_empty() {}
            let next = vec![draft(cursor.size() + 1)];
            writing.commit(&mut cursor, next, &[]).unwrap();
            assert_eq!(ledger.verify(None, None).unwrap().finding(), None);
        }
    };
    thread::scope(|scope| drop([(); 4].map(|()| scope.spawn(write))));
    assert_sound(&mut place.open(), 80);
}

fn the_wait_for_the_lock_is_bounded(place: &Place) {
    let (mut holder, mut cursor) = place.filled(&[1]);
    let writing = holder.write().unwrap();
    let timeouts = Timeouts { lock: Duration::from_millis(50), ..Timeouts::default() };
    let mut other = Ledger::open_with(&place.location, &key(), timeouts).unwrap();
    assert_fails(other.write(), ErrorKind::Busy, "another writer");
    assert_sound(&mut other, 1);
    drop(writing);
    append(&mut other, &mut cursor, 1);
}

fn waiting_ends_with_a_commit(place: &Place) {
    let (mut waiter, seen) = place.filled(&[1]);
    assert!(!waiter.wait(&seen, Duration::from_millis(20)).unwrap());
    thread::scope(|scope| {
        scope.spawn(|| append(&mut place.open(), &mut seen.clone(), 1));
        assert!(waiter.wait(&seen, Duration::MAX).unwrap());
    });
}

fn every_proof_checks(place: &Place) {
    let (mut ledger, _) = place.filled(&[1, 6, 2, 10]);
    let entries = ledger.entries(0, 100).unwrap();
    let mut tree = Frontier::default();
    let mut roots = vec![tree.root()];
    for entry in &entries {
        tree.push(entry.leaf_hash());
        roots.push(tree.root());
        let size = tree.size();
        for (old, root) in (0..).zip(&roots) {
            let proof = ledger.consistency_proof(old, size).unwrap();
            check_consistency((old, root), (size, &tree.root()), &proof).unwrap();
        }
        for (index, earlier) in (0..size).zip(&entries) {
            let proof = ledger.inclusion_proof(index + 1, size).unwrap();
            check_inclusion(&earlier.leaf_hash(), index, size, &proof, &tree.root()).unwrap();
        }
    }
    for (position, size) in [(0, 5), (6, 5), (1, 20), (1, u64::MAX)] {
        assert_fails(ledger.inclusion_proof(position, size), ErrorKind::Invalid, "");
    }
    assert_fails(ledger.consistency_proof(5, 4), ErrorKind::Invalid, "cannot extend");
    assert_fails(ledger.consistency_proof(20, 20), ErrorKind::Invalid, "ends at entry 19");
}
