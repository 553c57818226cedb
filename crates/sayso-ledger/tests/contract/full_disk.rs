use std::process::Command;

use sayso_ledger::{Cursor, Draft, Ledger};

use crate::support::*;

const LOCATION: &str = "SAYSO_TEST_CRAMPED_LEDGER";

/// The test runs itself again, in a process whose files the kernel lets grow to a megabyte or less.
#[test]
fn a_write_with_no_room_is_certainly_not_committed() {
    if let Ok(location) = std::env::var(LOCATION) {
        return fill(&location);
    }
    let place = Place::sqlite();
    let output = Command::new("sh")
        .args(["-c", r#"trap '' XFSZ; ulimit -f 1024; exec "$0" --nocapture full_disk::"#])
        .arg(std::env::current_exe().unwrap())
        .env(LOCATION, &place.location)
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    let printed = String::from_utf8(output.stdout).unwrap();
    let acknowledged = printed.split('#').nth(1).unwrap().parse().unwrap();

    let mut ledger = place.open();
    assert_sound(&mut ledger, acknowledged);
    let mut cursor = cursor_at(&mut ledger, usize::MAX);
    append(&mut ledger, &mut cursor, 1);
}

fn fill(location: &str) {
    let (mut ledger, mut cursor) = (Ledger::open(location, &key()).unwrap(), Cursor::default());
    let mut refusals = 0;
    // The large one overflows SQLite's cache, and so fails before its commit rather than in it.
    for length in [20_000, 20_000, 20_000, 4_000_000].repeat(15) {
        let payload = format!(r#"{{"filler":"{}"}}"#, "x".repeat(length));
        let drafts = vec![Draft { payload, ..draft(cursor.size() + 1) }];
        if let Err(error) = ledger.write().unwrap().commit(&mut cursor, drafts, &[]) {
            assert!(!error.may_have_committed(), "{error}");
            refusals += usize::from(length == 20_000);
        }
    }
    assert!(refusals > 0 && cursor.size() > 0);
    assert!(!ledger.save_snapshot(&cursor, &[0; 4_000_000]).unwrap_err().may_have_committed());
    assert_sound(&mut ledger, cursor.size());
    println!("#{}#", cursor.size());
}
