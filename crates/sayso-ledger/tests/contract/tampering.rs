use sayso_ledger::FindingKind::*;
use sayso_ledger::{Cursor, ErrorKind, FindingKind, Ledger, SigningKey};
use sayso_proof::log::Frontier;

use crate::support::*;

on_both!(
    the_first_fault_is_named,
    recomputed_hashes_narrow_it_to_a_commit,
    no_read_returns_a_changed_entry,
    rollbacks_and_forks_are_caught,
    another_key_is_caught,
    faults_are_found_past_the_first_page,
);

/// They end at entries 3, 4, 8 and 10.
const COMMITS: &[u64] = &[3, 1, 4, 2];

fn finding(ledger: &mut Ledger, kept: Option<&str>) -> Option<(FindingKind, u64, u64)> {
    let report = ledger.verify(None, kept).unwrap();
    report.finding().map(|found| (found.kind(), found.position(), found.last_position()))
}

fn the_first_fault_is_named(place: &Place) {
    let set = |what: &str| format!("UPDATE sayso_entries SET {what} WHERE position = 6");
    let delete = |table: &str, test: &str| format!("DELETE FROM sayso_{table} WHERE {test};");
    let shift =
        |from, to| format!("UPDATE sayso_entries SET position = {to} WHERE position = {from};");
    let insert = |position| {
        format!(
            "INSERT INTO sayso_entries SELECT {position}, time, actor, NULL, payload, salt
             FROM sayso_entries WHERE position = 10"
        )
    };
    let zeros = |length| place.literal(&vec![0; length]);
    let hashes = |to| format!("UPDATE sayso_nodes SET hashes = {to} WHERE position = 6");
    let note = |to: &str| format!("UPDATE sayso_checkpoints SET note = {to} WHERE size = 8");
    let cases = [
        (set("payload = '{\"n\":0}'"), (Changed, 6, 6)),
        (set("payload = 'not JSON'"), (Changed, 6, 6)),
        (set("time = time - 100"), (Changed, 6, 6)),
        (set("actor = 'eve'"), (Changed, 6, 6)),
        (set("idempotency_key = NULL"), (Changed, 6, 6)),
        (set(&format!("salt = {}", zeros(16))), (Changed, 6, 6)),
        (set(&format!("salt = {}", zeros(3))), (Changed, 6, 6)),
        (set("actor = 'eve'") + ";" + &delete("entries", "position = 7"), (Changed, 6, 6)),
        ("UPDATE sayso_entries SET actor = 'eve' WHERE position > 1".into(), (Changed, 2, 2)),
        (delete("entries", "position = 1"), (Missing, 1, 1)),
        (delete("entries", "position = 6") + &delete("nodes", "position = 6"), (Missing, 6, 6)),
        (delete("entries", "position > 8"), (Missing, 9, 9)),
        (delete("entries", "position > 9") + &delete("nodes", "position > 9"), (Missing, 10, 10)),
        (delete("entries", "position > 8") + &delete("checkpoints", "size > 8"), (Missing, 9, 9)),
        (shift(6, 99) + &shift(7, 6) + &shift(99, 7), (Reordered, 6, 6)),
        (shift(2, 99) + &shift(9, 2) + &shift(99, 9), (Reordered, 2, 2)),
        (insert(11), (Unsigned, 11, 11)),
        (insert(-1), (Unsigned, 0, 0)),
        (delete("checkpoints", "size = 10"), (Unsigned, 9, 9)),
        (delete("checkpoints", "size > 0"), (Unsigned, 1, 1)),
        (delete("checkpoints", "size = 4"), (Checkpoint, 4, 8)),
        (note("'nonsense'"), (Checkpoint, 5, 8)),
        (note("(SELECT note FROM sayso_checkpoints WHERE size = 4)"), (Checkpoint, 5, 8)),
        (hashes(zeros(64)), (Nodes, 6, 6)),
        (hashes("substr(hashes, 1, 32)".into()), (Nodes, 6, 6)),
        (delete("nodes", "position = 10"), (Nodes, 10, 10)),
        ("DROP TABLE sayso_nodes".into(), (Damaged, 1, 1)),
    ];
    for (sql, expected) in cases {
        let place = place.sibling();
        let (mut ledger, _) = place.filled(COMMITS);
        place.sql(&sql);
        assert_eq!(finding(&mut ledger, None), Some(expected), "{sql}");
    }
}

