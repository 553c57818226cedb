use sayso_ledger::{Cursor, ErrorKind, Ledger};

use crate::support::*;

on_both!(
    a_snapshot_resumes_a_follower,
    the_newest_two_are_kept,
    unsound_snapshots_are_passed_over,
    forged_snapshots_push_out_no_sound_one,
);

/// Appends an entry and saves a snapshot that holds its position, `count` times.
fn save(ledger: &mut Ledger, cursor: &mut Cursor, count: usize) {
    for _ in 0..count {
        append(ledger, cursor, 1);
        ledger.save_snapshot(cursor, &[cursor.size() as u8]).unwrap();
    }
}

fn latest(ledger: &mut Ledger) -> (Option<Vec<u8>>, String) {
    let found = ledger.latest_snapshot().unwrap();
    (found.latest.map(|(_, bytes)| bytes), found.passed_over.join("; "))
}

fn a_snapshot_resumes_a_follower(place: &Place) {
    let (mut ledger, mut cursor) = place.filled(&[5]);
    assert_eq!(latest(&mut ledger), (None, String::new()));
    let state: Vec<u8> = Vec::from_iter(0..251).repeat(40_000);
    ledger.save_snapshot(&cursor, &state).unwrap();
    let later = append(&mut ledger, &mut cursor, 2);

    let (mut resumed, bytes) = place.open().latest_snapshot().unwrap().latest.unwrap();
    assert!(bytes == state);
    assert_eq!((ledger.follow(&mut resumed, 9).unwrap(), resumed), (later, cursor));
    let (_, foreign) = place.sibling().filled(&[5]);
    assert_fails(ledger.save_snapshot(&foreign, b""), ErrorKind::Invalid, "not of this ledger");
}

fn the_newest_two_are_kept(place: &Place) {
    let (mut ledger, mut cursor) = place.filled(&[]);
    save(&mut ledger, &mut cursor, 4);
    for expected in [Some(vec![4]), Some(vec![3]), None] {
        assert_eq!(latest(&mut ledger), (expected, String::new()));
        place.sql(
            "DELETE FROM sayso_snapshots WHERE size = (SELECT max(size) FROM sayso_snapshots)",
        );
    }
}

fn unsound_snapshots_are_passed_over(place: &Place) {
    use sha2::{Digest, Sha256};
    let (forged, digest) = (place.literal(&[9]), place.literal(&Sha256::digest([9])));
    let newest = "snapshot IN (SELECT id FROM sayso_snapshots WHERE size = 2)";
    let change = format!("UPDATE sayso_snapshot_chunks SET bytes = {forged} WHERE {newest}");
    let forge = format!("{change}; UPDATE sayso_snapshots SET digest = {digest} WHERE size = 2");
    let lose = format!("DELETE FROM sayso_snapshot_chunks WHERE {newest}");
    let undo = "DELETE FROM sayso_checkpoints WHERE size = 2".to_owned();
    for (sql, fault) in [
        (change, "damaged"),
        (lose, "damaged"),
        (forge, "not signed"),
        (undo, "of another history"),
    ] {
        let place = place.sibling();
        let (mut ledger, mut cursor) = place.filled(&[]);
        save(&mut ledger, &mut cursor, 2);
        place.sql(&sql);
        let (bytes, report) = latest(&mut ledger);
        assert_eq!(bytes, Some(vec![1]));
        assert!(report.starts_with(&format!("the snapshot at entry 2 is {fault}")), "{report}");
    }
}

fn forged_snapshots_push_out_no_sound_one(place: &Place) {
    let (mut ledger, mut cursor) = place.filled(&[]);
    save(&mut ledger, &mut cursor, 2);
    place.sql("UPDATE sayso_snapshots SET size = size + 100");
    save(&mut ledger, &mut cursor, 1);
    assert_eq!(latest(&mut ledger), (Some(vec![3]), String::new()));
}