fn recomputed_hashes_narrow_it_to_a_commit(place: &Place) {
    let (mut ledger, _) = place.filled(COMMITS);
    let mut entries = ledger.entries(0, 10).unwrap();
    for (position, expected) in [(9, (Changed, 9, 10)), (6, (Changed, 5, 8)), (4, (Changed, 4, 4))]
    {
        entries[position - 1].actor = "eve".into();
        let mut sql =
            format!("UPDATE sayso_entries SET actor = 'eve' WHERE position = {position};");
        let mut tree = Frontier::default();
        for entry in &entries {
            let hashes = place.literal(tree.push(entry.leaf_hash()).as_flattened());
            sql += &format!(
                "UPDATE sayso_nodes SET hashes = {hashes} WHERE position = {};",
                tree.size()
            );
        }
        place.sql(&sql);
        assert_eq!(finding(&mut ledger, None), Some(expected));
    }
}

fn no_read_returns_a_changed_entry(place: &Place) {
    let (mut ledger, mut end) = place.filled(COMMITS);
    place.sql("UPDATE sayso_entries SET payload = '{}' WHERE position = 6");
    let mut cursor = cursor_at(&mut ledger, 4);
    assert_fails(ledger.follow(&mut cursor, 1), ErrorKind::Tampered, "entries 5 to 8");
    assert_eq!(cursor.size(), 4);
    assert_fails(ledger.entry(6), ErrorKind::Tampered, "entry 6");
    assert_fails(ledger.write().unwrap().find(&["k6"]), ErrorKind::Tampered, "entry 6");
    assert_fails(ledger.export(Vec::new()), ErrorKind::Tampered, "");

    place.sql("DELETE FROM sayso_entries WHERE position = 2");
    assert_fails(ledger.entries(0, 3), ErrorKind::Tampered, "missing");
    assert_fails(ledger.follow(&mut Cursor::default(), 1), ErrorKind::Tampered, "expected entry 2");
    place.sql("DELETE FROM sayso_checkpoints WHERE size = 10");
    assert_fails(ledger.follow(&mut end, 1), ErrorKind::Tampered, "signed to 8");
    assert_fails(ledger.write(), ErrorKind::Tampered, "signed to 8");
}

fn rollbacks_and_forks_are_caught(place: &Place) {
    let (mut ledger, mut seen) = place.filled(COMMITS);
    let kept = ledger.checkpoint().unwrap().unwrap().note().to_owned();
    append(&mut ledger, &mut seen.clone(), 1);
    let as_saved = format!("\u{feff}{}", kept.trim_end().replace('\n', "\r\n"));
    assert_eq!(finding(&mut ledger, Some(&as_saved)), None);
    assert_fails(ledger.verify(None, Some("junk")), ErrorKind::Invalid, "kept checkpoint");

    place.roll_back_to(4);
    assert_eq!(finding(&mut ledger, None), None);
    assert_eq!(finding(&mut ledger, Some(&kept)), Some((RolledBack, 5, 10)));
    assert_fails(ledger.follow(&mut seen, 9), ErrorKind::Tampered, "rolled back");

    let mut cursor = cursor_at(&mut ledger, 4);
    append(&mut ledger, &mut cursor, 9);
    assert_eq!(finding(&mut ledger, Some(&kept)), Some((Forked, 1, 10)));
    assert_fails(ledger.follow(&mut seen, 9), ErrorKind::Tampered, "not those read earlier");
}

fn another_key_is_caught(place: &Place) {
    let kept = place.sibling().filled(&[1]).0.checkpoint().unwrap().unwrap();
    let mut forged = Ledger::open(&place.location, &SigningKey::generate().unwrap()).unwrap();
    append(&mut forged, &mut Cursor::default(), 1);
    let report = forged.verify(Some(key().verifier_key()), None).unwrap();
    assert_eq!(report.finding().unwrap().kind(), WrongKey);
    assert_eq!(finding(&mut forged, Some(kept.note())), Some((WrongKey, 1, 1)));

    place.sql(&format!("UPDATE sayso_ledger SET verifier_key = '{}'", key().verifier_key()));
    assert_eq!(finding(&mut place.open(), None), Some((Checkpoint, 1, 1)));
    let followed = place.open().follow(&mut Cursor::default(), 1);
    assert_fails(followed, ErrorKind::Tampered, "not signed by");
}

fn faults_are_found_past_the_first_page(place: &Place) {
    let (mut ledger, _) = place.filled(&[1024, 1500]);
    assert_sound(&mut ledger, 2524);
    place.sql("UPDATE sayso_entries SET actor = 'eve' WHERE position = 2049");
    assert_eq!(finding(&mut ledger, None), Some((Changed, 2049, 2049)));
}
